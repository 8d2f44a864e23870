"""A programme: capacity against demand, and what is built when."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from railopt.report.chart_style import ALERT, FAINT, INK, MAIN, MUTED, SERIES, label_rows, legend, shorten

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMES = 12


def _name_periods(axes: "Axes", periods: pd.DataFrame) -> None:
    step = math.ceil(len(periods) / _MOST_NAMES)
    width = max(6, 80 * step // len(periods))
    axes.set_xticks(range(0, len(periods), step), [shorten(name, width) for name in periods["period"][::step]])
    axes.set(xlabel="Period", xlim=(-0.5, len(periods) - 0.5))


def against_demand(axes: "Axes", periods: pd.DataFrame, today: float, unit: str) -> None:
    x, capacity = np.arange(len(periods)), periods["capacity"].to_numpy()
    demand, shortfall = periods["demand"].to_numpy(), periods["shortfall"].to_numpy()
    kept = np.minimum(capacity, today)
    handles = {
        "capacity today": axes.bar(x, kept, 0.7, color=FAINT),
        "added": axes.bar(x, capacity - kept, 0.7, kept, color=MAIN),
    }
    if (short := shortfall > 0).any():
        handles["shortfall"] = axes.bar(x[short], shortfall[short], 0.7, (demand - shortfall)[short], color=ALERT)
    (handles["demand"],) = axes.plot(x, demand, "o-", color=INK, markerfacecolor="white", markersize=6)  # type: ignore[assignment]
    top = max(capacity.max(), demand.max()) or 1.0
    for at, trains in zip(x.tolist(), periods["trains_run"], strict=True) if len(periods) <= _MOST_NAMES else ():
        axes.text(at, top / 30, f"runs {trains}\ntrains/h", color=INK, ha="center", va="bottom", fontsize=8.5)
    _name_periods(axes, periods)
    axes.set(ylabel=f"Demand and capacity ({unit})", ylim=(0, top * 1.08))
    axes.yaxis.set_major_formatter(lambda value, _: f"{value:,.10g}")
    axes.grid(axis="x", visible=False)
    legend(axes, list(handles.values()), list(handles))


def timeline(axes: "Axes", projects: pd.DataFrame, periods: pd.DataFrame, number: Callable[[float], str]) -> None:
    position = {name: index for index, name in enumerate(periods["period"])}
    rows, names = pd.factorize(projects["decision"])
    ordered = projects["period"].map(position).to_numpy(dtype=float)
    ready = projects["in_service"].map(position).fillna(len(periods)).to_numpy(dtype=float)
    first = pd.Series(ready).groupby(rows).min()
    handles = {"in service": axes.barh(first.index, len(periods) - first, 0.56, first - 0.5, color=MAIN, alpha=0.25)}
    if (waits := ready > ordered).any():
        handles["being built"] = axes.barh(
            rows[waits],
            (ready - ordered)[waits],
            0.56,
            ordered[waits] - 0.5,
            color=SERIES[1],
            alpha=0.35,
        )
    marks = axes.scatter(ordered - 0.36, rows, 38, MAIN, marker="D", zorder=3)
    for x, row, cost in (
        zip(ordered, rows.tolist(), projects["cost"], strict=True) if len(periods) <= _MOST_NAMES else ()
    ):
        axes.text(x - 0.22, row, number(cost), color=INK, va="center", fontsize=8.5)
    label_rows(axes, names)
    _name_periods(axes, periods)
    axes.grid(axis="x", visible=False)
    axes.vlines(np.arange(len(periods) - 1) + 0.5, -0.6, len(names) - 0.4, color=MUTED, linewidth=0.3, alpha=0.5)
    legend(axes, [marks, *handles.values()], ["ordered and paid", *handles])
