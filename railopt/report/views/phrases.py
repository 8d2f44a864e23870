"""Inputs, outputs and ranges as the sweep, sensitivity and elasticity reports put them."""

import math
from collections.abc import Iterable
from functools import cache

from railopt.line import catalogue
from railopt.line.kinds import all_kinds
from railopt.report.words import Measure, capital, measure, never_rounding_up, number

# Slopes, indices and percentiles take these before they are rounded to whole trains.
_IN_WHOLE_TRAINS = ("trains_per_hour", "whole_trains_per_hour", "design_capacity", "achievable_capacity", "fleet")
BY_FORMULA = "Figures by formula come from the headway formulas, not the simulator."


@cache
def _parameter_names() -> frozenset[str]:
    names = {"cost", "budget", *catalogue.default_parameters()}
    for kind in all_kinds():
        names.update(catalogue.element_parameters(kind))
    return frozenset(names)


def input_words(path: str, opening: bool = False) -> str:
    """`Central@eastbound.dwell` is `the eastbound dwell at Central`. A name of the user's own stays as it is."""
    owner, _, key = path.rpartition(".")
    if key not in _parameter_names() or "*" in owner or ("@" in owner and "." in owner.rpartition("@")[2]):
        return path
    place, _, direction = owner.partition("@")
    thing = "operating margin" if key == "margin" else key.replace("_", " ")
    if direction:
        words = f"the {direction} {thing} at {place}"
    elif owner and key == "cost":
        words = f"the cost of {owner}"
    else:
        words = f"the {owner} {thing}" if owner else f"the {thing}"
    return capital(words) if opening else words


def inputs_in_words(paths: Iterable[str], opening: bool = False) -> list[str]:
    return [input_words(path, opening and not place) for place, path in enumerate(paths)]


def simulates(outputs: Iterable[str]) -> bool:
    return any(output.startswith("simulated_") for output in outputs)


def measure_among(output: str, outputs: Iterable[str]) -> Measure:
    """Beside a simulated output, each of the formulas' says that it is."""
    what = measure(output)
    if simulates(outputs) and not simulates([output]):
        return Measure(f"{what.name} by formula", what.unit)
    return what


def counts_trains(output: str) -> bool:
    return output in _IN_WHOLE_TRAINS


def figure(what: Measure, value: float) -> str:
    """Three significant figures, but 23.96 trains/h is never shown as 24.0."""
    if what.unit == "trains/h" and value > 0:
        value = float(never_rounding_up(value, max(0, 2 - math.floor(math.log10(value)))))
    return number(value)


def amount(what: Measure, value: float) -> str:
    return f"{figure(what, value)} {what.unit}".strip()


def ends(what: Measure, low: float, high: float) -> tuple[str, str]:
    """The two ends of a range, with as many digits as it takes to tell them apart."""
    shown = figure(what, low), figure(what, high)
    for places in range(1, 12):
        if shown[0] == shown[1]:
            shown = f"{low:,.{places}f}", f"{high:,.{places}f}"
    return shown
