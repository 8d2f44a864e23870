"""Frontiers and comparisons of any output, against trying every plan and against sums done by hand."""

import math
import random

import pytest

import railopt
from railopt.runs.study_types import view_of
from railopt.runs.work import InProcess
from tests.planning.small_networks import network_study
from tests.planning.small_studies import feasible_plans, prepared, save, score, small_study

AIMS = [
    {"maximize": "trains_per_hour"},
    {"maximize": "achievable_capacity"},
    {"maximize": "Y.through_per_hour"},
    {"minimize": "round_trip_s"},
]
TUNNEL = {
    "format": 1,
    "defaults": {"cars_per_train": 6, "car_capacity": 100, "margin_ratio": 0.2},
    "elements": [{"name": "Tunnel", "kind": "fixed", "signal_headway": 150}],
}
# 2 trains/h, and 2.5 with the first loop, which only the second lifts to 3.
SINGLE_LINE = {
    "format": 1,
    "defaults": {"margin": 0},
    "elements": [
        {"name": "A", "kind": "fixed", "signal_headway": 1800},
        {"name": "B", "kind": "fixed", "signal_headway": 1440},
    ],
}
LOOPS = [{"name": f"Loop {name}", "cost": 12, "set": {f"{name}.signal_headway": 1200}} for name in "AB"]


@pytest.fixture
def run(tmp_path):
    return lambda line, **study: railopt.run(save(tmp_path, line, study), jobs=1)


def pareto(problem, plans):
    """The costs and scores that no plan beats, the cheapest first."""
    found = []
    for cost, lack in sorted((round(tried.cost, 9), -score(problem, tried)) for tried in plans):
        if not found or -lack > found[-1][1] + 1e-8 * abs(lack):
            found.append((cost, -lack))
    return found


def assert_frontier(tmp_path, line, study):
    problem = prepared(tmp_path, line, study).problem
    expected, result = pareto(problem, feasible_plans(problem)), railopt.run(tmp_path / "study.yaml", jobs=1)
    points, view = result.summary["points"], view_of(result)
    assert [point["cost"] for point in points] == pytest.approx([cost for cost, _ in expected])
    assert [problem.goal.sign * point["value"] for point in points] == pytest.approx([value for _, value in expected])
    for index, point in enumerate(points):
        items = result.tables["plan_items"]
        assert sum(items["cost"][items["point"] == point["point"]]) == pytest.approx(point["cost"])
        assert len(view.charts[0].picks[index].rows) == (items["point"] == point["point"]).sum()
        if index:
            (cost, value), (next_cost, next_value) = expected[index - 1 : index + 1]
            assert point["marginal_cost"] == pytest.approx((next_cost - cost) / (next_value - value))


@pytest.mark.parametrize("seed", range(12))
def test_the_frontier_of_any_output(tmp_path, seed):
    line, study = small_study(seed, "frontier", 60)
    assert_frontier(tmp_path, line, study | AIMS[seed % len(AIMS)])


@pytest.mark.parametrize("seed", range(10))
def test_the_frontier_of_a_network(tmp_path, seed):
    line, study = network_study(seed, 60)
    assert_frontier(tmp_path, line, study | {"study": "frontier"})


