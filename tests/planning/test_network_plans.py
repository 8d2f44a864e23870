"""What a planner reads of a plan on a network, and of the studies that test one."""

import json
import math

import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import railopt
from railopt.runs.study_types import view_of
from tests.findings import finding
from tests.planning.small_networks import network_study
from tests.planning.small_studies import save

# The trunk takes 20 trains/h, or 30 once it is resignalled. Green is a candidate, with a branch to itself.
NETWORK = {
    "format": 1,
    "name": "Fork",
    "defaults": {"margin": 0},
    "elements": [
        {"name": name, "kind": "fixed", "signal_headway": headway}
        for name, headway in {"North": 200, "South": 200, "Spur": 200, "Trunk": 180}.items()
    ],
    "services": [
        {"name": "Red", "route": ["North", "Trunk"], "trains_per_hour": 8, "round_trip": "60 min"},
        {"name": "Blue", "route": ["South", "Trunk"], "trains_per_hour": 8, "round_trip": "30 min"},
        {"name": "Green", "route": ["Spur", "Trunk"], "trains_per_hour": 0, "round_trip": "30 min"},
    ],
}
RESIGNAL = {"name": "Resignal", "cost": 10, "set": {"Trunk.signal_headway": 120}}
DECISIONS = [{"name": "Red trains", "vary": "Red.trains_per_hour", "min": 8, "max": 20, "step": 4}, RESIGNAL]
MOST_TRAINS = {"study": "optimize", "decisions": DECISIONS, "maximize": "total_trains_per_hour"}
OVERFULL = {
    "More Red": {"cost": 1, "set": {"Red.trains_per_hour": 12}},
    "Too many": {"cost": 2, "set": {"Red.trains_per_hour": 16}},
}


@pytest.fixture
def run(tmp_path):
    return lambda line=NETWORK, **study: railopt.run(save(tmp_path, line, study), jobs=1)


@pytest.fixture
def run_on(tmp_path):
    def outer(inner, line=NETWORK, **study):
        save(tmp_path, line, inner)
        (tmp_path / "outer.yaml").write_text(json.dumps({"format": 1, "of": "study.yaml", **study}))
        return railopt.run(tmp_path / "outer.yaml", jobs=1)

    return outer


@pytest.mark.parametrize(
    ("budget", "trains", "cost"), [(0, 25, 0), (20, 28, 20), (50, 29, 25.4), (100, 32, 99), (200, 32, 99)]
)
def test_the_delta_plan(solve, budget, trains, cost):
    summary = solve("delta-plan", budget=budget, alternatives=0).summary
    assert (summary["trains_run"], summary["cost"]) == (trains, cost)
    assert sum(service["trains_per_hour"] for service in summary["services"]) == trains
    fleets = [math.ceil(each["trains_per_hour"] * each["round_trip_s"] / 3600) for each in summary["services"]]
    assert summary["fleet_run"] == sum(fleets)


def test_the_delta_frontier_has_each_budgets_plan(solve):
    costs = {point["value"]: point["cost"] for point in solve("delta-frontier").summary["points"]}
    assert (min(costs), max(costs)) == (25, 32)
    assert [costs[trains] for trains in (25, 28, 29, 32)] == [0, 20, 25.4, 99]


def test_a_plan_leads_with_its_frequencies_and_works(run):
    result = run(**MOST_TRAINS)
    view = view_of(result)
    assert view.finding[:3] == [
        "The best plan for Fork runs Red at 16 trains/h, Blue at 8 trains/h and Green at 0 trains/h: "
        "24 trains/h in all, against 16 today.",
        "It takes Resignal (Build), for 10.",
        "The timetable takes 89% of the hour at the bottleneck, North.",
    ]
    services, works = view.tables[:2]
    assert services.rows[0] == ["Red", "8", "16", "8", "16"]
    assert works.rows[:-1] == [["Resignal", "Build", "10", "120.0%", "Trunk", "the timetable must fit"]]
    assert ["Trunk", "16", "24", "80.0%", "80.0%"] in view.tables[-1].rows
    assert view.charts[0].name == "network"
    assert result.summary["alternatives"][0]["trains_run"] == 20


