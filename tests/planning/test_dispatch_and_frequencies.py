"""A through station on a network: each sort of train must fit its own slots of the dispatch ratio."""

from itertools import product

import pytest
import yaml

import railopt
from tests.planning.small_studies import save

ROUTES = {"Through": ["Keikyu", "Sengakuji", "Asakusa"], "Turn": ["Keikyu", "Sengakuji"]}
ROUTES["Pass"] = ["Magome", "Sengakuji", "Asakusa"]


@pytest.fixture
def network(configs):
    line = yaml.safe_load((configs / "sengakuji.yaml").read_text())
    line["elements"][0] |= {"dispatch": "3:1:1", "branch": ["Through", "Turn"]}
    for name in ("Keikyu", "Asakusa", "Magome"):
        line["elements"].append({"name": name, "kind": "fixed", "signal_headway": 60, "margin": 0})
    line["services"] = [{"name": name, "route": route, "trains_per_hour": 6} for name, route in ROUTES.items()]
    return line


def utilisation(configs, ratio, frequencies):
    """From the plain line's cycle, which must repeat until every train has had a slot."""
    changes = {"Sengakuji.dispatch": ":".join(map(str, ratio))}
    headway = railopt.capacity(configs / "sengakuji.yaml", changes).summary["line"]["headway_s"]
    return max(trains / slots for trains, slots in zip(frequencies, ratio, strict=True)) * sum(ratio) * headway / 3600


@pytest.mark.parametrize("frequencies", [(9, 3, 3), (6, 6, 6), (3, 0, 4)])
def test_the_most_pressed_sort_sets_the_cycles(configs, network, tmp_path, frequencies):
    save(tmp_path, network, {})
    changes = {f"{name}.trains_per_hour": trains for name, trains in zip(ROUTES, frequencies, strict=True)}
    found = railopt.capacity(tmp_path / "line.yaml", changes).summary
    assert found["elements"][0]["utilisation"] == pytest.approx(utilisation(configs, (3, 1, 1), frequencies))


def test_trains_that_turn_back_need_a_slot(network, tmp_path):
    save(tmp_path, network, {})
    with pytest.raises(railopt.InputError, match="no slot for them"):
        railopt.capacity(tmp_path / "line.yaml", {"Sengakuji.dispatch": "1:0:1"})


def test_a_ratio_that_ignores_the_services_is_warned_of(network, tmp_path):
    del network["elements"][0]["branch"]
    save(tmp_path, network, {})
    with pytest.warns(UserWarning, match="takes no account of the frequencies"):
        railopt.read_line(tmp_path / "line.yaml")


@pytest.mark.parametrize("method", ["milp", "search"])
def test_the_ratio_and_the_frequencies_are_chosen_together(configs, network, tmp_path, method):
    decisions = [{"name": "Dispatch", "vary": "Sengakuji.dispatch", "max": "3:2:2"}]
    decisions += [{"name": name, "vary": f"{name}.trains_per_hour", "min": 4, "max": 12, "step": 2} for name in ROUTES]
    study = {"study": "optimize", "maximize": "total_trains_per_hour", "decisions": decisions, "method": method}
    most = 0
    for ratio in product((1, 2, 3), (1, 2), (1, 2)):
        cycles = 1 / utilisation(configs, ratio, ratio)
        trains = [min(12, cycles * slots // 2 * 2) for slots in ratio]
        most = max(most, sum(trains) * (min(trains) >= 4))
    assert railopt.run(save(tmp_path, network, study), jobs=1).summary["line"]["total_trains_per_hour"] == most
