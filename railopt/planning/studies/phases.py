"""A solved programme, checked against the formulas and set out by period and by project."""

import math
from collections.abc import Iterator
from dataclasses import replace

from railopt.errors import RailoptError
from railopt.formulas.throughput import HOUR
from railopt.line.bounds import FLEET
from railopt.line.evaluation import Evaluation, Output, evaluate
from railopt.line.rounding import round_up
from railopt.line_capacity.interface import line_figures
from railopt.planning.evaluated_plan import tidy, tidy_difference
from railopt.planning.problem import PlanningProblem
from railopt.planning.programme.problem import Horizon, Schedule
from railopt.planning.programme.results import PeriodRow, ProjectRow
from railopt.planning.results import ItemRow
from railopt.planning.studies.plan_records import item_row, trains_row


def project_rows(problem: PlanningProblem, horizon: Horizon, schedule: Schedule) -> Iterator[ProjectRow]:
    """Each order, in the period that pays for it."""
    for period, name in enumerate(horizon.periods):
        for item, lead_time in _orders(problem, schedule, period):
            ready = horizon.periods[period + lead_time] if period + lead_time < len(horizon) else None
            yield ProjectRow(
                period=name, in_service=ready, item=item, present_cost=item.cost * horizon.discounts[period]
            )


def _orders(problem: PlanningProblem, schedule: Schedule, period: int) -> Iterator[tuple[ItemRow, int]]:
    """What is ordered in one period, each with its lead time. A further step counts from the step before."""
    for index, cost in schedule.spending(problem.decision_set, period).items():
        decision = problem.decision_set.decisions[index]
        choice = decision.choices[schedule.ordered[period][index]]
        earlier = decision.choices[schedule.ordered[period - 1][index] if period else 0]
        item = replace(item_row(decision, choice), cost=tidy_difference(cost))
        if earlier.label is not None:
            item = replace(item, before=str(earlier.label))
        if choice.label is None:
            item = replace(item, after=str(decision.today))
        yield item, max(choice.lead_time, earlier.lead_time)
    if trains := schedule.trains_bought(period):
        owned = problem.existing_fleet + schedule.bought[period] - trains
        yield trains_row(problem, trains, owned), 0


def period_rows(
    problem: PlanningProblem, horizon: Horizon, schedule: Schedule, projects: list[ProjectRow]
) -> Iterator[PeriodRow]:
    for period, name in enumerate(horizon.periods):
        evaluation, trains = evaluate(problem.planned(schedule.in_service[period])), schedule.trains[period]
        _check(problem, schedule, period, evaluation)
        line, demand = line_figures(evaluation), horizon.demands[period]
        load = at_service(evaluation, horizon.output, 1)
        cost = tidy(math.fsum(project.item.cost for project in projects if project.period == name))
        yield PeriodRow(
            period=name,
            demand=demand,
            capacity=line.whole_trains_per_hour * load,
            shortfall=0.0 if trains >= round_up(demand / load) else demand - trains * load,
            budget=horizon.budgets[period] if math.isfinite(horizon.budgets[period]) else None,
            cost=cost,
            present_cost=cost * horizon.discounts[period],
            whole_trains_per_hour=line.whole_trains_per_hour,
            trains_run=trains,
            fleet=None if line.fleet is None else round(at_service(evaluation, FLEET, trains)),
            bottleneck=line.bottleneck,
        )


def at_service(evaluation: Evaluation, output: Output, trains: int) -> float:
    """An output while this many trains an hour are run, which may be fewer than the line could take."""
    rate = trains or 1e-300
    if output.element is not None:
        return float(evaluation.elements[output.element].output(output.name, rate))
    trip = sum(element.trip_time for element in evaluation.elements)
    return float(evaluation.own.outputs(HOUR / rate, trip)[output.name] or 0.0)


def _check(problem: PlanningProblem, schedule: Schedule, period: int, evaluation: Evaluation) -> None:
    trains = schedule.trains[period]
    faults = [problem.decision_set.describe(rule) for rule in problem.decision_set.broken(schedule.in_service[period])]
    faults += [str(bound) for bound in problem.bounds if not bound.holds(at_service(evaluation, bound.output, trains))]
    if trains > (evaluation.totals["whole_trains_per_hour"] or 0):
        faults.append(f"{trains} trains/h")
    if problem.extra_trains(at_service(evaluation, FLEET, trains)) > schedule.bought[period]:
        faults.append("the fleet")
    if faults:
        raise RailoptError(f"The programme failed its check against the formulas: {faults[0]}. Please report this.")
