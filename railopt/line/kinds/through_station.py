"""A Y-shaped station where through, turnback and passing trains take turns (Li, Du, Shi, Zeng and Li)."""

from collections.abc import Iterator
from functools import reduce

from railopt.formulas.motion import slowing_loss
from railopt.formulas.primitives import Number, Parts, larger, total
from railopt.formulas.through import Service, through_cycle
from railopt.line import common
from railopt.line.dispatch import DISPATCH, counts
from railopt.line.kind import Figures, Inputs, Kind, Visit
from railopt.line.parameter import Parameter
from railopt.line.rounding import ROUND_OFF

CLASSES = ("through", "turnback", "passing")
# Stands in for a class that does not run, whose values need not be given.
NO_SERVICE = Service(trains=0, speed=1.0, acceleration=1.0, deceleration=1.0, dwell=0.0)


def headway(given: Inputs) -> Figures:
    common.require_fit(given, "platform_length")
    services = _services(given)
    parts = _cycle(given, services)
    cycle = total(parts)
    trains = sum(service.trains for service in services.values())
    flows, waits = {}, {}
    for name, service in services.items():
        flows[f"{name}_per_hour"] = service.trains / trains
        waits[f"{name}_wait_s"] = _longest_gap(given, services, name, cycle) / cycle * trains
    per_train = {name: time / trains for name, time in parts.items()}
    figures = Figures(per_train, {"cycle_s": cycle}, flows, waits)
    if given.has("turnback_share") or given.has("passing_share"):
        return _with_empty_slots(given, services, figures)
    return figures


def _with_empty_slots(given: Inputs, services: dict[str, Service], full: Figures) -> Figures:
    """The cycle repeats as often as its most pressed class needs, and the others leave slots empty (ours)."""
    shares = {"turnback": given.turnback_share, "passing": given.passing_share}
    given.require(sum(shares.values()) <= 1 + ROUND_OFF, "its shares add up to over 1. Check them.")
    shares["through"] = larger(1 - sum(shares.values()), 0.0)
    given.require(
        (shares["turnback"] == 0) | (services["turnback"].trains > 0),
        "trains turn back here, but its dispatch ratio has no slot for them. Use one such as 1:1:1.",
    )
    slots = reduce(larger, (shares[name] / full.flows[f"{name}_per_hour"] for name in CLASSES if services[name].trains))
    flows = {f"{name}_per_hour": shares[name] for name in CLASSES}
    waits = {f"{name}_wait_s": larger(full.waits[f"{name}_wait_s"] / slots, 1 / shares[name]) for name in CLASSES}
    return Figures(full.parts | {"idle time": total(full.parts) * (slots - 1)}, full.outputs, flows, waits)


def visit(given: Inputs, line_speed: Number) -> Visit:
    """The stop, averaged over the trains of a cycle."""
    services = _services(given).values()
    trains = sum(service.trains for service in services)
    standing = sum(service.trains * service.dwell for service in services) / trains
    losses = []
    for service in services:
        for rate in (service.acceleration, service.deceleration):
            losses.append(service.trains * slowing_loss(line_speed, 0.0, rate) / trains)
    return Visit(standing, sum(losses))


def _services(given: Inputs) -> dict[str, Service]:
    services = dict.fromkeys(CLASSES, NO_SERVICE)
    for name, trains in zip(CLASSES, counts(given.dispatch or "1:1:1"), strict=True):
        if trains:
            keys = [f"{name}_{field}" for field in Service._fields[1:]]
            services[name] = Service(trains, *given.take(*keys).values())
    return services


def _cycle(given: Inputs, services: dict[str, Service]) -> Parts:
    turning = ("turnback_gap", "turnback_crossover")
    return through_cycle(
        **services,
        **(given.take(*turning) if services["turnback"].trains else dict.fromkeys(turning, 0.0)),
        **given.take("train_length", "turnout_speed", "passing_gap", "passing_crossover"),
        **given.take("braking_factor", "reaction_time", "switch_time"),
    )


def _longest_gap(given: Inputs, services: dict[str, Service], name: str, cycle: Number) -> Number:
    """A class runs as one group (ours). The gap between groups is the cycle with one train of that class in it."""
    trains = services[name].trains
    if trains < 2:
        return cycle if trains else float("inf")
    between = total(_cycle(given, services | {name: services[name]._replace(trains=1)}))
    return larger(between, (cycle - between) / (trains - 1))


def _class_parameters() -> Iterator[Parameter]:
    for name in CLASSES:
        yield common.speed(f"{name}_speed", f"Top speed of a {name} train", fallback="speed")
        yield common.duration(f"{name}_dwell", f"Dwell of a {name} train", fallback="dwell")
        yield common.rate(f"{name}_acceleration", f"Acceleration of a {name} train", fallback="acceleration")
        yield common.rate(f"{name}_deceleration", f"Braking rate of a {name} train", fallback="deceleration")


KIND = Kind(
    "through_station",
    "A station where trains from another railway run through or turn back, between passing trains",
    (
        DISPATCH,
        common.fraction("turnback_share", "Share of the trains that turn back, where that is not the ratio's"),
        common.fraction("passing_share", "Share of the trains that pass, where that is not the ratio's"),
        common.DWELL,
        common.TRAIN_LENGTH,
        common.ACCELERATION,
        common.DECELERATION,
        common.LINE_SPEED,
        common.TURNOUT_SPEED,
        *_class_parameters(),
        common.distance("turnback_gap", "From the platform to the crossover that turnback trains use"),
        common.distance("turnback_crossover", "Length of the crossover that turnback trains use"),
        common.distance("passing_gap", "From the platform to the crossover that passing trains use"),
        common.distance("passing_crossover", "Length of the crossover that passing trains use"),
        common.BRAKING_FACTOR,
        common.REACTION_TIME,
        common.SWITCH_TIME,
        common.PLATFORM_LENGTH,
    ),
    headway,
    visit,
)
