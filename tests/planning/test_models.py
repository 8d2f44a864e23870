"""Each Pyomo model solved alone, with no search around it to cut off a plan that a missing row lets through."""

import itertools
import math
import statistics
from dataclasses import replace

import numpy as np
import pytest
from pyomo.core import Constraint, ConstraintList, value

from railopt.line.bounds import ROUND_TRIP, WHOLE_TRAINS, Bound
from railopt.planning.constraints import ConstraintSet, exclusion_cut
from railopt.planning.design_space import DesignSpace
from railopt.planning.milp.open_model import choice_variables, open_model
from railopt.planning.milp.solver import minimise
from railopt.planning.milp.user_constraints import admits
from railopt.planning.search.covering_model import CoveringModel
from railopt.planning.search.export import final_model
from railopt.planning.search.intervals import ThroughputInterval
from railopt.planning.search.threshold import ThresholdSearch
from railopt.planning.solving import Deadline
from tests.planning.small_studies import DEFAULTS, distinct, feasible_plans, prepared, reliable_plans

STATIONS = [{"name": name, "kind": "station", "dwell": 50} for name in "AB"]
LINE = {"format": 1, "name": "Two", "defaults": DEFAULTS, "elements": STATIONS}
SIGNALS = {
    "name": "Signals",
    "options": {
        "DTG": {"cost": 5, "set": {"signalling": "distance_to_go"}},
        "CBTC": {"cost": 20, "set": {"signalling": "moving_block"}},
    },
}
CORRIDOR = {"name": "Corridor", "cost": 3, "set": {"A.exit_distance": 5, "B.exit_distance": 5}}
DWELL_A = {"name": "Dwell A", "vary": "A.dwell", "min": 30, "max": 50, "step": 10, "cost_per_step": 2}
DWELL_B = {"name": "Dwell B", "vary": "B.dwell", "min": 30, "max": 50, "step": 20, "cost_per_step": 1}
OPTIMIZE = {"study": "optimize", "minimize": "cost", "decisions": [SIGNALS, CORRIDOR, DWELL_A, DWELL_B]}


def solve(model, prices=()):
    return minimise(model, list(prices), Deadline(60), pruned=False)


@pytest.fixture(scope="module")
def problem(tmp_path_factory):
    return prepared(tmp_path_factory.mktemp("models"), LINE, OPTIMIZE).problem


@pytest.fixture(scope="module")
def every_plan(problem):
    return distinct(feasible_plans(problem))


# The covering model


@pytest.fixture
def shared_corridor(monkeypatch):
    """Only Signals is line-wide, so that the two stations' blocks share Corridor."""
    monkeypatch.setattr("railopt.planning.decomposition._MOST_SETTINGS", 3)


