"""Ranked indices, the Morris plane, distributions, odds and tornadoes."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from railopt.report.chart_style import ALERT, FAINT, INK, MAIN, MUTED, SERIES, label_rows, legend, shorten

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LIGHT, _WARM = SERIES[4], SERIES[1]
_PALE = "#d5dce2"
_NAMED_POINTS = 9


def ranked_bars(
    axes: "Axes", rows: pd.DataFrame, series: Mapping[str, str], label: str, show: Callable[[float], str], shares: bool
) -> None:
    """For each input, a bar with its interval for each index in `series`, which maps columns to their key entries."""
    thickness, places, reach = 0.72 / len(series), np.arange(len(rows)), 0.0
    bars: list[object] = []
    for number, (key, colour) in enumerate(zip(series, (MAIN, _LIGHT), strict=False)):
        values, widths = rows[key].to_numpy(), rows[f"{key}_conf"].to_numpy()
        level = places + (number - (len(series) - 1) / 2) * thickness
        bars.append(axes.barh(level, values, thickness, color=colour))
        axes.hlines(level, values - widths, values + widths, color=INK, linewidth=1.1)
        reach = np.maximum(reach, values + widths)
    _label_ends(axes, np.asarray(reach), [show(value) for value in rows[next(iter(series))]])
    names = list(series.values())
    if "noise" in rows:
        bars.append(axes.axvline(rows["noise"].iloc[0], color=ALERT, linewidth=1.1, linestyle="--"))
        names.append("Noise alone can reach this")
    label_rows(axes, rows["input"])
    axes.set_xlabel(label)
    if shares:
        _per_cent(axes)
    if len(names) > 1:
        legend(axes, bars, names)


def morris_plane(axes: "Axes", rows: pd.DataFrame, unit: str) -> None:
    mean, spread = rows["mu_star"].to_numpy(), rows["sigma"].to_numpy()
    right, top = 1.1 * (mean + rows["mu_star_conf"]).max(), 1.15 * max(spread.max(), 0.4 * mean.max())
    guide = axes.plot([0, right], [0, right], color=FAINT, linewidth=1, linestyle="--")
    axes.hlines(spread, mean - rows["mu_star_conf"], mean + rows["mu_star_conf"], color=FAINT, linewidth=1.1)
    axes.scatter(mean, spread, 36, MAIN, zorder=3, edgecolors="white", linewidths=0.6, clip_on=False)
    # Points carry their rank, and the names stand beside the plot, so that they never overlap.
    for rank, name in enumerate(rows["input"][mean > 0.02 * mean.max()].head(_NAMED_POINTS)):
        axes.annotate(str(rank + 1), (mean[rank], spread[rank]), (0, 5), textcoords="offset points", ha="center")
        axes.text(1.03, 1 - 0.08 * rank, f"{rank + 1}  {shorten(name, 30)}", transform=axes.transAxes, va="top")
    axes.set(
        xlim=(0, right), ylim=(0, top), xlabel=f"Mean effect, μ*{unit}", ylabel=f"Variation of the effect, σ{unit}"
    )
    legend(axes, guide, ["σ = μ*"])


def distribution(
    axes: "Axes", bins: pd.DataFrame, figures: Mapping[str, float], marks: Sequence[float], label: str
) -> None:
    """A histogram with its middle 80% picked out, today's value, and any targets."""
    edges, shares = np.append(bins["low"], bins["high"].iloc[-1]), bins["share"].to_numpy()
    middle = np.clip(edges, figures["p10"], figures["p90"])
    axes.stairs(shares, edges, fill=True, color=_PALE)
    key = {"8 cases in 10": axes.stairs(shares, middle, fill=True, color=_LIGHT)}
    lines = {"Median": axes.axvline(figures["p50"], color=INK, linewidth=1.4)}
    if figures["today"] is not None:
        lines["At today's values"] = axes.axvline(figures["today"], color=INK, linewidth=1.4, linestyle=":")
    for mark in marks:
        lines["Target"] = axes.axvline(mark, color=ALERT, linewidth=2, linestyle="--")
    axes.set(xlabel=label, ylabel="Share of cases")
    axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.3g}%")
    axes.grid(axis="x", visible=False)
    legend(axes, [*key.values(), *lines.values()], [*key, *lines])


