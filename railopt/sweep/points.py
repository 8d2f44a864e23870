"""The points of a sweep: named scenarios, each crossed with a grid. A point is known by its number alone."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from railopt.errors import InputError, Problems, located
from railopt.files.changes import Change, apply_changes, read_changes
from railopt.files.document import place_of, read_name, split_label
from railopt.line.model import Line, Slot
from railopt.line.parameter import Parameter, Value, quantity
from railopt.line.paths import Target, assign, resolve
from railopt.sweep.config import BUDGET

MAX_POINTS = 10_000_000


@dataclass(frozen=True)
class Axis:
    """One path of the grid, with the SI values or the choices that it takes."""

    path: str
    values: Any
    parameter: Parameter
    # None for the budget.
    target: Target | None
    place: str = ""


@dataclass(frozen=True)
class Scenario:
    """A named set of changes to the line, perhaps with a budget of its own."""

    name: str
    changes: list[Change]
    budget: float | None = None


@dataclass(frozen=True)
class Points:
    """Every point of a sweep, numbered scenario by scenario, and within one with the last axis changing fastest."""

    scenarios: list[Scenario]
    axes: list[Axis]

    @property
    def shape(self) -> tuple[int, ...]:
        return (max(1, len(self.scenarios)), *(len(axis.values) for axis in self.axes))

    @property
    def count(self) -> int:
        return math.prod(self.shape)

    @property
    def per_scenario(self) -> int:
        return math.prod(self.shape[1:])

    def labels(self, numbers: Any) -> pd.DataFrame:
        """The columns that say which point each row is."""
        scenario, *steps = np.unravel_index(numbers, self.shape)
        columns = {}
        if self.scenarios:
            columns["scenario"] = [self.scenarios[index].name for index in scenario]
        for axis, step in zip(self.axes, steps, strict=True):
            columns[axis.path] = axis.values[step]
        return pd.DataFrame(columns)

    def scenario_line(self, line: Line, number: int) -> Line:
        if not self.scenarios:
            return line
        return apply_changes(line, self.scenarios[number // self.per_scenario].changes)

    def overrides(self, numbers: Any) -> dict[Slot, Value]:
        """What the grid writes: arrays for an array of numbers, plain values for one."""
        steps = zip(self.axes, np.unravel_index(numbers, self.shape)[1:], strict=True)
        picked = [(axis.target, axis.values[at]) for axis, at in steps if axis.target]
        return assign((target, value if np.ndim(numbers) else value.item()) for target, value in picked)

    def budget(self, number: int) -> float | None:
        scenario, *steps = np.unravel_index(number, self.shape)
        for axis, step in zip(self.axes, steps, strict=True):
            if axis.target is None:
                return float(axis.values[step])
        return self.scenarios[scenario].budget if self.scenarios else None


def read_points(
    line: Line, grid: Mapping[str, Any], scenarios: Mapping[str, Any], has_budget: bool, problems: Problems
) -> Points:
    axes, named = [], []
    for path, given in grid.items():
        with problems.at(located(place_of(path), "grid", path)):
            axes.append(_read_axis(line, path, given, has_budget))
    for name, given in scenarios.items():
        with problems.at(located(place_of(name), "scenarios", name)):
            named.append(_read_scenario(line, name, given or {}, has_budget, problems))
    points = Points(named, axes)
    _check_overlaps(points, problems)
    if points.count > MAX_POINTS:
        problems.add(
            axes[0].place, f"grid: {points.count:,} points is over the limit of {MAX_POINTS:,}. Take fewer steps."
        )
    return points


def _read_axis(line: Line, path: str, given: Any, has_budget: bool) -> Axis:
    target = None if path == BUDGET.name else resolve(line, path)
    parameter = target.parameter if target else _budget(has_budget)
    if isinstance(given, dict):
        values = _read_range(parameter, given)
    elif isinstance(given, list) and given and all(isinstance(value, str) for value in given):
        values = np.array([(target or parameter).parse(split_label(value)[0]) for value in given])
    else:
        raise InputError("give a list of values, as in [30 s, 45 s], or {min: 30 s, max: 60 s, step: 5 s}.")
    if len(np.unique(values)) < len(values):
        raise InputError("a value is listed twice. Keep one.")
    return Axis(str(path), values, parameter, target, place_of(path))


def _read_range(parameter: Parameter, given: dict[str, Any]) -> Any:
    if parameter.dimension is None:
        raise InputError("this is not a number, so it has no range. List its values.")
    if given.keys() != {"min", "max", "step"} or not all(isinstance(value, str) for value in given.values()):
        raise InputError("a range has min, max and step, one value each, and nothing else.")
    low, high = parameter.parse(given["min"]), parameter.parse(given["max"])
    step = quantity(given["step"], parameter.dimension)
    if step <= 0 or high < low:
        raise InputError("this range is empty. Give a step above 0, and a max of at least min.")
    steps = (high - low) / step * (1 + 1e-9)
    if steps >= MAX_POINTS:
        raise InputError(f"this range is over the limit of {MAX_POINTS:,} points. Take a larger step.")
    # Rounded far below the step, so that 0.1 + 2 × 0.1 is stored as 0.3.
    decimals = 12 - math.floor(math.log10(max(abs(low), abs(high), step)))
    values = np.round(low + step * np.arange(int(steps) + 1), decimals)
    return parameter.checked(np.clip(values, low, high))


def _read_scenario(line: Line, name: str, given: Any, has_budget: bool, problems: Problems) -> Scenario:
    if not isinstance(given, dict):
        raise InputError("give its changes by path, as in {Central.dwell: 40 s}.")
    changes = read_changes(line, {path: value for path, value in given.items() if path != BUDGET.name}, problems)
    if isinstance(given.get(BUDGET.name), list):
        raise InputError("budget: one value is needed here. Put several on the grid.")
    name = read_name(name)
    if BUDGET.name not in given:
        return Scenario(name, changes)
    return Scenario(name, changes, _budget(has_budget).parse(given[BUDGET.name]))


def _budget(has_budget: bool) -> Parameter:
    if not has_budget:
        raise InputError("there is no budget to vary. Name a study that has one with `of`.")
    return BUDGET


def _check_overlaps(points: Points, problems: Problems) -> None:
    """Refuse a value that the grid always overwrites: it would label rows without affecting them."""
    targets = [(axis, axis.target) for axis in points.axes if axis.target]
    for pair in combinations(targets, 2):
        (hidden, lower), (shown, upper) = sorted(pair, key=lambda each: each[1].scope)
        if set(lower.slots) <= set(upper.slots):
            problems.add(hidden.place, f"grid: {shown.path} overwrites all of {hidden.path}. Keep one.")
    written = {slot for _, target in targets for slot in target.slots}
    for scenario in points.scenarios:
        for change in scenario.changes:
            if written.issuperset(change.target.slots):
                problems.add(change.place, f"{scenario.name}: the grid overwrites {change.target.path}. Keep one.")
        if scenario.budget is not None and len(targets) < len(points.axes):
            problems.add(points.axes[0].place, f"{scenario.name}: the grid overwrites its budget. Keep one.")
