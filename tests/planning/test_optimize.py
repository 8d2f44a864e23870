import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

import railopt
from railopt.errors import Problems
from railopt.line.evaluation import evaluate
from railopt.planning.solving import Deadline
from railopt.runs.loading import load_study
from tests.benchmarks.planning_lines import long_study

BOTH_PLATFORMS = {"name": "Platforms", "cost": 8, "set": {"West End.layout": "front_alternating"}}


def dwell(name, path, low, high, cost, **keys):
    return {"name": name, "vary": path, "min": low, "max": high, "step": 1, "cost_per_step": cost, **keys}


def taken(result):
    return {name: choice for name, choice in result.summary["choices"].items() if choice is not None}


@pytest.mark.parametrize(
    ("budget", "trains", "cost"),
    [(0, 21.8395, 0), (20, 26.2757, 19.8), (60, 29.9651, 46.0), (150, 33.4691, 119.2), (400, 34.0823, 174.2)],
)
def test_the_harbour_plans(solve, budget, trains, cost):
    summary = solve(budget=budget, alternatives=0).summary
    assert (summary["status"], summary["gap"], summary["cost"]) == ("optimal", 0, cost)
    assert summary["line"]["trains_per_hour"] == pytest.approx(trains, abs=5e-5)
    assert summary["combinations"] == "343,980"


def test_the_sengakuji_dispatch(solve):
    result = solve("sengakuji-dispatch")
    assert result.summary["choices"] == {"Dispatch": "3:1:3"}
    assert result.summary["line"]["trains_per_hour"] == pytest.approx(25.0213, abs=5e-5)
    ratios = result.tables["dispatch"]
    assert len(ratios) == 6 * 7 * 6
    assert ratios["trains_per_hour"][ratios["allowed"]].max() == pytest.approx(25.0213, abs=5e-5)


def test_the_plan_is_explained(solve):
    result = solve()
    summary, signalling = result.summary, result.tables["decisions"].set_index("decision").loc["Signalling"]
    assert summary["binding"] == {"elements": ["Central (eastbound)"], "constraints": [], "budget_left": 30.8}
    assert (summary["next_train"]["whole_trains_per_hour"], summary["next_train"]["extra_cost"]) == (34, 55)
    assert signalling["trains_per_hour_lost"] == pytest.approx(33.4691 - 29.9651, abs=1e-4)
    assert len(summary["alternatives"]) == 3
    assert "Six changes take Harbour Line from 21.8 to 33.5 trains/h" in repr(result)


@pytest.mark.parametrize(("budget", "expected"), [("0.3", 2), ("0.2999999999999", 1)])
def test_the_budget_forgives_float_sums_and_nothing_more(solve, budget, expected):
    decisions = [BOTH_PLATFORMS | {"cost": 0.1}, {"name": "Doors", "cost": 0.2, "set": {"Central@eastbound.dwell": 50}}]
    assert len(taken(solve(budget=budget, decisions=decisions))) == expected


@pytest.mark.parametrize("dear", [1e6, 1e12, 1e18])
def test_costs_that_span_many_orders_of_magnitude(solve, dear):
    decisions = [
        BOTH_PLATFORMS | {"cost": dear},
        {"name": "Useless", "cost": 0, "set": {"Museum.dwell": 20}},
        dwell("Dwell", "Central@eastbound.dwell", 35, 55, 0.001),
        {"name": "Overlap", "vary": "Central.overlap", "min": 40, "max": 120, "step": 20, "cost_per_step": 0.005},
    ]
    keys = {"maximize": None, "minimize": "cost", "budget": None, "constraints": {"trains_per_hour": {"min": 26}}}
    assert taken(solve(decisions=decisions, **keys)) == {"Platforms": "Build", "Dwell": 46}


def test_a_range_is_priced_pro_rata_from_today_and_once(solve):
    overlap = {"name": "Overlap", "vary": "Central.overlap", "min": 50, "max": 125, "step": 20, "cost_per_step": 2}
    summary = solve(decisions=[BOTH_PLATFORMS, overlap]).summary
    assert (summary["choices"]["Overlap"], summary["cost"]) == (50, 8 + 3.5 * 2)


def test_a_star_is_a_decision_for_each_element_and_a_closer_path_beats_it(solve):
    every = {"name": "Dwell", "vary": "*.dwell", "min": 45, "max": 45, "step": 1, "cost_per_step": 0.1}
    result = solve(decisions=[BOTH_PLATFORMS, every, {"name": "Own", "cost": 1, "set": {"Central.dwell": 40}}])
    assert "Dwell: Central@eastbound" in result.summary["choices"]
    assert taken(result) == {"Platforms": "Build", "Own": "Build"}


def test_invalid_designs_are_left_out_and_counted(solve):
    motors = {"name": "Motors", "vary": "acceleration", "min": 0.1, "max": 1, "step": 0.3, "cost_per_step": 1}
    (left_out,) = solve(decisions=[BOTH_PLATFORMS, motors]).summary["left_out"]
    assert (left_out["element"], left_out["combinations"], left_out["out_of"]) == ("Central (westbound)", 1, 4)
    assert "no acceleration" in left_out["reason"]


def test_an_infeasible_study_names_the_constraint_the_element_and_the_best(cli, study_file):
    constraints = {"whole_trains_per_hour": {"min": 36}, "Museum.headway_s": {"max": "3 min"}}
    ran = cli("run", study_file(constraints=constraints, budget=None), "--json")
    conflict = ran.json["infeasible"]
    assert (ran.code, ran.json["status"], ran.json["cost"]) == (3, "infeasible", None)
    assert (conflict["constraint"], conflict["together_with"]) == ("whole_trains_per_hour at least 36", [])
    assert (conflict["elements"], conflict["best"]) == (["Central (eastbound)"], 34)


