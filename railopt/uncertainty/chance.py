"""A share of sampled cases, with its interval."""

from railopt.records import Record
from railopt.uncertainty.distributions import Array

# Of every interval that a result states.
CONFIDENCE = 0.95


class Chance(Record):
    """The share of cases in which something holds, and its confidence interval."""

    chance: float
    low: float
    high: float


def chance(holds: Array) -> Chance:
    """The share of cases that hold, with the Wilson score interval, which keeps its coverage near 0 and 1."""
    from scipy.stats import binomtest

    interval = binomtest(int(holds.sum()), len(holds)).proportion_ci(CONFIDENCE, method="wilson")
    return Chance(chance=float(holds.mean()), low=float(interval.low), high=float(interval.high))
