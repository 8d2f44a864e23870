"""Sorts decisions so that a line falls apart into blocks.

A decision that reaches most of the line is line-wide. Once each of those has its choice, which we call a setting, the
elements are tied together only by the decisions that some of them share. Small groups that share one are joined.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from railopt.errors import InputError
from railopt.planning.capacity_tables import Topic, too_large
from railopt.planning.problem import PlanningProblem

MOST_CELLS = 150_000_000
_MOST_SETTINGS = 2**16
# A decision is line-wide if repeating the blocks that it doesn't reach adds no more than this share.
_REPETITION = 0.5
# Blocks are joined while each stays small, and all of them together add no more than these cells.
_JOINED_ROWS, _JOINED_CELLS = 5_000, 1_000_000


@dataclass(frozen=True)
class Group:
    topics: tuple[Topic, ...]
    # Its decisions, less the line-wide ones.
    decisions: tuple[int, ...]

    @property
    def elements(self) -> tuple[int, ...]:
        return tuple(topic.element for topic in self.topics if topic.element is not None)


def lay_out(problem: PlanningProblem, topics: list[Topic], join: bool = True) -> tuple[tuple[int, ...], list[Group]]:
    """The line-wide decisions and the blocks. Raises InputError if together they are too large."""
    plan = _Layout(problem.decision_set.sizes, topics)
    wide = plan.take_out_line_wide()
    settings = plan.rows(wide)
    cells = settings * sum(plan.rows(scope) for scope in plan.scopes.values())
    if cells > MOST_CELLS:
        largest = max(topics, key=lambda topic: plan.rows(topic.decisions))
        raise InputError(too_large(problem, largest, f"and the whole line {cells:,}. The limit is {MOST_CELLS:,}"))
    plan.join(_JOINED_CELLS // settings if join and not problem.chance_constraint else 0)
    return wide, [Group(tuple(plan.members[key]), tuple(sorted(scope))) for key, scope in plan.scopes.items()]


class _Layout:
    def __init__(self, sizes: tuple[int, ...], topics: list[Topic]) -> None:
        self.sizes = sizes
        self.scopes = {key: set(topic.decisions) for key, topic in enumerate(topics)}
        self.members = {key: [topic] for key, topic in enumerate(topics)}
        self.holders: list[set[int]] = [set() for _ in sizes]
        for key, scope in self.scopes.items():
            for decision in scope:
                self.holders[decision].add(key)

    def rows(self, decisions: Iterable[int]) -> int:
        return math.prod(self.sizes[decision] for decision in decisions)

    def shared(self) -> list[int]:
        """The decisions that lie in several blocks, those in the most first."""
        several = (decision for decision, keys in enumerate(self.holders) if len(keys) > 1)
        return sorted(several, key=lambda decision: -len(self.holders[decision]))

    def take_out_line_wide(self) -> tuple[int, ...]:
        wide: list[int] = []
        total = sum(self.rows(scope) for scope in self.scopes.values())
        for decision in self.shared():
            size = self.sizes[decision]
            reached = sum(self.rows(self.scopes[key]) for key in self.holders[decision])
            if (size - 1) * (total - reached) <= _REPETITION * total and self.rows(wide) * size <= _MOST_SETTINGS:
                wide.append(decision)
                total -= reached - reached // size
                for key in self.holders[decision]:
                    self.scopes[key].remove(decision)
                self.holders[decision] = set()
        return tuple(sorted(wide))

    def _around(self, decision: int) -> set[int]:
        """The decisions of every block that holds this one."""
        return set().union(*(self.scopes[key] for key in self.holders[decision]))

    def join(self, spare_rows: int) -> None:
        for decision in sorted(self.shared(), key=lambda decision: self.rows(self._around(decision))):
            first, *others = keys = sorted(self.holders[decision])
            scope = self._around(decision)
            added = self.rows(scope) - sum(self.rows(self.scopes[key]) for key in keys)
            if added <= 0 or (added <= spare_rows and self.rows(scope) <= _JOINED_ROWS):
                spare_rows -= added
                for key in others:
                    self.members[first] += self.members.pop(key)
                    del self.scopes[key]
                self.scopes[first] = scope
                for each in scope:
                    self.holders[each] = self.holders[each].difference(others) | {first}
