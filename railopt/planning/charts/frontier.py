"""Cost against the objective: the frontier, and strategies beside it."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from railopt.planning.results import ComparedRow
from railopt.report.chart_style import ALERT, FAINT, INK, MAIN, MUTED, legend, shorten

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Past this many points, their costs are not written beside them.
_MOST_LABELS = 24
# The marker and colour of a strategy, by its entry in the legend.
_ON, _OFF, _BREAKS = "on it", "off it", "breaks a constraint"
_MARKS = {_ON: ("D", MAIN), _OFF: ("D", ALERT), _BREAKS: ("X", MUTED)}


class CostCurve(NamedTuple):
    """A frontier's costs and values, the cheapest first, and the names of its axes."""

    costs: list[float]
    values: list[float]
    cost_axis: str
    value_axis: str


def _steps(axes: "Axes", curve: CostCurve, end: float, **style: Any) -> Any:
    return axes.step([*curve.costs, end], [*curve.values, curve.values[-1]], where="post", **style)[0]


def _stairs(axes: "Axes", curve: CostCurve, right: float, known_to: float) -> Any:
    """The best value that each sum buys, as far as the sum `known_to`."""
    stairs = _steps(axes, curve, min(right * 1.1, known_to), color=MAIN, linewidth=1.5)
    axes.set(xlabel=curve.cost_axis, ylabel=curve.value_axis, xlim=(-0.06 * right, right * 1.1))
    if all(float(value).is_integer() for value in curve.values):
        axes.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(lambda value, _: f"{value:,.10g}")
    axes.margins(y=0.1)
    return stairs


def frontier(
    axes: "Axes",
    curve: CostCurve,
    listed: Sequence[int],
    fractional: CostCurve | None,
    number: Callable[[float], str],
    budget: float | None,
    complete: bool,
) -> None:
    """Only the `listed` points can be picked. `fractional` is the same frontier before rounding to whole trains."""
    dearest, searched = curve.costs[-1], np.inf if budget is None else budget
    right = max(dearest, budget or 0.0, fractional.costs[-1] if fractional else 0.0) or 1.0
    stairs, keys = _stairs(axes, curve, right, searched if complete else dearest), {}
    for pick, index in enumerate(listed):
        cost, value = curve.costs[index], curve.values[index]
        axes.plot(cost, value, "o", color=MAIN, markersize=7.5, gid=f"pick-{pick}")
        if len(curve.costs) <= _MOST_LABELS:
            place = {"xytext": (-7, 3), "textcoords": "offset points", "ha": "right"}
            axes.annotate(number(cost), (cost, value), color=MUTED, fontsize=8.5, **place)  # type: ignore[arg-type]
    if fractional:
        style = {"color": MUTED, "linewidth": 1, "linestyle": ":", "marker": "."}
        keys = {"whole trains": stairs, "unrounded": _steps(axes, fractional, fractional.costs[-1], **style)}
        axes.yaxis.get_major_locator().set_params(integer=False)  # type: ignore[call-arg]
        axes.set_ylabel("Capacity (trains/h)")
    if budget is not None:
        keys["budget"] = axes.axvline(budget, color=FAINT, linestyle="--", linewidth=1.2)
    if keys:
        legend(axes, list(keys.values()), list(keys))


def strategies(
    axes: "Axes", curve: CostCurve, compared: Sequence[ComparedRow], values: Sequence[float], complete: bool
) -> None:
    cost = np.array([row.cost for row in compared])
    excess = np.array([max(row.excess_cost or 0.0, 0.0) for row in compared])
    dearest = curve.costs[-1]
    right = max(dearest, cost.max()) or 1.0
    stairs = _stairs(axes, curve, right, np.inf if complete else dearest)
    axes.plot(curve.costs, curve.values, "o", color=MAIN, markersize=3.5 if len(curve.costs) <= _MOST_LABELS else 1.5)
    gaps = axes.hlines(values, cost - excess, cost, color=ALERT, linewidth=1, linestyle=":")
    standings = [_standing(row) for row in compared]
    for index, (x, y, standing) in enumerate(zip(cost, values, standings, strict=True)):
        marker, colour = _MARKS[standing]
        axes.plot(x, y, marker, color=colour, markersize=7.5, gid=f"pick-{index}")
    _name_points(axes, cost, values, [row.strategy for row in compared[:_MOST_LABELS]], right)
    names = [name for name in _MARKS if name != _BREAKS or name in standings]
    keys = [axes.scatter([], [], 45, colour, marker=marker) for marker, colour in (_MARKS[name] for name in names)]
    legend(axes, [stairs, *keys, gaps], ["frontier", *names, "excess cost"])


def _standing(row: ComparedRow) -> str:
    """One that breaks a constraint may lie above the frontier, where it must not look like the best buy."""
    if row.breaks:
        return _BREAKS
    return _ON if row.on_frontier else _OFF


def _name_points(axes: "Axes", cost: Any, values: Any, names: list[str], right: float) -> None:
    """Below each point, stepping further down where names would collide."""
    placed: list[tuple[float, float, int]] = []
    near_y = np.ptp(axes.get_ylim()) / 30
    for x, y, name in zip(cost, values, names, strict=False):
        level = 1 + max((n for a, b, n in placed if abs(a - x) < right / 4 and abs(b - y) < near_y), default=-1)
        placed.append((x, y, level))
        side = -1 if x > 0.8 * right else 1
        place = {
            "xytext": (7 * side, -13 - 11 * level),
            "textcoords": "offset points",
            "ha": "left" if side > 0 else "right",
        }
        axes.annotate(shorten(name, 30), (x, y), color=INK, fontsize=9, **place)  # type: ignore[arg-type]
