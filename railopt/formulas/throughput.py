"""From a signal headway to trains and passengers an hour (Jong, Lai, Huang and Chiang, Equations 38 to 42)."""

from railopt.formulas.primitives import Number

HOUR = 3600.0


def operating_headway(signal_headway: Number, margin_ratio: Number = 0.0, margin: Number = 0.0) -> Number:
    """h = (1 + β) T + t_m, in seconds.

    >>> operating_headway(100.0, margin_ratio=0.25)
    125.0
    """
    return (1 + margin_ratio) * signal_headway + margin


def trains_per_hour(headway: Number) -> Number:
    """3600 / h.

    >>> trains_per_hour(120.0)
    30.0
    """
    return HOUR / headway


def train_capacity(seats: Number, standing_area: Number, standing_density: Number) -> Number:
    """c_t = n_s + m_s A_v, in spaces a train.

    >>> train_capacity(352, 264, 6)
    1936
    """
    return seats + standing_density * standing_area
