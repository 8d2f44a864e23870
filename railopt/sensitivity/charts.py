"""Ranked indices, the Morris plane, distributions, odds and tornadoes."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from railopt.report.chart_style import (
    ALERT,
    FAINT,
    INK,
    MAIN,
    MUTED,
    SERIES,
    label_rows,
    legend,
    percent_ticks,
    shorten,
)
from railopt.sensitivity.results import HistogramRow, IndexRow, OutputSpread, StrategyPayoffRow
from railopt.sensitivity.wording import per_cent, size
from railopt.uncertainty.chance import Chance

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LIGHT, _WARM = SERIES[4], SERIES[1]
_PALE = "#d5dce2"
_NAMED_POINTS = 9


class BarSeries(NamedTuple):
    """One bar for each input, with the half-width of its interval. The name goes in the key."""

    name: str
    values: Sequence[float]
    half_widths: Sequence[float]


def ranked_bars(
    axes: "Axes",
    inputs: Sequence[str],
    series: Sequence[BarSeries],
    label: str,
    show: Callable[[float], str],
    shares: bool = False,
    noise: float | None = None,
) -> None:
    """For each input, a bar of each series. `show` writes out the first series' value beside them."""
    thickness, places, reach = 0.72 / len(series), np.arange(len(inputs)), 0.0
    bars: list[object] = []
    for number, (each, colour) in enumerate(zip(series, (MAIN, _LIGHT), strict=False)):
        values, widths = np.array(each.values), np.array(each.half_widths)
        level = places + (number - (len(series) - 1) / 2) * thickness
        bars.append(axes.barh(level, values, thickness, color=colour))
        axes.hlines(level, values - widths, values + widths, color=INK, linewidth=1.1)
        reach = np.maximum(reach, values + widths)
    _label_ends(axes, np.asarray(reach), [show(value) for value in series[0].values])
    names = [each.name for each in series]
    if noise is not None:
        bars.append(axes.axvline(noise, color=ALERT, linewidth=1.1, linestyle="--"))
        names.append("Noise alone can reach this")
    label_rows(axes, inputs)
    axes.set_xlabel(label)
    if shares:
        _per_cent(axes)
    if len(names) > 1:
        legend(axes, bars, names)


def morris_plane(axes: "Axes", rows: Sequence[IndexRow], unit: str) -> None:
    """Each input's σ against its μ*. The rows come ranked."""
    mean = np.array([row.index("mu_star") for row in rows])
    width = np.array([row.half_width("mu_star") for row in rows])
    spread = np.array([row.index("sigma") for row in rows])
    right, top = 1.1 * (mean + width).max(), 1.15 * max(spread.max(), 0.4 * mean.max())
    guide = axes.plot([0, right], [0, right], color=FAINT, linewidth=1, linestyle="--")
    axes.hlines(spread, mean - width, mean + width, color=FAINT, linewidth=1.1)
    axes.scatter(mean, spread, 36, MAIN, zorder=3, edgecolors="white", linewidths=0.6, clip_on=False)
    # Points carry their rank, and the names stand beside the plot, so that they never overlap.
    named = [row.input for row in rows if row.index("mu_star") > 0.02 * mean.max()]
    for rank, name in enumerate(named[:_NAMED_POINTS]):
        axes.annotate(str(rank + 1), (mean[rank], spread[rank]), (0, 5), textcoords="offset points", ha="center")
        axes.text(1.03, 1 - 0.08 * rank, f"{rank + 1}  {shorten(name, 30)}", transform=axes.transAxes, va="top")
    axes.set(
        xlim=(0, right), ylim=(0, top), xlabel=f"Mean effect, μ*{unit}", ylabel=f"Variation of the effect, σ{unit}"
    )
    legend(axes, guide, ["σ = μ*"])


def distribution(
    axes: "Axes",
    bins: Sequence[HistogramRow],
    spread: OutputSpread,
    marks: Sequence[float],
    label: str,
    shares: bool = False,
) -> None:
    """A histogram with its middle 80% picked out, today's value, and any targets."""
    edges = np.append([row.low for row in bins], bins[-1].high)
    heights = np.array([row.share for row in bins])
    middle = np.clip(edges, spread.p10, spread.p90)
    axes.stairs(heights, edges, fill=True, color=_PALE)
    key = {"8 cases in 10": axes.stairs(heights, middle, fill=True, color=_LIGHT)}
    lines = {"Median": axes.axvline(spread.p50, color=INK, linewidth=1.4)}
    if spread.today is not None:
        lines["At today's values"] = axes.axvline(spread.today, color=INK, linewidth=1.4, linestyle=":")
    for mark in marks:
        lines["Target"] = axes.axvline(mark, color=ALERT, linewidth=2, linestyle="--")
    axes.set(xlabel=label, ylabel="Share of cases")
    percent_ticks(axes.yaxis)
    if shares:
        percent_ticks(axes.xaxis)
    axes.grid(axis="x", visible=False)
    legend(axes, [*key.values(), *lines.values()], [*key, *lines])


