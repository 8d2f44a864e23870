"""Whether a given number of signals can meet a headway, decided exactly.

Every rule for placing signals has the form "this signal stands no further on than some rising function of the others".
So if two layouts keep the rules, the layout that takes the further of each pair of signals keeps them too, and one
layout is furthest on in every signal. Starting beyond it and pulling back only what a rule forces either reaches that
layout or proves that there is none.
"""

from typing import NamedTuple

from railopt.simulation.engine.arrays import Floats, Indices
from railopt.simulation.engine.compiled import compiled, inner


class Candidates(NamedTuple):
    """A value for each candidate place. The first is the start of the track and the last its end."""

    freed: Floats  # when the next train may act on the release of a block that ends here
    needed: Floats  # the train does not need a block that starts here before this time
    passed: Floats  # when the head moves on from here
    sighted: Floats  # when a signal here comes within sighting distance
    departed: Floats  # when the train left the last halt at or before here
    last_before: Indices  # the furthest place for the signal before one here
    last_warning: Indices  # the furthest place for the signal that first warns of a red here
    next_fixed: Indices  # the next place that must have a signal
    blocks_for_green: int  # 0 under cab signalling


@compiled
def tighten(layout: Indices, places: Candidates, headway: float) -> float:
    """Pull `layout` back until it keeps every rule at this headway. Return its own headway, or -1 if it cannot."""
    blocks = len(layout) - 1
    while True:
        longest = 0.0
        for block in range(blocks):
            needed = _needed(layout, places, block)
            end = min(layout[block + 1], places.next_fixed[layout[block]])
            while end > 0 and places.freed[end] - needed > headway:
                end -= 1
            if end == 0 or (block == blocks - 1 and end < layout[blocks]):
                return -1.0
            layout[block + 1] = end
            longest = max(longest, places.freed[end] - needed)
        moved = _make_room_to_brake(layout, places)
        if layout[0] < 0:
            return -1.0
        if not moved:
            return longest


@inner
def _needed(layout: Indices, places: Candidates, block: int) -> float:
    needed = float(places.needed[layout[block]])
    warning = block - places.blocks_for_green + 1
    if not places.blocks_for_green or warning <= 0:
        return needed
    signal, previous = layout[warning], layout[warning - 1]
    if places.departed[signal] > places.departed[previous]:
        return max(needed, float(places.departed[signal]))
    return max(needed, float(places.sighted[signal]), float(places.passed[previous]))


@inner
def _make_room_to_brake(layout: Indices, places: Candidates) -> bool:
    blocks = len(layout) - 1
    moved = False
    for signal in range(blocks - 1, -1, -1):
        red = min(signal + max(places.blocks_for_green - 1, 1), blocks)
        furthest = min(places.last_before[layout[signal + 1]], places.last_warning[layout[red]])
        if furthest < 0:
            layout[0] = -1
            return True
        if furthest < layout[signal]:
            layout[signal] = furthest
            moved = True
    return moved
