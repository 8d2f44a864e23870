"""The fastest run of one train on an empty track, by backward and then forward integration."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from railopt.errors import InputError
from railopt.simulation.engine.arrays import Floats, Indices, interval_of, snapped
from railopt.simulation.engine.track import Track
from railopt.simulation.engine.train import RollingStock

STEP_M = 2.0
MOST_CELLS = 1_000_000
FEWEST_CELLS_BETWEEN_STOPS = 40
TABLE_SPEEDS = 513


@dataclass(frozen=True, eq=False)
class Run:
    """Speed at each of a row of head positions, with constant acceleration in the cells between them.

    Times count from the departure from position 0.
    """

    track: Track
    train: RollingStock
    positions: Floats
    speeds: Floats

    @cached_property
    def clock(self) -> Floats:
        """Time in motion at each position: dwells are left out."""
        return np.concatenate([[0.0], np.cumsum(2 * np.diff(self.positions) / (self.speeds[:-1] + self.speeds[1:]))])

    @cached_property
    def halts(self) -> Floats:
        """The start, each stop on the way, and the end."""
        return _halts(self.track)

    @cached_property
    def dwells(self) -> Floats:
        """The dwell at each of `halts`."""
        dwells = np.zeros(len(self.halts))
        stops = self.track.stops
        dwells[np.searchsorted(self.halts, snapped([stop.position for stop in stops]))] = [s.dwell for s in stops]
        return dwells

    @property
    def moving_time(self) -> float:
        return float(self.clock[-1])

    @property
    def running_time(self) -> float:
        """From departure to arrival, with the dwells on the way."""
        return self.moving_time + float(self.dwells[1:-1].sum())

    @property
    def total_time(self) -> float:
        """The running time and the dwells at both ends."""
        return self.moving_time + float(self.dwells.sum())

    @property
    def top_speed(self) -> float:
        return float(min(self.track.top_speed, self.train.max_speed))

    @property
    def table_speeds(self) -> Floats:
        return np.linspace(0.0, self.top_speed, TABLE_SPEEDS)

    @cached_property
    def drags(self) -> Floats:
        """The deceleration that gradient and curve cause in each cell."""
        middles = _middles(self.positions)
        return self.train.gravity * (self.track.gradient_at(middles) + self.track.curve_resistance_at(middles))

    @cached_property
    def tunnel_drags(self) -> Floats:
        """The deceleration over v² that a tunnel causes in each cell."""
        return self.train.tunnel_drag(self.track.cross_section_at(_middles(self.positions)))

    @cached_property
    def assured_braking(self) -> Floats:
        """The deceleration the brakes give in each cell at any speed, on its gradient. No tunnel is relied on."""
        rates, cap = self.train.braking(self.table_speeds)
        gradients = self.track.gradient_at(_middles(self.positions))
        assured: Floats = np.minimum(rates.min() + self.train.gravity * gradients, cap)
        return assured

    def speed_at(self, positions: ArrayLike) -> Floats:
        return np.sqrt(np.interp(np.asarray(positions, dtype=np.float64), self.positions, self.speeds**2))

    def clock_at(self, positions: ArrayLike) -> Floats:
        places = np.clip(np.asarray(positions, dtype=np.float64), 0.0, self.positions[-1])
        cells = interval_of(self.positions, places)
        mean_speeds = (self.speeds[cells] + self.speed_at(places)) / 2
        times: Floats = self.clock[cells] + (places - self.positions[cells]) / np.maximum(mean_speeds, 1e-12)
        return times

    def reaching(self, positions: ArrayLike) -> Floats:
        """When the head gets to each position. Beyond the end, that is when the train is taken off the track."""
        places = np.asarray(positions, dtype=np.float64)
        return self.clock_at(places) + self._dwelt(np.searchsorted(self.halts, places, side="left"))

    def leaving(self, positions: ArrayLike) -> Floats:
        """When the head moves on from each position: at a stop, after the dwell."""
        places = np.asarray(positions, dtype=np.float64)
        return self.clock_at(places) + self._dwelt(np.searchsorted(self.halts, places, side="right"))

    def last_halt(self, positions: ArrayLike) -> Floats:
        """The halt at or behind each position."""
        return self.halts[interval_of(self.halts, positions)]

    def next_halt(self, positions: ArrayLike) -> Floats:
        """The halt at or ahead of each position, not counting the start."""
        ahead = np.searchsorted(self.halts, np.asarray(positions))
        halts: Floats = self.halts[ahead.clip(1, len(self.halts) - 1)]
        return halts

    def cut_at(self, positions: Floats) -> "Run":
        """The same run, with cell edges at these positions too."""
        edges = np.union1d(self.positions, positions)
        return replace(self, positions=edges, speeds=self.speed_at(edges))

    def _dwelt(self, halts_passed: Indices) -> Floats:
        """The time spent standing once this many halts are behind. The dwell at the start does not count."""
        return np.concatenate([[0.0, 0.0], np.cumsum(self.dwells[1:])])[halts_passed]


def run_train(track: Track, train: RollingStock, step: float = STEP_M) -> Run:
    """Drive flat out, halting at every stop. No cell is longer than `step` metres."""
    from railopt.simulation.engine.compiled.integration import gain_speed

    if np.isinf(min(track.top_speed, train.max_speed)):
        raise InputError("nothing limits the speed. Give the track speed_limits, or the train a max_speed.")
    positions = _grid(track, train, step)
    run = Run(track, train, positions, _ceilings(track, train, positions))
    _check_brakes(run)
    speeds = _braking_curves(run)
    lengths = np.diff(positions)
    gain_speed(speeds, lengths, run.drags, run.tunnel_drags, *train.pulling(run.table_speeds), run.top_speed)
    stalls = np.flatnonzero((speeds == 0) & (run.speeds > 0))
    if len(stalls):
        last_reached = stalls[0] - 1
        raise stall_error(track, positions[last_reached], "start" if speeds[last_reached] == 0 else "keep moving")
    return replace(run, speeds=speeds)


def stall_error(track: Track, position: float, action: str) -> InputError:
    gradient = track.gradient_at(np.array([position]))[0]
    return InputError(
        f"the train cannot {action} at {track.place(position)}, on a gradient of {1000 * gradient:.3g} ‰. "
        "Ease the gradient, or give the train more traction or less mass."
    )


def _braking_curves(run: Run) -> Floats:
    """The run's speeds, lowered so that the train can brake for every limit and stop ahead."""
    from railopt.simulation.engine.compiled.integration import gain_speed

    train, lengths = run.train, np.diff(run.positions)
    drags = np.zeros(len(lengths)) if train.steady_braking else -run.drags
    # A braking rate includes the running resistance, so a tunnel helps only brakes that are given as a force.
    tunnel_drags = -run.tunnel_drags if train.forces and train.forces.brakes else np.zeros(len(lengths))
    backward = run.speeds[::-1].copy()
    cells = lengths[::-1].copy(), drags[::-1].copy(), tunnel_drags[::-1].copy()
    gain_speed(backward, *cells, *train.braking(run.table_speeds), run.top_speed)
    return backward[::-1].copy()


