"""Signal placement: the layouts with the least headway for each number of signals, proved optimal."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from railopt.errors import InputError
from railopt.simulation.engine.arrays import SAME_PLACE, Floats, Indices, snapped
from railopt.simulation.engine.blocking import TIE_S, braking_curve_claims, release_times
from railopt.simulation.engine.braking import nearest_signals
from railopt.simulation.engine.run import Run
from railopt.simulation.engine.signalling import Signalling

if TYPE_CHECKING:
    from railopt.simulation.engine.compiled.tightening import Candidates

PLACEABLE = ("fixed_block", "distance_to_go")


@dataclass(frozen=True)
class Sites:
    """Where signals may stand. The start of the track always has one, and a fixed place beats a forbidden stretch."""

    candidates: tuple[float, ...]
    fixed: tuple[float, ...] = ()
    forbidden: tuple[tuple[float, float], ...] = ()
    min_spacing: float = 0.0

    def places(self, length: float) -> Floats:
        """Every place a signal may take, in order, and then the end of the track."""
        free = snapped(self.candidates)
        for start, end in self.forbidden:
            free = free[(free < start) | (free > end)]
        return np.unique(snapped(np.clip([0.0, length, *free, *self.fixed], 0.0, length)))


@dataclass(frozen=True)
class Layout:
    """The positions of the signals, and the minimum headway that they give."""

    signals: tuple[float, ...]
    headway: float


def best_layouts(run: Run, signalling: Signalling, sites: Sites) -> Iterator[Layout]:
    """Yield the best layout for each number of signals that beats every smaller number, fewest signals first.

    It yields nothing if no layout keeps the rules. The signals already in `signalling` play no part.
    """
    if signalling.system not in PLACEABLE:
        raise InputError(f"signals can be placed for {' and '.join(PLACEABLE)}, but not for {signalling.system}.")
    positions = sites.places(run.track.length)
    places = _candidates(run, signalling, sites, positions)
    to_beat = float(places.freed.max()) + 1.0
    for count in range(1, _most_signals(places) + 1):
        best = _best_of(count, places, to_beat)
        if best is not None:
            layout, to_beat = best
            yield Layout(tuple(positions[layout[:-1]].tolist()), to_beat)


def even_signals(length: float, count: int) -> tuple[float, ...]:
    return tuple(np.linspace(0.0, length, count, endpoint=False).tolist())


def _best_of(count: int, places: "Candidates", to_beat: float) -> tuple[Indices, float] | None:
    """The best layout of exactly `count` signals, if it beats `to_beat`.

    Each round asks for any better layout, and then bisects towards a headway known to be too short, to save rounds. The
    search ends only on the proof that nothing is better, so the answer is exact.
    """
    from railopt.simulation.engine.compiled.tightening import tighten

    best = None
    trial = np.array([0] + [len(places.freed) - 1] * count, dtype=np.intp)
    too_short = 0.0
    while (headway := tighten(trial, places, to_beat - TIE_S)) >= 0:
        best = trial.copy(), headway
        bisected, middle = trial.copy(), (too_short + headway) / 2
        if (achieved := tighten(bisected, places, middle)) >= 0:
            best = bisected, achieved
        else:
            too_short = middle
        trial, to_beat = best[0].copy(), best[1]
    return best


def _most_signals(places: "Candidates") -> int:
    """How many signals fit when each stands as close to the next as it may."""
    count, place = 0, places.last_before[-1]
    while place >= 0:
        count, place = count + 1, places.last_before[place]
    return count


def _candidates(run: Run, signalling: Signalling, sites: Sites, positions: Floats) -> "Candidates":
    from railopt.simulation.engine.compiled.tightening import Candidates

    lineside = signalling.system == "fixed_block"
    departed = run.leaving(run.last_halt(positions))
    if lineside:
        needed = np.zeros(len(positions)) if signalling.aspects == 2 else departed
        nearest_next, nearest_red = nearest_signals(run, signalling, positions)
    else:
        needed = run.leaving(braking_curve_claims(run, signalling, positions))
        nearest_next = nearest_red = np.full(len(positions), -math.inf)
    spaced = np.minimum(positions + sites.min_spacing - SAME_PLACE / 2, positions[-1])  # the end is not a signal
    fixed_and_end = np.unique(snapped(np.clip([*sites.fixed, math.inf], 0.0, positions[-1])))
    fixed = np.searchsorted(positions, fixed_and_end)
    ranks = np.arange(len(positions))
    return Candidates(
        freed=release_times(run, signalling, positions) + signalling.reaction_time,
        needed=needed,
        passed=run.leaving(positions),
        sighted=run.leaving(np.maximum(snapped(positions - signalling.sighting), 0.0)),
        departed=departed,
        last_before=np.minimum(_last_at_most(np.maximum(nearest_next, spaced), positions), ranks - 1),
        last_warning=_last_at_most(nearest_red, positions),
        next_fixed=fixed[np.minimum(np.searchsorted(fixed, ranks, side="right"), len(fixed) - 1)],
        blocks_for_green=signalling.blocks_for_green if lineside else 0,
    )


def _last_at_most(rising: Floats, levels: Floats) -> Indices:
    return np.searchsorted(np.maximum.accumulate(rising), levels, side="right") - 1
