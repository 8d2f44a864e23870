"""Blocking times: when an unrestricted train needs each block, and the headways that follow from them.

A train is *restricted* when the signalling shows it something worse than its own planned run requires:

- Under lineside signals it sights an aspect other than green, unless that aspect still lets it reach its next stop.
  With two aspects every red restricts. A train at a stop reads the next signal as it departs, and not before.
- Under cab signalling the speed it is permitted falls below its planned speed. An authority that reaches its next
  stop permits the planned run to that stop.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railopt.simulation.engine.arrays import Floats, Indices, interval_of, snapped
from railopt.simulation.engine.braking import SafeBraking, check_blocks
from railopt.simulation.engine.run import Run
from railopt.simulation.engine.signalling import Signalling

TIE_S = 1e-6


@dataclass(frozen=True, eq=False)
class BlockingTimes:
    """One train's blocking times. Block k, between edges k and k + 1, is reserved from `starts[k]` to `ends[k]`."""

    run: Run
    signalling: Signalling
    edges: Floats
    starts: Floats
    ends: Floats

    @cached_property
    def durations(self) -> Floats:
        return self.ends - self.starts

    def parts(self, block: int) -> dict[str, float]:
        """What one block's blocking time is made of. Every dwell within it counts under `dwell`."""
        run, signalling = self.run, self.signalling
        claimed = self.starts[block] + signalling.reaction_time
        cleared = self.ends[block] - signalling.release_time
        arrivals, departures = run.reaching(run.halts), run.leaving(run.halts)
        moments = np.array([claimed, *run.leaving(self.edges[block : block + 2]), cleared]).clip(claimed, cleared)
        dwelt = (np.clip(moments[:, np.newaxis], arrivals, departures) - arrivals).sum(axis=1)
        approach, running, clearing = np.diff(moments - dwelt).tolist()
        return {
            "reaction": signalling.reaction_time,
            "approach": approach,
            "running": running,
            "dwell": float(dwelt[-1] - dwelt[0]),
            "clearing": clearing,
            "release": signalling.release_time,
        }


@dataclass(frozen=True)
class Headway:
    """The least time between two departures that leaves the second unrestricted, and the block that sets it."""

    seconds: float
    block: int
    start: float
    end: float


@dataclass(frozen=True)
class Compression:
    """A sequence of trains pushed as close together as their blocking times allow, after UIC Code 406."""

    departures: tuple[float, ...]
    occupancy_time: float


def blocking_times(run: Run, signalling: Signalling) -> BlockingTimes:
    """Raises InputError if the blocks are too short to be safe for this run."""
    check_blocks(run, signalling)
    return unchecked_blocking_times(run, signalling)


def unchecked_blocking_times(run: Run, signalling: Signalling) -> BlockingTimes:
    """Blocking times even where the blocks are too short to be safe, as on a track with its features taken away."""
    edges = signalling.block_edges(run.track)
    if signalling.system == "fixed_block":
        claims = _lineside_claims(run, signalling, edges[:-1])
    elif signalling.system == "speed_code":
        claims = _speed_code_claims(run, signalling, edges)
    else:
        claims = braking_curve_claims(run, signalling, edges[:-1])
    starts = run.leaving(claims) - signalling.reaction_time
    return BlockingTimes(run, signalling, edges, starts, release_times(run, signalling, edges[1:]))


def minimum_headway(leader: BlockingTimes, follower: BlockingTimes | None = None) -> Headway:
    """Between departures from the start of the track. Of blocks that tie, the first is the critical one."""
    gaps = leader.ends - (follower or leader).starts
    block = int(np.argmax(gaps >= gaps.max() - TIE_S))
    return Headway(float(gaps.max()), block, float(leader.edges[block]), float(leader.edges[block + 1]))


def compress(sequence: Sequence[BlockingTimes]) -> Compression:
    """The occupancy time runs from the first departure to the earliest at which the sequence could begin again."""
    followers = [*sequence[1:], sequence[0]]
    gaps = [minimum_headway(leader, follower).seconds for leader, follower in zip(sequence, followers, strict=True)]
    *departures, repeat = np.cumsum([0.0, *gaps]).tolist()
    return Compression(tuple(departures), repeat)


def release_times(run: Run, signalling: Signalling, block_ends: Floats) -> Floats:
    """When the train frees a block that ends at each of these positions."""
    return run.reaching(signalling.clearing_points(block_ends, run.train.length)) + signalling.release_time


def sighting_points(run: Run, signalling: Signalling, signals: Floats) -> Floats:
    """Where each signal is first read: never before the signal behind it, and at the platform if it follows a stop."""
    previous = np.insert(signals[:-1], 0, 0.0)
    halts = run.last_halt(signals)
    return np.where(halts > previous, halts, np.maximum(snapped(signals - signalling.sighting), previous))


def braking_curve_claims(run: Run, signalling: Signalling, block_starts: Floats) -> Floats:
    """Where the train would have to begin braking for each block, were it occupied."""
    braking = SafeBraking(run, signalling.braking_factor)
    demands = braking.demand_at(run.positions)
    allowed = braking.work_at(block_starts)
    cells = _first_cell_over(braking, demands[1:], allowed)
    return _crossing(run, cells, demands, allowed)


def _lineside_claims(run: Run, signalling: Signalling, signals: Floats) -> Floats:
    """Where the train sights the first signal that would warn of each block."""
    first_warnings = np.maximum(np.arange(len(signals)) - signalling.blocks_for_green + 1, 0)
    claims: Floats = sighting_points(run, signalling, signals)[first_warnings]
    if signalling.aspects == 2:
        return claims
    return np.maximum(claims, run.last_halt(signals))


def _speed_code_claims(run: Run, signalling: Signalling, edges: Floats) -> Floats:
    """Where the train would first run faster than its code, were each block occupied.

    A block has one code along its whole length, so that code must be safe from its far end.
    """
    run = run.cut_at(edges)
    braking = SafeBraking(run, signalling.braking_factor)
    codes = signalling.codes_up_to(run.top_speed)
    exits = braking.work_at(edges[interval_of(edges, run.positions[:-1]) + 1])
    needed = np.maximum(run.speeds[:-1], run.speeds[1:])
    if len(codes):
        needed = codes[np.searchsorted(codes, needed - 1e-9)]
    allowed = braking.work_at(edges[:-1])
    cells = _first_cell_over(braking, exits + needed**2 / 2, allowed)
    permitted = np.sqrt(2 * np.maximum(allowed - exits[cells], 0.0))
    if len(codes):
        permitted = codes[interval_of(codes, permitted + 1e-9)]
    return _crossing(run, cells, run.speeds**2, permitted**2)


def _first_cell_over(braking: SafeBraking, demands: Floats, allowed: Floats) -> Indices:
    """The first cell in which the train's demand exceeds each allowance."""
    so_far = np.maximum.accumulate(braking.up_to_next_halt(demands, braking.run.positions[1:]))
    return np.minimum(np.searchsorted(so_far, allowed + 1e-9, side="right"), len(so_far) - 1)


def _crossing(run: Run, cells: Indices, values: Floats, levels: Floats) -> Floats:
    """Where in each cell a quantity that is linear across it first exceeds the level."""
    share = (levels - values[cells]) / np.maximum(values[cells + 1] - values[cells], 1e-12)
    crossings: Floats = run.positions[cells] + np.clip(share, 0.0, 1.0) * np.diff(run.positions)[cells]
    return crossings
