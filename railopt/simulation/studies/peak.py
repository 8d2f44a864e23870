"""Peak periods at many headways, as tasks for the runner and the tables made from them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from railopt.runs.work import Chunk
from railopt.simulation.engine.arrays import Floats
from railopt.simulation.engine.experiments import NOISES, Traffic, interval
from railopt.simulation.engine.track import Track
from railopt.simulation.engine.traffic import Journey
from railopt.simulation.results import DwellNoiseRow, HeadwayRow, PeakTrains, ReplicationRow, TrainPaths

MOST_TRAINS_DRAWN = 80
ROWS_A_TRAIN = 350


@dataclass(frozen=True)
class Peak:
    """The peak period to simulate, which every task shares."""

    traffic: Traffic
    period: float
    seed: int
    # The headways whose trains are drawn.
    shown: tuple[float, ...]


class NoiseTask(NamedTuple):
    """A batch of replications at one headway and one spread of dwells."""

    headway: float
    spread: float
    replications: range


def steady_peak(peak: Peak, headway: float) -> Chunk:
    """Every train's delay and path at one headway, with the planned dwells."""
    rows, paths = [], [np.empty((0, 3))]
    for number, journey in enumerate(peak.traffic.peak(headway, peak.period, traced=True), 1):
        restricted_at = np.nan if journey.restricted_at is None else journey.restricted_at
        rows.append((journey.due_out, journey.delay, restricted_at, journey.position_at(peak.period)))
        if headway in peak.shown and number <= MOST_TRAINS_DRAWN:
            paths.append(_path(number, journey))
    return {"trains": np.array(rows), "paths": np.concatenate(paths)}


def noisy_peaks(peak: Peak, task: NoiseTask) -> Chunk:
    """The last train's delay in each replication, under each kind of random dwell."""
    delays = {}
    for noise in NOISES:
        delays[noise] = [
            peak.traffic.noisy_delay(task.headway, peak.period, noise, task.spread, seed=(peak.seed, number))
            for number in task.replications
        ]
    return delays


def peak_trains(headways: Sequence[float], chunks: Sequence[Chunk], classes: Sequence[str], track: Track) -> PeakTrains:
    tables = []
    for headway, chunk in zip(headways, chunks, strict=True):
        due_out, delay, restricted_at, covered = chunk["trains"].T
        trains = PeakTrains(
            headway_s=np.full(len(delay), headway),
            train=np.arange(1, len(delay) + 1),
            class_=np.resize(np.array(classes, dtype=object), len(delay)),
            due_out_s=due_out,
            delay_s=delay,
            first_restricted_at_m=track.chainage(restricted_at),
            run_in_period_m=covered,
        )
        tables.append(trains)
    return PeakTrains.concatenate(tables)


def train_paths(headways: Sequence[float], chunks: Sequence[Chunk], track: Track) -> TrainPaths:
    tables = []
    for headway, chunk in zip(headways, chunks, strict=True):
        numbers, times, positions = chunk["paths"].T
        paths = TrainPaths(
            headway_s=np.full(len(times), headway),
            train=numbers.astype(int),
            time_s=times,
            position_m=track.chainage(positions),
        )
        tables.append(paths)
    return TrainPaths.concatenate(tables)


def headway_rows(trains: PeakTrains, traffic: Traffic) -> Iterator[HeadwayRow]:
    """A row a headway, shortest first."""
    mean_delays = pd.Series(trains.delay_s).groupby(trains.headway_s).mean()
    metres_run = pd.Series(trains.run_in_period_m).groupby(trains.headway_s).sum()
    for headway in np.unique(trains.headway_s).tolist():
        own = trains.where(trains.headway_s == headway)
        yield HeadwayRow(
            headway_s=headway,
            trains=len(own.train),
            restricted_trains=int(np.isfinite(own.first_restricted_at_m).sum()),
            mean_delay_s=mean_delays[headway],
            last_delay_s=traffic.delay_at_end(own.delay_s.tolist()),
            train_km=metres_run[headway] / 1000,
            occupancy=traffic.minimum_headway / headway,
        )


def replication_rows(task: NoiseTask, chunk: Chunk) -> Iterator[ReplicationRow]:
    for noise in NOISES:
        for number, delay in zip(task.replications, chunk[noise], strict=True):
            yield ReplicationRow(
                headway_s=task.headway, spread=task.spread, noise=noise, replication=number + 1, last_delay_s=delay
            )


def dwell_noise_rows(replications: Sequence[ReplicationRow], headways: Sequence[HeadwayRow]) -> Iterator[DwellNoiseRow]:
    """What random dwells add to the last train's delay, and what one-sided noise adds over symmetric noise."""
    steady_delays = {row.headway_s: row.last_delay_s for row in headways}
    cases: dict[tuple[float, float], dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for row in replications:
        cases[row.headway_s, row.spread][row.noise].append(row.last_delay_s)
    for (headway, spread), delays in cases.items():
        steady = steady_delays[headway]
        added = {noise: np.subtract(delays[noise], steady) for noise in NOISES}
        added["one-sided less symmetric"] = np.subtract(delays["one-sided"], delays["symmetric"])
        for noise, differences in added.items():
            mean, low, high = interval(differences)
            yield DwellNoiseRow(
                headway_s=headway,
                spread=spread,
                noise=noise,
                steady_delay_s=steady,
                added_s=mean,
                low_s=low,
                high_s=high,
                significant=not low <= 0 <= high,
            )


def _path(number: int, journey: Journey) -> Floats:
    """Enough of a trace to draw: evenly spread rows, and both ends of every standstill."""
    standing = journey.trace[:, 2] == 0
    keep = standing & ~(np.roll(standing, 1) & np.roll(standing, -1))
    keep[:: max(len(keep) // ROWS_A_TRAIN, 1)] = keep[-1] = True
    return np.insert(journey.trace[keep, :2], 0, number, axis=1)
