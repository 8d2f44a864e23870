"""What a headway costs and buys: delay, train-km, signals, and the steps from theory to practice."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from railopt.line.units import Units
from railopt.report.chart_style import ALERT, FAINT, INK, MAIN, MUTED, SERIES, label_rows, legend
from railopt.simulation.charts.trains import along, long_unit
from railopt.simulation.results import HeadwayRow, LayoutFigures, PeakTrains, SignalCountRow, StageRow

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_MARKERS = "os^DvPX*"


def delay_against_headway(axes: "Axes", headways: Sequence[HeadwayRow], minimum: float) -> None:
    seconds = [row.headway_s for row in headways]
    [last] = axes.plot(seconds, [row.last_delay_s for row in headways], "o-", color=MAIN, markersize=3.5)
    [mean] = axes.plot(seconds, [row.mean_delay_s for row in headways], "s-", color=SERIES[1], markersize=3)
    axes.set(xlabel="Headway (s)", ylabel="Delay (s)")
    legend(axes, [last, mean, _mark(axes, minimum)], ["last train", "mean of all trains", "minimum headway"])


def capacity_against_headway(axes: "Axes", headways: Sequence[HeadwayRow], minimum: float, units: Units) -> None:
    run = [along(1000 * row.train_km, units) for row in headways]
    [curve] = axes.plot([row.headway_s for row in headways], run, "o-", color=MAIN, markersize=3.5)
    axes.set(xlabel="Headway (s)", ylabel=f"Run in the period (train-{long_unit(units)})", ylim=(0, 1.08 * max(run)))
    legend(axes, [curve, _mark(axes, minimum)], ["distance run by all trains", "minimum headway"])


def delay_by_train(axes: "Axes", trains: PeakTrains, headways: Sequence[float]) -> None:
    handles = []
    for headway, colour, marker in zip(headways, SERIES, _MARKERS, strict=False):
        own = trains.where(trains.headway_s == headway)
        every = max(len(own.train) // 60, 1)
        handles += axes.plot(own.train, own.delay_s, color=colour, marker=marker, ms=3.5, markevery=every)
    axes.set(xlabel="Train (in order of departure)", ylabel="Delay (s)")
    axes.locator_params(axis="x", integer=True)
    legend(axes, handles, [f"headway {headway:g} s" for headway in headways], columns=4)


def theory_to_practice(axes: "Axes", stages: Sequence[StageRow], labels: Sequence[str]) -> None:
    """A waterfall of the stages, and a last bar for their total."""
    practice = stages[-1].headway_s
    bars = [*stages, StageRow(factor="in practice", headway_s=practice, added_s=practice, share=None)]
    added = np.array([bar.added_s for bar in bars])
    ends = np.array([bar.headway_s for bar in bars])
    axes.barh(np.arange(len(bars)), added, 0.68, ends - added, color=[FAINT, *[MAIN] * (len(stages) - 1), INK])
    for row, bar in enumerate(bars):
        text = f"{bar.added_s:,.0f} s"
        if bar.share is not None:
            text = f"{bar.added_s:+,.0f} s ({bar.share:.0%} of the gap)"
        right = max(bar.headway_s, bar.headway_s - bar.added_s)
        axes.text(right + ends.max() / 100, row, text, color=MUTED, va="center")
    label_rows(axes, [*labels, bars[-1].factor])
    axes.set(xlabel="Minimum headway (s)", xlim=(0, ends.max() * 1.32))


def headway_against_signals(
    axes: "Axes",
    curve: Sequence[SignalCountRow],
    today: LayoutFigures | None,
    chosen: LayoutFigures | None,
    target: float | None,
) -> None:
    counts, headways = [row.signals for row in curve], [row.headway_s for row in curve]
    handles: dict[str, Artist] = {"best placement": axes.step(counts, headways, where="post", color=MAIN)[0]}
    even = np.array([row.even_headway_s for row in curve], dtype=float)
    if not np.isnan(even).all():
        handles["even spacing"] = axes.plot(counts, even, ".-", color=FAINT, lw=1)[0]
    of_interest = max(min(headways), target or 0)
    for name, layout, colour, marker in (("today", today, INK, "s"), ("chosen", chosen, ALERT, "o")):
        if layout:
            handles[name] = axes.scatter(layout.signals, layout.headway_s, 55, colour, marker=marker, zorder=3)
            of_interest = max(of_interest, layout.headway_s)
    if target:
        handles["target"] = axes.axhline(target, color=MUTED, linestyle="--", linewidth=1)
    # A handful of signals gives headways so long that they would flatten the part worth reading.
    top = min(2.5 * of_interest, 1.1 * max(*headways, of_interest))
    axes.set(xlabel="Signals (number)", ylabel="Minimum headway (s)", ylim=(0, top))
    axes.locator_params(axis="x", integer=True)
    legend(axes, list(handles.values()), list(handles))


def _mark(axes: "Axes", headway: float) -> "Artist":
    return axes.axvline(headway, color=MUTED, linestyle="--", linewidth=1)
