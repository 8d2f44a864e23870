"""Signal headways of stations, turnbacks and junctions, as named parts in seconds.

Source: Jong, Lai, Huang and Chiang, "Development and Application of Rail Transit Capacity Models in Taiwan" (2011).
All values are SI. Grades are fractions, positive uphill.
"""

from railopt.formulas.motion import acceleration_on, deceleration_on, hop, ramp
from railopt.formulas.primitives import Number, Parts, larger, smaller, total


def approach_time(speed: Number, deceleration: Number, separation_factor: Number, braking_factor: Number) -> Number:
    """Time at speed between the nearest permitted position and the start of braking: v/2b (Q/K_b − 1), Equation 9.

    >>> approach_time(20.0, 1.0, 1.5, 0.75)
    10.0
    """
    return speed / (2 * deceleration) * (separation_factor / braking_factor - 1)


def station(
    *,
    train_length: Number,
    acceleration: Number,
    deceleration: Number,
    approach_speed: Number,
    departure_speed: Number,
    exit_distance: Number,
    overlap: Number,
    separation_factor: Number,
    braking_factor: Number,
    dwell: Number,
    reaction_time: Number,
    approach_grade: Number = 0.0,
    departure_grade: Number = 0.0,
) -> Parts:
    """Type I: T = ramp(s_x + s_o + L, v_o, a(G_o)) + v_i/2b(G_i) (Q/K_b − 1) + v_i/b(G_i) + t_d + t_r.

    >>> parts = station(train_length=140, acceleration=1, deceleration=1, approach_speed=20, departure_speed=20,
    ...     exit_distance=10, overlap=50, separation_factor=1.5, braking_factor=0.75, dwell=30, reaction_time=5)
    >>> float(total(parts))
    85.0
    """
    starting, braking = acceleration_on(acceleration, departure_grade), deceleration_on(deceleration, approach_grade)
    return {
        "dwell": dwell,
        "clearing": ramp(exit_distance + overlap + train_length, departure_speed, starting),
        "approach": approach_time(approach_speed, braking, separation_factor, braking_factor),
        "braking": approach_speed / braking,
        "reaction": reaction_time,
    }


def front_turnback(
    *,
    train_length: Number,
    acceleration: Number,
    deceleration: Number,
    speed: Number,
    turnout_speed: Number,
    crossover_length: Number,
    platform_gap: Number,
    separation_factor: Number,
    braking_factor: Number,
    dwell: Number,
    switch_time: Number,
    grade: Number = 0.0,
    alternating: bool = False,
) -> Parts:
    """Types II and III, a crossover before the platforms. With S = s_c + s_p + L:

    II   F = ramp(S, v_c, a(−G)) + v/2b(G) (Q/K_b − 1) + S/v + v/b(G) + t_i + t_d
    III  max(F − t_d + t_i − ramp(s_p, v, b(G)), F/2)

    >>> parts = front_turnback(train_length=140, acceleration=1, deceleration=1, speed=20, turnout_speed=10,
    ...     crossover_length=42, platform_gap=18, separation_factor=1.5, braking_factor=0.75, dwell=30, switch_time=6)
    >>> float(total(parts))
    101.0
    """
    span, braking = crossover_length + platform_gap + train_length, deceleration_on(deceleration, grade)
    one_track = {
        "dwell": dwell,
        "clearing": ramp(span, turnout_speed, acceleration_on(acceleration, -grade)),
        "approach": approach_time(speed, braking, separation_factor, braking_factor) + span / speed,
        "braking": speed / braking,
        "switching": switch_time,
    }
    if not alternating:
        return one_track
    # A distant crossover is passed before braking starts.
    clear = ramp(platform_gap, speed, braking)
    while_braking = smaller(clear, one_track["braking"])
    return _on_two_tracks(one_track, {"braking": while_braking, "approach": clear - while_braking})


def rear_turnback(
    *,
    train_length: Number,
    acceleration: Number,
    deceleration: Number,
    speed: Number,
    turnout_speed: Number,
    crossover_length: Number,
    platform_gap: Number,
    tail_gap: Number,
    dwell: Number,
    switch_time: Number,
    grade: Number = 0.0,
    alternating: bool = False,
) -> Parts:
    """Types IV and V, a crossover beyond the platforms. With D = s_p1 + s_c + s_p2 + L:

    IV  R = hop(D, v_c, a(−G), b(−G)) − ramp(s_p1, v_c, b(−G)) + hop(D, v, a(G), b(G)) + t_i + t_d
    V   max(R − t_d + t_i − ramp(s_p2, v, b(G)), R/2)

    >>> parts = rear_turnback(train_length=140, acceleration=1, deceleration=1, speed=20, turnout_speed=10,
    ...     crossover_length=49, platform_gap=18, tail_gap=18, dwell=30, switch_time=6)
    >>> float(total(parts))
    92.5
    """
    span = platform_gap + crossover_length + tail_gap + train_length
    going, returning = _rates(acceleration, deceleration, grade), _rates(acceleration, deceleration, -grade)
    one_track = {
        "dwell": dwell,
        "moving in": hop(span, speed, *going),
        "moving out": hop(span, turnout_speed, *returning) - ramp(platform_gap, turnout_speed, returning[1]),
        "switching": switch_time,
    }
    return _on_two_tracks(one_track, {"moving in": ramp(tail_gap, speed, going[1])}) if alternating else one_track


