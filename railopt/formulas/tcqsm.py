"""Headways of grade-separated lines, light rail and ropeways, as named parts in seconds.

Source: Nichols, "Rail Transit Capacity", a webinar on the Transit Capacity and Quality of Service Manual (TCQSM), 2nd
edition. All values are SI. Operating margins are added afterwards, by `operating_headway`.
"""

from railopt.formulas.motion import hop, ramp
from railopt.formulas.primitives import Number, Parts, larger, root

# f_sa by turnout number.
SWITCH_ANGLE_FACTORS = {"6": 5.77, "8": 6.41, "10": 9.62}


def close_in(*, control_separation: Number, dwell: Number) -> Parts:
    """t_cs + t_d, at a station whose train control separation is known.

    >>> close_in(control_separation=45, dwell=40)
    {'dwell': 40, 'separation': 45}
    """
    return {"dwell": dwell, "separation": control_separation}


def door_dwell(
    *,
    boardings: Number,
    alightings: Number,
    boarding_time: Number,
    alighting_time: Number,
    door_channels: Number,
    door_time: Number,
    departure_wait: Number,
) -> Number:
    """Flow at the busiest door + unused door-open time + waiting to depart. The flow term's form is ours.

    >>> door_dwell(boardings=12, alightings=8, boarding_time=2, alighting_time=1.5, door_channels=2, door_time=6,
    ...     departure_wait=4)
    28.0
    """
    return (boardings * boarding_time + alightings * alighting_time) / door_channels + door_time + departure_wait


def dwell_margin(dwell_sd: Number) -> Number:
    """The operating margin that the manual recommends: two standard deviations of dwell.

    >>> dwell_margin(9.0)
    18.0
    """
    return 2 * dwell_sd


def tcqsm_junction(
    *,
    line_separation: Number,
    train_length: Number,
    track_separation: Number,
    switch_angle_factor: Number,
    acceleration: Number,
    deceleration: Number,
    speed: Number,
    switch_time: Number,
) -> Parts:
    """A flat junction: h_l + √(2(L_t + 2 f_sa d_ts)/a) + v_l/(a + d) + t_s.

    >>> parts = tcqsm_junction(line_separation=32, train_length=200, track_separation=10, switch_angle_factor=5.77,
    ...     acceleration=1.3, deceleration=1.3, speed=27.8, switch_time=6)
    >>> round(float(sum(parts.values())), 2)
    70.72
    """
    return {
        "separation": line_separation,
        "crossing": root(2 * (train_length + 2 * switch_angle_factor * track_separation) / acceleration),
        "braking": speed / (acceleration + deceleration),
        "switching": switch_time,
    }


def tcqsm_terminal(
    *,
    layover: Number,
    platform_length: Number,
    platform_gap: Number,
    track_separation: Number,
    switch_angle_factor: Number,
    acceleration: Number,
    deceleration: Number,
    switch_time: Number,
) -> Parts:
    """A two-track terminal: the layover inequality, solved for the headway. With X = L_p + d_x + f_sa d_ts:

    h = t_l/2 + t_s + √(2X/(a + d)) + √(X/2a)

    >>> parts = tcqsm_terminal(layover=178.1, platform_length=200, platform_gap=20, track_separation=10,
    ...     switch_angle_factor=5.77, acceleration=1.3, deceleration=1.3, switch_time=6)
    >>> round(float(sum(parts.values())), 2)
    120.0
    """
    span = platform_length + platform_gap + switch_angle_factor * track_separation
    return {
        "layover": layover / 2,
        "moving in": root(2 * span / (acceleration + deceleration)),
        "moving out": root(span / (2 * acceleration)),
        "switching": switch_time,
    }


def longest_layover(signal_headway: Number, terminal: Parts) -> Number:
    """t_l ≤ 2(h − t_s − √(2X/(a + d)) − √(X/2a)), from the parts that `tcqsm_terminal` gives.

    >>> longest_layover(120, {"layover": 45, "moving in": 15, "moving out": 10, "switching": 6})
    178
    """
    return 2 * (signal_headway - sum(time for name, time in terminal.items() if name != "layover"))


