import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from railopt.errors import InputError
from railopt.formulas.motion import GRAVITY, hop
from railopt.simulation.engine.run import run_train
from railopt.simulation.engine.track import Stop, Track
from railopt.simulation.engine.train import Effort, Forces, RollingStock


def level(length, speed=20.0, **more):
    return Track(length, ((0.0, speed),), **more)


@pytest.mark.parametrize("length", [0.5, 30, 333, 1000, 250_000])
@pytest.mark.parametrize("grade", [0, 0.03, -0.03])
def test_constant_rates_give_the_closed_form(length, grade):
    run = run_train(level(length, gradients=((0, grade),)), RollingStock(100, 0.9, 0.7))
    assert run.running_time == pytest.approx(hop(length, 20, 0.9 - GRAVITY * grade, 0.7 + GRAVITY * grade), rel=1e-3)


def power_limited():
    """Constant force to 10 m/s, then constant power, in which v² grows evenly with time."""
    train = RollingStock(0, deceleration=1, forces=Forces(200e3, Effort(force=200e3, power=2e6)))
    gaining, distance = 10 + (30**2 - 10**2) / 20, 50 + (30**3 - 10**3) / 30
    return level(3000, 30), train, gaining + (3000 - distance - 450) / 30 + 30


def against_the_air():
    """Under a constant force and a drag in v², speed is 40 tanh(t / 80) m/s."""
    train = RollingStock(0, deceleration=1, forces=Forces(100e3, Effort(force=50e3), (0, 0, 50e3 / 40**2)))
    gaining = 80 * math.atanh(30 / 40)
    distance = 40 * 80 * math.log(math.cosh(gaining / 80))
    return level(3000, 30), train, gaining + (3000 - distance - 450) / 30 + 30


@pytest.mark.parametrize("case", [power_limited, against_the_air])
def test_closed_form_runs_converge_as_the_step_shrinks(case):
    track, train, exact = case()
    errors = [abs(run_train(track, train, step).running_time / exact - 1) for step in (64, 16, 4, 1)]
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < errors[0] / 50
    assert run_train(track, train).running_time == pytest.approx(exact, rel=1e-4)


def test_a_hilly_run_agrees_with_an_ode_solver():
    forces = Forces(400e3, Effort(((0, 300e3), (10, 280e3), (60, 40e3))), (5e3, 80, 9), 1.07)
    track = level(9000, 60, gradients=((0, 0.004), (1500, 0.015), (3000, -0.01)), curvatures=((2000, 1 / 500),))

    def motion(_, state):
        position, speed = state
        slope = (0.004 if position < 1500 else 0.015 if position < 3000 else -0.01) + (position > 2000) * 0.6 / 500
        pull = np.interp(speed, [0, 10, 60], [300e3, 280e3, 40e3]) - 5e3 - 80 * speed - 9 * speed**2
        return speed, (pull - 400e3 * GRAVITY * slope) / (400e3 * 1.07)

    solved = solve_ivp(motion, (0, 150), [0, 0], max_step=0.2, rtol=1e-8)
    run = run_train(track, RollingStock(200, deceleration=1, forces=forces))
    assert run.reaching(solved.y[0, -1]) == pytest.approx(150, rel=1e-4)


def test_a_limit_holds_until_the_tail_has_cleared_it():
    run = run_train(Track(3000, ((0, 20), (1000, 10), (1500, 20))), RollingStock(200, 1, 1))
    assert run.speed_at([1000, 1500, 1700]) == pytest.approx(10)
    assert run.speed_at(1850) == pytest.approx(20)
    assert run.running_time == pytest.approx(170 + 700 / 10 - 700 / 20 + 2 * 2.5, rel=1e-5)


def test_steady_braking_ignores_the_gradient():
    track = level(2000, gradients=((1500, -0.02),))
    assert run_train(track, RollingStock(0, 1, 0.5, steady_braking=True)).running_time == pytest.approx(130)


def test_each_dwell_counts_once_and_arrival_is_not_the_total():
    stops = (Stop("A", 0, 11), Stop("B", 1000, 30), Stop("C", 2000, 7))
    run = run_train(level(2000, stops=stops), RollingStock(100, 1, 1))
    assert (run.moving_time, run.running_time, run.total_time) == pytest.approx((140, 170, 188))
    assert run.reaching([0, 1000, 2000, 2001]) == pytest.approx([0, 70, 170, 177])
    assert run.leaving([0, 1000, 2000]) == pytest.approx([0, 100, 177])


@pytest.mark.parametrize(
    ("gradients", "message"),
    [
        (((0, 0.06),), "cannot start at 5,000 m, on a gradient of 60 ‰"),
        (((1000, 0.06),), "cannot keep moving at 8,2\\d\\d m"),
        (((700, -0.06), (800, 0)), "brakes cannot hold the train at 5,700 m, on a gradient of -60 ‰"),
    ],
)
def test_a_gradient_too_steep_is_an_error_with_its_position(gradients, message):
    with pytest.raises(InputError, match=message):
        run_train(level(9000, gradients=gradients, origin=5000), RollingStock(100, 0.5, 0.5))


def test_a_stop_on_a_bank_that_could_be_rushed_is_an_error():
    track = level(3000, gradients=((1400, 0.06), (1600, 0)))
    assert run_train(track, RollingStock(100, 0.5, 0.5)).running_time < 200
    with pytest.raises(InputError, match="cannot start at 1,500 m"):
        run_train(replace(track, stops=(Stop("A", 1500),)), RollingStock(100, 0.5, 0.5))


@pytest.mark.parametrize("length", [0, -5, math.nan, math.inf])
def test_a_track_with_no_length_is_refused(length):
    with pytest.raises(InputError, match="end must lie beyond its start"):
        level(length)
