import subprocess
import sys

import pytest

from tests.runs.batches import LINE


def test_the_answer_comes_first(cli, configs):
    ran = cli("capacity", configs / "harbour.yaml")
    assert ran.out.splitlines()[0] == (
        "Harbour Line carries 21 trains/h (34,557 passengers/h). "
        "West End is the bottleneck; dwell is 44% of its signal headway."
    )
    assert ran.out.index("Central (eastbound)") < ran.out.index("Central (westbound)") < ran.out.index("Museum")
    assert "illustrative" in ran.out


def test_json_follows_the_contract(cli, configs):
    summary = cli("capacity", configs / "harbour.yaml", "--json").json
    expected = {"headway_s": 164.839, "trains_per_hour": 21.8395, "whole_trains_per_hour": 21}
    expected |= {"design_capacity": 40_656, "achievable_capacity": 34_557.6}
    assert {key: summary["line"][key] for key in expected} == pytest.approx(expected, rel=1e-5)
    assert summary["line"]["bottleneck"] == "West End"
    assert [summary["elements"][2][key] for key in ("name", "direction", "kind")] == ["Central", "eastbound", "station"]
    central = {"signal_headway_s": 124.231, "headway_s": 149.077, "trains_per_hour": 3600 / 149.077}
    assert {key: summary["elements"][2][key] for key in central} == pytest.approx(central, rel=1e-5)


def test_ties_name_every_binding_element(cli, write):
    arguments = ("capacity", write("line.yaml", LINE), "--set", "A.signal_headway＝1.5分")
    assert "A and B tie" in cli(*arguments).out
    assert [each["name"] for each in cli(*arguments, "--json").json["line"]["bottlenecks"]] == ["A", "B"]


def test_warnings_leave_json_alone(cli, configs):
    ran = cli(
        "capacity",
        configs / "harbour.yaml",
        "--json",
        "--set",
        "separation_factor=1.2",
        "--set",
        "signalling=moving_block",
    )
    assert "signalling has no effect: separation_factor is given" in ran.err
    assert ran.json["status"] == "done"


def test_all_problems_come_at_once_with_place_and_remedy(cli, write, configs):
    text = (configs / "harbour.yaml").read_text()
    for old, new in {"70 km/h": "70", "dwell: 55 s": "dwel: 55 s", "overlap: 20 m": "overlap: -20 m"}.items():
        text = text.replace(old, new)
    write("h.yaml", text.replace("  crossover_length: 60 m\n", ""))
    ran = cli("capacity", "h.yaml", "--set", "Centrl.dwell=3")
    assert (ran.code, ran.out) == (2, "")
    for expected in (
        'h.yaml:8: speed: 70 has no unit. Write "70 km/h" or "70 mph".',
        'h.yaml:27: Central (eastbound): unknown parameter "dwel". Did you mean "dwell"?',
        "h.yaml:26: Museum: overlap: -20 m is out of range.",
        "h.yaml:25: West End: crossover_length is missing",
        '--set: Centrl.dwell: no element is named "Centrl". Did you mean "Central"?',
    ):
        assert expected in ran.err
    assert "speed is missing" not in ran.err


@pytest.mark.parametrize("value", [".nan", ".inf", "1e999", "-5", "", "5 kg", "[1, 2]", "{a: 1}", "1,5 min", "true"])
def test_a_bad_value_names_file_line_and_key(cli, write, value):
    write("l.yaml", f"format: 1\nelements:\n  - name: A\n    kind: fixed\n    signal_headway: {value}\n")
    ran = cli("capacity", "l.yaml")
    assert (ran.code, ran.out) == (2, "")
    assert ran.err.startswith("l.yaml:5: A: signal_headway: ")


def test_a_study_file_reports_its_faults_and_its_lines_together(cli, write):
    write("line.yaml", LINE.replace("120 s", "fast"))
    ran = cli(
        "run",
        write(
            "s.yaml", "format: 1\nstudy: sweep\nline: line.yaml\noutput: [x]\ngrid: {margin: [1]}\nset: {C.margin: 1}"
        ),
    )
    assert ran.code == 2
    for expected in ('s.yaml:4: unknown key "output". Did you mean "outputs"?', "line.yaml:5: A", "s.yaml:6: C.margin"):
        assert expected in ran.err


def test_names_are_not_markup(cli, write):
    line = write("line.yaml", LINE.replace("name: A", 'name: "[bold]A[/] :smile:"'))
    assert cli("capacity", line).out.count("[bold]A[/] :smile:") == 2
    assert "\x1b" not in cli("capacity", line, "--set", "\x1b[2J.dwell=1").err


def test_capacity_loads_no_heavy_library(configs):
    command = [sys.executable, "-X", "importtime", "-m", "railopt", "capacity", configs / "harbour.yaml"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip().partition(".")[0] for line in imports.splitlines()}
    assert "pandas" in loaded
    assert not loaded & {"pyomo", "SALib", "scipy", "numba", "matplotlib", "pint", "dask", "openpyxl"}


@pytest.mark.parametrize(("approach", "warned"), [("40 km/h", True), ("69 km/h", False), ("80 km/h", False)])
def test_a_headway_known_to_be_too_short_is_warned_of(cli, configs, approach, warned):
    """Museum's train has cleared after 176 m, at 67.5 km/h."""
    ran = cli("capacity", configs / "harbour.yaml", "--set", f"Museum.approach_speed={approach}")
    assert ("Museum: the published formula gives too short a headway" in ran.err) is warned


@pytest.mark.parametrize("slip", ["West End.dwell=1.5", "acceleration=3.3", "margin_ratio=2", "line_length=30.8"])
def test_a_likely_slip_of_unit_is_warned_of(cli, configs, slip):
    ran = cli("capacity", configs / "harbour.yaml", "--set", slip)
    assert ran.code == 0
    assert f"{slip.replace('=', ' is ')}" in ran.err
    assert "Check the unit" in ran.err


def test_a_third_direction_is_warned_of(cli, write, configs):
    text = (configs / "harbour.yaml").read_text().replace("{name: Museum,", "{name: Museum, direction: westbuond,")
    ran = cli("capacity", write("line.yaml", text), "--json")
    assert "3 directions: westbuond, eastbound and westbound" in ran.err
    assert ran.json["directions"] == []


def test_a_result_lists_its_changes_and_who_escapes_them(cli, configs):
    changes = cli("capacity", configs / "harbour.yaml", "--json", "--set", "overlap=100 ft").json["changes"]
    assert changes == [{"path": "overlap", "value": "30.48", "dimension": "length", "except": ["Museum"]}]
