"""`study: frontier`: the least cost of each level of whole trains an hour."""

import pandas as pd
from pydantic import Field

from railopt.errors import Problems
from railopt.files.document import place_of
from railopt.files.sections import Scalar
from railopt.line.evaluation import Evaluation, evaluate
from railopt.planning import results as tables
from railopt.planning.conflict import diagnose
from railopt.planning.evaluated_plan import EvaluatedPlan
from railopt.planning.explain import short_of
from railopt.planning.frontier_search import trace_frontier
from railopt.planning.study import PlanningFile, PlanningStudy, add_caveats
from railopt.planning.threshold_search import Search
from railopt.runs.study import Answer
from railopt.runs.work import Runner


class FrontierFile(PlanningFile):
    # So that an optimisation becomes a frontier by changing one word.
    maximize: Scalar | None = Field(None, description="Not needed: a frontier is always of whole trains an hour")
    minimize: Scalar | None = Field(None, description="Not needed: a frontier is always of the least cost")


class FrontierStudy(PlanningStudy[FrontierFile]):
    file_model = FrontierFile

    def read_more(self, today: Evaluation, problems: Problems) -> None:
        for goal in (self.file.maximize, self.file.minimize):
            if goal not in (None, "cost", "trains_per_hour", "whole_trains_per_hour"):
                problems.warn(place_of(goal), f"A frontier sets cost against whole trains an hour; {goal} is not used.")

    def run(self, runner: Runner) -> Answer:
        problem, search = self.problem, Search(self.problem)
        points, complete = trace_frontier(search)
        rows = tables.point_rows(points)
        summary = {"points": [{**row, "choices": point.choices} for row, point in zip(rows, points, strict=True)]}
        status = "stopped" if not complete else "optimal" if points else "infeasible"
        answer = self.answer(status, summary, evaluate(self.line), search.space.left_out)
        if points:
            answer.summary["in_the_way"] = tables.labels(problem, short_of(search, points[-1].whole_trains + 1))
            answer.headline = {"points": len(points), **tables.plan_row(points[-1])}
            add_caveats(answer, [point.evaluation for point in points])
            answer.tables["points"] = pd.DataFrame(rows)
            answer.tables["plan_items"] = tables.items_table(
                "whole_trains_per_hour", ((p.whole_trains, p) for p in points)
            )
            answer.tables["decisions"] = _uptake(points)
        elif complete:
            answer.summary["infeasible"] = tables.conflict_object(problem, diagnose(search))
        return answer


def _uptake(points: list[EvaluatedPlan]) -> pd.DataFrame:
    """Every decision, with the levels whose plans take it."""
    rows = []
    for index, decision in enumerate(points[0].problem.decision_set.decisions):
        levels = [point.whole_trains for point in points if point.plan[index]]
        rows.append((decision.name, len(levels), min(levels, default=None), max(levels, default=None)))
    return pd.DataFrame(rows, columns=["decision", "plans", "first_level", "last_level"])
