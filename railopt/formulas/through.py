"""The dispatch cycle of a Y-shaped through station under moving block.

Source: Li, Du, Shi, Zeng and Li, "Through Station Capacity Calculation Models for Through Operation between Urban Rail
Transit and Suburban Railway". All values are SI.
"""

from typing import NamedTuple

from railopt.formulas.primitives import Number, Parts, root


class Service(NamedTuple):
    """One class of train at a through station, and how many of it run in a cycle."""

    trains: Number
    speed: Number
    acceleration: Number
    deceleration: Number
    dwell: Number


def through_cycle(
    *,
    through: Service,
    turnback: Service,
    passing: Service,
    train_length: Number,
    turnout_speed: Number,
    turnback_gap: Number,
    turnback_crossover: Number,
    passing_gap: Number,
    passing_crossover: Number,
    braking_factor: Number,
    reaction_time: Number,
    switch_time: Number,
) -> Parts:
    """One cycle of m through, n turnback and l passing trains, for m ≥ 1 and l ≥ 1.

    The denominator of Equation 9, plus the t_e that Equation 1 has and Equation 9 drops.

    >>> each = Service(trains=1, speed=20, acceleration=1, deceleration=1, dwell=30)
    >>> float(sum(through_cycle(through=each, turnback=each, passing=each, train_length=200, turnout_speed=10,
    ...     turnback_gap=5, turnback_crossover=20, passing_gap=10, passing_crossover=40, braking_factor=0.5,
    ...     reaction_time=2, switch_time=15).values()))
    274.0
    """
    # The first through train brakes and dwells while the passing trains hold the station.
    stops = [(through.trains - 1, through), (turnback.trains, turnback), (passing.trains, passing)]
    turning = 2 * root((train_length + turnback_gap + turnback_crossover) / turnback.acceleration)
    return {
        "dwell": sum(count * service.dwell for count, service in stops),
        "braking": sum(count * _braking(service, braking_factor) for count, service in stops),
        "clearing": through.trains * _clearing(through, train_length)
        + (passing.trains - 1) * _clearing(passing, train_length),
        "turning": turnback.trains * turning,
        "crossing": 2 * (train_length + passing_crossover + passing_gap) / turnout_speed,
        "reaction": sum(count for count, _ in stops) * reaction_time,
        "switching": (turnback.trains + 1) * switch_time,
    }


def _braking(service: Service, braking_factor: Number) -> Number:
    return service.speed / (braking_factor * service.deceleration)


def _clearing(service: Service, train_length: Number) -> Number:
    return root(2 * train_length / service.acceleration)
