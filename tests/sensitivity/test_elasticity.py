import textwrap

import pytest

import railopt


@pytest.fixture
def study(write, configs):
    def run(text="", line=configs / "harbour.yaml"):
        head = f"format: 1\nstudy: elasticity\nline: {line}\n"
        return railopt.run(write("study.yaml", head + textwrap.dedent(text)))

    return run


@pytest.fixture
def fixed_line(write):
    def make(first, second):
        elements = (
            f"[{{name: A, kind: fixed, signal_headway: {first}}}, {{name: B, kind: fixed, signal_headway: {second}}}]"
        )
        return write("line.yaml", f"format: 1\nname: L\ndefaults: {{margin: 20}}\nelements: {elements}")

    return make


def rate(line, changes):
    return railopt.evaluate(line, changes)["trains_per_hour"].iloc[0]


def test_closed_form_for_a_stated_step(study, fixed_line):
    found = study("step: 10 %\noutputs: [trains_per_hour, B.headway_s]", fixed_line(100, 80)).summary["elasticities"]
    assert found["trains_per_hour"]["A.signal_headway"] == pytest.approx(
        {"up": (120 / 130 - 1) / 0.1, "down": (120 / 110 - 1) / -0.1}
    )
    assert found["trains_per_hour"]["B.signal_headway"] == {"up": 0, "down": 0}
    assert found["B.headway_s"]["margin"] == pytest.approx({"up": 0.2, "down": 0.2})


def test_a_tie_acts_one_way_only(study, fixed_line):
    result = study("together: {Both: ['*.signal_headway']}", fixed_line(100, 100))
    found = result.summary["elasticities"]["trains_per_hour"]
    assert found["A.signal_headway"] == pytest.approx({"up": -100 / 120, "down": 0}, abs=1e-3)
    assert found["Both"] == pytest.approx({"up": -100 / 120, "down": -100 / 120}, abs=1e-3)
    assert "A.signal_headway" not in result.summary["headroom"]
    assert "A and B tie as the bottleneck" in repr(result)


@pytest.mark.parametrize("name", ["harbour", "valley", "sengakuji"])
def test_every_parameter_equals_a_whole_evaluation(study, configs, name):
    line, table = configs / f"{name}.yaml", study(line=configs / f"{name}.yaml").tables["elasticities"]
    line, today = railopt.read_line(line), table["today"].iloc[0]
    rows = table[table["up"].notna() & (table["input"] != "aspects")]
    assert len(rows) > 10
    for row in rows.head(25).itertuples():
        unit = {"speed": "m/s", "grade": "m/m"}.get(row.dimension, "")
        expected = (rate(line, {row.input: f"{row.value * 1.001} {unit}"}) / today - 1) / 0.001
        assert row.up == pytest.approx(expected, abs=1e-9), row.input


def test_passengers_have_a_slope_although_trains_are_whole(study):
    found = study("outputs: [achievable_capacity, trains_per_hour]").summary["elasticities"]
    assert found["achievable_capacity"]["West End.dwell"] == pytest.approx(found["trains_per_hour"]["West End.dwell"])
    assert found["achievable_capacity"]["West End.dwell"]["up"] == pytest.approx(-60 / 137.366, abs=1e-3)
    assert found["achievable_capacity"]["seats"]["up"] == pytest.approx(352 / 1936)


def test_null_with_a_reason_at_zero_and_beyond_the_valid_range(study):
    changes = "set: {braking_factor: 1, Central.departure_grade: 10 %}\nstep: 5 %"
    found = study(changes).summary["elasticities"]["trains_per_hour"]
    assert (found["margin"]["up"], found["margin"]["down"]) == (None, None)
    assert found["braking_factor"]["up"] is None and "out of range" in found["braking_factor"]["why_no_up"]
    assert found["acceleration"]["down"] is None and found["acceleration"]["up"] > 0
    assert "Central (eastbound): departure_grade leaves no acceleration" in found["acceleration"]["why_no_down"]


def test_a_whole_number_moves_by_one(study, configs):
    line = configs / "valley.yaml"
    result = study("inputs: [aspects, margin_ratio]", line)
    found = result.summary["elasticities"]["trains_per_hour"]["aspects"]
    assert repr(result).startswith("The margin ratio moves capacity")  # there is no 1% more of an aspect
    assert found["up"] == pytest.approx((rate(line, {"aspects": 4}) / rate(line, {}) - 1) * 3)


def test_each_alternative_is_tried(study, configs):
    table = study("inputs: [signalling]").tables["alternatives"].set_index("alternative")
    assert set(table.index) == {"distance_to_go", "moving_block"}
    for choice, result in table["result"].items():
        assert result == pytest.approx(rate(configs / "harbour.yaml", {"signalling": choice}))


def test_headroom_ends_where_the_next_element_binds(study):
    room = study().summary["headroom"]
    assert room["West End.dwell"]["limit"] == pytest.approx(60 - (137.366 - 124.231), abs=2e-3)
    assert room["West End.dwell"]["trains_per_hour"] == pytest.approx(3600 / 149.077, abs=1e-3)
    assert room["West End.dwell"]["next_bottleneck"] == "Central (eastbound)"
    assert (room["margin_ratio"]["limit"], room["margin_ratio"]["stopped_by"]) == (0, "zero")
    assert room["braking_factor"]["limit"] == pytest.approx(1, abs=1e-6)
    assert "Museum.overlap" not in room


def test_headroom_ends_at_an_optimum(study, configs):
    room = study("inputs: [speed]").summary["headroom"]["speed"]
    near = [rate(configs / "harbour.yaml", {"speed": f"{room['limit'] * share} m/s"}) for share in (0.99, 1, 1.01)]
    assert room["stopped_by"] == "gain" and near[0] < near[1] > near[2]


def test_a_simulated_running_time_grows_by_the_dwells_on_the_way(study, configs):
    keys = "outputs: [simulated_running_time_s]\ninputs: [dwell]\nstep: 10 %"
    (row,) = study(keys, configs / "orange-line.yaml").tables["elasticities"].itertuples()
    assert row.output_up - row.today == pytest.approx(13 * 0.1 * row.value)


def test_all_faults_at_once(study):
    with pytest.raises(railopt.InputError) as error:
        study("step: 10\noutputs: [trains]\ninputs: [dwel, separation_factor]\ntogether: {A: [signalling]}")
    assert len(error.value.problems) == 5


@pytest.mark.parametrize("keys", ["", "inputs: [Museum.dwell]", "inputs: [signalling]", "inputs: [margin]"])
def test_the_report_is_drawn_whatever_is_found(cli, write, configs, keys):
    ran = cli("run", write("s.yaml", f"format: 1\nstudy: elasticity\nline: {configs / 'harbour.yaml'}\n{keys}"))
    assert ran.code == 0 and "capacity" in ran.out and "nan" not in ran.out.split()
