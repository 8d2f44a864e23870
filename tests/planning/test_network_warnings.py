"""Warnings of ways in which a plan on a network could meet what is asked in the letter alone."""

import railopt
from tests.planning.small_studies import save

# A main line, and a shuttle on track of its own.
APART = {
    "format": 1,
    "defaults": {"margin": 0, "speed": "80 km/h"},
    "elements": [{"name": name, "kind": "fixed", "signal_headway": 180} for name in ("City", "Airport")],
    "services": [
        {"name": "Main", "route": ["City"], "trains_per_hour": 18, "line_length": "20 km"},
        {"name": "Shuttle", "route": ["Airport"], "trains_per_hour": 6, "round_trip": "10 min"},
    ],
}


def warnings_of(folder, decision, **study):
    path = save(folder, APART, {"study": "optimize", "decisions": [decision], **study})
    return " ".join(railopt.run(path, jobs=1).summary["warnings"])


def test_capacity_may_move_to_another_track(tmp_path):
    shuttle = {"name": "Shuttle", "vary": "Shuttle.trains_per_hour", "min": 6, "max": 20, "step": 2}
    assert "whichever track is busiest" in warnings_of(tmp_path, shuttle, maximize="trains_per_hour")
    assert not warnings_of(tmp_path, shuttle, maximize="total_trains_per_hour")


def test_a_given_round_trip_does_not_follow_a_speed(tmp_path):
    faster = {"name": "Faster", "cost": 1, "set": {"speed": "100 km/h"}}
    assert "not the round trip or the fleet of Shuttle." in warnings_of(tmp_path, faster, minimize="fleet")
