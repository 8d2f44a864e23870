"""The keys and the results of a plan that must hold under uncertainty."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from railopt.errors import InputError
from railopt.line.parameter import quantity
from railopt.line.rounding import round_down
from railopt.line.units import RATIO
from railopt.planning import results as tables
from railopt.planning.cheapest import Need
from railopt.planning.evaluated_plan import EvaluatedPlan, verified
from railopt.planning.problem import ChanceConstraint, PlanningProblem, Scenarios
from railopt.planning.reliability import FRESH_CASES, Measured, measure
from railopt.planning.scenario_violations import needed_rate
from railopt.planning.threshold_search import Search
from railopt.report.words import bounds_in_words, percent
from railopt.runs.study import Answer
from railopt.uncertainty.inputs import Uncertainty

_CURVE_POINTS = 201


def with_risk(
    problem: PlanningProblem, reliability: str, uncertainty: Uncertainty, samples: int, seed: int
) -> PlanningProblem:
    """The brief with its throughput targets moved from nominal values to the sampled cases."""
    share = quantity(reliability, RATIO)
    ends = [end for bound in problem.bounds for end in bound.ends]
    if not 0 < share <= 1:
        raise InputError(f'{reliability} is not a share of cases. Give one above 0 and up to 100 %, such as "90 %".')
    if problem.goal is not None or not any(end.is_target for end in ends):
        raise InputError(
            'it finds the cheapest plan for a target. Write "minimize: cost", and a constraint such as '
            '"whole_trains_per_hour: {min: 26}".'
        )
    draws = uncertainty.sample(samples, seed)
    chance_constraint = ChanceConstraint(
        tuple(end for end in ends if end.is_target), Scenarios(problem.line, uncertainty, draws), samples, share
    )
    return replace(problem, bounds=tuple(end for end in ends if not end.is_target), chance_constraint=chance_constraint)


def add_reliability(
    answer: Answer, search: Search, chance_constraint: ChanceConstraint, outcome: EvaluatedPlan, seed: int
) -> None:
    """The plan's reliability on fresh cases, beside that of the plan made for nominal values."""
    problem = search.problem
    plain = Search(
        replace(problem, bounds=(*problem.bounds, *chance_constraint.targets), chance_constraint=None),
        search.model,
        search.deadline,
    )
    best = plain.answer(need=Need.CHEAPEST)
    outcomes = {"reliable": outcome}
    if best.plan is not None and best.proven:
        outcomes["nominal"] = verified(plain.space, best.plan)
    measured = measure(problem, chance_constraint, [each.plan for each in outcomes.values()], seed)
    figures = {
        name: {"measured": m.chance, "low": m.low, "high": m.high, **tables.plan_row(each)}
        for (name, each), m in zip(outcomes.items(), measured, strict=True)
    }
    own, target = measured[0], " and ".join(map(str, chance_constraint.targets))
    answer.seed = seed
    answer.summary["reliability"] = {
        "required": chance_constraint.share,
        "target": target,
        "needed_trains_per_hour": round(float(needed_rate(chance_constraint.targets, outcome.evaluation.own)), 6),
        "samples": chance_constraint.count,
        "in_sample": 1 - search.space.missed(search.space.read(outcome.plan)) / chance_constraint.count,
        "fresh_samples": FRESH_CASES,
        "measured": own.chance,
        "interval": [own.low, own.high],
        "chance_of_nominal_capacity": float(np.mean(round_down(own.rates) >= outcome.whole_trains)),
        "nominal_plan": None,
    }
    if nominal := outcomes.get("nominal"):
        other = measured[1]
        shown = {**tables.plan_object(nominal), "measured": other.chance, "interval": [other.low, other.high]}
        answer.summary["reliability"]["nominal_plan"] = shown
    answer.headline |= {"reliability": own.chance, "reliability_target": target}
    answer.tables["reliability"] = pd.DataFrame({"plan": name, **row} for name, row in figures.items())
    answer.tables["reliability"]["target"] = target
    answer.tables["reliability_items"] = tables.items_table("plan", outcomes.items())
    answer.tables["reliability_curve"] = _curves(list(outcomes), measured)
    inputs = chance_constraint.cases.uncertainty.inputs
    answer.tables["inputs"] = pd.DataFrame({"input": each.name, "distribution": each.described} for each in inputs)
    if own.high < chance_constraint.share:
        answer.warnings.append(
            f"The plan gives {bounds_in_words(target)} in {percent(own.chance)} of fresh cases, short of "
            f"{100 * chance_constraint.share:g}%: it fits its own {chance_constraint.count:,} cases a little too well. "
            "Raise samples, or ask for a little more reliability."
        )


def _curves(names: Sequence[str], measured: Sequence[Measured]) -> pd.DataFrame:
    """For each plan, the trains per hour that it delivers with each chance."""
    chance = np.linspace(0.999, 0.001, _CURVE_POINTS)
    return pd.concat(
        pd.DataFrame({"plan": name, "chance": chance, "trains_per_hour": np.quantile(each.rates, 1 - chance)})
        for name, each in zip(names, measured, strict=True)
    )
