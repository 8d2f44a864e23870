import json
import subprocess
import sys
from itertools import product
from xml.etree import ElementTree

import pytest

TRACK = "stops: {West: 0 km, Mid: 1 km, East: 2 km}\nspeed_limits: {0 m: 72 km/h}\n"
TRAIN = "length: 100 m\nacceleration: 1\ndeceleration: 1\n"


@pytest.mark.parametrize(
    ("train", "path"), list(product(["freight", "local", "longdistance"], ["const", "slope", "speed"]))
)
def test_the_nine_trainruns_times(cli, shared_data, train, path):
    folder = shared_data / "trainruns"
    ran = cli("runtime", "--track", folder / f"paths/{path}.yaml", "--train", folder / f"trains/{train}.yaml", "--json")
    expected = float((folder / f"expected/{train}_{path}.csv").read_text().split()[-1])
    assert ran.json["running_time_s"] == pytest.approx(expected, rel=0.01)


def test_the_yizhuang_cross_check(cli, shared_data):
    folder = shared_data / "ttobench"
    track, train = folder / "tracks/CN_Songjiazhuang_Yizhuang.json", folder / "trains/CN_Beijing_Subway.json"
    assert cli("runtime", "--track", track, "--train", train, "--json").json["running_time_s"] == pytest.approx(
        1344, rel=0.01
    )


def test_our_own_files_with_a_dwell_and_a_chart(cli, write, tmp_path):
    files = "--track", write("track.yaml", TRACK), "--train", write("train.yaml", TRAIN)
    summary = cli("runtime", *files, "--dwell", "30 s", "--chart", "run.svg", "--json").json
    assert [summary[f"{key}_time_s"] for key in ("moving", "running", "total")] == pytest.approx([140, 170, 230])
    texts = {text.text for text in ElementTree.parse(tmp_path / "run.svg").iter()}
    assert {"Speed (km/h)", "Position (km)", "Mid"} <= texts
    assert "in 140.0 s (2 min 20 s): 1.24 mi" in cli("runtime", *files, "--units", "us").out


def test_a_line_file(cli, configs):
    summary = cli("runtime", configs / "orange-line.yaml", "--json").json
    assert summary["running_time_s"] - summary["moving_time_s"] == pytest.approx(13 * 25)
    assert summary["simulation_basis"]["track"] == "assumed"


def test_faults_in_both_files_come_together(cli, write):
    ran = cli("runtime", "--track", write("a.yaml", TRAIN), "--train", write("b.yaml", "length: -4 m\n"))
    assert ran.code == 2
    assert "describes a train, not a track" in ran.err
    assert "b.yaml:1: train: length: -4 m is out of range" in ran.err


@pytest.mark.parametrize(
    ("track", "train", "message"),
    [
        (TRACK, "length: 100 m\n", "no acceleration or deceleration"),
        ("end: 1 km\n", TRAIN, "nothing limits the speed"),
        (TRACK + "gradients: {1 km: 12 %}\n", TRAIN, "cannot start at 1,000 m"),
    ],
)
def test_a_run_that_cannot_be_made_is_bad_input(cli, write, track, train, message):
    ran = cli("runtime", "--track", write("track.yaml", track), "--train", write("train.yaml", train))
    assert (ran.code, ran.out) == (2, "")
    assert message in ran.err


@pytest.mark.parametrize("arguments", [[], ["--track", "a.yaml"], ["line.yaml", "--train", "b.yaml"]])
def test_the_files_must_make_a_pair_or_a_line(cli, arguments):
    assert cli("runtime", *arguments).code == 2


def test_a_line_is_run_towards_lower_mileage(cli, write):
    """20 s up to 20 m/s, 1,600 m in 80 s, and 20 s of braking."""
    falling = "stops: {B: 12 km, A: 10 km}\nspeed_limits: {12 km: 72 km/h}\n"
    train = "--train", write("train.yaml", TRAIN)
    assert cli("runtime", "--track", write("track.yaml", falling), *train, "--json").json[
        "running_time_s"
    ] == pytest.approx(120)
    steep = cli("runtime", "--track", write("track.yaml", falling + "gradients: {10.5 km: -12 %}\n"), *train)
    assert "cannot hold the train at 10,500 m" in steep.err


@pytest.mark.parametrize(
    ("track", "train", "warning"),
    [
        (TRACK + "tunnels: {1 km: 40 m^2}\n", TRAIN, "the train has no tunnel resistance"),
        (
            TRACK + "tunnels: {1 km: 20 m^2}\n",
            TRAIN + "mass: 100 t\nmax_force: 99 kN\ntunnel_resistance: {40 m^2: 9 kg/m}\n",
            "does not reach a cross-section of 20 m²",
        ),
        (TRACK + "gradients: {2 km: 1 %}\n", TRAIN, '"gradients" has no effect'),
        ("end: 2 km\nspeed_limits: {0 m: 72 km/h}\n", TRAIN, '"--dwell" has no effect'),
    ],
)
def test_what_is_not_used_is_said(cli, write, track, train, warning):
    files = "--track", write("track.yaml", track), "--train", write("train.yaml", train)
    ran = cli("runtime", *files, "--dwell", "9 s", "--json")
    [said] = ran.json["warnings"]
    assert warning in said
    assert warning in " ".join(ran.err.split())


def test_only_simulating_imports_numba(configs):
    script = (
        "import json, sys, railopt, railopt.cli, railopt.simulation.interface\n"
        "import railopt.simulation.studies.simulate, railopt.simulation.studies.signals\n"
        "railopt.capacity(sys.argv[1]); print(json.dumps(list(sys.modules)))"
    )
    ran = subprocess.run([sys.executable, "-c", script, configs / "orange-line.yaml"], capture_output=True, check=True)
    assert "numba" not in json.loads(ran.stdout)
