"""`study: frontier`: the least cost of each level of whole trains an hour."""

from collections.abc import Iterator
from dataclasses import replace

from pydantic import Field

from railopt.errors import Problems
from railopt.files.document import place_of
from railopt.files.sections import Scalar
from railopt.line.evaluation import Evaluation, evaluate
from railopt.planning.conflict import diagnose
from railopt.planning.evaluated_plan import EvaluatedPlan
from railopt.planning.explain import short_of
from railopt.planning.methods import optimiser_for
from railopt.planning.optimiser import trace_frontier
from railopt.planning.results import FrontierResult, FrontierSummary, UptakeRow
from railopt.planning.studies.base import PlanningFile, PlanningStudy, default_goal, plan_cautions, plan_defaults
from railopt.planning.studies.plan_records import (
    conflict_summary,
    element_labels,
    plan_figures,
    point_item_rows,
    point_rows,
    point_summaries,
)
from railopt.planning.views.constraints import no_plan
from railopt.planning.views.frontier import TIME_RAN_OUT
from railopt.records import to_dict
from railopt.runs.study import Answer
from railopt.runs.work import Runner


class FrontierFile(PlanningFile):
    """The keys of `study: frontier`."""

    # So that an optimisation becomes a frontier by changing one word.
    maximize: Scalar | None = Field(None, description="Not needed: a frontier is always of whole trains an hour")
    minimize: Scalar | None = Field(None, description="Not needed: a frontier is always of the least cost")


class FrontierStudy(PlanningStudy[FrontierFile]):
    """Traces the Pareto frontier of cost and whole trains an hour."""

    file_model = FrontierFile

    def read_more(self, today: Evaluation, problems: Problems) -> None:
        self.problem = replace(self.problem, goal=default_goal(self.problem))
        for goal in (self.file.maximize, self.file.minimize):
            if goal not in (None, "cost", "trains_per_hour", "whole_trains_per_hour"):
                problems.warn(place_of(goal), f"A frontier sets cost against whole trains an hour; {goal} is not used.")

    def run(self, runner: Runner) -> Answer:
        problem, optimiser = self.problem, optimiser_for(self.problem)
        points, complete = trace_frontier(optimiser)
        context = self.context(evaluate(self.line), optimiser.space.left_out)
        if not points:
            conflict = conflict_summary(problem, diagnose(optimiser)) if complete else None
            summary = FrontierSummary(points=[], context=context, infeasible=conflict)
            result = FrontierResult(summary=summary, left_out=context.left_out or None)
            return Answer.of(result, status="infeasible" if complete else "stopped", reason=" ".join(no_plan(summary)))
        rows, top = point_rows(points), points[-1]
        planned = [point.evaluation for point in points]
        in_the_way = element_labels(problem, short_of(optimiser, top.whole_trains + 1))
        result = FrontierResult(
            summary=FrontierSummary(points=point_summaries(rows, points), context=context, in_the_way=in_the_way),
            left_out=context.left_out or None,
            line_values=plan_defaults(planned),
            points=rows,
            plan_items=point_item_rows(points),
            decisions=list(_uptake(points)),
        )
        return Answer.of(
            result,
            status="optimal" if complete else "stopped",
            reason=None if complete else TIME_RAN_OUT,
            headline={"points": len(points), **to_dict(plan_figures(top))},
            warnings=plan_cautions(planned),
        )


def _uptake(points: list[EvaluatedPlan]) -> Iterator[UptakeRow]:
    for index, decision in enumerate(points[0].problem.decision_set.decisions):
        levels = [point.whole_trains for point in points if point.plan[index]]
        first, last = min(levels, default=None), max(levels, default=None)
        yield UptakeRow(decision=decision.name, plans=len(levels), first_level=first, last_level=last)
