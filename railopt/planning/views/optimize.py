"""The best plan: a shopping list, the line before and after, and what else was possible."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from railopt.errors import counted, listing
from railopt.line.rounding import round_down
from railopt.line.units import Units
from railopt.line_capacity.results import LineSummary
from railopt.line_capacity.views import throughput
from railopt.planning.charts import dispatch, plans
from railopt.planning.views import reliability
from railopt.planning.views.plans import (
    FLEET_AT_CAPACITY,
    Money,
    changes,
    dearest_first,
    first_few,
    in_words,
    left_out,
    no_plan,
    passengers,
    train_costs,
    unproven,
)
from railopt.records import Stored, from_dict
from railopt.report.chart_style import MAX_BARS, bars_height, first_of
from railopt.report.view import Chart, LegacyColumn, Table, View, legacy_table, totalled
from railopt.report.words import bounds_in_words, capital, carries, measure, never_rounding_up, rate, spelt

_THROUGHPUTS = (
    "trains_per_hour",
    "whole_trains_per_hour",
    "headway_s",
    "design_capacity",
    "achievable_capacity",
    "cost",
)
_KEPT = {"design_capacity": "spaces", "achievable_capacity": "passengers"}
_MOST_MAPS = 3


def view(result: Stored, units: Units) -> View:
    summary, money = result.summary, Money(result)
    if summary["line"] is None:
        return View("No plan", no_plan(summary, money), tables=left_out(result))
    decisions = result.tables["decisions"]
    bought = dearest_first(decisions[decisions["taken"]])
    finding = list(_finding(result, len(bought), money))
    tables = [
        *([_shopping_list(bought, summary, money, units)] if len(bought) else []),
        _before_and_after(summary, note="" if len(bought) else _proof(summary)),
        *reliability.tables(result, money, units),
        *_constraints(result),
        *_alternatives(result, money, units),
        *left_out(result),
        *_verification(result),
        _elements(result.tables["elements"]),
    ]
    heading = "Best plan" if summary["status"] == "optimal" else "Best plan found"
    return View(heading, finding, list(_charts(result, bought, money, units)), tables, _figures(summary, money))


def _finding(result: Stored, items: int, money: Money) -> Iterator[str]:
    summary = result.summary
    uncertain = "reliability" in summary
    yield reliability.promise(summary, items, _spent(summary, money)) if uncertain else _gain(summary, items, money)
    if summary["status"] == "feasible":
        yield unproven("plan", summary["gap"])
    if uncertain:
        yield from reliability.beside_nominal(summary, money)
    yield _limit(summary, items, money)
    if _held_back_by_fleet(result):
        yield FLEET_AT_CAPACITY
    yield from train_costs("At capacity the plan", summary["line"], result, money)


def _held_back_by_fleet(result: Stored) -> bool:
    """Whether the plan lowers capacity under a limit on the fleet, which running fewer trains might have met."""
    summary, bounds = result.summary, result.tables.get("constraints")
    capped = bounds is not None and bounds["max"][bounds["output"] == "fleet"].notna().any()
    lowered = summary["line"]["whole_trains_per_hour"] < summary["today"]["whole_trains_per_hour"]
    return bool(lowered and (capped or summary["objective"]["output"] == "fleet"))


def _spent(summary: dict[str, Any], money: Money) -> str:
    spent = f"for {money(summary['cost'])}" if summary["cost"] else "at no cost"
    return spent if summary["budget"] is None else f"{spent}, of a budget of {money.exactly(summary['budget'])}"


def _gain(summary: dict[str, Any], items: int, money: Money) -> str:
    name, line, goal = summary["name"], summary["line"], summary["objective"]
    if not items:
        best = "The best plan" if summary["status"] == "optimal" else "The best plan found"
        return f"{best} is to change nothing: {carries(name)} {throughput(from_dict(LineSummary, line))}."
    verb, moved = _movement(name, summary["today"], line)
    if goal["output"] not in _THROUGHPUTS and None not in (goal["before"], goal["after"]):
        aim = measure(goal["output"])
        values = f"from {goal['before']:,.5g} to {goal['after']:,.5g} {aim.unit}".strip()
        moved = f"the {aim.name} {values}, and {verb}{'s' * (items == 1)} {moved},"
        verb = "take"
    return f"{capital(spelt(items, 'change'))} {verb}{'s' * (items == 1)} {moved} {_spent(summary, money)}."


def _movement(name: str, today: dict[str, Any], line: dict[str, Any]) -> tuple[str, str]:
    """A verb, and what it does to the line. Passengers ride whole trains, so those are named with them."""
    before, after = rate(today["trains_per_hour"]), rate(line["trains_per_hour"])
    old, new = _passengers(today), _passengers(line)
    if before == after and old and old != new:
        return "take", f"{name} from {old} to {new} passengers/h ({after} trains/h)"
    carried = f" ({new} passengers/h on {counted(line['whole_trains_per_hour'], 'whole train')})" if new else ""
    if before == after:
        return "leave", f"{name} at {after} trains/h{carried}"
    return "take", f"{name} from {before} to {after} trains/h{carried}"


def _passengers(line: dict[str, Any]) -> str:
    return "" if line["achievable_capacity"] is None else f"{round_down(line['achievable_capacity']):,.0f}"


def _limit(summary: dict[str, Any], items: int, money: Money) -> str:
    names, more = from_dict(LineSummary, summary["line"]).bottleneck_labels, summary.get("next_train")
    then = "then " if items else ""
    verb = f"is {then}" if len(names) == 1 else f"{then}tie as "
    binds = f"{listing(names, most=4)} {verb}the bottleneck"
    # Under another objective, a further train may look free only because it gives that objective up.
    if more is None or summary["objective"]["output"] not in _THROUGHPUTS:
        return f"{binds}."
    level = f"{more['whole_trains_per_hour']} trains/h"
    if "reliability" in summary:
        level += f" in {100 * summary['reliability']['required']:g}% of cases"
    elif kept := _KEPT.get(summary["objective"]["output"]):
        # Where passengers were maximised, the further train may not come at their expense.
        level += f" with no fewer {kept}"
    if more["cost"] is not None:
        extra = f"{money.exactly(more['extra_cost'])} more" if more["extra_cost"] > 0 else "no more"
        return f"{binds}; {level} would cost {extra}."
    if more["in_the_way"]:
        return f"{binds}; no budget buys {level}, as no decision lifts {listing(more['in_the_way'], most=3)} to that."
    return f"{binds}; at any budget, no allowed combination of the decisions gives {level}."


def _figures(summary: dict[str, Any], money: Money) -> list[tuple[str, str]]:
    line, today = summary["line"], summary["today"]
    nominal = " at nominal values" if "reliability" in summary else ""
    figures = [
        *reliability.figures(summary),
        (f"{today['whole_trains_per_hour']} → {line['whole_trains_per_hour']}", f"whole trains/h{nominal}"),
        (money.number(summary["cost"]), money.heading("cost")),
    ]
    if line["achievable_capacity"] is not None and today["achievable_capacity"]:
        gain = line["achievable_capacity"] / today["achievable_capacity"] - 1
        figures.append((f"{gain:+.0%}", f"passengers/h{nominal}"))
    if None not in (today["fleet"], line["fleet"]):
        figures.append((f"{today['fleet']} → {line['fleet']}", "trains needed at capacity"))
    return figures


def _charts(result: Stored, bought: pd.DataFrame, money: Money, units: Units) -> Iterator[Chart]:
    tables, elements = result.tables, _rates_to_show(result.tables["elements"])
    yield from reliability.charts(result)
    maps = list(tables["dispatch"].groupby("decision", sort=False)) if "dispatch" in tables else []
    for number, (name, ratios) in enumerate(maps[:_MOST_MAPS], start=1):
        note = "Faded ratios break a constraint, a rule or the budget. The rest of the plan is as chosen."
        draw = partial(dispatch.ratio_map, ratios=ratios)
        yield Chart(f"dispatch-{number}", f"{name}: trains per hour at each ratio", draw, dispatch.height(ratios), note)
    tightest = elements[["line_trains_per_hour", "line_trains_per_hour_before"]].min(axis=1).nsmallest(MAX_BARS)
    yield Chart(
        "before-after",
        f"What each element allows, before and after{_at_nominal(result.summary)}",
        partial(plans.before_and_after, elements=elements.loc[tightest.index]),
        bars_height(len(elements)) + 0.8,
        first_of(len(elements), "tightest elements"),
    )
    if len(paid := bought[bought["cost"] > 0]) > 1:
        shown = paid.assign(change=changes(paid, units)).head(MAX_BARS)
        draw = partial(plans.spending, items=shown, number=money.number, axis=money.axis())
        yield Chart(
            "spending", "Where the money goes", draw, bars_height(len(paid)), first_of(len(paid), "dearest items")
        )


def _shopping_list(bought: pd.DataFrame, summary: dict[str, Any], money: Money, units: Units) -> Table:
    columns = [
        LegacyColumn("decision", "Decision"),
        LegacyColumn("change", "Change"),
        money.column(),
        LegacyColumn("trains_per_hour_lost", "Trains/h lost without it", ",.2f"),
        *(
            [LegacyColumn("achievable_capacity_lost", "Passengers/h lost", ",.0f")]
            if "capacity" in summary["objective"]["output"]
            else []
        ),
        *reliability.column_without(summary),
        LegacyColumn("bottleneck_without", "Bottleneck without it"),
        LegacyColumn("breaks_without", "Needed for"),
    ]
    shown = bought.assign(change=changes(bought, units))
    for key, in_brief in (("bottleneck_without", first_few), ("breaks_without", bounds_in_words)):
        if key in shown:
            shown[key] = shown[key].map(in_brief, na_action="ignore")
    note = _proof(summary)
    if "reliability" in summary:
        note += " Chances here are on the cases that the plan was chosen on; the other figures are at nominal values."
    listed = legacy_table("What to buy", shown, columns, note=note)
    return totalled(listed, legacy_table("", pd.DataFrame({"cost": [summary["cost"]]}), columns))


def _proof(summary: dict[str, Any]) -> str:
    proof = f"Proven the best of {summary['combinations']} combinations, and the cheapest of any that tie. "
    if asked := summary.get("reliability"):
        proof = (
            f"Proven the cheapest of {summary['combinations']} combinations to meet the target on the "
            f"{asked['samples']:,} cases that it was chosen on. "
        )
    return (proof if summary["status"] == "optimal" else "") + "Checked against the formulas."


def _at_nominal(summary: dict[str, Any]) -> str:
    return ", at nominal values" if "reliability" in summary else ""


def _before_and_after(summary: dict[str, Any], note: str) -> Table:
    def cells(line: dict[str, Any]) -> dict[str, str]:
        trip = line["round_trip_s"]
        shown = {
            "Trains/h": rate(line["trains_per_hour"], 2),
            "Whole trains/h": f"{line['whole_trains_per_hour']:,}",
            "Headway (s)": f"{line['headway_s']:,.1f}",
            "Passengers/h": _passengers(line),
            "Round trip (min)": "" if trip is None else f"{trip / 60:,.1f}",
            "Trains needed at capacity": "" if trip is None else f"{line['fleet']:,}",
            "Trains needed for the timetable": f"{line['scheduled_fleet']:,}" if line.get("scheduled_fleet") else "",
        }
        return {**shown, "Bottleneck": listing(from_dict(LineSummary, line).bottleneck_labels, most=2)}

    before, after = cells(summary["today"]), cells(summary["line"])
    rows = [[name, before[name], after[name]] for name in after if after[name]]
    return Table(
        f"Before and after{_at_nominal(summary)}", ["", "Today", "With the plan"], rows, [False, True, True], note
    )


def _constraints(result: Stored) -> list[Table]:
    if "constraints" not in result.tables:
        return []
    headings = {"min": "At least", "max": "At most", "before": "Today", "after": "With the plan"}
    columns = [
        LegacyColumn("output", "Output"),
        *(LegacyColumn(key, heading, ",.6g") for key, heading in headings.items()),
    ]
    title, note = f"Constraints{_at_nominal(result.summary)}", "Each output is that of the line run at capacity."
    return [legacy_table(title, result.tables["constraints"], columns, note=note, marked="binds")]


def _alternatives(result: Stored, money: Money, units: Units) -> list[Table]:
    if not result.summary.get("alternatives"):
        return []
    ranked, items = result.tables["plans"], result.tables["plan_items"]
    best = items[items["rank"] == 1]
    differences = [_difference(best, items[items["rank"] == rank], units) for rank in ranked["rank"]]
    columns = [
        LegacyColumn("rank", "Rank", ",.0f"),
        money.column(),
        *_objective_column(result.summary["objective"]["output"]),
        LegacyColumn("trains_per_hour", f"Trains/h{_at_nominal(result.summary)}", ",.2f"),
        LegacyColumn("passengers", "Passengers/h", ",.0f"),
        LegacyColumn("difference", "How it differs"),
    ]
    note = "Each plan drops or swaps at least one investment of every plan above it."
    return [
        legacy_table(
            "The next best plans",
            ranked.assign(
                trains_per_hour=never_rounding_up(ranked["trains_per_hour"], 2),
                passengers=passengers(ranked),
                difference=differences,
            ),
            columns,
            note=note,
        )
    ]


def _objective_column(output: str) -> list[LegacyColumn]:
    """What the plans are ranked by, where the usual columns do not show it."""
    shown = output in _THROUGHPUTS and output != "design_capacity"
    return [] if shown else [LegacyColumn(output, measure(output).axis, ",.6g")]


def _difference(best: pd.DataFrame, other: pd.DataFrame, units: Units) -> str:
    chosen = dict(zip(best["decision"], best["after"], strict=True))
    dropped = best["decision"][~best["decision"].isin(other["decision"])]
    changed = other[other["decision"].map(chosen).ne(other["after"]).fillna(True).astype(bool)]
    resized = changed["decision"].isin(list(chosen)) & changed["dimension"].notna()
    parts = [
        f"without {listing(dropped, most=3)}" if len(dropped) else "",
        f"with {in_words(changed[~resized], units, most=3)}" if (~resized).any() else "",
        f"{counted(int(resized.sum()), 'amount')} changed" if resized.any() else "",
    ]
    text = "; ".join(part for part in parts if part) or "the best plan"
    return text[0].upper() + text[1:]


def _verification(result: Stored) -> list[Table]:
    if "verification" not in result.tables:
        return []
    from railopt.simulation.views.verification import verification_table

    return [verification_table(result.tables["verification"])]


def _rates_to_show(elements: pd.DataFrame) -> pd.DataFrame:
    keys = ("line_trains_per_hour", "line_trains_per_hour_before")
    return elements.assign(**{key: never_rounding_up(elements[key]) for key in keys})


def _elements(elements: pd.DataFrame) -> Table:
    columns = [
        LegacyColumn("element", "Element"),
        LegacyColumn("headway_before_s", "Headway today (s)", ",.1f"),
        LegacyColumn("headway_s", "With the plan (s)", ",.1f"),
        LegacyColumn("line_trains_per_hour", "Allows (trains/h)", ",.1f"),
        LegacyColumn("slack_s", "Slack (s)", ",.1f"),
    ]
    ranked = _rates_to_show(elements).sort_values("line_trains_per_hour", kind="stable")
    return legacy_table(
        "Elements under the plan, tightest first", ranked, columns, marked="bottleneck", in_terminal=False
    )
