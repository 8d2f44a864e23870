"""The driven trains and the blocking times are worked out separately, so each is a test of the other."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from railopt.errors import InputError
from railopt.simulation.engine.blocking import blocking_times, compress, minimum_headway
from railopt.simulation.engine.run import run_train
from railopt.simulation.engine.signalling import SYSTEMS, Signalling
from railopt.simulation.engine.track import Stop, Track
from railopt.simulation.engine.traffic import SignalledRun, simulate, unrestricted_headway
from railopt.simulation.engine.train import RollingStock
from tests.simulation.cases import METRO_TRAIN, metro, metro_signalling, random_pair

SEEDS = range(30)


@pytest.mark.parametrize("system", SYSTEMS)
def test_at_the_blocking_time_headway_no_train_is_restricted_and_just_below_it_one_is(system):
    for seed in SEEDS:
        first, second, signalling = random_pair(seed, system)
        headway = minimum_headway(blocking_times(first, signalling), blocking_times(second, signalling)).seconds
        services = [SignalledRun(first, signalling), SignalledRun(second, signalling)]
        _, on_time = simulate(services, [0, headway])
        _, too_soon = simulate(services, [0, headway - 0.001])
        assert (on_time.restricted, on_time.delay, too_soon.restricted) == (False, 0, True), seed


@pytest.mark.parametrize("system", SYSTEMS)
def test_a_compressed_sequence_runs_without_delay(system):
    for seed in SEEDS[:10]:
        first, second, signalling = random_pair(seed, system)
        runs = [first, second, second, first]
        compression = compress([blocking_times(run, signalling) for run in runs])
        departures = [*compression.departures, compression.occupancy_time]
        journeys = simulate([SignalledRun(run, signalling) for run in runs], departures)
        assert not any(journey.restricted or journey.delay for journey in journeys), seed


def crowded(seed, system):
    """Trains sent far too close together, with erratic dwells. Yields each leader and follower, with their runs."""
    first, second, signalling = random_pair(seed, system)
    second = run_train(first.track, second.train, step=5) if system != "fixed_block" else first
    rng = np.random.default_rng(seed)
    dwells = rng.uniform(0, 120, (5, len(first.halts) - 2))
    services = [SignalledRun(first, signalling), SignalledRun(second, signalling)]
    journeys = simulate(services, np.cumsum(rng.uniform(0, 40, 5)), dwells, traced=True)
    return signalling, pairwise(zip(journeys, [first, second] * 3, strict=False))


def tail_at(journey, run, times):
    """Read from the trace alone. Between its rows a train may be ahead of the straight line by a few centimetres."""
    return np.interp(times, journey.trace[:, 0], journey.trace[:, 1], right=np.inf) - run.train.length + 0.1


@pytest.mark.parametrize("system", ["fixed_block", "speed_code", "distance_to_go"])
def test_no_two_trains_ever_share_a_block(system):
    for seed in SEEDS:
        signalling, pairs = crowded(seed, system)
        for (leader, leader_run), (follower, _) in pairs:
            edges = signalling.block_edges(leader_run.track)
            times, heads, _ = follower.trace[follower.trace[:, 1] > 0].T
            block_ends = edges[np.searchsorted(edges, heads)]
            assert np.all(tail_at(leader, leader_run, times + 1e-5) >= block_ends), seed


def test_no_train_ever_breaks_the_moving_block_distance():
    for seed in SEEDS:
        signalling, pairs = crowded(seed, "moving_block")
        overlap = min(signalling.overlap, signalling.local_overlaps[0][2])
        for (leader, leader_run), (follower, run) in pairs:
            times, heads, speeds = follower.trace[follower.trace[:, 1] > 0].T
            work = np.append(0, np.cumsum(signalling.braking_factor * run.assured_braking * np.diff(run.positions)))
            at_rest = np.interp(np.interp(heads, run.positions, work) + speeds**2 / 2, work, run.positions)
            needed = np.minimum(at_rest, run.next_halt(heads)) + overlap
            assert np.all(tail_at(leader, leader_run, times + 1e-5) >= needed), seed


@pytest.mark.parametrize("system", SYSTEMS)
def test_slowed_trains_keep_to_the_limits_and_the_laws_of_motion(system):
    for seed in SEEDS[:15]:
        _, pairs = crowded(seed, system)
        for _, (journey, run) in pairs:
            times, heads, speeds = journey.trace.T
            assert np.all(speeds <= run.speed_at(heads) + 1e-5), seed
            assert np.all(np.abs(np.diff(speeds)) <= 1.5 * np.diff(times) + 0.01), seed
            mean_speeds = (speeds[1:] + speeds[:-1]) / 2
            assert np.all(np.abs(np.diff(heads) - mean_speeds * np.diff(times)) < 0.4), seed


def test_a_train_held_at_a_red_loses_the_time_worked_out_by_hand():
    """The leader dwells 300 s. The follower waits at the home signal, and restarts when the leader's tail is clear."""
    track = Track(4000, ((0, 20),), stops=(Stop("A", 2000, 300),))
    service = SignalledRun(
        run_train(track, RollingStock(100, 1, 1)), Signalling("fixed_block", (500, 1000, 1800, 2000, 3000))
    )
    leader = service.follow(None, 0)
    follower = service.follow(leader, 200, dwells=np.array([300.0]), traced=True)
    block_free = 120 + 300 + np.sqrt(2 * 100)
    at_platform = block_free + 2 * np.sqrt(200)
    assert follower.position_at(block_free - 1) == 1800
    assert follower.delay == pytest.approx(at_platform - (200 + 120), abs=0.05)
    assert follower.restricted_at == 1000


