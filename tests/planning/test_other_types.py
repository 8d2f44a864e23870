import pytest

FRONTIER = {
    21: 0,
    24: 8,
    25: 13.5,
    26: 17.9,
    27: 23.8,
    28: 29.2,
    29: 37.2,
    30: 95,
    31: 101,
    32: 108.4,
    33: 115.8,
    34: 174.2,
}


def levels(result):
    return {point["whole_trains_per_hour"]: point["cost"] for point in result.summary["points"]}


def test_the_harbour_frontier(solve):
    result = solve("harbour-frontier")
    assert levels(result) == FRONTIER
    assert [point["marginal_cost"] for point in result.summary["points"][:3]] == [None, pytest.approx(8 / 3), 5.5]
    assert result.tables["plan_items"].groupby("whole_trains_per_hour")["cost"].sum()[30] == pytest.approx(95)


def test_an_optimisation_becomes_a_frontier_by_one_word(solve):
    whole = {n: cost for n, cost in FRONTIER.items() if n <= 30}
    assert levels(solve(study="frontier", budget=95, maximize="whole_trains_per_hour")) == whole
    points = solve(study="frontier", budget=20).summary["points"]
    assert (points[-1]["value"], points[-1]["cost"]) == (pytest.approx(26.2757, abs=1e-4), 19.8)


def test_strategies_are_measured_against_the_frontier(solve):
    for strategy in solve("harbour-compare").summary["strategies"]:
        trains, cost = strategy["whole_trains_per_hour"], strategy["cost"]
        assert strategy["excess_cost"] == pytest.approx(cost - FRONTIER[trains])
        assert strategy["trains_forgone"] == max(n for n in FRONTIER if FRONTIER[n] <= cost) - trains
        assert strategy["trains_per_cost"] == pytest.approx((strategy["trains_per_hour"] - 21.8395) / cost, rel=1e-4)
        assert strategy["on_frontier"] == (strategy["strategy"] == "Quick wins")


def test_with_no_decisions_the_strategies_make_the_frontier(solve):
    both = {"West End.layout": "front_alternating"}
    strategies = {"A": {"cost": 8, "set": both}, "B": {"cost": 9, "set": both}, "Today": {}}
    result = solve("harbour-compare", decisions=None, strategies=strategies)
    assert levels(result) == {21: 0, 24: 8}
    assert [each["excess_cost"] for each in result.summary["strategies"]] == [0, 1, 0]
    assert "B would spend 1 million more" in " ".join(repr(result).split())
