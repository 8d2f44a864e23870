"""`build_model`, solved in one call by Pyomo. Nothing here cuts off a plan that a missing row lets through."""

import highspy
import pyomo.environ as pyo
import pytest

import railopt
from railopt.line.bounds import follows_rate_alone
from railopt.line.evaluation import evaluate
from railopt.planning.milp import levels
from railopt.planning.milp.whole_model import solved_plan, whole_model
from tests.planning.small_networks import most_trains, network_study
from tests.planning.small_studies import DEFAULTS, feasible_plans, prepared, save, score, small_study


def solve(model, solver="appsi_highs"):
    """Whether it has a solution."""
    options = {"mip_rel_gap": 0} if "highs" in solver else {}
    results = pyo.SolverFactory(solver).solve(model, load_solutions=False, options=options)
    if pyo.check_optimal_termination(results):
        model.solutions.load_from(results)
    return pyo.check_optimal_termination(results)


def test_a_plain_solve_of_the_harbour_plan(studies, tmp_path):
    model = railopt.build_model(studies / "harbour-plan.yaml")
    assert type(model) is pyo.ConcreteModel and solve(model)
    assert (model.trains_per_hour.value, pyo.value(model.objective)) == pytest.approx((33, 33))
    assert pyo.value(model.cost) <= 150
    model.cheaper = pyo.Constraint(expr=model.cost <= 100)
    assert solve(model) and model.trains_per_hour.value == pytest.approx(30)
    result = railopt.model_result(model.clone())
    assert (result.status, result.summary["method"]) == ("feasible", "model")
    assert result.summary["line"]["whole_trains_per_hour"] == 30
    assert result.summary["cost"] == pytest.approx(pyo.value(model.cost))

    # The frontier's last point, which is over the study's budget.
    model.cheaper.deactivate()
    model.budget.deactivate()
    model.objective.deactivate()
    model.most = pyo.Constraint(expr=model.trains_per_hour >= 34)
    model.least_cost = pyo.Objective(expr=model.cost)
    for form in ("lp", "mps"):
        railopt.write_model(model, tmp_path / f"own.{form}")
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(tmp_path / f"own.{form}"))
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(174.2)
    assert solve(model)
    assert "over the study's budget of 150" in railopt.model_result(model).summary["warnings"][-1]


def test_an_mps_file_minimises_and_leaves_the_model_as_it_was(studies, tmp_path):
    model = railopt.build_model(studies / "sengakuji-dispatch.yaml")
    railopt.write_model(model, tmp_path / "most.mps")
    assert "OBJSENSE" not in (tmp_path / "most.mps").read_text()
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "most.mps"))
    highs.run()
    assert solve(model)
    assert pyo.value(model.objective) == pytest.approx(-highs.getObjectiveValue())
    assert pyo.value(model.objective) > 20


def test_a_model_that_holds_no_true_plan_gives_no_result(studies):
    model = railopt.build_model(studies / "sengakuji-dispatch.yaml")
    with pytest.raises(railopt.InputError, match="Solve it first"):
        railopt.model_result(model)
    assert solve(model)
    model.impossible = pyo.Constraint(expr=model.trains_per_hour >= 26)
    assert not solve(model)
    with pytest.raises(railopt.InputError, match="impossible: the values in the model break"):
        railopt.model_result(model)
    model.target.deactivate()
    model.trains_per_hour.set_value(26)
    with pytest.raises(railopt.InputError, match="runs 26 trains/h, and the formulas allow 25"):
        railopt.model_result(model)
    with pytest.raises(railopt.InputError, match="did not come from build_model"):
        railopt.model_result(pyo.ConcreteModel())


def assert_optimum(problem):
    """On a line the objective is taken at whole trains, or at the least fraction that a bound asks for."""
    model, plans, goal = whole_model(problem), feasible_plans(problem), problem.goal
    assert solve(model) == bool(plans)
    if not plans:
        return
    outcome = solved_plan(model, problem)
    assert outcome.plan in [tried.plan for tried in plans]
    reached = pyo.value(model.objective)
    if goal is None:
        assert reached == pytest.approx(min(tried.cost for tried in plans), abs=1e-6)
    elif follows_rate_alone(goal.output):
        assert reached == pytest.approx(max(tried.whole_trains for tried in plans))
    elif goal.output.name == "utilisation":
        at_whole = min(tried.totals["scheduled_trains_per_hour"] / tried.whole_trains for tried in plans)
        assert min(tried.totals["utilisation"] for tried in plans) - 1e-6 <= reached <= at_whole + 1e-6
    else:
        at_whole = [tried for tried in plans if tried.rate is None or tried.rate % 1 == 0]
        least = max((score(problem, tried) for tried in at_whole), default=-1e9)
        slack = 1e-5 * max(1, abs(reached))
        assert least - slack <= goal.sign * reached <= max(score(problem, tried) for tried in plans) + slack


def seeds(quick):
    return [*range(quick), *(pytest.param(seed, marks=pytest.mark.thorough) for seed in range(quick, 60))]


@pytest.mark.parametrize("seed", seeds(8))
def test_the_optimum_on_a_line(tmp_path, seed):
    assert_optimum(prepared(tmp_path, *small_study(seed, most_plans=30)).problem)


