"""`study: simulate`: a peak period of trains that react to signals, by Lee's method."""

import math
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from railopt.errors import Problems
from railopt.files.sections import Scalar
from railopt.formulas.throughput import HOUR
from railopt.line import common
from railopt.line.evaluation import evaluate
from railopt.runs.study import Answer, Study, StudyFile
from railopt.runs.work import Runner
from railopt.simulation import peak
from railopt.simulation import results as tables
from railopt.simulation.blocking import minimum_headway
from railopt.simulation.config.quantities import Quantities
from railopt.simulation.experiments import NOISES, theory_to_practice
from railopt.simulation.railway import read_railway

MOST_TRAINS = 5000
SECONDS_A_TRAIN = 3e-4
REPLICATIONS_A_TASK = 25
# The curve of delay against headway spans these shares of the minimum headway, in this many points.
CURVE = np.linspace(0.4, 1.2, 25)

_HEADWAY = common.duration("headway", "Time between departures", minimum=5.0)
_PERIOD = common.duration("period", "Length of the peak", minimum=60.0)
_SPREAD = common.fraction("dwell_noise", "The most by which a dwell varies", above_minimum=True)


class SimulateFile(StudyFile):
    headways: list[Scalar] = Field(
        [], max_length=8, description="Headways to look at closely. Default: the minimum, and two shorter ones"
    )
    period: Scalar = Field("1 h", description="How long trains keep departing")
    dwell_noise: list[Scalar] = Field(["10 %"], max_length=8, description="Each is the most by which dwells vary")
    replications: int = Field(10, ge=2, le=10_000, description="Runs for each kind of random dwell")
    seed: int = Field(0, ge=0, description="Seed of the random dwells")


