"""Morris's elementary effects: a cheap screen for the inputs that can be ignored."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from railopt.runs.work import Chunk, Runner
from railopt.sensitivity.methods.base import RESAMPLES, Indices, Method, varies
from railopt.sensitivity.model import gather, joined, split
from railopt.uncertainty.chance import CONFIDENCE
from railopt.uncertainty.distributions import Array, Categorical
from railopt.uncertainty.inputs import Input, Uncertainty

USUAL_LEVELS = 4


def levels_needed(uncertainty: Uncertainty) -> int:
    """The fewest levels that reach every category. Morris's step needs an even number."""
    most = max((len(categories.values) for each in uncertainty.inputs if (categories := _unordered(each))), default=2)
    return most + most % 2


@dataclass(frozen=True)
class Morris(Method):
    """A sample is one trajectory. Effects are in the output's unit, for a move across an input's whole range."""

    levels: int = USUAL_LEVELS

    keys = ("mu", "mu_star", "mu_star_conf", "sigma")
    gives = ("mu_star",)
    usual_samples = 512
    least_samples = 4
    sizes = "an interval needs four or more trajectories"

    def fitted(self, samples: int) -> int:
        return max(samples, self.least_samples)

    def evaluations(self, samples: int) -> int:
        return samples * (len(self.groups) + 1)

    def numbers_held(self, samples: int) -> int:
        # SALib's analysis keeps several copies of the whole design.
        return self.evaluations(samples) * (len(self.model.outputs) + 4 * len(self.model.uncertainty))

    @cached_property
    def values(self) -> list[Array]:
        """Each input's value at each level."""
        return [each.distribution.level(np.arange(self.levels), self.levels) for each in self.model.uncertainty.inputs]

    @cached_property
    def problem(self) -> dict[str, Any]:
        """The unit cube in SALib's terms. Numbers stand for names, so that no name can trip it."""
        inputs, number = self.model.uncertainty.inputs, {n: g for g, names in enumerate(self.groups) for n in names}
        return {
            "num_vars": len(inputs),
            "names": [f"x{index}" for index in range(len(inputs))],
            "groups": [f"g{number[each.name]}" for each in inputs],
            "bounds": [[0.0, 1.0]] * len(inputs),
        }

    def extend(self, runner: Runner, samples: range) -> list[Chunk]:
        cases, count = self.evaluations(1), len(self.model.uncertainty)
        row_seconds = cases * self.model.seconds + 3e-4 + 3e-10 * count**3  # drawing a trajectory is not free
        tasks = split(samples, row_seconds, self.model.batch // cases)
        stage = f"Morris trajectories to {samples.stop:,}"
        return list(gather(runner, _evaluate, self, tasks, stage, row_seconds * len(samples)))

    def analyse(self, runner: Runner, chunks: Sequence[Chunk]) -> Iterator[Indices | None]:
        from SALib.analyze.morris import analyze

        unit = np.concatenate([chunk["levels"] for chunk in chunks]) / (self.levels - 1)
        # A move has no direction among categories, nor in a group, whose inputs move different ways.
        shuffled = {each.name for each in self.model.uncertainty.inputs if _unordered(each)}
        unsigned = [len(group) > 1 or group[0] in shuffled for group in self.groups]
        for values in np.concatenate([chunk["outputs"] for chunk in chunks], axis=1):
            if not varies(values):
                yield None
                continue
            options = {"num_levels": self.levels, "seed": np.random.default_rng(self.seed)}
            found = analyze(self.problem, unit, values, RESAMPLES, CONFIDENCE, **options)
            indices = {name: np.array(found[name], dtype=float) for name in self.keys}
            indices["mu"][unsigned] = np.nan
            yield indices

    @classmethod
    def widths(cls, indices: Indices) -> Array:
        relative: Array = indices["mu_star_conf"] / (indices["mu_star"].max() or 1)
        return relative


def _evaluate(method: Morris, rows: range) -> Chunk:
    grids, draws = zip(*(_trajectory(method, np.random.default_rng([method.seed, row])) for row in rows), strict=True)
    return {"levels": np.vstack(grids), "outputs": method.model.evaluate(joined(draws))}


def _trajectory(method: Morris, generator: np.random.Generator) -> tuple[Array, dict[str, Array]]:
    """Each input's level at each point, and its value there."""
    from SALib.sample.morris import sample

    grid = np.rint(sample(method.problem, 1, method.levels, seed=generator) * (method.levels - 1)).astype(np.int16)
    draws = {}
    for each, values, level in zip(method.model.uncertainty.inputs, method.values, grid.T, strict=True):
        if categories := _unordered(each):
            # A step always spans half the levels, so in one fixed order most pairs of categories would never meet.
            shuffled = replace(categories, values=generator.permutation(categories.values))
            values = shuffled.level(np.arange(method.levels), method.levels)
        draws[each.name] = values[level]
    return grid, draws


def _unordered(each: Input) -> Categorical | None:
    """The input's distribution, if it has more than two categories."""
    distribution = each.distribution
    return distribution if isinstance(distribution, Categorical) and len(distribution.values) > 2 else None