def odds(
    axes: "Axes",
    labels: Sequence[str],
    chances: Sequence[Chance],
    marked: Sequence[bool],
    key: tuple[str, str],
    label: str,
) -> None:
    """A bar for each chance, with its interval. `key` names the bars that are `marked`, and the others."""
    shares, lows, highs = np.transpose([(each.chance, each.low, each.high) for each in chances])
    places, stand_out, shown = np.arange(len(chances)), np.array(marked, dtype=bool), {}
    for name, which, colour in zip(key, (stand_out, ~stand_out), (MAIN, FAINT), strict=True):
        if which.any():
            shown[name] = axes.barh(places[which], shares[which], 0.68, color=colour)
    axes.hlines(places, lows, highs, color=INK, linewidth=1.1)
    _label_ends(axes, highs, [per_cent(share) for share in shares])
    label_rows(axes, labels)
    axes.set_xlabel(label)
    if highs.max() > 0.5:
        axes.set(xlim=(0, 1.08), xticks=np.linspace(0, 1, 6))
    _per_cent(axes)
    legend(axes, list(shown.values()), list(shown))


def payoffs(axes: "Axes", rows: Sequence[StrategyPayoffRow], label: str) -> None:
    """Each strategy's expected payoff, within the range that holds 8 cases in 10."""
    places, colours = np.arange(len(rows)), [MAIN if row.recommended else FAINT for row in rows]
    lows, expected, highs = np.transpose([(row.payoff_p10, row.expected_payoff, row.payoff_p90) for row in rows])
    axes.axvline(0, color=MUTED, linewidth=0.8)
    ranges = axes.barh(places, highs - lows, 0.5, lows, color=colours)
    means = axes.scatter(expected, places, 42, "white", edgecolors=INK, linewidths=1.3, zorder=3)
    axes.use_sticky_edges = False
    label_rows(axes, [row.strategy for row in rows])
    axes.set_xlabel(label)
    legend(axes, [means, ranges], ["Expected", "8 cases in 10"])


def tornado(
    axes: "Axes", inputs: Sequence[str], effects: Sequence[tuple[float, float]], key: tuple[str, str], label: str
) -> None:
    """The effects of raising and of lowering each input. Where both lie on one side, each has half the row."""
    places, values, bars = np.arange(len(inputs)), np.array(effects), []
    reach = np.nanmax(np.abs(values))
    halved = ~(values.prod(axis=1) < 0)
    for column, offset, colour in zip(values.T, (-0.18, 0.18), (MAIN, _WARM), strict=True):
        levels = places + offset * halved
        bars.append(axes.barh(levels, np.nan_to_num(column), np.where(halved, 0.36, 0.7), color=colour))
        for place, value in zip(levels, column, strict=True):
            text = _signed(value)
            side = -1 if value < 0 else 1
            align = {"ha": "left" if side > 0 else "right", "va": "center", "in_layout": False}
            axes.text(np.nan_to_num(value) + side * reach / 70, place, text, {"color": MUTED, "fontsize": 8.5, **align})
    axes.axvline(0, color=MUTED, linewidth=0.8)
    label_rows(axes, inputs)
    axes.set(xlabel=label, xlim=(-1.2 * reach, 1.2 * reach))
    legend(axes, bars, list(key))


def _signed(change: float) -> str:
    if np.isnan(change):
        return "none"
    if not change:
        return "0"
    return f"{'−' if change < 0 else '+'}{size(change)}"


def gains(axes: "Axes", labels: Sequence[str], values: Sequence[float], notes: Sequence[str], label: str) -> None:
    """Signed bars, each with a note on the right."""
    amounts = np.asarray(values, dtype=float)
    axes.barh(np.arange(len(amounts)), amounts, 0.68, color=np.where(amounts < 0, _WARM, MAIN))
    axes.axvline(0, color=MUTED, linewidth=0.8)
    _label_ends(axes, amounts, notes)
    label_rows(axes, labels)
    axes.set_xlabel(label)


def _label_ends(axes: "Axes", ends: "np.ndarray", texts: Sequence[str]) -> None:
    left, right = min(axes.dataLim.x0, 0.0), max(ends.max(), 0.0)
    span = (right - left) or 1.0
    for place, (end, text) in enumerate(zip(ends, texts, strict=True)):
        axes.text(max(end, 0) + span / 60, place, text, color=MUTED, va="center", in_layout=False)
    axes.set_xlim(left - (0.02 * span if left else 0), right + span * (0.04 + 0.019 * max(map(len, texts))))


def _per_cent(axes: "Axes") -> None:
    axes.xaxis.set_major_formatter(lambda share, _: f"{round(100 * share, 6):g}%")
