"""The formulas against the papers' equations, typed out as printed."""

from math import sqrt

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from railopt import formulas
from railopt.formulas import total

G = 9.80665
rate, grade = st.floats(0.6, 1.4), st.floats(-0.03, 0.03)
TRAIN = {"train_length": st.floats(120, 250), "acceleration": rate, "deceleration": rate, "dwell": st.floats(10, 200)}
SAFETY = {"separation_factor": st.floats(1, 2), "braking_factor": st.floats(0.5, 1)}
# Turnouts slow enough to be reached, and gaps short enough to lie within braking, as Table 2 takes them to be.
TURNBACK = TRAIN | {
    "turnout_speed": st.floats(4, 8),
    "crossover_length": st.floats(40, 100),
    "platform_gap": st.floats(0, 4),
    "switch_time": st.floats(3, 15),
    "grade": grade,
}
STATION = TRAIN | SAFETY | {"approach_speed": st.floats(10, 30), "departure_speed": st.floats(10, 30)}
STATION |= {"exit_distance": st.floats(0, 30), "overlap": st.floats(0, 300), "reaction_time": st.floats(0, 8)}
STATION |= {"approach_grade": grade, "departure_grade": grade}
FRONT = TURNBACK | SAFETY | {"speed": st.floats(15, 30)}
POCKET = TURNBACK | {"tail_gap": st.floats(0, 4)}
REAR = POCKET | {"speed": st.floats(28, 35)}


def rates(v, slope):
    return v["acceleration"] - G * slope, v["deceleration"] + G * slope


@given(st.fixed_dictionaries(STATION))
def test_station_is_equations_10_and_11(v):
    (a, _), (_, b) = rates(v, v["departure_grade"]), rates(v, v["approach_grade"])
    s, v_o, v_i = v["exit_distance"] + v["overlap"] + v["train_length"], v["departure_speed"], v["approach_speed"]
    clearing = sqrt(2 * s / a) if s <= v_o**2 / (2 * a) else s / v_o + v_o / (2 * a)
    rest = v_i / (2 * b) * (v["separation_factor"] / v["braking_factor"] - 1) + v_i / b
    assert total(formulas.station(**v)) == pytest.approx(clearing + rest + v["dwell"] + v["reaction_time"])


@given(st.fixed_dictionaries(FRONT))
def test_front_turnbacks_are_types_two_and_three(v):
    (a, _), (_, b) = rates(v, -v["grade"]), rates(v, v["grade"])
    s, v_c, speed = v["crossover_length"] + v["platform_gap"] + v["train_length"], v["turnout_speed"], v["speed"]
    t_i, t_d, t_bs = v["switch_time"], v["dwell"], sqrt(2 * v["platform_gap"] / b)
    moves = s / v_c + v_c / (2 * a) + speed / (2 * b) * (v["separation_factor"] / v["braking_factor"] - 1)
    moves += s / speed + speed / b
    single = moves + t_i + t_d
    both = moves + 2 * t_i - t_bs if single >= 2 * (t_d + t_bs - t_i) else moves / 2 + (t_i + t_d) / 2
    assert total(formulas.front_turnback(**v)) == pytest.approx(single)
    assert total(formulas.front_turnback(**v, alternating=True)) == pytest.approx(both)


@given(st.fixed_dictionaries(REAR))
def test_rear_turnbacks_are_types_four_and_five(v):
    (a, b), (back_a, back_b) = rates(v, v["grade"]), rates(v, -v["grade"])
    d, v_c = v["platform_gap"] + v["crossover_length"] + v["tail_gap"] + v["train_length"], v["turnout_speed"]
    t_i, t_d, t_bs = v["switch_time"], v["dwell"], sqrt(2 * v["tail_gap"] / b)
    moves = d / v_c + v_c / (2 * back_a) + v_c / (2 * back_b) - sqrt(2 * v["platform_gap"] / back_b)
    moves += sqrt(2 * b * d / (a * (a + b))) + sqrt(2 * a * d / (b * (a + b)))
    single = moves + t_i + t_d
    both = moves + 2 * t_i - t_bs if single >= 2 * (t_d + t_bs - t_i) else moves / 2 + (t_i + t_d) / 2
    assert total(formulas.rear_turnback(**v)) == pytest.approx(single)
    assert total(formulas.rear_turnback(**v, alternating=True)) == pytest.approx(both)


@given(st.fixed_dictionaries(POCKET))
def test_pocket_is_type_six(v):
    (a, b), (back_a, back_b) = rates(v, v["grade"]), rates(v, -v["grade"])
    d, v_c = v["platform_gap"] + v["crossover_length"] + v["tail_gap"] + v["train_length"], v["turnout_speed"]
    printed = 2 * d / v_c + sum(v_c / (2 * each) for each in (a, b, back_a, back_b)) + v["switch_time"] + v["dwell"]
    printed -= sqrt(v["platform_gap"] / (2 * back_b)) + sqrt(v["tail_gap"] / (2 * back_b))
    assert total(formulas.pocket_turnback(**v)) == pytest.approx(printed)


