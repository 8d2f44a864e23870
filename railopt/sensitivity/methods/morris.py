"""Morris's elementary effects: a cheap screen for the inputs that can be ignored."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from railopt.sensitivity.chunks import gather, split
from railopt.sensitivity.distributions import Categorical
from railopt.sensitivity.inputs import Uncertainty
from railopt.sensitivity.methods.base import CONFIDENCE, RESAMPLES, Indices, Method, varies
from railopt.work import Chunk, Runner

USUAL_LEVELS = 4


def levels_needed(uncertainty: Uncertainty) -> int:
    """The fewest levels that reach every category. Morris's step needs an even number."""
    most = max(
        (len(d.values) for each in uncertainty.inputs if isinstance(d := each.distribution, Categorical)), default=2
    )
    return most + most % 2


@dataclass(frozen=True)
class Morris(Method):
    """A sample is one trajectory. Effects are in the output's unit, for a move across an input's whole range."""

    levels: int = USUAL_LEVELS

    gives = ("mu_star",)
    usual_samples = 128
    least_samples = 4

    def fitted(self, samples: int) -> int:
        return max(samples, self.least_samples)

    def evaluations(self, samples: int) -> int:
        return samples * (len(self.groups) + 1)

    def numbers_held(self, samples: int) -> int:
        # SALib's analysis keeps several copies of the whole design.
        return self.evaluations(samples) * (len(self.model.outputs) + 4 * len(self.model.uncertainty))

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
        for values in np.concatenate([chunk["outputs"] for chunk in chunks], axis=1):
            if not varies(values):
                yield None
                continue
            options = {"num_levels": self.levels, "seed": np.random.default_rng(self.seed)}
            found = analyze(self.problem(), unit, values, RESAMPLES, CONFIDENCE, **options)
            indices = {name: np.array(found[name], dtype=float) for name in ("mu", "mu_star", "mu_star_conf", "sigma")}
            indices["mu"][np.isnan(indices["sigma"])] = np.nan  # a group's inputs move different ways
            yield indices

    @classmethod
    def widest(cls, indices: Indices) -> float:
        return float(indices["mu_star_conf"].max() / (indices["mu_star"].max() or 1))


def _evaluate(method: Morris, rows: range) -> Chunk:
    from SALib.sample.morris import sample

    problem, levels = method.problem(), method.levels
    unit = np.vstack([sample(problem, 1, levels, seed=np.random.default_rng([method.seed, row])) for row in rows])
    grid = np.rint(unit * (levels - 1)).astype(np.int16)
    inputs = method.model.uncertainty.inputs
    draws = {each.name: each.distribution.level(level, levels) for each, level in zip(inputs, grid.T, strict=True)}
    return {"levels": grid, "outputs": method.model.evaluate(draws)}
