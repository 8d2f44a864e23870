"""Borgonovo's delta and Pianosi and Wagener's PAWN. Both need only a table of cases, however it was drawn.

Each slices the cases by one input and asks how far the output's distribution moves. The estimates are SALib's. The
bootstrap reweights the cases within fixed slices, which makes it a few matrix products.
"""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np

from railopt.runs.work import Chunk, Runner
from railopt.sensitivity.methods.base import Indices, Method, half_width, ratio, resample_weights, varies
from railopt.sensitivity.model import gather, joined, observe
from railopt.uncertainty.distributions import Array

_PAWN_SLICES = 10
_PAWN_FIGURES = ("minimum", "mean", "median", "maximum", "CV", "stdev")
_GRID = 100


@dataclass(frozen=True)
class GivenData(Method):
    """A method for any plain sample. Its indices include `noise`: the score of a dummy input that has no effect."""

    usual_samples = 4096
    least_samples = 64
    sizes = "a Sobol sequence is balanced only at a power of two, and slices need 64 cases or more"
    case_seconds: ClassVar[float] = 4e-6

    def evaluations(self, samples: int) -> int:
        return samples

    def numbers_held(self, samples: int) -> int:
        return samples * (len(self.model.outputs) + 3 * len(self.groups) + 1000)

    def extend(self, runner: Runner, samples: range) -> list[Chunk]:
        return observe(runner, self.model, self.seed, samples)

    def analyse(self, runner: Runner, chunks: Sequence[Chunk]) -> Iterator[Indices | None]:
        outputs = joined(chunks)["outputs"]
        draws = self.model.uncertainty.sample(outputs.shape[1], self.seed)
        return self.of_table(runner, list(draws.values()), outputs, self.seed)

    @classmethod
    def of_table(cls, runner: Runner, inputs: Sequence[Array], outputs: Array, seed: int) -> Iterator[Indices | None]:
        """Each output's indices, from one array an input and one row an output."""
        generator, count = np.random.default_rng(seed), outputs.shape[1]
        ranks = [_ranks(values, generator) for values in (*inputs, np.zeros(count))]
        for number, values in enumerate(outputs):
            if not varies(values):
                yield None
                continue
            stage = f"Indices of output {number + 1} from {count:,} cases"
            seconds = cls.case_seconds * count * len(ranks)
            *found, dummy = gather(runner, _of_input, (cls, values, seed), ranks, stage, seconds)
            indices = {name: np.array([each[name] for each in found], dtype=float) for name in dummy}
            yield indices | {"noise": np.full(len(found), dummy[cls.gives[0]] + dummy[f"{cls.gives[0]}_conf"])}

    @staticmethod
    @abstractmethod
    def of_input(ranks: Array, values: Array, weights: Array) -> dict[str, float]:
        """One input's indices, from its rank in each case."""


class Delta(GivenData):
    """Borgonovo's delta: half the mean area between the output's density and its density given one input."""

    keys = ("delta", "delta_conf", "S1", "S1_conf", "noise")
    gives = ("delta", "S1")

    @staticmethod
    def of_input(ranks: Array, values: Array, weights: Array) -> dict[str, float]:
        from SALib.analyze.delta import calc_delta, sobol_first

        count = len(values)
        values = (values - values.mean()) / values.std()
        edges = np.linspace(0, count, delta_slices(count) + 1)
        slices = np.split(np.argsort(ranks), edges[1:-1].astype(int))
        grid = np.linspace(values.min(), values.max(), _GRID)
        if min(_bandwidth(values[rows]) for rows in slices) >= grid[1] - grid[0]:
            delta = calc_delta(values, grid, ranks, edges)
        else:  # SALib skips a slice that has no spread, and its grid misses a narrow one: those that matter most
            delta = weighted_delta(values, grid, slices, np.ones((1, count)))[0]
        resampled = weighted_delta(values, grid, slices, weights)
        return {
            "delta": float(2 * delta - resampled.mean()),  # less its bias, as Plischke, Borgonovo and Smith do
            "delta_conf": float(half_width(resampled)),
            "S1": float(sobol_first(values, ranks, edges)),
            "S1_conf": float(half_width(_weighted_first_order(values, slices, weights))),
        }


