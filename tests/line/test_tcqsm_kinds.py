"""The TCQSM's and Lee's kinds, against figures worked by hand from the sources' words."""

from statistics import NormalDist

import pytest

import railopt

TRAIN = (
    "{train_length: 100, speed: 20 m/s, acceleration: 1, deceleration: 1, dwell: 30, margin: 15, exit_distance: 20,"
    " overlap: 80, separation_factor: 1.5, crossover_length: 60, platform_gap: 40, tail_gap: 9, turnout_speed: 10 m/s}"
)
DOORS = "boardings: 20, alightings: 10, boarding_time: 2, door_channels: 2, door_time: 5, departure_wait: 3"
STREET = "kind: mixed_street, green_share: 0.5, dwell_variation: 0.5, failure_rate: 10 %"
TERMINAL = "kind: tcqsm_terminal, platform_length: 110, track_separation: 10, switch_angle_factor: 5, layover: 80"
# Clearing 20 s, approach 10 s, braking 20 s, reaction 5 s.
SEPARATION = 55
# Clearing 25 s, approach 20 s, braking 20 s, switching 6 s.
FRONT = 71
Z = NormalDist().inv_cdf(0.9)

HEADWAYS = {
    "kind: station, control_separation: 45": 45 + 30 + 15,
    "kind: station, grade_crossing: yes": SEPARATION + 30 + 10 + 15,
    "kind: station, grade_crossing: false": SEPARATION + 30 + 15,
    "kind: station, dwell_sd: 11": SEPARATION + 30 + 22,
    f"kind: station, {DOORS}": SEPARATION + 38 + 15,
    "kind: offline_station, berths: 2": (SEPARATION + 30) / 2 + 15,
    "kind: offline_station, berths: 2, stopping_share: 0.5": 20 + 160 / 20 + 6 + 15,
    TERMINAL: 40 + 6 + 200**0.5 + 10 + 15,
    f"{TERMINAL}, driver_change: walk, cab_time: 50, walking_speed: 1 m/s": 75 + 6 + 200**0.5 + 10 + 15,
    "kind: turnback, layout: front_single, driver_change: walk, cab_time: 40, walking_speed: 1 m/s": FRONT + 140 + 15,
    "kind: turnback, layout: front_single, driver_change: step_back, cab_time: 20": FRONT + 30 + 15,
    "kind: turnback, layout: loop, loop_speed: 5 m/s, loop_clearance: 25": 27.5 + 10 + 20 + 5 + 30 + 15,
    "kind: single_track, section_length: 1900": 2 * (100 + 15 + 6),
    "kind: single_track, section_length: 1900, stations: 2": 2 * (100 + 2 * 30 + 2 * 20 + 15 + 6),
    "kind: single_track, section_length: 100, stations: 2": 2 * (2 * 20 + 2 * 30 + 15 + 6),
    "kind: single_track, section_time: 150": 2 * (150 + 15 + 6),
    "kind: power_supply, section_length: 3900, stations: 1, trains_fed: 2": (200 + 30 + 20) / 2 + 15,
    "kind: car_supply, cars_available: 50, cars_per_train: 4, round_trip: 1 h": 300,
    "kind: exclusive_lane, signal_cycle: 80": 80,
    "kind: exclusive_lane, signal_cycle: 80, cycles_per_train: 2, margin: 5": 165,
    f"{STREET}, signal_cycle: 90": 180,
    f"{STREET}, signal_cycle: 40, clearance_time: 20": 3600 / (3600 * 0.5 / (20 + 30 * 0.5 + Z * 0.5 * 30)),
    f"{STREET}, signal_cycle: 40": (5 + 200**0.5 + 30 * 0.5 + Z * 0.5 * 30) / 0.5,
    "kind: reversible_ropeway, section_length: 2000, vehicles: 2, stops_per_trip: 3": 3600 / (1800 * 2 / (90 + 100)),
    "kind: circulating_ropeway, carrier_spacing: 60, speed: 5 m/s": 12,
    "kind: plain_line, theory: traffic_flow, braking_factor: 1": (200 + 100) / 20 + 15,
    "kind: plain_line, aspects: 4, sighting: 120, braking_factor: 1": (300 + 120 + 80 + 100) / 20 + 15,
    "kind: plain_line, aspects: 2, block_length: 400": (800 + 80 + 100) / 20 + 15,
}
INVALID = {
    "kind: station, platform_length: 90": "longer than platform_length",
    "kind: station, approach_grade: -11 %": "leaves no braking",
    "kind: turnback, layout: pocket, tail_length: 90": "longer than tail_length",
    "kind: turnback, layout: loop, loop_speed: 5 m/s, loop_clearance: 9, loop_length: 90": "longer than loop_length",
    "kind: single_track, section_length: 900, loop_length: 90": "longer than loop_length",
    "kind: exclusive_lane, signal_cycle: 80, street_block: 90": "longer than street_block",
    "kind: exclusive_lane, signal_cycle: 25": "dwell is longer than signal_cycle",
    "kind: offline_station, berths: 1, siding_length: 450": "it needs 500 m",
    "kind: car_supply, cars_available: 3, cars_per_train: 4, round_trip: 1 h": "too few for one train",
    "kind: plain_line, block_length: 250": r"shorter than safe braking allows \(it needs 267 m\)",
    f"{TERMINAL}, train_length: 120": "longer than platform_length",
}
CAR = "cars_per_train: 2, car_length: 25, car_width: 2.6, doorways: 4, doorway_width: 1.3"
SEATS = 4 * (25 - 2 - 4 * (1.3 + 2 * 0.2)) / 0.69
SPACES = {
    "train_capacity: 900, seats: 10": 900,
    "seats: 500": 500,
    "seats: 100, standing_area: 60, standing_space: 0.3": 300,
    "linear_loading: 2 /ft, train_length: 600 ft": 1200,
    "linear_loading: 6, cars_per_train: 4, car_length: 20": 480,
    "cars_per_train: 6, car_capacity: 150": 900,
    f"{CAR}, articulation_length: 2, stepwell_width: 0.5, standing_space: 0.3": 2
    * (((25 - 1) * 2.6 - 4 * 0.5 * 1.3 / 2) / 0.3 + SEATS * (1 - 0.5 / 0.3)),
}


