import copy
import json
import math

import numpy as np
import pytest

from railopt.errors import InputError, Problems
from railopt.files.yaml_file import parse_yaml, read_yaml
from railopt.formulas.motion import GRAVITY
from railopt.simulation.config.track import read_track
from railopt.simulation.config.train import read_train
from railopt.simulation.engine.track import Stop

PATH = {"paths": [{"name": "Bank", "characteristic_sections": [[500, 72, 0], [900, 36, -12.5], [2500, 36, 0]]}]}
LOCOMOTIVE = {
    "id": "L",
    "vehicle_type": "traction unit",
    "length": 20,
    "mass": 80,
    "mass_traction": 60,
    "rotation_mass": 1.1,
    "speed_limit": 108,
    "base_resistance": 2,
    "rolling_resistance": 1,
    "air_resistance": 5,
    "tractive_effort": [[0, 200000], [108, 80000]],
}
COACH = {"id": "C", "vehicle_type": "passenger", "length": 25, "mass": 40, "load_limit": 10, "rotation_mass": 1.05}
COACH |= {"base_resistance": 1.5, "rolling_resistance": 0.7, "air_resistance": 3}
STOCK = {"trains": [{"name": "Two", "formation": ["L", "C", "C"]}], "vehicles": [LOCOMOTIVE, COACH]}
BENCH_TRACK = {
    "stops": {"unit": "km", "values": [1, 2.5]},
    "speed limits": {"units": {"position": "m", "velocity": "km/h"}, "values": [[0, 72]]},
    "gradients": {"units": {"position": "m", "slope": "permil"}, "values": [[1200, -4]]},
    "curvatures": {
        "units": {"position": "m", "radius at start": "m", "radius at end": "m"},
        "values": [[1000, "infinity", -500], [1100, -500, -500]],
    },
    "tunnels": {
        "units": {"position": "km", "length": "m", "cross section": "m^2"},
        "values": [[1.1, 100, 40], [1.2, 300, 24]],
    },
}
BENCH_TRAIN = {
    key: {"unit": unit, "value": value}
    for key, value, unit in [
        ("mass", 100, "t"),
        ("rho", 10, "%"),
        ("max traction force", 120, "kN"),
        ("max traction power", 1000, "kW"),
        ("max reg braking force", 80, "kN"),
        ("max reg braking power", 800, "kW"),
        ("max pn braking force", 20, "kN"),
        ("max deceleration", 0.8, "m/s^2"),
        ("rolling resistance r0", 2, "kN"),
        ("rolling resistance r1", 0.01, "kN/(km/h)"),
        ("rolling resistance r2", 0.001, "kN/(km/h)^2"),
    ]
}
BENCH_TRAIN["tunnel resistance"] = {
    "units": {"cross section": "m^2", "coefficient": "kg/m"},
    "values": [[40, 11], [24, 22]],
}
OUR_TRACK = {
    "stops": {"101": "12 km", "no": "13.5 km"},
    "speed_limits": {"12 km": "72 km/h"},
    "gradients": {"12.5 km": "2 % (assumed)"},
    "curves": {"12.1 km": "400 m", "12.3 km": "straight"},
    "tunnels": {"12.6 km": "40 m²", "13 km": "open"},
}
OUR_TRAIN = {
    "mass": "100 t",
    "tractive_effort": {"0 km/h": "100 kN", "36 km/h": "80 kN"},
    "resistance": ["1 kN", "10 N/(km/h)", "1 N/(m/s)^2"],
    "deceleration": 1,
    "tunnel_resistance": {"40 m^2": "1 N/(km/h)^2"},
}


def read(reader, content, problems=None):
    problems = problems or Problems()
    text = content if isinstance(content, str) else json.dumps(content, indent="\t")
    found = reader(parse_yaml(text, "file", problems), problems)
    problems.raise_any()
    return found


def test_our_track_counts_from_its_first_stop():
    given = read(read_track, OUR_TRACK)
    track = given.track
    assert (track.origin, track.length, track.stops) == (12_000, 1500, (Stop("101", 0), Stop("no", 1500)))
    assert track.gradient_at(np.array([499, 501])).tolist() == [0, 0.02]
    assert track.curve_resistance_at(np.array([50, 200, 400])) == pytest.approx([0, 0.0015, 0])
    assert given.labels == {"track: gradients": "assumed"}


