"""Every declared parameter, by where it may be written."""

from dataclasses import replace
from functools import cache

from railopt.line import passengers
from railopt.line.common import EVERY_ELEMENT, LINE_SPEED, distance, duration
from railopt.line.kinds import all_kinds
from railopt.line.parameter import Parameter
from railopt.line.units import COUNT

LINE_PARAMETERS = {
    parameter.name: parameter
    for parameter in (
        *passengers.PARAMETERS,
        LINE_SPEED,
        distance("line_length", "Length of the line, one way", above_minimum=True, masked_by=("running_time",)),
        duration("running_time", "Time from end to end today, less the listed elements' dwells", above_minimum=True),
        duration("recovery_time", "Further time in each round trip", default=0.0),
        Parameter("scheduled_trains_per_hour", "Trains in today's peak hour, in one direction", COUNT, 0, 1e4, True),
    )
}


@cache
def element_parameters(kind: str) -> dict[str, Parameter]:
    return {parameter.name: parameter for parameter in (*all_kinds()[kind].parameters, *EVERY_ELEMENT)}


@cache
def default_parameters() -> dict[str, Parameter]:
    """What `defaults` may hold. Where kinds share a name such as `layout`, it offers the choices of them all."""
    merged = dict(LINE_PARAMETERS)
    for kind in all_kinds():
        for name, parameter in element_parameters(kind).items():
            known = merged.setdefault(name, parameter)
            merged[name] = replace(known, choices=tuple(dict.fromkeys(known.choices + parameter.choices)))
    return merged
