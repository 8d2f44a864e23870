"""Strategies against closed forms, and plans against brute force."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

import railopt

LINE = """
    format: 1
    name: Two places
    defaults: {margin: 0}
    elements:
      - {name: A, kind: fixed, signal_headway: 120}
      - {name: B, kind: fixed, signal_headway: 60}
"""
PLAN = """
    format: 1
    study: optimize
    line: line.yaml
    maximize: trains_per_hour
    budget: 25
    decisions:
      - name: Resignal
        options:
          Light: {cost: 10, set: {A.signal_headway: 100}}
          Full: {cost: 20, set: {A.signal_headway: 50}}
      - {name: Trim, vary: B.signal_headway, min: 50, max: 60, step: 5, cost_per_step: 3}
"""


@pytest.fixture
def study(write):
    def make(text, plan=PLAN):
        write("line.yaml", LINE)
        write("plan.yaml", plan)
        return write("study.yaml", "format: 1\nstudy: sensitivity\nline: line.yaml\nsamples: 64\n" + text)

    return make


def normal_loss(mean, sd):
    """What it is worth to learn a normal payoff before accepting or declining it."""
    z = abs(mean) / sd
    return sd * (stats.norm.pdf(z) - z * stats.norm.sf(z))


def test_value_of_information_for_a_normal_payoff(study):
    # The payoff is 2 × (120 − 100) × the factor on both headways, less the cost: normal, with mean 2 and sd 5.
    result = railopt.run(
        study("""
minimize: headway_s
worth: 2
strategies: {Resignal: {cost: 38, set: {A.signal_headway: 100}}}
inputs:
  Slow: {scales: ["*.signal_headway"], mean: 1, sd: 0.1}
  Resignal.cost: {mean: 38, sd: 3}
  B.signal_headway: {spread: 10 %}
""")
    )
    decision = result.summary["decision"]
    build, leave = (decision["strategies"][name] for name in ("Resignal", "As it is"))
    assert decision["recommended"] == "Resignal"
    assert build["expected_payoff"] == pytest.approx(2, abs=0.01)
    assert build["chance_best"] == pytest.approx(stats.norm.cdf(2 / 5), abs=0.003)
    assert build["expected_regret"] == decision["value_of_knowing_all"] == pytest.approx(normal_loss(2, 5), rel=0.005)
    assert leave["expected_regret"] == pytest.approx(2 + normal_loss(2, 5), rel=0.005)
    knowing = decision["value_of_knowing"]
    assert knowing["Slow"]["value"] == pytest.approx(normal_loss(2, 4), rel=0.01)
    assert knowing["Resignal.cost"]["value"] == pytest.approx(normal_loss(2, 3), rel=0.015)
    assert knowing["Resignal.cost"]["changes_choice"] == pytest.approx(stats.norm.sf(2 / 3), abs=0.01)
    assert knowing["B.signal_headway"]["value"] == 0
    assert "Before spending, find out about Slow" in repr(result)


def test_a_strategy_over_budget_is_not_built_and_ties_go_to_the_cheapest(study):
    result = railopt.run(
        study("""
budget: 30
strategies:
  Light: {cost: 10, set: {A.signal_headway: 100}}
  Gilded: {cost: 11, set: {A.signal_headway: 100}}
  Full: {cost: 20, set: {A.signal_headway: 60}}
inputs: {Full.cost: {min: 20, max: 60}}
""")
    )
    rows = result.tables["strategies"].set_index("strategy")
    assert dict(rows["chance_best"]) == pytest.approx({"Full": 0.25, "Light": 0.75, "Gilded": 0, "As it is": 0})
    assert rows.loc["Full", "expected_payoff"] == pytest.approx(0.25 * 30)
    assert result.tables["value_of_knowing"]["value"].iloc[0] == pytest.approx(0.75 * 6)


def test_a_group_is_learnt_as_one(study):
    keys = """
minimize: headway_s
worth: 2
strategies: {Resignal: {cost: 38, set: {A.signal_headway: 100}}}
inputs: {worth: {mean: 2, sd: 0.2, group: Money}, Resignal.cost: {mean: 38, sd: 3, group: Money}}
"""
    (value,) = railopt.run(study(keys)).tables["value_of_knowing"]["value"]
    assert value == pytest.approx(normal_loss(2, 5), rel=0.03)


def test_a_fixed_plan_varies_about_its_own_values(study):
    keys = """
