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
    assert "those at Trunk, the busiest element" in " ".join(view_of(result).finding)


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


def with_shuttle(trains):
    """The shuttle shares no track with the rest, and has room for 60 trains/h."""
    line = LINE.replace("services:", "  - {name: Airport, kind: fixed, signal_headway: 60}\nservices:")
    return line + f"  - {{name: Shuttle, route: [Airport], trains_per_hour: {trains}, train_capacity: 2000}}\n"


@pytest.mark.parametrize("demand", ["trains_per_hour: 24", "design_capacity: 19200"])
def test_demand_stays_on_todays_busiest_track(run, demand):
    """24 trains/h on the trunk put 16 on North, which takes them only once it is eased."""
    decisions = """decisions:
  - {name: Shuttle, vary: Shuttle.trains_per_hour, min: 6, max: 24, step: 6}
  - {name: Ease, cost: 7, set: {North.signal_headway: 200}}
"""
    result = run(f"{decisions}demand: {{{demand}}}", with_shuttle(6))
    summary = result.summary
    assert (summary["demand_element"], summary["cost"], summary["shortfall"]) == ("Trunk", 7, 0)
    assert [(row["element"], row["combinations"]) for row in summary["left_out"]] == [("Trunk", 2)]


def test_of_elements_with_the_same_trains_the_demand_is_on_the_tightest(run):
    line = LINE.replace("Trunk]", "Trunk, City]")
    line = line.replace("services:", "  - {name: City, kind: fixed, signal_headway: 150}\nservices:")
    assert run("demand: {trains_per_hour: 12}", line).summary["demand_element"] == "City"


def test_a_priced_frequency_range_is_refused_but_an_option_is_not(run):
    with pytest.raises(railopt.InputError, match=r"Blue: .* sets only the mix.* cost_per_train"):
        run(MIX.replace("step: 4", "step: 4, cost_per_step: 5") + "demand: {trains_per_hour: 24}")
    result = run("decisions: [{name: Open, cost: 5, set: {Blue.trains_per_hour: 8}}]\ndemand: {trains_per_hour: 24}")
    assert result.tables["projects"]["cost"].tolist() == [5]


def test_a_free_change_of_mix_is_no_order_and_its_range_is_warned_of_once(run):
    both = MIX.replace("}]", "}, {name: Red, vary: Red.trains_per_hour, min: 8, max: 9, step: 1}]")
    result = run(both + "demand: {trains_per_hour: [12, 24, 12]}")
    view = view_of(result)
    assert result.tables["projects"].empty
    assert view.finding[0] == "Fork can meet demand through c with no orders, only a change in the mix of services."
    assert len(view.charts) == 1
    (warning,) = (each for each in result.summary["warnings"] if "only the mix" in each)
    assert "constraints: {Blue.trains_per_hour: {max: ...}}" in warning


def test_with_no_time_to_cost_the_mixes_the_programme_is_the_best_at_todays(run, monkeypatch):
    """Today's mix needs North eased for 7, and 14 + 10 trains. An even one needs only 10 + 14 trains."""
    from railopt.planning.programme import search

    def only_one_mix(services, deadline, works=search.LocalWorks):
        if services.problem.decided_frequencies:
            raise search.OutOfTimeError
        return works(services, deadline)

    monkeypatch.setattr(search, "LocalWorks", only_one_mix)
    decisions = MIX.replace("}]", "}, {name: Ease, cost: 7, set: {North.signal_headway: 200}}]")
    summary = run(decisions + "demand: {trains_per_hour: 24}\ncost_per_train: 1\nexisting_fleet: 12").summary
    assert (summary["status"], summary["shortfall"], summary["present_cost"]) == ("feasible", 0, 7 + 12)
    assert summary["present_cost_bound"] == pytest.approx(12)
