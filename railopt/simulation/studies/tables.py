"""Runs, blocking times and signalling as the records that several studies store."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from railopt.simulation.engine.blocking import BlockingTimes, minimum_headway
from railopt.simulation.engine.run import Run
from railopt.simulation.engine.signalling import Signalling
from railopt.simulation.results import (
    Blocks,
    ClassBlocks,
    CriticalBlock,
    Labels,
    LayoutBlocks,
    RunCurve,
    SignallingSummary,
    StopRow,
)

MOST_RUN_ROWS = 3000
MOST_BLOCK_ROWS = 3000


def run_curves(runs: Mapping[str, Run]) -> RunCurve:
    return RunCurve.concatenate([_run_curve(name, run) for name, run in runs.items()])


def stop_rows(runs: Mapping[str, Run]) -> list[StopRow]:
    rows: list[StopRow] = []
    for name, run in runs.items():
        rows += _stops(name, run)
    return rows


def blocks_by_class(classes: Mapping[str, BlockingTimes]) -> ClassBlocks:
    tables = []
    for name, times in classes.items():
        blocks = _blocks(times)
        tables.append(ClassBlocks(class_=_repeated(name, len(blocks.from_m)), **vars(blocks)))
    return ClassBlocks.concatenate(tables)


def blocks_by_layout(layouts: Mapping[str, BlockingTimes | None]) -> LayoutBlocks:
    tables = []
    for name, times in layouts.items():
        if times is not None:
            blocks = _blocks(times)
            tables.append(LayoutBlocks(layout=_repeated(name, len(blocks.from_m)), **vars(blocks)))
    return LayoutBlocks.concatenate(tables)


def critical_block(leader: BlockingTimes, follower: BlockingTimes) -> CriticalBlock:
    headway, track = minimum_headway(leader, follower), leader.run.track
    stops = (*track.stops, *follower.run.track.stops)
    nearest = min(stops, key=lambda stop: abs(stop.position - headway.end), default=None)
    return CriticalBlock(
        headway_s=headway.seconds,
        from_m=track.chainage(headway.start),
        to_m=track.chainage(headway.end),
        near=nearest.name if nearest else None,
    )


def signalling_summary(signalling: Signalling) -> SignallingSummary:
    lineside = signalling.system == "fixed_block"
    return SignallingSummary(
        system=signalling.system,
        aspects=signalling.aspects if lineside else None,
        sighting_m=signalling.sighting if lineside else None,
        overlap_m=signalling.overlap,
        reaction_time_s=signalling.reaction_time,
        release_time_s=signalling.release_time,
        braking_factor=signalling.braking_factor,
    )


def _run_curve(name: str, run: Run) -> RunCurve:
    """About a row a second, with every stop and every change along the track."""
    tick = max(1.0, run.moving_time / MOST_RUN_ROWS)
    _, first_of_each_tick = np.unique(run.clock // tick, return_index=True)
    positions = np.union1d(run.positions[first_of_each_tick], run.track.changes(run.train.length))
    return RunCurve(
        class_=_repeated(name, len(positions)),
        position_m=run.track.chainage(positions),
        time_s=run.reaching(positions),
        speed_m_per_s=run.speed_at(positions),
        limit_m_per_s=np.minimum(run.track.limit_at(positions, 0.0), run.train.max_speed),
        gradient=run.track.gradient_at(positions),
    )


def _stops(name: str, run: Run) -> Iterator[StopRow]:
    stop_names = ["Start", *[""] * (len(run.halts) - 2), "End"]
    for stop in run.track.stops:
        stop_names[np.abs(run.halts - stop.position).argmin()] = stop.name
    moving_times = [None, *np.diff(run.clock_at(run.halts)).tolist()]
    arrivals = [None, *run.reaching(run.halts[1:]).tolist()]
    departures = [*run.leaving(run.halts[:-1]).tolist(), None]
    for halt, position in enumerate(run.track.chainage(run.halts)):
        yield StopRow(
            class_=name,
            stop=stop_names[halt],
            position_m=float(position),
            moving_time_s=moving_times[halt],
            arrival_s=arrivals[halt],
            dwell_s=float(run.dwells[halt]),
            departure_s=departures[halt],
        )


def _blocks(times: BlockingTimes) -> Blocks:
    """A row a block. Too many, as under moving block, are grouped, and each group has its longest blocking time."""
    durations, track = times.durations, times.run.track
    group_size = math.ceil(len(durations) / MOST_BLOCK_ROWS)
    firsts = np.arange(0, len(durations), group_size)
    groups = np.pad(durations, (0, -len(durations) % group_size)).reshape(-1, group_size)
    longest = firsts + groups.argmax(axis=1)
    return Blocks(
        from_m=track.chainage(times.edges[firsts]),
        to_m=track.chainage(np.append(times.edges[firsts[1:]], times.edges[-1])),
        start_s=times.starts[longest],
        end_s=times.ends[longest],
        blocking_time_s=durations[longest],
    )


def _repeated(label: str, rows: int) -> Labels:
    return np.full(rows, label, dtype=object)
