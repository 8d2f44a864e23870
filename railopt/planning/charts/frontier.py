"""Cost against whole trains an hour: the frontier, and strategies beside it."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from railopt.planning.results import ComparedRow, PointRow
from railopt.report.chart_style import ALERT, FAINT, INK, MAIN, MUTED, legend, shorten

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Past this many points, their costs are not written beside them.
_MOST_LABELS = 24


def _coordinates(points: Sequence[PointRow]) -> tuple[list[float], list[int]]:
    return [point.cost for point in points], [point.whole_trains_per_hour for point in points]


def _stairs(axes: "Axes", points: Sequence[PointRow], axis: str, right: float, known_to: float) -> Any:
    """The most whole trains that each sum buys, as far as the sum `known_to`."""
    cost, trains = _coordinates(points)
    (stairs,) = axes.step(
        [*cost, min(right * 1.1, known_to)], [*trains, trains[-1]], where="post", color=MAIN, linewidth=1.5
    )
    axes.set(xlabel=axis, ylabel="Capacity (whole trains/h)", xlim=(-0.06 * right, right * 1.1))
    axes.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    axes.xaxis.set_major_formatter(lambda value, _: f"{value:,.10g}")
    axes.margins(y=0.1)
    return stairs


def frontier(
    axes: "Axes",
    points: Sequence[PointRow],
    number: Callable[[float], str],
    axis: str,
    budget: float | None,
    complete: bool,
) -> None:
    dearest, searched = max(point.cost for point in points), np.inf if budget is None else budget
    _stairs(axes, points, axis, max(dearest, budget or 0.0) or 1.0, searched if complete else dearest)
    for index, (cost, trains) in enumerate(zip(*_coordinates(points), strict=True)):
        axes.plot(cost, trains, "o", color=MAIN, markersize=7.5, gid=f"pick-{index}")
        if len(points) <= _MOST_LABELS:
            place = {"xytext": (-7, 3), "textcoords": "offset points", "ha": "right"}
            axes.annotate(number(cost), (cost, trains), color=MUTED, fontsize=8.5, **place)  # type: ignore[arg-type]
    if budget is not None:
        legend(axes, [axes.axvline(budget, color=FAINT, linestyle="--", linewidth=1.2)], ["budget"])


def strategies(
    axes: "Axes", points: Sequence[PointRow], compared: Sequence[ComparedRow], axis: str, complete: bool
) -> None:
    cost = np.array([row.cost for row in compared])
    trains = np.array([row.line.whole_trains_per_hour for row in compared])
    excess = np.array([max(row.excess_cost or 0.0, 0.0) for row in compared])
    dearest = max(point.cost for point in points)
    right = max(dearest, cost.max()) or 1.0
    stairs = _stairs(axes, points, axis, right, np.inf if complete else dearest)
    axes.plot(*_coordinates(points), "o", color=MAIN, markersize=3.5)
    gaps = axes.hlines(trains, cost - excess, cost, color=ALERT, linewidth=1, linestyle=":")
    for index, (x, y, row) in enumerate(zip(cost, trains, compared, strict=True)):
        colour = MAIN if row.on_frontier else ALERT
        axes.plot(x, y, "D", color=colour, markersize=7.5, gid=f"pick-{index}")
    _name_points(axes, cost, trains, [row.strategy for row in compared[:_MOST_LABELS]], right)
    keys = [axes.scatter([], [], 45, colour, marker="D") for colour in (MAIN, ALERT)]
    legend(axes, [stairs, *keys, gaps], ["frontier", "on it", "off it", "excess cost"])


def _name_points(axes: "Axes", cost: Any, trains: Any, names: list[str], right: float) -> None:
    """Below each point, stepping further down where names would collide."""
    placed: list[tuple[float, float, int]] = []
    near_y = np.ptp(axes.get_ylim()) / 30
    for x, y, name in zip(cost, trains, names, strict=False):
        level = 1 + max((n for a, b, n in placed if abs(a - x) < right / 4 and abs(b - y) < near_y), default=-1)
        placed.append((x, y, level))
        side = -1 if x > 0.8 * right else 1
        place = {
            "xytext": (7 * side, -13 - 11 * level),
            "textcoords": "offset points",
            "ha": "left" if side > 0 else "right",
        }
        axes.annotate(shorten(name, 30), (x, y), color=INK, fontsize=9, **place)  # type: ignore[arg-type]
