"""Line charts, bars and heat maps of a sweep. Each Series is named as its axis is labelled."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from railopt.report.chart_style import INK, MAIN, MAX_BARS, label_rows, legend, shorten, text_on

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Values: TypeAlias = "pd.Series[Any]"

_MARKERS = "osD^vP"
# Up to this many cells, a heat map prints its figures.
_MOST_FIGURES = 200


def lines(axes: "Axes", across: Values, values: Values, series: "Values | None") -> None:
    names = pd.Series("", index=values.index) if series is None else series
    drawn = {}
    for marker, name in zip(_MARKERS, names.unique(), strict=False):
        x = across[names == name].sort_values()
        [drawn[name]] = axes.plot(x, values[x.index], marker=marker, markersize=4.5, markevery=1 + len(x) // 40)
    axes.set(xlabel=across.name, ylabel=values.name)
    if series is not None:
        legend(axes, list(drawn.values()), list(drawn))


def bars(axes: "Axes", names: Values, values: Values, show: Callable[[float], str], lowest: bool) -> None:
    """Where there are too many to draw, the highest are kept, or the `lowest`."""
    shown = values
    if len(values) > MAX_BARS:
        shown = values.sort_values(ascending=lowest, kind="stable").head(MAX_BARS)
    drawn = axes.barh(range(len(shown)), shown.fillna(0), 0.68, color=MAIN)
    axes.bar_label(drawn, ["no answer" if pd.isna(value) else show(value) for value in shown], padding=4)
    label_rows(axes, names[shown.index])
    axes.set_xlabel(str(values.name))
    axes.margins(x=0.1)


def heat_map(axes: "Axes", across: Values, down: Values, values: Values, show: Callable[[float], str]) -> None:
    # Numbers are sorted, and choices keep the order that they were given in.
    x, columns = pd.factorize(across, sort=across.dtype.kind == "f")
    y, rows = pd.factorize(down, sort=down.dtype.kind == "f")
    grid = np.full((len(rows), len(columns)), np.nan)
    grid[y, x] = values
    mesh = axes.pcolormesh(np.arange(len(columns)), np.arange(len(rows)), grid, edgecolors="face", linewidth=0.3)
    axes.figure.colorbar(mesh, ax=axes, label=values.name, pad=0.02).outline.set_visible(False)
    for axis, scale, levels, most in ((axes.xaxis, across, columns, 12), (axes.yaxis, down, rows, 20)):
        ticks = range(0, len(levels), math.ceil(len(levels) / most))
        axis.set_ticks(ticks, [shorten(v, 24) if isinstance(v, str) else f"{v:,.4g}" for v in levels[list(ticks)]])
        axis.set_label_text(str(scale.name))
    if across.dtype.kind != "f":
        axes.tick_params(axis="x", labelrotation=30, labelrotation_mode="xtick")
    if grid.size <= _MOST_FIGURES and len(columns) <= 14:
        for column, row, value in zip(x.tolist(), y.tolist(), values, strict=True):
            text = "–" if pd.isna(value) else show(value)
            colour = INK if pd.isna(value) else text_on(mesh.cmap(mesh.norm(value)))
            axes.text(column, row, text, ha="center", va="center", fontsize=8.5, color=colour, in_layout=False)
    axes.grid(visible=False)
    axes.spines[:].set_visible(False)
