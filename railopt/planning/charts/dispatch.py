"""A map of dispatch ratios: one panel for each number of turnback trains."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from railopt.report.chart_style import ALERT, MUTED, text_on
from railopt.report.words import never_rounding_up

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CELLS_ACROSS, _GAP_ACROSS, _GAP_DOWN = 30, 1, 2
# Past this many, cells carry no figures.
_MOST_LABELS = 130


def _grid(ratios: pd.DataFrame) -> tuple[int, int, int, int]:
    """Cells across and down a panel, and panels across and down the chart."""
    across, down, panels = (ratios[key].nunique() for key in ("through", "passing", "turnback"))
    rows = math.ceil(panels / max(1, _CELLS_ACROSS // (across + _GAP_ACROSS), math.isqrt(panels)))
    return across, down, math.ceil(panels / rows), rows


def height(ratios: pd.DataFrame) -> float:
    _, down, _, rows = _grid(ratios)
    return min(1.0 + 0.24 * rows * (down + _GAP_DOWN), 9.0)


def ratio_map(axes: "Axes", ratios: pd.DataFrame) -> None:
    across, down, columns, rows = _grid(ratios)
    ratios = ratios.sort_values("chosen").drop_duplicates(["through", "turnback", "passing"], keep="last")
    (through, m), (turnback, n), (passing, p) = (
        np.unique(ratios[key], return_inverse=True) for key in ("through", "turnback", "passing")
    )
    width, depth = across + _GAP_ACROSS, down + _GAP_DOWN
    x, y = n % columns * width + m, n // columns * depth + p
    rate, allowed = ratios["trains_per_hour"].to_numpy(), ratios["allowed"].to_numpy(dtype=bool)
    scale = {"clim": (np.nanmin(rate), np.nanmax(rate))}
    _squares(axes, x[~allowed], y[~allowed], array=rate[~allowed], alpha=0.22, **scale)
    shaded = _squares(axes, x[allowed], y[allowed], array=rate[allowed], **scale)
    axes.figure.colorbar(shaded, ax=axes, label="Line capacity (trains/h)", shrink=0.8, aspect=28).outline.set_visible(
        False
    )
    for i in np.flatnonzero(allowed) if allowed.sum() <= _MOST_LABELS and columns * width <= _CELLS_ACROSS else ():
        colour = text_on(shaded.to_rgba(rate[i]))
        axes.text(
            x[i],
            y[i],
            f"{never_rounding_up(rate[i]):.1f}",
            color=colour,
            ha="center",
            va="center",
            fontsize=6.5,
            in_layout=False,
        )
    chosen = ratios["chosen"].to_numpy(dtype=bool)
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


def _squares(axes: "Axes", x: Any, y: Any, **style: Any) -> Any:
    from matplotlib.collections import PolyCollection

    corners = np.column_stack([x, y])[:, None] + 0.47 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    return axes.add_collection(PolyCollection(list(corners), **{"linewidths": 0, **style}))
