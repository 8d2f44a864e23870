"""How often a plan delivers its target, measured on cases that it was not chosen on."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railopt.line.evaluation import evaluate_unchecked
from railopt.planning.decisions import Array, Plan
from railopt.planning.problem import ChanceConstraint, PlanningProblem
from railopt.planning.scenario_violations import needed_rate
from railopt.records import to_dict
from railopt.uncertainty.chance import chance

FRESH_CASES = 20_000
_FIGURES_AT_ONCE = 1_000_000


class Measured(NamedTuple):
    chance: float
    # Its 95% interval.
    low: float
    high: float
    # The line's trains per hour in each case; 0 where the design is invalid.
    rates: Array


def measure(
    problem: PlanningProblem, chance_constraint: ChanceConstraint, plans: Sequence[Plan], seed: int
) -> list[Measured]:
    """Each plan on the same independent cases, which is what a binomial interval needs."""
    line, uncertainty = problem.line, chance_constraint.cases.uncertainty
    generator = np.random.default_rng([seed, 1])
    step = max(1, _FIGURES_AT_ONCE // max(len(line.elements), len(uncertainty)))
    rates, met = np.zeros((len(plans), FRESH_CASES)), np.zeros((len(plans), FRESH_CASES), dtype=bool)
    for start in range(0, FRESH_CASES, step):
        cases = slice(start, min(start + step, FRESH_CASES))
        draws = uncertainty.draws(generator.random((cases.stop - start, len(uncertainty))))
        for number, plan in enumerate(plans):
            evaluation = evaluate_unchecked(line, uncertainty.overrides(line, draws, problem.decision_set.values(plan)))
            rates[number, cases] = evaluation.totals["trains_per_hour"]
            for _, trace in evaluation.traces():
                rates[number, cases] = np.where(trace.invalid_cases, 0.0, rates[number, cases])
            met[number, cases] = rates[number, cases] >= needed_rate(chance_constraint.targets, evaluation.own)
    return [Measured(rates=rate, **to_dict(chance(own))) for own, rate in zip(met, rates, strict=True)]
