"""A choice among strategies, made before the inputs are known: regret, and what it is worth to know more."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railopt.runs.work import Chunk, Runner
from railopt.sensitivity.chunks import gather, joined, split
from railopt.sensitivity.methods.base import half_width_of_few
from railopt.sensitivity.model import Model, rows_of
from railopt.uncertainty.distributions import Array
from railopt.uncertainty.inputs import Draws, Uncertainty, sobol_points

# The values at which an input is taken to be known, and the parts of the sample that give the intervals.
NODES, FOLDS = 128, 8
_TIE = 1e-9
# The strategy that changes nothing.
AS_IT_IS = "As it is"


@dataclass(frozen=True)
class Decision:
    """Strategies, each a model of one output. The first leaves things as they are.

    A strategy's payoff is its gain over the first. Given a `worth` for each unit of gain, it is that gain in money,
    less the cost. In a case where it costs more than the `budget` it is not built, and gains nothing.
    """

    names: Sequence[str]
    models: Sequence[Model]
    # Each `NAME.cost`, and `worth` and `budget` where there are any.
    amounts: dict[str, float]
    more_is_better: bool = True

    @property
    def uncertainty(self) -> Uncertainty:
        return self.models[0].uncertainty

    def judge(self, outputs: Array, draws: Draws) -> dict[str, Array]:
        """Each strategy's `output`, `cost`, `affordable` and `payoff`, from the outputs with one row a strategy."""
        sums = self.uncertainty.amounts(draws, self.amounts)
        cost = rows_of([sums.get(f"{name}.cost", 0.0) for name in self.names], outputs.shape[1:])
        gain = (outputs - outputs[0]) * (1 if self.more_is_better else -1)
        affordable = cost <= sums.get("budget", np.inf) * (1 + _TIE)
        payoff = np.where(affordable, gain * sums["worth"] - cost if "worth" in sums else gain, 0.0)
        return {"output": outputs, "cost": cost, "affordable": affordable, "payoff": payoff}


def judge_cases(decision: Decision, runner: Runner, samples: int, seed: int) -> dict[str, Array]:
    """What `Decision.judge` gives on a plain sample, with each strategy's `regret` and its share of being `best`."""
    seconds = sum(model.seconds for model in decision.models)
    tasks = split(range(samples), seconds, decision.models[0].batch)
    cases = joined(list(gather(runner, _judged, (decision, seed), tasks, "Strategies", seconds * samples)))
    best = best_of(cases["payoff"], np.where(cases["affordable"], cases["cost"], np.inf))
    return cases | {"regret": cases["payoff"].max(axis=0) - cases["payoff"], "best": best / best.sum(axis=0)}


def best_of(payoff: Array, cost: Array) -> Array:
    """Which strategies are best, along the first axis. Among equally good ones the cheapest wins."""
    price = np.where(payoff >= payoff.max(axis=0) - _TIE * np.abs(payoff).max(), cost, np.inf)
    cheapest: Array = price <= price.min(axis=0)
    return cheapest


def close_to(payoff: Array, best: int) -> Array:
    """Which other strategies have an expected payoff that round-off or sampling error could swap with the best's."""
    lead, cases = payoff[best] - payoff, payoff.shape[1]
    error = half_width_of_few(lead.std(axis=1, ddof=1) / np.sqrt(cases), cases)
    close: Array = lead.mean(axis=1) <= error + _TIE * np.abs(payoff).max()
    close[best] = False
    return close


def value_of_knowing(decision: Decision, runner: Runner, samples: int, seed: int) -> dict[str, Array]:
    """For each group of inputs, the expected gain from learning it exactly before choosing.

    That is the mean, over its values, of the best strategy's expected payoff, less that of the strategy that is best
    overall. Every value is tried on the same cases of the other inputs, so one that changes no choice scores 0.
    """
    groups = list(decision.uncertainty.groups.values())
    seconds = NODES * sum(model.swap_seconds(groups) for model in decision.models)
    tasks = split(range(samples), seconds, min(samples // FOLDS, decision.models[0].batch // 64))
    chunks = gather(runner, _conditional_sums, (decision, seed), tasks, "Value of information", seconds * samples)
    folds = np.zeros((FOLDS, len(groups), len(decision.names), NODES))
    for rows, chunk in zip(tasks, chunks, strict=True):
        folds[rows.start * FOLDS // samples] += chunk["sums"]
    expected = folds.sum(axis=0) / samples
    # The jackknife: the estimate again without each fold in turn.
    without = np.array([_gain((folds.sum(axis=0) - fold) / (samples - samples / FOLDS)) for fold in folds])
    blind = np.take_along_axis(expected, expected.mean(axis=2).argmax(axis=1)[:, None, None], axis=1)[:, 0]
    return {
        "value": _gain(expected),
        "value_conf": half_width_of_few(np.sqrt((FOLDS - 1) * without.var(axis=0)), FOLDS),
        "changes_choice": (expected.max(axis=1) - blind > _TIE * np.abs(expected).max()).mean(axis=1),
    }


def _gain(expected: Array) -> Array:
    """From expected payoffs by group, strategy and known value: the least expected regret."""
    least: Array = (expected.max(axis=1, keepdims=True) - expected).mean(axis=2).min(axis=1)
    return least


def _judged(shared: tuple[Decision, int], rows: range) -> Chunk:
    decision, seed = shared
    draws = decision.uncertainty.sample(len(rows), seed, rows.start)
    return decision.judge(np.concatenate([model.evaluate(draws) for model in decision.models]), draws)


def _conditional_sums(shared: tuple[Decision, int], rows: range) -> Chunk:
    """Payoffs summed over these cases, with each group held at each of its nodes."""
    decision, seed = shared
    uncertainty, groups = decision.uncertainty, list(decision.uncertainty.groups.values())
    cases = {name: values[None, :] for name, values in uncertainty.sample(len(rows), seed, rows.start).items()}
    midpoints = (np.floor(sobol_points(len(uncertainty), seed + 1, 0, NODES) * NODES) + 0.5) / NODES
    known = {name: values[:, None] for name, values in uncertainty.draws(midpoints).items()}
    swaps = zip(*(model.swapped(cases, known, groups) for model in decision.models), strict=True)
    next(swaps)  # the cases as drawn
    sums = []
    for group, outputs in zip(groups, swaps, strict=True):
        stacked = rows_of([output[0] for output in outputs], (NODES, len(rows)))
        sums.append(decision.judge(stacked, cases | {name: known[name] for name in group})["payoff"].sum(axis=2))
    return {"sums": np.array(sums)}
