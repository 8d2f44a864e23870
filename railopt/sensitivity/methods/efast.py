"""The extended Fourier amplitude test of Saltelli, Tarantola and Chan, with SALib's frequencies and estimator.

Each input has a random phase of its own. With one phase for all, as SALib draws them, inputs that share a frequency
move as one. The intervals come from repeated curves, since resampling one curve breaks its frequencies.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from railopt.runs.work import Chunk, Runner
from railopt.sensitivity.methods.base import Indices, Method, half_width_of_few, ratio, varies
from railopt.sensitivity.model import gather, joined, split
from railopt.uncertainty.distributions import Array

# Twice the usual number. With four, Ishigami's total indices are out by 0.045 however many curves are drawn.
HARMONICS = 8
# A curve has one point more than this, an odd number, so that no point on it repeats.
CURVE = 1024
_FAST = CURVE // (2 * HARMONICS)


@dataclass(frozen=True)
class Efast(Method):
    """Each input has `samples` points, on curves that are drawn independently."""

    keys = ("S1", "S1_conf", "ST", "ST_conf")
    gives = ("ST", "S1")
    usual_samples = 8 * CURVE
    least_samples = 4 * CURVE
    sizes = f"eFAST needs four or more curves of {CURVE:,} samples"

    def fitted(self, samples: int) -> int:
        return math.ceil(max(samples, self.least_samples) / CURVE) * CURVE

    def evaluations(self, samples: int) -> int:
        return samples // CURVE * (CURVE + 1) * len(self.groups)

    def numbers_held(self, samples: int) -> int:
        return 4 * super().numbers_held(samples) // CURVE

    def extend(self, runner: Runner, samples: range) -> list[Chunk]:
        count = len(self.groups)
        curves = range(samples.start // CURVE * count, samples.stop // CURVE * count)
        curve_seconds = CURVE * (self.model.seconds + 3e-8 * count)
        tasks = split(curves, curve_seconds, self.model.batch // CURVE)
        stage = f"eFAST samples to {samples.stop:,}"
        return list(gather(runner, _evaluate, self, tasks, stage, curve_seconds * len(curves)))

    def analyse(self, runner: Runner, chunks: Sequence[Chunk]) -> Iterator[Indices | None]:
        for spectrum in joined(chunks)["spectra"]:
            mean, variance, first, total = spectrum.reshape(4, -1, len(self.groups))
            if not variance.any():
                yield None
                continue
            # Slow inputs that share a frequency put some of their variance between the curves, not along them.
            whole = variance + (mean - mean.mean()) ** 2
            yield _pooled("S1", first * variance, whole) | _pooled("ST", total * variance, whole)


def search_curve(studied: int, phases: Array) -> Array:
    """Points of the unit cube along which one input oscillates fast, and all the others slowly."""
    others, highest = len(phases) - 1, _FAST // (2 * HARMONICS)
    slow = np.floor(np.linspace(1, highest, others)) if highest >= others else np.arange(others) % highest + 1
    angle = 2 * math.pi / (CURVE + 1) * np.arange(CURVE + 1)
    points: Array = 0.5 + np.arcsin(np.sin(np.outer(angle, np.insert(slow, studied, _FAST)) + phases)) / math.pi
    return points


def _evaluate(method: Efast, curves: range) -> Chunk:
    model, count = method.model, len(method.groups)
    phases = (np.random.default_rng([method.seed, curve]).uniform(0, 2 * math.pi, count) for curve in curves)
    unit = np.vstack([search_curve(curve % count, phase) for curve, phase in zip(curves, phases, strict=True)])
    outputs = model.evaluate(model.uncertainty.draws(unit)).reshape(len(model.outputs), len(curves), -1)
    return {"spectra": np.array([np.transpose([_spectrum(values) for values in output]) for output in outputs])}


def _spectrum(values: Array) -> tuple[float, float, float, float]:
    """The mean and variance along one curve, and the first-order and total shares of that variance."""
    from SALib.analyze.fast import compute_orders

    if not varies(values):
        return values.mean(), 0.0, 0.0, 0.0
    return values.mean(), values.var(), *compute_orders(values, CURVE + 1, HARMONICS, _FAST)


def _pooled(name: str, parts: Array, whole: Array) -> Indices:
    """One share from the repeats, as a ratio of sums, with its standard error."""
    parts, whole, repeats = parts / whole.max(), whole / whole.max(), len(whole)
    share = ratio(parts.sum(axis=0), whole.sum(axis=0))
    error = ratio((parts - share * whole).std(axis=0, ddof=1), whole.mean(axis=0)) / math.sqrt(repeats)
    return {name: share, f"{name}_conf": half_width_of_few(error, repeats)}
