"""The equation of motion, integrated over distance in v²/2, where constant rates are exact."""

import math

from railopt.simulation.engine.arrays import Floats
from railopt.simulation.engine.compiled import compiled, inner


@inner
def rate_at(rates: Floats, top_speed: float, speed: float) -> float:
    """Read a table of rates at even speeds from 0 to `top_speed`."""
    last = len(rates) - 1
    place = min(speed / top_speed, 1.0) * last
    below = min(int(place), last - 1)
    return float(rates[below] + (place - below) * (rates[below + 1] - rates[below]))


@compiled
def gain_speed(
    speeds: Floats, lengths: Floats, drags: Floats, tunnel_drags: Floats, rates: Floats, cap: float, top_speed: float
) -> None:
    """Lower each of `speeds` to what the train can reach from the one before, by the midpoint rule.

    Run from the end with braking rates, this gives the braking curves; run from the start, it gives the run.
    """
    for cell in range(len(lengths)):
        speed = speeds[cell]
        rate = min(rate_at(rates, top_speed, speed) - drags[cell] - tunnel_drags[cell] * speed**2, cap)
        reached = math.sqrt(max(speed**2 + 2 * rate * lengths[cell], 0.0))
        middle = (speed + reached) / 2
        rate = min(rate_at(rates, top_speed, middle) - drags[cell] - tunnel_drags[cell] * middle**2, cap)
        reached = math.sqrt(max(speed**2 + 2 * rate * lengths[cell], 0.0))
        speeds[cell + 1] = min(speeds[cell + 1], reached)
