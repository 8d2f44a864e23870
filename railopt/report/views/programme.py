"""What to build when, against demand."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from railopt.errors import counted, listing
from railopt.line.rounding import round_down
from railopt.line.units import Units
from railopt.report.charts import programme as charts
from railopt.report.charts.style import MAX_BARS, bars_height, first_of
from railopt.report.view import Chart, Column, Stored, Table, View, table, totalled
from railopt.report.views.plans import Money, changes, left_out, no_plan, short_bottlenecks, unpriced_trains, unproven

_UNITS = {"achievable_capacity": "passengers/h", "design_capacity": "spaces/h"}


def view(result: Stored, units: Units) -> View:
    summary, money = result.summary, Money(result)
    if not summary["periods"]:
        return View("No programme", no_plan(summary, money), tables=left_out(result))
    periods, unit = result.tables["periods"], _UNITS.get(summary["demand"], "trains/h")
    projects = result.tables["projects"].assign(change=changes(result.tables["projects"], units))
    draw = partial(charts.against_demand, periods=periods, today=summary["capacity_today"], unit=unit)
    drawn = [Chart("demand", "Capacity against demand", draw)]
    if len(projects):
        dearest = projects.groupby("decision", sort=False)["cost"].sum()
        shown = projects[projects["decision"].isin(dearest.nlargest(MAX_BARS).index)]
        draw = partial(charts.timeline, projects=shown, periods=periods, number=money.number)
        note = f"Each figure is a cost{f' ({money.unit})' if money.unit else ''}. {first_of(len(dearest), 'dearest')}"
        drawn.append(Chart("timeline", "What is built when", draw, bars_height(len(dearest)) + 0.9, note))
    met = int((periods["shortfall"] == 0).sum())
    figures = [
        (money.number(summary["present_cost"]), money.heading("present cost")),
        (f"{met} of {len(periods)}", "periods with demand met"),
        (
            f"{summary['today']['whole_trains_per_hour']} → {periods['whole_trains_per_hour'].iloc[-1]}",
            "whole trains/h",
        ),
    ]
    orders = [_projects(projects, summary, money)] if len(projects) else []
    busiest = max(summary["periods"], key=lambda period: (period["fleet"] or 0, period["trains_run"]))
    service = {"fleet": busiest["fleet"], "whole_trains_per_hour": busiest["trains_run"]}
    finding = [
        *_finding(summary, len(projects), unit, money),
        *unpriced_trains(f"The service in {busiest['period']}", service, summary),
        *_terms(summary),
    ]
    return View("Programme", finding, drawn, [_periods(periods, unit, money), *orders, *left_out(result)], figures)


def _terms(summary: dict[str, Any]) -> Iterator[str]:
    """What demand and present costs rest on. A result stored without these says nothing."""
    if "discount_rate" not in summary:
        return
    growth, discount, years = (summary[key] for key in ("growth", "discount_rate", "years_per_period"))
    if growth:
        demand = f"Demand {'grows' if growth > 0 else 'falls'} {100 * abs(growth):g}% a year"
    else:
        demand = "Demand is as given for each period" if growth is None else "Demand does not grow"
    costs = f"costs are discounted at {100 * discount:g}% a year" if discount else "costs are not discounted"
    length = (
        "periods run between the years named" if years is None else f"a period is {years:g} year{'s' * (years != 1)}"
    )
    yield f"{demand}, {costs}, and {length}."


def _finding(summary: dict[str, Any], orders: int, unit: str, money: Money) -> Iterator[str]:
    periods = summary["periods"]
    short = [period for period in periods if period["shortfall"] > 0]
    plan = (
        f"{counted(orders, 'order')}, at a present cost of {money(summary['present_cost'])}" if orders else "no change"
    )
    if not short:
        yield f"{summary['name']} can meet demand through {periods[-1]['period']} with {plan}."
    else:
        worst = max(short, key=lambda period: period["shortfall"])
        yield f"The closest that {summary['name']} can come to demand is with {plan}."
        most = f"{worst['shortfall']:,{'.1f' if unit == 'trains/h' else '.0f'}} {unit}"
        amount = f"by {most}" if len(short) == 1 else f"by up to {most} in {worst['period']}"
        yield f"It falls short in {listing(period['period'] for period in short)}, {amount}."
    outgrown = next((period for period in periods if period["demand"] > summary["capacity_today"] * (1 + 1e-9)), None)
    if outgrown:
        yield f"With nothing built, demand would outgrow the line in {outgrown['period']}."
    if summary["status"] == "feasible":
        yield unproven("programme", summary["gap"])


def _periods(periods: pd.DataFrame, unit: str, money: Money) -> Table:
    spec = ",.1f" if unit == "trains/h" else ",.0f"
    columns = [
        Column("period", "Period"),
        Column("demand", f"Demand ({unit})", spec),
        Column("capacity", "Capacity", spec),
        Column("shortfall", "Shortfall", spec),
        Column("trains_run", "Trains/h run", ",.0f"),
        Column("fleet", "Fleet", ",.0f"),
        money.column("cost", "Spent"),
        Column("budget", "New money", money.spec),
        Column("bottleneck", "Bottleneck"),
    ]
    return table(
        "By period",
        short_bottlenecks(periods).assign(short=periods["shortfall"] > 0, capacity=round_down(periods["capacity"])),
        columns,
        marked="short",
    )


def _projects(projects: pd.DataFrame, summary: dict[str, Any], money: Money) -> Table:
    total = pd.DataFrame([{"cost": summary["cost"], "present_cost": summary["present_cost"]}])
    columns = [
        Column("period", "Ordered"),
        Column("in_service", "In service"),
        Column("decision", "Decision"),
        Column("change", "Change"),
        money.column(),
        Column(
            "present_cost", "Present cost", money.spec if money.spec != ",.0f" or summary["cost"] > 1000 else ",.1f"
        ),
    ]
    return totalled(table("What to order when", projects, columns), table("", total, columns))
