"""Peak periods at many headways, as tasks for the runner and the tables made from them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from railopt.runs.work import Chunk
from railopt.simulation.arrays import Floats
from railopt.simulation.experiments import NOISES, Traffic, interval
from railopt.simulation.track import Track
from railopt.simulation.traffic import Journey

MOST_TRAINS_DRAWN = 80
ROWS_A_TRAIN = 350


@dataclass(frozen=True)
class Peak:
    traffic: Traffic
    period: float
    seed: int
    # The headways whose trains are drawn.
    shown: tuple[float, ...]


def steady_peak(peak: Peak, headway: float) -> Chunk:
    """Every train's fate at one headway, with the planned dwells."""
    rows, paths = [], [np.empty((0, 3))]
    for number, journey in enumerate(peak.traffic.peak(headway, peak.period, traced=True), 1):
        restricted_at = np.nan if journey.restricted_at is None else journey.restricted_at
        rows.append((journey.due_out, journey.delay, restricted_at, journey.position_at(peak.period)))
        if headway in peak.shown and number <= MOST_TRAINS_DRAWN:
            paths.append(_path(number, journey))
    return {"trains": np.array(rows), "paths": np.concatenate(paths)}


def noisy_peaks(peak: Peak, task: tuple[float, float, range]) -> Chunk:
    """The last train's delay in each replication, under each kind of random dwell."""
    headway, spread, replications = task
    return {
        noise: [peak.traffic.noisy_delay(headway, peak.period, noise, spread, (peak.seed, n)) for n in replications]
        for noise in NOISES
    }


def trains_table(
    headways: Sequence[float], chunks: Sequence[Chunk], classes: Sequence[str], track: Track
) -> pd.DataFrame:
    tables = []
    for headway, chunk in zip(headways, chunks, strict=True):
        due_out, delay, restricted_at, covered = chunk["trains"].T
        columns = {
            "headway_s": headway,
            "train": np.arange(1, len(delay) + 1),
            "class": np.resize(classes, len(delay)),
            "due_out_s": due_out,
            "delay_s": delay,
            "first_restricted_at_m": track.chainage(restricted_at),
            "run_in_period_m": covered,
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def headways_table(trains: pd.DataFrame, traffic: Traffic) -> pd.DataFrame:
    """A row a headway. `occupancy` is the share of time that the compressed trains take, after UIC Code 406."""
    table = trains.groupby("headway_s", as_index=False).agg(
        trains=("train", "size"),
        restricted_trains=("first_restricted_at_m", "count"),
        mean_delay_s=("delay_s", "mean"),
        last_delay_s=("delay_s", lambda delays: traffic.delay_at_end(delays.tolist())),
        train_km=("run_in_period_m", "sum"),
    )
    return table.assign(train_km=table["train_km"] / 1000, occupancy=traffic.minimum_headway / table["headway_s"])


def paths_table(headways: Sequence[float], chunks: Sequence[Chunk], track: Track) -> pd.DataFrame:
    rows = np.concatenate([np.insert(c["paths"], 0, h, axis=1) for h, c in zip(headways, chunks, strict=True)])
    table = pd.DataFrame(rows, columns=["headway_s", "train", "time_s", "position_m"])
    return table.assign(train=table["train"].astype(int), position_m=track.chainage(rows[:, 3]))


def noise_table(replications: pd.DataFrame, steady_delays: "pd.Series[float]") -> pd.DataFrame:
    """What random dwells add to the last train's delay, and what one-sided noise adds over symmetric noise."""
    rows = []
    for _, own in replications.groupby(["headway_s", "spread"], sort=False):
        headway, spread = own["headway_s"].iloc[0], own["spread"].iloc[0]
        delays: dict[str, Floats] = {
            noise: own.loc[own["noise"] == noise, "last_delay_s"].to_numpy() for noise in NOISES
        }
        steady = steady_delays[headway]
        added = {noise: delay - steady for noise, delay in delays.items()}
        added["one-sided less symmetric"] = delays["one-sided"] - delays["symmetric"]
        for noise, differences in added.items():
            mean, low, high = interval(differences)
            rows.append((headway, spread, noise, steady, mean, low, high, not low <= 0 <= high))
    columns = ["headway_s", "spread", "noise", "steady_delay_s", "added_s", "low_s", "high_s", "significant"]
    return pd.DataFrame(rows, columns=columns)


def _path(number: int, journey: Journey) -> Floats:
    """Enough of a trace to draw: evenly spread rows, and both ends of every standstill."""
    standing = journey.trace[:, 2] == 0
    keep = standing & ~(np.roll(standing, 1) & np.roll(standing, -1))
    keep[:: max(len(keep) // ROWS_A_TRAIN, 1)] = keep[-1] = True
    return np.insert(journey.trace[keep, :2], 0, number, axis=1)
