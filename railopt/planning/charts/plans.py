"""One plan: the line before and after, where the money goes, and how reliably it delivers."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from railopt.report.chart_style import ALERT, FAINT, INK, MAIN, MUTED, label_rows, legend, shorten

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Elements that allow more than this many times the line's throughput are drawn as arrows at the edge.
_FARTHEST = 2.0


def before_and_after(axes: "Axes", elements: pd.DataFrame) -> None:
    before, after = (elements[key].to_numpy() for key in ("line_trains_per_hour_before", "line_trains_per_hour"))
    today, planned, rows = before.min(), after.min(), np.arange(len(elements))
    edge = min(max(before.max(), after.max()), _FARTHEST * max(today, planned))
    start, end = np.minimum(before, edge), np.minimum(after, edge)
    binds, beyond = elements["bottleneck"].to_numpy(dtype=bool), after > edge
    span = max(edge - min(today, planned), 0.1 * edge)
    axes.hlines(rows, start, end, color=MAIN, alpha=0.35, linewidth=4)
    handles = [
        axes.scatter(
            start[before <= edge], rows[before <= edge], 55, "white", edgecolors=MUTED, linewidths=1.4, zorder=3
        ),
        axes.scatter(end[~binds & ~beyond], rows[~binds & ~beyond], 55, MAIN, zorder=4),
        axes.scatter(end[binds], rows[binds], 75, ALERT, zorder=4),
        axes.axvline(today, color=FAINT, linewidth=1.2, linestyle="--"),
        axes.axvline(planned, color=ALERT, linewidth=1.2),
    ]
    axes.scatter(end[beyond], rows[beyond], 55, MAIN, marker=">", zorder=4)
    for row, x, old, new, bound in zip(rows.tolist(), np.maximum(start, end), before, after, binds, strict=True):
        text = f"{new:,.1f}" if f"{old:.1f}" == f"{new:.1f}" else f"{old:,.1f} → {new:,.1f}"
        x = max(x, planned)
        axes.text(x + span / 50, row, text, color=ALERT if bound else MUTED, va="center", fontsize=9)
    label_rows(axes, elements["element"])
    axes.set(xlabel="Line capacity that the element allows (trains/h)")
    axes.set_xlim(min(today, planned) - span / 12, max(edge, planned) + span / 4)
    names = ["today", "with the plan", "bottleneck", "line today", "line after"]
    legend(axes, handles, names)


def spending(axes: "Axes", items: pd.DataFrame, number: Callable[[float], str], axis: str) -> None:
    rows, most = range(len(items)), items["cost"].max()
    axes.barh(rows, items["cost"], 0.62, color=MAIN)
    for row, cost, change in zip(rows, items["cost"], items["change"], strict=True):
        axes.text(
            cost + most / 80, row, f"{number(cost)} ({shorten(change, 24)})", color=MUTED, va="center", fontsize=9
        )
    label_rows(axes, items["decision"])
    axes.set(xlabel=axis, xlim=(0, most * 1.45))


def reliability(axes: "Axes", curves: pd.DataFrame, asked: dict[str, Any]) -> None:
    handles: dict[str, Any] = {}
    for (name, curve), colour in zip(curves.groupby("plan", sort=False), (MAIN, MUTED), strict=False):
        (handles[str(name)],) = axes.plot(curve["trains_per_hour"], 100 * curve["chance"], color=colour)
    needed, required = asked["needed_trains_per_hour"], 100 * asked["required"]
    axes.axvline(needed, color=INK, linewidth=0.8, linestyle=":")
    axes.axhline(required, color=INK, linewidth=0.8, linestyle=":")
    handles[f"target: {needed:,.4g} trains/h in {required:g}%"] = axes.scatter(
        [needed], [required], 60, ALERT, zorder=4
    )
    axes.set(xlabel="Service (trains/h)", ylabel="Cases that deliver at least this (%)", ylim=(0, 103))
    legend(axes, list(handles.values()), list(handles))
