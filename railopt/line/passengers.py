"""What one train carries. This belongs to the line, not to an element."""

from railopt.formulas.primitives import Number
from railopt.formulas.throughput import train_capacity
from railopt.line.common import fraction
from railopt.line.kind import Inputs
from railopt.line.parameter import Parameter
from railopt.line.units import AREA, COUNT, DENSITY

_INSTEAD = ("train_capacity",)

PARAMETERS = (
    Parameter("train_capacity", "Spaces in a train; overrides seats and standing", COUNT, 0, 1e5, above_minimum=True),
    Parameter("seats", "Seats in a train", COUNT, 0, 1e5, masked_by=_INSTEAD),
    Parameter("standing_area", "Floor area for standing in a train", AREA, 0, 1e5, masked_by=_INSTEAD),
    Parameter("standing_density", "Standing passengers per unit of floor area", DENSITY, 0, 16, masked_by=_INSTEAD),
    fraction("loading_diversity", "Share of the spaces that passengers fill in the hour", minimum=0.01, default=1.0),
)


def loading(given: Inputs) -> dict[str, Number]:
    """`spaces` and `passengers` for one train, or nothing where the line gives no train capacity."""
    if given.has("train_capacity"):
        spaces = given.train_capacity
    elif given.has("standing_area") or given.has("standing_density"):
        spaces = train_capacity(**given.take("seats", "standing_area", "standing_density"))
    elif given.has("seats"):
        spaces = given.seats
    else:
        return {}
    return {"spaces": spaces, "passengers": given.loading_diversity * spaces}
