"""`study: frontier`: the least cost of each level of whole trains an hour."""

import pandas as pd
from pydantic import Field

from railopt.errors import Problems
from railopt.line.evaluation import Evaluation, evaluate
from railopt.optimization.conflict import diagnose
from railopt.optimization.explain import short_of
from railopt.optimization.frontier import trace_frontier
from railopt.optimization.outcome import Outcome
from railopt.optimization.search import Search
from railopt.readers.document import place_of
from railopt.readers.sections import Scalar
from railopt.study.answer import Answer
from railopt.study.planning import tables
from railopt.study.planning.base import PlanningFile, PlanningStudy, add_caveats
from railopt.work import Runner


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
        brief, search = self.brief, Search(self.brief)
        points, complete = trace_frontier(search)
        rows = tables.point_rows(points)
        summary = {"points": [{**row, "choices": point.choices} for row, point in zip(rows, points, strict=True)]}
        status = "stopped" if not complete else "optimal" if points else "infeasible"
        answer = self.answer(status, summary, evaluate(self.line), search.space.left_out)
        if points:
            answer.summary["in_the_way"] = tables.labels(brief, short_of(search, points[-1].whole_trains + 1))
            answer.headline = {"points": len(points), **tables.plan_row(points[-1])}
            add_caveats(answer, [point.evaluation for point in points])
            answer.tables["points"] = pd.DataFrame(rows)
            answer.tables["plan_items"] = tables.items_table(
                "whole_trains_per_hour", ((p.whole_trains, p) for p in points)
            )
            answer.tables["decisions"] = _uptake(points)
        elif complete:
            answer.summary["infeasible"] = tables.conflict_object(brief, diagnose(search))
        return answer


def _uptake(points: list[Outcome]) -> pd.DataFrame:
    """Every decision, with the levels whose plans take it."""
    rows = []
    for index, decision in enumerate(points[0].brief.menu.decisions):
        levels = [point.whole_trains for point in points if point.plan[index]]
        rows.append((decision.name, len(levels), min(levels, default=None), max(levels, default=None)))
    return pd.DataFrame(rows, columns=["decision", "plans", "first_level", "last_level"])


STUDY = FrontierStudy
