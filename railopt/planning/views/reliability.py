"""A plan that must hold under uncertainty. Every chance is told with the level of service that it is the chance of."""

from collections.abc import Iterator
from functools import partial

from railopt.line.units import Units
from railopt.line_capacity.results import LineSummary
from railopt.planning.charts import plans
from railopt.planning.results import Choices, OptimizeResult, PlanInputRow, ReliabilityRow, ReliabilitySummary
from railopt.planning.views.constraints import target_in_words
from railopt.planning.views.plans import Money, is_network, items_in_words
from railopt.report.view import Chart, Column, Table, table
from railopt.report.words import capital, percent, rate, spelt

_PLAN_NAMES = {"reliable": "This plan", "nominal": "Plan that ignores uncertainty"}


def promise(name: str, asked: ReliabilitySummary, items: int, spent: str) -> str:
    """What the plan delivers, how often, and for how much."""
    delivered = f"{target_in_words(asked)} in {percent(asked.measured)} of cases"
    if not items:
        return f"No change is needed: {name} gives {delivered}."
    return f"{capital(spelt(items, 'change'))} {'gives' if items == 1 else 'give'} {name} {delivered}, {spent}."


def beside_nominal(asked: ReliabilitySummary, choices: Choices, line: LineSummary, money: Money) -> Iterator[str]:
    """The plan made for nominal values, and this plan's own capacity at those values."""
    other = asked.nominal_plan
    if other and other.choices == choices:
        yield "Ignoring uncertainty would lead to the same plan."
    elif other:
        only = "only " if other.measured < min(asked.required, asked.measured) else ""
        plan = f"The {money(other.cost)} plan" if money.unit else f"The plan for {money(other.cost)}"
        delivered = f"{target_in_words(asked)} in {only}{percent(other.measured)} of cases"
        yield f"{plan}, which ignores uncertainty, gives {delivered}."
    if is_network(line):
        return
    capacity = f"At nominal values the chosen plan allows {rate(line.trains_per_hour)} trains/h"
    chance, whole = asked.chance_of_nominal_capacity, line.whole_trains_per_hour
    if chance is not None and whole > asked.needed_trains_per_hour:
        capacity += f"; it reaches {whole} trains/h in {percent(chance)} of cases"
    yield f"{capacity}."


def charts(result: OptimizeResult) -> Iterator[Chart]:
    asked, curves = result.summary.reliability, result.reliability_curve
    # On a network each plan has its own timetable, so the curves would share no target.
    if asked and curves and not result.services:
        draw = partial(plans.reliability, curves=curves, names=_PLAN_NAMES, asked=asked)
        note = f"The target is {target_in_words(asked)}."
        yield Chart("reliability", "The chance of delivering each level of service", draw, note=note)


def tables(result: OptimizeResult, money: Money, units: Units) -> list[Table]:
    asked = result.summary.reliability
    if asked is None or result.reliability is None:
        return []
    target = target_in_words(asked)

    def buys(row: ReliabilityRow) -> str:
        return items_in_words((each.item for each in result.reliability_items or [] if each.plan == row.plan), units)

    columns: list[Column[ReliabilityRow]] = [
        Column("Plan", lambda row: _PLAN_NAMES[row.plan]),
        Column(money.heading(), lambda row: row.figures.cost, money.spec),
        Column(f"Chance of {target}", lambda row: percent(row.measured), "s"),
        Column("95% interval", lambda row: f"{percent(row.low)} to {percent(row.high)}"),
        Column("Buys", buys),
    ]
    note = (
        f"This plan was chosen to give {target} in {100 * asked.required:g}% of "
        f"{asked.samples:,} cases. The chances here were then measured on {asked.fresh_samples:,} fresh ones."
    )
    inputs: list[Column[PlanInputRow]] = [
        Column("Input", lambda row: row.input),
        Column("Distribution", lambda row: row.distribution),
    ]
    return [
        table("Reliability", result.reliability, columns, note=note),
        table("Uncertain inputs", result.inputs or [], inputs, in_terminal=False),
    ]
