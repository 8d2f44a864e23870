"""Tunnel resistance, against an integration in time steps that shares no code with the simulator."""

from dataclasses import replace

import numpy as np
import pytest

from railopt.simulation.engine.blocking import blocking_times, minimum_headway
from railopt.simulation.engine.placement import Sites, best_layouts
from railopt.simulation.engine.run import run_train
from railopt.simulation.engine.signalling import Signalling
from railopt.simulation.engine.track import Track
from railopt.simulation.engine.traffic import SignalledRun, unrestricted_headway
from railopt.simulation.engine.train import Effort, Forces, RollingStock

MASS, FORCE, POWER, R0, R2, LIMIT = 120e3, 120e3, 1e6, 2000.0, 12.96, 160 / 3.6
TICK = 0.02


def train(added, brakes=500e3):
    forces = Forces(MASS, Effort(force=FORCE, power=POWER), (R0, 0.0, R2), 1.0, Effort(force=brakes), ((24.0, added),))
    return RollingStock(100.0, deceleration=1.0, forces=forces)


def track(length, start, end):
    return Track(length, ((0.0, LIMIT),), tunnels=((start, 24.0), (end, 0.0)))


def stepped_time(length, start, end, added, brakes=500e3, first=0.0):
    """From rest at `first`: pull until meeting the braking curve, which is stepped back in time from the stop."""

    def resistance(position, speed):
        return R0 + (R2 + (added if start <= position < end else 0.0)) * speed**2

    curve = [(length, 0.0)]
    while curve[-1][1] < LIMIT:
        position, speed = curve[-1]
        gain = min((brakes + resistance(position, speed)) / MASS, 1.0) * TICK
        curve.append((position - (speed + gain / 2) * TICK, speed + gain))
    ticks, position, speed, left = 0, first, 0.0, len(curve) - 1
    while position < curve[left][0] or speed < curve[left][1]:
        pull = min(FORCE, POWER / max(speed, 1e-9))
        reached = min(speed + (pull - resistance(position, speed)) / MASS * TICK, LIMIT)
        ticks, position, speed = ticks + 1, position + (speed + reached) / 2 * TICK, reached
        while curve[left - 1][0] <= position:
            left -= 1
    return (ticks + left) * TICK


@pytest.mark.parametrize(
    ("length", "start", "end", "added", "brakes"),
    [
        (20_000.0, 0.0, 20_000.0, R2, 500e3),
        (9000.0, 4000.0, 6500.0, 3 * R2, 500e3),
        (6000.0, 4500.0, 6000.0, 3 * R2, 40e3),  # weak brakes, which the tunnel helps
    ],
)
def test_the_running_time_through_a_tunnel(length, start, end, added, brakes):
    expected = stepped_time(length, start, end, added, brakes)
    assert abs(expected - stepped_time(length, start, end, 0.0, brakes)) > 1
    run = run_train(track(length, start, end), train(added, brakes))
    assert run.running_time == pytest.approx(expected, abs=0.1)


def test_a_train_held_at_a_signal_restarts_against_the_tunnel():
    service = SignalledRun(
        run_train(track(8000.0, 0.0, 8000.0), train(3 * R2)), Signalling("distance_to_go", (3000,)), 0.02
    )
    leader = replace(service.follow(None, 0.0), cleared_at=np.array([0.0, 1000.0]))
    expected = 1000 + stepped_time(8000.0, 0.0, 8000.0, 3 * R2, first=3000.0)
    assert service.follow(leader, 0.0).arrival == pytest.approx(expected, abs=0.2)


def test_a_tunnel_throughout_places_signals_as_a_train_with_that_much_air_resistance_does():
    tunnel, stock = track(6000.0, 0.0, 6000.0), train(R2)
    draggy = replace(stock, forces=replace(stock.forces, resistance=(R0, 0.0, 2 * R2)))
    open_air = replace(tunnel, tunnels=())
    runs = run_train(tunnel, stock), run_train(open_air, draggy), run_train(open_air, stock)
    signalling, sites = Signalling("fixed_block"), Sites(tuple(range(0, 6000, 500)))
    inside, alike, outside = (list(best_layouts(run, signalling, sites))[3] for run in runs)
    assert (inside.signals, inside.headway) == (alike.signals, pytest.approx(alike.headway, abs=0.01))
    assert inside.headway > outside.headway + 1
    placed = replace(signalling, signals=inside.signals)
    assert minimum_headway(blocking_times(runs[0], placed)).seconds == pytest.approx(inside.headway)
    assert unrestricted_headway(SignalledRun(runs[0], placed)) == pytest.approx(inside.headway, abs=0.01)
