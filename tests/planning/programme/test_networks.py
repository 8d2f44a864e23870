"""Programmes on a network, against sums done by hand."""

import pytest

import railopt
from railopt.runs.study_types import view_of

# The trunk takes 30 trains/h and each branch 12. Red has two thirds of the trains, so the network is full at 18.
LINE = """format: 1
name: Fork
defaults: {margin: 0}
elements:
  - {name: North, kind: fixed, signal_headway: 300}
  - {name: South, kind: fixed, signal_headway: 300}
  - {name: Trunk, kind: fixed, signal_headway: 120}
services:
  - {name: Red, route: [North, Trunk], trains_per_hour: 8, train_capacity: 900, round_trip: 50 min}
  - {name: Blue, route: [South, Trunk], trains_per_hour: 4, train_capacity: 600, round_trip: 70 min}
"""
MIX = "decisions: [{name: Blue, vary: Blue.trains_per_hour, min: 4, max: 8, step: 4}]\n"


@pytest.fixture
def run(write):
    def run_study(body, line=LINE):
        write("line.yaml", line)
        opening = "format: 1\nstudy: programme\nline: line.yaml\nperiods: [a, b, c]\n"
        return railopt.run(write("study.yaml", opening + body), jobs=1)

    return run_study


def test_each_services_fleet_is_rounded_up_and_bought(run):
    result = run("demand: {trains_per_hour: [12, 15, 20]}\ncost_per_train: 2\nexisting_fleet: 12")
    periods = result.tables["periods"]
    assert periods["trains_run"].tolist() == [12, 15, 18]
    assert result.tables["services"]["fleet"].tolist() == [7, 5, 9, 6, 10, 7]
    assert (periods["fleet"].tolist(), result.summary["cost"], result.summary["full_in"]) == ([12, 15, 17], 10, "c")
    assert "the busiest element's" in " ".join(view_of(result).finding)


def test_a_free_frequency_changes_only_while_that_helps(run):
    """Today's mix is full at 14,400 spaces/h. An even one gives 24 trains of 750."""
    result = run(MIX + "demand: {design_capacity: [14000, 18000, 14000]}")
    assert [period["choices"]["Blue"] for period in result.summary["periods"]] == [None, 8, None]
    assert result.summary["shortfall"] == 0


def test_a_fleet_bound_limits_the_trains_run_and_leaves_the_line_alone(run):
    worse = "decisions: [{name: Slower, vary: Trunk.signal_headway, min: 120, max: 300, step: 60}]\n"
    result = run(worse + "demand: {trains_per_hour: 18}\nconstraints: {fleet: {max: 12}}")
    periods = result.tables["periods"]
    assert (periods["trains_run"].tolist(), periods["whole_trains_per_hour"].tolist()) == ([12] * 3, [18] * 3)
    assert result.summary["choices"] == {"Slower": None}


@pytest.mark.parametrize(
    ("output", "most", "trains"),
    [
        ("utilisation", 0.75, 13),
        ("Trunk.utilisation", 0.5, 15),
        ("South.scheduled_trains_per_hour", 5, 15),
        ("Red.trains_per_hour", 10, 15),
        ("Blue.fleet", 5, 12),
        ("scheduled_fleet", 15, 15),
    ],
)
def test_a_bound_is_on_the_service_that_is_run(run, output, most, trains):
    result = run(f"demand: {{trains_per_hour: 18}}\nconstraints: {{{output}: {{max: {most}}}}}")
    assert result.tables["periods"]["trains_run"].tolist() == [trains] * 3


@pytest.mark.parametrize(
    ("keys", "remedy"),
    [
        ("constraints: {utilisation: {min: 0.5}}", "only a max"),
        ("constraints: {round_trip_s: {max: 4000}}", "Red.round_trip_s"),
        ("method: search", 'Write "milp"'),
    ],
)
def test_what_a_programme_cannot_do_is_refused(run, keys, remedy):
    with pytest.raises(railopt.InputError, match=remedy):
        run(f"demand: {{trains_per_hour: 12}}\n{keys}")


def test_a_named_solver_solves_the_models(run, monkeypatch):
    from railopt.planning.milp import other_solvers

    names, solve_with = set(), other_solvers.solve_with
    monkeypatch.setattr(other_solvers, "solve_with", lambda name, *rest: names.add(name) or solve_with(name, *rest))
    summary = run(MIX + "demand: {design_capacity: 18000}\nsolver: appsi_highs").summary
    assert (names, summary["method"], summary["status"], summary["shortfall"]) == (
        {"appsi_highs"},
        "milp",
        "optimal",
        0,
    )


def test_a_candidate_service_needs_a_train_capacity(run):
    line = LINE + "  - {name: Green, route: [Trunk], trains_per_hour: 0}\n"
    with pytest.raises(railopt.InputError, match="train_capacity"):
        run(MIX.replace("Blue", "Green") + "demand: {design_capacity: 20000}", line)


def test_many_mixes_are_decomposed_and_the_cheapest_fleet_is_found(run):
    """24 trains/h fill both branches, so only an even mix serves: 12 × 50 min is 10 trains, and 12 × 70 min is 14."""
    grid = "min: 1, max: 7, step: 1"
    ranges = ", ".join(f"{{name: {name}, vary: {name}.trains_per_hour, {grid}}}" for name in ("Red", "Blue"))
    result = run(
        f"decisions: [{ranges}]\ndemand: {{trains_per_hour: [12, 12, 24]}}\ncost_per_train: 1\ndiscount_rate: 5 %"
    )
    assert (result.status, result.summary["shortfall"], result.summary["cost"]) == ("optimal", 0, 24 - 12)
    assert result.tables["periods"]["cost"].tolist() == [0, 0, 12]
