"""The simulate and signals studies, simulated outputs, and the check of a plan."""

import math
import pickle

import pandas as pd
import pytest
from matplotlib.figure import Figure

import railopt
from railopt.errors import InputError, Problems
from railopt.line.paths import resolve
from railopt.report.svg import to_svg
from railopt.runs.loading import load_study
from railopt.runs.study_types import view_of
from railopt.simulation.interface import SIMULATED_OUTPUTS, simulated_slots, simulator_for, verify_plan
from railopt.simulation.views.verification import verification_table

LINE = """\
format: 1
name: Short Line
defaults:
  train_length: 100 m
  acceleration: 1
  deceleration: 1
  speed: 72 km/h
  dwell: 20 s
  exit_distance: 10 m
  overlap: 40 m
  braking_factor: 1
  reaction_time: 3 s
  signalling: distance_to_go
  block_length: 250 m
  scheduled_trains_per_hour: 55
  margin: 0
elements:
  - {name: Park, kind: station}
  - {name: 中央 $x$, kind: station, dwell: 40 s}
track:
  stops: {West: 10 km, Park: 11 km, 中央 $x$: 12 km, East: 13 km}
"""
CENTRAL = "中央 $x$"
LINESIDE = "simulation: {signalling: fixed_block}\n"
MIXED = """\
classes:
  - {name: Express, speed: 90 km/h}
  - {name: Local, dwell: 30 s}
simulation:
  classes: {Express: {skips: [Park, 中央 $x$]}}
  sequence: [Express, Local, Local]
"""


@pytest.fixture
def study(write):
    def write_study(text, more="", line=LINE):
        write("line.yaml", line + more)
        return write("study.yaml", f"format: 1\nline: line.yaml\n{text}\n")

    return write_study


@pytest.fixture
def line(write):
    return railopt.read_line(write("line.yaml", LINE))


def simulated(line, **changes):
    problems = Problems()
    simulator = pickle.loads(pickle.dumps(simulator_for(line, problems)))
    problems.raise_any()
    return simulator({slot: value for path, value in changes.items() for slot in resolve(line, path).slots})


def test_the_simulated_headway_is_the_one_worked_out_by_hand(line):
    """The station block starts 240 m before the stop, and is needed 200 m earlier: 12 s at speed and 20 s braking."""
    outputs = simulated(line)
    assert outputs.keys() == SIMULATED_OUTPUTS.keys()
    assert outputs["simulated_headway_s"] == pytest.approx(12 + 20 + 40 + math.sqrt(2 * 150) + 3)
    assert outputs["simulated_running_time_s"] == pytest.approx(3 * 70 + 60)


@pytest.mark.parametrize(
    ("path", "value", "change"),
    [
        (f"{CENTRAL}.dwell", 50.0, 10),
        ("dwell", 30.0, 0),
        ("dwell", 55.0, 15),
        ("Park.dwell", 55.0, 15),
        ("overlap", 90.0, 20 - math.sqrt(300)),
        (f"{CENTRAL}.overlap", 90.0, 20 - math.sqrt(300)),
        ("acceleration", 0.75, 20 - math.sqrt(300)),
        ("train_length", 150.0, 20 - math.sqrt(300)),
        ("reaction_time", 8.0, 5),
        ("block_length", 200.0, -2.5),
        ("signalling", "moving_block", -12 + 1 / 20 + math.sqrt(280) - math.sqrt(300)),
        ("dwell", math.nan, 0),
    ],
)
def test_a_path_changes_the_simulation(line, path, value, change):
    before, after = (simulated(line, **each)["simulated_headway_s"] for each in ({}, {path: value}))
    assert after - before == pytest.approx(change, abs=0.01)
    assert set(resolve(line, path).slots) <= simulated_slots(line)


def test_delay_follows_the_schedule(line):
    assert simulated(line, scheduled_trains_per_hour=38.0)["simulated_delay_s"] == 0
    assert simulated(line)["simulated_delay_s"] > 60


def test_a_case_that_cannot_run_is_refused(write):
    lineside = railopt.read_line(write("line.yaml", LINE + LINESIDE))
    assert not set(resolve(lineside, "signalling").slots) & simulated_slots(lineside)
    with pytest.raises(InputError, match="is unsafe"):
        simulated(lineside, speed=30.0)
    with pytest.raises(InputError, match="dwell: -1 s is out of range"):
        simulated(lineside, dwell=-1.0)


