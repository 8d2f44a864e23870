import itertools

import pandas as pd
import pytest

import railopt
from tests.runs.batches import LINE, PLAN


@pytest.fixture
def sweep(write, configs):
    write("line.yaml", LINE)
    write("plan.yaml", PLAN)
    write("harbour.yaml", (configs / "harbour.yaml").read_text())
    return lambda body: write("sweep.yaml", f"format: 1\nstudy: sweep\n{body}\n")


def results(file):
    return railopt.run(file, jobs=1).tables["results"]


def test_rows_come_in_grid_order_and_equal_single_evaluations(sweep, configs):
    grid = {"West End.layout": ["pocket", "front_alternating"], "speed": ["40 km/h", "50 mph"], "*.dwell": [20, 70]}
    table = results(sweep(f"line: harbour.yaml\noutputs: [Central.headway_s]\ngrid: {grid}"))
    for row, values in zip(table.to_dict("records"), itertools.product(*grid.values()), strict=True):
        single = railopt.capacity(configs / "harbour.yaml", dict(zip(grid, values, strict=True))).summary
        assert (row["West End.layout"], row["*.dwell"]) == (values[0], values[2])
        assert row["trains_per_hour"] == pytest.approx(single["line"]["trains_per_hour"], rel=1e-12)
        assert row["Central@westbound.headway_s"] == pytest.approx(single["elements"][3]["headway_s"], rel=1e-12)
        assert row["bottleneck"].startswith(single["line"]["bottleneck"])


def test_a_range_includes_its_end_and_ties_name_every_element(sweep):
    table = results(
        sweep("line: line.yaml\nset: {A.signal_headway: 90}\ngrid: {margin_ratio: {min: 10 %, max: 0.3, step: 0.1}}")
    )
    assert table["margin_ratio"].tolist() == [0.1, 0.2, 0.3]
    assert table["headway_s"].tolist() == pytest.approx([99, 108, 117])
    assert set(table["bottleneck"]) == {"A; B"}


def test_scenarios_inline_or_from_a_table_cross_the_grid(sweep, write):
    grid = "line: line.yaml\ngrid: {margin: [0, 30]}\n"
    inline = results(sweep(grid + "scenarios:\n  Today:\n  101: {A.signal_headway: 1.5 min}"))
    write("cases.csv", "Scenario;A.Signal Headway (min);Notes\nToday;;as it is\n101;1,5;\n")
    pd.testing.assert_frame_equal(results(sweep(grid + "scenarios: cases.csv")), inline)
    assert inline["scenario"].tolist() == ["Today", "Today", "101", "101"]
    assert inline["headway_s"].tolist() == [120, 150, 90, 120]


def test_an_invalid_point_is_a_row_with_a_reason(cli, sweep):
    ran = cli("run", sweep("line: harbour.yaml\ngrid: {Museum.departure_grade: [1 %, 12 %, 2 %]}"))
    table = railopt.load("results/sweep").tables["results"]
    assert ran.code == 1
    assert table["status"].tolist() == ["done", "invalid", "done"]
    assert table["reason"][1].startswith("Museum: departure_grade leaves no acceleration")
    assert table["trains_per_hour"].isna().tolist() == table["bottleneck"].isna().tolist() == [False, True, False]
    assert "1 is invalid" in ran.out


def test_only_the_points_that_need_a_missing_parameter_fail(sweep, write, configs):
    text = (configs / "harbour.yaml").read_text().replace("  tail_gap: 15 m\n", "")
    write("harbour.yaml", text.replace(", share:", ", tail_gap: 15 m, share:"))
    table = results(sweep("line: harbour.yaml\ngrid: {West End.layout: [front_single, pocket, front_alternating]}"))
    assert table["status"].tolist() == ["done", "invalid", "done"]
    assert "West End: tail_gap is missing" in table["reason"][1]


def test_a_budget_sweep_gives_the_examples_optima(sweep, studies):
    table = results(sweep(f"of: {studies / 'harbour-plan.yaml'}\ngrid: {{budget: [0, 20, 60, 150, 400]}}"))
    assert table["trains_per_hour"].tolist() == pytest.approx([21.8395, 26.2757, 29.9651, 33.4691, 34.0823], abs=1e-4)
    assert table["cost"].tolist() == pytest.approx([0, 19.8, 46.0, 119.2, 174.2])


def test_the_sweeps_line_set_and_grid_override_the_studys(sweep, write):
    write("today.yaml", "format: 1\nstudy: capacity\nline: harbour.yaml\nset: {margin: 5, margin_ratio: 1, share: 0.5}")
    table = results(sweep("of: today.yaml\nline: line.yaml\nset: {margin_ratio: 0.5}\ngrid: {margin: [20]}"))
    assert table["headway_s"].tolist() == [(120 * 1.5 + 20) * 0.5]


def test_an_infeasible_point_is_an_answer_with_its_reason(cli, sweep, write):
    write("plan.yaml", PLAN + "constraints: {trains_per_hour: {min: 40}}")
    assert cli("run", sweep("of: plan.yaml\ngrid: {budget: [10, 30]}")).code == 0
    table = railopt.load("results/sweep").tables["results"]
    assert table["status"].tolist() == ["infeasible", "optimal"]
    assert table["reason"].notna().tolist() == [True, False]


def test_a_long_sweep_is_whole_on_disk_and_thinned_for_the_page(cli, sweep):
    ranges = "{A.signal_headway: {min: 60, max: 259, step: 1}, B.signal_headway: {min: 60, max: 159, step: 1}}"
    summary = cli("run", sweep(f"line: line.yaml\ngrid: {ranges}"), "--json").json
    tables = railopt.load("results/sweep").tables
    table = tables["results"]
    assert (table["headway_s"] == table[["A.signal_headway", "B.signal_headway"]].max(axis=1)).all()
    assert (len(table), summary["highest"]["value"]) == (20_000, 60)
    assert len(tables["charted"]) <= 1600


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("line: line.yaml", "nothing to sweep"),
        ("line: line.yaml\ngrid: {budget: [1]}", "sweep.yaml:4: grid: budget: there is no budget"),
        ("line: line.yaml\ngrid: {margin: 5}", "give a list of values"),
        ("line: line.yaml\ngrid: {margin: [5, -1]}", "out of range"),
        ("line: line.yaml\ngrid: {margin: [60, 1 min]}", "listed twice"),
        ("line: line.yaml\ngrid: {margin: {min: 0, max: 9, step: 1e-9}}", "over the limit"),
        ("line: line.yaml\ngrid: {margin: {min: 0, max: 9, step: 0}}", "range is empty"),
        ("line: line.yaml\ngrid: {margin: [1]}\nscenarios: {Late: {margin: 2}}", "the grid overwrites margin"),
        ("line: line.yaml\ngrid: {margin: [1]}\noutputs: [train_per_hour]", 'Did you mean "trains_per_hour"'),
        ("of: sweep.yaml\ngrid: {margin: [1]}", "refers to itself"),
        ("of: plam.yaml\ngrid: {margin: [1]}", "sweep.yaml:3: of:"),
    ],
)
def test_bad_sweeps(cli, sweep, body, message):
    ran = cli("run", sweep(body))
    assert (ran.code, ran.out) == (2, "")
    assert message in ran.err


def test_an_axis_that_nothing_reads_is_warned_of(sweep):
    result = railopt.run(sweep("line: harbour.yaml\ngrid: {West End.tail_gap: [10, 20]}"))
    assert "West End.tail_gap has no effect" in result.summary["warnings"][0]
