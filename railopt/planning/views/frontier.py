"""What each level of service costs."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import pandas as pd

from railopt.errors import listing
from railopt.line.units import Units
from railopt.planning.charts import frontier as charts
from railopt.planning.views.plans import (
    Money,
    budget_in_words,
    changes,
    dearest_first,
    first_few,
    left_out,
    no_plan,
    passengers,
    shopping_list,
    short_bottlenecks,
    train_costs,
)
from railopt.records import Stored
from railopt.report.view import Chart, LegacyColumn, Table, View, legacy_table


def view(result: Stored, units: Units) -> View:
    summary, money = result.summary, Money(result)
    if not summary["points"]:
        return View("No plan", no_plan(summary, money), tables=left_out(result))
    points, items = result.tables["points"], result.tables["plan_items"]
    picks = [
        shopping_list(
            f"{point['whole_trains_per_hour']} trains/h for {money(point['cost'])}",
            items[items["whole_trains_per_hour"] == point["whole_trains_per_hour"]],
            money,
            units,
            f"Bottleneck: {first_few(point['bottleneck'])}.",
        )
        for point in summary["points"]
    ]
    draw = partial(
        charts.frontier,
        points=points,
        number=money.number,
        axis=money.axis(),
        budget=summary["budget"],
        complete=summary["status"] != "stopped",
    )
    chart = Chart("frontier", "The least cost of each level of service", draw, 4.0, picks=picks)
    top = summary["points"][-1]
    figures = [
        (
            f"{summary['today']['whole_trains_per_hour']} → {top['whole_trains_per_hour']}",
            "whole trains/h, today and at the top",
        ),
        (money.number(top["cost"]), money.heading("cost at the top")),
        (str(len(points)), "level" + "s" * (len(points) > 1) + " of service"),
    ]
    tables = [_levels(points, items, money, units), *left_out(result)]
    finding = [*_finding(summary, money), *train_costs("The top level", top, result, money)]
    return View("Cost and capacity", finding, [chart], tables, figures)


def _finding(summary: dict[str, Any], money: Money) -> Iterator[str]:
    points, today = summary["points"], summary["today"]["whole_trains_per_hour"]
    top = points[-1]["whole_trains_per_hour"]
    yield f"{summary['name']} can carry {today} trains/h today{_reach(summary, money)}."
    if len(points) > 2:
        # The first point past which a train costs the most, compared with all that came before.
        knee = max(range(1, len(points) - 1), key=lambda i: _jump(points, i))
        if _jump(points, knee) >= 2:
            level, after = points[knee], points[knee + 1]
            yield (
                f"The first {money(level['cost'])} buys {level['whole_trains_per_hour']} trains/h; "
                f"the step to {after['whole_trains_per_hour']} costs {money(after['cost'] - level['cost'])} more."
            )
    if summary["status"] == "stopped":
        yield "Time ran out, so higher levels may exist. Raise time_limit to find them."
    elif summary["in_the_way"]:
        yield f"No decision listed lifts {listing(summary['in_the_way'], most=4)} to {top + 1} trains/h."


def _reach(summary: dict[str, Any], money: Money) -> str:
    """How the opening sentence ends: the top level, and what bounded the search for it."""
    top, today = summary["points"][-1], summary["today"]["whole_trains_per_hour"]
    trains, price = top["whole_trains_per_hour"], f"for {money(top['cost'])}" if top["cost"] else "at no cost"
    within = "".join(f" within {budget}" for budget in budget_in_words(summary, money))
    if summary["status"] == "stopped":
        return f"; the highest level found is {trains} trains/h, {price}"
    if trains > today:
        return f", and {trains} {price}{', the most' + within if within else ''}"
    if trains == today and not top["cost"]:
        return f", and no allowed plan{within} adds a whole train"
    return f"; the highest level that meets the constraints{within} is {trains} trains/h, {price}"


def _jump(points: list[dict[str, Any]], index: int) -> float:
    """How many times dearer the next train is than the dearest so far."""
    return float(points[index + 1]["marginal_cost"] / max(point["marginal_cost"] for point in points[1 : index + 1]))


def _levels(points: pd.DataFrame, items: pd.DataFrame, money: Money, units: Units) -> Table:
    plans = [items[items["whole_trains_per_hour"] == level] for level in points["whole_trains_per_hour"]]
    added = [_news(before, plan, units) for before, plan in pairwise([items.head(0), *plans])]
    columns = [
        LegacyColumn("whole_trains_per_hour", "Trains/h", ",.0f"),
        LegacyColumn("passengers", "Passengers/h", ",.0f"),
        money.column(),
        LegacyColumn("marginal_cost", "Cost of each added train/h", money.spec if money.spec != ",.0f" else ",.1f"),
        LegacyColumn("fleet", "Trains needed", ",.0f"),
        LegacyColumn("bottleneck", "Bottleneck"),
        LegacyColumn("added", "New at this level"),
    ]
    note = (
        "Each level has its own cheapest plan, which need not contain the one before. Levels are whole trains an "
        "hour: a plan that adds only part of one, or only passengers, is not shown."
    )
    return legacy_table(
        "The frontier", short_bottlenecks(points).assign(passengers=passengers(points), added=added), columns, note=note
    )


def _news(before: pd.DataFrame, plan: pd.DataFrame, units: Units) -> str:
    """How a plan differs from the one a level below, from which its amounts are counted."""
    had = dict(zip(before["decision"], before["after"], strict=True))
    new = dearest_first(plan.loc[[had.get(name) != after for name, after in plan[["decision", "after"]].to_numpy()]])
    amounts = changes(new.assign(before=new["decision"].map(had).astype(object).fillna(new["before"])), units)
    rows = zip(new["decision"], new["after"], new["dimension"], amounts, strict=True)
    named = (f"{name} ({after})" if pd.isna(unit) else f"{name} {amount}" for name, after, unit, amount in rows)
    dropped = listing(before["decision"][~before["decision"].isin(plan["decision"])], most=2)
    return "; ".join(filter(None, [listing(named, most=3), dropped and f"without {dropped}"]))
