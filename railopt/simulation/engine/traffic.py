"""Trains that follow one another along a track and react to the signals."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from railopt.errors import InputError
from railopt.simulation.engine.arrays import Floats, StructuredArray
from railopt.simulation.engine.blocking import TIE_S, sighting_points
from railopt.simulation.engine.braking import LENGTH_TOLERANCE_M, SafeBraking, check_blocks
from railopt.simulation.engine.run import Run, stall_error
from railopt.simulation.engine.signalling import Signalling

STEP_S = 0.5
MOST_STEPS = 2_000_000


@dataclass(frozen=True, eq=False)
class Journey:
    """One simulated train's trip. Its delay includes any wait to start, and is negative if short dwells made it early.

    `trace` has a row of time, position and speed for each step, if it was asked for.
    """

    due_out: float
    arrival: float
    delay: float
    restricted_at: float | None
    cleared_at: Floats
    trace: Floats

    @property
    def restricted(self) -> bool:
        return self.restricted_at is not None

    def position_at(self, time: float) -> float:
        return float(np.interp(time, self.trace[:, 0], self.trace[:, 1]))


class SignalledRun:
    """A planned run under one signalling system, laid out in tables so that trains can be driven along it."""

    def __init__(self, run: Run, signalling: Signalling, step: float = STEP_S) -> None:
        from railopt.simulation.engine.compiled.driver import Rules

        check_blocks(run, signalling)
        if run.moving_time / step > MOST_STEPS:
            raise InputError(
                f"the run takes {run.moving_time / 3600:,.0f} h, which is over {MOST_STEPS:,} steps of {step:g} s. "
                "Check the speeds and the length of the track, or lengthen the step."
            )
        edges = signalling.block_edges(run.track)
        self.run = run.cut_at(edges) if signalling.system == "speed_code" else run
        self.signalling = signalling
        braking = SafeBraking(self.run, signalling.braking_factor)
        lineside = signalling.system == "fixed_block"
        self._pulling, max_acceleration = run.train.pulling(run.table_speeds)
        self._rules = Rules(
            step=float(step),
            top_speed=run.top_speed,
            max_acceleration=max_acceleration,
            braking_factor=float(signalling.braking_factor),
            blocks_for_green=signalling.blocks_for_green if lineside else 0,
            two_aspects=lineside and signalling.aspects == 2,
            coded=signalling.system == "speed_code",
        )
        self._nodes = _nodes(braking)
        self._blocks = _blocks(braking, signalling, edges)
        self._halts = _halts(self.run)
        cautions = np.array(signalling.caution_speeds, dtype=np.float64)
        self._codes = cautions if lineside else signalling.codes_up_to(run.top_speed)
        # A train that enters at speed needs its braking distance free, and any train needs the first block.
        needed_to_enter = braking.reach(edges[:1])[0] - LENGTH_TOLERANCE_M
        self._blocks_to_enter = max(int(np.searchsorted(edges, needed_to_enter)), 1)

    def follow(
        self, leader: Journey | None, due_out: float, dwells: Floats | None = None, traced: bool = False
    ) -> Journey:
        """Send a train after `leader`. `dwells` replaces the planned dwells at the stops between the two ends."""
        free_at = np.full(len(self._blocks), -math.inf)
        free_at[-1] = math.inf
        if leader is not None:
            free_at[:-1] = leader.cleared_at + (self.signalling.release_time + self.signalling.reaction_time - TIE_S)
        halts = self._halts.copy()
        if dwells is not None:
            halts["dwell"][:-1] = dwells
        cleared_at, trace = np.empty(len(free_at) - 1), np.empty((0, 3))
        end = self._drive(due_out, halts, free_at, cleared_at, trace)
        if end["stalled_at"] >= 0:
            raise stall_error(self.run.track, end["stalled_at"], "get going again after a signal check")
        if traced:  # the first pass counted the rows
            trace = np.empty((end["rows"], 3))
            self._drive(due_out, halts, free_at, cleared_at, trace)
        arrival, restricted_at = float(end["arrival"]), float(end["restricted_at"])
        delay = round(arrival - due_out - self.run.running_time, 5) + 0.0  # adding 0.0 turns -0.0 into 0.0
        return Journey(due_out, arrival, delay, restricted_at if restricted_at >= 0 else None, cleared_at, trace)

    def _drive(
        self, due_out: float, halts: StructuredArray, free_at: Floats, cleared_at: Floats, trace: Floats
    ) -> np.void:
        from railopt.simulation.engine.compiled.driver import STATE, drive

        state = np.zeros(1, STATE)
        train: np.void = state[0]
        train["time"] = max(due_out, free_at[: self._blocks_to_enter].max())
        train["speed"] = self.run.speeds[0]
        train["restricted_at"] = 0.0 if train["time"] > due_out else -1.0
        train["stalled_at"] = -1.0
        tables = (self._nodes, self._blocks, halts, self._pulling, self._codes)
        drive(state, self._rules, *tables, free_at, cleared_at, trace)
        return train


def simulate(
    runs: Sequence[SignalledRun],
    departures: Iterable[float],
    dwells: Sequence[Floats] | None = None,
    traced: bool = False,
) -> Iterator[Journey]:
    """Send a train at each departure time, taking the runs in turn. `dwells` has a row for each train."""
    leader = None
    for number, due_out in enumerate(departures):
        own_dwells = None if dwells is None else dwells[number]
        leader = runs[number % len(runs)].follow(leader, float(due_out), own_dwells, traced)
        yield leader


def unrestricted_headway(leader: SignalledRun, follower: SignalledRun | None = None, within: float = 1e-3) -> float:
    """The least headway at which the simulated follower is never restricted, found by bisection."""
    follower = follower or leader
    first = leader.follow(None, 0.0)
    low, high = 0.0, float(first.cleared_at.max()) + leader.signalling.release_time + leader.signalling.reaction_time
    while high - low > within:
        middle = (low + high) / 2
        if follower.follow(first, middle).restricted:
            low = middle
        else:
            high = middle
    return high


def _nodes(braking: SafeBraking) -> StructuredArray:
    from railopt.simulation.engine.compiled.driver import NODE

    run = braking.run
    nodes = np.zeros(len(run.positions) + 1, NODE)
    nodes["position"] = np.append(run.positions, math.inf)
    nodes["clock"] = np.append(run.clock, math.inf)
    nodes["speed"][:-1] = run.speeds
    nodes["work"][:-1] = braking.work
    nodes["acceleration"][:-2] = np.diff(run.speeds**2) / (2 * np.diff(run.positions))
    nodes["drag"][:-2] = run.drags
    nodes["tunnel_drag"][:-2] = run.tunnel_drags
    nodes["safe_rate"][:-2] = braking.rates
    return nodes


def _blocks(braking: SafeBraking, signalling: Signalling, edges: Floats) -> StructuredArray:
    from railopt.simulation.engine.compiled.driver import BLOCK

    run = braking.run
    clearing = np.maximum.accumulate(signalling.clearing_points(edges[1:], run.train.length))
    blocks = np.full(len(edges), math.inf, BLOCK)
    blocks["start"][:-1] = edges[:-1]
    blocks["work"][:-1] = braking.work_at(edges[:-1])
    blocks["exit_work"][:-1] = braking.work_at(edges[1:])
    blocks["sighting"][:-1] = sighting_points(run, signalling, edges[:-1])
    blocks["clearing"][:-1] = clearing
    blocks["clearing_clock"][:-1] = run.clock_at(clearing)
    return blocks


def _halts(run: Run) -> StructuredArray:
    from railopt.simulation.engine.compiled.driver import HALT

    halts = np.zeros(len(run.halts) - 1, HALT)
    halts["position"] = run.halts[1:]
    halts["clock"] = run.clock_at(run.halts[1:])
    halts["dwell"] = run.dwells[1:]
    return halts