@given(st.floats(12, 30), st.floats(12, 30), st.floats(4, 12), st.floats(0, 1), grade, grade)
def test_flat_junction_is_equation_35(v_l, v_n, v_c, r, main_grade, branch_grade):
    b_l, b_n, q, k, span = 1 + G * main_grade, 1 + G * branch_grade, 1.5, 0.75, 200
    branch = (q - k) * v_n / (2 * k * b_n) + v_c**2 / (2 * b_n * v_n) + (v_n - v_c) / b_n + span / v_c + 2 * 6
    parts = formulas.flat_junction(
        **{"train_length": 140, "crossover_length": 60, "deceleration": 1, "switch_time": 6, "bunching": r},
        **{"speed": v_l, "branch_speed": v_n, "turnout_speed": v_c, "grade": main_grade, "branch_grade": branch_grade},
        separation_factor=q,
        braking_factor=k,
    )
    assert total(parts) == pytest.approx(q * v_l / (2 * k * b_l) + span / v_l + (1 - r) * branch)


@given(st.integers(1, 6), st.integers(0, 6), st.integers(1, 6))
def test_through_cycle_is_equation_9_plus_one_switch_time(through, turning, passing):
    f, length, t_r, t_e = 0.6, 200, 2, 15
    printed = sqrt(2 * length / 0.8) + (through - 1) * (sqrt(2 * length / 0.8) + 30 / (f * 1.0) + 60)
    printed += turning * (25 / (f * 1.1) + 70 + 2 * sqrt((length + 5 + 45) / 0.7) + t_e)
    printed += passing * (20 / (f * 1.2) + 40) + (passing - 1) * sqrt(2 * length / 0.9)
    printed += 2 * (length + 300 + 150) / 10 + (through + turning + passing - 1) * t_r
    parts = formulas.through_cycle(
        through=formulas.Service(through, 30, 0.8, 1.0, 60),
        turnback=formulas.Service(turning, 25, 0.7, 1.1, 70),
        passing=formulas.Service(passing, 20, 0.9, 1.2, 40),
        **{"train_length": length, "turnout_speed": 10, "turnback_gap": 5, "turnback_crossover": 45},
        **{"passing_gap": 150, "passing_crossover": 300, "braking_factor": f, "reaction_time": t_r, "switch_time": t_e},
    )
    assert total(parts) == pytest.approx(printed + t_e)


def assert_continuous(formula, values, name, boundary):
    below, above = (total(formula(**values | {name: boundary + step})) for step in (-1e-6, 1e-6))
    assert above == pytest.approx(below, abs=1e-4)


@given(st.fixed_dictionaries(STATION))
def test_station_is_continuous_where_the_train_just_reaches_its_speed(v):
    span = v["exit_distance"] + v["overlap"] + v["train_length"]
    assert_continuous(formulas.station, v, "departure_speed", sqrt(2 * rates(v, v["departure_grade"])[0] * span))


@pytest.mark.parametrize(
    ("formula", "inputs", "gap"),
    [(formulas.front_turnback, FRONT, "platform_gap"), (formulas.rear_turnback, REAR, "tail_gap")],
)
@given(data=st.data())
def test_alternating_is_continuous_where_both_tracks_just_fill(formula, inputs, gap, data):
    v = data.draw(st.fixed_dictionaries(inputs))
    t_bs = sqrt(2 * v[gap] / rates(v, v["grade"])[1])
    boundary = total(formula(**v | {"dwell": 0})) - 2 * (t_bs - v["switch_time"])
    v |= {"alternating": True}
    assert_continuous(formula, v, "dwell", boundary)
    assert formula(**v | {"dwell": boundary - 1})["waiting for a track"] == 0
    assert formula(**v | {"dwell": boundary + 1})["waiting for a track"] == pytest.approx(0.5)


def test_flat_junction_is_continuous_where_the_branch_slows_to_turnout_speed():
    v = {"train_length": 140, "deceleration": 1, "speed": 20, "turnout_speed": 10, "crossover_length": 60}
    v |= {"separation_factor": 1.5, "braking_factor": 0.75, "switch_time": 6}
    assert_continuous(formulas.flat_junction, v, "branch_speed", 10)


@given(st.floats(0, 3000), st.floats(5, 40), rate, rate)
def test_hop_is_the_area_under_a_speed_curve(distance, speed, a, b):
    assume(distance > 1)
    time = formulas.hop(distance, speed, a, b)
    peak = min(speed, time * a * b / (a + b))
    assert peak * time - peak**2 / (2 * a) - peak**2 / (2 * b) == pytest.approx(distance)


@given(st.fixed_dictionaries(FRONT))
def test_no_part_is_negative_with_a_distant_crossover(v):
    assert min(formulas.front_turnback(**v | {"platform_gap": 2000}, alternating=True).values()) >= 0


@given(st.integers(3, 8), st.floats(5, 40), rate)
def test_lee_is_equations_7_to_9(n, speed, b):
    v = {"train_length": 132, "deceleration": b, "aspects": n, "sighting": 200, "overlap": 25}
    at = formulas.plain_line.aspect_headway
    assert total(at(speed=speed, **v)) == pytest.approx(((n - 1) / (n - 2) * speed**2 / (2 * b) + 357) / speed)
    best, least = formulas.plain_line.aspect_optimum(**v)
    assert best == pytest.approx(sqrt(2 * (n - 2) / (n - 1) * b * 357))
    assert least == pytest.approx(sqrt(2 * 357 * (n - 1) / (b * (n - 2))))
    assert total(at(speed=best, **v)) == pytest.approx(least)
    assert total(at(speed=speed, **v)) >= least - 1e-9