@pytest.mark.parametrize("seed", seeds(8))
def test_the_optimum_on_a_network(tmp_path, seed):
    line, study = network_study(seed, 40)
    assert_optimum(prepared(tmp_path, line, study).problem)


@pytest.mark.parametrize("keys", [{"constraints": {"fleet": {"max": 4}}}, {"cost_per_train": 3, "existing_fleet": 3}])
def test_the_fleet_limits_the_trains_run(tmp_path, keys):
    """Faster trains would need fewer, but the budget does not reach them."""
    line = {"format": 1, "defaults": DEFAULTS, "elements": [{"name": "A", "kind": "station"}]}
    decisions = [{"name": "Faster", "cost": 50, "set": {"speed": "120 km/h"}}]
    study = {"study": "optimize", "maximize": "whole_trains_per_hour", "budget": 3, "decisions": decisions}
    problem = prepared(tmp_path, line, study | keys).problem
    model, today = whole_model(problem), evaluate(problem.line).totals
    assert solve(model)
    assert round(model.trains_per_hour.value) == 4 * 3600 // today["round_trip_s"] < today["whole_trains_per_hour"]
    assert round(model.fleet.value) == 4


def admitted_plans(model, problem):
    """Every plan that the model admits, with its fleet at both ends of what the rows allow."""
    found = {}
    model.objective.deactivate()
    model.seen, model.aim = pyo.ConstraintList(), pyo.Objective(expr=model.fleet)
    while solve(model):
        plan, fewest = solved_plan(model, problem).plan, round(model.fleet.value)
        taken = [variable for variable in model.choose.values() if variable.value > 0.5]
        model.own = pyo.Constraint(expr=sum(taken) == len(taken))
        model.aim.sense = pyo.maximize
        assert solve(model)
        found[plan] = fewest, round(model.fleet.value)
        model.aim.sense = pyo.minimize
        model.del_component("own")
        model.seen.add(sum(taken) <= len(taken) - 1)
    return found


@pytest.mark.parametrize("most_mixes", [0, 3000])
def test_a_network_admits_just_its_feasible_plans_with_their_fleets(tmp_path, monkeypatch, most_mixes):
    monkeypatch.setattr(levels, "_MOST_MIXES", most_mixes)
    line, study = most_trains(0)
    line["services"][0] = {"name": "Red", "route": ["North", "Fork", "Hub", "Halt", "End"], "trains_per_hour": 4}
    line["services"][0]["times"] = [300, 300, 300]
    line["services"][1] |= {"train_length": 300, "trains_per_hour": 9}
    for element in line["elements"]:
        element |= {"crossover_length": 60} if element["kind"] == "junction" else {"dwell": 20}
    line["elements"][5]["dwell"] = 110
    study["decisions"] = [
        {"name": "Red", "vary": "Red.trains_per_hour", "min": 4, "max": 16, "step": 4},
        {"name": "Halt", "cost": 1, "set": {"Halt.dwell": 5}},
    ]
    study["constraints"] = {"total_trains_per_hour": {"min": 14}}
    problem = prepared(tmp_path, line, study).problem
    expected = {tried.plan: (tried.totals["fleet"],) * 2 for tried in feasible_plans(problem)}
    assert 1 < len(expected) < 6
    assert admitted_plans(whole_model(problem), problem) == expected


def test_frequencies_are_whole_variables_that_a_user_may_bound(configs, write):
    decisions = [
        f"{{name: {s}, vary: {s}.trains_per_hour, min: 2, max: 20, step: 1}}" for s in ("Red", "Blue", "Green")
    ]
    head = f"format: 1\nstudy: optimize\nline: {configs / 'delta.yaml'}\nmaximize: total_trains_per_hour\n"
    model = railopt.build_model(write("study.yaml", f"{head}decisions: [{', '.join(decisions)}]"))
    assert list(model.frequency) == ["Red", "Blue", "Green"] and model.frequency["Red"].is_integer()
    assert solve(model) and pyo.value(model.objective) == pytest.approx(25)
    # Hill takes 15 trains an hour of Blue and Green.
    model.few_red = pyo.Constraint(expr=model.frequency["Red"] <= 3)
    assert solve(model) and pyo.value(model.objective) == pytest.approx(3 + 15)
    assert railopt.model_result(model).summary["choices"]["Red"] == 3


@pytest.mark.parametrize("solver", ["appsi_highs", "highs", "cbc", "glpk"])
def test_a_study_may_name_another_solver(tmp_path, solver):
    if not pyo.SolverFactory(solver).available(exception_flag=False):
        pytest.skip(f"{solver} is not installed")
    for line, study in (most_trains(0, budget=12), small_study(3, most_plans=30)):
        usual = railopt.run(save(tmp_path, line, study | {"alternatives": 0})).summary
        named = railopt.run(save(tmp_path, line, study | {"alternatives": 0, "solver": solver})).summary
        assert (named["status"], named["method"]) == ("optimal", "milp")
        assert (named["cost"], named["objective"]) == (usual["cost"], usual["objective"])
