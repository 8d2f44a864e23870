"""Lines for the simulator's tests: a plain metro, and seeded random lines with everything on them."""

from dataclasses import replace

import numpy as np

from railopt.errors import InputError
from railopt.simulation.engine.braking import check_blocks
from railopt.simulation.engine.run import run_train
from railopt.simulation.engine.signalling import Signalling, regular_signals
from railopt.simulation.engine.track import Stop, Track
from railopt.simulation.engine.train import Effort, Forces, RollingStock

METRO_TRAIN = RollingStock(length=120, acceleration=1.0, deceleration=1.0)


def metro(stations=6, spacing=1000.0, dwell=25.0, speed=20.0):
    stops = tuple(Stop(f"S{n}", n * spacing, dwell) for n in range(stations))
    return Track(stops[-1].position, ((0.0, speed),), stops=stops)


def metro_signalling(track, system="fixed_block", **changes):
    signals = regular_signals(track.length, 250, [stop.position + 10 for stop in track.stops[1:]])
    return Signalling(system, signals, **{"aspects": 4, "sighting": 100, "overlap": 25, "reaction_time": 3} | changes)


def random_profile(rng, length, low, high, pieces):
    starts = np.unique([0, *rng.uniform(0, length, rng.integers(pieces)).round()])
    return tuple(zip(starts.tolist(), rng.uniform(low, high, len(starts)).tolist(), strict=True))


def random_track(rng, length=4000.0):
    places = np.unique(rng.uniform(50, length - 50, rng.integers(4)).round(-1)) + rng.choice([0, 0.37])
    stops = [Stop(f"S{n}", place, rng.choice([0, 20, 45])) for n, place in enumerate([*places, length])]
    open_ended = rng.random() < 0.25
    return Track(
        length,
        random_profile(rng, length, 8, 25, 5),
        random_profile(rng, length, -0.025, 0.025, 6),
        stops=tuple(stops[:-1] if open_ended else stops),
        open_ended=open_ended,
    )


def random_train(rng):
    length = rng.uniform(30, 400)
    if rng.random() < 0.5:
        return RollingStock(length, rng.uniform(0.5, 1.2), rng.uniform(0.7, 1.2), max_speed=rng.uniform(15, 30))
    brakes = Effort(force=200e3, power=3e6, extra=30e3)
    forces = Forces(200e3, Effort(force=220e3, power=2e6), (3000, 30, 6), 1.08, brakes)
    return RollingStock(length, acceleration=1.0, deceleration=1.1, forces=forces)


def random_signalling(rng, system, runs):
    """Irregular blocks, lengthened until they are safe for every run. Some signals stand exactly at stops."""
    track = runs[0].track
    aspects = int(rng.integers(2, 6))
    signalling = Signalling(
        system,
        aspects=aspects,
        sighting=rng.choice([0, 100, 600]),
        overlap=rng.choice([0, 30, 180]),
        local_overlaps=((1000, 1600, rng.choice([0, 250])),),
        reaction_time=rng.choice([0, 4]),
        release_time=rng.choice([0, 2.5]),
        braking_factor=rng.choice([1, 0.75]),
        speed_codes=(7, 12, 18) if rng.random() < 0.5 else (),
        caution_speeds=(8, 12, 16)[: aspects - 2] if rng.random() < 0.5 else (),
    )
    block = rng.uniform(60, 300)
    while True:
        signals = np.cumsum(rng.uniform(block, 1.8 * block, 80)).round()
        for stop in track.stops:
            if rng.random() < 0.5:
                signals[np.abs(signals - stop.position).argmin()] = stop.position + rng.choice([0, 15])
        signalling = replace(signalling, signals=tuple(signals[signals < track.length]))
        try:
            for run in runs:
                check_blocks(run, signalling)
        except InputError:
            block *= 1.15
        else:
            return signalling


def random_pair(seed, system):
    """Two runs on one track, by different trains with different stops half of the time, and safe signalling."""
    rng = np.random.default_rng(seed)
    track = random_track(rng)
    first = second = run_train(track, random_train(rng), step=5)
    if rng.random() < 0.5:
        second = run_train(track.skipping(frozenset({"S0"})), random_train(rng), step=5)
    return first, second, random_signalling(rng, system, [first, second])
