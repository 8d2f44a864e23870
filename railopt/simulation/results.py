"""Runs, blocking times and signalling as tidy tables. Positions are in the track's own chainage."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from railopt.simulation.blocking import BlockingTimes, minimum_headway
from railopt.simulation.run import Run
from railopt.simulation.signalling import Signalling

MOST_RUN_ROWS = 3000
MOST_BLOCK_ROWS = 3000


def run_summary(run: Run) -> dict[str, Any]:
    return {
        "running_time_s": run.running_time,
        "moving_time_s": run.moving_time,
        "total_time_s": run.total_time,
        "length_m": run.track.length,
        "top_speed_m_per_s": float(run.speeds.max()),
        "tunnel_length_m": sum(run.track.tunnel_lengths().values(), 0.0),
    }


def run_tables(runs: Mapping[str, Run]) -> dict[str, pd.DataFrame]:
    """The run and the stops of each class."""
    makers = {"run": _run_table, "stops": _stops_table}
    return {key: stacked("class", {name: make(run) for name, run in runs.items()}) for key, make in makers.items()}


def _run_table(run: Run) -> pd.DataFrame:
    """About a row a second, with every stop and every change along the track."""
    tick = max(1.0, run.moving_time / MOST_RUN_ROWS)
    each_tick = run.positions[np.unique(run.clock // tick, return_index=True)[1]]
    positions = np.union1d(each_tick, run.track.changes(run.train.length))
    columns = {
        "position_m": run.track.chainage(positions),
        "time_s": run.reaching(positions),
        "speed_m_per_s": run.speed_at(positions),
        "limit_m_per_s": np.minimum(run.track.limit_at(positions, 0.0), run.train.max_speed),
        "gradient": run.track.gradient_at(positions),
    }
    return pd.DataFrame(columns)


def _stops_table(run: Run) -> pd.DataFrame:
    """Times count from the departure, so the first stop has no arrival and the last no departure."""
    names = ["Start", *[""] * (len(run.halts) - 2), "End"]
    for stop in run.track.stops:
        names[np.abs(run.halts - stop.position).argmin()] = stop.name
    columns = {
        "stop": names,
        "position_m": run.track.chainage(run.halts),
        "moving_time_s": np.insert(np.diff(run.clock_at(run.halts)), 0, np.nan),
        "arrival_s": np.insert(run.reaching(run.halts[1:]), 0, np.nan),
        "dwell_s": run.dwells,
        "departure_s": np.append(run.leaving(run.halts[:-1]), np.nan),
    }
    return pd.DataFrame(columns)


def blocks_table(times: BlockingTimes) -> pd.DataFrame:
    """A row a block. Where there are too many, as under moving block, each group is stood for by its longest."""
    held, track = times.ends - times.starts, times.run.track
    size = -(-len(held) // MOST_BLOCK_ROWS)
    firsts = np.arange(0, len(held), size)
    longest = firsts + np.pad(held, (0, -len(held) % size)).reshape(-1, size).argmax(axis=1)
    columns = {
        "from_m": track.chainage(times.edges[firsts]),
        "to_m": track.chainage(np.append(times.edges[firsts[1:]], times.edges[-1])),
        "start_s": times.starts[longest],
        "end_s": times.ends[longest],
        "blocking_time_s": held[longest],
    }
    return pd.DataFrame(columns)


def critical_block(leader: BlockingTimes, follower: BlockingTimes | None = None) -> dict[str, Any]:
    headway, track = minimum_headway(leader, follower), leader.run.track
    stops = (*track.stops, *(follower or leader).run.track.stops)
    nearest = min(stops, key=lambda stop: abs(stop.position - headway.end), default=None)
    return {
        "headway_s": headway.seconds,
        "from_m": track.chainage(headway.start),
        "to_m": track.chainage(headway.end),
        "near": nearest.name if nearest else None,
    }


def signalling_summary(signalling: Signalling) -> dict[str, Any]:
    lineside = signalling.system == "fixed_block"
    return {
        "system": signalling.system,
        "aspects": signalling.aspects if lineside else None,
        "sighting_m": signalling.sighting if lineside else None,
        "overlap_m": signalling.overlap,
        "reaction_time_s": signalling.reaction_time,
        "release_time_s": signalling.release_time,
        "braking_factor": signalling.braking_factor,
    }


def stacked(key: str, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """One table from several, with a first column that says which each row is from."""
    return pd.concat(tables, names=[key, None]).reset_index(key).reset_index(drop=True)
