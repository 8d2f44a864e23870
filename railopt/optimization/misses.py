"""The sampled cases in which each combination at an element misses the throughput target."""

import math
from collections.abc import Iterable
from functools import reduce
from typing import Any

import numpy as np

from railopt.errors import InputError
from railopt.formulas.throughput import HOUR
from railopt.line.cases import Overrides
from railopt.line.element import evaluate_element
from railopt.line.model import Line
from railopt.line.totals import LineResult, evaluate_line
from railopt.optimization.bounds import LINE_GROWTH, Bound, follows_rate_alone
from railopt.optimization.brief import Brief, Risk
from railopt.optimization.decisions import Array
from railopt.optimization.pieces import Pieces
from railopt.optimization.tables import Topic, allowed, too_large

MOST_SAMPLED_CELLS = 2_000_000_000
_CELLS_AT_ONCE = 2_000_000


def needed_rate(targets: Iterable[Bound], own: LineResult) -> Any:
    """The trains per hour that meet every target, case by case."""
    units = own.outputs(HOUR, 0.0)
    return reduce(np.maximum, (LINE_GROWTH[t.output.name].span(units[t.output.name], t)[0] for t in targets))


def widened(brief: Brief, topics: list[Topic]) -> list[Topic]:
    """With a passenger target, whether an element misses it depends on the decisions about the train too."""
    if not brief.risk or all(follows_rate_alone(target.output) for target in brief.risk.targets):
        return topics
    own = topics[0].decisions
    return [t if t.element is None else t._replace(decisions=tuple(sorted({*t.decisions, *own}))) for t in topics]


def check_size(brief: Brief, risk: Risk, topics: list[Topic]) -> None:
    sizes = [math.prod(brief.menu.shape(topic.decisions)) for topic in topics]
    if sum(sizes) * risk.count > MOST_SAMPLED_CELLS:
        excess = f"and with {risk.count:,} samples the line passes the limit of {MOST_SAMPLED_CELLS:,} cases"
        raise InputError(too_large(brief, topics[int(np.argmax(sizes))], excess))


def tabulate_misses(brief: Brief, risk: Risk, topic: Topic) -> Array:
    """A table with one more axis, of one bit a case. A design that is invalid in a case misses there."""
    permitted = allowed(brief.menu, topic.decisions)
    misses = np.zeros((*permitted.shape, math.ceil(risk.count / 8)), dtype=np.uint8)
    if topic.element is None:
        return misses
    line, of_element, of_line = brief.line, risk.cases.by_element[topic.element], risk.cases.by_element[None]
    pieces = Pieces(line, brief.menu, topic.element, topic.decisions, of_element.slots | of_line.slots, True)
    for where, writes in pieces:
        shape = permitted[where].shape
        chosen = {slot: v[..., None] if isinstance(v, np.ndarray) else v for slot, v in writes.items()}
        step = 8 * max(1, _CELLS_AT_ONCE // (8 * math.prod(shape)))
        for start in range(0, risk.count, step) if permitted[where].any() else ():
            stop = min(start + step, risk.count)
            draws = {each.name: risk.cases.draws[each.name][start:stop] for each in of_element.inputs + of_line.inputs}
            needed = needed_rate(risk.targets, evaluate_line(line, of_line.overrides(line, draws, chosen)))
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
