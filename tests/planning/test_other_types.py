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
    assert levels(solve(study="frontier", budget=95)) == {n: cost for n, cost in FRONTIER.items() if n <= 30}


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


def test_a_programme_meets_demand_and_its_costs_add_up(solve):
    result = solve("harbour-programme")
    periods, projects = result.tables["periods"], result.tables["projects"]
    assert (result.status, result.summary["shortfall"], result.summary["cost"]) == ("optimal", 0, FRONTIER[32])
    assert (periods["capacity"] >= periods["demand"]).all()
    assert (periods["cost"].cumsum() <= periods["budget"].cumsum()).all()
    discounted = projects["cost"] / 1.04 ** (projects["period"].astype(int) - 2027)
    assert discounted.sum() == pytest.approx(result.summary["present_cost"])


def test_a_programme_short_of_money_shows_the_shortfall_by_period(solve):
    result = solve(
        "harbour-programme",
        carry_over="false",
        periods=["a", "b", "c"],
        growth=None,
        demand={"trains_per_hour": [23, 26, 31]},
    )
    assert result.tables["periods"]["shortfall"].tolist() == [2, 0, 2]
    assert "It falls short in a and c" in " ".join(repr(result).split())


def test_a_programmes_constraints_hold_in_every_period(solve):
    result = solve("harbour-programme", periods=["a", "b"], constraints={"trains_per_hour": {"min": 24}})
    assert result.status == "infeasible"
    assert result.summary["infeasible"]["elements"] == ["West End"]
    assert "at least 24 trains/h in every period" in repr(result)