def test_a_short_budget_is_named_with_the_sum_needed(solve):
    result = solve(constraints={"whole_trains_per_hour": {"min": 30}}, budget=60)
    assert (result.summary["infeasible"]["budget_needed"], result.summary["infeasible"]["best"]) == (95, 29)
    assert "A budget of 95 million would meet every constraint" in " ".join(repr(result).split())


def test_no_time_gives_stopped(cli, study_file):
    ran = cli("run", study_file(time_limit=0), "--json")
    assert (ran.code, ran.json["status"], ran.json["cost"]) == (1, "stopped", None)


@pytest.mark.parametrize("looks", [2, 5, 9])
def test_running_out_of_time_gives_feasible_with_a_true_gap(solve, monkeypatch, looks):
    answers = iter([False] * looks)
    monkeypatch.setattr(Deadline, "expired", property(lambda _: next(answers, True)))
    result = solve(budget=60)
    summary = result.summary
    assert summary["status"] == "feasible"
    assert summary["line"]["trains_per_hour"] * (1 + summary["gap"]) >= 29.965
    assert "Time ran out" in repr(result)


def test_priced_trains_count_against_the_budget(solve):
    result = solve("harbour-fleet-plan", alternatives=0)
    summary = result.summary
    assert summary["extra_trains"] == summary["line"]["fleet"] - summary["today"]["fleet"] > 0
    assert result.tables["decisions"]["cost"].sum() == pytest.approx(summary["cost"])
    assert summary["line"]["round_trip_s"] <= 34 * 60


def test_a_reliable_plan_beside_the_nominal_one(solve):
    summary = solve("harbour-reliable-plan").summary
    reliability, nominal = summary["reliability"], summary["reliability"]["nominal_plan"]
    assert reliability["in_sample"] >= 0.9
    assert 0.88 < reliability["interval"][0] < reliability["measured"] < reliability["interval"][1]
    assert nominal["cost"] == 17.9 < summary["cost"]
    assert nominal["measured"] < 0.5


def test_an_unreachable_reliability_gives_the_best_within_reach(solve):
    conflict = solve("harbour-reliable-plan", budget=20, samples=64).summary["infeasible"]
    assert conflict["constraint"] == "whole_trains_per_hour at least 26 in 90% of cases"
    assert 0.3 < conflict["best"] < 0.9
    assert conflict["elements"] == ["Central (eastbound)"]


def test_twelve_line_wide_decisions(tmp_path):
    """With one station, and so few enough plans to try them all as arrays."""
    path = long_study(tmp_path, 1, line_wide=12, alternatives=0)
    problem, overrides, cost = load_study(path, Problems()).problem, {}, 0
    for decision, choices in zip(
        problem.decision_set.decisions, np.indices(problem.decision_set.sizes, sparse=True), strict=True
    ):
        (slot,) = decision.slots
        values = [problem.line.values[slot], *(choice.writes[slot].value for choice in decision.choices[1:])]
        overrides[slot] = np.array(values)[choices]
        cost = cost + np.array([choice.cost for choice in decision.choices])[choices]
    best = evaluate(problem.line, overrides).totals["trains_per_hour"][cost <= problem.budget + 1e-9].max()
    assert railopt.run(path, jobs=1).summary["line"]["trains_per_hour"] == pytest.approx(best)


def test_a_plan_can_be_verified_by_simulation(solve):
    checked = solve(verify="simulation", alternatives=0).tables["verification"].set_index("element")
    assert checked.loc["St. Anne", "simulated_s"] == pytest.approx(checked.loc["St. Anne", "formula_s"], rel=0.02)


def optimum_of(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("presolve", "off")
    highs.readModel(str(path))
    highs.run()
    return highs.getObjectiveValue()


@pytest.mark.parametrize(("name", "form"), [("harbour-plan", "lp"), ("harbour-fleet-plan", "mps")])
def test_a_saved_model_has_the_plans_cost_as_its_optimum(study_file, tmp_path, name, form):
    answer = load_study(study_file(name, write_model=form, alternatives=0), Problems()).solve()
    (tmp_path / f"model.{form}").write_bytes(answer.files[f"model.{form}"])
    assert optimum_of(tmp_path / f"model.{form}") == pytest.approx(answer.summary["cost"])


def test_a_users_constraints_can_force_a_dominated_choice(study_file, tmp_path):
    planning = railopt.PlanningModel(study_file(alternatives=0, budget=100))
    model = planning.model
    model.tracks = pyo.Constraint(expr=model.choose["West End layout", "Tail tracks"] == 1)
    model.dwell = pyo.Constraint(expr=model.amount["St. Anne dwell"] <= 31)
    planning.write(tmp_path / "own.lp")
    assert pyo.value(model.amount["St. Anne dwell"]) == 31
    assert pyo.value(model.taken["Signalling"]) == 0
    # The plan for 46, with tail tracks for both platforms, and 11 steps at St. Anne for 4.
    assert pyo.value(model.cost) == pytest.approx(46 - 8 + 45 + 0.7 * (11 - 4)) == optimum_of(tmp_path / "own.lp")
    model.more = pyo.Constraint(expr=model.taken["Signalling"] == 1)
    assert planning.solve().status == "infeasible"
