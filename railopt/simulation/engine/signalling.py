"""A signalling system, and the blocks into which it divides a track."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, get_args

import numpy as np

from railopt.formulas import plain_line
from railopt.simulation.engine.arrays import SAME_PLACE, Floats, snapped
from railopt.simulation.engine.track import Track

System = Literal["fixed_block", "speed_code", "distance_to_go", "moving_block"]
SYSTEMS: tuple[System, ...] = get_args(System)

# Moving block follows the tail to the metre, which lets all four systems share one theory of blocks.
MOVING_BLOCK_M = 1.0
MOST_BLOCKS = 500_000


@dataclass(frozen=True)
class Signalling:
    """A signalling system and its layout.

    `signals` are the lineside signals or block boundaries. One always stands at the start of the track.

    A block is free `release_time` after the tail has passed its end by `overlap`, and a driver acts on that
    `reaction_time` later. `local_overlaps` holds (from, to, overlap) for stretches with their own. Safe braking counts
    on `braking_factor` of the train's brakes. Without `speed_codes`, a block can carry any speed as its code.
    `caution_speeds` are those of the lineside aspects between red and green, lowest first. Without them a driver
    under caution keeps going until the train must brake for the red.
    """

    system: System
    signals: tuple[float, ...] = ()
    aspects: int = 3
    sighting: float = 0.0
    overlap: float = 0.0
    local_overlaps: tuple[tuple[float, float, float], ...] = ()
    reaction_time: float = 0.0
    release_time: float = 0.0
    braking_factor: float = 1.0
    speed_codes: tuple[float, ...] = ()
    caution_speeds: tuple[float, ...] = ()

    @property
    def blocks_for_green(self) -> int:
        """The free blocks behind a signal's best aspect. Two aspects give no warning, so they need two as well."""
        return int(plain_line.blocks_for_green(self.aspects))

    @property
    def braking_blocks(self) -> int:
        """The blocks within which a train must stop after the first aspect that is not green."""
        return self.blocks_for_green - 1

    def block_edges(self, track: Track) -> Floats:
        """The start of every block, and the end of the last. They are the same for every train, wherever it stops."""
        inside = np.asarray(self.signals, dtype=np.float64)
        if self.system == "moving_block":
            inside = np.arange(0.0, track.length, max(MOVING_BLOCK_M, track.length / MOST_BLOCKS))
        return np.unique(snapped(np.clip(np.append(inside, [0.0, track.length]), 0.0, track.length)))

    def clearing_points(self, block_ends: Floats, train_length: float) -> Floats:
        """Where the head is when the tail frees a block that ends at each of these positions."""
        overlaps = np.full(len(block_ends), float(self.overlap))
        for start, end, overlap in self.local_overlaps:
            overlaps[(start <= block_ends) & (block_ends <= end)] = overlap
        return snapped(block_ends + overlaps + train_length)

    def codes_up_to(self, top_speed: float) -> Floats:
        """The speed codes in rising order, from zero to line speed; none if any speed can be a code."""
        if not self.speed_codes:
            return np.empty(0)
        return np.unique(np.minimum([0.0, *self.speed_codes, top_speed], top_speed))


def regular_signals(length: float, block_length: float, starters: Sequence[float] = ()) -> tuple[float, ...]:
    """Signals at the `starters`, with blocks of `block_length` laid out from both ends of each gap between them.

    What is left over lengthens the middle block, where trains run fastest, so no block is cut short.
    """
    anchors = sorted({0.0, length, *(place for place in starters if 0 < place < length)})
    signals: list[float] = []
    for start, end in pairwise(anchors):
        blocks = max(math.floor((end - start + SAME_PLACE) / block_length), 1)
        signals += [start + block_length * n for n in range((blocks + 1) // 2)]
        signals += [end - block_length * n for n in range(blocks // 2, 0, -1)]
    return tuple(signals)