def changing_ends(*, train_length: Number, walking_speed: Number, cab_time: Number) -> Number:
    """Time for one driver to close a cab, walk the train and open the other (ours).

    >>> changing_ends(train_length=150, walking_speed=1.25, cab_time=40)
    160.0
    """
    return cab_time + train_length / walking_speed


def stopping_delay(
    *, distance: Number, stations: Number, speed: Number, acceleration: Number, deceleration: Number
) -> Number:
    """Time lost braking and accelerating at evenly spaced stations (ours): v/2a + v/2b each, less if they are close.

    >>> float(stopping_delay(distance=2000, stations=2, speed=20, acceleration=1, deceleration=1))
    40.0
    """
    spacing = distance / larger(stations, 1)
    return stations * (hop(spacing, speed, acceleration, deceleration) - spacing / speed)


def single_track(*, running_time: Number, switch_time: Number, dwell: Number = 0.0, delay: Number = 0.0) -> Parts:
    """Twice the sum of the non-stop run, all dwells, the stopping delay and the switch time. Its margin doubles too.

    >>> sum(single_track(running_time=80, dwell=20, delay=15, switch_time=6).values())
    242
    """
    one_way = {"running": running_time, "dwell": dwell, "stopping": delay, "switching": switch_time}
    return {name: 2 * time for name, time in one_way.items()}


def loading_area(
    *, clearance_time: Number, dwell: Number, green_share: Number, dwell_variation: Number, normal_quantile: Number
) -> Parts:
    """The bus loading-area formula as a headway: (t_c + t_d g/C + Z c_v t_d) / (g/C).

    >>> sum(loading_area(clearance_time=20, dwell=30, green_share=0.5, dwell_variation=0.4, normal_quantile=1).values())
    94.0
    """
    return {
        "dwell": dwell,
        "clearing": clearance_time / green_share,
        "dwell spread": normal_quantile * dwell_variation * dwell / green_share,
    }


def mixed_street(stop: Parts, signal_cycle: Number) -> Parts:
    """The larger of twice the traffic signal cycle and the stop's `loading_area` headway.

    >>> float(sum(mixed_street({"dwell": 30, "clearing": 64}, signal_cycle=60).values()))
    120.0
    """
    return {**stop, "traffic signals": larger(2 * signal_cycle - sum(stop.values()), 0.0)}


def clearance_time(*, train_length: Number, speed: Number, acceleration: Number, reaction_time: Number) -> Number:
    """Time for a train to start and move its own length, so that the next can pull in (ours).

    >>> float(clearance_time(train_length=50, speed=10, acceleration=1, reaction_time=5))
    15.0
    """
    return reaction_time + ramp(train_length, speed, acceleration)


def offline_station(main_line: Parts, berth: Parts, *, berths: Number, stopping_share: Number) -> Parts:
    """Berths beside the main line (ours): the larger of its headway and the berths' cycle, shared among them.

    >>> float(sum(offline_station({"approach": 20}, {"dwell": 60}, berths=2, stopping_share=1).values()))
    30.0
    """
    waiting = stopping_share * sum(berth.values()) / berths - sum(main_line.values())
    return {**main_line, "waiting for a berth": larger(waiting, 0.0)}


def rationed_headway(time: Number, trains: Number) -> Number:
    """t/N, where no more than N trains can be under way at once and each takes t (ours).

    It gives the limits of a power supply section and of the supply of cars.

    >>> rationed_headway(3600.0, 24)
    150.0
    """
    return time / trains


def reversible_ropeway(
    *, section_length: Number, speed: Number, stops_per_trip: Number, dwell: Number, vehicles: Number
) -> Parts:
    """3600/T, where T = 1800 N_v / (N_s t_d + L_l/V_l).

    >>> sum(reversible_ropeway(section_length=1000, speed=5, stops_per_trip=1, dwell=100, vehicles=2).values())
    300.0
    """
    return {"dwell": 2 * stops_per_trip * dwell / vehicles, "running": 2 * section_length / speed / vehicles}


def circulating_ropeway(*, carrier_spacing: Number, speed: Number) -> Parts:
    """3600/T, where T = 3600 V_l/d_c.

    >>> circulating_ropeway(carrier_spacing=60, speed=5)
    {'carrier spacing': 12.0}
    """
    return {"carrier spacing": carrier_spacing / speed}
