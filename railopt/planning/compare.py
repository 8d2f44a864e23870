"""`study: compare`: named strategies side by side, and how far each lies from the frontier."""

import math
from dataclasses import replace
from typing import Any

import pandas as pd
from pydantic import Field

from railopt.errors import Problems, listing, located
from railopt.files.document import place_of
from railopt.files.sections import Name
from railopt.line.evaluation import Evaluation, evaluate
from railopt.planning import results as tables
from railopt.planning.evaluated_plan import EvaluatedPlan, tidy_difference
from railopt.planning.frontier_search import trace_frontier
from railopt.planning.strategies import PlanStrategySection, read_strategy
from railopt.planning.study import PlanningFile, PlanningStudy, add_caveats
from railopt.planning.threshold_search import Search
from railopt.runs.study import Answer
from railopt.runs.work import Runner

# Sums that agree to this share are the same.
_SAME = 1e-13


class CompareFile(PlanningFile):
    strategies: dict[Name, PlanStrategySection] = Field(
        min_length=1, max_length=200, description="What to compare, by name"
    )


class Compare(PlanningStudy[CompareFile]):
    file_model = CompareFile
    needs_decisions = False

    def read_more(self, today: Evaluation, problems: Problems) -> None:
        self.strategies: dict[str, EvaluatedPlan] = {}
        for name, section in self.file.strategies.items():
            with problems.at(located(place_of(name), name)):
                self.strategies[str(name)] = outcome = read_strategy(self.problem, name, section, problems)
                self.also_read |= outcome.evaluation.read & self.line.values.keys()

    def run(self, runner: Runner) -> Answer:
        # The frontier runs on past the budget, so that a strategy over it can still be judged.
        search, today = Search(replace(self.problem, budget=math.inf)), evaluate(self.line)
        optimised, complete = trace_frontier(search)
        sound = [outcome for outcome in self.strategies.values() if not _breaks(outcome)]
        points = _undominated([*optimised, *sound])
        rows = [self._row(name, outcome, points, today) for name, outcome in self.strategies.items()]
        frontier = tables.point_rows(points)
        summary = {
            "strategies": [{**row, "choices": self.strategies[row["strategy"]].choices} for row in rows],
            "points": [{**row, "choices": point.choices} for row, point in zip(frontier, points, strict=True)],
        }
        answer = self.answer("done" if complete else "stopped", summary, today, search.space.left_out)
        add_caveats(answer, [plan.evaluation for plan in (*points, *self.strategies.values())])
        answer.tables |= {
            "strategies": pd.DataFrame(rows),
            "strategy_items": tables.items_table("strategy", self.strategies.items()),
            "points": pd.DataFrame(frontier, columns=None if frontier else ["whole_trains_per_hour", "cost"]),
            "plan_items": tables.items_table("whole_trains_per_hour", ((p.whole_trains, p) for p in points)),
        }
        answer.headline = {
            f"{row['strategy']}: {key}": row[key] for row in rows for key in ("trains_per_hour", "excess_cost")
        }
        return answer

    def _row(self, name: str, outcome: EvaluatedPlan, points: list[EvaluatedPlan], today: Evaluation) -> dict[str, Any]:
        row, cost, before = tables.plan_row(outcome), outcome.cost, today.totals
        gain = outcome.rate - float(before["trains_per_hour"] or 0)
        passengers = (
            row["achievable_capacity"] - before["achievable_capacity"] if before["achievable_capacity"] else None
        )
        least = next((point.cost for point in points if point.whole_trains >= outcome.whole_trains), None)
        most = max((point.whole_trains for point in points if point.cost <= cost * (1 + _SAME)), default=None)
        excess = None if least is None else _excess(cost, least)
        return {
            "strategy": name,
            **row,
            "gain_trains_per_hour": gain,
            "trains_per_cost": gain / cost if cost else None,
            "passengers_per_cost": passengers / cost if cost and passengers is not None else None,
            "frontier_cost": least,
            "excess_cost": excess,
            "trains_forgone": None if most is None else most - outcome.whole_trains,
            "on_frontier": not _breaks(outcome) and excess == 0 and most == outcome.whole_trains,
            "within_budget": cost <= self.problem.budget * (1 + _SAME),
            "breaks": listing(_breaks(outcome), most=3) or None,
        }


def _excess(cost: float, least: float) -> float:
    return 0.0 if math.isclose(cost, least, rel_tol=_SAME) else tidy_difference(cost - least)


def _breaks(outcome: EvaluatedPlan) -> list[str]:
    return [str(bound) for bound in outcome.problem.bounds if not bound.holds(outcome.evaluation[bound.output])]


def _undominated(outcomes: list[EvaluatedPlan]) -> list[EvaluatedPlan]:
    points: list[EvaluatedPlan] = []
    for outcome in sorted(outcomes, key=lambda outcome: (-outcome.whole_trains, outcome.cost)):
        if not points or (
            outcome.whole_trains < points[-1].whole_trains and outcome.cost < points[-1].cost * (1 - _SAME)
        ):
            points.append(outcome)
    return points[::-1]