def test_our_train_keeps_its_power_beyond_its_curve():
    rates, cap = read(read_train, OUR_TRAIN).train.pulling(np.array([0.0, 5.0, 20.0]))
    assert rates == pytest.approx(np.array([100e3 - 1000, 90e3 - 1205, 40e3 - 2120]) / 100e3)
    assert cap == math.inf


def test_a_railtoolkit_path_in_either_schema():
    later = [{"position": 500, "speed": 72}, {"position": 900, "speed": 36, "resistance": -12.5}, {"position": 2500}]
    track = read(read_track, PATH).track
    assert (track.origin, track.length, track.speed_limits) == (500, 2000, ((0, 20), (400, 10)))
    assert track.gradients == ((0, 0), (400, -0.0125))
    assert read(read_track, {"paths": [{"name": "Bank", "characteristic_sections": later}]}).track == track


def test_railtoolkit_vehicles_couple_by_its_conventions():
    train = read(read_train, STOCK).train
    locomotive = 2 * 60 + 1 * 20 + 5 * 80 * (87 / 100) ** 2
    coaches = 100 * (1.5 + 0.7 * 0.72 + 3 * (87 / 100) ** 2)
    expected = (120e3 - GRAVITY * (locomotive + coaches)) / (180e3 * 1.075)
    assert train.pulling(np.array([20.0]))[0] == pytest.approx([expected])
    assert (train.length, train.deceleration, train.max_speed) == pytest.approx((70, 0.375, 30))


def test_ttobench_files_with_their_own_units_and_tabs():
    track, train = read(read_track, BENCH_TRACK).track, read(read_train, BENCH_TRAIN).train
    assert (track.length, track.gradients, track.curvatures) == (1500, ((200, -0.004),), ((0, 0.001), (100, 0.002)))
    resistance = 2000 + 720 + 72**2
    assert train.pulling(np.array([20.0]))[0] == pytest.approx([(50e3 - resistance) / 110e3])
    rates, cap = train.braking(np.array([20.0]))
    assert (rates[0], cap) == pytest.approx(((40e3 + 20e3 + resistance) / 110e3, 0.8))


def test_a_section_adds_stops_to_a_file_beside_it(write):
    write("data/path.yaml", json.dumps(PATH))
    section, problems = write("data/line.yaml", "file: path.yaml\nstops: {Halt: 1500 m}\n"), Problems()
    track = read_track(read_yaml(section, problems), problems).track
    assert (track.length, track.stops, track.speed_limits) == (2000, (Stop("Halt", 1000),), ((0, 20), (400, 10)))


def test_tunnels_and_their_resistance():
    track, train = read(read_track, BENCH_TRACK).track, read(read_train, BENCH_TRAIN).train
    assert track.cross_section_at(np.array([99, 101, 201, 501])).tolist() == [0, 40, 24, 0]
    assert train.tunnel_drag(np.array([0, 20, 24, 32, 40])) * 110e3 == pytest.approx([0, 22, 22, 16.5, 11])
    assert read(read_track, OUR_TRACK).track.tunnel_lengths() == {40: 400}
    assert read(read_train, OUR_TRAIN).train.tunnel_drag(np.array([40])) == pytest.approx([3.6**2 / 100e3])


def test_a_reverse_curve_is_straight_at_its_middle():
    curvatures = {**BENCH_TRACK["curvatures"], "values": [[1000, 500, -500]]}
    assert read(read_track, {**BENCH_TRACK, "curvatures": curvatures}).track.curvatures == ((0, 0.001),)


def test_falling_mileage_in_each_format():
    ours = """
        stops: {B: 2500 m, A: 500 m}
        speed_limits: {2500 m: 72 km/h, 2100 m: 36 km/h}
        gradients: {2500 m: 0, 2100 m: -1.25 %}
    """
    path = {"paths": [{"characteristic_sections": [[2500, 72, 0], [2100, 36, -12.5], [500, 36, 0]]}]}
    bench = {
        "stops": {"unit": "m", "values": [2500, 500]},
        "speed limits": {**BENCH_TRACK["speed limits"], "values": [[2500, 72], [2100, 36]]},
        "gradients": {**BENCH_TRACK["gradients"], "values": [[2500, 0], [2100, -12.5]]},
        "tunnels": {**BENCH_TRACK["tunnels"], "values": [[2, 300, 24]]},
    }
    for content in (ours, path, bench):
        track = read(read_track, content).track
        assert (track.length, track.speed_limits) == (2000, ((0, 20), (400, 10)))
        assert (track.gradients, track.place(400)) == (((0, 0), (400, -0.0125)), "2,100 m")
    assert track.tunnels == ((500, 24), (800, 0))


