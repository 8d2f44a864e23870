"""Each figure in a programme's finding is tied to a sum done by hand."""

from functools import partial

import pytest

import railopt
from tests.findings import DECISIONS, LINE, finding, run_planning


@pytest.fixture
def run(write):
    return partial(run_planning, write)


def test_a_programme_names_its_budgets_and_shows_a_small_shortfall(run):
    periods = "periods: [2030, 2031, 2041]\nbudgets: [1, 1, 1]\n"
    told = finding(run("programme", periods + "demand: {trains_per_hour: [20.02, 20, 20]}"))
    assert "can come to demand, within the budget of each period, is with no change." in told
    assert "It falls short in 2030, by 0.02 trains/h. A period's shortfall counts for each year" in told
    assert "Demand in 2030 is already more than today's line can carry." in told
    told = finding(
        run("programme", periods + "demand: {trains_per_hour: 20}\nconstraints: {trains_per_hour: {min: 24}}")
    )
    assert told.startswith("No plan gives at least 24 trains/h in every period with the budget of each period.")


def test_a_shortfall_counts_for_each_year_that_it_lasts(run):
    """Quick is 2 trains/h short for ten years, and Big is 4 short for one."""
    decisions = """decisions:
  - name: X
    options:
      Quick: {cost: 10, set: {"*.signal_headway": 150 s}}
      Big: {cost: 10, lead_time: 1, set: {"*.signal_headway": 138 s}}
"""
    body = "periods: [2030, 2031, 2041]\ndemand: {trains_per_hour: [24, 26, 20]}\nbudgets: [10, 0, 0]"
    summary = run("programme", body, decisions=decisions).summary
    assert (summary["choices"], summary["shortfall"], summary["shortfall_years"]) == ({"X": "Big"}, 4, 4)


@pytest.mark.parametrize(
    ("demand", "full_in", "told"),
    [
        ([9000, 10000, 10100], "2032", "is full in 2032, when demand is 100 passengers/h over the 10,000 passengers/h"),
        ([10500, 9000, 9000], "2030", "is already full in 2030, when demand is 500 passengers/h over"),
        ([9000, 9000, 10000], None, "is not full by 2032: it can carry 10,000 passengers/h"),
    ],
)
def test_with_no_decisions_it_says_when_the_line_is_full(run, demand, full_in, told):
    result = run("programme", f"periods: [2030, 2031, 2032]\ndemand: {{achievable_capacity: {demand}}}", decisions="")
    assert (result.status, result.summary["full_in"]) == ("optimal", full_in)
    assert finding(result).startswith(f"Test Line {told}")


def test_trains_with_no_spaces_are_refused(run):
    line = LINE.replace("train_capacity: 500", "seats: 0, standing_area: 0, standing_density: 4")
    with pytest.raises(railopt.InputError, match="the train capacity is 0"):
        run("programme", "periods: [2030]\ndemand: {achievable_capacity: 1000}", line)


def test_with_no_time_at_all_there_is_still_a_programme_and_a_gap(run):
    result = run("programme", "periods: [2030]\ndemand: {trains_per_hour: 24}\ntime_limit: 0 s")
    summary = result.summary
    assert (result.status, summary["cost"], summary["shortfall"], summary["gap"]) == ("feasible", 0, 4, 1)
    assert "another may have up to 100.00% less shortfall" in finding(result)


@pytest.mark.parametrize("decisions", ["", DECISIONS])
def test_with_long_periods_the_line_is_full_by_a_period_and_growth_gives_the_year(run, decisions):
    """18 trains/h growing by 4% are 19.5 after two years, and 20.2 after three."""
    body = "periods: [2025, 2035, 2045]\ndemand: {trains_per_hour: 18}\ngrowth: 4 %"
    told = finding(run("programme", body, decisions=decisions))
    assert ("would outgrow the line by 2035." if decisions else "is full by 2035, when") in told
    assert "Demand passes that level in 2028." in told


def test_the_line_is_full_at_the_planners_own_limit(run):
    body = "periods: [2030, 2031, 2032]\ndemand: {trains_per_hour: [16, 18, 22]}\nconstraints: {fleet: {max: 17}}"
    result = run("programme", body, decisions="")
    assert [result.summary[key] for key in ("full_in", "allowed_today", "capacity_today")] == ["2031", 17, 20]
    told = finding(result)
    assert "full in 2031, when demand is 1.0 trains/h over the 17 trains/h it can carry within the constraints" in told
    assert "It falls short in 2031 and 2032, by up to 5.0 trains/h in 2032." in told


def test_a_sweep_of_a_programme_holds_its_shortfall(run, write):
    run("programme", "periods: [2030]\ndemand: {trains_per_hour: 24}")
    sweep = railopt.run(write("sweep.yaml", "format: 1\nstudy: sweep\nof: study.yaml\ngrid: {budget: [0, 13]}"), jobs=1)
    assert sweep.tables["results"]["shortfall"].tolist() == [4, 0]
