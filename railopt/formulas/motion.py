"""Motion at constant rates. Distances are in m, speeds in m/s, rates in m/s² and times in s."""

from railopt.formulas.primitives import Number, root, smaller

GRAVITY = 9.80665


def acceleration_on(acceleration: Number, grade: Number) -> Number:
    """a(G) = a − gG, with G positive uphill (ours).

    >>> round(acceleration_on(1.0, 0.02), 3)
    0.804
    """
    return acceleration - GRAVITY * grade


def deceleration_on(deceleration: Number, grade: Number) -> Number:
    """b(G) = b + gG, with G positive uphill (ours).

    >>> round(deceleration_on(1.0, -0.02), 3)
    0.804
    """
    return deceleration + GRAVITY * grade


def braking_distance(speed: Number, deceleration: Number) -> Number:
    """v² / 2b.

    >>> braking_distance(20.0, 1.0)
    200.0
    """
    return speed**2 / (2 * deceleration)


def ramp(distance: Number, speed: Number, rate: Number) -> Number:
    """Time for the first `distance` from rest, or the last `distance` to rest, at no more than `speed`.

    s/u + u/2a with u = min(v, √(2as)), arranged so that a distance of 0 takes 0 s.

    >>> float(ramp(50.0, 20.0, 1.0)), float(ramp(400.0, 20.0, 1.0)), float(ramp(0.0, 20.0, 1.0))
    (10.0, 30.0, 0.0)
    """
    peak = smaller(speed, root(2 * rate * distance))
    return peak / rate + (distance - peak**2 / (2 * rate)) / speed


def hop(distance: Number, speed: Number, acceleration: Number, deceleration: Number) -> Number:
    """Time from rest to rest: ramp(s, v, ab / (a + b)).

    >>> float(hop(1000.0, 20.0, 1.0, 1.0))
    70.0
    """
    return ramp(distance, speed, acceleration * deceleration / (acceleration + deceleration))


def slowing_loss(line_speed: Number, speed: Number, rate: Number) -> Number:
    """Time lost against `line_speed` while changing between it and the lower `speed`: (V − v)² / 2aV.

    >>> slowing_loss(20.0, 0.0, 1.0)
    10.0
    """
    return (line_speed - speed) ** 2 / (2 * rate * line_speed)