of: plan.yaml
outputs: [headway_s, plan_cost]
inputs: {B.signal_headway: {spread: 5 %}, Resignal.cost: {spread: 50 %}}
"""
    result = railopt.run(study(keys))
    summary, spread = result.summary, result.summary["distribution"]
    assert summary["plan"] == {"status": "optimal", "cost": 23, "choices": {"Resignal": "Full", "Trim": 55}}
    assert (spread["headway_s"]["min"], spread["headway_s"]["max"]) == pytest.approx((52.25, 57.75), abs=0.01)
    assert (spread["plan_cost"]["min"], spread["plan_cost"]["max"]) == pytest.approx((13, 33), abs=0.01)
    assert summary["within_budget"]["chance"] == pytest.approx(0.6, abs=0.002)
    assert "stays within budget in 60%" in repr(result)


def test_each_case_is_solved_as_brute_force_would(study):
    keys = """
of: plan.yaml
plan: reoptimize
outputs: [headway_s, plan_cost]
inputs: {budget: {min: 5, max: 30}, Resignal.cost: {spread: 30 %}, A.signal_headway: {spread: 20 %}}
"""
    result = railopt.run(study(keys))
    full = []
    for case in result.tables["samples"].to_dict("records"):
        plans = [
            (max(a * case["A.signal_headway"], b), cost * case["Resignal.cost"] + trim, a)
            for (a, cost), (b, trim) in itertools.product([(120, 0), (100, 10), (50, 20)], [(60, 0), (55, 3), (50, 6)])
        ]
        headway, cost, a = min(plan for plan in plans if plan[1] <= case["budget"])
        assert (case["headway_s"], case["plan_cost"]) == pytest.approx((headway, cost))
        full.append(a == 50)
    assert result.tables["investments"].set_index("investment")["chance"]["Resignal: Full"] == np.mean(full)
    assert "The case for Resignal" in repr(result)


def test_cases_with_no_plan_are_counted_not_dropped(study):
    plan = PLAN + "    constraints: {trains_per_hour: {min: 35}}\n"
    summary = railopt.run(study("of: plan.yaml\nplan: reoptimize\ninputs: {budget: {min: 5, max: 25}}", plan)).summary
    assert summary["statuses"] == {"infeasible": 0.25, "optimal": 0.75}
    assert math.isclose(summary["distribution"]["trains_per_hour"]["min"], 30)
    assert any("No plan meets the constraints in 25.0%" in warning for warning in summary["warnings"])


def test_a_sweep_of_a_plans_risk_has_the_last_word(study, write):
    study("of: plan.yaml\nset: {margin: 1}\noutputs: [headway_s]\ninputs: {B.signal_headway: {spread: 5 %}}")
    sweep = write("sweep.yaml", "format: 1\nstudy: sweep\nof: study.yaml\ngrid: {margin: [5, 9], budget: [23, 30]}")
    both_at_50 = 50 + 2.5 / 4  # A binds whenever B turns out shorter
    expected = [55 + 5, both_at_50 + 5, 55 + 9, both_at_50 + 9]
    assert list(railopt.run(sweep).tables["results"]["headway_s mean"]) == pytest.approx(expected, abs=0.01)


def test_with_no_plan_to_hold_fixed_it_exits_3(study, cli):
    plan = PLAN + "    constraints: {trains_per_hour: {min: 99}}\n"
    ran = cli("run", study("of: plan.yaml\ninputs: {budget: {spread: 5 %}}", plan))
    assert ran.code == 3 and "no plan to test" in ran.out


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("of: plan.yaml\ninputs: {A.signal_headway: {min: 90, max: 99}}", '"Resignal" chooses A.signal_headway'),
        ("of: plan.yaml\ninputs: {Resignal.cost: {min: 9, max: 19}}", "several sums of money"),
        ("of: plan.yaml\ninputs: {Resignl.cost: {spread: 5 %}}", 'Did you mean "Resignal.cost"'),
        ("of: study.yaml\ninputs: {budget: {spread: 5 %}}", "refers to itself"),
        ("strategies: {S: {set: {A.signal_headway: 9}}}\ninputs: {A.signal_headway: {mean: 99, sd: 1}}", '"S" chooses'),
        ("strategies: {S: {cost: 5, set: {margin: 1}}}\ninputs: {S.cost: {mean: 5, sd: 4}}", "Add min"),
    ],
)
def test_faulty_decision_studies(study, keys, message):
    with pytest.raises(railopt.InputError, match=message):
        railopt.run(study(keys))
