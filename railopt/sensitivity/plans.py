"""An optimisation under uncertainty: its plan held fixed, or found afresh in every case."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from railopt.errors import InputError, Problems, listing, located
from railopt.files.document import place_of
from railopt.line.units import METRIC
from railopt.planning.interface import Decision, EvaluatedPlan, Optimize, PlanningProblem, evaluate_plan, solve_quickly
from railopt.records import to_dict
from railopt.runs.loading import load_inner_study
from railopt.runs.study import Answer, Study
from railopt.runs.work import Chunk, Runner
from railopt.sensitivity.analysis_target import Question, Subject
from railopt.sensitivity.config import SensitivityFile
from railopt.sensitivity.model import CaseModel, Joined, Model
from railopt.simulation.interface import SIMULATED_OUTPUTS
from railopt.uncertainty.chance import chance
from railopt.uncertainty.distributions import Array
from railopt.uncertainty.inputs import Draws

COST = "plan_cost"
_SOLVE_SECONDS = 0.03


def open_plan(study: Study[SensitivityFile], problems: Problems) -> Subject:
    """As in a sweep, this study's line and budget replace those of the one that it names, and its `set` comes last."""
    file = study.file
    assert file.of
    inner, line = load_inner_study(study, file.of, problems)
    place, path = located(place_of(file.of), "of"), inner.path
    if not isinstance(inner, Optimize):
        raise InputError(f"{place}: {path} is a {inner.type_name} study. Name an optimize study.")
    if study.line.original:  # a sweep's changes come after both
        filed = study.line.original.values
        line = line.with_values({slot: value for slot, value in study.line.values.items() if filed.get(slot) != value})
    changed = inner.variant(line, file.budget, problems)
    study.also_read |= changed.also_read
    if file.plan == "reoptimize" and changed.problem.chance_constraint:
        raise InputError(f'{place}: {path} already plans for many cases at once. Test it with "plan: fixed".')
    return (Reoptimized if file.plan == "reoptimize" else FixedPlan)(changed.problem, inner.file.money_unit)


class _Planned(Subject):
    further_outputs = (COST,)
    today: EvaluatedPlan | None = None

    def __init__(self, problem: PlanningProblem, money_unit: str | None) -> None:
        super().__init__(problem.line)
        self.money_unit = money_unit
        self.problem, self.decided, self.amounts = problem, problem.decided, problem.amounts

    def _solve_today(self) -> dict[str, Any]:
        """The summary's keys for the plan that is best at today's values."""
        best, self.today = solve_quickly(self.problem)
        plan: dict[str, Any] = {"status": best.status, "cost": None, "choices": None}
        if self.today is not None:
            self.line = self.today.evaluation.line
            plan |= {"cost": self.today.cost, "choices": self.today.choices}
        return {"plan": plan, "money_unit": self.money_unit, "planned_for_risk": bool(self.problem.chance_constraint)}


class FixedPlan(_Planned):
    """The plan that is best at today's values, built whatever the inputs turn out to be."""

    tested = "plan"

    def settle(self, question: Question, runner: Runner) -> Answer:
        summary = self._solve_today()
        plan = summary["plan"]
        if self.today is None:
            return Answer(summary, status=plan["status"])
        decisions = self.problem.decision_set.decisions
        rows = [(each.name, _label(each, choice)) for each, choice in zip(decisions, self.today.plan, strict=True)]
        warnings = [] if plan["status"] == "optimal" else ["Time ran out, so a better plan than this one may exist."]
        tables = {"plan": pd.DataFrame(rows, columns=["decision", "choice"])}
        return Answer(summary, tables, headline={"cost": plan["cost"]}, warnings=warnings)

    def model(self, question: Question) -> Model:
        return Joined(
            super().model(question),
            _Bill(question, self.today or evaluate_plan(self.problem, self.problem.decision_set.nothing)),
        )

    def conclude(self, cases: Chunk) -> Answer:
        return Answer({"within_budget": to_dict(chance(cases["within_budget"]))} if "budget" in self.amounts else {})


class _Bill(Model):
    """What a fixed plan turns out to cost."""

    def __init__(self, question: Question, outcome: EvaluatedPlan) -> None:
        super().__init__(question.uncertainty, [COST])
        problem, taken = outcome.problem, dict(outcome.problem.decision_set.taken(outcome.plan))
        self.bought = {
            f"{problem.decision_set.decisions[index].name}.cost": choice.cost for index, choice in taken.items()
        }
        self.sums = dict.fromkeys(problem.amounts, 0.0) | self.bought | {"budget": problem.budget}
        self.trains = outcome.extra_trains * problem.cost_per_train

    def evaluate(self, draws: Draws) -> Array:
        sums = self.uncertainty.amounts(draws, self.sums)
        return self.stacked([self.trains + sum(sums[name] for name in self.bought)], draws)

    def observe(self, draws: Draws) -> Chunk:
        cost, budget = self.evaluate(draws), self.uncertainty.amounts(draws, self.sums)["budget"]
        return {"outputs": cost, "within_budget": cost[0] <= budget * (1 + 1e-9)}