def test_a_line_with_no_track_is_told_what_to_add(configs):
    harbour = railopt.read_line(configs / "harbour.yaml")
    with pytest.raises(InputError, match="simulation needs a track"):
        simulated(harbour)
    assert simulated_slots(harbour) == set()


def test_verifying_names_what_it_cannot_simulate(configs):
    frame = verify_plan(railopt.read_line(configs / "harbour.yaml")).set_index("element")
    done = frame[frame["note"] == ""]
    assert done.index.tolist() == ["Museum", "Central (eastbound)", "Central (westbound)", "St. Anne", "Open line"]
    assert done["difference"].abs().max() < 0.002
    assert frame.drop(done.index)["simulated_s"].isna().all()
    assert "reverse" in frame.loc["West End", "note"]
    assert len(verification_table(frame.reset_index()).rows) == len(frame)


def test_verifying_uses_the_track_where_there_is_one(line):
    frame = verify_plan(line).set_index("element")
    assert frame.loc[CENTRAL, "simulated_s"] == pytest.approx(simulated(line)["simulated_headway_s"])
    assert frame.loc[CENTRAL, "simulated_s"] - frame.loc["Park", "simulated_s"] == pytest.approx(20)
    assert frame.loc[CENTRAL, "difference"] > 0.1
    assert frame.loc["Open line", "simulated_s"] < frame.loc["Park", "simulated_s"]


def test_the_open_line_between_close_stops_is_lees_equation_6(configs):
    open_line = verify_plan(railopt.read_line(configs / "orange-line.yaml")).iloc[-1]
    assert open_line["simulated_s"] == pytest.approx((3 * 250 + 250 + 25 + 132) / (80 / 3.6) + 5, abs=0.01)


@pytest.mark.parametrize(
    "own", ["theory: traffic_flow", "aspects: 4, sighting: 80 m", "aspects: 2, block_length: 400 m"]
)
def test_plain_line_elements_agree_with_their_simulation(write, own):
    text = LINE.split("elements:")[0].replace("  block_length: 250 m\n", "")
    path = write("line.yaml", f"{text}elements:\n  - {{name: Tunnel, kind: plain_line, grade: -1 %, {own}}}\n")
    assert verify_plan(railopt.read_line(path))["difference"].abs().max() < 0.005


def test_simulate_writes_its_report_and_repeats_with_its_seed(cli, study, tmp_path):
    path = study("study: simulate\nperiod: 15 min\nheadways: [93 s, 60 s]\nreplications: 3")
    summary = cli("run", path, "--json", "--jobs", 1).json
    assert summary["minimum_headway_s"] == pytest.approx(92.32, abs=0.01)
    assert (summary["critical_block"]["to_m"], summary["critical_block"]["near"]) == (12_010, CENTRAL)
    assert summary["occupancy"] == pytest.approx(55 * 92.32 / 3600, rel=1e-4)
    stored = railopt.load(tmp_path / "results/study")
    headways = stored.tables["headways"].set_index("headway_s")
    assert headways.loc[[93, 60], ["trains", "restricted_trains"]].to_numpy().tolist() == [[10, 0], [15, 14]]
    assert stored.tables["replications"].equals(railopt.run(path, jobs=1).tables["replications"])
    assert CENTRAL in (tmp_path / "results/study/report.html").read_text(encoding="utf-8")


def test_simulate_runs_mixed_traffic_as_its_compressed_sequence(study):
    result = railopt.run(study("study: simulate\nperiod: 20 min\nreplications: 2", MIXED), jobs=1)
    pairs = result.tables["pairs"].set_index(["leader", "follower"])["headway_s"]
    cycle = pairs["Express", "Local"] + pairs["Local", "Local"] + pairs["Local", "Express"]
    assert result.summary["occupancy_time_s"] == pytest.approx(cycle)
    assert pairs["Local", "Express"] > pairs["Local", "Local"] > pairs["Express", "Local"]
    headways = result.tables["headways"]
    assert ((headways["restricted_trains"] == 0) == (headways["headway_s"] >= cycle / 3)).all()
    last_three = result.tables["trains"].groupby("headway_s").tail(3).groupby("headway_s")["delay_s"]
    assert headways["last_delay_s"].tolist() == last_three.max().tolist()
    assert result.summary["critical_block"]["follower"] == "Express"
    dwells = result.tables["stops"].groupby("class")["dwell_s"].apply(list)
    assert (dwells["Express"], dwells["Local"]) == ([20, 20], [30, 30, 40, 30])
    assert "Pair headways" in repr(result)
    stairs = next(chart for chart in view_of(result).charts if chart.name == "blocking-stairs")
    assert "critical block" in to_svg(stairs)


