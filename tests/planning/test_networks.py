"""Plans on small networks against trying every plan, with fleets, candidate services and a junction's bunching."""

import random
from dataclasses import replace

import pytest
from pyomo.core import Constraint

import railopt
from railopt.line.bounds import TOTAL_TRAINS, Goal
from railopt.planning.explain import alternatives
from railopt.planning.methods import method_of, optimiser_for
from railopt.planning.milp import levels
from railopt.planning.milp.open_model import choice_variables, open_model
from railopt.planning.milp.optimiser import MilpOptimiser
from railopt.planning.optimiser import trace_frontier
from railopt.planning.search.threshold import ThresholdSearch
from railopt.planning.traffic import has_frequency_variables
from tests.planning.small_networks import most_trains, network_study
from tests.planning.small_studies import (
    assert_best,
    feasible_plans,
    prepared,
    reliable_plans,
    save,
    small_study,
    solved,
)

QUICK = range(14)
SEEDS = [*QUICK, *(pytest.param(seed, marks=pytest.mark.thorough) for seed in range(14, 200))]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_best_plan_by_each_method(tmp_path, monkeypatch, seed):
    problem = prepared(tmp_path, *network_study(seed, 80)).problem
    plans = feasible_plans(problem)
    assert_best(problem, solved(MilpOptimiser(problem)), plans)
    if not problem.needs_round_trip:
        assert_best(problem, solved(ThresholdSearch(problem)), plans)
    monkeypatch.setattr(levels, "_MOST_MIXES", 0)
    assert_best(problem, solved(MilpOptimiser(problem)), plans)


def test_the_quick_seeds_cover_what_they_claim(tmp_path):
    problems = [prepared(tmp_path, *network_study(seed, 80)).problem for seed in QUICK]
    variable = [problem for problem in problems if has_frequency_variables(problem)]
    assert 3 <= len(variable) <= len(problems) - 3
    assert any(problem.counts_trains for problem in variable)
    assert any(slot.trains == ("Green",) for problem in variable for slot in problem.decided_frequencies)


@pytest.mark.thorough
@pytest.mark.parametrize("seed", range(200))
def test_the_best_plan_on_a_line_by_each_method(tmp_path, seed):
    problem = prepared(tmp_path, *small_study(seed, most_plans=60)).problem
    plans = feasible_plans(problem)
    for method in (ThresholdSearch, MilpOptimiser):
        assert_best(problem, solved(method(problem)), plans)


@pytest.mark.parametrize("seed", range(3))
def test_the_frontier_and_the_alternatives(tmp_path, seed):
    problem = prepared(tmp_path, *most_trains(seed, cost_per_train=seed)).problem
    optimiser, plans = optimiser_for(problem), feasible_plans(problem)
    pairs = {(tried.value(TOTAL_TRAINS), round(tried.cost, 9)) for tried in plans}
    expected = sorted(p for p in pairs if not any(q != p and q[0] >= p[0] and q[1] <= p[1] for q in pairs))
    assert [(point.score, round(point.cost, 9)) for point in trace_frontier(optimiser).points] == expected
    earlier = solved(optimiser)
    for other in alternatives(optimiser, earlier, 2):
        kept = [(problem.decision_set.decisions[each], each) for each in problem.investments(earlier.plan)]
        plans = [t for t in plans if not all(decision.keeps(earlier.plan[d], t.plan[d]) for decision, d in kept)]
        assert_best(problem, other, plans)
        earlier = other


@pytest.mark.parametrize("seed", range(2))
def test_with_a_users_own_constraints(tmp_path, seed):
    problem = prepared(tmp_path, *most_trains(seed, cost_per_train=seed)).problem
    rng, model = random.Random(seed), open_model(problem)
    weights = [[rng.randint(0, 2) for _ in range(size)] for size in problem.decision_set.sizes]
    wanted, choose = sum(map(rng.choice, weights)), choice_variables(model, problem.decision_set)
    model.own = Constraint(
        expr=sum(w * choose[d][c] for d, own in enumerate(weights) for c, w in enumerate(own)) == wanted
    )
    plans = [
        t for t in feasible_plans(problem) if sum(own[c] for own, c in zip(weights, t.plan, strict=True)) == wanted
    ]
    assert_best(problem, solved(optimiser_for(problem, model)), plans)


