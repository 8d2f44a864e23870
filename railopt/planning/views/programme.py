"""What to build when, against demand."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from railopt.errors import counted, listing
from railopt.line.rounding import round_down
from railopt.line.units import Units
from railopt.planning.charts import programme as charts
from railopt.planning.views.plans import (
    Money,
    budget_in_words,
    changes,
    left_out,
    no_plan,
    short_bottlenecks,
    train_costs,
    unproven,
)
from railopt.records import Stored
from railopt.report.chart_style import MAX_BARS, bars_height, first_of
from railopt.report.view import Chart, LegacyColumn, Table, View, legacy_table, totalled
from railopt.report.words import ties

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
            f"whole trains/h of capacity, today and in {periods['period'].iloc[-1]}",
        ),
    ]
    orders = [_projects(projects, summary, money)] if len(projects) else []
    busiest = max(summary["periods"], key=lambda period: (period["fleet"] or 0, period["trains_run"]))
    service = {"fleet": busiest["fleet"], "whole_trains_per_hour": busiest["trains_run"]}
    finding = [
        *_finding(summary, len(projects), unit, money),
        *train_costs(f"The service in {busiest['period']}", service, result, money),
        *_terms(summary),
    ]
    return View(
        "Programme", finding, drawn, [_periods(periods, summary, unit, money), *orders, *left_out(result)], figures
    )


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
        if summary["status"] == "optimal":
            within = "".join(f", within {budget}," for budget in budget_in_words(summary, money))
            yield f"The closest that {summary['name']} can come to demand{within} is with {plan}."
        else:
            yield f"No programme found meets all the demand on {summary['name']}; the closest is with {plan}."
        most = max(period["shortfall"] for period in short)
        worst = [period["period"] for period in short if ties(period["shortfall"], most)]
        amount = f"{_shortfall(most, unit)} {unit}"
        amount = f"by {amount}" if len(worst) == len(short) else f"by up to {amount} in {listing(worst, most=4)}"
        yield f"It falls short in {listing(period['period'] for period in short)}, {amount}."
        if summary.get("years_per_period", 1) is None:
            yield "Each period's shortfall counts alike, though the periods differ in length."
    outgrown = next((period for period in periods if period["demand"] > summary["capacity_today"] * (1 + 1e-9)), None)
    if outgrown and outgrown["period"] == periods[0]["period"]:
        yield f"Demand in {outgrown['period']} is already more than today's line can carry."
    elif outgrown:
        yield f"With nothing built, demand would outgrow the line in {outgrown['period']}."
    if summary["status"] == "feasible":
        yield unproven("programme", summary["gap"])


def _periods(periods: pd.DataFrame, summary: dict[str, Any], unit: str, money: Money) -> Table:
    spec = ",.1f" if unit == "trains/h" else ",.0f"
    short = periods["shortfall"] > 0
    notes = ["Capacity is that of whole trains."]
    if (short & (periods["trains_run"] < periods["whole_trains_per_hour"])).any():
        notes.append(
            "Where demand is missed with capacity to spare, a constraint or the price of trains limits the service."
        )
    if summary.get("carry_over"):
        notes.append("Unspent money is carried over, so a period may spend more than its new money.")
    shown = short_bottlenecks(periods).assign(short=short, capacity=round_down(periods["capacity"]))
    # A small shortfall must not read as none.
    shown["shortfall"] = [_shortfall(amount, unit) for amount in periods["shortfall"]]
    columns = [
        LegacyColumn("period", "Period"),
        LegacyColumn("demand", f"Demand ({unit})", spec),
        LegacyColumn("capacity", "Capacity", spec),
        LegacyColumn("shortfall", "Shortfall", spec),
        LegacyColumn("trains_run", "Trains/h run", ",.0f"),
        LegacyColumn("fleet", "Trains needed", ",.0f"),
        money.column("cost", "Spent"),
        LegacyColumn("budget", "New money", ",.12g"),
        LegacyColumn("bottleneck", "Bottleneck"),
    ]
    return legacy_table("By period", shown, columns, note=" ".join(notes), marked="short")


def _shortfall(amount: float, unit: str) -> str:
    text = f"{amount:,.1f}" if unit == "trains/h" else f"{amount:,.0f}"
    return f"{amount:.2g}" if amount and not text.strip("0.") else text


def _projects(projects: pd.DataFrame, summary: dict[str, Any], money: Money) -> Table:
    total = pd.DataFrame([{"cost": summary["cost"], "present_cost": summary["present_cost"]}])
    columns = [
        LegacyColumn("period", "Ordered"),
        LegacyColumn("in_service", "In service"),
        LegacyColumn("decision", "Decision"),
        LegacyColumn("change", "Change"),
        money.column(),
        LegacyColumn(
            "present_cost", "Present cost", money.spec if money.spec != ",.0f" or summary["cost"] > 1000 else ",.1f"
        ),
    ]
    return totalled(legacy_table("What to order when", projects, columns), legacy_table("", total, columns))