def test_a_near_miss_is_one_whose_timetable_fits(run):
    result = run(
        study="optimize", decisions=DECISIONS, minimize="cost", constraints={"total_trains_per_hour": {"min": 40}}
    )
    assert finding(result) == (
        "No plan gives at least 40 trains/h in all, given that the timetable must fit. "
        "The best that can be reached is 24 trains/h, at a cost of 10."
    )
    assert result.summary["infeasible"]["nearest"]["fleet_run"] == 16 + 4


@pytest.mark.parametrize("decisions", [DECISIONS, [RESIGNAL]])
def test_a_timetable_that_cannot_fit(run, decisions):
    changes = {"Blue.trains_per_hour": 16}
    result = run(study="optimize", decisions=decisions, minimize="cost", budget=5, set=changes)
    assert finding(result).startswith(
        "The timetable must fit, and no plan with a budget of 5 makes it fit. The best that can be reached is a "
        "utilisation of 120%, at a cost of 0. Trunk is in the way. A budget of 10 would meet every constraint."
    )


def test_a_timetable_that_fits_nine_times_in_ten(run):
    result = run(
        study="optimize",
        decisions=DECISIONS,
        minimize="cost",
        constraints={"total_trains_per_hour": {"min": 20}},
        reliability="90 %",
        samples=128,
        inputs={"Trunk.signal_headway": {"spread": "10 %"}},
    )
    # Unimproved, the trunk is exactly full, so the timetable fits half the time.
    assert result.tables["reliability"]["measured"].tolist() == pytest.approx([1, 0.5], abs=0.01)
    assert "It takes Resignal (Build), for 10. That gives a timetable that fits in 100.0% of cases." in finding(result)


def test_strategies_that_set_frequencies_are_judged_on_trains_run(run):
    result = run(study="compare", strategies=OVERFULL)
    assert [each["value"] for each in result.summary["strategies"]] == [20, 24]
    assert "the highest total frequency, 20 trains/h, comes from More Red for 1" in finding(result)
    assert view_of(result).tables[0].rows[1][-1] == "the timetable must fit"


@pytest.mark.parametrize("seed", range(10, 20))
def test_any_plan_can_be_shown(run, seed):
    line, study = network_study(seed, 60)
    result = run(line, **study)
    assert ("No plan" in view_of(result).heading) == (result.status == "infeasible")
    assert "utilisation at most 1" not in repr(result)


@pytest.mark.parametrize("plan", ["fixed", "reoptimize"])
def test_the_fleet_and_the_cost_follow_the_timetable(run_on, plan):
    inputs = {"Red.round_trip": {"min": "50 min", "max": "70 min"}}
    inner, outputs = MOST_TRAINS | {"cost_per_train": 2}, ["fleet", "plan_cost"]
    result = run_on(inner, study="sensitivity", plan=plan, inputs=inputs, outputs=outputs, samples=16)
    cases = result.tables["samples"]
    fleets = [math.ceil(16 * trip / 3600) + 4 for trip in cases["Red.round_trip"]]
    assert cases["fleet"].tolist() == fleets
    assert cases["plan_cost"].tolist() == [10 + 2 * (fleet - 12) for fleet in fleets]
    if plan == "reoptimize":
        assert result.tables["investments"]["decision"].tolist() == ["Resignal"]


def test_on_a_line_a_fixed_plan_needs_the_fleet_of_its_service(run_on):
    line = {"format": 1, "defaults": {"margin": 0, "running_time": "30 min"}, "elements": NETWORK["elements"][-1:]}
    target = {"whole_trains_per_hour": {"min": 22}}
    inner = {"study": "optimize", "decisions": [RESIGNAL], "minimize": "cost", "constraints": target}
    inputs = {"running_time": {"min": "25 min", "max": "35 min"}}
    cases = run_on(inner, line, study="sensitivity", inputs=inputs, outputs=["fleet"], samples=16).tables["samples"]
    assert cases["fleet"].tolist() == [math.ceil(22 * 2 * time / 3600) for time in cases["running_time"]]


