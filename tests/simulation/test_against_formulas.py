"""The headway formulas against driven trains, each under the formula's own assumptions."""

from dataclasses import replace

import numpy as np
import pytest

import railopt
from railopt.formulas import mixed_traffic
from railopt.formulas.mixed_traffic import Passage, Section, signal_headways
from railopt.simulation.engine.run import run_train
from railopt.simulation.engine.signalling import Signalling
from railopt.simulation.engine.track import Stop, Track
from railopt.simulation.engine.traffic import SignalledRun
from railopt.simulation.engine.train import RollingStock
from railopt.simulation.interface import verify_plan

RANGES = {
    "train_length": (40, 260, "m"),
    "acceleration": (0.6, 1.3, ""),
    "deceleration": (0.7, 1.3, ""),
    "approach_grade": (-2.5, 2.5, "%"),
    "departure_grade": (-2.5, 2.5, "%"),
    "exit_distance": (0, 40, "m"),
    "overlap": (0, 200, "m"),
    "dwell": (15, 70, "s"),
    "reaction_time": (0, 8, "s"),
    "separation_factor": (1, 2, ""),
    "braking_factor": (0.7, 1, ""),
}


def random_stations(write, speeds):
    """Each station's formula and simulation. `speeds` makes its approach and departure speeds from a low and a high."""
    rng, rows = np.random.default_rng(0), []
    for number in range(40):
        values = [f"{key}: {rng.uniform(low, high):.3f} {unit}" for key, (low, high, unit) in RANGES.items()]
        approach, departure = speeds(*sorted(rng.uniform(30, 110, 2)))
        values += [f"approach_speed: {approach} km/h", f"departure_speed: {departure} km/h"]
        rows.append(f"  - {{name: S{number}, kind: station, {', '.join(values)}}}\n")
    path = write("stations.yaml", f"format: 1\ndefaults: {{margin: 0}}\nelements:\n{''.join(rows)}")
    stations = verify_plan(railopt.read_line(path))[:-1]
    return stations["formula_s"].to_numpy(), stations["simulated_s"].to_numpy()


@pytest.mark.parametrize("speeds", [lambda low, high: (high, high), lambda low, high: (high, low)])
def test_type_one_agrees_with_the_simulator(write, speeds):
    formula, simulated = random_stations(write, speeds)
    assert simulated == pytest.approx(formula, rel=0.002)


def test_type_one_is_too_short_where_a_train_leaves_faster_than_the_next_arrives(write):
    """The two are closest when the leader reaches the approach speed, so any speed beyond that gains nothing."""
    formula, simulated = random_stations(write, lambda low, high: (low, high))
    at_approach_speed, _ = random_stations(write, lambda low, high: (low, low))
    assert simulated == pytest.approx(at_approach_speed, rel=0.002)
    assert (simulated / formula).max() > 1.05


class MixedSection:
    """A random section from station A to station B, with plain line before and after it."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        aspects = int(rng.integers(2, 6))
        block, departure, approach, station = rng.uniform(1, 1.4, 4).round(2) * max(1300 / max(aspects - 2, 1), 700)
        between = int(rng.integers(aspects, aspects + 5))
        length = departure + between * block + approach + station
        self.section = section = Section(
            length,
            block,
            departure,
            approach,
            station,
            40,
            90,
            rng.choice([0, 150]),
            rng.choice([0, 250]),
            7,
            6,
            aspects,
        )
        self.a, self.b = 20_000, round(20_000 + length, 6)
        signals = [self.a + section.signal(number) for number in range(-6, between + 2)]
        signals += [self.b + section.signal(number) for number in range(-1, 7)]
        rules = {"aspects": aspects, "sighting": section.sighting, "overlap": section.overlap, "reaction_time": 7}
        self.signalling = Signalling("fixed_block", tuple(signals), **rules)
        # The simulator's numbers for the two station blocks.
        self.at_a, self.at_b = 6, between + 9

    def train(self):
        rng = self.rng
        dwells = [rng.uniform(20, 90) if rng.random() < 0.65 else None for _ in "AB"]
        own = mixed_traffic.Train(rng.uniform(80, 350), rng.uniform(18, 36), *rng.uniform(0.5, 1, 2), *dwells)
        stops = tuple(Stop("", at, dwell) for at, dwell in zip((self.a, self.b), dwells, strict=True) if dwell)
        track = Track(self.b + self.section.signal(7), ((0, own.speed),), stops=stops, open_ended=True)
        run = run_train(track, RollingStock(own.length, own.acceleration, own.deceleration), step=10)
        return Passage(own, self.section), SignalledRun(run, self.signalling, step=2)


def driven(leader, follower, blocks, turnout=None):
    """The least headway at the start of the track, when the two trains share only these blocks."""
    first = leader.follow(None, 0.0)
    cleared = np.full(len(first.cleared_at), -np.inf)
    cleared[list(blocks)] = first.cleared_at[list(blocks)]
    if turnout:
        cleared[turnout[0]] = turnout[1]
    first, low, high = replace(first, cleared_at=cleared), -2000.0, 2000.0
    while high - low > 0.01:
        middle = (low + high) / 2
        low, high = (middle, high) if follower.follow(first, middle).restricted else (low, middle)
    return high


@pytest.mark.parametrize("seed", range(20))
def test_the_mixed_traffic_headways_agree_with_the_simulator(seed):
    case = MixedSection(seed)
    section, at_a, at_b = case.section, case.at_a, case.at_b
    (leading, leader), (following, follower) = case.train(), case.train()
    formula = signal_headways(leading, following)
    to_departures = follower.run.leaving(case.a) - leader.run.leaving(case.a)
    to_arrivals = follower.run.reaching(case.b) - leader.run.reaching(case.b)
    green, two_aspects = case.signalling.blocks_for_green, section.aspects == 2

    clear = case.b + section.signal(-1) + section.turnout_distance + leading.train.length
    turnout = at_b, leader.run.reaching(clear) + section.switch_time
    beyond = [at_b + 1] if two_aspects else []
    # A follower on a track of its own needs nothing beyond the starter to get in, as if it had a caution aspect.
    waiting = SignalledRun(follower.run, replace(case.signalling, aspects=max(section.aspects, 3)), step=2)
    simulated = [
        driven(leader, follower, range(at_a, at_a + green + 1)) + to_departures,
        driven(leader, waiting, range(at_a + 1, at_a + green + 1)) + to_departures,
        driven(leader, follower, [at_b - 2, at_b - 1, at_b, *beyond]) + to_arrivals,
        driven(leader, follower, [at_b - 2, at_b - 1, *([] if leading.stops else beyond)], turnout) + to_arrivals,
    ]
    assert simulated == pytest.approx(formula[:4], rel=0.02)

    # No block between the stations needs more than the formulas allow for.
    gained = leading.running_time - following.running_time
    whole = max(formula.departure_same_track, formula.open_line, formula.arrival_same_track + gained)
    assert driven(leader, follower, [*range(at_a, at_b + 1), *beyond]) + to_departures == pytest.approx(whole, rel=0.02)