class Simulate(Study[SimulateFile]):
    file_model = SimulateFile
    splits = True

    def prepare(self, problems: Problems) -> None:
        read = Quantities(problems)
        asked = [read.read(node, "headways", _HEADWAY) for node in self.file.headways]
        self.period = read.read(self.file.period, "period", _PERIOD)
        self.spreads = sorted({read.read(node, "dwell_noise", _SPREAD) for node in self.file.dwell_noise})
        with problems.at():
            self.railway = read_railway(self.line, problems)
            self.traffic = self.railway.traffic
            scheduled = self.railway.value("scheduled_trains_per_hour")
            self.also_read |= self.railway.consulted
            read.stop_if_faulty()
            least = self.traffic.minimum_headway
            self.scheduled = HOUR / scheduled if scheduled else None
            self.shown = sorted(set(asked or _rounded(least * np.array([1.0, 0.8, 0.6]))), reverse=True)
            self.headways = sorted({*self.shown, *_rounded(least * CURVE), *filter(None, [self.scheduled])})
            if self.period / self.headways[0] > MOST_TRAINS:
                message = f"at a headway of {self.headways[0]:g} s, that is over {MOST_TRAINS:,} trains. Shorten it."
                read.fault(self.file.period if self.file.period != "1 h" else self.file, "period", message)

    def workload(self) -> str:
        return f"{self._trains(self.headways) + self._noisy_trains:,} simulated trains"

    def run(self, runner: Runner) -> Answer:
        traffic, track = self.traffic, self.railway.track
        shared = peak.Peak(traffic, self.period, self.file.seed, tuple(self.shown))
        seconds = 2 * SECONDS_A_TRAIN * self._trains(self.headways)
        chunks = list(runner.map(peak.steady_peak, shared, self.headways, stage="Headways", seconds=seconds))
        trains = peak.trains_table(self.headways, chunks, self.railway.sequence, track)
        headways = peak.headways_table(trains, traffic)
        replications = self._replicate(runner, shared)
        stages = pd.DataFrame(theory_to_practice(traffic.runs[0], traffic.signalling))
        stages = stages.set_axis(["factor", "headway_s", "added_s"], axis=1)
        stages["share"] = stages["added_s"][1:] / stages["added_s"][1:].sum()
        blocking = dict(zip(self.railway.sequence, traffic.blocking, strict=True))
        pairs = [
            {"leader": leader, "follower": follower, **tables.critical_block(blocking[leader], blocking[follower])}
            for leader, follower in product(blocking, repeat=2)
        ]
        found = {
            "headways": headways,
            "trains": trains,
            "dwell_noise": peak.noise_table(replications, headways.set_index("headway_s")["last_delay_s"]),
            "replications": replications,
            "theory_to_practice": stages,
            "pairs": pd.DataFrame(pairs),
            "blocks": tables.stacked("class", {name: tables.blocks_table(own) for name, own in blocking.items()}),
            **tables.run_tables(self.railway.runs),
        }
        summary = self._summary(headways)
        keys = ("minimum_headway_s", "trains_per_hour", "running_time_s", "occupancy", "scheduled_delay_s")
        return Answer(
            summary,
            found,
            samples={"paths": peak.paths_table(self.headways, chunks, track)},
            headline={key: summary[key] for key in keys},
            seed=self.file.seed,
        )

    def _replicate(self, runner: Runner, shared: peak.Peak) -> pd.DataFrame:
        numbers = range(self.file.replications)
        batches = [numbers[first : first + REPLICATIONS_A_TASK] for first in numbers[::REPLICATIONS_A_TASK]]
        tasks = list(product(self.shown, self.spreads, batches))
        seconds = SECONDS_A_TRAIN * self._noisy_trains
        chunks = runner.map(peak.noisy_peaks, shared, tasks, stage="Random dwells", seconds=seconds) if tasks else []
        rows = [
            (headway, spread, noise, number + 1, delay)
            for (headway, spread, batch), chunk in zip(tasks, chunks, strict=True)
            for noise in NOISES
            for number, delay in zip(batch, chunk[noise], strict=True)
        ]
        return pd.DataFrame(rows, columns=["headway_s", "spread", "noise", "replication", "last_delay_s"])

    def _summary(self, headways: pd.DataFrame) -> dict[str, Any]:
        traffic, classes, least = self.traffic, self.railway.sequence, self.traffic.minimum_headway
        at_schedule = headways.set_index("headway_s")["last_delay_s"].get(self.scheduled or math.nan)
        formulas = (element.figures.outputs["signal_headway_s"] for element in evaluate(self.line).elements)
        on_track = [seconds for index, seconds in enumerate(formulas) if index in self.railway.stations.values()]
        return {
            "minimum_headway_s": least,
            "trains_per_hour": HOUR / least,
            "formula_headway_s": max(on_track, default=None),
            "running_time_s": float(np.mean([run.running_time for run in traffic.runs])),
            "critical_block": self._critical_block(),
            "sequence": [name for name in classes if name],
            "compressed_departures_s": traffic.compression.departures,
            "occupancy_time_s": traffic.compression.occupancy_time,
            "scheduled_headway_s": self.scheduled,
            "occupancy": least / self.scheduled if self.scheduled else None,
            "scheduled_delay_s": at_schedule,
            "period_s": self.period,
            "shown_headways_s": self.shown,
            "replications": self.file.replications,
            "signalling": tables.signalling_summary(traffic.signalling),
            "not_simulated": self.railway.left_out,
            "simulation_basis": self.railway.labels,
        }

    def _critical_block(self) -> dict[str, Any]:
        """Of the two successive trains that need the longest headway."""
        compression, classes = self.traffic.compression, self.railway.sequence
        first = int(np.diff([*compression.departures, compression.occupancy_time]).argmax())
        second = (first + 1) % len(classes)
        leader, follower = self.traffic.blocking[first], self.traffic.blocking[second]
        parts = leader.parts(minimum_headway(leader).block) if leader is follower else {}
        names = {"leader": classes[first] or None, "follower": classes[second] or None}
        return {**names, **tables.critical_block(leader, follower), "parts_s": parts}

    @property
    def _noisy_trains(self) -> int:
        return self._trains(self.shown) * len(self.spreads) * len(NOISES) * self.file.replications

    def _trains(self, headways: list[float]) -> int:
        return sum(len(self.traffic.departures(headway, self.period)) for headway in headways)


def _rounded(headways: Any) -> list[float]:
    """Up to whole seconds, so that the minimum headway stays free of restriction."""
    return [float(seconds) for seconds in np.ceil(headways - 1e-9).clip(1.0)]
