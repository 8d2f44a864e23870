"""A share of sampled cases, with its interval."""

import math
from statistics import NormalDist

from railopt.sensitivity.distributions import Array
from railopt.sensitivity.methods.base import CONFIDENCE


def chance(holds: Array) -> dict[str, float]:
    """Wilson's interval, which stays honest near 0 and 1."""
    share, spread = float(holds.mean()), NormalDist().inv_cdf((1 + CONFIDENCE) / 2) ** 2 / len(holds)
    middle = (share + spread / 2) / (1 + spread)
    half = math.sqrt(spread * (share * (1 - share) + spread / 4)) / (1 + spread)
    return {"chance": share, "low": min(share, max(middle - half, 0.0)), "high": max(share, min(middle + half, 1.0))}
