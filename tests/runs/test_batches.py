import json
from pathlib import Path

import pytest

from railopt.line_capacity.study import CapacityStudy
from railopt.runs.batch import publisher
from tests.runs.batches import CAPACITY, LINE, PLAN

SWEEP = "format: 1\nstudy: sweep\nline: line.yaml\ngrid: {A.signal_headway: [60, 100, 150]}\n"


@pytest.fixture
def folder(write):
    write("s/line.yaml", LINE)
    write("s/today.yaml", CAPACITY)
    return write("s/sweep #1.yaml", SWEEP).parent


def test_a_folder_runs_its_studies_and_passes_over_lines(cli, folder):
    ran = cli("run", folder, folder / "today.yaml", "--json", "--jobs", 1)
    assert (ran.code, [summary["study"] for summary in ran.json]) == (0, ["sweep", "capacity"])
    assert 'href="sweep%20%231/report.html"' in Path("results/index.html").read_text()
    assert cli("run", folder).out.count("(skipped)") == 2


def test_one_failing_study_does_not_stop_the_rest(cli, folder, write, monkeypatch):
    write("s/broken.yaml", "format: 1\nstudy: [")
    monkeypatch.setattr(CapacityStudy, "run", lambda *_: 1 / 0)
    ran = cli("run", folder, "missing.yaml", "--json", "--jobs", 1)
    assert ran.code == 1
    assert [each["status"] for each in ran.json] == ["bad_input", "done", "failed", "bad_input"]
    assert "ZeroDivisionError" in ran.json[2]["reason"]
    assert "3 of them need a look" in Path("results/index.html").read_text()
    assert "1 of 4 studies are in order" in cli("run", folder, "missing.yaml", "--jobs", 1).out


def test_a_batch_whose_only_trouble_is_an_infeasible_study_exits_3(cli, folder, write):
    write("s/plan.yaml", PLAN + "constraints: {trains_per_hour: {min: 99}}")
    assert cli("run", folder / "plan.yaml", folder / "today.yaml").code == 3


def test_two_files_with_one_stem_are_both_refused(cli, folder, write):
    other = write("t/Today.yml", CAPACITY.replace("line.yaml", "../s/line.yaml"))
    ran = cli("run", folder, other, "--json")
    assert (ran.code, [each["status"] for each in ran.json]) == (1, ["done", "bad_input", "bad_input"])
    assert "would write the same folder" in ran.err


def test_a_dry_run_checks_and_counts_and_writes_nothing(cli, folder, write):
    ran = cli("run", folder, "--dry-run", "--json")
    assert (ran.code, [each["work"] for each in ran.json]) == (0, ["3 evaluations", "1 evaluation"])
    assert cli("run", write("s/bad.yaml", SWEEP.replace("A.sig", "Z.sig")), "--dry-run").code == 2
    assert cli("run", folder, "--dry-run").code == 1
    assert not Path("results").exists()


@pytest.mark.usefixtures("fresh_drawings")
def test_a_study_gives_the_same_files_alone_whole_or_after_proving_too_long(cli, folder, monkeypatch):
    def files(out):
        written = json.loads(Path(out, "sweep #1", "manifest.json").read_text())["outputs"]
        return {name: digest for name, digest in written.items() if name != "report.html"}  # it shows the time

    cli("run", folder / "sweep #1.yaml", "--out", "alone")
    cli("run", folder, "--out", "whole", "--jobs", 1)
    monkeypatch.setattr(publisher, "WHOLE_SECONDS", -1)
    cli("run", folder, "--out", "split", "--jobs", 1)
    assert files("alone") == files("whole") == files("split")


def test_an_index_page_of_the_users_is_left_alone(cli, folder, write):
    theirs = write("results/index.html", "mine")
    assert "index-2.html" in cli("run", folder).out
    assert theirs.read_text() == "mine"


def test_the_index_also_links_earlier_results(cli, folder, write):
    cli("run", write("other/earlier.yaml", CAPACITY.replace("line.yaml", "../s/line.yaml")))
    cli("run", folder)
    assert Path("results/index.html").read_text().count("/report.html") == 3
