"""Trains along a track: speed against distance, time against distance, and blocking times."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from railopt.line.units import MILE, SPEED, Units
from railopt.report.chart_style import ALERT, FAINT, GRID, INK, MAIN, MUTED, SERIES, legend, shorten
from railopt.simulation.engine.arrays import Floats
from railopt.simulation.results import Blocks, PeakTrains, RunCurve, StopRow, TrainPaths

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

MOST_NAMES = 22
# Blocking times this close to the longest count as a tie, since they print alike.
TIE_S = 0.05

# A stretch to show, with the end that trains reach first before the other. Axes follow it, so trains run left to right
# whichever way the chainage goes.
ShownStretch = tuple[float, float]


class Stairway(NamedTuple):
    """One train's blocking-time stairway, and the run through it."""

    blocks: Blocks
    run: RunCurve
    stops: Sequence[StopRow]


def along(metres: Any, units: Units) -> Any:
    """Distances along a line, in km or miles."""
    return metres / (MILE if units.us else 1000.0)


def long_unit(units: Units) -> str:
    return "mi" if units.us else "km"


def speed_distance(axes: "Axes", runs: Mapping[str, RunCurve], stops: Sequence[StopRow], units: Units) -> None:
    fastest = max(runs.values(), key=lambda run: float(run.limit_m_per_s.max()))
    places, limits = along(fastest.position_m, units), units.convert(fastest.limit_m_per_s, SPEED)
    handles = {"speed limit": axes.step(places, limits, where="post", color=FAINT, linewidth=3)[0]}
    for number, (name, run) in enumerate(runs.items()):
        places, speeds = along(run.position_m, units), units.convert(run.speed_m_per_s, SPEED)
        handles[name or "train"] = axes.plot(places, speeds, color=SERIES[number % len(SERIES)], linewidth=1.4)[0]
    axes.set(ylabel=f"Speed ({units.label(SPEED)})", ylim=(0, None))
    _distance_across(axes, stops, (fastest.position_m[0], fastest.position_m[-1]), units)
    legend(axes, list(handles.values()), list(handles))


def time_distance(axes: "Axes", paths: TrainPaths, trains: PeakTrains, stops: Sequence[StopRow], units: Units) -> None:
    restricted = np.isin(paths.train, trains.train[np.isfinite(trains.first_restricted_at_m)])
    handles = {}
    for name, chosen, colour in (("never restricted", ~restricted, MAIN), ("restricted", restricted, ALERT)):
        if chosen.any():  # one line with gaps draws far faster than a line a train
            own = paths.where(chosen)
            breaks = np.flatnonzero(np.diff(own.train)) + 1
            times = np.insert(own.time_s, breaks, np.nan)
            places = np.insert(own.position_m, breaks, np.nan)
            handles[name] = axes.plot(times / 60, along(places, units), color=colour, linewidth=0.8)[0]
    window = _end_to_end(stops)
    axes.set(xlabel="Time (min)", ylabel=f"Position ({long_unit(units)})", xlim=(0, None))
    axes.set_ylim(*along(np.array(window), units))
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.grid(axis="y", visible=False)
    names = axes.secondary_yaxis("right")
    names.set_yticks(*_stop_labels(stops, window, units), fontsize=8)
    legend(axes, list(handles.values()), list(handles))


def stairs(
    axes: "Axes", leader: Stairway, follower: Stairway, headway: float, window: ShownStretch, units: Units
) -> None:
    """The stairways of two trains `headway` apart. Time runs down the page, from the leader's first block in view."""
    zero = _within(leader.blocks, window).start_s.min()
    leader_band, _ = _stairway(axes, leader, -zero, MAIN, window, units)
    follower_band, head = _stairway(axes, follower, headway - zero, SERIES[1], window, units)
    gaps = leader.blocks.end_s - follower.blocks.start_s
    touching = leader.blocks.where(gaps >= gaps.max() - TIE_S)
    starts, ends = along(touching.from_m, units), along(touching.to_m, units)
    critical = axes.hlines(touching.end_s - zero, starts, ends, color=ALERT, linewidth=4, capstyle="projecting")
    last_release = _within(follower.blocks, window).end_s.max() + (headway - zero)
    axes.set(ylabel="Time (s)", ylim=(last_release * 1.02, 0))
    _distance_across(axes, leader.stops, window, units)
    names = ["leader", "follower", "head of train", "critical block"]
    legend(axes, [leader_band, follower_band, head, critical], names)


