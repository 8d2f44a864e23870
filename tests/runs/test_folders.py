"""Result folders: what they hold, when they are reused, and how one replaces another."""

import json
import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import railopt
from railopt.runs.job import Job
from railopt.runs.result import typed
from railopt.runs.store import folder as folders
from railopt.runs.store import results as writing
from railopt.runs.store import saving
from railopt.runs.store.folder import ResultFolder
from railopt.runs.store.tables import read_table, write_csv
from tests.runs.batches import CAPACITY, LINE

FORMAT_1 = Path(__file__).parents[1] / "data" / "format-1"


@pytest.fixture
def study(write):
    write("line.yaml", LINE)
    return write("today.yaml", CAPACITY)


def rate(folder):
    return railopt.load(folder).summary["line"]["trains_per_hour"]


def snapshot(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def test_load_gives_back_the_tables_of_the_run(study, tmp_path):
    fresh, loaded = railopt.run(study), railopt.load(railopt.run(study, tmp_path / "out").folder)
    assert loaded.summary == fresh.summary
    assert list(loaded.tables) == list(fresh.tables)
    for name, table in fresh.tables.items():
        pd.testing.assert_frame_equal(loaded.tables[name], table, check_exact=True)
    assert loaded.manifest["format"] == 1
    assert loaded.manifest["line"]["A.signal_headway"] == 120
    assert {"railopt", "pyomo", "SALib"} <= loaded.manifest["versions"].keys()
    assert {file.suffix for file in snapshot(loaded.folder)} == {".json", ".csv", ".html", ".svg", ".xlsx"}


def test_names_and_numbers_survive_csv_and_no_cell_is_a_formula(tmp_path):
    names = ["101", "1E10", "NA", "=A1", "+1", "-x", "@a", "'q", " =1", 'a,"b"', "臺北", "nan", "a\nb", None]
    numbers = np.random.default_rng(0).normal(size=len(names)) * 1e-3
    numbers[:3] = np.nan, np.inf, 0.1 + 0.2
    some = [1, None] * 7
    table = typed(
        pd.DataFrame(
            {"=name": names, "x": numbers, "n": range(14), "flag": numbers > 0, "some": pd.Series(some, dtype=object)}
        )
    )
    entry = write_csv(tmp_path / "t.csv", [table[:5], table[5:]])
    pd.testing.assert_frame_equal(read_table(tmp_path, entry), table, check_exact=True)
    raw = pd.read_csv(tmp_path / "t.csv", dtype=str, keep_default_na=False, header=None)[0]
    assert not raw.str.match(r"\s*[=+\-@]").any()
    assert (tmp_path / "t.csv").read_bytes().startswith(b"\xef\xbb\xbf")


def test_an_unchanged_study_is_skipped_and_a_changed_line_is_not(cli, study, write, tmp_path):
    folder = tmp_path / "results" / "today"
    cli("run", study)
    before = snapshot(folder)
    assert "Nothing has changed" in cli("run", study).err
    assert snapshot(folder) == before
    write("line.yaml", LINE.replace("120 s", "180 s"))
    assert cli("run", study, "--json").json["line"]["trains_per_hour"] == rate(folder) == 20
    assert "Nothing has changed" not in cli("run", study, "--force").err


def test_chunks_made_for_other_inputs_are_never_served(cli, write, tmp_path, monkeypatch):
    write("line.yaml", LINE)
    sweep = write("sweep.yaml", "format: 1\nstudy: sweep\nline: line.yaml\ngrid: {B.signal_headway: [60, 70]}")
    with monkeypatch.context() as patch:
        patch.setattr(writing, "seal", lambda *_: (_ for _ in ()).throw(OSError(28, "No space left on device")))
        assert cli("run", sweep).code == 1
    assert list(tmp_path.rglob("*.npz"))
    write("line.yaml", LINE.replace("120 s", "180 s"))
    cli("run", sweep)
    assert railopt.load("results/sweep").tables["results"]["trains_per_hour"].tolist() == [20, 20]


def test_a_result_reruns_from_its_manifest_alone(cli, study, tmp_path):
    first = cli("run", study, "--json").json
    shutil.copy("results/today/manifest.json", tmp_path / "manifest.json")
    study.unlink()
    (tmp_path / "line.yaml").unlink()
    assert cli("run", "manifest.json", "--out", "again", "--json").json == first
    assert Path("again/today/elements.csv").read_bytes() == Path("results/today/elements.csv").read_bytes()


def test_the_users_files_outlive_a_new_result(cli, study, write):
    write("today.yaml", "format: 1\nstudy: sweep\nline: line.yaml\ngrid: {B.signal_headway: [60, 70]}")
    cli("run", study)
    notes, edited = write("results/today/notes.txt", "mine"), write("results/today/tables.xlsx", "annotated")
    write("today.yaml", CAPACITY)
    assert "kept as tables.edited-1.xlsx" in cli("run", study).err
    assert notes.read_text() == "mine"
    assert edited.with_name("tables.edited-1.xlsx").read_text() == "annotated"
    assert not edited.with_name("results.csv").exists()


@pytest.mark.parametrize("name", ["report.html", "elements.csv", "manifest.json"])
def test_a_file_that_railopt_did_not_write_is_not_overwritten(cli, study, write, name):
    theirs = write(f"results/today/{name}", "mine")
    assert cli("run", study).code == 2
    assert snapshot(theirs.parent) == {theirs: b"mine"}


def test_a_manifest_cannot_name_a_file_outside_its_folder(cli, study, write):
    cli("run", study)
    file = Path("results/today/manifest.json")
    manifest = json.loads(file.read_text())
    manifest["outputs"]["../../line.yaml"] = manifest["files"][study.with_name("line.yaml").as_posix()]["sha256"]
    file.write_text(json.dumps(manifest))
    assert cli("run", study, "--force").code == 2
    assert Path("line.yaml").exists()


def test_an_edited_table_is_refused_and_made_again(cli, study):
    cli("run", study)
    table = Path("results/today/elements.csv")
    table.write_text(table.read_text().replace("120.0", "100.0"))
    with pytest.raises(railopt.InputError, match="changed after railopt wrote it"):
        railopt.load("results/today")
    cli("run", study)
    assert railopt.load("results/today").tables["elements"]["headway_s"].tolist() == [120, 90]


def test_another_study_of_the_same_name_does_not_replace_a_result(cli, study, write):
    other = write("other/today.yaml", CAPACITY.replace("line.yaml", "../line.yaml") + "set: {A.signal_headway: 100}")
    cli("run", study)
    refused = cli("run", other)
    assert (refused.code, rate("results/today")) == (2, 30)
    assert "another study file" in refused.err
    assert (cli("run", other, "--force").code, rate("results/today")) == (0, 36)


def test_a_swap_cut_short_at_any_step_leaves_one_whole_result(study, write, tmp_path, monkeypatch):
    old = railopt.run(study, tmp_path / "old").folder
    write("line.yaml", LINE.replace("120 s", "180 s"))
    new = railopt.run(study, tmp_path / "new").folder

    class Cut(BaseException):
        pass

    def cut_after(steps, action):
        def counted(*arguments, **options):
            if next(steps, None) is None:
                raise Cut
            return action(*arguments, **options)

        return counted

    rates = []
    for allowed in range(1, 100):
        folder = ResultFolder(Path(shutil.copytree(old, tmp_path / str(allowed) / "today")))
        try:
            with monkeypatch.context() as patch, folder.locked(), folder.replacing() as staged:
                shutil.copytree(new, staged, dirs_exist_ok=True)
                steps = iter(range(allowed - 1))
                for owner, name in ((Path, "replace"), (shutil, "rmtree")):
                    patch.setattr(owner, name, cut_after(steps, getattr(owner, name)))
            break
        except Cut:
            with folder.locked():
                assert folder.is_intact(folder.manifest())
                assert not folder.warnings
                rates.append(rate(folder.path))
    assert len(rates) > 15
    assert set(rates) == {20}


@contextmanager
def held_open(file):
    """As on Windows while Excel has the file: it can be read, but not renamed, replaced or deleted."""

    def refusing(action):
        def act(*paths, **options):
            if any(Path(path).absolute() == file.absolute() for path in paths):
                raise PermissionError(13, "The process cannot access the file", str(paths[0]))
            return action(*paths, **options)

        return act

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(saving, "PAUSES", (0,))
        for name in ("replace", "rename", "unlink", "remove"):
            patch.setattr(os, name, refusing(getattr(os, name)))
        yield


def test_an_open_file_costs_neither_the_old_result_nor_the_new(cli, study, write, monkeypatch):
    cli("run", study)
    folder = Path("results/today")
    write("results/today/elements.csv", "edited")
    before = snapshot(folder)
    write("line.yaml", LINE.replace("120 s", "180 s"))
    for file in before:
        with held_open(file):
            ran = cli("run", study)
        assert ran.code == 1
        assert f"{file}: this file is open in another program" in ran.err
        assert snapshot(folder) == before
        monkeypatch.setattr(Job, "run", lambda *_: pytest.fail("the work was done twice"))
    ran = cli("run", study)
    assert (ran.code, rate(folder)) == (0, 20)
    assert "Nothing has changed" not in ran.err
    assert "kept as elements.edited-1.csv" in ran.err
    assert [file.suffix for file in snapshot(Path("results/.railopt"))] in ([], [".lock"])


def test_a_new_file_that_cannot_move_brings_the_old_result_back(cli, study, write):
    cli("run", study)
    before = snapshot(Path("results/today"))
    write("line.yaml", LINE.replace("120 s", "180 s"))
    with held_open(Path("results/.railopt/today/staged/tables.xlsx")):
        assert cli("run", study).code == 1
    assert snapshot(Path("results/today")) == before


def test_an_open_file_holds_up_only_its_own_report_or_page(cli, study, write):
    studies = study, write("tomorrow.yaml", CAPACITY)
    cli("run", *studies, "--jobs", 1)
    before = snapshot(Path("results/today"))
    with held_open(Path("results/today/tables.xlsx")):
        ran = cli("report", "results", "--units", "us")
    assert (ran.code, "tables.xlsx: this file is open" in ran.err, "tomorrow" in ran.out) == (1, True, True)
    assert snapshot(Path("results/today")) == before
    with held_open(Path("results/index.html")):
        ran = cli("run", *studies)
    assert (ran.code, "index.html: this file is open" in ran.err, "2 of 2 studies" in ran.out) == (1, True, True)
    assert not list(Path("results").glob("*.part"))


def test_work_in_progress_needs_no_longer_a_path_than_the_result(write, tmp_path, monkeypatch):
    write("line.yaml", LINE)
    name = "Dwell at every station of the Harbour Line, autumn"
    sweep = write(f"{name}.yaml", "format: 1\nstudy: sweep\nline: line.yaml\ngrid: {B.signal_headway: [60, 70]}")
    moved, replace = [], os.replace
    monkeypatch.setattr(os, "replace", lambda source, target: (moved.append(str(source)), replace(source, target)))
    folder = railopt.run(sweep, tmp_path / "out").folder
    assert any("chunks-" in path for path in moved)
    assert max(map(len, moved)) <= len(str(folder / "summary.json"))

    monkeypatch.setattr(folders, "longest_path", lambda: len(str(folder)) + 5)
    with pytest.raises(railopt.InputError, match="shorter path"):
        railopt.run(sweep, tmp_path / "new")
    assert not (tmp_path / "new").exists()


@pytest.mark.usefixtures("fresh_drawings")
def test_report_redraws_from_the_stored_result_alone(cli, study):
    cli("run", study)
    page = Path("results/today/report.html")
    before = page.read_bytes()
    for gone in (study, page, Path("line.yaml")):
        gone.unlink()
    assert cli("report", "results").code == 0
    assert page.read_bytes() == before
    assert "not a finished result" in cli("report", "nowhere").err


def test_a_later_format_asks_for_an_upgrade(write):
    with pytest.raises(railopt.InputError, match="Upgrade railopt"):
        railopt.load(write("later/manifest.json", '{"format": 2}').parent)


@pytest.mark.usefixtures("fresh_drawings")
def test_a_format_1_folder_opens_redraws_and_reruns(cli, tmp_path):
    """These folders were stored by the first release. Never regenerate them: every release must open them."""
    shutil.copytree(FORMAT_1, tmp_path / "stored")
    results = railopt.load("stored/sweep").tables["results"]
    assert results["budget"].tolist() == [0, 30, 60]
    assert results["trains_per_hour"].tolist() == pytest.approx([30, 40, 45])
    assert results["whole_trains_per_hour"].dtype == "Int64"
    assert railopt.load("stored/today").tables["elements"]["name"].tolist() == ["A", "=B1"]
    assert cli("report", "stored").code == 0
    for folder in sorted(FORMAT_1.iterdir()):
        rerun = cli("run", folder / "manifest.json", "--json")
        assert rerun.json["status"] == railopt.load(folder).status
    pd.testing.assert_frame_equal(railopt.load("results/sweep").tables["results"][list(results)], results)
