"""What a method declares, and the statistics that they share."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import ClassVar, TypeAlias

import numpy as np

from railopt.runs.work import Chunk, Runner
from railopt.sensitivity.model import Model
from railopt.uncertainty.chance import CONFIDENCE
from railopt.uncertainty.distributions import Array

RESAMPLES = 100

# Index values by SALib's names, one entry a group of inputs. `ST_conf` is the half-width of the interval about `ST`.
Indices: TypeAlias = dict[str, Array]


@dataclass(frozen=True)
class Method(ABC):
    """A design is drawn and analysed by one object, so the two can't differ in their options or their row order."""

    model: Model
    seed: int

    # Every figure that it reports, and among them the indices that must converge. The first of those ranks the inputs.
    keys: ClassVar[tuple[str, ...]]
    gives: ClassVar[tuple[str, ...]]
    usual_samples: ClassVar[int]
    least_samples: ClassVar[int] = 16
    # Why `fitted` rounds a size up.
    sizes: ClassVar[str] = "a Sobol sequence is balanced only at a power of two, from 16"

    @property
    def groups(self) -> list[list[str]]:
        return list(self.model.uncertainty.groups.values())

    def fitted(self, samples: int) -> int:
        """The nearest size, at or above `samples`, that the design can have."""
        return 1 << (max(samples, self.least_samples) - 1).bit_length()

    @abstractmethod
    def evaluations(self, samples: int) -> int:
        """How many cases a design of this size holds."""

    def numbers_held(self, samples: int) -> int:
        """How many numbers the analysis keeps in memory."""
        return self.evaluations(samples) * len(self.model.outputs)

    @abstractmethod
    def extend(self, runner: Runner, samples: range) -> list[Chunk]:
        """Evaluate this part of the design. The parts before it stay as they are."""

    @abstractmethod
    def analyse(self, runner: Runner, chunks: Sequence[Chunk]) -> Iterator[Indices | None]:
        """Each output's indices in turn, or None for an output that does not vary."""

    @classmethod
    def widths(cls, indices: Indices) -> Array:
        """Each group's widest half-interval, on a scale where 1 is the most that an index could be."""
        widest: Array = np.max([indices[f"{name}_conf"] for name in cls.gives], axis=0)
        return widest


def varies(values: Array) -> bool:
    """Whether values differ by more than round-off, which would otherwise be analysed as if it were real."""
    return bool(np.ptp(values) > 1e-11 * np.abs(values).max())


def resample_weights(count: int, seed: int) -> Array:
    """How often each bootstrap resample draws each case. A resample's sums are then one matrix product."""
    drawn = np.random.default_rng(seed).integers(count, size=(count, RESAMPLES))
    return np.array([np.bincount(column, minlength=count) for column in drawn.T], dtype=float)


def half_width(resampled: Array) -> Array:
    """The half-width of the interval, from bootstrap estimates along the first axis."""
    width: Array = NormalDist().inv_cdf((1 + CONFIDENCE) / 2) * resampled.std(axis=0, ddof=1)
    return width


def half_width_of_few(error: Array, count: int) -> Array:
    """The half-width of the interval, where the standard error itself rests on only `count` repeats."""
    from scipy.special import stdtrit

    width: Array = stdtrit(count - 1, (1 + CONFIDENCE) / 2) * error
    return width


def ratio(top: Array, bottom: Array) -> Array:
    """`top / bottom`, and 0 where there is nothing to divide by."""
    shape = np.broadcast_shapes(np.shape(top), np.shape(bottom))
    quotient: Array = np.divide(top, bottom, out=np.zeros(shape), where=bottom > np.finfo(float).eps)
    return quotient
