"""Round trip and fleet, against a train run by hand."""

import math

import pytest

import railopt

ENDS = ("name: A, kind: turnback, dwell: 120 s", "name: M, kind: station", "name: B, kind: turnback, dwell: 180 s")
# Four runs from rest to rest at 20 m/s and 1 m/s² each lose 20 s, and the train dwells four times.
TRIP = 2 * 10_000 / 20 + 4 * 20 + 120 + 180 + 2 * 30


@pytest.fixture
def shuttle(line_of):
    return lambda length: line_of(*ENDS, preset="metro", defaults=f"{{speed: 20 m/s, {length}}}")


def test_from_the_lines_length(shuttle):
    line = railopt.capacity(shuttle("line_length: 10 km, recovery_time: 90 s")).summary["line"]
    assert line["round_trip_s"] == pytest.approx(TRIP + 90)
    assert line["fleet"] == math.ceil(line["whole_trains_per_hour"] * (TRIP + 90) / 3600)


@pytest.mark.parametrize("changes", [{}, {"speed": "25 m/s"}, {"acceleration": 0.5}, {"M.dwell": 50}])
def test_a_running_time_responds_as_a_length_does(shuttle, figure, changes):
    by_length = figure(shuttle("line_length: 10 km"), "round_trip_s", changes)
    timed = shuttle("running_time: 540 s")
    assert figure(timed, "round_trip_s", changes) == pytest.approx(by_length)
    assert railopt.capacity(timed, changes).summary["line"]["round_trip_s"] == pytest.approx(by_length)


def test_a_running_time_holds_where_a_change_completes_the_file(line_of):
    defaults = "{running_time: 540 s, speed: 20 m/s, control_separation: 40 s, dwell: 30 s, deceleration: 1}"
    line = railopt.capacity(line_of("kind: station", defaults=defaults), {"acceleration": 1}).summary["line"]
    assert line["round_trip_s"] == pytest.approx(2 * 540 + 2 * 30)


def test_a_loop_adds_its_length(shuttle, figure):
    loop = {"B.layout": "loop", "B.loop_speed": "5 m/s", "B.loop_length": 200, "B.loop_clearance": 10}
    assert figure(shuttle("line_length: 10 km"), "round_trip_s", loop) == pytest.approx(TRIP + 40)


def test_single_track_adds_its_lower_speed(line_of, figure):
    defaults = "{speed: 20 m/s, line_length: 10 km, train_length: 100 m}"
    line = line_of("kind: single_track, section_length: 900 m, speed: 10 m/s", defaults=defaults)
    assert figure(line, "round_trip_s") == pytest.approx(2 * (9000 / 20 + 1000 / 10))


def test_a_reversible_ropeway_needs_just_its_own_vehicles(line_of, figure):
    rope = "kind: reversible_ropeway, section_length: 1 km, vehicles: 2, dwell: 100 s"
    line = line_of(rope, defaults="{speed: 5 m/s, line_length: 1 km}")
    assert (figure(line, "round_trip_s"), figure(line, "fleet")) == (600, 2)


def test_mixed_traffic_takes_the_mean_train(line_of, figure):
    given = "A.section_time: 300, B.section_time: 400, " + ", ".join(
        f"{i} then {j}.signal_headway: 200" for i in "AB" for j in "AB"
    )
    line = line_of(
        f"kind: mixed_section, section_length: 6 km, {given}",
        classes="[{name: A, share: 1, stops: neither}, {name: B, share: 3, dwell: 40}]",
        defaults="{speed: 30 m/s, line_length: 6 km}",
    )
    assert figure(line, "round_trip_s") == pytest.approx(2 * (0.25 * 300 + 0.75 * 440))


def test_without_a_length_there_is_no_fleet(harbour):
    assert railopt.capacity(harbour).summary["line"]["fleet"] is None
    with pytest.raises(railopt.InputError, match="Give line_length or running_time"):
        railopt.evaluate(harbour, outputs=["fleet"])