def last_delay(service, headway):
    *_, last = simulate([service], headway * np.arange(20))
    return last.delay


def test_delay_converges_as_the_step_shrinks():
    run = run_train(metro(), METRO_TRAIN)
    signalling = metro_signalling(run.track, caution_speeds=(12, 17))
    coarse, usual, fine = (last_delay(SignalledRun(run, signalling, step), 60) for step in (2, 0.5, 0.02))
    assert abs(usual - fine) < abs(coarse - fine)
    assert usual == pytest.approx(fine, rel=0.01)


def test_better_signalling_gives_shorter_headways_and_less_delay():
    run = run_train(metro(), METRO_TRAIN)
    services = [SignalledRun(run, metro_signalling(run.track, system)) for system in SYSTEMS]
    headways = [unrestricted_headway(service) for service in services]
    delays = [last_delay(service, 55) for service in services[1:]]
    assert headways == sorted(headways, reverse=True)
    assert delays == sorted(delays, reverse=True)


def test_a_caution_speed_slows_a_train_that_would_otherwise_only_be_warned():
    run = run_train(metro(), METRO_TRAIN)
    plain = metro_signalling(run.track)
    departures = [0, minimum_headway(blocking_times(run, plain)).seconds - 5]
    _, warned = simulate([SignalledRun(run, plain)], departures)
    _, slowed = simulate([SignalledRun(run, replace(plain, caution_speeds=(10, 15)))], departures)
    assert warned.restricted
    assert warned.delay == 0 < slowed.delay


def test_a_train_checked_on_a_bank_it_can_only_rush_is_an_error_with_the_position():
    track = Track(4000, ((0, 25),), ((1900, 0.04), (2100, 0)), stops=(Stop("A", 2800, 600),))
    service = SignalledRun(run_train(track, RollingStock(100, 0.3, 1)), Signalling("fixed_block", (1000, 2000, 3000)))
    with pytest.raises(InputError, match="after a signal check at 2,000 m"):
        list(simulate([service], [0, 200]))


def test_a_day_long_wait_ends_and_takes_few_steps():
    run = run_train(metro(stations=3, dwell=86_400), METRO_TRAIN)
    _, follower = simulate([SignalledRun(run, metro_signalling(run.track))], [0, 100], traced=True)
    assert follower.delay > 86_000
    assert len(follower.trace) < 1000


def test_a_run_of_weeks_is_refused():
    with pytest.raises(InputError, match="steps of"):
        SignalledRun(run_train(metro(spacing=50_000, speed=0.1), METRO_TRAIN, step=100), Signalling("distance_to_go"))
