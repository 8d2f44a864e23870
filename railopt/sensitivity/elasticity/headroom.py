"""How far one parameter can improve the line before the bottleneck moves."""

from functools import reduce
from typing import Any

import numpy as np

from railopt.errors import listing
from railopt.formulas.throughput import HOUR
from railopt.line.baseline import Baseline
from railopt.line.rounding import ROUND_OFF
from railopt.sensitivity.elasticity.factors import Lever
from railopt.sensitivity.model import rows_of
from railopt.uncertainty.distributions import Array

# The search stops at 0, or at this many times today's value.
FURTHEST = 10.0
_NUDGE = 1e-6
_POINTS, _ROUNDS = 256, 4


def headroom(baseline: Baseline, lever: Lever) -> dict[str, Any] | None:
    """Where moving `lever` the good way stops paying, and why. None if neither way gains a train."""
    line, binding = baseline.evaluation.line, baseline.bottlenecks
    if lever.parameter.whole or not set(binding) <= {i for slot in lever.today for i in line.reach(slot)}:
        return None
    headways, valid = _scan(baseline, lever, np.array([1.0, 1 - _NUDGE, 1 + _NUDGE]))
    today, *nudged = np.where(valid, headways.max(axis=0), np.inf)
    if min(nudged) >= today * (1 - 1e-13):
        return None

    start, stop, stopped_by = 1.0, (0.0, FURTHEST)[int(np.argmin(nudged))], "search"
    for _ in range(_ROUNDS):
        factors = np.linspace(start, stop, _POINTS)
        headways, valid = _scan(baseline, lever, factors)
        longest = headways.max(axis=0)
        endings = {
            "range": ~valid,
            "bottleneck": headways[binding].max(axis=0) < longest,
            "gain": np.diff(longest, prepend=np.inf) >= 0,
        }
        ended = reduce(np.logical_or, endings.values())
        if not ended.any():
            last = _POINTS - 1
            break
        first = int(np.argmax(ended))
        stopped_by, last = next(name for name, holds in endings.items() if holds[first]), first - 1
        start, stop = factors[max(first - 2, 0)], factors[first]

    beyond = headways[:, min(last + 1, _POINTS - 1)]
    following = (e.label for e, h in zip(line.elements, beyond, strict=True) if h * (1 + ROUND_OFF) >= beyond.max())
    binding_now = {line.elements[index].label for index in binding}
    factor = float(factors[last]) if factors[last] > _NUDGE else 0.0
    return {
        "input": lever.name,
        "change": factor - 1,
        "limit": None if lever.value is None else lever.value * factor + 0.0,
        "trains_per_hour": float(HOUR / longest[last]),
        "stopped_by": stopped_by if factor else "zero",
        "next_bottleneck": listing((label for label in following if label not in binding_now), most=4) or None,
    }


def _scan(baseline: Baseline, lever: Lever, factors: Array) -> tuple[Array, Array]:
    """Each element's line headway at each factor, and whether the design is valid there."""
    line, changes = baseline.evaluation.line, lever.scaled(factors)
    changed = baseline.changed_by(changes)
    allowed = [line.parameter(slot).allows(values) for slot, values in changes.items()]
    results = [changed.get(index, result) for index, result in enumerate(baseline.evaluation.elements)]
    valid = reduce(np.logical_and, [*allowed, *(result.valid for result in changed.values())])
    return rows_of([result.line_headway for result in results], factors.shape), valid
