import textwrap

import numpy as np
import pandas as pd
import pytest

import railopt
from railopt.runs.executors import local
from railopt.sensitivity import model

FIXED_LINE = """
    format: 1
    name: Two places
    defaults: {margin: 0, train_capacity: 1000}
    elements:
      - {name: A, kind: fixed, signal_headway: 120}
      - {name: B, kind: fixed, signal_headway: 110}
"""
TWO_INPUTS = "inputs: {A.signal_headway: {min: 100, max: 140}, B.signal_headway: {min: 100, max: 120}}\n"


@pytest.fixture
def file(write, configs):
    def make(text, line="line.yaml"):
        write("line.yaml", FIXED_LINE)
        named = f"line: {configs / 'harbour.yaml' if line == 'harbour' else line}\n" if line else ""
        return write("study.yaml", f"format: 1\nstudy: sensitivity\n{named}{textwrap.dedent(text)}")

    return make


def test_the_harbour_example(studies):
    found = railopt.run(studies / "harbour-sobol.yaml").summary["indices"]["trains_per_hour"]
    names = [
        "Central@eastbound.dwell",
        "margin_ratio",
        "deceleration",
        "St. Anne.dwell",
        "acceleration",
        "Museum.dwell",
    ]
    assert [found[name]["S1"] for name in names] == pytest.approx([0.432, 0.245, 0.166, 0.077, 0.008, 0], abs=0.02)
    assert [found[name]["ST"] for name in names] == pytest.approx([0.501, 0.246, 0.172, 0.147, 0.008, 0], abs=0.02)
    assert [found[name]["rank"] for name in names] == [1, 2, 3, 4, 5, 6]


def test_the_harbour_example_at_full_size(studies, write, configs):
    text = (studies / "harbour-sobol.yaml").read_text().replace("4096", "65536").replace("../configs", str(configs))
    table = railopt.run(write("s.yaml", text)).tables["indices"]
    assert list(table["S1"]) == pytest.approx([0.432, 0.245, 0.166, 0.077, 0.008, 0], abs=0.001)
    assert list(table["ST"]) == pytest.approx([0.501, 0.246, 0.172, 0.147, 0.008, 0], abs=0.001)


@pytest.mark.parametrize("method", ["sobol", "morris", "efast", "delta", "pawn"])
def test_one_syntax_serves_every_method_and_several_outputs(file, method):
    keys = f"method: {method}\nsamples: 128\noutputs: [trains_per_hour, '*.headway_s']\n"
    result = railopt.run(file(keys + TWO_INPUTS))
    first = result.tables["indices"].query("rank == 1").set_index("output")["input"]
    assert dict(first) == {
        "trains_per_hour": "A.signal_headway",
        "A.headway_s": "A.signal_headway",
        "B.headway_s": "B.signal_headway",
    }
    assert "The A signal headway matters most" in repr(result)


def test_plain_terms_match_closed_forms(file):
    targets = (
        "targets: {whole_trains_per_hour: {min: 30}, achievable_capacity: {min: 29500}, headway_s: {max: 2.1 min}}"
    )
    summary = railopt.run(file(f"samples: 64\noutputs: [headway_s]\n{TWO_INPUTS}{targets}")).summary
    spread = summary["distribution"]["headway_s"]
    assert [spread[key] for key in ("p10", "p50", "p90")] == pytest.approx([100 + 80**0.5, 120, 136], abs=0.05)
    # 29,500 passengers need 30 whole trains, so the headway must be 120 s, not the 122 s of the smooth form.
    assert [target["chance"] for target in summary["targets"]] == pytest.approx([0.5, 0.5, 0.65], abs=0.002)
    assert [element["chance"] for element in summary["bottleneck_odds"]] == pytest.approx([0.75, 0.25], abs=0.002)
    at_least = {row["whole_trains_per_hour"]: row["chance"] for row in summary["at_least"]}
    assert (at_least[25], at_least[32]) == pytest.approx((1, 12.5**2 / 800), abs=0.002)


def test_tied_bottlenecks_both_count(file):
    keys = "samples: 64\nset: {B.signal_headway: 120}\ninputs: {margin: {min: 0, max: 20}}"
    assert [element["chance"] for element in railopt.run(file(keys)).summary["bottleneck_odds"]] == [1, 1]


def test_samples_are_rounded_up_with_a_word(file):
    summary = railopt.run(file("samples: 1000\n" + TWO_INPUTS)).summary
    assert summary["samples"] == 1024 and "1,000 is rounded up to 1,024" in summary["warnings"][0]


