"""The capacity equations, as pure functions of SI values that take floats, NumPy arrays or Pyomo expressions.

They check nothing: a line file is where ranges and validity are enforced. The names here are those of the transit and
through-station models. Each of the other three families has a module.
"""

from railopt.formulas import mixed_traffic, plain_line, tcqsm
from railopt.formulas.motion import hop, ramp
from railopt.formulas.primitives import total
from railopt.formulas.through import Service, through_cycle
from railopt.formulas.throughput import car_layout, operating_headway, train_capacity, trains_per_hour
from railopt.formulas.transit import (
    flat_junction,
    flying_junction,
    front_turnback,
    pocket_turnback,
    rear_turnback,
    station,
)

__all__ = [
    "Service",
    "car_layout",
    "flat_junction",
    "flying_junction",
    "front_turnback",
    "hop",
    "mixed_traffic",
    "operating_headway",
    "plain_line",
    "pocket_turnback",
    "ramp",
    "rear_turnback",
    "station",
    "tcqsm",
    "through_cycle",
    "total",
    "train_capacity",
    "trains_per_hour",
]
