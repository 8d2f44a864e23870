"""One entry of a study's `inputs`, as a distribution."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from railopt.errors import InputError, listing
from railopt.files.document import split_label
from railopt.files.sections import FileSection, Name, Scalar
from railopt.line.parameter import Parameter, Value, quantity
from railopt.line.units import RATIO
from railopt.uncertainty.distributions import Categorical, Distribution, Lognormal, Normal, Steps, Triangular, Uniform

MOST_STEPS = 100_000
# A tail this likely to pass a parameter's limit is refused at once. A thinner one is refused only if it is drawn.
THIN_TAIL = 1e-4

Shape = Literal["uniform", "triangular", "normal", "lognormal", "integer", "categorical", "observed"]


class InputSection(FileSection):
    """How one input varies."""

    distribution: Shape | None = Field(None, description="Uniform, unless the other keys imply another")
    min: Scalar | None = Field(None, description="The lowest value; truncates a normal, lognormal or observed input")
    mode: Scalar | None = Field(None, description="The most likely value of a triangular input")
    max: Scalar | None = Field(None, description="The highest value; truncates a normal, lognormal or observed input")
    mean: Scalar | None = Field(None, description="The mean of a normal or lognormal input")
    sd: Scalar | None = Field(None, description="The standard deviation of a normal or lognormal input")
    step: Scalar | None = Field(None, description="The step of an integer input; 1 in SI units unless given")
    values: list[Scalar] | None = Field(None, description="The values of a categorical input")
    weights: list[Scalar] | None = Field(None, description="How likely each of those values is; equal unless given")
    spread: Scalar | None = Field(None, description="Varies within this share either side of today's value")
    file: Scalar | None = Field(None, description="A CSV file or workbook of observed values, relative to this file")
    column: Name | None = Field(None, description="The column of that file")
    unit: Scalar | None = Field(None, description="The unit of the column, unless its heading or cells give one")
    where: dict[Name, Name] | None = Field(None, description="Use only the rows with these values in these columns")
    scales: list[Scalar] | None = Field(None, description="Makes this a common factor that multiplies these paths")
    group: Name | None = Field(None, description="Inputs of one group are ranked together")


# The keys that each shape needs, then those that it may have.
_KEYS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "spread": (("spread",), ()),
    "observed": (("file", "column"), ("unit", "where", "min", "max")),
    "categorical": (("values",), ("weights",)),
    "uniform": (("min", "max"), ()),
    "triangular": (("min", "mode", "max"), ()),
    "integer": (("min", "max"), ("step",)),
    "normal": (("mean", "sd"), ("min", "max")),
    "lognormal": (("mean", "sd"), ("min", "max")),
}
_IMPLIED = {
    "file": "observed",
    "column": "observed",
    "values": "categorical",
    "mode": "triangular",
    "mean": "normal",
    "sd": "normal",
    "step": "integer",
}


def shape_of(section: InputSection) -> str:
    """The distribution that an entry names or implies, once its keys are found to fit."""
    given = [key for key, value in section if value is not None and key not in ("distribution", "scales", "group")]
    implied = next((shape for key, shape in _IMPLIED.items() if key in given), "uniform")
    shape = "spread" if "spread" in given else section.distribution or implied
    needed, optional = _KEYS[shape]
    if not given:
        raise InputError("say how it varies, as in {min: 30 s, max: 60 s} or {spread: 20 %}.")
    if extra := [key for key in given if key not in (*needed, *optional)]:
        raise InputError(f"{listing(extra)} can't be used here. A {shape} input takes {listing(needed + optional)}.")
    if missing := [key for key in needed if key not in given]:
        raise InputError(f"a {shape} input needs {listing(needed)}. Add {listing(missing)}.")
    return shape


def read_spread(section: InputSection) -> tuple[Distribution, str]:
    """The factor on today's value, and its description."""
    text = str(split_label(section.spread)[0]).removeprefix("±")
    spread = quantity(text, RATIO)
    if not 0 < spread <= 1:
        raise InputError(f'spread: {text} is out of range. Give a share above 0 and up to 100 %, as in "20 %".')
    if section.distribution not in (None, "uniform", "triangular"):
        raise InputError(f"a spread is uniform or triangular. For a {section.distribution} input, remove spread.")
    if section.distribution == "triangular":
        return Triangular(1 - spread, 1.0, 1 + spread), f"triangular, ±{100 * spread:g}%"
    return Uniform(1 - spread, 1 + spread), f"uniform, ±{100 * spread:g}%"


