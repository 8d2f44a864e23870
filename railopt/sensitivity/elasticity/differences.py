"""Elasticities: the relative change in an output for a relative change in one parameter.

Up and down are kept apart. Where two bottlenecks tie, easing one gains nothing and tightening it costs in full.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from railopt.errors import InputError
from railopt.line.baseline import Baseline
from railopt.line.cases import Overrides
from railopt.line.evaluation import Output, evaluate, explain
from railopt.line.model import Line, Slot
from railopt.line.totals import evaluate_line
from railopt.runs.work import Chunk, Runner
from railopt.sensitivity.chunks import CHUNK_SECONDS, gather
from railopt.sensitivity.elasticity.factors import Lever
from railopt.sensitivity.elasticity.headroom import headroom

_ELEMENT_SECONDS = 1e-4
_ROUND_OFF = 1e-13

Figures: TypeAlias = dict[str, float]


@dataclass(frozen=True)
class Further:
    """Outputs from a slower model than the formulas, which `reads` only some slots."""

    names: Sequence[str]
    reads: frozenset[Slot]
    evaluate: Callable[[Overrides], Mapping[str, float]]
    seconds: float

    def at(self, changes: Overrides) -> Figures:
        found = self.evaluate(changes)
        return {name: found[name] for name in self.names}


@dataclass(frozen=True)
class Probe:
    """Evaluates a line with one thing changed."""

    line: Line
    wanted: Sequence[Output]
    step: float
    further: Further | None = None

    @cached_property
    def baseline(self) -> Baseline:
        return Baseline(evaluate(self.line, smooth=True))

    @cached_property
    def today(self) -> Figures:
        return self._formulas({}) | (self.further.at({}) if self.further else {})

    def at(self, changes: Overrides) -> Figures:
        """The outputs with these changes. An InputError says why there are none."""
        for slot, value in changes.items():
            if (parameter := self.line.parameter(slot)).numeric and not parameter.allows(value):
                raise InputError(f"{parameter.show(value)} is out of range: {slot.name} must be {parameter.range}.")
        rerun = self.further and not self.further.reads.isdisjoint(changes)
        return self.today | self._formulas(changes) | (self.further.at(changes) if self.further and rerun else {})

    def seconds(self, lever: Lever) -> float:
        reach = 1 + sum(len(self.line.reach(slot)) for slot in lever.today)
        rerun = self.further.seconds if self.further and not self.further.reads.isdisjoint(lever.today) else 0.0
        return (len(lever.alternatives) or 3) * (reach * _ELEMENT_SECONDS + rerun)

    def _formulas(self, changes: Overrides) -> Figures:
        line = self.line
        changed = self.baseline.changed_by(changes)
        own = evaluate_line(line, changes)
        for index, trace in (*((i, result.trace) for i, result in changed.items()), (None, own.trace)):
            if why := next(explain(line, index, trace, {}), None):
                raise InputError(why.removeprefix(f"{line.place if index is None else line.elements[index].place}: "))
        offered = [o for o in self.wanted if o.element not in changed or o.name in changed[o.element].output_names]
        found = zip(offered, self.baseline.outputs(offered, changed, own), strict=True)
        return {output.path: np.nan for output in self.wanted} | {output.path: float(value) for output, value in found}


def elasticities(probe: Probe, levers: Sequence[Lever], runner: Runner) -> dict[str, list[dict[str, Any]]]:
    """Rows for `elasticities`, `alternatives` and `headroom`."""
    tasks: list[list[Lever]] = [[]]
    total = 0.0
    for lever in levers:
        if total > len(tasks) * CHUNK_SECONDS:
            tasks.append([])
        tasks[-1].append(lever)
        total += probe.seconds(lever)
    chunks = list(gather(runner, _rows, probe, tasks, "Elasticities", total))
    return {key: [row for chunk in chunks for row in chunk[key]] for key in chunks[0]}


def _rows(probe: Probe, levers: Sequence[Lever]) -> Chunk:
    numeric = [lever for lever in levers if lever.parameter.numeric]
    return {
        "elasticities": [row for lever in numeric for row in _elasticities(probe, lever)],
        "alternatives": [row for lever in levers for row in _alternatives(probe, lever)],
        "headroom": [row for lever in numeric if (row := headroom(probe.baseline, lever))],
    }


def _elasticities(probe: Probe, lever: Lever) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = [{"output": name, "input": lever.name, "today": y} for name, y in probe.today.items()]
    for way, step in (("up", lever.step(probe.step)), ("down", lever.step(-probe.step))):
        changes = lever.scaled(1 + step)
        if lever.parameter.whole:
            changes = {slot: float(round(value)) for slot, value in changes.items()}
        moved, reason = _attempt(probe, changes) if any(lever.today.values()) else ({}, "It is 0 today.")
        for row in rows:
            after = moved.get(row["output"], np.nan)
            change = _change(row["today"], after)
            why = reason or ("The output is 0 today, or has no value." if np.isnan(change) else None)
            row |= {way: change / step + 0.0, f"output_{way}": after, f"change_{way}": change, f"why_no_{way}": why}
    return rows


def _alternatives(probe: Probe, lever: Lever) -> list[dict[str, Any]]:
    rows = []
    for choice in lever.alternatives:
        moved, reason = _attempt(probe, dict.fromkeys(lever.today, choice))
        for name, before in probe.today.items():
            after = moved.get(name, np.nan)
            figures = {"today": before, "result": after, "change": _change(before, after), "why_none": reason}
            rows.append({"output": name, "input": lever.name, "value": lever.value, "alternative": choice, **figures})
    return rows


def _attempt(probe: Probe, changes: Overrides) -> tuple[Figures, str | None]:
    try:
        return probe.at(changes), None
    except InputError as error:
        return {}, error.problems[0]


def _change(before: float, after: float) -> float:
    change = (after - before) / before if before else np.nan
    return 0.0 if abs(change) < _ROUND_OFF else change
