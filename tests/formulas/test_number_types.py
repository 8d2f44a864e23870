"""Every formula gives the same figures for floats, arrays and Pyomo expressions."""

import inspect

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

from railopt import formulas
from railopt.formulas import mixed_traffic, motion, plain_line, tcqsm, through, throughput, total, transit

CASES = 4
# A usual value for each argument, by a word in its name. The first word that matches counts.
USUAL = {
    "grade": 0.01,
    "share": 0.5,
    "bunching": 0.3,
    "braking_factor": 0.6,
    "separation_factor": 2,
    "celeration": 1,
    "rate": 1,
    "turnout_speed": 12,
    "speed": 18,
    "aspects": 4,
    "stations": 2,
    "length": 150,
    "distance": 300,
}
STRUCTURED = {"signal_headways", "through_cycle", "mix_mean"}
PLAIN = [
    function
    for module in (motion, transit, through, throughput, tcqsm, plain_line, mixed_traffic)
    for name, function in inspect.getmembers(module, inspect.isfunction)
    if function.__module__ == module.__name__ and not name.startswith("_") and name not in STRUCTURED
]


def flat(result):
    if isinstance(result, dict):
        return list(result.values())
    return list(result) if isinstance(result, tuple) else [result]


def assert_types_agree(call):
    """`call` gets a function from a usual value to a number, which is a float, an array or a variable in turn."""
    scales = np.random.default_rng(1).uniform(0.55, 1.45, (200, CASES))
    model = pyo.ConcreteModel()
    model.x = pyo.VarList()

    def run(make):
        rows = iter(scales)
        return flat(call(lambda usual: make(usual * next(rows))))

    columns = []
    arrays, symbols = run(lambda column: column), run(lambda column: columns.append(column) or model.x.add())
    for case in range(CASES):
        for variable, column in zip(model.x.values(), columns, strict=True):
            variable.value = float(column[case])
        floats = run(lambda column, case=case: float(column[case]))
        assert [np.broadcast_to(array, CASES)[case] for array in arrays] == pytest.approx(floats)
        assert [pyo.value(symbol) for symbol in symbols] == pytest.approx(floats, abs=1e-6)


def arguments(function, number):
    def one(name, annotation):
        if annotation == formulas.primitives.Parts:
            return {"layover": number(40), "moving": number(20)}
        return number(next((usual for word, usual in USUAL.items() if word in name), 30))

    parameters = inspect.signature(function).parameters.values()
    skipped = (bool, formulas.Service)
    return {each.name: one(each.name, each.annotation) for each in parameters if each.annotation not in skipped}


@pytest.mark.parametrize("formula", PLAIN, ids=lambda formula: formula.__name__)
def test_plain_formula(formula):
    assert_types_agree(lambda number: formula(**arguments(formula, number)))


@pytest.mark.parametrize("formula", [transit.front_turnback, transit.rear_turnback])
def test_alternating_turnback(formula):
    assert_types_agree(lambda number: formula(**arguments(formula, number) | {"dwell": number(90)}, alternating=True))


def test_through_cycle():
    def call(number):
        services = {
            name: formulas.Service(*map(number, (2, 20, 1, 1, 40))) for name in ("through", "turnback", "passing")
        }
        return through.through_cycle(**services, **arguments(through.through_cycle, number))

    assert_types_agree(call)


def test_mix_mean():
    pairs = [(leader, follower) for leader in "AB" for follower in "AB"]
    assert_types_agree(
        lambda number: mixed_traffic.mix_mean({pair: number(200) for pair in pairs}, {"A": number(1), "B": number(2)})
    )


@pytest.mark.parametrize(("aspects", "leader_stops", "follower_stops"), [(2, 0, 1), (3, 1, 1), (4, 1, 0)])
def test_signal_headways(aspects, leader_stops, follower_stops):
    def call(number):
        track = (12000, 1000, 900, 900, 1200, 30, *map(number, (150, 50, 200, 5, 6)))
        section = mixed_traffic.Section(*track, aspects=aspects)
        trains = (
            mixed_traffic.Train(*map(number, (200, 28, 0.5, 0.8, *[45, 60] * stops)))
            for stops in (leader_stops, follower_stops)
        )
        return mixed_traffic.signal_headways(*(mixed_traffic.Passage(train, section) for train in trains))

    assert_types_agree(call)


def test_a_formula_in_a_researchers_own_model():
    """The example in docs/models/index.md: the longest dwell that 30 trains an hour allow."""
    model = pyo.ConcreteModel()
    model.dwell = pyo.Var(bounds=(20, 90))
    parts = formulas.station(
        **{"train_length": 140, "acceleration": 1, "deceleration": 1, "approach_speed": 20, "departure_speed": 20},
        **{"exit_distance": 10, "overlap": 50, "separation_factor": 1.5, "braking_factor": 0.75, "reaction_time": 5},
        dwell=model.dwell,
    )
    model.fits = pyo.Constraint(expr=formulas.operating_headway(total(parts), margin_ratio=0.2) <= 120)
    model.longest = pyo.Objective(expr=model.dwell, sense=pyo.maximize)
    SolverFactory("highs").solve(model)
    # 120 / 1.2, less 20 s clearing, 10 s approach, 20 s braking and 5 s reaction.
    assert model.dwell.value == pytest.approx(45)
