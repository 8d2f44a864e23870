"""The sentences and tiles of sweeps, held to their tables and to closed forms."""

from functools import partial

import pytest

import railopt
from tests.findings import PLAN, told, write_line


@pytest.fixture
def line(write):
    return partial(write_line, write)


@pytest.fixture
def run(write, tmp_path):
    def run_sweep(path, body):
        study = write("study.yaml", f"format: 1\nstudy: sweep\nline: {path}\n{body}")
        return told(railopt.run(study, tmp_path / "out", jobs=1))

    return run_sweep


def column(shown, title, heading):
    listed = next(each for each in shown.view.tables if each.title.startswith(title))
    return [row[listed.headings.index(heading)] for row in listed.rows]


def test_a_sweep_counts_and_marks_every_point_that_ties(run, configs):
    grid = "{West End.dwell: {min: 30, max: 180, step: 15}, West End.layout: [front_single, front_alternating, rear_single]}"  # noqa: E501
    shown = run(configs / "harbour.yaml", f"grid: {grid}")
    rows = shown.tables["results"]
    best = rows["trains_per_hour"] == rows["trains_per_hour"].max()
    assert (best.sum(), rows["West End.dwell"][best].max()) == (14, 165)
    assert "14 points tie for the highest, all with West End.dwell between 30 s and 165 s." in shown.finding
    assert [remark == "joint highest capacity" for remark in column(shown, "Points", "Remark")] == list(best)

    for end in ("highest", "lowest"):
        del shown.summary[end]["ties"], shown.summary[end]["among"]
    assert "others may tie" in told(shown).finding


def test_ties_are_counted_across_chunks_and_after_points_with_no_plan(run, write, line):
    write("plan.yaml", PLAN)
    shown = run(line(120, 60), "of: plan.yaml\ngrid: {budget: [0, 10, 15, 20, 30, 40]}\noutputs: [headway_s]")
    assert shown.finding.startswith(
        "Over the 5 points with a figure, headway runs from 60.0 to 100 s. "
        "3 points tie for the lowest, all with budget between 20 and 40. Of the 6 points, 1 is infeasible."
    )
    assert (shown.tiles["lowest headway"], shown.summary["highest"]["ties"]) == ("60.0 s", 2)


def test_a_sweep_that_changes_nothing_names_no_best_point(run, line):
    shown = run(line(301, 60), "grid: {B.signal_headway: [50, 60]}")
    assert shown.finding == "Over 2 points, capacity stays at 11.9 trains/h."
    assert shown.tiles == {"points": "2", "capacity": "11.9 trains/h"}


def test_beside_simulated_figures_the_formulas_are_named(run, configs):
    shown = run(
        configs / "orange-line.yaml", "grid: {dwell: [20, 30]}\noutputs: [trains_per_hour, simulated_headway_s]"
    )
    titles = [each.title for each in (*shown.view.tables, *shown.view.charts)]
    headings = [heading for each in shown.view.tables if "formula" not in each.title for heading in each.headings]
    texts = [text.lower() for text in (*shown.tiles, *titles, *headings, shown.view.finding[0])]
    of_formulas = [text for text in texts if "capacity" in text or "trains/h" in text]
    assert of_formulas
    assert all("by formula" in text for text in of_formulas)