class Pawn(GivenData):
    """PAWN: the Kolmogorov–Smirnov distance between the output's distribution and that given one input."""

    keys = (*(key for name in _PAWN_FIGURES for key in (name, f"{name}_conf")), "noise")
    gives = ("mean",)

    @staticmethod
    def of_input(ranks: Array, values: Array, weights: Array) -> dict[str, float]:
        from SALib.analyze.pawn import analyze

        with np.errstate(invalid="ignore"):
            found = analyze({"num_vars": 1, "names": ["x"]}, ranks[:, None], values, _PAWN_SLICES)
        distances = weighted_distances(values, np.array_split(np.argsort(ranks), _PAWN_SLICES), weights)
        spread = distances.std(axis=1)
        resampled = {
            "minimum": distances.min(axis=1),
            "mean": distances.mean(axis=1),
            "median": np.median(distances, axis=1),
            "maximum": distances.max(axis=1),
            "CV": ratio(spread, distances.mean(axis=1)),
            "stdev": spread,
        }
        indices = {}
        for name, estimates in resampled.items():
            indices[name], indices[f"{name}_conf"] = float(found[name][0]), float(half_width(estimates))
        return indices


def delta_slices(count: int) -> int:
    """SALib's rule for the number of slices."""
    return min(math.ceil(count ** (2 / (7 + math.tanh((1500 - count) / 500)))), 48)


def weighted_delta(values: Array, grid: Array, slices: Sequence[Array], weights: Array) -> Array:
    """Delta for each row of case weights: half the mean area between a slice's density and the whole's."""
    whole = weights @ _kernels(values, grid) / len(values)
    area = np.zeros(len(weights))
    for rows in slices:
        inside = weights[:, rows]
        gap = inside @ _kernels(values[rows], grid) - inside.sum(axis=1, keepdims=True) * whole
        area += np.trapezoid(np.abs(gap), grid)
    return area / (2 * len(values))


def weighted_distances(values: Array, slices: Sequence[Array], weights: Array) -> Array:
    """For each row of case weights, the Kolmogorov–Smirnov distance of each slice from the whole."""
    order = np.argsort(values)
    whole, distances = _cumulative(weights[:, order]), []
    for rows in slices:
        rows = rows[np.argsort(values[rows])]
        own, inside = _cumulative(weights[:, rows]), values[rows]
        # The gap is widest just before or just after one of the slice's own steps.
        gaps = [
            own[:, np.searchsorted(inside, inside, side)] - whole[:, np.searchsorted(values[order], inside, side)]
            for side in ("left", "right")
        ]
        distances.append(np.abs(gaps).max(axis=(0, 2)))
    return np.transpose(distances)


def _cumulative(weights: Array) -> Array:
    sums = np.pad(weights, ((0, 0), (1, 0))).cumsum(axis=1)
    return ratio(sums, sums[:, -1:])


def _weighted_first_order(values: Array, slices: Sequence[Array], weights: Array) -> Array:
    count = len(values)
    mean = weights @ values / count
    between = sum(ratio((weights[:, rows] @ values[rows]) ** 2, weights[:, rows].sum(axis=1)) for rows in slices)
    return ratio(between / count - mean**2, weights @ values**2 / count - mean**2)


def _bandwidth(values: Array) -> float:
    """Silverman's rule."""
    return float(values.std(ddof=1) * (0.75 * len(values)) ** -0.2)


def _kernels(values: Array, grid: Array) -> Array:
    """Each case's Gaussian kernel on the grid, never narrower than the grid can see."""
    width = max(_bandwidth(values), grid[1] - grid[0])
    kernels: Array = np.exp(-0.5 * ((grid - values[:, None]) / width) ** 2) / (width * math.sqrt(2 * math.pi))
    return kernels


def _ranks(values: Array, generator: np.random.Generator) -> Array:
    """Ranks from 1, with ties in random order. In row order, a sorted table would lend one input another's effect."""
    ranks = np.empty(len(values))
    ranks[np.lexsort((generator.random(len(values)), values))] = np.arange(1, len(values) + 1)
    return ranks


_weights = lru_cache(maxsize=1)(resample_weights)


def _of_input(shared: tuple[type[GivenData], Array, int], ranks: Array) -> Chunk:
    method, values, seed = shared
    return method.of_input(ranks, values, _weights(len(values), seed))