def odds(
    axes: "Axes", labels: Sequence[str], rows: pd.DataFrame, marked: str, key: tuple[str, str], label: str
) -> None:
    """A bar for each `chance`, with its interval. `key` names the rows that are `marked`, and the others."""
    places, stand_out, shown = np.arange(len(rows)), rows[marked].to_numpy(dtype=bool), {}
    for name, which, colour in zip(key, (stand_out, ~stand_out), (MAIN, FAINT), strict=True):
        if which.any():
            shown[name] = axes.barh(places[which], rows["chance"].to_numpy()[which], 0.68, color=colour)
    axes.hlines(places, rows["low"], rows["high"], color=INK, linewidth=1.1)
    _label_ends(axes, rows["high"].to_numpy(), [per_cent(share) for share in rows["chance"]])
    label_rows(axes, labels)
    axes.set_xlabel(label)
    if rows["high"].max() > 0.5:
        axes.set(xlim=(0, 1.08), xticks=np.linspace(0, 1, 6))
    _per_cent(axes)
    legend(axes, list(shown.values()), list(shown))


def payoffs(axes: "Axes", rows: pd.DataFrame, label: str) -> None:
    """Each strategy's expected payoff, within the range that holds 8 cases in 10."""
    places, colours = np.arange(len(rows)), np.where(rows["recommended"], MAIN, FAINT)
    axes.axvline(0, color=MUTED, linewidth=0.8)
    ranges = axes.barh(places, rows["payoff_p90"] - rows["payoff_p10"], 0.5, rows["payoff_p10"], color=colours)
    means = axes.scatter(rows["expected_payoff"], places, 42, "white", edgecolors=INK, linewidths=1.3, zorder=3)
    axes.use_sticky_edges = False
    label_rows(axes, rows["strategy"])
    axes.set_xlabel(label)
    legend(axes, [means, ranges], ["Expected", "8 cases in 10"])


def tornado(axes: "Axes", rows: pd.DataFrame, series: Mapping[str, str], label: str) -> None:
    """The effect of raising and of lowering each input. Where both lie on one side, each has half the row."""
    places, bars = np.arange(len(rows)), []
    values = rows[list(series)].to_numpy(dtype=float)
    reach = np.nanmax(np.abs(values))
    halved = ~(values.prod(axis=1) < 0)
    for column, offset, colour in zip(values.T, (-0.18, 0.18), (MAIN, _WARM), strict=True):
        levels = places + offset * halved
        bars.append(axes.barh(levels, np.nan_to_num(column), np.where(halved, 0.36, 0.7), color=colour))
        for place, value in zip(levels, column, strict=True):
            text = "none" if np.isnan(value) else f"{'−' if value < 0 else '+'}{size(value)}" if value else "0"
            side = -1 if value < 0 else 1
            align = {"ha": "left" if side > 0 else "right", "va": "center", "in_layout": False}
            axes.text(np.nan_to_num(value) + side * reach / 70, place, text, {"color": MUTED, "fontsize": 8.5, **align})
    axes.axvline(0, color=MUTED, linewidth=0.8)
    label_rows(axes, rows["input"])
    axes.set(xlabel=label, xlim=(-1.2 * reach, 1.2 * reach))
    legend(axes, bars, list(series.values()))


def gains(axes: "Axes", labels: Sequence[str], values: Sequence[float], notes: Sequence[str], label: str) -> None:
    """Signed bars, each with a note on the right."""
    amounts = np.asarray(values, dtype=float)
    axes.barh(np.arange(len(amounts)), amounts, 0.68, color=np.where(amounts < 0, _WARM, MAIN))
    axes.axvline(0, color=MUTED, linewidth=0.8)
    _label_ends(axes, amounts, notes)
    label_rows(axes, labels)
    axes.set_xlabel(label)


def per_cent(share: float, places: int = 0) -> str:
    """A chance that never rounds to certainty."""
    least = 10.0 ** -(places + 2)
    if 0 < min(share, 1 - share) < least:
        return f"<{least:.{places}%}" if share < 0.5 else f">{1 - least:.{places}%}"
    return f"{share:.{places}%}"


def size(change: float) -> str:
    """How large a percentage change is, to the few digits that it deserves."""
    return f"{abs(change):.2g}" if abs(change) < 10 else f"{abs(change):,.0f}"


def _label_ends(axes: "Axes", ends: "np.ndarray", texts: Sequence[str]) -> None:
    left, right = min(axes.dataLim.x0, 0.0), max(ends.max(), 0.0)
    span = (right - left) or 1.0
    for place, (end, text) in enumerate(zip(ends, texts, strict=True)):
        axes.text(max(end, 0) + span / 60, place, text, color=MUTED, va="center", in_layout=False)
    axes.set_xlim(left - (0.02 * span if left else 0), right + span * (0.04 + 0.019 * max(map(len, texts))))


def _per_cent(axes: "Axes") -> None:
    axes.xaxis.set_major_formatter(lambda share, _: f"{round(100 * share, 6):g}%")
