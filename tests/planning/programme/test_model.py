"""The programme's Pyomo models solved alone, with no search around them to make up for a missing row."""

import math
from dataclasses import replace

import pytest
from pyomo.core import ConstraintList

from railopt.line.bounds import FLEET, ROUND_TRIP, Bound
from railopt.line.evaluation import evaluate
from railopt.planning.design_space import DesignSpace
from railopt.planning.milp.solver import minimise
from railopt.planning.prices import Prices
from railopt.planning.programme.model import ProgrammeModel
from railopt.planning.programme.search import ProgrammeSearch
from railopt.planning.programme.service_levels import ServiceLevels
from railopt.planning.programme.valid_inequalities import add_valid_inequalities
from railopt.planning.solving import Deadline
from tests.planning.programme.brute_force import best_programme
from tests.planning.small_studies import DEFAULTS, feasible_plans, prepared

STATIONS = [{"name": name, "kind": "station", "dwell": 50} for name in "AB"]
LINE = {"format": 1, "name": "Two", "defaults": DEFAULTS, "elements": STATIONS}
SIGNALS = {
    "name": "Signals",
    "options": {
        "DTG": {"cost": 5, "set": {"signalling": "distance_to_go"}},
        "CBTC": {"cost": 20, "set": {"signalling": "moving_block"}},
    },
}
DWELL_A = {"name": "Dwell A", "vary": "A.dwell", "min": 30, "max": 50, "step": 10, "cost_per_step": 2}
DWELL_B = {"name": "Dwell B", "vary": "B.dwell", "min": 30, "max": 50, "step": 20, "cost_per_step": 1}
PROGRAMME = {
    "study": "programme",
    "decisions": [SIGNALS, DWELL_A, DWELL_B],
    "periods": ["a", "b"],
    "demand": {"trains_per_hour": 45},
}


def solve(model, prices=()):
    return minimise(model, list(prices), Deadline(60), pruned=False)


@pytest.fixture(scope="module")
def programme(tmp_path_factory):
    return prepared(tmp_path_factory.mktemp("programme"), LINE, PROGRAMME)


@pytest.fixture(scope="module")
def today(programme):
    totals = evaluate(programme.line).totals
    return int(totals["whole_trains_per_hour"]), totals["round_trip_s"], int(totals["fleet"])


def programme_model(problem, horizon):
    """With every service level on offer, so that `serve[t, n]` runs n trains an hour, and with all its cuts."""
    services = ServiceLevels(problem, horizon)
    search = ProgrammeSearch(services, Deadline(60))
    search.build(services.by_period)
    return search.model


def assert_forbids(model, given, forbidden):
    """The model has a solution with the `given` rows, and none once the `forbidden` one is added."""
    model.trial = ConstraintList()
    for row in given:
        model.trial.add(row)
    assert solve(model).found
    model.trial.add(forbidden)
    assert not solve(model).found


def nothing_built(model):
    return sum(model.built.values()) == 0


ORDERS = {
    "stays built": lambda m: ([m.built[0, 1, 0] == 1], m.built[0, 1, 1] == 0),
    "steps in order": lambda m: ([m.built[1, 2, 0] == 1], m.built[1, 1, 0] == 0),
    "one option": lambda m: ([m.built[0, 1, 1] == 1], m.built[0, 2, 1] == 1),
    "not two services": lambda m: ([m.serve[0, 0] == 1], m.serve[0, 1] == 1),
    "some service": lambda m: ([], sum(m.serve[0, :]) == 0),
}


@pytest.mark.parametrize("rows", ORDERS.values(), ids=ORDERS)
def test_programme_orders_are_consistent(programme, rows):
    model = programme_model(programme.problem, programme.horizon).model
    assert_forbids(model, *rows(model))


@pytest.mark.parametrize(("carry_over", "budgets"), [(False, (7, 7)), (True, (7, 1))])
def test_programme_keeps_its_budgets(programme, carry_over, budgets):
    model = programme_model(programme.problem, replace(programme.horizon, budgets=budgets, carry_over=carry_over)).model
    late_signals = [model.built[0, 1, 0] == 0, model.built[0, 1, 1] == 1, model.built[1, 1, 0] == 0]
    assert_forbids(model, [*late_signals, model.built[1, 1, 1] == 1], model.built[1, 2, 1] == 1)


