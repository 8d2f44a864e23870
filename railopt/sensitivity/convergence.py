"""Runs a method, doubling its design until the intervals are narrow enough, and ranks what it finds."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from railopt.runs.work import Chunk, Runner
from railopt.sensitivity.methods.base import Indices, Method
from railopt.uncertainty.distributions import Array


@dataclass(frozen=True)
class Analysis:
    # By output; None where it does not vary.
    indices: dict[str, Indices | None]
    # The widest interval at each size of the design that was tried.
    widths: dict[int, float]
    chunks: list[Chunk]

    @property
    def samples(self) -> int:
        return max(self.widths)


def analyse(method: Method, runner: Runner, samples: int, most: int = 0, precision: float = 0.0) -> Analysis:
    """Analyse `samples`, then twice as many and so on up to `most`, until every interval is within `precision`."""
    chunks: list[Chunk] = []
    widths: dict[int, float] = {}
    while True:
        chunks += method.extend(runner, range(max(widths, default=0), samples))
        indices = dict(zip(method.model.outputs, method.analyse(runner, chunks), strict=True))
        widths[samples] = max((float(method.widths(found).max()) for found in indices.values() if found), default=0.0)
        # An output that has not varied so far may yet do so in a rare case.
        settled = widths[samples] <= precision and (all(indices.values()) or samples >= method.usual_samples)
        if settled or 2 * samples > most:
            return Analysis(indices, widths, chunks)
        samples *= 2


def level_with_first(values: Array, widths: Array) -> Array:
    """Which values sampling error could swap with the largest. One of exactly 0 had no effect in any case tried."""
    first = int(np.argmax(values))
    level: Array = (values[first] - values <= np.hypot(widths[first], widths)) & (values != 0)
    level[first] = True
    return level


def ranking(values: Array, widths: Array) -> tuple[Array, list[bool]]:
    """The order from largest to smallest, and for each place, whether sampling error could swap it with the next."""
    order = np.argsort(-values, kind="stable")
    pairs = pairwise(order)
    return order, [*(bool(values[i] - values[j] <= math.hypot(widths[i], widths[j])) for i, j in pairs), False]
