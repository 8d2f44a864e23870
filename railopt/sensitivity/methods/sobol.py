"""Sobol's variance shares, on Saltelli's design.

The design and the estimates are SALib's. Only the two base matrices are ever built, and the bootstrap is a matrix
product.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from railopt.runs.work import Chunk, Runner
from railopt.sensitivity.methods.base import Indices, Method, half_width, ratio, resample_weights, varies
from railopt.sensitivity.model import gather, split
from railopt.uncertainty.distributions import Array
from railopt.uncertainty.inputs import sobol_points

_ROWS_AT_ONCE = 32


@dataclass(frozen=True)
class Sobol(Method):
    """First-order, total and, if asked for, second-order indices. A sample is one row of each base matrix."""

    second_order: bool = False

    keys = ("S1", "S1_conf", "ST", "ST_conf")
    gives = ("ST", "S1")
    usual_samples = 4096

    def evaluations(self, samples: int) -> int:
        return samples * ((1 + self.second_order) * len(self.groups) + 2)

    def extend(self, runner: Runner, samples: range) -> list[Chunk]:
        model = self.model
        row_seconds = model.swap_seconds(self.groups) + model.swap_seconds(self.groups if self.second_order else [])
        tasks = split(samples, row_seconds, model.batch)
        stage = f"Sobol samples to {samples.stop:,}"
        return list(gather(runner, _evaluate, self, tasks, stage, row_seconds * len(samples)))

    def analyse(self, runner: Runner, chunks: Sequence[Chunk]) -> Iterator[Indices | None]:
        for output in range(len(self.model.outputs)):
            values = np.concatenate([chunk["outputs"][:, output] for chunk in chunks], axis=1)
            yield estimate(values, len(self.groups), self.seed)


def _evaluate(method: Sobol, rows: range) -> Chunk:
    """The outputs at A, at A with each group from B, at B, and for second order at B with each group from A."""
    model, count = method.model, len(method.model.uncertainty)
    unit = sobol_points(2 * count, method.seed, rows.start, len(rows))
    a, b = model.uncertainty.draws(unit[:, :count]), model.uncertainty.draws(unit[:, count:])
    from_b = model.swapped(b, a, method.groups if method.second_order else [])
    return {"outputs": np.array([*model.swapped(a, b, method.groups), *from_b])}


def estimate(values: Array, groups: int, seed: int) -> Indices | None:
    """The indices from one output's rows, in the order that `_evaluate` gives them. `values` is rescaled in place."""
    from SALib.analyze.sobol import first_order, second_order, total_order

    a, ab, b, ba = values[0], values[1 : groups + 1], values[groups + 1], values[groups + 2 :]
    if not varies(np.concatenate([a, b])):
        return None
    values -= values.mean()
    values /= np.sqrt(np.vdot(values, values) / values.size)

    weights = resample_weights(len(a), seed) / len(a)
    variance = (weights @ (a**2 + b**2) / 2 - (weights @ (a + b) / 2) ** 2)[:, None]
    blocks = [ab[start : start + _ROWS_AT_ONCE] for start in range(0, groups, _ROWS_AT_ONCE)]
    first = ratio(np.hstack([weights @ (b * (block - a)).T for block in blocks]), variance)
    total = ratio(np.hstack([weights @ ((block - a) ** 2).T for block in blocks]) / 2, variance)
    indices = {
        "S1": np.array([first_order(a, row, b) for row in ab], dtype=float),
        "S1_conf": half_width(first),
        "ST": np.array([total_order(a, row, b) for row in ab], dtype=float),
        "ST_conf": half_width(total),
    }
    if len(ba):
        joint = np.array([(ba * weight) @ ab.T - weight @ (a * b) for weight in weights])
        widths = half_width(ratio(joint, variance[:, None]) - first[:, :, None] - first[:, None, :])
        indices["S2"], indices["S2_conf"] = np.full((2, groups, groups), np.nan)
        for j, k in combinations(range(groups), 2):
            indices["S2"][j, k], indices["S2_conf"][j, k] = second_order(a, ab[j], ab[k], ba[j], b), widths[j, k]
    return indices
