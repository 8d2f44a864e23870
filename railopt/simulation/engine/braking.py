"""Safe braking on the gradient: how far ahead a train needs the line to be clear."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railopt.errors import InputError
from railopt.simulation.engine.arrays import Floats, interval_of
from railopt.simulation.engine.run import Run
from railopt.simulation.engine.signalling import Signalling

LENGTH_TOLERANCE_M = 1e-4


@dataclass(frozen=True, eq=False)
class SafeBraking:
    """Braking curves for any stopping point, from one table.

    `work` is the safe deceleration integrated along the track. A train at x with speed v can stop by y exactly when
    work(x) + v²/2 ≤ work(y), whatever the gradients between. The left side is the train's `demand`.
    """

    run: Run
    braking_factor: float

    @cached_property
    def rates(self) -> Floats:
        return self.braking_factor * self.run.assured_braking

    @cached_property
    def work(self) -> Floats:
        return np.concatenate([[0.0], np.cumsum(self.rates * np.diff(self.run.positions))])

    def work_at(self, positions: Floats) -> Floats:
        return np.interp(positions, self.run.positions, self.work)

    def demand_at(self, positions: Floats) -> Floats:
        return self.work_at(positions) + self.run.speed_at(positions) ** 2 / 2

    def up_to_next_halt(self, demands: Floats, positions: Floats) -> Floats:
        """A train never needs the line beyond the stop that it is going to make anyway."""
        return np.minimum(demands, self.work_at(self.run.next_halt(positions)))

    def reach(self, positions: Floats) -> Floats:
        """The furthest point that the train has needed clear by the time it gets to each position."""
        edges = self.run.positions
        so_far = np.maximum.accumulate(self.up_to_next_halt(self.demand_at(edges), edges))
        now = self.up_to_next_halt(self.demand_at(positions), positions)
        return np.interp(np.maximum(so_far[interval_of(edges, positions)], now), self.work, edges)


def nearest_signals(run: Run, signalling: Signalling, signals: Floats) -> tuple[Floats, Floats]:
    """For each lineside signal, the nearest safe places for the next one and for the one `braking_blocks` on.

    Each block must hold its share of the braking distance, and the blocks together must hold all of it.
    """
    reach = SafeBraking(run, signalling.braking_factor).reach(signals) - LENGTH_TOLERANCE_M
    return signals + (reach - signals) / signalling.braking_blocks, reach


def check_blocks(run: Run, signalling: Signalling) -> None:
    """Refuse lineside signals too close together for the train to stop in the warning that they give."""
    if signalling.system != "fixed_block":
        return
    edges = signalling.block_edges(run.track)
    signals = edges[:-1]
    nearest_next, nearest_red = nearest_signals(run, signalling, signals)
    reds = edges[np.minimum(np.arange(len(signals)) + signalling.braking_blocks, len(signals))]
    short = np.flatnonzero((edges[1:] < nearest_next) | (reds < nearest_red))
    if len(short):
        first = short[0]
        distance = nearest_red[first] - signals[first]
        others = f" {len(short) - 1:,} more blocks are too short as well." if len(short) > 1 else ""
        raise InputError(
            f"the {edges[first + 1] - signals[first]:,.0f} m block at {run.track.place(signals[first])} is unsafe. "
            f"The train needs {distance:,.0f} m to stop from there, so with {signalling.aspects} aspects blocks must "
            f"be {np.ceil(distance / signalling.braking_blocks):,.0f} m or more.{others} "
            "Lengthen the blocks, add an aspect or lower the speed."
        )
