"""What a headway costs and buys: delay, train-km, signals, and the steps from theory to practice."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from railopt.line.units import Units
from railopt.report.chart_style import ALERT, FAINT, INK, MAIN, MUTED, SERIES, label_rows, legend
from railopt.simulation.charts.trains import along, long_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKERS = "os^DvPX*"


def delay_against_headway(axes: "Axes", headways: pd.DataFrame, minimum: float) -> None:
    last = axes.plot(headways["headway_s"], headways["last_delay_s"], "o-", color=MAIN, markersize=3.5)[0]
    mean = axes.plot(headways["headway_s"], headways["mean_delay_s"], "s-", color=SERIES[1], markersize=3)[0]
    axes.set(xlabel="Headway (s)", ylabel="Delay (s)")
    legend(axes, [last, mean, _mark(axes, minimum)], ["last train", "mean of all trains", "minimum headway"])


def capacity_against_headway(axes: "Axes", headways: pd.DataFrame, minimum: float, units: Units) -> None:
    run = along(1000 * headways["train_km"], units)
    curve = axes.plot(headways["headway_s"], run, "o-", color=MAIN, markersize=3.5)[0]
    axes.set(xlabel="Headway (s)", ylabel=f"Run in the period (train-{long_unit(units)})", ylim=(0, 1.08 * run.max()))
    legend(axes, [curve, _mark(axes, minimum)], ["distance run by all trains", "minimum headway"])


def delay_by_train(axes: "Axes", trains: pd.DataFrame, headways: Sequence[float]) -> None:
    handles = []
    for headway, colour, marker in zip(headways, SERIES, _MARKERS, strict=False):
        own = trains[trains["headway_s"] == headway]
        every = max(len(own) // 60, 1)
        handles += axes.plot(own["train"], own["delay_s"], color=colour, marker=marker, ms=3.5, markevery=every)
    axes.set(xlabel="Train (in order of departure)", ylabel="Delay (s)")
    axes.locator_params(axis="x", integer=True)
    legend(axes, handles, [f"headway {headway:g} s" for headway in headways], columns=4)


def theory_to_practice(axes: "Axes", stages: pd.DataFrame) -> None:
    rows, practice = np.arange(len(stages) + 1), stages["headway_s"].iloc[-1]
    added = np.append(stages["added_s"], practice)
    ends = np.append(stages["headway_s"], practice)
    axes.barh(rows, added, 0.68, ends - added, color=[FAINT, *[MAIN] * (len(stages) - 1), INK])
    for row, (more, end) in enumerate(zip(added, ends, strict=True)):
        share = stages["share"].get(row, np.nan)
        text = f"{more:,.0f} s" if pd.isna(share) else f"{more:+,.0f} s ({share:.0%} of the gap)"
        axes.text(max(end, end - more) + ends.max() / 100, row, text, color=MUTED, va="center")
    label_rows(axes, [*stages["factor"], "in practice"])
    axes.set(xlabel="Minimum headway (s)", xlim=(0, ends.max() * 1.32))


def headway_against_signals(axes: "Axes", curve: pd.DataFrame, marks: Mapping[str, Any], target: float | None) -> None:
    """`marks` may hold a `chosen` and a `today`, each with its signals and headway."""
    best = axes.step(curve["signals"], curve["headway_s"], where="post", color=MAIN)[0]
    handles: dict[str, Any] = {"best placement": best}
    if curve["even_headway_s"].notna().any():
        handles["even spacing"] = axes.plot(curve["signals"], curve["even_headway_s"], ".-", color=FAINT, lw=1)[0]
    for name, colour, marker in (("today", INK, "s"), ("chosen", ALERT, "o")):
        if mark := marks.get(name):
            handles[name] = axes.scatter(mark["signals"], mark["headway_s"], 55, colour, marker=marker, zorder=3)
    if target:
        handles["target"] = axes.axhline(target, color=MUTED, linestyle="--", linewidth=1)
    # A handful of signals gives headways so long that they would flatten the part worth reading.
    of_interest = max(curve["headway_s"].min(), target or 0, *(mark["headway_s"] for mark in marks.values() if mark))
    top = min(2.5 * of_interest, 1.1 * max(curve["headway_s"].max(), of_interest))
    axes.set(xlabel="Signals (number)", ylabel="Minimum headway (s)", ylim=(0, top))
    axes.locator_params(axis="x", integer=True)
    legend(axes, list(handles.values()), list(handles))


def _mark(axes: "Axes", headway: float) -> Any:
    return axes.axvline(headway, color=MUTED, linestyle="--", linewidth=1)