@pytest.mark.parametrize("seed", range(8))
def test_strategies_against_the_frontier_of_any_output(tmp_path, seed):
    line, study = small_study(seed, "frontier", 40)
    study = {"study": "frontier", "decisions": study["decisions"], **AIMS[seed % len(AIMS)]}
    problem = prepared(tmp_path, line, study).problem
    plans = feasible_plans(problem)
    at_their_best = {tried.plan: tried for tried in sorted(plans, key=lambda tried: score(problem, tried))}
    picked, strategies = random.Random(seed).sample(list(at_their_best.values()), 3), {}
    for number, tried in enumerate(picked):
        labels = {name: label for name, label in problem.decision_set.labels(tried.plan).items() if label is not None}
        choices = {name: f"{label} m/s" if name == "speed" else label for name, label in labels.items()}
        strategies[f"Plan {number}"] = {"choices": choices}
    compared = prepared(tmp_path, line, study | {"study": "compare", "strategies": strategies}).run(InProcess())
    today = score(problem, at_their_best[problem.decision_set.nothing])
    for row, own in zip(compared.summary["strategies"], picked, strict=True):
        reached = score(problem, own)
        least = min(tried.cost for tried in plans if score(problem, tried) >= reached - 1e-9 * abs(reached))
        best = max(score(problem, tried) for tried in plans if tried.cost <= own.cost + 1e-9)
        found = [problem.goal.sign * row["value"], row["gain"], row["excess_cost"], row["value_forgone"]]
        assert found == pytest.approx([reached, reached - today, own.cost - least, best - reached], abs=1e-6)
        assert row["on_frontier"] == (math.isclose(own.cost, least) and math.isclose(best, reached))


@pytest.mark.parametrize("aim", [{}, {"maximize": "achievable_capacity"}])
def test_longer_trains_are_judged_on_passengers(run, aim):
    strategies = {
        "Resignal": {"cost": 500, "set": {"Tunnel.signal_headway": 135}},
        "Longer trains": {"cost": 50, "set": {"cars_per_train": 8}},
    }
    result = run(TUNNEL, study="compare", strategies=strategies, **aim)
    rows = result.tables["strategies"][["value", "excess_cost", "value_forgone", "on_frontier"]]
    assert rows.to_numpy().tolist() == [[22 * 600, 450, 2800, False], [20 * 800, 0, 0, True]]
    assert view_of(result).finding[:2] == [
        "The highest passenger capacity, 16,000 passengers/h, comes from Longer trains for 50; "
        "so does the most gain for the money.",
        "The most whole trains, 22 an hour, come from Resignal for 500.",
    ]


def test_a_loop_that_adds_part_of_a_train_is_a_point_or_is_named(run):
    fractional = run(SINGLE_LINE, study="frontier", decisions=LOOPS, maximize="trains_per_hour")
    assert fractional.tables["points"][["cost", "value"]].to_numpy().tolist() == [[0, 2], [12, 2.5], [24, 3]]
    assert fractional.tables["decisions"]["first_value"].tolist() == [2.5, 3]
    whole = run(SINGLE_LINE, study="frontier", decisions=LOOPS)
    assert whole.tables["points"]["cost"].tolist() == [0, 24]
    assert "the plan for 12 (Loop A) allows 2.50 trains/h, 25% more than the 2.00" in view_of(whole).finding[1]


def test_such_a_loop_is_not_called_waste(run):
    result = run(SINGLE_LINE, study="compare", decisions=LOOPS, strategies={"One": {"choices": {"Loop A": "Build"}}})
    assert result.summary["strategies"][0]["on_frontier"]


def test_a_long_frontier_lists_a_few_of_its_points(run):
    ease = {"name": "Ease", "vary": "Tunnel.signal_headway", "min": 90, "max": 150, "step": 0.5, "cost_per_step": 1}
    result = run(TUNNEL, study="frontier", decisions=[ease], maximize="trains_per_hour")
    view = view_of(result)
    rows = view.tables[0].rows
    assert len(result.tables["points"]) == 121
    assert len(view.charts[0].picks) == len(rows) <= 26
    assert [float(row[0]) for row in rows] == pytest.approx([3000 / (150 - int(row[2]) / 2) for row in rows], abs=0.1)
    assert (rows[0][2], rows[-1][2]) == ("0", "120")


def test_two_outputs_are_one_too_many(run):
    with pytest.raises(railopt.InputError, match="Keep one, and put the other in constraints"):
        run(SINGLE_LINE, study="frontier", decisions=LOOPS, maximize="trains_per_hour", minimize="A.headway_s")