@pytest.mark.parametrize(("element", "expected"), HEADWAYS.items())
def test_headway(line_of, element, expected):
    summary = railopt.capacity(line_of(element, defaults=TRAIN)).summary
    assert summary["line"]["headway_s"] == pytest.approx(expected)
    assert summary["warnings"] == []


@pytest.mark.parametrize(("element", "reason"), INVALID.items())
def test_an_invalid_design_is_an_error(line_of, element, reason):
    with pytest.raises(railopt.InputError, match=rf"line.yaml:\d+: E: .*{reason}"):
        railopt.capacity(line_of(element, defaults=TRAIN))


@pytest.mark.parametrize(("defaults", "expected"), SPACES.items())
def test_spaces_in_a_train(line_of, figure, defaults, expected):
    line = line_of("kind: fixed, signal_headway: 1 h", defaults=f"{{{defaults}}}", preset="transverse_seats")
    assert figure(line, "design_capacity") == pytest.approx(expected)


def test_an_impossible_car_is_an_error(riverside):
    with pytest.raises(railopt.InputError, match="longer than the car"):
        railopt.capacity(riverside, {"doorways": 20})


@pytest.mark.parametrize(
    ("preset", "factor"), [("heavy_rail", 0.8), ("light_rail", 0.75), ("commuter_rail", 0.6), ("commuter_seats", 0.9)]
)
def test_peak_hour_factors(line_of, figure, preset, factor):
    line = line_of("kind: fixed, signal_headway: 10 min", defaults="{seats: 1000}", preset=preset)
    assert figure(line, "achievable_capacity") == pytest.approx(6 * 1000 * factor)


def test_the_longest_layover_gives_the_planned_headway(line_of, figure):
    line = line_of(f"{TERMINAL}, planned_headway: 150, margin_ratio: 0.1", defaults=TRAIN)
    assert figure(line, "headway_s", {"E.layover": figure(line, "E.longest_layover_s")}) == pytest.approx(150)


def test_the_cars_limit_the_length_of_trains(line_of, figure):
    line = line_of(
        "kind: car_supply, cars_available: 50, cars_per_train: 2, round_trip: 55 min, planned_headway: 4 min"
    )
    assert figure(line, "E.most_cars_per_train") == 3
    assert (
        figure(line, "headway_s", {"E.cars_per_train": 3}) <= 240 < figure(line, "headway_s", {"E.cars_per_train": 4})
    )


def test_more_cars_make_a_longer_train_everywhere(riverside):
    with pytest.raises(railopt.InputError, match="Hill Section: the train is longer than loop_length"):
        railopt.capacity(riverside, {"cars_per_train": 3})


def test_an_elements_own_dwell_beats_door_flows_in_the_defaults(line_of, figure):
    line = line_of("kind: station, control_separation: 40", defaults=f"{{{DOORS}}}")
    assert (figure(line, "headway_s"), figure(line, "headway_s", {"E.dwell": 25})) == (78, 65)


def test_the_drivers_walk_is_not_shown_as_dwell(riverside):
    parts = railopt.capacity(riverside).summary["elements"][0]["parts"]
    assert (parts["dwell"], parts["changing ends"]) == pytest.approx((60, 75 + 56 / 1.2 - 60))
