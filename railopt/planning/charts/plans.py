"""One plan: the line before and after, where the money goes, and how reliably it delivers."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from railopt.planning.results import ItemRow, PlannedElementRow, ReliabilityCurves, ReliabilitySummary
from railopt.report.chart_style import ALERT, FAINT, INK, MAIN, MUTED, label_rows, legend, shorten
from railopt.report.words import as_percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Elements that allow more than this many times the line's throughput are drawn as arrows at the edge.
_FARTHEST = 2.0


def before_and_after(axes: "Axes", elements: Sequence[PlannedElementRow]) -> None:
    before = np.array([row.line_trains_per_hour_before for row in elements])
    after = np.array([row.line_trains_per_hour for row in elements])
    today, planned, rows = before.min(), after.min(), np.arange(len(elements))
    edge = min(max(before.max(), after.max()), _FARTHEST * max(today, planned))
    start, end = np.minimum(before, edge), np.minimum(after, edge)
    binds, beyond = np.array([row.bottleneck for row in elements], dtype=bool), after > edge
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
    label_rows(axes, [row.element for row in elements])
    axes.set(xlabel="Line capacity that the element allows (trains/h)")
    axes.set_xlim(min(today, planned) - span / 12, max(edge, planned) + span / 4)
    names = ["today", "with the plan", "bottleneck", "line today", "line after"]
    legend(axes, handles, names)


def utilisation(axes: "Axes", elements: Sequence[PlannedElementRow]) -> None:
    before = np.array([row.utilisation_before or 0.0 for row in elements])
    after = np.array([row.utilisation or 0.0 for row in elements])
    rows, binds = np.arange(len(elements)), np.array([row.bottleneck for row in elements], dtype=bool)
    axes.hlines(rows, 100 * before, 100 * after, color=MAIN, alpha=0.35, linewidth=4)
    handles = [
        axes.scatter(100 * before, rows, 55, "white", edgecolors=MUTED, linewidths=1.4, zorder=3),
        axes.scatter(100 * after[~binds], rows[~binds], 55, MAIN, zorder=4),
        axes.scatter(100 * after[binds], rows[binds], 75, ALERT, zorder=4),
        axes.axvline(100, color=FAINT, linewidth=1.2, linestyle="--"),
    ]
    edge = 100 * max(1.0, before.max(), after.max())
    for row, old, new, bound in zip(rows.tolist(), before, after, binds, strict=True):
        text = " → ".join(dict.fromkeys((as_percent(old), as_percent(new))))
        axes.text(edge * 1.03, row, text, color=ALERT if bound else MUTED, va="center", fontsize=9)
    label_rows(axes, [row.element for row in elements])
    axes.set(xlabel="Share of the hour that the timetable takes (%)", xlim=(-edge / 50, edge * 1.19))
    legend(axes, handles, ["today", "with the plan", "bottleneck", "a full hour"])


def spending(
    axes: "Axes", items: Sequence[ItemRow], changes: Sequence[str], number: Callable[[float], str], axis: str
) -> None:
    costs = [item.cost for item in items]
    rows, most = range(len(items)), max(costs)
    axes.barh(rows, costs, 0.62, color=MAIN)
    for row, cost, change in zip(rows, costs, changes, strict=True):
        label = f"{number(cost)} ({shorten(change, 24)})"
        axes.text(cost + most / 80, row, label, color=MUTED, va="center", fontsize=9)
    label_rows(axes, [item.decision for item in items])
    axes.set(xlabel=axis, xlim=(0, most * 1.45))


def reliability(axes: "Axes", curves: ReliabilityCurves, names: Mapping[str, str], asked: ReliabilitySummary) -> None:
    handles: dict[str, Any] = {}
    for plan, colour in zip(dict.fromkeys(curves.plan), (MAIN, MUTED), strict=False):
        own = curves.plan == plan
        (handles[names[plan]],) = axes.plot(curves.trains_per_hour[own], 100 * curves.chance[own], color=colour)
    needed, required = asked.needed_trains_per_hour, 100 * asked.required
    axes.axvline(needed, color=INK, linewidth=0.8, linestyle=":")
    axes.axhline(required, color=INK, linewidth=0.8, linestyle=":")
    handles[f"target: {needed:,.4g} trains/h in {required:g}%"] = axes.scatter(
        [needed], [required], 60, ALERT, zorder=4
    )
    axes.set(xlabel="Service (trains/h)", ylabel="Cases that deliver at least this (%)", ylim=(0, 103))
    legend(axes, list(handles.values()), list(handles))
