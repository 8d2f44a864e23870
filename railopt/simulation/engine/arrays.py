"""Array types, and the precision to which the simulator tells two places apart."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
StructuredArray = NDArray[np.void]

SAME_PLACE = 1e-6


def snapped(positions: ArrayLike) -> Floats:
    """Positions to the micrometre, so that a signal placed at a stop by arithmetic is exactly at that stop."""
    return np.asarray(positions, dtype=np.float64).round(6)


def interval_of(edges: Floats, positions: ArrayLike) -> Indices:
    """For each position, the index of the last edge at or before it, or 0 before the first."""
    return np.maximum(np.searchsorted(edges, np.asarray(positions), side="right") - 1, 0)