class Reoptimized(_Planned):
    """The plan that would be best in each case, were its inputs known in advance."""

    tested = "reoptimized"

    def check(self, question: Question, problems: Problems) -> None:
        for name in question.outputs.among(SIMULATED_OUTPUTS):
            problems.add(place_of(name), f'{name} needs one line to simulate. Use "plan: fixed", or leave it out.')

    def settle(self, question: Question, runner: Runner) -> Answer:
        return Answer(self._solve_today())

    def model(self, question: Question) -> Model:
        return _Solver(question, self.problem)

    def conclude(self, cases: Chunk) -> Answer:
        plans, statuses, decisions = cases["plans"], cases["statuses"], self.problem.decision_set.decisions
        today = self.today.plan if self.today else self.problem.decision_set.nothing
        rows = [row for each in zip(decisions, plans, today, strict=True) for row in _investments(*each)]
        columns = ["investment", "decision", "option", "chance", "low", "high", "usual", "today", "chosen_today"]
        table = pd.DataFrame(rows, columns=columns).sort_values("chance", ascending=False, kind="stable")
        planned = np.isin(statuses, ("optimal", "feasible")) & (self.today is not None)
        same = to_dict(chance((np.transpose(plans) == today).all(axis=1) & planned))
        shares = {str(status): float((statuses == status).mean()) for status in np.unique(statuses)}
        chosen = {
            f"{each.name} (choice)": [_label(each, choice) for choice in own]
            for each, own in zip(decisions, plans, strict=True)
        }
        return Answer(
            summary={"investments": rows, "same_as_today": same, "statuses": shares},
            tables={"investments": table},
            samples={"plans": pd.DataFrame({"status": statuses, **chosen})},
            headline={"same_as_today": same["chance"]},
            warnings=list(_status_warnings(shares)),
        )


class _Solver(CaseModel):
    """Solves each case, then evaluates the line under that case's plan. With no plan, the line stays as it is."""

    def __init__(self, question: Question, problem: PlanningProblem) -> None:
        self.formulas, self.problem = question.line_model(problem.line), problem
        uncertainty = question.uncertainty
        super().__init__(uncertainty, [*self.formulas.outputs, COST], uncertainty.names, _SOLVE_SECONDS)

    def one_case(self, draws: Draws) -> Sequence[float]:
        return list(self._solved(draws)["outputs"])

    def observe(self, draws: Draws) -> Chunk:
        cases = self.each_case(self._solved, draws)
        return {key: np.stack([case[key] for case in cases], axis=-1) for key in cases[0]}

    def _solved(self, draws: Draws) -> Chunk:
        best, outcome = solve_quickly(self.problem.sampled(self.uncertainty, draws))
        plan = outcome.plan if outcome else self.problem.decision_set.nothing
        seen = self.formulas.observe(draws, self.problem.decision_set.values(plan))
        outputs = np.append(seen["outputs"], outcome.cost if outcome else 0.0)
        return seen | {"outputs": outputs, "plans": np.array(plan, dtype=int), "statuses": np.array(best.status)}


def _investments(decision: Decision, choices: Array, today: int) -> Iterator[dict[str, Any]]:
    """A row for each option. More or less of a range is one investment, shown with its usual value."""
    named = decision.form == "options"
    for item in range(1, len(decision.choices)) if named else [0]:
        taken, option = (choices == item, _label(decision, item)) if named else (choices != 0, None)
        now = today == item if named else today != 0
        yield {
            "investment": f"{decision.name}: {option}" if named and option != decision.name else decision.name,
            "decision": decision.name,
            "option": option,
            **to_dict(chance(taken)),
            "usual": None if named else _usual(decision, choices[taken]),
            "today": now,
            "chosen_today": (_label(decision, today) if not named else "Chosen") if now else None,
        }


def _usual(decision: Decision, choices: Array) -> str | None:
    """The value that is chosen most often, or all that tie for that."""
    counts = np.bincount(choices)
    modes = np.flatnonzero(counts == counts.max()).tolist() if len(choices) else ()
    return listing((str(_label(decision, mode)) for mode in modes), "or", most=4) or None


def _label(decision: Decision, choice: int) -> str | None:
    return METRIC.show(decision.choices[choice].label, decision.dimension) if choice else None


def _status_warnings(shares: Mapping[str, float]) -> Iterator[str]:
    if share := shares.get("infeasible"):
        yield f"No plan meets the constraints in {share:.1%} of the cases. They count as the line left as it is."
    if share := shares.get("feasible", 0) + shares.get("stopped", 0):
        yield f"Time ran out in {share:.1%} of the cases, so their plans may not be the best. Raise time_limit."