def test_programme_orders_nothing_that_would_come_too_late(tmp_path):
    late = prepared(tmp_path, LINE, PROGRAMME | {"decisions": [SIGNALS | {"lead_time": 2}, DWELL_A]})
    model = programme_model(late.problem, late.horizon).model
    assert_forbids(model, [], model.built[0, 1, 1] == 1)


def test_programme_runs_no_more_trains_than_the_line_takes(programme, today):
    model, (trains, _, _) = programme_model(programme.problem, programme.horizon).model, today
    assert_forbids(model, [nothing_built(model), model.serve[0, trains] == 1], model.serve[1, trains + 1] == 1)


def test_programme_round_trip_is_that_of_the_choices_in_service(programme, today):
    model, (_, trip, _) = programme_model(replace(programme.problem, cost_per_train=1), programme.horizon).model, today
    assert_forbids(model, [nothing_built(model), model.trip[0] <= trip + 0.01], model.trip[0] <= trip - 0.01)


def test_programme_bounds_the_round_trip(programme, today):
    bounded = replace(programme.problem, bounds=(Bound(ROUND_TRIP, most=today[1] - 1),))
    model = programme_model(bounded, programme.horizon).model
    assert_forbids(model, [], nothing_built(model))


def test_programme_buys_the_fleet(programme, today):
    model = programme_model(replace(programme.problem, cost_per_train=1, existing_fleet=2), programme.horizon).model
    trains, _, fleet = today
    given = [nothing_built(model), model.serve[0, trains] == 1, model.bought[0] <= fleet - 2]
    assert_forbids(model, given, model.bought[0] <= fleet - 3)


def test_programme_keeps_its_trains(programme):
    model = programme_model(replace(programme.problem, cost_per_train=1), programme.horizon).model
    assert_forbids(model, [model.bought[0] == 2, model.serve[1, 0] == 1], model.bought[1] == 1)


@pytest.mark.parametrize("end", ["least", "most"])
def test_programme_bounds_the_fleet(programme, today, end):
    trains, trip, _ = today
    half = trains // 2
    bound = Bound(FLEET, **{end: math.ceil(half * trip / 3600)})
    model = programme_model(replace(programme.problem, bounds=(bound,)), programme.horizon).model
    beyond = 1 if end == "least" else trains
    assert_forbids(model, [nothing_built(model), model.serve[0, half] == 1], model.serve[1, beyond] == 1)


def test_programme_limits_the_shortfall_of_all_periods_together(programme, today):
    built, (trains, _, _) = programme_model(programme.problem, programme.horizon), today
    model, shortfalls = built.model, built.shortfalls()
    built.add_shortfall_limit(shortfalls[trains][1] + shortfalls[trains + 1][1])
    assert_forbids(model, [model.serve[0, trains] == 1], model.serve[1, trains] == 1)


def test_the_programme_model_alone_finds_the_best_programme(programme):
    horizon = replace(programme.horizon, budgets=(7, 7), discounts=(1, 0.9))
    built = programme_model(programme.problem, horizon)
    built.add_shortfall_limit(solve(built.model, built.shortfalls()).price)
    assert solve(built.model, built.present_prices()).found
    schedule, services = built.solution()
    shortfall = sum(service.shortfall(demand) for service, demand in zip(services, horizon.demands, strict=True))
    spent = [sum(schedule.spending(programme.problem.decision_set, period).values()) for period in (0, 1)]
    assert (shortfall, spent[0] + 0.9 * spent[1]) == pytest.approx(best_programme(programme.problem, horizon))


def test_valid_inequalities_raise_the_bound_to_the_optimum_and_no_further(programme):
    """With no cuts yet, as for large tables, the model alone thinks that the best service is free."""
    problem = programme.problem
    plans, services = feasible_plans(problem), ServiceLevels(problem, programme.horizon)
    most_trains = max(tried.whole_trains for tried in plans)
    optimum = min(tried.cost for tried in plans if tried.whole_trains == most_trains)
    offered = [[level for level in levels if level.trains == most_trains] for levels in services.by_period]
    built = ProgrammeModel(services, offered, Prices(problem.decision_set))

    def bound():
        return solve(built.model, built.spent_by(0)).price * built.prices.tick

    assert bound() == 0
    assert add_valid_inequalities(built, DesignSpace(problem))
    assert bound() == optimum
