"""The sampled cases in which each combination at an element misses the throughput target."""

import math
from collections.abc import Iterable
from functools import reduce
from typing import Any

import numpy as np

from railopt.errors import InputError
from railopt.formulas.throughput import HOUR
from railopt.line.bounds import LINE_GROWTH, Bound, follows_rate_alone
from railopt.line.cases import Overrides
from railopt.line.element import evaluate_element
from railopt.line.model import Line
from railopt.line.totals import LineResult, evaluate_line
from railopt.planning.capacity_tables import Topic, allowed, too_large
from railopt.planning.decisions import Array
from railopt.planning.evaluation_batches import Pieces
from railopt.planning.problem import ChanceConstraint, PlanningProblem

MOST_SAMPLED_CELLS = 2_000_000_000
_CELLS_AT_ONCE = 2_000_000


def needed_rate(targets: Iterable[Bound], own: LineResult) -> Any:
    """The trains per hour that meet every target, case by case."""
    units = own.outputs(HOUR, 0.0)
    return reduce(np.maximum, (LINE_GROWTH[t.output.name].span(units[t.output.name], t)[0] for t in targets))


def widened(problem: PlanningProblem, topics: list[Topic]) -> list[Topic]:
    """With a passenger target, whether an element misses it depends on the decisions about the train too."""
    if not problem.chance_constraint or all(
        follows_rate_alone(target.output) for target in problem.chance_constraint.targets
    ):
        return topics
    own = topics[0].decisions
    return [t if t.element is None else t._replace(decisions=tuple(sorted({*t.decisions, *own}))) for t in topics]


def check_size(problem: PlanningProblem, chance_constraint: ChanceConstraint, topics: list[Topic]) -> None:
    sizes = [math.prod(problem.decision_set.shape(topic.decisions)) for topic in topics]
    if sum(sizes) * chance_constraint.count > MOST_SAMPLED_CELLS:
        excess = (
            f"and with {chance_constraint.count:,} samples the line passes the limit of {MOST_SAMPLED_CELLS:,} cases"
        )
        raise InputError(too_large(problem, topics[int(np.argmax(sizes))], excess))


def tabulate_misses(problem: PlanningProblem, chance_constraint: ChanceConstraint, topic: Topic) -> Array:
    """A table with one more axis, of one bit a case. A design that is invalid in a case misses there."""
    permitted = allowed(problem.decision_set, topic.decisions)
    misses = np.zeros((*permitted.shape, math.ceil(chance_constraint.count / 8)), dtype=np.uint8)
    if topic.element is None:
        return misses
    line, of_element, of_line = (
        problem.line,
        chance_constraint.cases.by_element[topic.element],
        chance_constraint.cases.by_element[None],
    )
    pieces = Pieces(line, problem.decision_set, topic.element, topic.decisions, of_element.slots | of_line.slots, True)
    for where, writes in pieces:
        shape = permitted[where].shape
        chosen = {slot: v[..., None] if isinstance(v, np.ndarray) else v for slot, v in writes.items()}
        step = 8 * max(1, _CELLS_AT_ONCE // (8 * math.prod(shape)))
        for start in range(0, chance_constraint.count, step) if permitted[where].any() else ():
            stop = min(start + step, chance_constraint.count)
            draws = {
                each.name: chance_constraint.cases.draws[each.name][start:stop]
                for each in of_element.inputs + of_line.inputs
            }
            needed = needed_rate(chance_constraint.targets, evaluate_line(line, of_line.overrides(line, draws, chosen)))
            missed = _missed(line, topic.element, of_element.overrides(line, draws, chosen), needed)
            bits = np.packbits(np.broadcast_to(missed, (*shape, stop - start)), axis=-1)
            misses[where][..., start // 8 : math.ceil(stop / 8)] = bits
    return misses


def _missed(line: Line, element: int, overrides: Overrides, needed: Any) -> Any:
    result = evaluate_element(line, element, overrides)
    with np.errstate(all="ignore"):
        return ~(result.valid & (HOUR / result.line_headway >= needed))


def count_bits(bits: Array) -> Any:
    return np.bitwise_count(bits).sum(axis=-1, dtype=np.int64)
