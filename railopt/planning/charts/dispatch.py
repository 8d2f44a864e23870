"""A map of dispatch ratios: one panel for each number of turnback trains."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from railopt.planning.results import DispatchRow
from railopt.report.chart_style import ALERT, MUTED, text_on
from railopt.report.words import never_rounding_up

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CELLS_ACROSS, _GAP_ACROSS, _GAP_DOWN = 30, 1, 2
# Past this many, cells carry no figures.
_MOST_LABELS = 130


def _grid(ratios: list[DispatchRow]) -> tuple[int, int, int, int]:
    """Cells across and down a panel, and panels across and down the chart."""
    across = len({ratio.through for ratio in ratios})
    down = len({ratio.passing for ratio in ratios})
    panels = len({ratio.turnback for ratio in ratios})
    rows = math.ceil(panels / max(1, _CELLS_ACROSS // (across + _GAP_ACROSS), math.isqrt(panels)))
    return across, down, math.ceil(panels / rows), rows


def height(ratios: list[DispatchRow]) -> float:
    _, down, _, rows = _grid(ratios)
    return min(1.0 + 0.24 * rows * (down + _GAP_DOWN), 9.0)


def ratio_map(axes: "Axes", ratios: list[DispatchRow]) -> None:
    across, down, columns, rows = _grid(ratios)
    ratios = _distinct(ratios)
    through, m = np.unique([ratio.through for ratio in ratios], return_inverse=True)
    turnback, n = np.unique([ratio.turnback for ratio in ratios], return_inverse=True)
    passing, p = np.unique([ratio.passing for ratio in ratios], return_inverse=True)
    width, depth = across + _GAP_ACROSS, down + _GAP_DOWN
    x, y = n % columns * width + m, n // columns * depth + p
    rate = np.array([ratio.trains_per_hour for ratio in ratios], dtype=float)
    allowed = np.array([ratio.allowed for ratio in ratios], dtype=bool)
    scale = {"clim": (np.nanmin(rate), np.nanmax(rate))}
    _squares(axes, x[~allowed], y[~allowed], array=rate[~allowed], alpha=0.22, **scale)
    shaded = _squares(axes, x[allowed], y[allowed], array=rate[allowed], **scale)
    bar = axes.figure.colorbar(shaded, ax=axes, label="Line capacity (trains/h)", shrink=0.8, aspect=28)
    bar.outline.set_visible(False)
    if allowed.sum() <= _MOST_LABELS and columns * width <= _CELLS_ACROSS:
        for i in np.flatnonzero(allowed):
            figure, colour = f"{never_rounding_up(rate[i]):.1f}", text_on(shaded.to_rgba(rate[i]))
            axes.text(x[i], y[i], figure, color=colour, ha="center", va="center", fontsize=6.5, in_layout=False)
    chosen = np.array([ratio.chosen for ratio in ratios], dtype=bool)
    _squares(axes, x[chosen], y[chosen], facecolors="none", edgecolors=ALERT, linewidths=2.5)
    for panel, trains in enumerate(turnback):
        row, column = divmod(panel, columns)
        here = chosen & (n == panel)
        title = f"{trains} turnback" + "".join(
            f": chosen {through[a]}:{trains}:{passing[b]}" for a, b in zip(m[here], p[here], strict=True)
        )
        font = {"color": ALERT, "fontweight": "bold"} if here.any() else {"color": MUTED}
        axes.text(column * width - 0.5, row * depth - 0.8, title, {**font, "fontsize": 8.5, "in_layout": False})
    step = math.ceil(columns * width / 45)
    axes.set_xticks(
        [c * width + i for c in range(columns) for i in range(0, across, step)], [*map(str, through[::step])] * columns
    )
    axes.set_yticks(
        [r * depth + i for r in range(rows) for i in range(0, down, step)], [*map(str, passing[::step])] * rows
    )
    axes.set(xlabel="Through trains in a cycle", ylabel="Passing trains in a cycle")
    axes.set(xlim=(-0.7, columns * width - _GAP_ACROSS - 0.3), ylim=(rows * depth - _GAP_DOWN - 0.3, -2))
    axes.tick_params(length=0)
    axes.grid(visible=False)
    axes.spines[:].set_visible(False)


def _distinct(ratios: list[DispatchRow]) -> list[DispatchRow]:
    """Today's ratio may be listed again as a choice. If one of the two was chosen, that one is kept."""
    distinct: dict[tuple[int, int, int], DispatchRow] = {}
    for index in np.argsort([ratio.chosen for ratio in ratios])[::-1]:
        ratio = ratios[index]
        distinct.setdefault((ratio.through, ratio.turnback, ratio.passing), ratio)
    return list(distinct.values())[::-1]


def _squares(axes: "Axes", x: Any, y: Any, **style: Any) -> Any:
    from matplotlib.collections import PolyCollection

    corners = np.column_stack([x, y])[:, None] + 0.47 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    return axes.add_collection(PolyCollection(list(corners), **{"linewidths": 0, **style}))
