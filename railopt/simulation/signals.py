"""`study: signals`: where each signal should stand, solved exactly on the real run and checked by simulation."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from railopt.errors import InputError, Problems, listing
from railopt.files.document import place_of
from railopt.files.sections import Scalar
from railopt.formulas.throughput import HOUR
from railopt.line import common
from railopt.line.rounding import round_down
from railopt.runs.study import Answer, Study, StudyFile
from railopt.runs.work import Runner
from railopt.simulation import results as tables
from railopt.simulation.arrays import snapped
from railopt.simulation.blocking import TIE_S, BlockingTimes, blocking_times, minimum_headway
from railopt.simulation.config.quantities import POSITION, Quantities
from railopt.simulation.config.unread import warn_unread
from railopt.simulation.placement import PLACEABLE, Layout, Sites, best_layouts, even_signals
from railopt.simulation.railway import read_railway
from railopt.simulation.traffic import Service, simulate, unrestricted_headway

MOST_CANDIDATES = 50_000
CHECKED_TRAINS = 20
# The curve of headway against signals runs this far beyond the chosen number, to show what more would buy.
CURVE_BEYOND = 1.5

_SPACING = common.distance("spacing", "Distance between signals")
_GRID = common.distance("candidate_spacing", "Distance between candidate places", minimum=0.1)
_TARGET = common.duration("target_headway", "The headway to reach", above_minimum=True)
_GOALS = ("signals", "budget", "target_headway")


class SignalsFile(StudyFile):
    signals: int | None = Field(None, ge=1, description="Find the least headway with at most this many signals")
    budget: float | None = Field(None, ge=0, description="Find the least headway that this buys")
    target_headway: Scalar | None = Field(None, description="Find the fewest signals that reach this headway")
    cost_per_signal: float | None = Field(None, gt=0, description="The cost of each signal that is not fixed")
    candidates: list[Scalar] = Field([], description="The places where a signal may stand")
    candidate_spacing: Scalar = Field("10 m", description="Without candidates: the step between places")
    min_spacing: Scalar = Field("50 m", description="The least distance between two signals")
    fixed: list[Scalar] = Field([], description="Places that must have a signal")
    forbidden: list[list[Scalar]] = Field([], description="Stretches with no signal, each [from, to]")


class Signals(Study[SignalsFile]):
    file_model = SignalsFile

    def prepare(self, problems: Problems) -> None:
        file, read = self.file, Quantities(problems)
        goals = [goal for goal in _GOALS if getattr(file, goal) is not None]
        if len(goals) != 1:
            read.fault(file, "", f"give one of {listing(_GOALS, 'or')}{', not several' if goals else ''}.")
        if file.budget is not None and file.cost_per_signal is None:
            read.fault(file, "", "a budget needs cost_per_signal. Add it.")
        self.target = read.optional(file.target_headway, "target_headway", _TARGET, -math.inf)
        with problems.at():
            self.railway = railway = read_railway(self.line, problems)
            with problems.at():
                self.sites = self._sites(read)
            with problems.at(railway.settings.place):
                self.system = railway.system
                self._check_placeable(read)
            self.run_of_train = next(iter(railway.runs.values()))
            self.today = self._today(problems)
            self.also_read |= railway.consulted

    def workload(self) -> str:
        return f"a search among {len(self.sites.places(self.railway.track.length)) - 1:,} places"

    def run(self, runner: Runner) -> Answer:
        chosen, curve = self._search()
        summary: dict[str, Any] = {
            "target_headway_s": self.target,
            "most_signals": self._most_signals,
            "today": self.today and _outline(self.today),
            "signalling": tables.signalling_summary(self.system),
            "not_simulated": self.railway.left_out,
            "simulation_basis": self.railway.labels,
        }
        found = {"curve": self._curve_table(curve), **tables.run_tables(self.railway.runs)}
        if chosen is None:
            nearest = curve[-1 if self.file.target_headway else 0] if curve else None
            summary["nearest"] = nearest and {"signals": len(nearest.signals), "headway_s": nearest.headway}
            return Answer(summary, found, headline=dict.fromkeys(("signals", "headway_s", "cost")), status="infeasible")
        best, even = self._blocking(chosen.signals), self._evenly(len(chosen.signals))
        headline = {**_outline(best), "trains_per_hour": HOUR / chosen.headway, "cost": self._cost(len(chosen.signals))}
        summary |= headline | {
            "positions_m": self.railway.track.chainage(best.edges[:-1]),
            "critical_block": tables.critical_block(best),
            "even_spacing": even and _outline(even),
            "simulated": self._check(best),
        }
        layouts = {"best": best, "today": self.today, "even": even}
        blocks = {name: tables.blocks_table(times) for name, times in layouts.items() if times}
        found |= {"signals": self._signals_table(best), "blocks": tables.stacked("layout", blocks)}
        return Answer(summary, found, headline=headline, status="optimal")

    def _check_placeable(self, read: Quantities) -> None:
        if len(set(self.railway.sequence)) > 1:
            read.fault(self.file, "", "signals are placed for one class of train. Name one in the line's sequence.")
        if self.system.system not in PLACEABLE:
            remedy = f"Simulate {listing(PLACEABLE, 'or')} signalling."
            read.fault(self.file, "", f"signals cannot be placed for {self.system.system}. {remedy}")

    def _sites(self, read: Quantities) -> Sites:
        file, track = self.file, self.railway.track

        def places(nodes: list[str], key: str) -> tuple[float, ...]:
            found = tuple(track.position_of(read.read(node, key, POSITION)) for node in nodes)
            for node, place in zip(nodes, found, strict=True):
                if key != "forbidden" and (place < 0 or place >= track.length):
                    span = f"{track.place(0)} to {track.place(track.length)}"
                    read.fault(node, key, f"{node} is off the track, which runs from {span}. Move it.")
            return found

        forbidden = []
        for stretch in file.forbidden:
            ends = places(stretch, "forbidden")
            if len(ends) != 2:
                read.fault(stretch[0] if stretch else file, "forbidden", "write each as [from, to].")
            else:
                forbidden.append((min(ends), max(ends)))
        step = read.read(file.candidate_spacing, "candidate_spacing", _GRID)
        candidates = places(file.candidates, "candidates")
        if candidates and "candidate_spacing" in file.model_fields_set:
            warn_unread(read.problems, place_of(file.candidate_spacing), "candidate_spacing", "Candidates are listed.")
        if (len(candidates) or track.length / step) > MOST_CANDIDATES:
            read.fault(file, "", f"that is over {MOST_CANDIDATES:,} candidate places. Widen candidate_spacing.")
        spacing, fixed = read.read(file.min_spacing, "min_spacing", _SPACING), places(file.fixed, "fixed")
        if np.any(np.diff(np.unique([0.0, *fixed])) < spacing):
            message = "two of these, or one and the signal at the start, are closer than min_spacing. Change either."
            read.fault(file.fixed[0], "fixed", message)
        if any(start < place < end for place in fixed for start, end in forbidden):
            read.fault(file.fixed[0], "fixed", "one of these lies in a forbidden stretch. Change either.")
        read.stop_if_faulty()
        grid = (*np.arange(0.0, track.length, step).tolist(), *self.railway.starters) if not candidates else ()
        return Sites(candidates or grid, fixed, tuple(forbidden), spacing)

    def _today(self, problems: Problems) -> BlockingTimes | None:
        try:
            return self.railway.traffic.blocking[0] if self.railway.has_signals else None
        except InputError as error:
            problems.warn("", f"Today's signals are left out of the comparison. {error}")
            return None

    @property
    def _given_signals(self) -> int:
        return len({0.0, *self.sites.fixed})

    @property
    def _most_signals(self) -> float:
        file = self.file
        if file.budget is None or file.cost_per_signal is None:
            return file.signals or math.inf
        bought = min(file.budget / file.cost_per_signal, MOST_CANDIDATES)
        return self._given_signals + int(round_down(bought))

    def _cost(self, signals: int) -> float | None:
        each = self.file.cost_per_signal
        return None if each is None else each * (signals - self._given_signals)

    def _search(self) -> tuple[Layout | None, list[Layout]]:
        """The layout that meets the goal, and the best layouts up to some way beyond it."""
        chosen, curve, enough = None, list[Layout](), CURVE_BEYOND * self._most_signals
        for layout in best_layouts(self.run_of_train, self.system, self.sites):
            count = len(layout.signals)
            if count > enough and curve:
                break
            curve.append(layout)
            if self.file.target_headway is None:
                chosen = layout if count <= self._most_signals else chosen
            elif chosen is None and layout.headway <= self.target + TIE_S:
                chosen, enough = layout, CURVE_BEYOND * count
        return chosen, curve

    def _blocking(self, signals: tuple[float, ...]) -> BlockingTimes:
        return blocking_times(self.run_of_train, replace(self.system, signals=signals))

    def _evenly(self, count: int) -> BlockingTimes | None:
        """None if that many evenly spaced signals would be unsafe."""
        try:
            return self._blocking(even_signals(self.railway.track.length, count))
        except InputError:
            return None

    def _check(self, best: BlockingTimes) -> dict[str, Any]:
        """Drive trains past the signals, which uses none of the arithmetic that placed them."""
        service = Service(best.run, best.signalling, self.railway.settings.step)
        journeys = list(simulate([service], minimum_headway(best).seconds * np.arange(CHECKED_TRAINS)))
        return {
            "headway_s": unrestricted_headway(service),
            "trains": len(journeys),
            "restricted_trains": sum(journey.restricted for journey in journeys),
            "delay_s": max(journey.delay for journey in journeys),
        }

    def _curve_table(self, curve: list[Layout]) -> pd.DataFrame:
        rows = []
        for layout in curve:
            count = len(layout.signals)
            even = self._evenly(count)
            rows.append((count, layout.headway, minimum_headway(even).seconds if even else math.nan, self._cost(count)))
        return pd.DataFrame(rows, columns=["signals", "headway_s", "even_headway_s", "cost"])

    def _signals_table(self, best: BlockingTimes) -> pd.DataFrame:
        signals = best.edges[:-1]
        columns = {
            "signal": np.arange(1, len(signals) + 1),
            "position_m": self.railway.track.chainage(signals),
            "block_length_m": np.diff(best.edges),
            "speed_m_per_s": best.run.speed_at(signals),
            "blocking_time_s": best.ends - best.starts,
            "fixed": np.isin(signals, snapped([0.0, *self.sites.fixed])),
        }
        return pd.DataFrame(columns)


def _outline(times: BlockingTimes) -> dict[str, Any]:
    return {"signals": len(times.starts), "headway_s": minimum_headway(times).seconds}
