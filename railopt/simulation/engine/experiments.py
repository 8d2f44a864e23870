"""The experiments of Lee, "A Comparison on the Headway Estimates of Kaohsiung Orange Line", for any line."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railopt.formulas.plain_line import aspect_optimum, flow_optimum
from railopt.simulation.engine.arrays import Floats
from railopt.simulation.engine.blocking import (
    BlockingTimes,
    Compression,
    blocking_times,
    compress,
    minimum_headway,
    unchecked_blocking_times,
)
from railopt.simulation.engine.run import Run, run_train
from railopt.simulation.engine.signalling import Signalling
from railopt.simulation.engine.track import Track
from railopt.simulation.engine.traffic import STEP_S, Journey, SignalledRun, simulate

# Lee's Equations 10 and 11: the dwell times 1 ± r, or times 1 + r. Each gives the least r as a share of the greatest.
NOISES = {"symmetric": -1.0, "one-sided": 0.0}


class Interval(NamedTuple):
    """A mean, and its 95% confidence interval."""

    mean: float
    low: float
    high: float


class Stage(NamedTuple):
    """One step from flow theory to practice: the factor it adds, the headway with it, and the seconds it adds."""

    factor: str
    headway: float
    added: float


@dataclass(frozen=True, eq=False)
class Traffic:
    """A sequence of trains that repeats, under one signalling system. A class that recurs repeats the same Run."""

    runs: tuple[Run, ...]
    signalling: Signalling
    step: float = STEP_S

    @cached_property
    def blocking(self) -> list[BlockingTimes]:
        of_class = {run: blocking_times(run, self.signalling) for run in dict.fromkeys(self.runs)}
        return [of_class[run] for run in self.runs]

    @cached_property
    def services(self) -> list[SignalledRun]:
        of_class = {run: SignalledRun(run, self.signalling, self.step) for run in dict.fromkeys(self.runs)}
        return [of_class[run] for run in self.runs]

    @cached_property
    def compression(self) -> Compression:
        return compress(self.blocking)

    @property
    def minimum_headway(self) -> float:
        """The least mean headway at which no train is restricted."""
        return self.compression.occupancy_time / len(self.runs)

    def departures(self, headway: float, period: float) -> Floats:
        """The trains due out in [0, period): the compressed sequence, stretched or squeezed to this mean headway."""
        pattern = np.array(self.compression.departures) * headway / self.minimum_headway
        cycles = np.arange(math.ceil(period / headway / len(self.runs))) * headway * len(self.runs)
        times = np.add.outer(cycles, pattern).ravel()
        due: Floats = times[times < period * (1 - 1e-12)]
        return due

    def peak(self, headway: float, period: float, traced: bool = False) -> Iterator[Journey]:
        """The peak period's trains, sent onto an empty track and each followed to its end."""
        return simulate(self.services, self.departures(headway, period), traced=traced)

    def last_delay(self, headway: float, period: float) -> float:
        return self.delay_at_end([journey.delay for journey in self.peak(headway, period)])

    def delay_at_end(self, delays: Sequence[float]) -> float:
        """The last train's delay. With several classes it is the worst of the last sequence, whichever runs last."""
        return max(delays[-len(self.runs) :])

    def noisy_delay(self, headway: float, period: float, noise: str, spread: float, seed: tuple[int, int]) -> float:
        """The last train's delay with random dwells on the way.

        One seed gives the same train at the same stop the same draw, whatever the headway or the noise. That pairs the
        replications, so that their differences are far steadier than the delays themselves.
        """
        departures = self.departures(headway, period)
        stops = np.unique(np.concatenate([run.halts for run in self.runs]))
        factors = 1 + spread * np.random.default_rng(seed).uniform(NOISES[noise], 1.0, (len(departures), len(stops)))
        planned = [run.dwells[1:-1] for run in self.runs]
        stops_made = [np.searchsorted(stops, run.halts[1:-1]) for run in self.runs]
        dwells = []
        for number, train_factors in enumerate(factors):
            turn = number % len(self.runs)
            dwells.append(planned[turn] * train_factors[stops_made[turn]])
        return self.delay_at_end([journey.delay for journey in simulate(self.services, departures, dwells)])


def interval(samples: Floats) -> Interval:
    """The mean and its confidence interval by Student's t. It needs two samples or more."""
    from scipy.special import stdtrit

    mean = float(np.mean(samples))
    half = float(stdtrit(len(samples) - 1, 0.975) * np.std(samples, ddof=1) / math.sqrt(len(samples)))
    return Interval(mean, mean - half, mean + half)


def theory_to_practice(run: Run, signalling: Signalling) -> list[Stage]:
    """Take the line's features away one by one, as Lee does, down to his two formulas. The signals stay put."""
    plain = replace(run.track, speed_limits=((0.0, run.top_speed),), gradients=(), curvatures=(), tunnels=())
    no_dwell = replace(plain, stops=tuple(replace(stop, dwell=0.0) for stop in plain.stops))

    def headway_on(track: Track) -> float:
        return minimum_headway(unchecked_blocking_times(run_train(track, run.train), signalling)).seconds

    rates, cap = run.train.braking(run.table_speeds)
    braking = min(float(rates.min()), cap)
    headways = {
        "flow theory": float(flow_optimum(train_length=run.train.length, deceleration=braking)[1]),
        "signalling": _signalling_theory(run.train.length, braking, signalling),
        "vehicle": headway_on(replace(plain, stops=())),
        "stops": headway_on(no_dwell),
        "dwell": headway_on(plain),
        "geometry": minimum_headway(blocking_times(run, signalling)).seconds,
    }
    stages, before = [], 0.0
    for factor, headway in headways.items():
        stages.append(Stage(factor, headway, headway - before))
        before = headway
    return stages


def _signalling_theory(train_length: float, braking: float, signalling: Signalling) -> float:
    """Equation 9. For cab signalling, its limit with no sighting distance and very many aspects."""
    if signalling.system != "fixed_block":
        return float(flow_optimum(train_length=train_length + signalling.overlap, deceleration=braking)[1])
    lineside = {"aspects": signalling.aspects, "sighting": signalling.sighting, "overlap": signalling.overlap}
    return float(aspect_optimum(train_length=train_length, deceleration=braking, **lineside)[1])
