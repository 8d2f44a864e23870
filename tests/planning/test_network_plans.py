"""What a planner reads of a plan on a network, and of the studies that test one."""

import json
import math

import pytest

import railopt
from railopt.runs.study_types import view_of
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


def finding(result):
    return " ".join(view_of(result).finding)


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
    strategies = {
        "More Red": {"cost": 1, "set": {"Red.trains_per_hour": 12}},
        "Too many": {"cost": 2, "set": {"Red.trains_per_hour": 16}},
    }
    result = run(study="compare", strategies=strategies)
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