@pytest.mark.parametrize("back", ["start: 13.5 km\nend: 12 km", "stops: {'no': 13.5 km, 101: 12 km}"])
def test_a_track_file_is_run_the_other_way(write, back):
    write("up.yaml", json.dumps(OUR_TRACK | {"speed_limits": {"12 km": "72 km/h", "13.2 km": "36 km/h"}}))
    given = read_track(read_yaml(write("down.yaml", f"file: up.yaml\n{back}"), Problems()), Problems())
    track = given.track
    places = np.array([track.position_of(chainage) for chainage in (13_300, 12_900, 12_550, 12_200, 12_050)])
    assert track.stops == (Stop("no", 0), Stop("101", 1500))
    assert track.limit_at(places, 0).tolist() == [10, 20, 20, 20, 20]
    assert track.gradient_at(places).tolist() == [-0.02, -0.02, -0.02, 0, 0]
    assert track.cross_section_at(places).tolist() == [0, 40, 0, 0, 0]
    assert track.curve_resistance_at(places) == pytest.approx([0, 0, 0, 0.0015, 0])
    assert given.labels == {"track: gradients": "assumed"}


def test_a_named_file_keeps_its_direction_and_an_empty_key_replaces_its_own(write):
    write("up.yaml", json.dumps(OUR_TRACK | {"direction": "up"}))
    given = read_track(read_yaml(write("level.yaml", "file: up.yaml\ngradients: {}"), Problems()), Problems())
    assert (given.direction, given.track.gradients) == ("up", ())


def test_one_self_propelled_vehicle_is_a_train():
    listed = {"vehicles": [LOCOMOTIVE], "trains": [{"id": "L", "formation": ["L"]}]}
    assert read(read_train, {"vehicles": [LOCOMOTIVE]}).train == read(read_train, listed).train


@pytest.mark.parametrize(
    ("reader", "content", "warning"),
    [
        (read_track, {**BENCH_TRACK, "ETCS braking data": {"Kt_int": 1}}, '"ETCS braking data" has no effect'),
        (read_track, {**BENCH_TRACK, "stops": {**BENCH_TRACK["stops"], "dwells": [9, 9]}}, '"dwells" has no effect'),
        (read_train, {**BENCH_TRAIN, "max sped": {"unit": "m/s", "value": 9}}, 'Did you mean "max speed"?'),
        (read_train, {k: v for k, v in BENCH_TRAIN.items() if k != "max reg braking force"}, '"max reg braking power"'),
        (read_track, {**PATH, "stops": {"A": "1 km"}}, '"stops" has no effect'),
        (
            read_track,
            {"paths": [{"characteristic_sections": [{"position": 0, "speed": 9, "radius": 90}, {"position": 9}]}]},
            '"radius" has no effect',
        ),
        (read_track, {"paths": PATH["paths"] * 2}, "only the first of the 2"),
        (read_train, {**STOCK, "trains": [{"formation": ["L"], "loading_factor": 0}]}, '"loading_factor"'),
        (read_train, {**STOCK, "vehicles": [LOCOMOTIVE, {**COACH, "tractive_effort": [[0, 9]]}]}, '"tractive_effort"'),
        (read_train, {**STOCK, "vehicles": [LOCOMOTIVE, {**COACH, "vehicle_type": "freight"}]}, '"rolling_resistance"'),
        (read_train, {**STOCK, "vehicles": [LOCOMOTIVE, COACH, COACH]}, 'two have the id "C"'),
    ],
)
def test_a_key_that_is_passed_over_gets_one_located_warning(reader, content, warning):
    problems = Problems()
    read(reader, content, problems)
    [said] = problems.warnings
    assert said.startswith("file:")
    assert warning in said


def test_published_files_get_no_warning(shared_data):
    problems = Problems()
    for reader, pattern in ((read_track, "*/tracks/*"), (read_track, "*/paths/*"), (read_train, "*/trains/*")):
        files = list(shared_data.glob(pattern))
        assert files
        for file in files:
            reader(read_yaml(file, problems), problems)
    assert problems.warnings == []