def test_morris_levels_rise_to_reach_every_category(file):
    keys = "method: morris\nsamples: 8\nlevels: 4\ninputs: {margin: {values: [1, 2, 3, 4, 5]}}"
    assert "levels: 4 is raised to 6" in railopt.run(file(keys)).summary["warnings"][0]


def test_auto_reaches_its_precision_or_says_it_did_not(file):
    result = railopt.run(file("samples: auto\nprecision: 0.04\n" + TWO_INPUTS))
    *earlier, last = result.tables["convergence"]["widest_interval"]
    assert last <= 0.04 < min(earlier) and not result.summary["warnings"]
    summary = railopt.run(file("samples: auto\nprecision: 0.001\nmax_samples: 1500\n" + TWO_INPUTS)).summary
    assert summary["samples"] == 1024 and not summary["converged"] and "stopped at its cap" in summary["warnings"][0]


def test_a_negative_index_is_shown_and_flagged(file):
    keys = "samples: 16\nseed: 3\nprecision: 0.99\ninputs: {'*.dwell': {spread: 50 %}, speed: {spread: 5 %}}"
    result = railopt.run(file(keys, "harbour"))
    negative = result.tables["indices"].query("S1 < 0")
    assert len(negative) and not negative["converged"].any() and (negative["S1_conf"] > 0).all()
    assert any("below zero" in warning for warning in result.summary["warnings"])


def test_an_output_that_does_not_vary_says_so(file, cli):
    ran = cli("run", file("samples: 64\ninputs: {Museum.dwell: {spread: 20 %}}", "harbour"), "--json")
    assert ran.code == 0 and "does not vary" in ran.err
    assert ran.json["indices"]["trains_per_hour"]["Museum.dwell"]["ST"] is None


def test_groups_and_second_order(file):
    keys = """
        second_order: true
        samples: 1024
        inputs:
          "*.signal_headway": {spread: 10 %, group: Headways}
          margin_ratio: {min: 0, max: 0.5}
    """
    result = railopt.run(file(keys))
    assert list(result.summary["indices"]["trains_per_hour"]) == ["Headways", "margin_ratio"]
    (pair,) = result.summary["interactions"]
    assert result.tables["indices"]["S1"].sum() + pair["S2"] == pytest.approx(1, abs=0.01)


def test_an_input_that_nothing_reads_gets_a_warning(file):
    keys = "samples: 64\nset: {separation_factor: 1.5}\ninputs: {signalling: {values: [speed_code, moving_block]}}"
    assert "separation_factor is given" in railopt.run(file(keys, "harbour")).summary["warnings"][0]


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        (
            "{acceleration: {min: 0.3, max: 1}, Central.departure_grade: {min: 0 %, max: 3.06 %}}",
            ["Central (westbound)", "leaves no acceleration", "acceleration (uniform", "Central.departure_grade ("],
        ),
        ("{braking_factor: {spread: 40 %}}", ["braking_factor reaches 1.05", "up to 1"]),
        ("{West End.layout: {values: [pocket, loop]}}", ["West End", "loop_speed is missing"]),
    ],
)
def test_an_invalid_range_exits_2_even_where_samples_would_miss_it(file, cli, inputs, words):
    ran = cli("run", file(f"samples: 16\ninputs: {inputs}", "harbour"), "--dry-run")
    assert ran.code == 2 and all(word in ran.err for word in words), ran.err


def test_a_thin_invalid_tail_exits_2_when_it_is_drawn(file, cli):
    inputs = "{Central.departure_grade: {mean: 1 %, sd: 3 %, min: -5 %}}"
    ran = cli("run", file(f"inputs: {inputs}", "harbour"))
    assert ran.code == 2 and "Central (eastbound): departure_grade leaves no acceleration" in ran.err


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("", "inputs is missing"),
        ("samples: many\n" + TWO_INPUTS, 'write "auto"'),
        ("method: fast\n" + TWO_INPUTS, 'Did you mean "efast"'),
        ("levels: 6\n" + TWO_INPUTS, 'levels needs "method: morris"'),
        ("worth: 6\n" + TWO_INPUTS, "worth needs strategies"),
        ("outputs: [fleet]\n" + TWO_INPUTS, "Give line_length"),
        ("targets: {trains_per_hour: {}}\n" + TWO_INPUTS, "min or max"),
        ("method: pawn\ninputs: {margin: {min: 0, max: 9, group: a}}", "can't rank groups"),
        ("samples: 16777216\nsecond_order: true\noutputs: [headway_s, '*.headway_s']\n" + TWO_INPUTS, "over the limit"),
    ],
)
def test_faulty_studies(file, keys, message):
    with pytest.raises(railopt.InputError, match=rf"study\.yaml:\d+: .*{message}"):
        railopt.run(file(keys))


