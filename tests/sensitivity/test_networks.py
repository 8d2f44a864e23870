"""Whether a network's timetable fits, in a sensitivity study."""

import pytest

import railopt
from railopt.errors import InputError
from railopt.runs.study_types import view_of
from tests.planning.small_studies import save
from tests.planning.test_network_plans import NETWORK

# Each train an hour takes 5% of the trunk's hour, and 16 run today.
FLOOD = {"Flood": {"set": {"Red.trains_per_hour": 16}}}
FULL = {"Full": {"set": {"Red.trains_per_hour": 12}}}


@pytest.fixture
def run(tmp_path):
    study = {"study": "sensitivity", "samples": 16, "inputs": {"Trunk.signal_headway": {"spread": "10 %"}}}
    return lambda **keys: railopt.run(save(tmp_path, NETWORK, study | keys), jobs=1)


def test_a_strategy_that_does_not_fit_is_refused(run):
    with pytest.raises(InputError, match="Flood: its timetable does not fit, as it takes 120% of the hour"):
        run(strategies=FLOOD | FULL, maximize="total_trains_per_hour")


def test_a_strategy_that_just_fits_is_recommended_with_its_odds(run):
    view = view_of(run(strategies=FULL, maximize="total_trains_per_hour"))
    assert view.finding[0].startswith("The best choice on average is Full")
    assert "the chance of a timetable that fits is 50%" in " ".join(view.finding)


def test_where_today_does_not_fit_either_each_overfull_strategy_is_warned_of(run):
    strategies = FLOOD | {"Thin": {"set": {"Red.trains_per_hour": 4}}}
    result = run(strategies=strategies, minimize="utilisation", set={"Blue.trains_per_hour": 14})
    today, flood = (warning for warning in result.summary["warnings"] if "does not fit" in warning)
    assert "As it is: its timetable does not fit, as it takes 110%" in today
    assert "Flood: its timetable does not fit, as it takes 150%" in flood


def test_the_timetable_fitting_is_the_target_unless_there_are_others(run):
    (fits,) = run(set={"Red.trains_per_hour": 13}).summary["targets"]
    assert (fits["output"], fits["max"]) == ("utilisation", 1)
    assert fits["chance"] == pytest.approx((3600 / 21 - 162) / 36, abs=0.01)
    (own,) = run(targets={"trains_per_hour": {"min": 20}}).summary["targets"]
    assert own["output"] == "trains_per_hour"
