"""The keys and the checks that every planning study has."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import ClassVar, TypeVar

import pandas as pd
from pydantic import Field

from railopt.errors import InputError, Problems, counted, located
from railopt.files.document import place_of
from railopt.files.outputs import BoundSection, read_bounds
from railopt.files.sections import Name, Scalar
from railopt.files.strategies import Money
from railopt.line.evaluation import Evaluation, evaluate_unchecked
from railopt.line.notes import cautions, defaults_taken, why_unread
from railopt.line.parameter import quantity
from railopt.line.paths import Target
from railopt.line.units import TIME
from railopt.line_capacity.interface import line_summary
from railopt.planning.capacity_tables import LeftOut
from railopt.planning.config.decisions import read_decision_set
from railopt.planning.config.keys import Decisions
from railopt.planning.design_space import validate_problem
from railopt.planning.problem import PlanningProblem
from railopt.planning.results import LeftOutRow, PlanningContext
from railopt.runs.result import values_table
from railopt.runs.study import Study, StudyFile

DEFAULT_TIME_LIMIT = 600.0


class PlanningFile(StudyFile):
    """The keys that every planning study file may have."""

    decisions: Decisions = Field([], description="What may be changed and at what cost, or a CSV or xlsx project list")
    constraints: dict[Scalar, BoundSection] = Field({}, description="Bounds on any output, by its path")
    budget: Money | None = Field(None, description="The most that may be spent")
    money_unit: Name | None = Field(None, description='How reports name the unit of the costs, such as "million"')
    cost_per_train: Money | None = Field(None, description="The cost of each train beyond the existing fleet")
    existing_fleet: int | None = Field(
        None, ge=0, le=100_000, description="Trains already in service; by default, those that today's capacity needs"
    )
    time_limit: Scalar | None = Field(None, description="How long the search may take; by default, 10 min")


File = TypeVar("File", bound=PlanningFile)


class PlanningStudy(Study[File]):
    """Reads the shared keys into a planning problem and validates it. A subclass adds its keys and `run`."""

    problem: PlanningProblem
    needs_decisions: ClassVar[bool] = True

    def prepare(self, problems: Problems) -> None:
        file, today = self.file, evaluate_unchecked(self.line, {})
        decision_set, targets = read_decision_set(self.line, file.decisions, self.path, problems)
        self.problem = PlanningProblem(
            self.line,
            decision_set,
            read_bounds(today, file.constraints, problems),
            budget=math.inf if file.budget is None else file.budget,
            time_limit=DEFAULT_TIME_LIMIT,
        )
        with problems.at():
            self._price_trains(today)
        with problems.at(located(place_of(file.time_limit), "time_limit")):
            self._limit_time()
        self.read_more(today, problems)
        self._refuse_scheduled_fleet(problems)
        if not decision_set.decisions and not problems.errors and self.needs_decisions:
            problems.add(file.place, "decisions is missing or empty. List what may be changed, and at what cost.")
        with problems.at():
            self._validate(targets, problems)

    def read_more(self, today: Evaluation, problems: Problems) -> None:
        """Read the keys of this type of study."""

    def workload(self) -> str:
        decision_set = self.problem.decision_set
        return f"{counted(len(decision_set.decisions), 'decision')}, {decision_set.count} combinations"

    def _refuse_scheduled_fleet(self, problems: Problems) -> None:
        """The search knows the fleet only at a plan's own throughput."""
        asked = [*self.problem.bounds, self.problem.goal]
        if any(each and each.output.path == "scheduled_fleet" for each in asked):
            remedy = "Use round_trip_s: N trains run the timetable if a round trip takes at most N scheduled headways."
            problems.add(self.file.place, f"scheduled_fleet can't be a constraint or an objective. {remedy}")

    def _price_trains(self, today: Evaluation) -> None:
        file, fleet = self.file, today.totals["fleet"]
        if file.cost_per_train is None:
            if file.existing_fleet is not None:
                message = "it counts only where trains are priced. Add cost_per_train, or bound fleet in constraints."
                raise InputError(located(file.place, "existing_fleet", message))
        elif fleet is None:
            message = "the fleet can't be worked out. Give line_length or running_time in the line's defaults."
            raise InputError(located(file.place, "cost_per_train", message))
        elif math.isfinite(fleet):
            existing = round(fleet) if file.existing_fleet is None else file.existing_fleet
            self.problem = replace(self.problem, cost_per_train=file.cost_per_train, existing_fleet=existing)

    def _limit_time(self) -> None:
        if self.file.time_limit is not None:
            seconds = quantity(self.file.time_limit, TIME)
            if seconds < 0:
                raise InputError(f'{self.file.time_limit} is below zero. Give a time such as "30 s".')
            self.problem = replace(self.problem, time_limit=seconds)

    def _validate(self, targets: list[tuple[str, Target]], problems: Problems) -> None:
        self.also_read |= validate_problem(self.problem)
        for place, target in targets:
            if reason := why_unread(self.line, target, self.also_read):
                problems.warn(place, reason)

    def context(self, today: Evaluation, left_out: list[LeftOut]) -> PlanningContext:
        """What every planning study reports."""
        return PlanningContext(
            budget=self.file.budget,
            cost_per_train=self.file.cost_per_train,
            existing_fleet=None if self.file.cost_per_train is None else self.problem.existing_fleet,
            money_unit=self.file.money_unit,
            combinations=self.problem.decision_set.count,
            today=line_summary(today),
            left_out=[LeftOutRow(**each._asdict()) for each in left_out],
        )


def plan_cautions(planned: Collection[Evaluation]) -> list[str]:
    """A changed line may call for cautions that today's does not."""
    warnings: list[str] = []
    for evaluation in planned:
        warnings += cautions(evaluation)
    return warnings


def plan_defaults(planned: Collection[Evaluation]) -> pd.DataFrame:
    """A changed line may take defaults that today's does not. These are their rows of `line_values`."""
    return values_table(defaults_taken(planned))