def _check_brakes(run: Run) -> None:
    runaways = np.flatnonzero(run.assured_braking <= 0)
    if len(runaways):
        position = run.positions[runaways[0]]
        gradient = run.track.gradient_at(np.array([position]))[0]
        raise InputError(
            f"the brakes cannot hold the train at {run.track.place(position)}, on a gradient of "
            f"{1000 * gradient:.3g} ‰. Ease the gradient or give the train stronger brakes."
        )


def _grid(track: Track, train: RollingStock, step: float) -> Floats:
    """Cell edges: every change along the track, and even steps between."""
    changes, halts = track.changes(train.length), _halts(track)
    hops = np.diff(halts)[interval_of(halts, changes[:-1])]
    steps = np.minimum(max(step, track.length / MOST_CELLS), hops / FEWEST_CELLS_BETWEEN_STOPS)
    cells_before = np.concatenate([[0.0], np.cumsum(np.ceil(np.diff(changes) / steps))])
    return np.unique(snapped(np.interp(np.arange(cells_before[-1] + 1), cells_before, changes)))


def _ceilings(track: Track, train: RollingStock, positions: Floats) -> Floats:
    """The highest speed allowed at each cell edge: the lower limit of the cells it joins, and zero at a stop."""
    limits = np.minimum(track.limit_at(_middles(positions), train.length), train.max_speed)
    ceilings: Floats = np.minimum(np.append(limits, np.inf), np.insert(limits, 0, np.inf))
    at_rest = snapped([stop.position for stop in track.stops]) if track.open_ended else _halts(track)
    ceilings[np.searchsorted(positions, at_rest)] = 0.0
    return ceilings


def _halts(track: Track) -> Floats:
    return np.unique(snapped([0.0, track.length, *(stop.position for stop in track.stops)]))


def _middles(positions: Floats) -> Floats:
    return (positions[:-1] + positions[1:]) / 2