def stairs_window(blocks: Blocks, critical_end: float) -> ShownStretch:
    """A stretch around the critical block that holds several blocks on either side."""
    reach = max(1500.0, 5 * float(np.median(np.abs(blocks.to_m - blocks.from_m))))
    start, end = blocks.from_m[0], blocks.to_m[-1]
    if end < start:
        return min(critical_end + reach, start), max(critical_end - reach, end)
    return max(critical_end - reach, start), min(critical_end + reach, end)


def blocking_profile(axes: "Axes", layouts: Mapping[str, Blocks], stops: Sequence[StopRow], units: Units) -> None:
    """Each block's blocking time along the line. The last layout is the result; one before it is for comparison."""
    handles = []
    for blocks, colour in zip(layouts.values(), (MUTED, MAIN)[-len(layouts) :], strict=True):
        edges = along(np.append(blocks.from_m, blocks.to_m[-1]), units)
        width = 1.8 if colour == MAIN else 0.9
        handles.append(axes.stairs(blocks.blocking_time_s, edges, baseline=None, color=colour, linewidth=width))
    axes.set(ylabel="Blocking time (s)", ylim=(0, None))
    _distance_across(axes, stops, _end_to_end(stops), units)
    legend(axes, handles, list(layouts))


def _stairway(
    axes: "Axes", train: Stairway, departure: float, colour: str, window: ShownStretch, units: Units
) -> tuple["Artist", "Artist"]:
    """Draw a train's band of blocking times and the path of its head, and return both."""
    blocks = _within(train.blocks, window)
    edges = along(np.column_stack([blocks.from_m, blocks.to_m]).ravel(), units)
    top = np.repeat(blocks.start_s, 2) + departure
    bottom = np.repeat(blocks.end_s, 2) + departure
    band = axes.fill_between(edges, top, bottom, color=colour, alpha=0.4, linewidth=0.6)
    places, times = _with_dwells(train.run, train.stops)
    [head] = axes.plot(along(places, units), times + departure, INK, lw=1)
    return band, head


def _end_to_end(stops: Sequence[StopRow]) -> ShownStretch:
    return stops[0].position_m, stops[-1].position_m


def _within(blocks: Blocks, window: ShownStretch) -> Blocks:
    lower, upper = np.minimum(blocks.from_m, blocks.to_m), np.maximum(blocks.from_m, blocks.to_m)
    return blocks.where((upper > min(window)) & (lower < max(window)))


def _with_dwells(run: RunCurve, stops: Sequence[StopRow]) -> tuple[Floats, Floats]:
    """The run's positions and times, with a further point at each departure."""
    departures = [stop for stop in stops if stop.departure_s is not None]
    places = np.append(run.position_m, [stop.position_m for stop in departures])
    times = np.append(run.time_s, np.array([stop.departure_s for stop in departures]))
    order = np.argsort(times, kind="stable")
    return places[order], times[order]


def _distance_across(axes: "Axes", stops: Sequence[StopRow], window: ShownStretch, units: Units) -> None:
    axes.set(xlabel=f"Position ({long_unit(units)})", xlim=along(np.array(window), units))
    places, labels = _stop_labels(stops, window, units)
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.grid(axis="x", visible=False)
    axes.vlines(places, 0, 1, GRID, linewidth=0.8, transform=axes.get_xaxis_transform(), zorder=0)
    slant: dict[str, Any] = {"rotation": 35, "ha": "left", "rotation_mode": "anchor"} if len(places) > 5 else {}
    axes.secondary_xaxis("top").set_xticks(places, labels, fontsize=8, **slant)


def _stop_labels(stops: Sequence[StopRow], window: ShownStretch, units: Units) -> tuple[list[float], list[str]]:
    """The stops in view, less those too close to the last one named."""
    named: dict[float, str] = {}
    last = -np.inf
    least_gap = abs(window[1] - window[0]) / (1.5 * MOST_NAMES)
    for stop in sorted(stops, key=lambda stop: stop.position_m):
        if min(window) <= stop.position_m <= max(window) and stop.position_m - last >= least_gap:
            named[along(stop.position_m, units)] = shorten(stop.stop, 18)
            last = stop.position_m
    return list(named), list(named.values())
