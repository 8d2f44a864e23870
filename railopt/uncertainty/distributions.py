"""Distributions as maps from the unit interval, so that every design is drawn in the unit cube."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

# A design point on a face of the cube stands for one just inside it, where an unbounded quantile is finite.
_EDGE = 2.0**-32


class Distribution(ABC):
    """A probability distribution, given by its quantile function."""

    @abstractmethod
    def quantile(self, share: Array) -> Array:
        """The value with this share of cases below it."""

    def level(self, level: Array, levels: int) -> Array:
        """The value at level 0, 1... of a Morris grid. A bounded range is covered from end to end."""
        return self.quantile(level / (levels - 1))

    def extremes(self, tail: float) -> Array:
        """The values that test a model hardest. An open end is taken where `tail` of the cases lie beyond it."""
        return self.quantile(np.array([0.0, 1.0]))


@dataclass(frozen=True)
class Uniform(Distribution):
    """Every value from `low` to `high` is equally likely."""

    low: float
    high: float

    def quantile(self, share: Array) -> Array:
        return np.minimum(self.low + share * (self.high - self.low), self.high)  # round-off must not pass the end


@dataclass(frozen=True)
class Triangular(Distribution):
    """The density rises in a straight line from `low` to `mode`, and falls in one to `high`."""

    low: float
    mode: float
    high: float

    def quantile(self, share: Array) -> Array:
        width, rise = self.high - self.low, self.mode - self.low
        below = self.low + np.sqrt(share * width * rise)
        above = self.high - np.sqrt((1 - share) * width * (self.high - self.mode))
        return np.clip(np.where(share * width < rise, below, above), self.low, self.high)


@dataclass(frozen=True)
class Normal(Distribution):
    """Truncated at `low` and `high`. The mean and standard deviation are those before truncation."""

    mean: float
    sd: float
    low: float = -math.inf
    high: float = math.inf

    def quantile(self, share: Array) -> Array:
        from scipy.special import ndtri

        first, last = self.below(self.low), self.below(self.high)
        score = ndtri(np.clip(first + share * (last - first), _EDGE, 1 - _EDGE))
        return np.clip(self._value(score), self.low, self.high)

    def level(self, level: Array, levels: int) -> Array:
        return self.quantile((level + 0.5) / levels)

    def extremes(self, tail: float) -> Array:
        ends = np.array([self.low, self.high])
        return np.where(np.isfinite(ends), ends, self.quantile(np.array([tail, 1 - tail])))

    def below(self, value: float) -> float:
        """The share of cases below `value`, before truncation."""
        return math.erfc(-self._score(value) / math.sqrt(2)) / 2

    def _score(self, value: float) -> float:
        return (value - self.mean) / self.sd

    def _value(self, score: Array) -> Array:
        return self.mean + self.sd * score


class Lognormal(Normal):
    """`mean` and `sd` are those of the value itself, not of its logarithm."""

    @property
    def _log_sd(self) -> float:
        return math.sqrt(math.log1p((self.sd / self.mean) ** 2))

    def _score(self, value: float) -> float:
        return math.log(value / self.mean) / self._log_sd + self._log_sd / 2 if value > 0 else -math.inf

    def _value(self, score: Array) -> Array:
        return self.mean * np.exp(self._log_sd * (score - self._log_sd / 2))


@dataclass(frozen=True, eq=False)
class Steps(Distribution):
    """Equally likely values, in rising order."""

    values: Array

    def quantile(self, share: Array) -> Array:
        count = len(self.values)
        return self.values[np.minimum((share * count).astype(np.intp), count - 1)]


class Observed(Steps):
    """Measurements, drawn as they are."""

    def level(self, level: Array, levels: int) -> Array:
        return self.quantile((level + 0.5) / levels)  # the ends of a sample are its outliers

    def fences(self) -> tuple[float, float]:
        """Tukey's outer fences: three interquartile ranges beyond the quartiles."""
        lower, upper = np.quantile(self.values, [0.25, 0.75])
        return lower - 3 * (upper - lower), upper + 3 * (upper - lower)


@dataclass(frozen=True, eq=False)
class Categorical(Distribution):
    """Listed values, numbers or choices, each as likely as its weight."""

    values: Array
    weights: Array

    def quantile(self, share: Array) -> Array:
        edges = np.cumsum(self.weights)[:-1] / self.weights.sum()
        chosen: Array = self.values[np.searchsorted(edges, share, side="right")]
        return chosen

    def level(self, level: Array, levels: int) -> Array:
        return Steps(self.values).quantile((level + 0.5) / levels)  # equal bins, so a rare category is met too

    def extremes(self, tail: float) -> Array:
        return self.values
