"""A sweep: how outputs move over a grid or between scenarios."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from railopt.errors import counted, listing
from railopt.line.units import DIMENSIONS, Units
from railopt.report.charts import sweep as charts
from railopt.report.charts.style import SERIES, bars_height, first_of
from railopt.report.view import Chart, Column, Stored, Table, View, table
from railopt.report.words import measure, number

_MOST_CHARTS, _TERMINAL_ROWS = 6, 40


def view(result: Stored, units: Units) -> View:
    summary, charted = result.summary, result.tables["charted"]
    drawn = [_chart(summary, charted, name, n, units) for n, name in enumerate(summary["outputs"][:_MOST_CHARTS], 1)]
    shown = result.tables["results"] if summary["points"] <= 500 else charted
    figures = [(f"{summary['points']:,}", "points")]
    figures += [(_amount(summary, end), end) for end in ("lowest", "highest") if summary[end]]
    finding = list(_finding(summary, units))
    return View("Sweep", finding, [chart for chart in drawn if chart], [_points(summary, shown, units)], figures)


def _amount(summary: dict[str, Any], end: str) -> str:
    return measure(summary["outputs"][0]).show(summary[end]["value"])


def _where(summary: dict[str, Any], at: dict[str, Any], units: Units) -> str:
    dimensions = {axis["path"]: axis["dimension"] for axis in summary["axes"]}
    return listing(f"{path} {units.show(value, dimensions[path])}" for path, value in at.items())


def _finding(summary: dict[str, Any], units: Units) -> Iterator[str]:
    points, low, high = summary["points"], summary["lowest"], summary["highest"]
    over = f"Over {counted(points, 'point')}"
    if high and high["value"] > low["value"]:
        span = f"from {number(low['value'])} to {_amount(summary, 'highest')}"
        yield f"{over}, {measure(summary['outputs'][0]).name} runs {span}."
        best = "lowest" if summary["outputs"][0].endswith(("_s", "cost", "fleet")) else "highest"
        yield f"It first reaches its {best} with {_where(summary, summary[best]['at'], units)}."
    elif high:
        yield f"{over}, {measure(summary['outputs'][0]).name} stays at {_amount(summary, 'highest')}."
    else:
        yield f"{over}, there is no figure to compare."
    if failure := summary["first_failure"]:
        others = {s: n for s, n in summary["statuses"].items() if s not in ("done", "optimal", "feasible")}
        counts = listing(f"{n:,} {'is' if n == 1 else 'are'} {status}" for status, n in others.items())
        yield f"Of these, {counts}. The first is {_where(summary, failure['at'], units)}: {failure['value']}"


def _chart(summary: dict[str, Any], charted: pd.DataFrame, output: str, position: int, units: Units) -> Chart | None:
    if output not in charted or charted[output].isna().all():
        return None
    axes = {axis["path"]: axis for axis in summary["axes"]}
    drawn = sorted(summary["charted_axes"], key=lambda path: axes[path]["dimension"] is None)  # numbers go across
    scales = [_scale(charted[path], axes[path], units) for path in drawn]
    values = charted[output].astype(float).rename(measure(output).axis)
    held = {path: charted[path].iloc[0] for path in axes if path not in drawn}
    note = f"Drawn with {_where(summary, held, units)}." if held else ""
    chart = partial(Chart, f"sweep-{position}", f"{measure(output).axis} by {listing(drawn)}")
    numeric = axes[drawn[0]]["dimension"] is not None
    if len(scales) == 1 and not numeric:
        draw = partial(charts.bars, names=scales[0], values=values)
        return chart(draw, bars_height(len(values)), f"{note} {first_of(len(values), 'highest')}".strip())
    if numeric and (len(scales) == 1 or scales[1].nunique() < len(SERIES) - 2):
        series = charted[drawn[1]].map(partial(_series_name, axes[drawn[1]], units)) if scales[1:] else None
        return chart(partial(charts.lines, across=scales[0], values=values, series=series), note=note)
    height = min(8.0, 1.6 + 0.3 * scales[1].nunique())
    return chart(partial(charts.heat_map, across=scales[0], down=scales[1], values=values), height, note)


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


def _points(summary: dict[str, Any], rows: pd.DataFrame, units: Units) -> Table:
    rows = rows.copy()
    columns = []
    for axis in summary["axes"]:
        rows[axis["path"]] = [units.show(value, axis["dimension"]) for value in rows[axis["path"]]]
        columns.append(Column(axis["path"], axis["path"], "s" if axis["dimension"] else ""))
    for name in dict.fromkeys([*summary["outputs"], *(n for n in ("whole_trains_per_hour", "cost") if n in rows)]):
        columns.append(
            Column(
                name,
                "Whole trains/h" if name.startswith("whole") else measure(name).axis,
                ",.0f" if name.startswith("whole") else ",.2f",
            )
        )
    columns.append(Column("bottleneck", "Bottleneck"))
    if summary["first_failure"] or "feasible" in summary["statuses"]:
        columns += [Column("status", "Status"), Column("reason", "Reason")]
    whole = len(rows) == summary["points"]
    return table(
        "Points" if whole else "The points that are drawn",
        rows.assign(unanswered=rows["reason"].notna()),
        columns,
        note="results.csv has every point and every output.",
        marked="unanswered",
        in_terminal=whole and len(rows) <= _TERMINAL_ROWS,
    )
