"""What each level of service costs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from railopt.errors import listing
from railopt.line.units import Units
from railopt.planning.charts import frontier as charts
from railopt.planning.results import FrontierResult, FrontierSummary, ItemRow, PointItemRow, PointRow
from railopt.planning.views.constraints import budget_in_words, no_plan
from railopt.planning.views.plans import (
    Money,
    change,
    dearest_first,
    dropped_decisions,
    first_few,
    left_out,
    passengers,
    shopping_list,
    train_costs,
)
from railopt.records import Stored, read_result
from railopt.report.provenance import read_about
from railopt.report.view import Chart, Column, Table, View, table

TIME_RAN_OUT = "Time ran out, so higher levels may exist. Raise time_limit to find them."


def view(stored: Stored, units: Units) -> View:
    result, about = read_result(FrontierResult, stored), read_about(stored)
    summary, context = result.summary, result.summary.context
    if not summary.points:
        return View("No plan", no_plan(summary), tables=left_out(context))
    points, items, complete = summary.points, result.plan_items or [], about.status != "stopped"
    money = Money(context.money_unit, [point.cost for point in points] + [row.item.cost for row in items])
    picks = []
    for point in points:
        title = f"{point.whole_trains_per_hour} trains/h for {money(point.cost)}"
        note = f"Bottleneck: {first_few(point.line.bottleneck)}."
        picks.append(shopping_list(title, items_of(point, items), money, units, note))
    draw = partial(
        charts.frontier, points=points, number=money.number, axis=money.axis(), budget=context.budget, complete=complete
    )
    chart = Chart("frontier", "The least cost of each level of service", draw, 4.0, picks=picks)
    today, top = context.today.whole_trains_per_hour, points[-1]
    figures = [
        (f"{today} → {top.whole_trains_per_hour}", "whole trains/h, today and at the top"),
        (money.number(top.cost), money.heading("cost at the top")),
        (str(len(points)), "levels of service" if len(points) > 1 else "level of service"),
    ]
    tables = [_levels(points, items, money, units), *left_out(context)]
    trains = train_costs("The top level", top.line.fleet, top.whole_trains_per_hour, context, stored)
    finding = [*_finding(about.name, summary, complete, money), *trains]
    return View("Cost and capacity", finding, [chart], tables, figures)


def items_of(point: PointRow, items: Sequence[PointItemRow]) -> list[ItemRow]:
    return [row.item for row in items if row.whole_trains_per_hour == point.whole_trains_per_hour]


def _finding(name: str, summary: FrontierSummary, complete: bool, money: Money) -> Iterator[str]:
    points, today = summary.points, summary.context.today.whole_trains_per_hour
    yield f"{name} can carry {today} trains/h today{_reach(summary, complete, money)}."
    if len(points) > 2:
        # The first point past which a train costs the most, compared with all that came before.
        knee = max(range(1, len(points) - 1), key=lambda index: _jump(points, index))
        if _jump(points, knee) >= 2:
            level, after = points[knee], points[knee + 1]
            yield (
                f"The first {money(level.cost)} buys {level.whole_trains_per_hour} trains/h; "
                f"the step to {after.whole_trains_per_hour} costs {money(after.cost - level.cost)} more."
            )
    if not complete:
        yield TIME_RAN_OUT
    elif summary.in_the_way:
        beyond = points[-1].whole_trains_per_hour + 1
        yield f"No decision listed lifts {listing(summary.in_the_way, most=4)} to {beyond} trains/h."


def _reach(summary: FrontierSummary, complete: bool, money: Money) -> str:
    """How the opening sentence ends: the top level, and what bounded the search for it."""
    top, today = summary.points[-1], summary.context.today.whole_trains_per_hour
    trains, budget = top.whole_trains_per_hour, budget_in_words(summary)
    price = f"for {money(top.cost)}" if top.cost else "at no cost"
    within = f" within {budget}" if budget else ""
    if not complete:
        return f"; the highest level found is {trains} trains/h, {price}"
    if trains > today:
        return f", and {trains} {price}{', the most' + within if within else ''}"
    if trains == today and not top.cost:
        return f", and no allowed plan{within} adds a whole train"
    return f"; the highest level that meets the constraints{within} is {trains} trains/h, {price}"


def _jump(points: Sequence[PointRow], index: int) -> float:
    """How many times dearer the next train is than the dearest so far."""
    *so_far, following = (point.marginal_cost or 0.0 for point in points[1 : index + 2])
    return following / max(so_far)


def _levels(points: Sequence[PointRow], items: Sequence[PointItemRow], money: Money, units: Units) -> Table:
    added = {}
    below: list[ItemRow] = []
    for point in points:
        plan = items_of(point, items)
        added[point.whole_trains_per_hour] = _new_items(below, plan, units)
        below = plan
    marginal_spec = ",.1f" if money.spec == ",.0f" else money.spec
    columns: list[Column[PointRow]] = [
        Column("Trains/h", lambda point: point.whole_trains_per_hour, ",.0f"),
        Column("Passengers/h", lambda point: passengers(point.line), ",.0f"),
        Column(money.heading(), lambda point: point.cost, money.spec),
        Column("Cost of each added train/h", lambda point: point.marginal_cost, marginal_spec),
        Column("Trains needed", lambda point: point.line.fleet, ",.0f"),
        Column("Bottleneck", lambda point: first_few(point.line.bottleneck)),
        Column("New at this level", lambda point: added[point.whole_trains_per_hour]),
    ]
    note = (
        "Each level has its own cheapest plan, which need not contain the one before. Levels are whole trains an "
        "hour: a plan that adds only part of one, or only passengers, is not shown."
    )
    return table("The frontier", points, columns, note=note)


def _new_items(below: list[ItemRow], plan: list[ItemRow], units: Units) -> str:
    """How a plan differs from the one a level below, from which its amounts are counted."""
    had = {item.decision: item.after for item in below}
    named = []
    for item in dearest_first(plan):
        if had.get(item.decision) == item.after:
            continue
        if item.dimension is None:
            named.append(f"{item.decision} ({item.after})")
        else:
            step = replace(item, before=had.get(item.decision, item.before))
            named.append(f"{item.decision} {change(step, units)}")
    parts = [listing(named, most=3)] if named else []
    if dropped := dropped_decisions(below, plan):
        parts.append(f"without {listing(dropped, most=2)}")
    return "; ".join(parts)
