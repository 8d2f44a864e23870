"""The answer of `study: optimize`: the plan, before and after, and its explanations."""

import math
from typing import Any

import pandas as pd

from railopt.line.dispatch import counts
from railopt.line.evaluation import Evaluation
from railopt.line_capacity.interface import element_rows, line_summary, part_rows
from railopt.line_capacity.results import ElementRow, PartRow
from railopt.planning import explain
from railopt.planning import results as tables
from railopt.planning.evaluated_plan import EvaluatedPlan, tidy, tidy_difference
from railopt.planning.study import add_caveats
from railopt.planning.terms import Terms
from railopt.planning.threshold_search import Search
from railopt.records import to_dict, to_frame
from railopt.runs.study import Answer


def add_plan(answer: Answer, search: Search, outcome: EvaluatedPlan, today: Evaluation) -> None:
    problem, planned = search.problem, outcome.evaluation
    constraints = tables.constraints_table(problem, today, planned)
    answer.summary |= {
        "cost": outcome.cost,
        "choices": outcome.choices,
        "line": to_dict(line_summary(planned)),
        "extra_trains": outcome.extra_trains if problem.cost_per_train else None,
        "binding": {
            "elements": tables.labels(problem, planned.bottlenecks),
            "constraints": constraints["output"][constraints["binds"].astype(bool)].tolist(),
            "budget_left": tidy(max(problem.budget - outcome.cost, 0.0)) if math.isfinite(problem.budget) else None,
        },
    }
    add_caveats(answer, [planned])
    if problem.goal:
        values = {"before": today[problem.goal.output], "after": planned[problem.goal.output]}
        answer.summary["objective"] |= {key: float(value) for key, value in values.items()}
    answer.headline |= tables.plan_row(outcome) | {f"choice: {name}": v for name, v in outcome.choices.items()}
    answer.tables |= {
        "decisions": _decisions(search, outcome),
        "elements": _before_and_after(today, planned),
        "parts": to_frame(PartRow, part_rows(planned)),
    }
    optional = {"constraints": constraints, "dispatch": _dispatch_map(search, outcome)}
    answer.tables |= {name: table for name, table in optional.items() if len(table)}


def add_explanations(answer: Answer, search: Search, outcome: EvaluatedPlan, count: int) -> None:
    """What one more train costs, and the next `count` plans."""
    if more := explain.next_train(search, outcome):
        answer.summary["next_train"] = {
            "whole_trains_per_hour": more.whole_trains,
            "cost": more.outcome and more.outcome.cost,
            "extra_cost": more.outcome and tidy_difference(more.outcome.cost - outcome.cost),
            "choices": more.outcome and more.outcome.choices,
            "in_the_way": tables.labels(search.problem, more.in_the_way),
        }
    ranked = list(enumerate([outcome, *explain.alternatives(search, outcome, count)], start=1))
    answer.summary["alternatives"] = [tables.plan_object(each) for _, each in ranked[1:]]
    answer.tables["plans"] = pd.DataFrame({"rank": rank, **tables.plan_row(each)} for rank, each in ranked)
    if (goal := search.problem.goal) and goal.output.element is not None:
        answer.tables["plans"][answer.summary["objective"]["output"]] = [
            float(each.evaluation[goal.output]) for _, each in ranked
        ]
    answer.tables["plan_items"] = tables.items_table("rank", ranked)
    if search.deadline.expired:
        answer.warnings.append("The plan is proven, but time ran out while explaining it. Raise time_limit for more.")


def _decisions(search: Search, outcome: EvaluatedPlan) -> pd.DataFrame:
    """Every decision, and for each one taken, the line without it."""
    problem, losses, rows = search.problem, explain.losses(outcome), []
    for index, (decision, choice) in enumerate(zip(problem.decision_set.decisions, outcome.plan, strict=True)):
        row: dict[str, Any] = {**tables.item_row(decision, decision.choices[choice]), "taken": bool(choice)}
        if loss := losses.get(index):
            for name in ("trains_per_hour", "achievable_capacity"):
                if loss.totals[name] is not None:
                    row[f"{name}_lost"] = float(outcome.evaluation.totals[name] - loss.totals[name])
            row |= {"bottleneck_without": loss.bottleneck, "breaks_without": loss.breaks}
            if problem.chance_constraint:
                without = search.space.read(_with(outcome, index, 0))
                row["reliability_without"] = 1 - search.space.missed(without) / problem.chance_constraint.count
        rows.append(row)
    if outcome.extra_trains:
        rows.append({**tables.trains_row(problem, outcome.extra_trains), "taken": True})
    return pd.DataFrame(rows)


def _with(outcome: EvaluatedPlan, index: int, choice: int) -> tuple[int, ...]:
    return (*outcome.plan[:index], choice, *outcome.plan[index + 1 :])


def _before_and_after(today: Evaluation, planned: Evaluation) -> pd.DataFrame:
    before = to_frame(ElementRow, element_rows(today))
    return to_frame(ElementRow, element_rows(planned)).assign(
        headway_before_s=before["headway_s"],
        line_trains_per_hour_before=before["line_trains_per_hour"],
        bottleneck_before=before["bottleneck"],
    )


def _dispatch_map(search: Search, outcome: EvaluatedPlan) -> pd.DataFrame:
    """Every dispatch ratio, with the rest of the plan as chosen."""
    problem, space, rows = search.problem, search.space, []
    terms = Terms(space, problem.bounds)
    for index, decision in enumerate(problem.decision_set.decisions):
        for number, choice in enumerate(decision.choices if decision.form == "dispatch" else ()):
            if ratio := choice.label or decision.today:
                reading = space.read(_with(outcome, index, number))
                price = terms.price(reading)
                allowed = price < math.inf and price <= space.prices.ceiling(problem.budget)
                allowed = allowed and search.admits(_with(outcome, index, number))
                rate = reading.rate if reading.rate > 0 else math.nan
                rows.append((decision.name, *counts(str(ratio)), rate, allowed, number == outcome.plan[index]))
    columns = ["decision", "through", "turnback", "passing", "trains_per_hour", "allowed", "chosen"]
    return pd.DataFrame(rows, columns=columns)