def assert_covering_admits(problem, expected, cuts=(), model=None):
    """The unpruned model's solutions, found one by one, are just the expected plans at their costs."""
    space = DesignSpace(problem, join=False)
    assert space.shared and space.line_wide.decisions
    interval = ThroughputInterval.whole(
        ConstraintSet(space, problem.bounds, [exclusion_cut(space, plan) for plan in cuts])
    )
    settings = np.arange(space.setting_count)
    covering = CoveringModel(interval, dict(enumerate(map(np.flatnonzero, interval.usable(settings)))), model)
    target, found = covering.target, []
    target.seen = ConstraintList()
    while len(found) <= len(expected) and (result := covering.solve(Deadline(60), math.inf)).found:
        found.append((result.solution, round(result.price // space.prices.weight * space.prices.tick, 9)))
        taken = [each for each in (*target.setting.values(), *target.design.values()) if each.value]
        target.seen.add(sum(taken) <= len(taken) - 1)
    assert expected
    assert sorted(found) == sorted((tried.plan, tried.cost) for tried in expected)


def test_covering_takes_one_setting_and_designs_that_agree(problem, every_plan, shared_corridor):
    assert_covering_admits(problem, every_plan)


@pytest.mark.parametrize("end", ["least", "most"])
def test_covering_bounds_the_round_trip(problem, every_plan, shared_corridor, end):
    median = statistics.median(tried.evaluation[ROUND_TRIP] for tried in every_plan)
    bounded = replace(problem, bounds=(Bound(ROUND_TRIP, **{end: median}),))
    expected = distinct(feasible_plans(bounded))
    assert len(expected) < len(every_plan)
    assert_covering_admits(bounded, expected)


def commonest_level(plans):
    trains = statistics.mode(tried.whole_trains for tried in plans)
    return Bound(WHOLE_TRAINS, trains, trains)


def test_covering_caps_the_throughput(problem, every_plan, shared_corridor):
    capped = replace(problem, bounds=(commonest_level(every_plan),))
    assert capped.bounds[0].most < max(tried.whole_trains for tried in every_plan)
    assert_covering_admits(capped, distinct(feasible_plans(capped)))


def test_covering_buys_the_fleet(problem, every_plan, shared_corridor):
    priced = replace(problem, bounds=(commonest_level(every_plan),), cost_per_train=4, existing_fleet=2)
    assert_covering_admits(priced, distinct(feasible_plans(priced)))


def test_covering_obeys_exclusion_cuts(problem, every_plan, shared_corridor):
    assert_covering_admits(problem, every_plan[2:], cuts=[tried.plan for tried in every_plan[:2]])


def test_covering_follows_the_open_models_choices(problem, every_plan, shared_corridor):
    model = open_model(problem)
    model.own = Constraint(expr=model.choose["Signals", "CBTC"] + model.taken["Dwell B"] == 2)
    assert_covering_admits(problem, [each for each in every_plan if each.plan[0] == 2 and each.plan[3]], model=model)


def test_covering_limits_the_scenarios_that_all_blocks_violate_together(tmp_path, every_plan, shared_corridor):
    keys = {
        "constraints": {"whole_trains_per_hour": {"min": commonest_level(every_plan).least}},
        "inputs": {"A.reaction_time": {"min": 0, "max": 15}, "B.reaction_time": {"min": 0, "max": 15}},
        "samples": 16,
        "reliability": 0.5,
    }
    problem = prepared(tmp_path, LINE, OPTIMIZE | keys).problem
    expected, space = reliable_plans(problem), DesignSpace(problem)
    each_block_passes = [tried for tried in every_plan if space.locate(tried.plan).rate > 0]
    assert len(expected) < len(each_block_passes)
    assert_covering_admits(problem, expected)


def test_the_saved_model_keeps_the_budget(problem):
    search = ThresholdSearch(replace(problem, budget=10))
    model = final_model(search, search.verified(search.solve().solution))
    model.choose["Signals", "DTG"].fix(1)
    assert solve(model).found
    model.choose["Signals", "DTG"].unfix()
    model.choose["Signals", "CBTC"].fix(1)
    assert not solve(model).found


# The open model


def test_the_open_model_admits_just_the_plans_that_keep_the_rules(tmp_path):
    decisions = [SIGNALS, CORRIDOR | {"requires": ["Signals: CBTC"]}, DWELL_A | {"excludes": ["Signals: DTG"]}]
    problem = prepared(tmp_path, LINE, OPTIMIZE | {"decisions": decisions, "cost_per_train": 4}).problem
    model = open_model(problem)
    for plan in itertools.product(range(3), range(2), range(3)):
        signals, corridor, steps = plan
        allowed = (signals == 2 or not corridor) and not (signals == 1 and steps)
        assert admits(model, problem.decision_set, plan, extra_trains=2) == allowed
        if allowed:
            assert value(model.cost) == (0, 5, 20)[signals] + 3 * corridor + 2 * steps + 4 * 2
            assert value(model.amount["Dwell A"]) == 50 - 10 * steps
            assert [value(taken) for taken in model.taken.values()] == [bool(choice) for choice in plan]


@pytest.mark.parametrize("count", [0, 1, 2])
def test_the_open_model_takes_one_choice_a_decision(problem, count):
    model = open_model(problem)
    model.own = Constraint(expr=sum(choice_variables(model, problem.decision_set)[0].values()) == count)
    assert solve(model).found == (count == 1)
