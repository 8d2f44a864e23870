"""Decomposes a line into blocks that can choose almost independently.

A decision that reaches most of the line is line-wide: a complicating variable. Once each of those has its choice, which
makes a setting, the elements are tied together only by the decisions that some of them share. Each table starts as a
block of its own, and small blocks that share a decision are joined.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from railopt.errors import InputError
from railopt.planning.capacity_tables import TableScope, too_large
from railopt.planning.problem import PlanningProblem

MOST_CELLS = 150_000_000
_MOST_SETTINGS = 2**16
# A decision is line-wide if repeating the blocks that it doesn't reach adds no more than this share.
_REPETITION = 0.5
# Blocks are joined while each has no more than these designs, and all of them together add no more than these cells.
_JOINED_DESIGNS, _JOINED_CELLS = 5_000, 1_000_000


@dataclass(frozen=True)
class TableGroup:
    """The tables that make one block."""

    scopes: tuple[TableScope, ...]
    # Their decisions, less the line-wide ones.
    decisions: tuple[int, ...]

    @property
    def elements(self) -> tuple[int, ...]:
        return tuple(scope.element for scope in self.scopes if scope.element is not None)


def decompose(
    problem: PlanningProblem, scopes: list[TableScope], join: bool = True
) -> tuple[tuple[int, ...], list[TableGroup]]:
    """The line-wide decisions, and each block's tables. Raises InputError if together they are too large."""
    partition = _Partition(problem.decision_set.sizes, scopes)
    line_wide = partition.take_out_line_wide()
    settings = partition.combinations(line_wide)
    cells = settings * partition.designs(partition.decisions_of)
    if cells > MOST_CELLS:
        largest = max(scopes, key=lambda scope: scope.size(problem.decision_set))
        raise InputError(too_large(problem, largest, f"and the whole line {cells:,}. The limit is {MOST_CELLS:,}"))
    may_grow = join and not problem.chance_constraint
    partition.join(_JOINED_CELLS // settings if may_grow else 0)
    return line_wide, partition.groups()


class _Partition:
    """Tables sorted into blocks. A block has the number of its first table."""

    def __init__(self, sizes: tuple[int, ...], scopes: list[TableScope]) -> None:
        self.sizes = sizes
        self.decisions_of = {block: set(scope.decisions) for block, scope in enumerate(scopes)}
        self.scopes_of = {block: [scope] for block, scope in enumerate(scopes)}
        self.blocks_of: list[set[int]] = [set() for _ in sizes]
        for block, decisions in self.decisions_of.items():
            for decision in decisions:
                self.blocks_of[decision].add(block)

    def combinations(self, decisions: Iterable[int]) -> int:
        return math.prod(self.sizes[decision] for decision in decisions)

    def designs(self, blocks: Iterable[int]) -> int:
        return sum(self.combinations(self.decisions_of[block]) for block in blocks)

    def groups(self) -> list[TableGroup]:
        return [
            TableGroup(tuple(self.scopes_of[block]), tuple(sorted(decisions)))
            for block, decisions in self.decisions_of.items()
        ]

    def _shared(self) -> list[int]:
        """The decisions that lie in several blocks, those in the most first."""
        shared = (decision for decision, blocks in enumerate(self.blocks_of) if len(blocks) > 1)
        return sorted(shared, key=lambda decision: -len(self.blocks_of[decision]))

    def take_out_line_wide(self) -> tuple[int, ...]:
        """Remove the line-wide decisions from every block, and return them."""
        line_wide: list[int] = []
        total = self.designs(self.decisions_of)
        for decision in self._shared():
            size = self.sizes[decision]
            reached = self.designs(self.blocks_of[decision])
            repeated = (size - 1) * (total - reached)
            if repeated <= _REPETITION * total and self.combinations(line_wide) * size <= _MOST_SETTINGS:
                line_wide.append(decision)
                total -= reached - reached // size
                for block in self.blocks_of[decision]:
                    self.decisions_of[block].remove(decision)
                self.blocks_of[decision] = set()
        return tuple(sorted(line_wide))

    def _neighbourhood(self, decision: int) -> set[int]:
        """The decisions of every block that holds this one."""
        return set().union(*(self.decisions_of[block] for block in self.blocks_of[decision]))

    def join(self, spare_designs: int) -> None:
        """Join the blocks that share a decision, the smallest first, while that adds no more than `spare_designs`."""
        for decision in sorted(self._shared(), key=lambda each: self.combinations(self._neighbourhood(each))):
            first, *others = blocks = sorted(self.blocks_of[decision])
            joined = self._neighbourhood(decision)
            added = self.combinations(joined) - self.designs(blocks)
            if added <= 0 or (added <= spare_designs and self.combinations(joined) <= _JOINED_DESIGNS):
                spare_designs -= added
                for block in others:
                    self.scopes_of[first] += self.scopes_of.pop(block)
                    del self.decisions_of[block]
                self.decisions_of[first] = joined
                for each in joined:
                    self.blocks_of[each] = self.blocks_of[each].difference(others) | {first}
