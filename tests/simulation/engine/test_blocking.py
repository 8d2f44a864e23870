from dataclasses import replace

import numpy as np
import pytest

from railopt.errors import InputError
from railopt.simulation.engine.blocking import blocking_times, compress, minimum_headway
from railopt.simulation.engine.run import run_train
from railopt.simulation.engine.signalling import SYSTEMS, Signalling, regular_signals
from railopt.simulation.engine.track import Track
from railopt.simulation.engine.train import RollingStock
from tests.simulation.cases import METRO_TRAIN, metro, metro_signalling, random_pair

TIMES = {"reaction_time": 4, "release_time": 2}


def steady(speed=20.0, length=150.0, grade=0.0):
    """A train that needs 200 m to stop, on level track at the usual speed."""
    return run_train(Track(9000, ((0, speed),), ((0, grade),), open_ended=True), RollingStock(length, 1, 1))


def headway(run, system, block=300, **more):
    signalling = Signalling(system, regular_signals(9000, block), overlap=50, **TIMES, **more)
    return minimum_headway(blocking_times(run, signalling)).seconds


@pytest.mark.parametrize(("aspects", "blocks"), [(2, 2), (3, 2), (4, 3), (5, 4)])
def test_lineside_signals_give_lees_equations_5_to_7(aspects, blocks):
    assert headway(steady(), "fixed_block", aspects=aspects, sighting=120) == pytest.approx(
        (blocks * 300 + 120 + 50 + 150) / 20 + 6
    )


def test_cab_signalling_gives_the_distances_worked_out_by_hand():
    clearing = (50 + 150) / 20 + 6
    assert headway(steady(), "moving_block") == pytest.approx((200 + 1) / 20 + clearing)
    assert headway(steady(), "distance_to_go") == pytest.approx((200 + 300) / 20 + clearing)
    assert headway(steady(), "speed_code") == pytest.approx((300 + 300) / 20 + clearing)
    assert headway(steady(), "speed_code", 150) == pytest.approx((2 * 150 + 150) / 20 + clearing)
    assert headway(steady(), "distance_to_go", braking_factor=0.5) == pytest.approx((400 + 300) / 20 + clearing)


def test_a_speed_between_two_codes_needs_room_for_the_higher():
    slowed = run_train(Track(9000, ((0, 12), (8900, 30)), open_ended=True), RollingStock(150, 1, 1))
    assert headway(slowed, "speed_code", 100, speed_codes=(10, 20)) == pytest.approx(
        headway(slowed, "speed_code", 100) + 100 / 12
    )


def test_sighting_is_capped_at_the_spacing_of_the_signals():
    assert headway(steady(), "fixed_block", sighting=2000) == headway(steady(), "fixed_block", sighting=300)


def test_a_train_longer_than_a_block_holds_all_that_it_covers():
    run = steady(length=1000)
    times = blocking_times(run, Signalling("distance_to_go", regular_signals(9000, 300)))
    now = run.reaching(4550)
    held = times.edges[:-1][(times.starts < now) & (now < times.ends)]
    assert held.tolist() == [3300, 3600, 3900, 4200, 4500]


@pytest.mark.parametrize(("aspects", "shortest"), [(2, 200), (3, 200), (4, 100), (6, 50)])
def test_a_block_shorter_than_its_share_of_the_braking_distance_is_refused(aspects, shortest):
    headway(steady(), "fixed_block", shortest, aspects=aspects)
    with pytest.raises(InputError, match=f"is unsafe. The train needs 200 m .* must be {shortest} m or more"):
        headway(steady(), "fixed_block", shortest - 1, aspects=aspects)


def test_a_descent_makes_a_block_unsafe_and_a_climb_makes_it_safe():
    headway(steady(grade=0.02), "fixed_block", 180)
    with pytest.raises(InputError, match="needs 249 m"):
        headway(steady(grade=-0.02), "fixed_block", 240)


def test_the_station_with_the_longest_dwell_holds_the_critical_block():
    track = metro()
    track = replace(track, stops=tuple(replace(s, dwell=50) if s.name == "S3" else s for s in track.stops))
    times = blocking_times(run_train(track, METRO_TRAIN), metro_signalling(track))
    critical = minimum_headway(times)
    assert (critical.start, critical.end) == (2760, 3010)
    assert times.parts(critical.block)["dwell"] == pytest.approx(50)
    assert times.parts(critical.block)["clearing"] == pytest.approx(np.sqrt(2 * 155) - np.sqrt(2 * 10))


@pytest.mark.parametrize("system", SYSTEMS)
def test_the_parts_of_a_blocking_time_add_up_to_it(system):
    for seed in range(5):
        run, _, signalling = random_pair(seed, system)
        times = blocking_times(run, signalling)
        for block in np.linspace(0, len(times.starts) - 1, 8).astype(int):
            parts = times.parts(block).values()
            assert min(parts) > -1e-9
            assert sum(parts) == pytest.approx(times.ends[block] - times.starts[block])


def test_pair_headways_and_compression_of_fast_and_slow_trains():
    """Over 9 km the slow train takes 900 s and the fast one 450 s. Each block needs 2 × 300 m and the train's 150 m."""
    signalling = Signalling("fixed_block", regular_signals(9000, 300))
    fast, slow = (blocking_times(steady(speed), signalling) for speed in (20, 10))
    fast_then_slow, slow_then_fast = minimum_headway(fast, slow), minimum_headway(slow, fast)
    assert (fast_then_slow.seconds, fast_then_slow.start) == pytest.approx((750 / 20, 300))
    assert (slow_then_fast.seconds, slow_then_fast.start) == pytest.approx((8850 / 10 - 8100 / 20, 8400))
    alternating, flighted = compress([fast, slow, fast, slow]), compress([fast, fast, slow, slow])
    assert alternating.occupancy_time == pytest.approx(2 * (37.5 + 480))
    assert flighted.departures == pytest.approx((0, 37.5, 75, 150))
    assert flighted.occupancy_time == pytest.approx(150 + 480)


def test_regular_blocks_keep_their_length_at_stations_and_lengthen_in_between():
    assert regular_signals(2000, 250, [1100]) == (0, 250, 600, 850, 1100, 1350, 1750)
    assert regular_signals(100, 250) == (0,)
