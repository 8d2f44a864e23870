"""Paths, their precedence, and the warnings for values that nothing reads."""

from itertools import permutations

import pytest

import railopt
from railopt.line.paths import expand, resolve


def dwells(line, changes):
    elements = railopt.capacity(line, changes).summary["elements"]
    return {(each["name"], each["direction"]): each["parts"].get("dwell") for each in elements}


def warnings_of(line, changes=None):
    return " ".join(railopt.capacity(line, changes).summary["warnings"])


def test_a_bare_path_changes_only_the_default(harbour):
    found = dwells(harbour, {"dwell": "33 s"})
    assert (found["Museum", None], found["St. Anne", None]) == (33, 42)


@pytest.mark.parametrize(
    "changes", list(permutations({"*.dwell": 31, "Central.dwell": 32, "Central@eastbound.dwell": 33}.items()))
)
def test_the_closer_path_wins_in_any_order(harbour, changes):
    found = dwells(harbour, dict(changes))
    assert (found["St. Anne", None], found["Central", "westbound"], found["Central", "eastbound"]) == (31, 32, 33)


def test_a_star_reaches_only_elements_with_the_parameter(harbour):
    paths = [target.path for target in expand(harbour, resolve(harbour, "*.overlap"))]
    assert paths == ["Museum.overlap", "Central@eastbound.overlap", "Central@westbound.overlap", "St. Anne.overlap"]


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("Centrl.dwell", 'Did you mean "Central"'),
        ("Central.dwel", 'Did you mean "dwell"'),
        ("Central@north.dwell", "has no direction"),
        ("Dock Junction.dwell", "this kind of element has no"),
        ("Central.seats", "belongs to the whole line"),
        ("berths", "no element of this line has"),
        ("Central", "is an element"),
    ],
)
def test_a_path_that_reaches_nothing_is_an_error(harbour, path, message):
    with pytest.raises(railopt.InputError, match=message):
        resolve(harbour, path)


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        (
            {"separation_factor": 1.2, "signalling": "moving_block"},
            "signalling has no effect: separation_factor is given",
        ),
        ({"West End.tail_gap": 30}, "West End.tail_gap has no effect: with these layouts"),
        ({"dwell": 30, "Museum.dwell": 20}, "each element has its own value. Try *.dwell"),
        ({"train_capacity": 1500, "seats": 300}, "seats has no effect: train_capacity is given"),
        ({"Museum.control_separation": 50}, "Museum.overlap has no effect: control_separation is given"),
    ],
)
def test_an_unread_value_is_warned_of_once(harbour, changes, warning):
    found = warnings_of(harbour, changes)
    assert warning in found
    assert found.count("has no effect") == 1


def test_an_elements_own_unread_value_is_warned_of_and_a_default_is_not(line_of):
    line = line_of("kind: station, gate_time: 12 s", preset="metro", defaults="{bunching: 0.5}")
    assert warnings_of(line) == "E.gate_time has no effect: with these layouts and values, no formula reads it."


def test_no_margin_is_said_once(line_of):
    line = line_of("name: A, kind: fixed, signal_headway: 90", "name: B, kind: fixed, signal_headway: 80")
    assert warnings_of(line).count("No operating margin") == 1
    assert warnings_of(line, {"margin": 0}) == ""


def test_ties_name_every_element(line_of):
    line = line_of(
        "name: A, kind: fixed, signal_headway: 1.5 min", "name: B, kind: fixed, signal_headway: 300, share: 0.3"
    )
    assert [each["name"] for each in railopt.capacity(line).summary["line"]["bottlenecks"]] == ["A", "B"]
