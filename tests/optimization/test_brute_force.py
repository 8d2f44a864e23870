"""Every study type against trying every plan."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st
from pyomo.core import Constraint

from railopt.errors import Problems
from railopt.line.evaluation import evaluate_unchecked
from railopt.optimization import layout
from railopt.optimization.explain import alternatives, losses, next_train
from railopt.optimization.frontier import trace_frontier
from railopt.optimization.open_model import choice_variables, open_model
from railopt.optimization.outcome import quick_answer, verified
from railopt.optimization.search import Search
from railopt.readers.sections import check
from railopt.readers.uncertain.inputs import InputSection, read_inputs
from railopt.work import InProcess
from tests.optimization.small_studies import (
    best_of,
    feasible_plans,
    prepared,
    score,
    small_study,
    valid_plans,
    within,
)

SEEDS = st.integers(0, 10**6)


def seeded(examples):
    return settings(max_examples=examples, suppress_health_check=list(HealthCheck))


def assert_best(brief, outcome, plans):
    expected = best_of(brief, plans)
    if expected is None:
        assert outcome is None
    else:
        assert (score(brief, outcome.evaluation), outcome.cost) == pytest.approx(expected, rel=1e-9, abs=1e-12)
        assert outcome.plan in [tried.plan for tried in plans]


def solved(search):
    best = search.answer()
    assert best.proven
    return best.plan and verified(search.space, best.plan)


@seeded(20)
@given(SEEDS)
def test_the_best_plan(tmp_path, seed):
    brief = prepared(tmp_path, *small_study(seed, most_plans=120)).brief
    plans = feasible_plans(brief)
    outcome = solved(Search(brief))
    assert_best(brief, outcome, plans)
    assert_best(brief, quick_answer(brief)[1], plans)
    for tried in plans if outcome else ():
        dropped = sum(a != b for a, b in zip(tried.plan, outcome.plan, strict=True)) == 1 and (
            tried.plan.count(0) > outcome.plan.count(0)
        )
        as_good = score(brief, tried.evaluation) >= score(brief, outcome.evaluation) and tried.cost <= outcome.cost
        assert not (dropped and as_good), "a useless change was chosen"


@seeded(8)
@given(SEEDS, st.sampled_from([1, 2**16]))
def test_with_blocks_that_share_decisions(tmp_path, monkeypatch, seed, settings_allowed):
    """Small lines would otherwise be joined into independent blocks, and leave the solver little to do."""
    monkeypatch.setattr(layout, "_MOST_SETTINGS", settings_allowed)
    brief = prepared(tmp_path, *small_study(seed, most_plans=100)).brief
    monkeypatch.setattr(layout, "_JOINED_CELLS", 0)
    assert_best(brief, solved(Search(brief)), feasible_plans(brief))


@seeded(5)
@given(SEEDS)
def test_the_frontier(tmp_path, seed):
    brief = prepared(tmp_path, *small_study(seed, "frontier", 100)).brief
    plans = {(tried.whole_trains, round(tried.cost, 9)) for tried in feasible_plans(brief)}
    expected = sorted(p for p in plans if not any(q != p and q[0] >= p[0] and q[1] <= p[1] for q in plans))
    points, complete = trace_frontier(Search(brief))
    assert complete
    assert [(point.whole_trains, round(point.cost, 9)) for point in points] == expected


@seeded(5)
@given(SEEDS)
def test_a_comparison(tmp_path, seed):
    line, study = small_study(seed, "frontier", 60)
    brief = prepared(tmp_path, line, study).brief
    plans = feasible_plans(brief, budget=math.inf)
    picked = {
        f"Plan {number}": tried for number, tried in enumerate(random.Random(seed).sample(plans, min(4, len(plans))))
    }
    assume(picked)

    def choices(plan):
        labels = {name: label for name, label in brief.menu.labels(plan).items() if label is not None}
        return {name: f"{label} m/s" if name == "speed" else label for name, label in labels.items()}

    strategies = {name: {"choices": choices(tried.plan)} for name, tried in picked.items()}
    compared = prepared(tmp_path, line, study | {"study": "compare", "strategies": strategies}).run(InProcess())
    for row, own in zip(compared.summary["strategies"], picked.values(), strict=True):
        least = min(tried.cost for tried in plans if tried.whole_trains >= own.whole_trains)
        most = max(tried.whole_trains for tried in plans if tried.cost <= own.cost + 1e-9)
        assert (row["cost"], row["excess_cost"]) == pytest.approx((own.cost, own.cost - least), abs=1e-9)
        assert row["trains_forgone"] == most - own.whole_trains


@seeded(5)
@given(SEEDS)
def test_the_explanations(tmp_path, seed):
    brief = prepared(tmp_path, *small_study(seed, most_plans=80)).brief
    search, plans = Search(brief), feasible_plans(brief)
    if (outcome := solved(search)) is None:
        return
    earlier = outcome
    for other in [*alternatives(search, outcome, 3), None][:3]:
        items = [(brief.menu.decisions[d], d, choice) for d, choice in enumerate(earlier.plan) if choice]
        plans = [t for t in plans if not all(decision.keeps(choice, t.plan[d]) for decision, d, choice in items)]
        assert_best(brief, other, plans)
        earlier = other
    floor = score(brief, outcome.evaluation) if brief.goal and brief.goal.is_throughput else -math.inf
    more = [t for t in feasible_plans(brief, math.inf) if t.whole_trains > outcome.whole_trains]
    more = [t.cost for t in more if score(brief, t.evaluation) >= floor]
    found = next_train(search, outcome).outcome
    assert (found and found.cost) == (pytest.approx(min(more)) if more else None)
    for index, loss in losses(outcome).items():
        without = evaluate_unchecked(brief.planned((*outcome.plan[:index], 0, *outcome.plan[index + 1 :])), {})
        if not any(trace.invalid for _, trace in without.traces()):
            assert loss.totals == pytest.approx(without.totals)


@seeded(5)
@given(SEEDS)
def test_with_a_users_own_constraints(tmp_path, seed):
    brief = prepared(tmp_path, *small_study(seed, most_plans=60)).brief
    rng, model = random.Random(seed), open_model(brief)
    weights = [[rng.randint(0, 3) for _ in range(size)] for size in brief.menu.sizes]
    total, choose = sum(rng.choice(own) for own in weights), choice_variables(model, brief.menu)
    model.own = Constraint(
        expr=sum(w * choose[d][c] for d, own in enumerate(weights) for c, w in enumerate(own)) + 0 * model.cost == total
    )
    plans = [t for t in feasible_plans(brief) if sum(own[c] for own, c in zip(weights, t.plan, strict=True)) == total]
    assert_best(brief, solved(Search(brief, model)), plans)


INPUTS = {
    "*.dwell": {"spread": "20 %"},
    "deceleration": {"min": "0.8", "max": "1.2"},
    "train_capacity": {"spread": "5 %"},
}


@seeded(5)
@given(SEEDS)
def test_the_cheapest_reliable_plan(tmp_path, seed):
    line, study = small_study(seed, "frontier", 60)
    rng = random.Random(seed)
    target = rng.choice([{"whole_trains_per_hour": {"min": rng.randint(19, 24)}}, {"design_capacity": {"min": 22000}}])
    study["constraints"] = {key: bound for key, bound in study["constraints"].items() if "." in key or key == "fleet"}
    study["constraints"] |= target
    study |= {"study": "optimize", "minimize": "cost", "inputs": INPUTS, "samples": 44}
    brief = prepared(tmp_path, line, study | {"reliability": rng.choice([0.5, 0.8, 1])}).brief
    risk, plans = brief.risk, []
    for tried in feasible_plans(brief):
        changes = risk.cases.uncertainty.overrides(brief.line, risk.cases.draws, brief.menu.values(tried.plan))
        values = evaluate_unchecked(brief.line, changes)[risk.targets[0].output]
        if np.mean([within(risk.targets[0], value) for value in values]) >= risk.share:
            plans.append(tried)
    assert_best(brief, solved(Search(brief)), plans)


@seeded(5)
@given(SEEDS)
def test_one_sampled_case(tmp_path, seed):
    study = prepared(tmp_path, *small_study(seed, most_plans=60))
    given = INPUTS | {"*.cost": {"spread": "30 %"}, "acceleration": {"spread": "10 %"}}
    problems, brief = Problems(), study.brief
    sections = {path: check(InputSection, section, problems) for path, section in given.items()}
    uncertainty = read_inputs(brief.line, sections, study.path, problems, brief.decided, brief.amounts)
    problems.raise_any()
    case = brief.sampled(uncertainty, {name: draws[3] for name, draws in uncertainty.sample(4, seed).items()})
    assert_best(case, quick_answer(case)[1], feasible_plans(case))


@seeded(8)
@given(SEEDS, st.sampled_from([1e-9, 1 / 3, 15_437.21, 1e16]))
def test_the_same_plan_in_any_money_unit(tmp_path, seed, factor):
    brief = prepared(tmp_path, *small_study(seed)).brief
    choices = [tuple(replace(c, cost=c.cost * factor) for c in decision.choices) for decision in brief.menu.decisions]
    sums = {"budget": brief.budget * factor, "cost_per_train": brief.cost_per_train * factor}
    assert Search(replace(brief, menu=brief.menu.with_choices(choices), **sums)).answer() == Search(brief).answer()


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


def services(brief, horizon, tried, demand):
    """The shortfall and the trains to own, for each number of trains an hour that a plan could run."""
    evaluation = tried.evaluation
    for trains in range(int(tried.whole_trains) + 1):
        rate = trains or 1e-300
        totals = evaluation.own.outputs(3600 / rate, sum(element.trip_time for element in evaluation.elements))
        values = (
            totals[name] if e is None else evaluation.elements[e].output(name, rate)
            for (e, name, _), *_ in brief.bounds
        )
        if all(map(within, brief.bounds, values)):
            extra = max(0, totals["fleet"] - brief.existing_fleet) if brief.cost_per_train else 0
            yield round(max(demand - totals[horizon.output.name], 0), 6), extra


def best_programme(brief, horizon):
    """The least shortfall, and the least present cost with it."""
    decisions, periods, found = brief.menu.decisions, range(len(horizon)), []
    runs = {
        (tried.plan, t): list(services(brief, horizon, tried, horizon.demands[t]))
        for tried in valid_plans(brief)
        for t in periods
    }
    most = int(max((extra for run in runs.values() for _, extra in run), default=0))
    for orders in itertools.product(*(list(histories(decision, len(horizon))) for decision in decisions)):
        leads = [decision.choices[-1].lead_time for decision in decisions]
        plans = [
            tuple(own[t - lead] if t >= lead else 0 for own, lead in zip(orders, leads, strict=True)) for t in periods
        ]
        for owned in itertools.combinations_with_replacement(range(most + 1), len(horizon)):
            totals = [brief.menu.cost([own[t] for own in orders]) + owned[t] * brief.cost_per_train for t in periods]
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


@seeded(8)
@given(SEEDS, st.sampled_from([0, 20_000]))
def test_the_programme(tmp_path, monkeypatch, seed, small_table):
    monkeypatch.setattr("railopt.optimization.programme._SMALL_TABLE", small_table)
    line, study = small_study(seed, "programme", 20)
    rng = random.Random(seed)
    for decision in study["decisions"]:
        decision["lead_time"] = rng.choice([0, 0, 1])
    dispatching = any(decision["name"] == "Dispatch" for decision in study["decisions"])
    study |= {
        "periods": ["a", "b", "c"][: 2 if dispatching else 3],
        "demand": rng.choice([{"trains_per_hour": rng.randint(19, 23)}, {"achievable_capacity": 21_500}]),
        "growth": "8 %",
        "discount_rate": rng.choice([0, 0.05]),
        "carry_over": rng.random() < 0.5,
        "constraints": dict(list(study["constraints"].items())[:1]),
    }
    loaded = prepared(tmp_path, line, study)
    answer, expected = loaded.run(InProcess()), best_programme(loaded.brief, loaded.horizon)
    assert answer.status == ("optimal" if expected else "infeasible")
    if expected:
        assert (answer.summary["shortfall"], answer.summary["present_cost"]) == pytest.approx(expected, abs=1e-4)
        assert answer.tables["projects"]["present_cost"].sum() == pytest.approx(answer.summary["present_cost"])
