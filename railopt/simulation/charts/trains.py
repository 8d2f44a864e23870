"""Trains along a track: speed against distance, time against distance, and blocking times."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from railopt.line.units import MILE, SPEED, Units
from railopt.report.chart_style import ALERT, FAINT, GRID, INK, MAIN, MUTED, SERIES, legend, shorten

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_NAMES = 22


def along(metres: Any, units: Units) -> Any:
    """Distances along a line, in km or miles."""
    return metres / (MILE if units.us else 1000.0)


def long_unit(units: Units) -> str:
    return "mi" if units.us else "km"


def speed_distance(axes: "Axes", runs: Mapping[str, pd.DataFrame], stops: pd.DataFrame, units: Units) -> None:
    limits = max(runs.values(), key=lambda run: float(run["limit_m_per_s"].max()))
    shown = along(limits["position_m"], units), units.convert(limits["limit_m_per_s"], SPEED)
    handles = {"speed limit": axes.step(*shown, where="post", color=FAINT, linewidth=3)[0]}
    for number, (name, run) in enumerate(runs.items()):
        shown = along(run["position_m"], units), units.convert(run["speed_m_per_s"], SPEED)
        handles[name or "train"] = axes.plot(*shown, color=SERIES[number % len(SERIES)], linewidth=1.4)[0]
    axes.set(ylabel=f"Speed ({units.label(SPEED)})", ylim=(0, None))
    _distance_across(axes, stops, _ends(limits), units)
    legend(axes, list(handles.values()), list(handles))


def time_distance(axes: "Axes", paths: pd.DataFrame, trains: pd.DataFrame, stops: pd.DataFrame, units: Units) -> None:
    restricted = paths["train"].isin(trains.loc[trains["first_restricted_at_m"].notna(), "train"])
    handles = {}
    for name, own, colour in (("never restricted", paths[~restricted], MAIN), ("restricted", paths[restricted], ALERT)):
        if len(own):  # one line with gaps draws far faster than a line a train
            breaks = np.flatnonzero(np.diff(own["train"])) + 1
            times, places = (np.insert(own[key].to_numpy(), breaks, np.nan) for key in ("time_s", "position_m"))
            handles[name] = axes.plot(times / 60, along(places, units), color=colour, linewidth=0.8)[0]
    window = _ends(stops)
    axes.set(xlabel="Time (min)", ylabel=f"Position ({long_unit(units)})", xlim=(0, None))
    axes.set_ylim(*along(np.array(window), units))
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.grid(axis="y", visible=False)
    names = axes.secondary_yaxis("right")
    names.set_yticks(*_stop_labels(stops, window, units), fontsize=8)
    legend(axes, list(handles.values()), list(handles))


def stairs(
    axes: "Axes",
    trains: Sequence[Sequence[pd.DataFrame]],
    headway: float,
    window: tuple[float, float],
    units: Units,
) -> None:
    """A leader and its follower, each as its blocks, run and stops. Time runs down the page.

    `window` is the stretch shown, with the end that trains reach first before the other.
    """
    leader, follower = (blocks for blocks, _, _ in trains)
    first = _within(leader, window)["start_s"].min()
    handles: dict[str, Any] = {}
    for name, (blocks, run, stops), late, colour in zip(
        ("leader", "follower"), trains, (-first, headway - first), (MAIN, SERIES[1]), strict=True
    ):
        blocks = _within(blocks, window)
        edges = along(blocks[["from_m", "to_m"]].to_numpy().ravel(), units)
        top, bottom = (np.repeat(blocks[key].to_numpy(), 2) + late for key in ("start_s", "end_s"))
        handles[name] = axes.fill_between(edges, top, bottom, color=colour, alpha=0.4, linewidth=0.6)
        path = _with_dwells(run, stops)
        handles["head of train"] = axes.plot(along(path["position_m"], units), path["time_s"] + late, INK, lw=1)[0]
    gaps = leader["end_s"].to_numpy() - follower["start_s"].to_numpy()
    touching = leader[gaps >= gaps.max() - 0.05]
    start, end = (along(touching[key], units) for key in ("from_m", "to_m"))
    style: dict[str, Any] = {"color": ALERT, "linewidth": 4, "capstyle": "projecting"}
    handles["critical block"] = axes.hlines(touching["end_s"] - first, start, end, **style)
    axes.set(ylabel="Time (s)", ylim=(bottom.max() * 1.02, 0))
    _distance_across(axes, trains[0][2], window, units)
    names = ["leader", "follower", "head of train", "critical block"]
    legend(axes, [handles[name] for name in names], names)


def blocking_profile(axes: "Axes", layouts: Mapping[str, pd.DataFrame], stops: pd.DataFrame, units: Units) -> None:
    """Each block's blocking time along the line. The last layout is the result; one before it is for comparison."""
    handles = []
    for blocks, colour in zip(layouts.values(), (MUTED, MAIN)[-len(layouts) :], strict=True):
        edges = along(np.append(blocks["from_m"], blocks["to_m"].iloc[-1]), units)
        width = 1.8 if colour == MAIN else 0.9
        handles.append(axes.stairs(blocks["blocking_time_s"], edges, baseline=None, color=colour, linewidth=width))
    axes.set(ylabel="Blocking time (s)", ylim=(0, None))
    _distance_across(axes, stops, _ends(stops), units)
    legend(axes, handles, list(layouts))


def _ends(table: pd.DataFrame) -> tuple[float, float]:
    """The first and last positions. Axes follow them, so trains run left to right whichever way the chainage goes."""
    return table["position_m"].iloc[0], table["position_m"].iloc[-1]


def _within(blocks: pd.DataFrame, window: tuple[float, float]) -> pd.DataFrame:
    ends = blocks[["from_m", "to_m"]]
    return blocks[(ends.max(axis=1) > min(window)) & (ends.min(axis=1) < max(window))]


def _with_dwells(run: pd.DataFrame, stops: pd.DataFrame) -> pd.DataFrame:
    departures = stops[["position_m", "departure_s"]].rename(columns={"departure_s": "time_s"}).dropna()
    return pd.concat([run[["position_m", "time_s"]], departures]).sort_values("time_s", kind="stable")


def _distance_across(axes: "Axes", stops: pd.DataFrame, window: tuple[float, float], units: Units) -> None:
    axes.set(xlabel=f"Position ({long_unit(units)})", xlim=along(np.array(window), units))
    places, labels = _stop_labels(stops, window, units)
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.grid(axis="x", visible=False)
    axes.vlines(places, 0, 1, GRID, linewidth=0.8, transform=axes.get_xaxis_transform(), zorder=0)
    slant: dict[str, Any] = {"rotation": 35, "ha": "left", "rotation_mode": "anchor"} if len(places) > 5 else {}
    axes.secondary_xaxis("top").set_xticks(places, labels, fontsize=8, **slant)


def _stop_labels(stops: pd.DataFrame, window: tuple[float, float], units: Units) -> tuple[list[float], list[str]]:
    """The stops in view, less those too close to the last one named."""
    named: dict[float, str] = {}
    last = -np.inf
    in_view = stops[stops["position_m"].between(min(window), max(window))].sort_values("position_m")
    for position, name in zip(in_view["position_m"], in_view["stop"], strict=True):
        if position - last >= abs(window[1] - window[0]) / (1.5 * MOST_NAMES):
            named[along(position, units)], last = shorten(name, 18), position
    return list(named), list(named.values())
