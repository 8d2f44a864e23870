"""A real feed. Contains data provided by Hyderabad Metro Rail Ltd."""

import pytest

from tests.readers.gtfs.feeds import make


@pytest.fixture
def hyderabad(shared_data):
    return shared_data / "gtfs" / "hyderabad-metro.zip"


@pytest.mark.parametrize(("route", "trips", "peak", "stations"), [("BLUE", 462, 23, 23), ("RED", 425, 15, 27)])
def test_trips_and_peak(hyderabad, tmp_path, route, trips, peak, stations):
    made = make(hyderabad, tmp_path, [route])
    assert (made.summary["trips"], made.summary["peak_trains_per_hour"]) == (trips, peak)
    assert made.defaults["scheduled_trains_per_hour"] == peak
    assert len(made.of_kind("station")) == 2 * (stations - 2)
    assert made.warnings == ""


def test_the_blue_line_has_its_short_turns_and_counts_raidurg_once(hyderabad, tmp_path):
    made = make(hyderabad, tmp_path, ["BLUE"])
    assert {path: made.peaks[path] for path in made.of_kind("turnback")} == {
        "Nagole": 20,
        "HITEC City turnback": 2,
        "Raidurg": 23,
        "Ameerpet turnback": 3,
        "Mettuguda turnback": 6,
    }
    assert made.defaults["line_length"] == "26.741 km"
    assert made.elements["Ameerpet@westbound"]["dwell"] == "30 s"


def test_lines_that_cross_at_ameerpet_stay_apart(hyderabad, tmp_path):
    made = make(hyderabad, tmp_path, ["RED", "BLUE"])
    assert (made.summary["trips"], made.summary["peak_trains_per_hour"], made.summary["junctions"]) == (887, 23, 0)
    assert (made.peaks["Ameerpet (RED)@eastbound"], made.peaks["Ameerpet (BLUE)@eastbound"]) == (15, 23)
