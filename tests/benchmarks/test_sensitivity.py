"""A Sobol study of a 30-station line with 66 inputs, beside the same study in plain SALib and in EMA Workbench."""

import sys
import time

import pytest

import railopt
from tests.benchmarks import sensitivity_peers as peers
from tests.benchmarks.timing import RAILOPT, best_of, command, record

pytestmark = pytest.mark.benchmark

STATIONS = 30


def timed(function, *arguments):
    start = time.perf_counter()
    return function(*arguments), time.perf_counter() - start


def test_in_process_against_a_vectorised_salib_script(tmp_path):
    study = peers.write_study(tmp_path, STATIONS, 8192)
    ours = railopt.run(study, jobs=1).summary["indices"]["trains_per_hour"]
    seconds = best_of(lambda: railopt.run(study, jobs=1))
    theirs, their_seconds = timed(peers.with_salib, STATIONS, 8192)
    for index in ("S1", "ST", "S1_conf", "ST_conf"):
        assert [figures[index] for figures in ours.values()] == pytest.approx(theirs[index], abs=1e-9)
    record("Sobol in-process, 8,192 samples", railopt_s=seconds, salib_s=their_seconds, ratio=their_seconds / seconds)
    assert their_seconds / seconds >= 20


def test_whole_command_against_the_salib_script(tmp_path):
    study = peers.write_study(tmp_path, STATIONS, 16_384)
    seconds = min(command(*RAILOPT, "run", study, "--out", tmp_path / "out", "--force")[0] for _ in range(2))
    their_seconds, _ = command(sys.executable, peers.__file__, STATIONS, 16_384)
    assert (tmp_path / "out" / "study" / "report.html").is_file()
    record("Sobol command, 16,384 samples", railopt_s=seconds, salib_s=their_seconds, ratio=their_seconds / seconds)
    assert their_seconds / seconds >= 4


def test_in_process_against_ema_workbench(tmp_path):
    pytest.importorskip("ema_workbench")
    study = peers.write_study(tmp_path, STATIONS, 1024)
    ours = railopt.run(study, jobs=1).summary["indices"]["trains_per_hour"]
    seconds = best_of(lambda: railopt.run(study, jobs=1))
    theirs, their_seconds = timed(peers.with_ema_workbench, STATIONS, 1024)
    assert {name.replace(".", "_"): figures["ST"] for name, figures in ours.items()} == pytest.approx(theirs, abs=0.04)
    record("Sobol in-process, 1,024 samples", railopt_s=seconds, ema_s=their_seconds, ratio=their_seconds / seconds)
    assert seconds < their_seconds


def test_300_inputs_at_65536_samples_in_under_2_gb(tmp_path):
    study = peers.write_study(tmp_path, 147, 65_536)
    assert len(peers.ranges(147)) == 300
    # One process, so that its peak is the whole run's.
    seconds, megabytes = command(*RAILOPT, "run", study, "--out", tmp_path / "out", "--jobs", 1)
    record("Sobol command, 300 inputs at 65,536 samples", seconds=seconds, peak_mb=megabytes)
    assert megabytes < 2000