def test_simulate_with_no_noise_under_moving_block(study):
    result = railopt.run(
        study("study: simulate\nperiod: 5 min\ndwell_noise: []\nset: {signalling: moving_block}"), jobs=1
    )
    assert result.tables["dwell_noise"].empty
    assert "Under moving block" in repr(result)


def test_the_three_goals_for_signals_agree(cli, study, tmp_path):
    rules = "study: signals\ncandidate_spacing: 25 m\nfixed: [11500 m]\nforbidden: [[11.9 km, 12 km]]\n"
    by_count = cli("run", study(rules + "signals: 9", LINESIDE), "--json").json
    assert by_count["simulated"]["headway_s"] == pytest.approx(by_count["headway_s"], abs=0.01)
    assert by_count["simulated"]["restricted_trains"] == 0
    assert 11_500 in by_count["positions_m"]
    assert not any(11_900 <= position <= 12_000 for position in by_count["positions_m"])
    assert "Before: today" in (tmp_path / "results/study/report.html").read_text(encoding="utf-8")
    by_budget = railopt.run(study(rules + "budget: 0.7\ncost_per_signal: 0.1", LINESIDE)).summary
    by_target = railopt.run(study(rules + f"target_headway: {by_count['headway_s']}", LINESIDE)).summary
    assert by_budget["positions_m"] == by_target["positions_m"] == by_count["positions_m"]
    assert by_budget["cost"] == pytest.approx(0.1 * (by_budget["signals"] - 2))


@pytest.mark.parametrize(
    ("goal", "finding"),
    [
        ("target_headway: 30 s", "No layout reaches 30 s"),
        ("signals: 1\nfixed: [11 km]", "already need 2 signals"),
        ("signals: 9\nfixed: [10400 m, 10500 m]", "too little room to brake"),
    ],
)
def test_signals_that_cannot_be_placed_are_infeasible(study, goal, finding):
    result = railopt.run(study(f"study: signals\ncandidate_spacing: 100 m\n{goal}", LINESIDE))
    assert result.status == "infeasible"
    assert finding in repr(result)


def test_an_infeasible_answer_gives_its_finding_as_the_reason(study):
    path = study("study: signals\ncandidate_spacing: 100 m\ntarget_headway: 30 s", LINESIDE)
    answer = load_study(path, Problems()).run(runner=None)
    assert [answer.reason] == view_of(railopt.run(path)).finding


@pytest.mark.parametrize(
    ("text", "more", "messages"),
    [
        ("study: signals\nfixed: [2 km]\nforbidden: [[1 km]]", "", ["give one of", "off the track", "[from, to]"]),
        ("study: signals\nsignals: 5\nset: {signalling: moving_block}", "", ["cannot be placed for moving_block"]),
        ("study: signals\nbudget: 5", MIXED, ["needs cost_per_signal", "one class of train"]),
        (
            "study: simulate\nheadways: [0 s]\ndwell_noise: [10]",
            "train: {mass: 1}",
            ["headways", "dwell_noise", "mass"],
        ),
        ("study: simulate", "simulation: {signals: [5 km]}", ["does not reach 5,000 m"]),
        ("study: simulate", "simulation: {signals: [12 km, 11 km]}", ["runs from 10,000 m to 13,000 m"]),
        ("study: simulate", "simulation: {sequence: [Fast], step: 0}", ['no class is named "Fast"', "step"]),
        (
            "study: simulate",
            "simulation: {signalling: fixed_block, caution_speeds: [9 m/s, 12 m/s]}",
            ["3 aspects have 1"],
        ),
        ("study: simulate\nset: {block_length: 100 m}", LINESIDE, ["must be 200 m or more"]),
        ("study: simulate\nperiod: 24 h\nheadways: [10 s]", "", ["over 5,000 trains"]),
    ],
)
def test_bad_input_gets_all_its_problems_at_once(cli, study, text, more, messages):
    ran = cli("run", study(text, more))
    assert ran.code == 2
    for message in messages:
        assert message in ran.err