@dataclass(frozen=True)
class InputEntry:
    """An entry's keys, read as values of one parameter."""

    section: InputSection
    parameter: Parameter

    def value(self, key: str, otherwise: float = math.nan) -> float:
        return self._read(key, self.parameter.parse, otherwise)

    def size(self, key: str, otherwise: float = math.nan) -> float:
        """A positive difference between values, to which the parameter's range does not apply."""
        size = self._read(key, lambda text: quantity(text, self.parameter.dimension or RATIO), otherwise)
        if size <= 0:
            raise InputError(f"{key} must be above 0. For a value that is certain, use set.")
        return size

    def ends(self) -> tuple[float, float]:
        low, high = self.value("min", -math.inf), self.value("max", math.inf)
        if low >= high:
            raise InputError("min must be below max. Swap them, or for a value that is certain, use set.")
        return low, high

    def described(self, shape: str, *keys: str) -> str:
        """As in `normal, mean 45 s, sd 5 s`, in the file's own units."""
        given = ((key, getattr(self.section, key)) for key in keys)
        return ", ".join([shape, *(f"{key} {text}" for key, text in given if text is not None)])

    def _read(self, key: str, parse: Callable[[object], Value], otherwise: float) -> float:
        given = getattr(self.section, key)
        try:
            return otherwise if given is None else float(parse(split_label(given)[0]))
        except InputError as error:
            raise InputError(f"{key}: {error}") from None


def read_distribution(shape: str, entry: InputEntry) -> tuple[Distribution, str]:
    """Any shape that the entry gives in full, and its description."""
    if shape == "categorical":
        return _categorical(entry)
    if shape == "integer":
        return _integer(entry), entry.described(shape, "min", "max", "step")
    if shape in ("normal", "lognormal"):
        return _bell(shape, entry), entry.described(shape, "mean", "sd", "min", "max")
    low, high = entry.ends()
    described = entry.described(shape, "min", "mode", "max")
    if shape == "uniform":
        return Uniform(low, high), described
    if not low <= entry.value("mode") <= high:
        raise InputError("mode must lie between min and max. Move it, or widen them.")
    return Triangular(low, entry.value("mode"), high), described


def _bell(shape: str, entry: InputEntry) -> Normal:
    parameter, mean = entry.parameter, entry.value("mean")
    if shape == "lognormal" and mean <= 0:
        raise InputError("a lognormal's mean must be above 0. Correct it, or use a normal.")
    bell = (Normal if shape == "normal" else Lognormal)(mean, entry.size("sd"), *entry.ends())
    if bell.below(bell.high) - bell.below(bell.low) < THIN_TAIL:
        raise InputError(f"min and max leave almost none of this {shape}. Check them against its mean and sd.")
    # The share of cases outside the parameter's range, at each end that is not cut off.
    beyond = {"min": 0.0, "max": 0.0}
    if math.isinf(bell.low):
        beyond["min"] = bell.below(parameter.minimum)
    if math.isinf(bell.high):
        beyond["max"] = 1 - bell.below(parameter.maximum)
    if open_ends := [key for key, share in beyond.items() if share > THIN_TAIL]:
        raise InputError(
            f"{sum(beyond.values()):.2%} of this {shape} lies out of range: {parameter.name} must be "
            f"{parameter.range}. Add {listing(open_ends)} to cut the tail off, or lower sd."
        )
    return bell


def _integer(entry: InputEntry) -> Steps:
    low, high = entry.ends()
    if entry.section.step is None and not (low.is_integer() and high.is_integer()):
        raise InputError('min and max are not whole numbers in SI units. Add a step, as in "step: 5 km/h".')
    steps = (high - low) / entry.size("step", 1.0)
    if steps > MOST_STEPS:
        raise InputError(f"this makes over {MOST_STEPS:,} steps. Use a larger step, or a uniform input.")
    if not math.isclose(steps, round(steps), rel_tol=1e-9):
        raise InputError("max is not a whole number of steps above min. Change one of them.")
    return Steps(entry.parameter.checked(np.linspace(low, high, round(steps) + 1)))


def _categorical(entry: InputEntry) -> tuple[Categorical, str]:
    given, weighted = entry.section.values or [], entry.section.weights
    values = [entry.parameter.parse(split_label(text)[0]) for text in given]
    if len(values) < 2 or len(set(values)) < len(values):
        raise InputError("values: list two or more, each once. Use weights to make one more likely.")
    weights = np.ones(len(values))
    if weighted is not None:
        weights = np.array([quantity(text, RATIO) for text in weighted])
    if len(weights) != len(values) or (weights <= 0).any():
        raise InputError(f"weights: give {len(values)} of them, one for each value, and each above 0.")
    shown = given
    if weighted:
        shown = [f"{text} ({share:.0%})" for text, share in zip(given, weights / weights.sum(), strict=True)]
    return Categorical(np.array(values), weights), listing(shown, "or")