def pocket_turnback(
    *,
    train_length: Number,
    acceleration: Number,
    deceleration: Number,
    turnout_speed: Number,
    crossover_length: Number,
    platform_gap: Number,
    tail_gap: Number,
    dwell: Number,
    switch_time: Number,
    grade: Number = 0.0,
) -> Parts:
    """Type VI, a pocket track. The halved deductions are as printed, which is the cautious reading.

    hop(D, v_c, a(−G), b(−G)) + hop(D, v_c, a(G), b(G)) − [ramp(s_p1, v_c, b(−G)) + ramp(s_p2, v_c, b(−G))]/2
    + t_i + t_d

    >>> parts = pocket_turnback(train_length=140, acceleration=1, deceleration=1, turnout_speed=10,
    ...     crossover_length=49, platform_gap=18, tail_gap=18, dwell=30, switch_time=6)
    >>> float(total(parts))
    95.0
    """
    span = platform_gap + crossover_length + tail_gap + train_length
    going, returning = _rates(acceleration, deceleration, grade), _rates(acceleration, deceleration, -grade)
    return {
        "dwell": dwell,
        "moving in": hop(span, turnout_speed, *going) - ramp(tail_gap, turnout_speed, returning[1]) / 2,
        "moving out": hop(span, turnout_speed, *returning) - ramp(platform_gap, turnout_speed, returning[1]) / 2,
        "switching": switch_time,
    }


def flying_junction(
    *,
    train_length: Number,
    deceleration: Number,
    speed: Number,
    crossover_length: Number,
    separation_factor: Number,
    braking_factor: Number,
    switch_time: Number,
    bunching: Number = 0.0,
    grade: Number = 0.0,
) -> Parts:
    """A junction with no crossing move (ours): Equation 33, Qv/2K_b b(G) + (s_c + L)/v, plus (1 − r) t_i.

    >>> total(flying_junction(train_length=140, deceleration=1, speed=20, crossover_length=60,
    ...     separation_factor=1.5, braking_factor=0.75, switch_time=6))
    36.0
    """
    braking = deceleration_on(deceleration, grade)
    return {
        "approach": separation_factor * speed / (2 * braking_factor * braking),
        "clearing": (crossover_length + train_length) / speed,
        "switching": (1 - bunching) * switch_time,
    }


def flat_junction(
    *,
    train_length: Number,
    deceleration: Number,
    speed: Number,
    branch_speed: Number,
    turnout_speed: Number,
    crossover_length: Number,
    separation_factor: Number,
    braking_factor: Number,
    switch_time: Number,
    bunching: Number = 0.0,
    grade: Number = 0.0,
    branch_grade: Number = 0.0,
) -> Parts:
    """Type VII, Equation 35: the main-line move, plus (1 − r) of a branch move and of two switch times.

    The branch move is (Q − K_b) v_n/2K_b b + v_c²/2b v_n + (v_n − v_c)/b + (L + s_c)/v_c, with v_c at most v_n.

    >>> float(total(flat_junction(train_length=140, deceleration=1, speed=20, branch_speed=20, turnout_speed=10,
    ...     crossover_length=60, separation_factor=1.5, braking_factor=0.75, switch_time=6)))
    84.5
    """
    main = flying_junction(
        train_length=train_length,
        deceleration=deceleration,
        speed=speed,
        crossover_length=crossover_length,
        separation_factor=separation_factor,
        braking_factor=braking_factor,
        switch_time=2 * switch_time,
        bunching=bunching,
        grade=grade,
    )
    braking, crossing_speed = deceleration_on(deceleration, branch_grade), smaller(turnout_speed, branch_speed)
    cruising = approach_time(branch_speed, braking, separation_factor, braking_factor)
    cruising = cruising + crossing_speed**2 / (2 * braking * branch_speed)
    slowing = (branch_speed - crossing_speed) / braking
    crossing = (train_length + crossover_length) / crossing_speed
    return {**main, "branch move": (1 - bunching) * (cruising + slowing + crossing)}


def _rates(acceleration: Number, deceleration: Number, grade: Number) -> tuple[Number, Number]:
    return acceleration_on(acceleration, grade), deceleration_on(deceleration, grade)


def _on_two_tracks(one_track: Parts, clear_of_crossover: Parts) -> Parts:
    """Alternate between two tracks: dwell then counts only where both are full, which is the F/2 or R/2 branch."""
    moves = {name: time - clear_of_crossover.get(name, 0.0) for name, time in one_track.items() if name != "dwell"}
    moves["switching"] = 2 * moves["switching"]
    return {**moves, "waiting for a track": larger(total(one_track) / 2 - total(moves), 0.0)}
