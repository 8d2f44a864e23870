"""The derived headways against the simulator's blocking times, which share no code with them."""

from itertools import pairwise

import numpy as np
import pytest

from railopt.formulas import ramp
from railopt.formulas.mixed_traffic import Passage, Section, Train, end_headways, lost_time, mix_mean, signal_headways
from railopt.simulation.engine import blocking, run, signalling, track, train

RUN_IN = 12_000.0


def random_case(seed):
    draw = np.random.default_rng(seed)
    aspects = int(draw.integers(2, 6))
    trains = [
        Train(
            *draw.uniform((80, 18, 0.2, 0.6), (400, 36, 1.1, 1.1)),
            *(draw.uniform(20, 120) if draw.random() < 0.6 else None for _ in range(2)),
        )
        for _ in range(2)
    ]
    shortest = max(each.speed**2 / (2 * each.deceleration) for each in trains) / max(aspects - 2, 1)
    block, first, last, station = np.ceil(shortest * draw.uniform(1, 1.6, 4))
    exit_distance, overlap, sighting = draw.uniform((5, 0, 0), (60, 150, 300)).round()
    station = max(station, round(max(each.length for each in trains)) + exit_distance + max(overlap, 100) + 1)
    middle = max(aspects - 3, 0) + int(draw.integers(0, 9))
    length = first + middle * block + last + station
    section = Section(length, block, first, last, station, exit_distance, 100, overlap, sighting, 7, 6, aspects)
    return section, trains, middle


def simulated(section, each, middle):
    """Blocking times from the first station's block to the second's, timed from leaving the first; and the run time."""
    start, end = RUN_IN, RUN_IN + section.length
    signals = [start + section.signal(k) for k in range(-7, middle + 2)] + [
        end + section.signal(k) for k in range(-1, 4)
    ]
    dwells = (("A", start, each.start_dwell), ("B", end, each.end_dwell))
    stops = tuple(track.Stop(name, place, dwell=dwell) for name, place, dwell in dwells if dwell is not None)
    path = track.Track(end + RUN_IN, ((0, each.speed),), stops=stops, open_ended=True)
    made = run.run_train(
        path, train.RollingStock(length=each.length, acceleration=each.acceleration, deceleration=each.deceleration)
    )
    system = signalling.Signalling(
        "fixed_block", tuple(signals), section.aspects, section.sighting, section.overlap, reaction_time=7
    )
    times = blocking.unchecked_blocking_times(made, system)
    last = end + section.signal(1 if section.aspects == 2 else 0)
    inside = (times.edges[:-1] > start + section.signal(-1) - 1) & (times.edges[1:] < last + 1)
    leaves = made.leaving(start)
    return times.starts[inside] - leaves, times.ends[inside] - leaves, made.reaching(end) - leaves


@pytest.mark.parametrize("seed", [*range(100), 1474, 1533, 2315])
def test_a_one_track_section_equals_its_blocking_times(seed):
    section, trains, middle = random_case(seed)
    (_, frees, leader_time), (needs, _, follower_time) = (simulated(section, each, middle) for each in trains)
    leader, follower = (Passage(each, section) for each in trains)
    four = signal_headways(leader, follower)
    assert (leader.running_time, follower.running_time) == pytest.approx((leader_time, follower_time), rel=1e-3)
    arrival = four.arrival_same_track + leader.running_time - follower.running_time
    assert max(four.departure_same_track, four.open_line, arrival) == pytest.approx(max(frees - needs), rel=1e-4)


@pytest.mark.parametrize("acceleration", [0.05, 0.06, 0.07])
def test_the_open_line_governs_behind_a_slow_starter(acceleration):
    section = Section(15_200, 300, 300, 300, 800, 20, 100, 50, 100, reaction_time=7, switch_time=6, aspects=5)
    trains = Train(300, 36, acceleration, 1, start_dwell=30), Train(100, 26, 1, 1, start_dwell=30)
    (_, frees, _), (needs, _, _) = (simulated(section, each, middle=46) for each in trains)
    four = signal_headways(*(Passage(each, section) for each in trains))
    assert four.open_line == pytest.approx(max(frees - needs), rel=0.005)
    assert four.open_line > 1.05 * four.departure_same_track


def test_three_aspects_reduce_to_the_closed_forms():
    section = Section(9000, 900, 1000, 1100, 1200, 40, 600, 0, 0, reaction_time=8, switch_time=6)
    leader, follower = Train(250, 28, 0.5, 0.6, 70, 70), Train(160, 30, 0.8, 0.8, 45, 45)
    four = signal_headways(Passage(leader, section), Passage(follower, section))
    approach = ramp(1100 + 1200 - 40, 30, 0.8)
    same_track = 70 + ramp(40 + 250, 28, 0.5) + approach + 8
    departure = ramp(40 + 1000 + 900 + 250, 28, 0.5) + 8
    assert four.arrival_same_track == pytest.approx(same_track)
    assert four.arrival_different_track >= approach - ramp(1200 - 40 - 600 - 250, 28, 0.6) + 6 + 8 - 1e-9
    assert four.departure_different_track == pytest.approx(departure)
    assert four.departure_same_track == pytest.approx(max(departure, same_track + 45 - 70))


@pytest.mark.parametrize("aspects", [2, 3, 4, 5])
def test_trains_that_never_stop_keep_lees_headway(aspects):
    section = Section(
        9000, *[800] * 4, 30, 100, overlap=50, sighting=200, reaction_time=0, switch_time=0, aspects=aspects
    )
    passage = Passage(Train(150, 25, 1, 1), section)
    assert signal_headways(passage, passage) == pytest.approx([(max(aspects - 1, 2) * 800 + 200 + 50 + 150) / 25] * 5)


def test_the_mean_headway_is_that_of_a_long_random_sequence():
    """Half the difference in running time is the right loss: the sequence is timed at the first station alone."""
    draw = np.random.default_rng(3)
    times, weights = {"A": 300.0, "B": 360.0, "C": 315.0}, {"A": 1, "B": 2, "C": 6}
    ends = {(i, j): draw.uniform(150, 260, 2) for i in times for j in times}
    pairs = {
        (i, j): max(end_headways(*ends[i, j], times[i], times[j])) + lost_time(times[i], times[j]) for i, j in ends
    }
    gaps = {(i, j): max(departure, arrival + times[i] - times[j]) for (i, j), (departure, arrival) in ends.items()}
    order = draw.choice(list(times), 50_000, p=np.array([1, 2, 6]) / 9).tolist()
    assert mix_mean(pairs, weights) == pytest.approx(np.mean([gaps[pair] for pair in pairwise(order)]), rel=3e-3)
