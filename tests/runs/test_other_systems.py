"""Manifests and tasks that cross between systems. Windows is stood in for by its path rules, and by mocks."""

import io
import json
import ntpath
import os
import pickle
import sys
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import pytest

import railopt
from railopt.files import input_files as files
from railopt.line.catalogue import class_parameters, default_parameters, element_parameters
from railopt.line.kinds import all_kinds
from railopt.line.units import METRIC
from railopt.runs.batch.publisher import Publisher, PublishOptions
from railopt.runs.executors import local
from railopt.runs.executors.executor import pack, portable
from railopt.runs.job import open_job
from railopt.runs.store.manifest import embed
from railopt.runs.store.saving import folder_name
from tests.runs.batches import LINE, PLAN

STUDIES = sorted((Path(__file__).parents[2] / "studies").glob("*.yaml"))
SWEEP = "format: 1\nstudy: sweep\nof: plan.yaml\ngrid: {budget: [30]}\n"


def manifest_of(write, names, line_as_written):
    """The manifest of a sweep of a plan on a line, with Windows line ends throughout."""
    texts = SWEEP, PLAN.replace("line.yaml", f"'{line_as_written}'"), LINE
    contents = {name: text.replace("\n", "\r\n").encode() for name, text in zip(names, texts, strict=True)}
    manifest = {"format": 1, "study_file": names[0], "files": embed(contents), "source": "../../sweep.yaml"}
    manifest |= {"fingerprint": "", "outputs": {}, "tables": {}, "status": "done"}
    return write("manifest.json", "\ufeff" + json.dumps(manifest, indent=2).replace("\n", "\r\n"))


@pytest.mark.parametrize(
    ("folder", "line"),
    [
        ("studies", r"..\configs\line.yaml"),
        (r"..\My studies", "../line.yaml"),
        (r"C:\Users\Mei\studies", r"..\LINE.yaml"),
        (r"C:\studies", r"D:\data\line.yaml"),
        (r"C:\studies", r"\data\line.yaml"),
        (r"C:\studies", r"..\..\line.yaml"),
        ("C:", "line.yaml"),
        ("", r"c:\data\line.yaml"),
        (r"\\server\share\studies", r"..\..\line.yaml"),
        (r"\\?\C:\studies", "line.yaml"),
        ("studies", r"\\server\share\line.yaml"),
    ],
)
def test_a_manifest_from_windows_reruns(write, folder, line):
    names = [ntpath.normpath(PureWindowsPath(folder, name)) for name in ("sweep.yaml", "plan.yaml", line)]
    result = railopt.run(manifest_of(write, names, line), jobs=1)
    # Thirty steps of one second take A from 120 s to B's 90 s.
    assert result.tables["results"]["trains_per_hour"].tolist() == pytest.approx([3600 / 90])
    assert list(result.manifest["files"]) == [name.replace("\\", "/") for name in names]


@pytest.mark.parametrize(
    ("study", "written", "stored"),
    [
        ("studies/plan.yaml", "../configs/line.yaml", "configs/line.yaml"),
        ("/home/mei/plan.yaml", "Plan.yaml", "/home/mei/Plan.yaml"),
        ("studies/plan.yaml", "/data/line.yaml", "/data/line.yaml"),
    ],
)
def test_a_record_from_linux_replays_with_windows_paths(monkeypatch, study, written, stored):
    monkeypatch.setattr(files, "Path", PureWindowsPath)
    monkeypatch.setattr("railopt.files.input_files.Path", PureWindowsPath)
    record = {study: b"study", stored: b"line"}
    with files.recording(record) as read:
        assert files.read_bytes(PureWindowsPath(study)) == b"study"
        assert files.read_bytes(files.beside(PureWindowsPath(study), written)) == b"line"
    assert read == record


def test_a_stem_that_windows_forbids_gets_a_folder_there(monkeypatch):
    stems = ["aux", "COM1.old", "07:30 peak?", "draft.", "auxiliary", ".."]
    monkeypatch.setattr(sys, "platform", "linux")
    assert list(map(folder_name, stems)) == [*stems[:-1], ".._"]
    monkeypatch.setattr(sys, "platform", "win32")
    assert list(map(folder_name, stems)) == ["aux_", "COM1_.old", "07_30 peak_", "draft_", "auxiliary", "._"]


def test_a_worker_on_windows_ends_with_its_parent(monkeypatch):
    calls = []
    winapi = SimpleNamespace(SYNCHRONIZE=0x100000, INFINITE=0xFFFFFFFF)
    winapi.OpenProcess = lambda access, inherit, process: (access, process)
    winapi.WaitForSingleObject = lambda handle, milliseconds: calls.append((handle, milliseconds))
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "_winapi", winapi)
        patch.setattr(sys, "platform", "win32")
        patch.setattr(os, "_exit", calls.append)
        local._exit_with(42)
    assert calls == [((0x100000, 42), 0xFFFFFFFF), 1]


def test_every_parameter_can_travel():
    """A sweep's axis or an elasticity's lever holds one."""
    declared = [default_parameters(), class_parameters()]
    declared += [element_parameters(kind, classes) for kind in all_kinds() for classes in range(3)]
    assert pickle.loads(portable(declared)) == declared


class Sent(BaseException):
    """Ends a study once it has handed out work."""


class FirstStage:
    def map(self, function, shared, tasks, **_):
        raise Sent(pack(shared).content, portable((function, list(tasks))))


def modules_in(content):
    modules = set()

    class Noting(pickle.Unpickler):
        def find_class(self, module, name):
            modules.add(module.partition(".")[0])
            return super().find_class(module, name)

    Noting(io.BytesIO(content)).load()
    return modules


@pytest.mark.parametrize("study", STUDIES, ids=lambda study: study.stem)
def test_nothing_bound_to_a_system_or_a_python_release_travels(study):
    job = open_job(study)
    # The checked study holds all that its later stages could send.
    sent = [portable((METRIC, Publisher(job, PublishOptions(Path("out"))).task)), pack(job.study).content]
    if job.study.splits:
        with pytest.raises(Sent) as first:
            job.run(FirstStage())
        sent += first.value.args
    for content in sent:
        assert content[:2] == pickle.PROTO + b"\5"
        # A worker must have the same railopt and numerical libraries. The rest are plain containers.
        assert modules_in(content) <= {"railopt", "numpy", "pandas", "scipy", "builtins", "functools", "collections"}
