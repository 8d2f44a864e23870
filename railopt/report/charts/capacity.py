"""The strip diagram of a line, and its stacked headways."""

import math
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from railopt.report.charts.style import ALERT, FAINT, INK, MAIN, MUTED, SERIES, label_rows, legend, shorten

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A long line wraps like text. Beyond the most, only the tightest places are drawn, still in order.
_PER_ROW, MOST_PLACES = 14, 224
_MARKERS = {"station": "o", "turnback": "s", "junction": "D"}


def _places(elements: pd.DataFrame) -> pd.DataFrame:
    """One row a name, in line order, with the figures of its tighter direction."""
    tightest = elements.sort_values("line_trains_per_hour", kind="stable").drop_duplicates("name").head(MOST_PLACES)
    order = {name: position for position, name in enumerate(elements["name"].unique())}
    return tightest.sort_values("name", key=lambda names: names.map(order))


def strip_height(elements: pd.DataFrame) -> float:
    return 0.45 + 1.3 * math.ceil(len(_places(elements)) / _PER_ROW)


def strip(axes: "Axes", elements: pd.DataFrame) -> None:
    places = _places(elements)
    rows = math.ceil(len(places) / _PER_ROW)
    width = math.ceil(len(places) / rows)
    y, x = np.divmod(np.arange(len(places)), width)
    for row in range(rows):
        start, end = -0.5 if row else 0, x[y == row].max() + (0.5 if row < rows - 1 else 0)
        axes.plot([start, end], [row, row], color=MAIN, linewidth=4, solid_capstyle="round", zorder=1)
    markers = places["kind"].map(_MARKERS).fillna("h").to_numpy()
    binding = places["bottleneck"].to_numpy(dtype=bool)
    for marker in dict.fromkeys(markers):
        on = markers == marker
        fill, edge = np.where(binding[on], ALERT, "white"), np.where(binding[on], ALERT, INK).tolist()
        axes.scatter(x[on], y[on], np.where(binding[on], 150, 70), fill, marker=marker, edgecolors=edge, linewidths=1.5)
    for across, down, name, rate, binds in zip(
        x, y, places["name"], places["line_trains_per_hour"], binding, strict=True
    ):
        font = {"color": ALERT, "fontweight": "bold"} if binds else {"color": INK}
        axes.text(across, down - 0.09, f"{rate:,.1f}", {**font, "ha": "center", "va": "bottom", "in_layout": False})
        slant = {"rotation": -32, "rotation_mode": "anchor", "ha": "left", "va": "top", "in_layout": False}
        axes.text(across, down + 0.09, shorten(name, 20), {**font, **slant, "fontsize": 9})
    axes.set(xlim=(-0.5 - 0.02 * width, (width - 1) * 1.15 + 0.7), ylim=(rows - 0.27, -0.27))
    axes.set_axis_off()
    _strip_key(axes, set(markers))


def _strip_key(axes: "Axes", markers: set[str]) -> None:
    kinds = {kind: marker for kind, marker in {**_MARKERS, "other": "h"}.items() if marker in markers}
    handles = [axes.scatter([], [], 45, "white", marker=marker, edgecolors=INK) for marker in kinds.values()]
    legend(axes, [*handles, axes.scatter([], [], 70, ALERT)], [*kinds, "bottleneck"])


def headway_parts(axes: "Axes", elements: pd.DataFrame, parts: pd.DataFrame) -> None:
    times = parts.pivot(index="element", columns="part", values="time_s").reindex(elements["element"]).fillna(0.0)
    margin = times.pop("margin")
    order = times.sum().loc[lambda total: total > 0].sort_values(ascending=False, kind="stable").index
    stack = {name: (times[name], colour) for name, colour in zip(order, SERIES, strict=False)}
    stack["other"] = times[order[len(SERIES) :]].sum(axis=1), MUTED
    stack["margin"] = margin, FAINT
    left, bars = np.zeros(len(times)), {}
    for name, (time, colour) in stack.items():
        if (rows := np.flatnonzero(time)).size:
            bars[name] = axes.barh(rows, time.iloc[rows], 0.68, left[rows], color=colour, edgecolor="white", lw=0.5)
        left += time.to_numpy()
    for row, (end, share, binds) in enumerate(zip(left, elements["share"], elements["bottleneck"], strict=True)):
        label = f"{end:,.0f}" + (f" ({share:.0%} of trains)" if share != 1 else "")
        font = {"color": ALERT, "fontweight": "bold"} if binds else {"color": MUTED}
        axes.text(end + left.max() / 100, row, label, {**font, "va": "center"})
    label_rows(axes, elements["element"])
    axes.set(xlabel="Operating headway (s)", xlim=(0, left.max() * 1.08))
    legend(axes, list(bars.values()), list(bars))