def test_a_sweep_shows_the_service(run_on):
    result = run_on(MOST_TRAINS, study="sweep", grid={"budget": [0, 10]})
    assert result.summary["outputs"][0] == "total_trains_per_hour"
    rows = result.tables["results"]
    assert rows[["trains_run", "fleet_run", "Red.trains_per_hour"]].to_numpy().tolist() == [[20, 16, 12], [24, 20, 16]]


@pytest.mark.parametrize(
    ("red", "output", "told"),
    [
        ([8, 12, 16], "total_trains_per_hour", "1 of the 3 points, including the one with the highest total frequency"),
        ([8, 12, 16], "utilisation", "1 of the 3 points, but does at the one with the lowest utilisation"),
        ([8, 16, 112], "trains_per_hour", "2 of the 3 points, including 1 of the 2 with the highest capacity"),
        ([8, 12, 112], "trains_per_hour", "1 of the 3 points, but does at all those with the highest capacity"),
        ([14, 16], "total_trains_per_hour", "any of the 2 points"),
    ],
)
def test_a_sweep_says_where_the_timetable_does_not_fit(run, red, output, told):
    result = run(study="sweep", grid={"Red.trains_per_hour": red}, outputs=[output])
    assert f"The timetable does not fit at {told}." in finding(result)
    assert result.summary["overfull"] == sum(trains > 12 for trains in red)


def test_a_sweep_lists_utilisation(run):
    result = run(study="sweep", grid={"Red.trains_per_hour": [12, 16]}, outputs=["total_trains_per_hour"])
    assert [row[3:5] for row in view_of(result).tables[0].rows] == [
        ["100.0%", ""],
        ["120.0%", "highest total frequency; does not fit"],
    ]
    assert "overfull" not in run(study="sweep", grid={"Red.trains_per_hour": [8, 12]}).summary


def test_a_sweep_of_a_plan_leads_with_the_fleet_that_it_runs(run_on):
    inner = MOST_TRAINS | {"constraints": {"fleet": {"max": 12}}}
    result = run_on(inner, study="sweep", grid={"budget": [0, 10]}, outputs=["fleet"])
    assert result.summary["outputs"] == ["fleet_run", "fleet"]
    assert "service's fleet stays at 12" in finding(result)
    assert view_of(result).charts[1].title == "Fleet at capacity (trains) against budget"


def test_a_sweep_of_a_programme_leads_with_any_shortfall(run_on):
    inner = {"study": "programme", "periods": [2030], "demand": {"trains_per_hour": 24}, "decisions": [RESIGNAL]}
    view = view_of(run_on(inner, study="sweep", grid={"budget": [0, 10]}))
    assert view.finding[0] == (
        "Demand is not met in full at 1 of the 2 points: "
        "the shortfall runs from 0, with budget = 10, to 4.00, with budget = 0."
    )
    assert view.tables[0].rows[0] == ["0", "0.00", "4.00", "lowest cost; falls short"]
    assert "shortfall" not in finding(run_on(inner, study="sweep", grid={"budget": [10, 20]}))


@pytest.mark.parametrize(
    ("inner", "path", "warned"),
    [
        (MOST_TRAINS, "Red.trains_per_hour", True),
        (MOST_TRAINS, "Blue.trains_per_hour", False),
        (MOST_TRAINS, "Trunk.signal_headway", False),
        ({"study": "compare", "decisions": DECISIONS, "strategies": OVERFULL}, "Red.trains_per_hour", False),
    ],
)
def test_a_sweep_warns_of_a_frequency_that_the_plan_decides(run_on, inner, path, warned):
    result = run_on(inner, study="sweep", grid={path: [8, 12] if "trains" in path else [150, 180]})
    assert any(f"study.yaml decides {path}" in warning for warning in result.summary["warnings"]) == warned


def test_a_comparison_sets_apart_a_strategy_that_does_not_fit(run):
    result = run(study="compare", strategies=OVERFULL)
    assert "More Red needs 16 trains, against 12" in finding(result)
    axes = Figure().subplots()
    view_of(result).charts[0].draw(axes)
    assert [line.get_marker() for line in axes.lines if line.get_gid()] == ["D", "X"]
    assert "breaks a constraint" in [text.get_text() for text in axes.figure.findobj(Text)]
    assert "needs" not in finding(run(study="compare", strategies={"Too many": OVERFULL["Too many"]}))
