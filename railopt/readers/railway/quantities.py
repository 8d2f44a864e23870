"""Reads the numbers of track and train files, noting each fault and each label and carrying on."""

import math
from collections.abc import Iterable, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from railopt.errors import InputError, Problems, located
from railopt.line import common
from railopt.line.parameter import Parameter, quantity
from railopt.line.units import COUNT, RATIO, Dimension, unit_factor
from railopt.readers.document import Block, place_of, split_label
from railopt.readers.files import beside, require_readable
from railopt.readers.sections import Scalar, Section
from railopt.readers.yaml_file import read_yaml
from railopt.simulation.track import Profile


def _force_over(speed_unit: str, speed_factor: float) -> dict[str, float]:
    return {f"{unit}/{speed_unit}": newtons / speed_factor for unit, newtons in (("N", 1.0), ("kN", 1e3))}


_MASS = Dimension("mass", "kg", "t", "lb", {"kg": 1.0, "t": 1e3}, ("t", "kg"))
_FORCE = Dimension("force", "N", "kN", "lbf", {"N": 1.0, "kN": 1e3}, ("kN", "N"))
_POWER = Dimension("power", "W", "kW", "hp", {"W": 1.0, "kW": 1e3, "MW": 1e6}, ("kW", "MW"))
_PER_SPEED = _force_over("(m/s)", 1.0) | _force_over("(km/h)", 1 / 3.6)
_PER_SPEED_SQUARED = _force_over("(m/s)^2", 1.0) | _force_over("(km/h)^2", 1 / 3.6**2)
_DAMPING = Dimension("force per speed", "", "N/(km/h)", "N/(km/h)", _PER_SPEED, ("N/(km/h)",))
_DRAG = Dimension("force per speed squared", "", "N/(km/h)^2", "N/(km/h)^2", _PER_SPEED_SQUARED, ("N/(km/h)^2",))

POSITION = common.distance("position", "Distance along the track", minimum=-2e7, maximum=2e7)
SPEED_LIMIT = common.speed("speed_limit", "Highest speed allowed")
SPEED_POINT = common.speed("speed", "A speed on a curve", minimum=0.0)
GRADIENT = common.grade("gradient", "Positive uphill")
RADIUS = common.distance("radius", "Radius of a curve", minimum=10.0, maximum=1e9)
LENGTH = common.distance("length", "Length of a train or vehicle", maximum=10_000.0)
RATE = common.rate("rate", "Acceleration or deceleration")
MASS = Parameter("mass", "Mass", _MASS, 100.0, 2e8)
LOAD = Parameter("load", "Mass carried", _MASS, 0.0, 2e8)
FORCE = Parameter("force", "Force", _FORCE, 0.0, 1e9)
POWER = Parameter("power", "Power at the wheel", _POWER, 0.0, 1e9)
ROTATING_MASS = Parameter("rotating_mass_factor", "Effective mass over mass", RATIO, 1.0, 2.0)
RESISTANCE = (FORCE, Parameter("r1", "Resistance per speed", _DAMPING), Parameter("r2", "Air resistance", _DRAG))


class Quantities:
    """A faulty value reads as NaN. Nothing read may be used until `problems` is known to hold no error."""

    def __init__(self, problems: Problems, *subject: str) -> None:
        self.problems, self.subject = problems, subject
        # What the file marks as assumed, fitted or illustrative, by key.
        self.labels: dict[str, str] = {}
        self._errors_before = len(problems.errors)

    def fault(self, node: object, key: str, message: str) -> None:
        self.problems.add(located(place_of(node), *self.subject, key), message)

    def error(self) -> InputError:
        """Every problem so far, for when the reading can go no further."""
        return InputError(*dict.fromkeys(self.problems.errors))

    def stop_if_faulty(self) -> None:
        if len(self.problems.errors) > self._errors_before:
            raise self.error()

    def read(self, node: Any, key: str, parameter: Parameter, unit: str | None = None) -> float:
        """The SI value of text with its unit, or of a bare number in `unit`."""
        with self.problems.at(located(place_of(node), *self.subject, key)):
            text, label = split_label(node)
            if label:
                self.labels[key] = label
            if not isinstance(text, str):
                self.fault(node, key, "one number is needed here, not a list or a mapping.")
            elif unit is None or parameter.dimension is None:
                return float(parameter.parse(text))
            else:
                return float(parameter.checked(quantity(text, COUNT) * unit_factor(unit, parameter.dimension)))
        return math.nan

    def optional(self, node: Any, key: str, parameter: Parameter, default: float, unit: str | None = None) -> float:
        return default if node is None else self.read(node, key, parameter, unit)

    def required(self, block: Mapping[str, Any], key: str, parameter: Parameter, unit: str) -> float:
        if key in block:
            return self.read(block[key], key, parameter, unit)
        self.fault(block, "", f"{key} is missing. Add it.")
        return math.nan

    def entries(self, block: Mapping[str, Any], key: str) -> list[Any]:
        """The list under `key`, which must have an entry."""
        found = block.get(key)
        if isinstance(found, list) and found:
            return found
        self.fault(block if found is None else found, key, "a list is needed here, with at least one entry.")
        return []

    def block(self, node: Any, key: str) -> Block:
        if isinstance(node, Block):
            return node
        self.fault(node, key, '"key: value" lines are needed here.')
        raise self.error()

    def rows(self, block: Mapping[str, Any], key: str, *columns: str) -> list[list[Any]]:
        """The list under `key`, in which each entry is a list with one value for each of these columns."""
        rows = self.entries(block, key)
        sound = [row for row in rows if isinstance(row, list) and len(row) == len(columns)]
        for row in rows:
            if not (isinstance(row, list) and len(row) == len(columns)):
                self.fault(row, key, f"each entry is written [{', '.join(columns)}]. Correct this one.")
        return sound

    def rising(self, nodes: Iterable[Any], key: str, parameter: Parameter, unit: str | None = None) -> list[float]:
        """Values that must each be greater than the one before."""
        read = [(node, self.read(node, key, parameter, unit)) for node in nodes]
        for (earlier, before), (node, after) in pairwise(read):
            if after <= before:
                self.fault(node, key, f"{node} does not come after {earlier}. List them in rising order, each once.")
        return [value for _, value in read]


class Labelled(Section):
    """A section that may be a file of its own, and may say how sure its figures are."""

    format: Literal["1"] | None = Field(None, description="The file format: 1")
    notes: Scalar | None = Field(None, description="Free text")
    basis: Literal["assumed", "fitted", "illustrative"] | None = Field(None, description="Labels these figures")

    def labels(self, name: str, read: Quantities) -> dict[str, str]:
        own = {f"{name}: {key}": label for key, label in read.labels.items()}
        return ({name: self.basis} if self.basis else {}) | own


def profile(positions: Iterable[float], values: Iterable[float], origin: float) -> Profile:
    return tuple((position - origin, value) for position, value in zip(positions, values, strict=True))


def read_named_file(name: str, key: str, problems: Problems) -> Block:
    """The YAML or JSON file that `name` stands for, relative to the file in which it was written."""
    written_in = place_of(name).rpartition(":")[0]
    return read_yaml(require_readable(beside(Path(written_in), name), name, key), problems)