@pytest.mark.parametrize("method", ["search", "milp"])
def test_the_cheapest_timetable_that_fits_in_most_cases(tmp_path, method):
    line, study = most_trains(1, constraints={"total_trains_per_hour": {"min": 17}}, method=method)
    del study["maximize"]
    study |= {"minimize": "cost", "inputs": {"*.dwell": {"spread": "40 %"}}, "samples": 32, "reliability": 0.9}
    problem = prepared(tmp_path, line, study).problem
    plans = reliable_plans(problem)
    assert 0 < len(plans) < len(feasible_plans(problem))
    assert_best(problem, solved(optimiser_for(problem)), plans)


def test_a_section_whose_mix_follows_the_frequencies(tmp_path):
    pairs = {"Fast then Slow": 90, "Slow then Fast": 420, "Fast then Fast": 110, "Slow then Slow": 130}
    section = {f"{pair}.signal_headway": seconds for pair, seconds in pairs.items()}
    section |= {f"{pair}.lost_time": 0 for pair in pairs}
    line = {
        "classes": [{"name": "Fast"}, {"name": "Slow"}],
        "elements": [{"name": "Main", "kind": "mixed_section", "margin_ratio": 0.1, **section}],
        "services": [
            {"name": name, "class": train_class, "route": ["Main"], "trains_per_hour": 2}
            for name, train_class in (("A", "Fast"), ("B", "Slow"), ("C", "Slow"))
        ],
    }
    decisions = [{"name": name, "vary": f"{name}.trains_per_hour", "min": 2, "max": 14, "step": 3} for name in "ABC"]
    study = {"study": "optimize", "maximize": "total_trains_per_hour", "decisions": decisions}
    problem = prepared(
        tmp_path, {"format": 1, **line}, study | {"constraints": {"A.trains_per_hour": {"min": 5}}}
    ).problem
    outcome = solved(optimiser_for(problem))
    assert_best(problem, outcome, feasible_plans(problem))
    fast = outcome.evaluation.totals["A.trains_per_hour"] / outcome.score
    mean = 110 * fast**2 + (90 + 420) * fast * (1 - fast) + 130 * (1 - fast) ** 2
    assert outcome.evaluation.totals["utilisation"] == pytest.approx(outcome.score * 1.1 * mean / 3600)


def test_auto_takes_the_search_only_where_it_suits(tmp_path):
    problem = prepared(tmp_path, *most_trains(0)).problem
    capacity = replace(problem, goal=Goal(problem.bounds[0].output, -1))
    assert (method_of(problem), method_of(capacity)) == ("milp", "search")
    assert method_of(replace(capacity, cost_per_train=1)) == "milp"
    assert method_of(prepared(tmp_path, *small_study(0)).problem) == "search"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"method": "search", "cost_per_train": 1}, "the search can't hold the fleets"),
        ({"constraints": {"trains_per_hour": {"max": 20}}}, "would pay to make it worse"),
        ({"constraints": {"round_trip_s": {"max": 3000}}}, "Red.round_trip_s"),
        ({"set": {"scheduled_trains_per_hour": 12}}, "would undo those that the plan chooses"),
        ({"constraints": {"utilisation": {"max": 85}}}, 'For per cent, write "85 %"'),
        ({"solver": "rm"}, "not a MILP solver that Pyomo knows"),
        ({"solver": "appsi_highs", "method": "search"}, "the search always uses HiGHS"),
    ],
)
def test_what_has_no_sound_answer_is_refused(tmp_path, keys, message):
    with pytest.raises(railopt.InputError, match=message):
        railopt.run(save(tmp_path, *most_trains(0, **keys)))


def test_too_many_sets_of_frequencies_are_refused_with_the_way_out(tmp_path):
    line, study = most_trains(0, maximize="trains_per_hour")
    study["decisions"] = [
        {"name": name, "vary": f"{name}.trains_per_hour", "min": 1, "max": 30, "step": 0.1}
        for name in ("Red", "Blue", "Green")
    ]
    with pytest.raises(railopt.InputError, match="Aiming at total_trains_per_hour"):
        railopt.run(save(tmp_path, line, study))
