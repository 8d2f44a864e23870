"""The capacity equations, as pure functions of SI values that take floats, NumPy arrays or Pyomo expressions.

They check nothing: a line file is where ranges and validity are enforced.
"""

from railopt.formulas.motion import hop, ramp
from railopt.formulas.primitives import total
from railopt.formulas.through import Service, through_cycle
from railopt.formulas.throughput import operating_headway, train_capacity, trains_per_hour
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
    "flat_junction",
    "flying_junction",
    "front_turnback",
    "hop",
    "operating_headway",
    "pocket_turnback",
    "ramp",
    "rear_turnback",
    "station",
    "through_cycle",
    "total",
    "train_capacity",
    "trains_per_hour",
]
