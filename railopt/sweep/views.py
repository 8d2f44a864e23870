"""A sweep: how outputs move over a grid or between scenarios."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from railopt.errors import counted, listing
from railopt.line.rounding import ROUND_OFF
from railopt.line.units import DIMENSIONS, Units
from railopt.records import Stored
from railopt.report.chart_style import SERIES, bars_height, first_of
from railopt.report.view import Chart, LegacyColumn, Table, View, legacy_table
from railopt.report.words import (
    BY_FORMULA,
    Measure,
    amount,
    bounds_in_words,
    ends,
    figure,
    measure,
    measure_among,
    never_rounding_up,
    simulates,
)
from railopt.sweep import charts

_MOST_CHARTS, _TERMINAL_ROWS = 6, 40
_ANSWERS = ("done", "optimal", "feasible")
# How a sweep of a sensitivity study names an output's figures.
_STATISTICS = {"mean": "mean", "p10": "10th percentile", "p50": "median", "p90": "90th percentile"}
# These studies find their capacity on the track, not from the formulas.
_CAPACITIES = {"simulate": "simulated capacity", "signals": "capacity by blocking times"}
_TWO_KINDS = f"{BY_FORMULA} They include the operating margin, and a simulated headway has none."


def view(result: Stored, units: Units) -> View:
    summary, charted = result.summary, result.tables["charted"]
    drawn = [_chart(summary, charted, name, n, units) for n, name in enumerate(summary["outputs"][:_MOST_CHARTS], 1)]
    shown = result.tables["results"] if summary["points"] <= 500 else charted
    finding, listed = list(_finding(summary, units)), _points(summary, shown, units)
    if "reliability_target" in charted and len(targets := charted["reliability_target"].dropna()):
        target = bounds_in_words(targets.iloc[0])
        finding.append(f"Capacities are at nominal values. Reliability is the chance of {target}.")
    return View("Sweep", finding, [chart for chart in drawn if chart], [listed], list(_figures(summary)))


def _measure(summary: dict[str, Any], column: str) -> Measure:
    output, _, statistic = column.rpartition(" ")
    of = summary.get("of")
    if of == "sensitivity" and statistic in _STATISTICS:
        what = measure(output)
        return Measure(f"{_STATISTICS[statistic]} {what.name}", what.unit)
    if of in ("sensitivity", "elasticity", "compare") and " " in column:
        return Measure(column, "")  # an index or a slope, named after its input or strategy
    if of in _CAPACITIES and column == "trains_per_hour":
        return Measure(_CAPACITIES[of], "trains/h")
    return measure(column) if of else measure_among(column, summary["outputs"])


def _better_end(column: str) -> str:
    output, _, statistic = column.rpartition(" ")
    name = output if statistic in _STATISTICS else column
    less = name.endswith(("_s", "cost", "fleet", "shortfall", "occupancy", "gap", "signals"))
    return "lowest" if less and not name.endswith("longest_layover_s") else "highest"


def _varies(summary: dict[str, Any]) -> bool:
    low, high = summary["lowest"], summary["highest"]
    return bool(high) and not math.isclose(low["value"], high["value"], rel_tol=ROUND_OFF)


def _figures(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield f"{summary['points']:,}", "points" if summary["points"] > 1 else "point"
    if not summary["highest"]:
        return
    what = _measure(summary, summary["outputs"][0])
    if not _varies(summary):
        yield amount(what, summary["highest"]["value"]), what.name
        return
    low, high = ends(what, summary["lowest"]["value"], summary["highest"]["value"])
    yield f"{low} {what.unit}".strip(), f"lowest {what.name}"
    yield f"{high} {what.unit}".strip(), f"highest {what.name}"


def _where(summary: dict[str, Any], at: dict[str, Any], units: Units) -> str:
    dimensions = {axis["path"]: axis["dimension"] for axis in summary["axes"]}
    return listing(f"{path} = {units.show(value, dimensions[path])}" for path, value in at.items())


def _finding(summary: dict[str, Any], units: Units) -> Iterator[str]:
    points, statuses = summary["points"], summary["statuses"]
    if summary["highest"]:
        yield from _comparison(summary, units)
    else:
        yield f"Over {counted(points, 'point')}, there is no figure to compare."
    if failure := summary["first_failure"]:
        others = {status: n for status, n in statuses.items() if status not in _ANSWERS}
        counts = listing(f"{n:,} {'is' if n == 1 else 'are'} {status}" for status, n in others.items())
        first = f"The first has {_where(summary, failure['at'], units)}: {failure['value']}"
        yield f"Of the {counted(points, 'point')}, {counts}. {first}"
    if unproven := statuses.get("feasible"):
        yield f"At {counted(unproven, 'point')} the plan is not proven best, so a better one may exist."


def _comparison(summary: dict[str, Any], units: Units) -> Iterator[str]:
    lead, answered = summary["outputs"][0], summary.get("answered", summary["points"])
    what, over = _measure(summary, lead), f"Over {counted(answered, 'point')}"
    if answered < summary["points"]:
        over = f"Over the {counted(answered, 'point')} with a figure"
    if not _varies(summary):
        verb = "is" if answered == 1 else "stays at"
        yield f"{over}, {what.name} {verb} {amount(what, summary['highest']['value'])}."
        return
    low, high = ends(what, summary["lowest"]["value"], summary["highest"]["value"])
    yield f"{over}, {what.name} runs from {low} to {high} {what.unit}".strip() + "."
    yield _best(summary, _better_end(lead), units)
    if summary.get("of") == "sensitivity" or lead == "reliability":
        yield "These figures come from samples, so a small difference between points may be sampling error."


def _best(summary: dict[str, Any], end: str, units: Units) -> str:
    best = summary[end]
    if "ties" not in best:  # a stored result that did not count them
        return f"One point that gives its {end} has {_where(summary, best['at'], units)}; others may tie."
    if best["ties"] == 1:
        return f"It is {end} with {_where(summary, best['at'], units)}."
    spans = [span for axis in summary["axes"] if (span := _span(axis, best["among"][axis["path"]], units))]
    return f"{best['ties']:,} points tie for the {end}" + (f", all with {listing(spans)}." if spans else ".")


def _span(axis: dict[str, Any], values: list[Any], units: Units) -> str:
    """What the tied points have in common on one axis. Nothing, if they take every one of its choices."""
    shown = list(dict.fromkeys(units.show(value, axis["dimension"]) for value in values))
    if axis["dimension"] and len(shown) > 1:
        return f"{axis['path']} between {shown[0]} and {shown[1]}"
    return f"{axis['path']} = {listing(shown, 'or', most=4)}" if len(shown) < axis["values"] else ""


def _chart(summary: dict[str, Any], charted: pd.DataFrame, output: str, position: int, units: Units) -> Chart | None:
    if output not in charted or charted[output].isna().all():
        return None
    axes = {axis["path"]: axis for axis in summary["axes"]}
    drawn = sorted(summary["charted_axes"], key=lambda path: axes[path]["dimension"] is None)  # numbers go across
    scales = [_scale(charted[path], axes[path], units) for path in drawn]
    what = _measure(summary, output)
    values, show = charted[output].astype(float).rename(what.axis), partial(figure, what)
    held = {path: charted[path].iloc[0] for path in axes if path not in drawn}
    note = f"Drawn with {_where(summary, held, units)}." if held else ""
    if any(charted[path].nunique() < axes[path]["values"] for path in drawn):
        note = f"{note} A long axis is thinned, so the highest and lowest points may not be drawn.".strip()
    chart = partial(Chart, f"sweep-{position}", f"{what.axis} against {listing(drawn)}")
    numeric = axes[drawn[0]]["dimension"] is not None
    if len(scales) == 1 and not numeric:
        end = _better_end(output)
        draw = partial(charts.bars, names=scales[0], values=values, show=show, lowest=end == "lowest")
        return chart(draw, bars_height(len(values)), f"{note} {first_of(len(values), end)}".strip())
    if numeric and (len(scales) == 1 or scales[1].nunique() < len(SERIES) - 2):
        series = charted[drawn[1]].map(partial(_series_name, axes[drawn[1]], units)) if scales[1:] else None
        return chart(partial(charts.lines, across=scales[0], values=values, series=series), note=note)
    height = min(8.0, 1.6 + 0.3 * scales[1].nunique())
    return chart(partial(charts.heat_map, across=scales[0], down=scales[1], values=values, show=show), height, note)


def _series_name(axis: dict[str, Any], units: Units, value: Any) -> str:
    shown = units.show(value, axis["dimension"])
    return f"{axis['path']} {shown}" if axis["dimension"] else shown


def _scale(values: "pd.Series[Any]", axis: dict[str, Any], units: Units) -> "pd.Series[Any]":
    """An axis's values in display units, named as the chart labels them."""
    if axis["dimension"] is None:
        return values
    dimension = DIMENSIONS[axis["dimension"]]
    label = units.label(dimension) or ("money" if axis["path"] == "budget" else dimension.name)
    return pd.Series(units.convert(values, dimension), name=f"{axis['path']} ({label})")


