"""The best programme, by trying every history of orders with the formulas alone."""

import itertools

import numpy as np

from tests.planning.small_studies import valid_plans, within


def histories(decision, periods):
    """Every way to order one decision's choices over time."""
    for history in itertools.product(range(len(decision.choices)), repeat=periods):
        if decision.form == "dispatch" or all(builds_on(decision, *step) for step in itertools.pairwise(history)):
            yield history


def builds_on(decision, old, new):
    if old in (0, new) or new == 0 or decision.form != "range":
        return old in (0, new)
    first, second = (decision.choices[choice].label - decision.today for choice in (old, new))
    return (first >= 0) == (second >= 0) and abs(second) > abs(first)


def services(problem, horizon, tried, demand):
    """The shortfall and the trains to own, for each number of trains an hour that a plan could run."""
    evaluation = tried.evaluation
    for trains in range(int(tried.whole_trains) + 1):
        rate = trains or 1e-300
        totals = evaluation.own.outputs(3600 / rate, sum(element.trip_time for element in evaluation.elements))
        values = (
            totals[name] if e is None else evaluation.elements[e].output(name, rate)
            for (e, name, _), *_ in problem.bounds
        )
        if all(map(within, problem.bounds, values)):
            extra = max(0, totals["fleet"] - problem.existing_fleet) if problem.cost_per_train else 0
            yield round(max(demand - totals[horizon.output.name], 0), 6), extra


def best_programme(problem, horizon):
    """The least shortfall, and the least present cost with it."""
    decisions, periods, found = problem.decision_set.decisions, range(len(horizon)), []
    runs = {
        (tried.plan, t): list(services(problem, horizon, tried, horizon.demands[t]))
        for tried in valid_plans(problem)
        for t in periods
    }
    most = int(max((extra for run in runs.values() for _, extra in run), default=0))
    for orders in itertools.product(*(list(histories(decision, len(horizon))) for decision in decisions)):
        leads = [decision.choices[-1].lead_time for decision in decisions]
        plans = [
            tuple(own[t - lead] if t >= lead else 0 for own, lead in zip(orders, leads, strict=True)) for t in periods
        ]
        for owned in itertools.combinations_with_replacement(range(most + 1), len(horizon)):
            totals = [
                problem.decision_set.cost([own[t] for own in orders]) + owned[t] * problem.cost_per_train
                for t in periods
            ]
            spent = np.diff([0, *totals])
            short = [
                min((s for s, extra in runs.get((plans[t], t), ()) if extra <= owned[t]), default=None) for t in periods
            ]
            pairs = (
                zip(totals, np.cumsum(horizon.budgets), strict=True)
                if horizon.carry_over
                else zip(spent, horizon.budgets, strict=True)
            )
            if None not in short and all(money <= limit + 1e-9 for money, limit in pairs):
                found.append((round(sum(short), 5), float(spent @ horizon.discounts)))
    return min(found, default=None)
