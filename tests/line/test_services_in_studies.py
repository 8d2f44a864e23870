"""Sensitivity, elasticity and sweeps on a network: the figures of direct evaluation, in true sentences."""

import json

import pandas as pd
import pytest

import railopt

# Hill binds while Blue and Green run 12 trains/h or more: utilisation is their sum times its headway.
HILL = 236.8387936507936 / 3600


@pytest.fixture
def study(cli, write, configs, tmp_path):
    def run(kind, text, code=0):
        ran = cli(
            "run", write("s.yaml", f"format: 1\nstudy: {kind}\nline: {configs / 'delta.yaml'}\n{text}"), "--jobs", 1
        )
        assert ran.code == code, ran.err
        return " ".join((ran.out + ran.err).split()), tmp_path / "results" / "s"

    return run


@pytest.mark.parametrize("method", ["sobol", "efast", "morris", "delta", "pawn"])
def test_every_method_finds_the_frequency_that_fills_the_bottleneck(method, study):
    inputs = (
        "{Blue.trains_per_hour: {min: 8, max: 10}, Red.trains_per_hour: {min: 4, max: 7}, Red.dwell: {spread: 20 %}}"
    )
    said, folder = study(
        "sensitivity",
        f"method: {method}\nsamples: 256\noutputs: [utilisation, Red.fleet, Red.trains_per_hour]\ninputs: {inputs}\n"
        "targets: {utilisation: {max: 0.855}}",
    )
    assert "The Blue frequency matters most" in said
    assert "at most 85.5% for utilisation" in said
    assert "effect on the Red fleet" in said
    assert "effect on the Red frequency" in said
    means = pd.read_csv(folder / "percentiles.csv").set_index("output")["mean"]
    assert means["utilisation"] == pytest.approx(13 * HILL, rel=0.01)
    assert means["Red.fleet"] == pytest.approx(5.5 * 70 / 60, rel=0.02)


def test_a_common_factor_keeps_a_service_s_own_dwell(study, configs, figure):
    inputs = '{Crowds: {scales: ["*.dwell"], min: 0.999, max: 1.001}}'
    _, folder = study(
        "sensitivity", f"set: {{Red.dwell: 90 s}}\nsamples: 64\noutputs: [Meadow.headway_s]\ninputs: {inputs}"
    )
    expected = figure(configs / "delta.yaml", "Meadow.headway_s", {"Red.dwell": "90 s"})
    assert pd.read_csv(folder / "percentiles.csv")["mean"][0] == pytest.approx(expected, rel=1e-3)


def test_a_value_that_services_differ_in_is_not_taken_for_the_default(study):
    said, _ = study("elasticity", "set: {Blue.dwell: 90 s}\ninputs: [Park.dwell]", code=2)
    assert "Park.dwell has no value today" in said


def test_strategies_cut_utilisation_in_percentage_points(study):
    said, _ = study(
        "sensitivity",
        "minimize: utilisation\nsamples: 64\ninputs: {Red.dwell: {spread: 20 %}}\n"
        "strategies: {Fewer: {cost: 1, set: {Green.trains_per_hour: 2}}}",
    )
    # Central then binds, with 18 trains/h.
    assert f"cut in utilisation of {100 * (12 * HILL - 0.9 * 0.77549):.2f} percentage points" in said


def test_elasticities_have_their_closed_forms(study):
    said, folder = study("elasticity", "outputs: [utilisation, Red.fleet]")
    found = json.loads((folder / "summary.json").read_text())["elasticities"]
    slopes = {"Blue.trains_per_hour": 8 / 12, "Green.trains_per_hour": 4 / 12, "Red.trains_per_hour": 0}
    for path, slope in (slopes | {"Hill.dwell": 1.2 * 120 / 3600 / HILL}).items():
        assert found["utilisation"][path]["up"] == pytest.approx(slope, abs=1e-6)
    assert found["Red.fleet"]["Red.round_trip"]["up"] == pytest.approx(1)
    assert "The Blue frequency moves utilisation most" in said
    assert "trains_per_hour" not in (pd.read_csv(folder / "headroom.csv")["input"].str.rpartition(".")[2]).tolist()


def test_a_sweep_equals_direct_evaluation(study, configs):
    grid = "{Green.trains_per_hour: [0, 4, 8], Red.train_length: [141 m, 200 m]}"
    said, folder = study("sweep", f"outputs: [utilisation, Green.fleet]\ngrid: {grid}")
    rows = pd.read_csv(folder / "results.csv")
    direct = railopt.evaluate(configs / "delta.yaml", rows[["Green.trains_per_hour", "Red.train_length"]])
    for output in ("utilisation", "trains_per_hour", "Green.fleet", "scheduled_fleet"):
        assert rows[output].tolist() == pytest.approx(direct[output].tolist())
    assert "utilisation runs from 68.6% to 105.3%" in said
    assert "It is lowest with Green.trains_per_hour = 0" in said


def test_the_simulator_refuses_a_network(study):
    said, _ = study("simulate", "", code=2)
    assert "can't run a network's services" in said
