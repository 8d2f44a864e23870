import io
import os
import re

import numpy as np
import pytest

from railopt.errors import RailoptError
from railopt.runs.executors import progress
from railopt.runs.executors.checkpoints import Resumable, decode, encode
from railopt.runs.executors.local import Local, allowed_cores
from railopt.runs.executors.progress import Progress
from railopt.runs.work import TRANSIENT
from tests.runs.batches import describe_process

two_cores = pytest.mark.skipif(allowed_cores() < 2 or os.name != "posix", reason="needs two cores and POSIX signals")


def run(folder, function, shared, tasks, jobs=1, **options):
    return list(Resumable(Local(jobs), folder, Progress(), "test").map(function, shared, tasks, stage="s", **options))


def log_call(calls, task):
    calls.append(task)
    return {"square": np.array([task**2]), TRANSIENT: task == 3}


def test_a_chunk_comes_back_as_it_went():
    chunk = {"x": np.array([[0.1, np.nan]]), "names": np.array(["臺北"]), "raw": b"\0", "file": [1, None, {"a": 0.1}]}
    back = decode(encode(chunk))
    assert list(back) == list(chunk)
    np.testing.assert_equal(back, chunk)


def test_a_chunk_never_holds_a_pickle():
    with pytest.raises(ValueError, match="allow_pickle"):
        encode({"objects": np.array([{}], dtype=object)})


def test_only_missing_damaged_and_transient_chunks_are_made_again(tmp_path):
    first = run(tmp_path, log_call, [], range(5))
    next(tmp_path.rglob("0.npz")).unlink()
    damaged = next(tmp_path.rglob("2.npz"))
    damaged.write_bytes(damaged.read_bytes().replace(b"square", b"squint"))
    calls = []
    np.testing.assert_equal(run(tmp_path, log_call, calls, range(5)), first)
    assert calls == [0, 2, 3]


def test_small_work_stays_in_this_process(tmp_path):
    assert {chunk["pid"] for chunk in run(tmp_path, describe_process, None, range(4), jobs=2)} == {os.getpid()}


@two_cores
def test_a_task_that_kills_its_worker_is_singled_out(tmp_path):
    options = {"jobs": 2, "seconds": 100}
    made = run(tmp_path, describe_process, 2, range(6), on_crash=lambda task, why: {"why": why}, **options)
    assert [chunk.get("task") for chunk in made] == [0, 1, None, 3, 4, 5]
    assert "died" in made[2]["why"]
    assert all(chunk["pid"] != os.getpid() and chunk["threads"] == 1 for chunk in made if "pid" in chunk)
    with pytest.raises(RailoptError, match="died"):
        run(tmp_path, describe_process, 2, range(6), **options)


def test_jobs_stay_within_what_slurm_allows(monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    assert Local(64).workers == Local().workers == 1


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="this system has no affinity")
def test_jobs_stay_within_the_affinity():
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        assert Local(64).workers == 1
    finally:
        os.sched_setaffinity(0, cores)


def test_a_log_gets_plain_timestamped_lines(capsys, monkeypatch):
    monkeypatch.setattr(progress, "LOG_EVERY", 0)
    with progress.on_standard_error().stage("[b]study", 4, 4) as advance:
        advance()
    assert re.fullmatch(r"[\d-]{10} [\d:]{8} \[b\]study: 1 of 4 done, about 0:00:00 left\n", capsys.readouterr().err)


def test_a_terminal_gets_a_bar_with_the_time_remaining(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr("sys.stderr", terminal := Terminal())
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "BAR_AFTER", 0)
    with progress.on_standard_error().stage("[b]study", 4, 4) as advance:
        advance()
    assert all(text in terminal.getvalue() for text in ("[b]study", "━", "25%, 0:00:00 left"))