def test_any_number_of_jobs_gives_the_same_bytes(file, cli, monkeypatch, tmp_path):
    monkeypatch.setattr(model, "CHUNK_SECONDS", 2e-3)
    monkeypatch.setattr(local, "WORTH_WORKERS", 0.0)
    study = file("samples: 2048\ninputs: {'*.dwell': {spread: 30 %}, speed: {spread: 10 %}}", "harbour")
    one, two = (railopt.run(study, jobs=jobs) for jobs in (1, 2))
    assert one.summary == two.summary
    pd.testing.assert_frame_equal(one.tables["samples"], two.tables["samples"], check_exact=True)


def test_simulated_outputs_are_ranked_beside_the_formulas(file, configs):
    keys = """
        samples: 16
        outputs: [simulated_running_time_s, trains_per_hour]
        targets: {simulated_headway_s: {max: 1 h}}
        inputs: {dwell: {min: 20, max: 40}, margin: {min: 0, max: 9}}
    """
    summary = railopt.run(file(keys, configs / "orange-line.yaml")).summary
    running = summary["indices"]["simulated_running_time_s"]
    assert running["dwell"]["ST"] == pytest.approx(1, abs=0.2) and running["margin"]["ST"] == 0
    assert summary["indices"]["trains_per_hour"]["margin"]["ST"] > 0
    assert summary["targets"][0]["chance"] == 1


@pytest.fixture
def cases():
    generator = np.random.default_rng(0)
    frame = pd.DataFrame({"dwell (s)": generator.uniform(30, 60, 500), "idle": generator.random(500)})
    frame["crew"] = generator.choice(["one", "two"], 500)
    return frame.assign(y=frame["dwell (s)"] + 8 * (frame["crew"] == "one") + generator.normal(0, 1, 500))


@pytest.mark.parametrize("method", ["delta", "pawn"])
def test_a_table_gives_the_same_ranking_from_any_format(file, cases, tmp_path, method):
    cases.to_csv(tmp_path / "a.csv", index=False)
    cases.to_csv(tmp_path / "b.csv", index=False, sep=";", decimal=",")
    cases.rename(columns={"dwell (s)": "dwell"}).to_parquet(tmp_path / "c.parquet")
    tables = [
        railopt.run(file(f"method: {method}\ntable: {name}\noutputs: [y]", None)).tables["indices"]
        for name in ("a.csv", "b.csv", "c.parquet")
    ]
    assert list(tables[0]["input"]) == ["dwell", "crew", "idle"]
    for other in tables[1:]:
        pd.testing.assert_frame_equal(tables[0], other)


def test_a_results_own_samples_give_its_indices_again(file, tmp_path):
    first = railopt.run(file("method: pawn\nsamples: 256\n" + TWO_INPUTS), tmp_path / "out")
    again = railopt.run(file("table: out/study/samples.parquet", None), tmp_path / "again")
    assert again.summary["indices"] == first.summary["indices"]


@pytest.mark.parametrize(
    ("keys", "spoil", "message"),
    [
        ("outputs: [y]", lambda frame: frame.assign(y=frame["y"].mask(frame.index == 3)), "no number in row 5"),
        ("outputs: [y]", lambda frame: frame.head(20), "there are 20 cases"),
        ("outputs: [y]\ncolumns: [dwel]", lambda frame: frame, 'Did you mean "dwell"'),
        ("outputs: [y]\nmethod: sobol", lambda frame: frame, "sobol needs a design of its own"),
    ],
)
def test_faulty_tables(file, cases, tmp_path, keys, spoil, message):
    spoil(cases).to_csv(tmp_path / "a.csv", index=False)
    with pytest.raises(railopt.InputError, match=message):
        railopt.run(file(f"table: a.csv\n{keys}", None))


def test_correlated_columns_get_a_warning(file, cases, tmp_path):
    cases.assign(load=cases["dwell (s)"] ** 2).to_csv(tmp_path / "a.csv", index=False)
    assert "dwell with load (1.00)" in railopt.run(file("table: a.csv\noutputs: [y]", None)).summary["warnings"][0]


def test_a_factor_written_as_an_increase_is_warned_of(write, configs):
    inputs = '{Crowding: {scales: ["*.dwell"], min: 10 %, max: 30 %}}'
    text = f"format: 1\nstudy: sensitivity\nline: {configs / 'harbour.yaml'}\nsamples: 64\ninputs: {inputs}"
    assert "for 10% more, write 1.1" in railopt.run(write("s.yaml", text)).summary["warnings"][0]