def _best_points(summary: dict[str, Any], rows: pd.DataFrame) -> Any:
    """A remark for each point at the better end of the leading output."""
    if not _varies(summary) or (lead := summary["outputs"][0]) not in rows:
        return None
    end = _better_end(lead)
    values = rows[lead].to_numpy(dtype=float, na_value=np.nan)
    best = np.isclose(values, summary[end]["value"], rtol=ROUND_OFF, atol=0)
    joint = "joint " if summary[end].get("ties", best.sum()) > 1 else ""
    remark = f"{joint}{end} {_measure(summary, lead).name}"
    return [remark if holds else None for holds in best]


def _points(summary: dict[str, Any], rows: pd.DataFrame, units: Units) -> Table:
    rows = rows.copy()
    columns = []
    for axis in summary["axes"]:
        rows[axis["path"]] = [units.show(value, axis["dimension"]) for value in rows[axis["path"]]]
        columns.append(LegacyColumn(axis["path"], axis["path"], "s" if axis["dimension"] else ""))
    by_formula = ", by formula" if not summary.get("of") and simulates(summary["outputs"]) else ""
    rows["extreme"] = _best_points(summary, rows)
    for name in dict.fromkeys([*summary["outputs"], *(n for n in ("whole_trains_per_hour", "cost") if n in rows)]):
        what = _measure(summary, name)
        if name == "whole_trains_per_hour":
            columns.append(LegacyColumn(name, f"Whole trains/h{by_formula}", ",.0f"))
        elif name in rows:
            columns.append(LegacyColumn(name, what.axis, ",.0f" if name.endswith("fleet") else ",.2f"))
            if what.unit == "trains/h":
                rows[name] = never_rounding_up(rows[name].astype(float), 2)
    columns += [LegacyColumn("extreme", "Remark"), LegacyColumn("bottleneck", f"Bottleneck{by_formula}")]
    if summary.get("of") == "sensitivity":
        columns += [LegacyColumn("recommended", "Best strategy"), LegacyColumn("most_important", "Matters most")]
    if summary["first_failure"] or "feasible" in summary["statuses"]:
        columns += [LegacyColumn("status", "Status"), LegacyColumn("reason", "Reason")]
    whole = len(rows) == summary["points"]
    return legacy_table(
        "Points" if whole else "The points that are drawn",
        rows.assign(unanswered=rows["reason"].notna()),
        columns,
        note=f"{_TWO_KINDS if by_formula else ''} results.csv has every point and every output.".strip(),
        marked="unanswered",
        in_terminal=whole and len(rows) <= _TERMINAL_ROWS,
    )
