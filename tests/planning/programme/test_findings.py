"""Each figure in a programme's finding is tied to a sum done by hand."""

import pytest

import railopt
from railopt.runs.study_types import view_of

# A and B each allow 20 trains/h. A round trip takes an hour, so the fleet is the trains an hour.
LINE = """format: 1
name: Test Line
defaults: {margin: 0, running_time: 30 min, scheduled_trains_per_hour: 10, train_capacity: 500}
elements:
  - {name: A, kind: fixed, signal_headway: 180}
  - {name: B, kind: fixed, signal_headway: 180}
"""
# Easing both by a step gives 24 trains/h for 13, and by two steps 30 for 26.
DECISIONS = """decisions:
  - {name: Ease A, vary: A.signal_headway, min: 120, max: 180, step: 30, cost_per_step: 8}
  - {name: Ease B, vary: B.signal_headway, min: 120, max: 180, step: 30, cost_per_step: 5}
"""


@pytest.fixture
def run(write):
    def run_study(kind, body, line=LINE, decisions=DECISIONS):
        write("line.yaml", line)
        return railopt.run(write("study.yaml", f"format: 1\nstudy: {kind}\nline: line.yaml\n{decisions}{body}"), jobs=1)

    return run_study


def finding(result):
    return " ".join(view_of(result).finding)


def test_a_programme_names_its_budgets_and_shows_a_small_shortfall(run):
    periods = "periods: [2030, 2031, 2041]\nbudgets: [1, 1, 1]\n"
    told = finding(run("programme", periods + "demand: {trains_per_hour: [20.02, 20, 20]}"))
    assert "can come to demand, within the budget of each period, is with no change." in told
    assert "It falls short in 2030, by 0.02 trains/h. Each period's shortfall counts alike" in told
    assert "Demand in 2030 is already more than today's line can carry." in told
    told = finding(
        run("programme", periods + "demand: {trains_per_hour: 20}\nconstraints: {trains_per_hour: {min: 24}}")
    )
    assert told.startswith("No plan gives at least 24 trains/h in every period with the budget of each period.")
