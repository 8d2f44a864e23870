"""`study: compare`: named strategies side by side, and how far each lies from the frontier."""

import math
from dataclasses import replace

from pydantic import Field

from railopt.errors import Problems, listing, located
from railopt.files.document import place_of
from railopt.files.sections import Name
from railopt.line.bounds import Bound
from railopt.line.evaluation import Evaluation, evaluate
from railopt.line_capacity.interface import line_figures
from railopt.planning.evaluated_plan import EvaluatedPlan, tidy_difference
from railopt.planning.methods import optimiser_for
from railopt.planning.optimiser import trace_frontier
from railopt.planning.results import ComparedItemRow, ComparedRow, ComparedSummary, CompareResult, CompareSummary
from railopt.planning.studies.base import PlanningFile, PlanningStudy, default_goal, plan_cautions, plan_defaults
from railopt.planning.studies.plan_records import item_rows, output_bound, point_item_rows, point_rows, point_summaries
from railopt.planning.studies.strategies import PlanStrategySection, read_strategy
from railopt.planning.views.compare import TIME_RAN_OUT
from railopt.runs.study import Answer
from railopt.runs.work import Runner

# Sums that agree to this share are the same.
_SAME = 1e-13


class CompareFile(PlanningFile):
    """The keys of `study: compare`."""

    strategies: dict[Name, PlanStrategySection] = Field(
        min_length=1, max_length=200, description="What to compare, by name"
    )


class CompareStudy(PlanningStudy[CompareFile]):
    """Evaluates each strategy, and sets it against the frontier of the same decisions."""

    file_model = CompareFile
    needs_decisions = False

    def read_more(self, today: Evaluation, problems: Problems) -> None:
        self.problem = replace(self.problem, goal=default_goal(self.problem))
        self.strategies: dict[str, EvaluatedPlan] = {}
        for name, section in self.file.strategies.items():
            with problems.at(located(place_of(name), name)):
                self.strategies[str(name)] = outcome = read_strategy(self.problem, name, section, problems)
                self.also_read |= outcome.evaluation.read & self.line.values.keys()

    def run(self, runner: Runner) -> Answer:
        # The frontier runs on past the budget, so that a strategy over it can still be judged.
        optimiser, today = optimiser_for(replace(self.problem, budget=math.inf)), evaluate(self.line)
        optimised, complete = trace_frontier(optimiser)
        feasible = [outcome for outcome in self.strategies.values() if not _broken_bounds(outcome)]
        points = _undominated([*optimised, *feasible])
        rows, summaries, items = [], [], []
        headline: dict[str, float | None] = {}
        for name, outcome in self.strategies.items():
            row = self._row(name, outcome, points, today)
            broken = [output_bound(bound) for bound in _broken_bounds(outcome)]
            rows.append(row)
            summaries.append(ComparedSummary(**vars(row), choices=outcome.choices, broken_bounds=broken or None))
            items += [ComparedItemRow(strategy=name, item=item) for item in item_rows(outcome)]
            headline[f"{name}: trains_per_hour"] = row.line.trains_per_hour
            headline[f"{name}: excess_cost"] = row.excess_cost
        frontier, context = point_rows(points), self.context(today, optimiser.space.left_out)
        planned = [plan.evaluation for plan in (*points, *self.strategies.values())]
        result = CompareResult(
            summary=CompareSummary(strategies=summaries, points=point_summaries(frontier, points), context=context),
            left_out=context.left_out or None,
            line_values=plan_defaults(planned),
            strategies=rows,
            strategy_items=items,
            points=frontier,
            plan_items=point_item_rows(points),
        )
        return Answer.of(
            result,
            status="done" if complete else "stopped",
            reason=None if complete else TIME_RAN_OUT,
            headline=headline,
            warnings=plan_cautions(planned),
        )

    def _row(self, name: str, outcome: EvaluatedPlan, points: list[EvaluatedPlan], today: Evaluation) -> ComparedRow:
        line, cost, broken = line_figures(outcome.evaluation), outcome.cost, _broken_bounds(outcome)
        gain = outcome.rate - float(today.totals["trains_per_hour"] or 0)
        passengers_today, passengers_per_cost = today.totals["achievable_capacity"], None
        if cost and passengers_today and line.achievable_capacity is not None:
            passengers_per_cost = float(line.achievable_capacity - passengers_today) / cost
        least_cost = next((point.cost for point in points if point.whole_trains >= outcome.whole_trains), None)
        most_trains = max((point.whole_trains for point in points if point.cost <= cost * (1 + _SAME)), default=None)
        excess = None if least_cost is None else _excess(cost, least_cost)
        return ComparedRow(
            strategy=name,
            cost=cost,
            line=line,
            gain_trains_per_hour=gain,
            trains_per_cost=gain / cost if cost else None,
            passengers_per_cost=passengers_per_cost,
            frontier_cost=least_cost,
            excess_cost=excess,
            trains_forgone=None if most_trains is None else most_trains - outcome.whole_trains,
            on_frontier=not broken and excess == 0 and most_trains == outcome.whole_trains,
            within_budget=cost <= self.problem.budget * (1 + _SAME),
            breaks=listing(map(str, broken), most=3) or None,
        )


def _excess(cost: float, least: float) -> float:
    return 0.0 if math.isclose(cost, least, rel_tol=_SAME) else tidy_difference(cost - least)


def _broken_bounds(outcome: EvaluatedPlan) -> list[Bound]:
    return [bound for bound in outcome.problem.bounds if not bound.holds(outcome.value(bound.output))]


def _undominated(outcomes: list[EvaluatedPlan]) -> list[EvaluatedPlan]:
    """The plans that no other beats on both cost and whole trains, the cheapest first."""
    points: list[EvaluatedPlan] = []
    for outcome in sorted(outcomes, key=lambda outcome: (-outcome.whole_trains, outcome.cost)):
        if not points or (
            outcome.whole_trains < points[-1].whole_trains and outcome.cost < points[-1].cost * (1 - _SAME)
        ):
            points.append(outcome)
    return points[::-1]
