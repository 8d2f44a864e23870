from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from railopt.errors import InputError, Problems
from railopt.files.yaml_file import read_yaml
from railopt.simulation.config.track import read_track
from railopt.simulation.config.train import read_train
from railopt.simulation.engine.blocking import blocking_times, minimum_headway
from railopt.simulation.engine.placement import Sites, best_layouts, even_signals
from railopt.simulation.engine.run import run_train
from railopt.simulation.engine.signalling import Signalling
from railopt.simulation.engine.traffic import SignalledRun, unrestricted_headway
from tests.simulation.cases import random_signalling, random_track, random_train


def headway_of(run, signalling, signals):
    return minimum_headway(blocking_times(run, replace(signalling, signals=tuple(signals)))).seconds


def brute_force(run, signalling, sites):
    """The least headway for each number of signals that beats every smaller number, from every subset."""
    free = [c for c in sites.candidates if not any(start <= c <= end for start, end in sites.forbidden)]
    best, improving = np.inf, {}
    for count in range(len(free) + 1):
        for chosen in combinations(free, count):
            signals = sorted({0.0, *sites.fixed, *chosen})
            if np.all(np.diff(signals) >= sites.min_spacing):
                try:
                    headway = headway_of(run, signalling, signals)
                except InputError:
                    continue
                if headway < best - 1e-6:
                    best = improving[len(signals)] = headway
    return improving


@pytest.mark.parametrize("system", ["fixed_block", "distance_to_go"])
@pytest.mark.parametrize("seed", range(8))
def test_placement_equals_brute_force(system, seed):
    rng = np.random.default_rng(seed)
    run = run_train(random_track(rng, length=2000), random_train(rng), step=20)
    signalling = random_signalling(rng, system, [run])
    at_stops = [stop.position for stop in run.track.stops[:1] if stop.position < 2000]
    places = rng.permutation(np.unique([*at_stops, *rng.uniform(20, 1980, 8).round()])).tolist()
    fixed = tuple(places[: rng.integers(3)])
    sites = Sites(tuple(places[len(fixed) :]), fixed, ((700, 800),), rng.choice([0, 60, 150]))
    layouts = list(best_layouts(run, signalling, sites))
    assert {len(each.signals): each.headway for each in layouts} == pytest.approx(brute_force(run, signalling, sites))
    for layout in layouts:
        assert set(fixed) <= set(layout.signals)
        assert headway_of(run, signalling, layout.signals) == pytest.approx(layout.headway)


def test_placement_beats_even_spacing_on_yizhuang(shared_data):
    """A 118 m train, 30 s dwells and three aspects, which are our assumptions: the data has none of them."""
    folder, problems = shared_data / "ttobench", Problems()
    track = read_track(read_yaml(folder / "tracks/CN_Songjiazhuang_Yizhuang.json", problems), problems).track
    train = read_train(read_yaml(folder / "trains/CN_Beijing_Subway.json", problems), problems).train
    track = replace(track, stops=tuple(replace(stop, dwell=30) for stop in track.stops))
    run = run_train(track, replace(train, length=118))
    signalling = Signalling("fixed_block", sighting=100, overlap=50, reaction_time=5)
    sites = Sites(tuple(np.arange(0, track.length, 10)), min_spacing=100)
    *_, best = (layout for layout in best_layouts(run, signalling, sites) if len(layout.signals) <= 40)
    even = headway_of(run, signalling, even_signals(track.length, 40))
    print(f"40 signals on Yizhuang: {best.headway:.1f} s placed, {even:.1f} s evenly spaced")
    assert best.headway < 0.85 * even
    driven = unrestricted_headway(SignalledRun(run, replace(signalling, signals=best.signals)))
    assert driven == pytest.approx(best.headway, abs=0.01)
