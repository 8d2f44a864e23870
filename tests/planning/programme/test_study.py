"""Programmes as a user runs them."""

import pytest


def test_a_programme_meets_demand_and_its_costs_add_up(solve):
    result = solve("harbour-programme")
    periods, projects = result.tables["periods"], result.tables["projects"]
    assert (result.status, result.summary["shortfall"], result.summary["cost"]) == ("optimal", 0, 108.4)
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
