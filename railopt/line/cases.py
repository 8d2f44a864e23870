"""Runs a kind's plain function over many cases at once, noting what it reads, lacks and finds invalid."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from functools import reduce
from typing import Any, TypeAlias

import numpy as np

from railopt.line.kind import Figures
from railopt.line.model import Line, Slot
from railopt.line.parameter import Value

# SI values that stand in for the line's. In an array, NaN or "" leaves that case's slot unwritten.
Overrides: TypeAlias = Mapping[Slot, Value]


@dataclass
class Trace:
    """What an evaluation met on its way."""

    read: set[Slot] = field(default_factory=set)
    # Parameters that took their declared default, and parameters with no value at all.
    defaulted: dict[str, Value] = field(default_factory=dict)
    missing: dict[str, None] = field(default_factory=dict)
    # For each reason that the model is invalid, the cases where it holds.
    invalid: dict[str, Any] = field(default_factory=dict)

    @property
    def invalid_cases(self) -> Any:
        return reduce(np.logical_or, self.invalid.values(), np.False_)


class Reader:
    """The `Inputs` of one element, or of the line itself."""

    def __init__(self, line: Line, element: int | None, overrides: Overrides, trace: Trace) -> None:
        self._line, self._element, self._overrides, self._trace = line, element, overrides, trace

    def __getattr__(self, name: str) -> Any:
        value = self._find(name)
        setattr(self, name, value)
        return value

    def has(self, name: str) -> bool:
        return self._line.source(self._element, name, self._overrides) is not None

    def take(self, *names: str) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names}

    def require(self, holds: Any, reason: str) -> None:
        if not np.all(holds):
            self._trace.invalid[reason] = self._trace.invalid.get(reason, False) | np.logical_not(holds)

    def known_invalid(self) -> Any:
        """The cases that have failed a `require` so far."""
        return self._trace.invalid_cases

    def of_line(self) -> "Reader":
        """The line's own values, in the same cases."""
        return Reader(self._line, None, self._overrides, self._trace)

    def _find(self, name: str) -> Any:
        parameter = self._line.parameters(self._element)[name]
        slot = self._line.source(self._element, name, self._overrides)
        if slot is not None:
            self._trace.read.add(slot)
            value = self._overrides[slot] if slot in self._overrides else self._line.values[slot]
            # NumPy's floats give NaN or inf where Python's raise, so invalid cases reach `require`.
            return np.float64(value) if isinstance(value, float) else value
        if parameter.fallback:
            return getattr(self, parameter.fallback)
        if parameter.default is not None:
            self._trace.defaulted[name] = parameter.default
            return parameter.default
        # Carry on with a stand-in, so that one pass finds every missing parameter.
        self._trace.missing[name] = None
        return np.float64("nan") if parameter.numeric else next(iter(parameter.choices), None)


def compute(
    line: Line, element: int | None, work: Callable[[Reader], Figures], overrides: Overrides
) -> tuple[Figures, Trace]:
    """Apply `work` to every case. Cases that differ in a choice, or in which slots are written, go in groups."""
    relevant = {slot: value for slot, value in overrides.items() if slot.element in (None, element)}
    splitting = [slot for slot, value in relevant.items() if _splits(value) and line.touches(slot, element)]
    with np.errstate(all="ignore"):
        if splitting:
            touching = {slot: value for slot, value in relevant.items() if line.touches(slot, element)}
            return _compute_groups(line, element, work, touching, splitting)
        trace = Trace()
        return work(Reader(line, element, relevant, trace)), trace


def _splits(value: Value) -> bool:
    return isinstance(value, np.ndarray) and (value.dtype.kind != "f" or math.isnan(value.sum()))


def _compute_groups(
    line: Line, element: int | None, work: Callable[[Reader], Figures], overrides: Overrides, splitting: list[Slot]
) -> tuple[Figures, Trace]:
    arrays = {slot: value for slot, value in overrides.items() if isinstance(value, np.ndarray)}
    shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    flat = {slot: np.broadcast_to(array, shape).ravel() for slot, array in arrays.items()}
    merged, whole = Figures(), Trace()
    for rows in _groups([flat[slot] for slot in splitting]):
        group = {**overrides, **{slot: array[rows] for slot, array in flat.items()}}
        for slot in splitting:
            _settle(group, slot)
        trace = Trace(whole.read, whole.defaulted, whole.missing)
        figures = work(Reader(line, element, group, trace))
        for part in fields(Figures):
            absent = np.nan if part.name == "outputs" else 0.0
            _scatter(getattr(merged, part.name), getattr(figures, part.name), rows, shape, absent)
        _scatter(whole.invalid, trace.invalid, rows, shape, False)
    return merged, whole


def _groups(columns: list[Any]) -> Iterator[Any]:
    """The row numbers of each distinct combination."""
    code = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        kinds, own = np.unique(np.isnan(column) if column.dtype.kind == "f" else column, return_inverse=True)
        code = np.unique(code * len(kinds) + own, return_inverse=True)[1]
    yield from np.split(np.argsort(code, kind="stable"), np.cumsum(np.bincount(code))[:-1])


def _settle(group: dict[Slot, Value], slot: Slot) -> None:
    """Within a group a choice is one string, and an unwritten slot is absent."""
    first = group[slot][0]
    if first == "" or first != first:
        del group[slot]
    elif isinstance(first, str):
        group[slot] = str(first)


def _scatter(into: dict[str, Any], values: Mapping[str, Any], rows: Any, shape: tuple[int, ...], absent: Any) -> None:
    for name, value in values.items():
        if name not in into:
            into[name] = np.full(shape, absent)
        into[name].reshape(-1)[rows] = value