def both_ways(study, text, simulation, places):
    """A study of a line, and of its mirror image, whose mileage is 30 km less the first's."""
    track = (
        "  stops: {{West: {0}, Park: {1}, 中央 $x$: {2}, East: {3}}}\n"
        "  speed_limits: {{{0}: 72 km/h, {4}: 50 km/h, {2}: 72 km/h}}\n  gradients: {{{1}: 2 %, {4}: -1 %}}\n"
    )
    for flip in (float, lambda place: 30_000 - place):
        at = [f"{flip(place):g} m" for place in (10_000, 11_000, 12_000, 13_000, 11_600, *places)]
        line = LINE.split("  stops:")[0] + track.format(*at)
        yield railopt.run(study(text.format(*at[5:]), simulation.format(*at[5:]), line), jobs=1)


@pytest.mark.parametrize(
    ("text", "simulation"),
    [
        ("study: simulate\nperiod: 5 min\ndwell_noise: []", "simulation: {{signals: [{0}, {1}, {2}]}}"),
        ("study: signals\nsignals: 6\ncandidate_spacing: 50 m\nfixed: [{0}]\nforbidden: [[{1}, {2}]]", ""),
    ],
)
def test_falling_mileage_gives_the_mirror_image(study, text, simulation):
    rising, falling = both_ways(study, text, simulation, (10_700, 11_700, 12_100))
    for name in rising.tables.keys() - {"line_values"}:
        mirrored = rising.tables[name].copy()
        places = mirrored.columns.intersection(["position_m", "from_m", "to_m", "first_restricted_at_m"])
        mirrored[places] = 30_000 - mirrored[places]
        pd.testing.assert_frame_equal(falling.tables[name], mirrored)
    assert falling.summary["critical_block"]["to_m"] == 30_000 - rising.summary["critical_block"]["to_m"]
    for chart in view_of(falling).charts:
        if "stairs" in chart.name:
            axes = Figure().subplots()
            chart.draw(axes)
            left, right = axes.get_xlim()
            assert 20 >= left > right >= 17
            assert len(axes.collections[0].get_paths()[0].vertices) > 4


@pytest.mark.parametrize(
    ("text", "line", "said"),
    [
        ("set: {Park.dwell: 40 s}", LINE, "Blocks at 2 places tie as critical"),
        ("", LINE, "The timetable's 55 trains/h run closer than that"),
        ("", LINE + MIXED, "the worst of the peak's last 3 trains loses"),
        ("set: {dwell: 200 s}", LINE.replace("55", "5"), "too short for one train to follow another"),
        (
            "",
            LINE.replace("track:", "  - {name: Depot, kind: fixed, signal_headway: 300 s}\ntrack:"),
            "leaves out Depot",
        ),
    ],
)
def test_the_finding_fits_the_case(study, text, line, said):
    period = "60 s" if "200 s" in text else "10 min"
    result = railopt.run(study(f"study: simulate\nperiod: {period}\ndwell_noise: []\n{text}", line=line), jobs=1)
    assert said in " ".join(view_of(result).finding)


def test_a_key_that_the_signalling_does_not_read_reaches_every_output(cli, study, tmp_path):
    ran = cli("run", study("study: signals\nsignals: 2", "simulation: {speed_codes: [9 m/s]}"), "--json")
    page = (tmp_path / "results/study/report.html").read_text(encoding="utf-8")
    for output in (" ".join(ran.err.split()), *ran.json["warnings"], page):
        assert "it is read only under speed_code" in output


def test_a_train_whose_own_figures_give_way_to_the_lines_gets_a_warning(write):
    line = write("line.yaml", LINE + "train: {length: 80 m, acceleration: 0.9, deceleration: 1.2}")
    braking, length = railopt.runtime(line).summary["warnings"]
    assert "deceleration is 1.2 m/s², but the line's lower deceleration of 1 m/s² is used" in braking
    assert "80 m long, but the line's train_length of 100 m is used" in length


def test_values_that_the_simulation_does_not_read_get_a_warning(study):
    path = study(
        "study: signals\nsignals: 3\nset: {Park.approach_grade: 1 %}", line=LINE.replace("Park: 11", "Prak: 11")
    )
    assert any("no stop is named Park" in warning for warning in railopt.run(path).summary["warnings"])
    path = study("study: signals\nsignals: 3\nset: {Park.approach_grade: 1 %}")
    assert any("does not read Park.approach_grade" in warning for warning in railopt.run(path).summary["warnings"])