def test_a_file_that_names_itself_is_refused(write):
    with pytest.raises(InputError, match="only names another"):
        read_track(read_yaml(write("track.yaml", "file: track.yaml\n"), Problems()), Problems())


def test_every_fault_in_a_track_comes_at_once_with_its_line():
    text = "stops: {A: 0 m, B: 900 m, C: 800 m}\nspeed_limits: {0 m: 80}\ngradients: {0 m: 2}\ncurve: {}\n"
    with pytest.raises(InputError) as error:
        read(read_track, text)
    for expected in (
        "file:1: track: stops: 800 m does not come after 900 m",
        "file:2: track: speed_limits: 80 has no unit",
        "file:3: track: gradients: 2 has no unit",
        'file:4: unknown key "curve". Did you mean "curves"?',
    ):
        assert expected in str(error.value)


@pytest.mark.parametrize(
    ("reader", "content", "message"),
    [
        (read_track, "stops: {A: 0 m}", "the track has no end"),
        (read_track, "end: 0 m", "end must lie beyond its start"),
        (read_track, "end: 1 km\nspeed_limits: {200 m: 50 km/h}", "none holds at the start"),
        (read_track, "end: 1 km\nstops: {A: 2 km}", "2 km is off the track"),
        (read_track, {"paths": [{"characteristic_sections": [[0, 80, 0]]}]}, "the path has no length"),
        (read_track, {"paths": [{"characteristic_sections": [[0, 80, 0], [0, 80, 0]]}]}, "does not come after"),
        (read_track, "stops: {C: 9 km, B: 7 km, X: 8 km, A: 5 km}", "8 km does not come after 7 km.*falling order"),
        (read_track, "stops: {B: 9 km, A: 5 km}\ngradients: {6 km: 0, 8 km: 0}", "8 km does not come after 6 km"),
        (read_track, "stops: {B: 9 km, A: 5 km}\nspeed_limits: {5 km: 9 m/s}", "Add one at 9,000 m"),
        (read_track, "start: 9 km\nend: 5 km\nstops: {A: 4 km}", "runs from 9,000 to 5,000 m"),
        (
            read_track,
            {**BENCH_TRACK, "tunnels": {**BENCH_TRACK["tunnels"], "values": [[1.1, 200, 40], [1.2, 50, 24]]}},
            "starts inside the one before",
        ),
        (read_train, {"vehicles": [COACH, LOCOMOTIVE]}, r"trains: \[{name: My train, formation: \[L, C\]}\]"),
        (read_train, {"vehicles": [COACH]}, '"C" cannot move by itself. Add a traction unit'),
        (read_train, "mass: 300\nmax_force: 200 kN", '300 has no unit. Write "300 t" or "300 kg"'),
        (read_train, "max_force: 200 kN", "mass is missing"),
        (read_train, "mass: 300 t\npower: 2 MW", "needs a force to start it"),
        (read_train, {**STOCK, "trains": [{"formation": ["C"]}]}, "no vehicle pulls the train"),
        (read_train, {**STOCK, "trains": [{"formation": ["L", "X"]}]}, 'no vehicle has the id "X"'),
    ],
)
def test_bad_input_is_named(reader, content, message):
    with pytest.raises(InputError, match=message):
        read(reader, content)


def damaged(node):
    """Every copy of a document with one entry removed, or replaced by something of the wrong shape."""
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        inner = damaged(node[key]) if isinstance(node[key], dict | list) else ()
        for value in (*inner, "x", "", ".nan", -1, 0, [], [[1]], {"a": 1}, ...):
            changed = copy.copy(node)
            if value is ...:
                del changed[key]
            else:
                changed[key] = value
            yield changed


@pytest.mark.parametrize(
    ("reader", "document"),
    [
        *((read_track, each) for each in (PATH, BENCH_TRACK, OUR_TRACK)),
        *((read_train, each) for each in (STOCK, BENCH_TRAIN, OUR_TRAIN)),
    ],
)
def test_a_damaged_file_gives_a_located_error_or_sound_numbers(reader, document):
    for changed in damaged(document):
        try:
            assert "nan" not in repr(read(reader, changed)).replace(".nan", ""), changed
        except InputError as error:
            assert all(problem.startswith("file:") for problem in error.problems), changed
