"""The best plan: a shopping list, the line before and after, and what else was possible."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from railopt.errors import counted, listing
from railopt.line.rounding import round_down
from railopt.line.units import Units
from railopt.report.charts import dispatch, plans
from railopt.report.charts.style import MAX_BARS, bars_height, first_of
from railopt.report.view import Chart, Column, Stored, Table, View, table, totalled
from railopt.report.views.capacity import bottleneck_names, throughput
from railopt.report.views.plans import (
    Money,
    changes,
    dearest_first,
    in_words,
    left_out,
    no_plan,
    passengers,
    unpriced_trains,
    unproven,
)
from railopt.report.words import carries, never_rounding_up, rate

_THROUGHPUTS = (
    "trains_per_hour",
    "whole_trains_per_hour",
    "headway_s",
    "design_capacity",
    "achievable_capacity",
    "cost",
)
_KEPT = {"design_capacity": "spaces", "achievable_capacity": "passengers"}
_PLAN_NAMES = {"reliable": "This plan", "nominal": "Plan for nominal values"}
_MOST_MAPS = 3


def view(result: Stored, units: Units) -> View:
    summary, money = result.summary, Money(result)
    if summary["line"] is None:
        return View("No plan", no_plan(summary, money), tables=left_out(result))
    decisions = result.tables["decisions"]
    bought = dearest_first(decisions[decisions["taken"]])
    finding = [_gain(summary, len(bought), money), *_assurance(summary, money), _limit(summary, money)]
    finding += unpriced_trains("The plan", summary["line"], summary)
    tables = [
        *([_shopping_list(bought, summary, money, units)] if len(bought) else []),
        _before_and_after(summary, note="" if len(bought) else _proof(summary)),
        *_reliability(result, money, units),
        *_constraints(result),
        *_alternatives(result, money, units),
        *left_out(result),
        *_verification(result),
        _elements(result.tables["elements"]),
    ]
    return View("Best plan", finding, list(_charts(result, bought, money, units)), tables, _figures(summary, money))


def _gain(summary: dict[str, Any], items: int, money: Money) -> str:
    name, line, today, goal = summary["name"], summary["line"], summary["today"], summary["objective"]
    if not items:
        return f"The best plan is to change nothing: {carries(name)} {throughput(line)}."
    spent = f"for {money(summary['cost'])}" if summary["cost"] else "at no cost"
    spent += "" if summary["budget"] is None else f", of a budget of {money(summary['budget'])}"
    before, after = today["trains_per_hour"], line["trains_per_hour"]
    moved = f"{name} from {rate(before)} to {rate(after)} trains/h"
    if line["achievable_capacity"] is not None:
        old, new = (f"{round_down(each['achievable_capacity'] or 0):,.0f}" for each in (today, line))
        if rate(before) == rate(after) and old != new:
            moved = f"{name} from {old} to {new} passengers/h ({rate(after)} trains/h)"
        else:
            moved += f" ({new} passengers/h)"
    if goal["output"] not in _THROUGHPUTS and None not in (goal["before"], goal["after"]):
        moved = f"{goal['output']} from {goal['before']:,.5g} to {goal['after']:,.5g}, and {moved},"
    return f"{counted(items, 'change')} {'takes' if items == 1 else 'take'} {moved} {spent}."


def _assurance(summary: dict[str, Any], money: Money) -> Iterator[str]:
    if summary["status"] == "feasible":
        yield unproven("plan", summary["gap"])
    if reliability := summary.get("reliability"):
        (low, high), nominal = reliability["interval"], reliability["nominal_plan"]
        yield f"It delivers its target in {reliability['measured']:.1%} of fresh cases ({low:.1%} to {high:.1%})."
        if nominal:
            yield f"One made for nominal values, at {money(nominal['cost'])}, does in {nominal['measured']:.1%}."


def _limit(summary: dict[str, Any], money: Money) -> str:
    names, more = bottleneck_names(summary["line"]), summary.get("next_train")
    binds = f"{listing(names, most=4)} then {'binds' if len(names) == 1 else 'bind'}"
    # Under another objective, a further train may look free only because it gives that objective up.
    if more is None or summary["objective"]["output"] not in _THROUGHPUTS:
        return f"{binds}."
    level = f"{'a reliable ' if 'reliability' in summary else ''}{more['whole_trains_per_hour']} trains/h"
    # Where passengers were maximised, the further train may not come at their expense.
    kept = None if "reliability" in summary else _KEPT.get(summary["objective"]["output"])
    level += f" with no fewer {kept}" if kept else ""
    if more["cost"] is not None:
        extra = f"{money(more['extra_cost'])} more" if more["extra_cost"] > 0 else "no more"
        return f"{binds}; {level} would cost {extra}."
    if kept and not more["in_the_way"]:
        return f"{binds}; no budget buys {level}."
    cause = (
        f"{listing(more['in_the_way'], most=3)} can't take it" if more["in_the_way"] else "the constraints rule it out"
    )
    return f"{binds}; no budget buys {level}, as {cause}."


def _figures(summary: dict[str, Any], money: Money) -> list[tuple[str, str]]:
    line, today = summary["line"], summary["today"]
    figures = [
        (f"{today['whole_trains_per_hour']} → {line['whole_trains_per_hour']}", "whole trains/h"),
        (money.number(summary["cost"]), money.heading("cost")),
    ]
    if line["achievable_capacity"] is not None and today["achievable_capacity"]:
        figures.append((f"{line['achievable_capacity'] / today['achievable_capacity'] - 1:+.0%}", "passengers/h"))
    if line["fleet"] is not None:
        figures.append((f"{today['fleet']} → {line['fleet']}", "trains in service"))
    if reliability := summary.get("reliability"):
        figures.append((f"{reliability['measured']:.1%}", "reliable"))
    return figures


def _charts(result: Stored, bought: pd.DataFrame, money: Money, units: Units) -> Iterator[Chart]:
    tables, elements = result.tables, _rates_to_show(result.tables["elements"])
    if "reliability_curve" in tables:
        curves = tables["reliability_curve"].replace({"plan": _PLAN_NAMES})
        draw = partial(plans.reliability, curves=curves, asked=result.summary["reliability"])
        yield Chart("reliability", "The chance of delivering each level of service", draw)
    maps = list(tables["dispatch"].groupby("decision", sort=False)) if "dispatch" in tables else []
    for number, (name, ratios) in enumerate(maps[:_MOST_MAPS], start=1):
        note = "Faded ratios break a constraint or the budget. The rest of the plan is as chosen."
        draw = partial(dispatch.ratio_map, ratios=ratios)
        yield Chart(f"dispatch-{number}", f"{name}: trains per hour at each ratio", draw, dispatch.height(ratios), note)
    tightest = elements[["line_trains_per_hour", "line_trains_per_hour_before"]].min(axis=1).nsmallest(MAX_BARS)
    yield Chart(
        "before-after",
        "What each element allows, before and after",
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
        Column("decision", "Decision"),
        Column("change", "Change"),
        money.column(),
        Column("trains_per_hour_lost", "Trains/h lost without it", ",.2f"),
        *(
            [Column("achievable_capacity_lost", "Passengers/h lost", ",.0f")]
            if "capacity" in summary["objective"]["output"]
            else []
        ),
        Column("reliability_without", "Reliability without it", ".1%"),
        Column("bottleneck_without", "Bottleneck without it"),
        Column("breaks_without", "Needed for"),
    ]
    listed = table("What to buy", bought.assign(change=changes(bought, units)), columns, note=_proof(summary))
    return totalled(listed, table("", pd.DataFrame({"cost": [summary["cost"]]}), columns))


def _proof(summary: dict[str, Any]) -> str:
    proof = f"Proven the best of {summary['combinations']} combinations, and the cheapest of any that tie. "
    return (proof if summary["status"] == "optimal" else "") + "Checked against the formulas."


def _before_and_after(summary: dict[str, Any], note: str) -> Table:
    def cells(line: dict[str, Any]) -> dict[str, str]:
        passengers, trip = line["achievable_capacity"], line["round_trip_s"]
        shown = {
            "Trains/h": rate(line["trains_per_hour"], 2),
            "Whole trains/h": f"{line['whole_trains_per_hour']:,}",
            "Headway (s)": f"{line['headway_s']:,.1f}",
            "Passengers/h": "" if passengers is None else f"{round_down(passengers):,.0f}",
            "Round trip (min)": "" if trip is None else f"{trip / 60:,.1f}",
            "Trains in service": "" if trip is None else f"{line['fleet']:,}",
        }
        return {**shown, "Bottleneck": listing(bottleneck_names(line), most=2)}

    before, after = cells(summary["today"]), cells(summary["line"])
    rows = [[name, before[name], after[name]] for name in after if after[name]]
    return Table("Before and after", ["", "Today", "With the plan"], rows, [False, True, True], note)


def _reliability(result: Stored, money: Money, units: Units) -> list[Table]:
    if "reliability" not in result.tables:
        return []
    asked, rows, items = result.summary["reliability"], result.tables["reliability"], result.tables["reliability_items"]
    shown = rows.assign(
        name=rows["plan"].map(_PLAN_NAMES),
        interval=[f"{low:.1%} to {high:.1%}" for low, high in zip(rows["low"], rows["high"], strict=True)],
        items=[in_words(items[items["plan"] == plan], units) for plan in rows["plan"]],
    )
    columns = [Column("name", "Plan"), money.column(), Column("measured", "Delivers", ".1%")]
    note = (
        f"The target is {asked['target']}. The plan was chosen to meet it in {asked['required']:.1%} of "
        f"{asked['samples']:,} cases, and both were then measured on {asked['fresh_samples']:,} fresh ones."
    )
    inputs = [Column("input", "Input"), Column("distribution", "Distribution")]
    return [
        table("Reliability", shown, [*columns, Column("interval", "95% interval"), Column("items", "Buys")], note=note),
        table("Uncertain inputs", result.tables["inputs"], inputs, in_terminal=False),
    ]


def _constraints(result: Stored) -> list[Table]:
    if "constraints" not in result.tables:
        return []
    headings = {"min": "At least", "max": "At most", "before": "Today", "after": "With the plan"}
    columns = [Column("output", "Output"), *(Column(key, heading, ",.6g") for key, heading in headings.items())]
    return [table("Constraints", result.tables["constraints"], columns, marked="binds")]


def _alternatives(result: Stored, money: Money, units: Units) -> list[Table]:
    if not result.summary.get("alternatives"):
        return []
    ranked, items = result.tables["plans"], result.tables["plan_items"]
    best = items[items["rank"] == 1]
    differences = [_difference(best, items[items["rank"] == rank], units) for rank in ranked["rank"]]
    columns = [
        Column("rank", "Rank", ",.0f"),
        money.column(),
        Column("trains_per_hour", "Trains/h", ",.2f"),
        Column("passengers", "Passengers/h", ",.0f"),
        Column("difference", "How it differs"),
    ]
    note = "Each plan drops or swaps at least one investment of every plan above it."
    return [
        table(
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
    from railopt.report.views.verification import verification_table

    return [verification_table(result.tables["verification"])]


def _rates_to_show(elements: pd.DataFrame) -> pd.DataFrame:
    keys = ("line_trains_per_hour", "line_trains_per_hour_before")
    return elements.assign(**{key: never_rounding_up(elements[key]) for key in keys})


def _elements(elements: pd.DataFrame) -> Table:
    columns = [
        Column("element", "Element"),
        Column("headway_before_s", "Headway today (s)", ",.1f"),
        Column("headway_s", "With the plan (s)", ",.1f"),
        Column("line_trains_per_hour", "Allows (trains/h)", ",.1f"),
        Column("slack_s", "Slack (s)", ",.1f"),
    ]
    ranked = _rates_to_show(elements).sort_values("line_trains_per_hour", kind="stable")
    return table("Elements under the plan, tightest first", ranked, columns, marked="bottleneck", in_terminal=False)
