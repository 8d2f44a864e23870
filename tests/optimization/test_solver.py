import highspy
import pytest

import railopt


def solve_with(threads):
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("threads", threads)
    solver.maximize(solver.addIntegral(lb=0, ub=2.5))
    return solver.getObjectiveValue()


def test_a_callers_own_solves_may_use_any_number_of_threads(studies):
    highspy.Highs.resetGlobalScheduler(True)
    assert solve_with(2) == 2
    assert railopt.run(studies / "harbour-plan.yaml").summary["cost"] == pytest.approx(119.2)
    assert solve_with(3) == 2
