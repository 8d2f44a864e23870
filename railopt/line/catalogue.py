"""Every declared parameter, by where it may be written."""

import math
from dataclasses import replace
from functools import cache

from railopt.line import passengers
from railopt.line.common import CLASS_SHARE, LINE_SPEED, MARGINS, SHARE, distance, duration
from railopt.line.kinds import all_kinds
from railopt.line.parameter import Parameter, by_name
from railopt.line.units import COUNT

TRIP_PARAMETERS = (
    LINE_SPEED,
    distance(
        "line_length",
        "Length of the line, one way",
        above_minimum=True,
        masked_by=("running_time",),
        usual=(200.0, math.inf),
    ),
    duration(
        "running_time",
        "Time from end to end today, less the listed elements' dwells",
        above_minimum=True,
        usual=(120.0, math.inf),
    ),
    duration("recovery_time", "Further time in each round trip", default=0.0),
    Parameter("scheduled_trains_per_hour", "Trains in today's peak hour, in one direction", COUNT, 0, 1e4, True),
)

# What the line as a whole reads, for itself and for each class of train.
LINE_PARAMETERS = by_name((*passengers.PARAMETERS, *TRIP_PARAMETERS))
LINE_CLASS_PARAMETERS = by_name((CLASS_SHARE, *passengers.PARAMETERS))


@cache
def element_parameters(kind: str, classes: int = 0) -> dict[str, Parameter]:
    """What a kind reads for itself, for one class of train, or for a pair of classes."""
    declared = all_kinds()[kind]
    if classes:
        return by_name(declared.class_parameters if classes == 1 else declared.pair_parameters)
    own = by_name(declared.parameters)
    margins = [replace(margin, inherited=declared.inherits_margins) for margin in MARGINS if margin.name not in own]
    return own | by_name((*margins, SHARE))


@cache
def class_parameters() -> dict[str, Parameter]:
    """What an entry under `classes` may hold."""
    of_kinds: dict[str, Parameter] = {}
    for kind in all_kinds():
        of_kinds |= element_parameters(kind, 1)
    return of_kinds | LINE_CLASS_PARAMETERS


@cache
def default_parameters() -> dict[str, Parameter]:
    """What `defaults` may hold. Where kinds share a name such as `layout`, it offers the choices of them all."""
    merged = dict(LINE_PARAMETERS)
    for declared in (*map(element_parameters, all_kinds()), class_parameters()):
        for name, parameter in declared.items():
            if parameter.inherited:
                known = merged.setdefault(name, parameter)
                merged[name] = replace(known, choices=tuple(dict.fromkeys(known.choices + parameter.choices)))
    return merged
