import random
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import highspy
import pyomo.environ as pyo
import pytest

import railopt
from railopt.planning.milp.solver import minimise
from railopt.planning.solving import Deadline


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


def market_split(rows, columns, seed=0):
    """Equality knapsacks with slack, which are notoriously slow to prove."""
    rng, model = random.Random(seed), pyo.ConcreteModel()
    model.x = pyo.Var(range(columns), domain=pyo.Binary)
    model.slack = pyo.Var(range(rows), domain=pyo.NonNegativeIntegers)
    model.rows = pyo.ConstraintList()
    for row in range(rows):
        weights = [rng.randint(0, 99) for _ in range(columns)]
        model.rows.add(sum(w * model.x[j] for j, w in enumerate(weights)) + model.slack[row] == sum(weights) // 2)
    return model, [(slack, 1) for slack in model.slack.values()]


def test_threads_may_solve_at_once_and_their_output_is_not_lost(capfd):
    def least_slack(seed):
        model, prices = market_split(2, 8, seed)
        assert minimise(model, prices, Deadline(60), pruned=False).proven
        print(f"<{seed}>")
        return pyo.value(model.objective)

    with ThreadPoolExecutor(4) as threads:
        together = list(threads.map(least_slack, range(8)))
    assert capfd.readouterr().out.count("<") == 8
    assert together == [least_slack(seed) for seed in range(8)]


def test_ctrl_c_inside_a_solve_stops_it_and_is_no_solver_failure(monkeypatch):
    model, prices = market_split(6, 50)
    deadline, run = Deadline(120), highspy.Highs.run

    def run_and_interrupt(highs):
        threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
        return run(highs)

    monkeypatch.setattr(highspy.Highs, "run", run_and_interrupt)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            minimise(model, prices, deadline, pruned=False)
    finally:
        signal.signal(signal.SIGINT, before)
    assert not deadline.expired
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("railopt-highs")]


def test_a_time_limit_is_no_proof():
    model, prices = market_split(6, 50)
    assert not minimise(model, prices, Deadline(0.2), pruned=False).proven
