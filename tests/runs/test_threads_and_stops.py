"""Runs from several threads, and requests to stop that a library does not let through."""

import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import matplotlib
import pandas as pd
import pytest
from threadpoolctl import threadpool_info

import railopt
from railopt.errors import InputError
from railopt.line_capacity.study import CapacityStudy
from railopt.planning.interface import Optimize
from tests.runs.batches import CAPACITY, LINE, PLAN, chunks

SWEEP = "format: 1\nstudy: sweep\nof: plan.yaml\ngrid: {budget: [10, 20, 30]}\n"


@pytest.fixture
def files(write):
    write("line.yaml", LINE)
    return [write(f"{name}.yaml", text) for name, text in {"plan": PLAN, "sweep": SWEEP, "today": CAPACITY}.items()]


@pytest.fixture
def ctrl_c():
    """A background job starts with it ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("fresh_drawings")
def test_threads_give_the_serial_results(files, tmp_path):
    serial = {file: railopt.run(file, jobs=1) for file in files}
    settings, threads = dict(matplotlib.rcParams.copy()), threadpool_info()
    calls = [(file, out) for file in files for out in (tmp_path / "out", tmp_path / "out", None)]
    with ThreadPoolExecutor(len(calls)) as pool:
        results = list(pool.map(lambda call: railopt.run(*call, jobs=2), calls))
    for (file, _), result in zip(calls, results, strict=True):
        assert result.summary == serial[file].summary
        assert result.manifest["files"] == serial[file].manifest["files"]
        for name, table in serial[file].tables.items():
            pd.testing.assert_frame_equal(result.tables[name], table, check_exact=True)
    assert dict(matplotlib.rcParams.copy()) == settings
    assert threadpool_info()[: len(threads)] == threads


@pytest.mark.usefixtures("fresh_drawings")
def test_charts_drawn_in_threads_are_the_same(files):
    result = railopt.run(files[2])
    alone = result._repr_html_()
    with ThreadPoolExecutor(3) as pool:
        assert set(pool.map(lambda _: result._repr_html_(), range(3))) == {alone}


def stop_within(patch, kind, call, number, instead):
    """Send a real signal during that call of a study's `run`, where a library swallows it or raises `instead`."""
    run, calls = kind.run, []

    def disturbed(self, runner):
        calls.append(self)
        if len(calls) == call:
            with suppress(BaseException):
                signal.raise_signal(number)
            if instead:
                raise instead
        return run(self, runner)

    patch.setattr(kind, "run", disturbed)
    return calls


@pytest.mark.usefixtures("ctrl_c")
@pytest.mark.parametrize(
    ("number", "instead"),
    [(signal.SIGINT, None), (signal.SIGTERM, RuntimeError("solver failed")), (signal.SIGINT, InputError("invalid"))],
)
def test_a_hidden_stop_ends_the_batch_and_spoils_no_result(cli, files, monkeypatch, number, instead):
    stop_within(monkeypatch, Optimize, 1, number, instead)
    monkeypatch.setattr(CapacityStudy, "run", lambda *_: pytest.fail("the batch went on"))
    ran = cli("run", files[0], files[2], "--jobs", 1)
    assert (ran.code, ran.out) == (1, "")
    assert ran.err == "Stopped. Finished work is saved, and the same command carries on.\n"
    assert not list(Path("results").glob("*/manifest.json"))


@pytest.mark.usefixtures("ctrl_c")
def test_a_point_that_a_stop_landed_in_is_not_saved(cli, files, write, monkeypatch):
    sweep = write("long.yaml", SWEEP.replace("[10, 20, 30]", "{min: 1, max: 6, step: 1}"))
    with monkeypatch.context() as patch:
        calls = stop_within(patch, Optimize, 3, signal.SIGINT, InputError("invalid"))
        assert cli("run", sweep, "--jobs", 1).code == 1
    assert (len(calls), len(chunks(Path("results")))) == (3, 2)
    assert "resuming, with 2 of 6" in cli("run", sweep, "--jobs", 1).err
    rates = railopt.load("results/long").tables["results"]["trains_per_hour"]
    assert rates.tolist() == pytest.approx([3600 / (120 - budget) for budget in range(1, 7)])


def test_python_gets_what_its_own_handler_raised(files, monkeypatch):
    def leave(*_):
        raise SystemExit(143)

    stop_within(monkeypatch, CapacityStudy, 1, signal.SIGTERM, RuntimeError("converted"))
    before = signal.signal(signal.SIGTERM, leave)
    try:
        with pytest.raises(SystemExit, match="143"):
            railopt.run(files[2])
        assert signal.getsignal(signal.SIGTERM) is leave
        assert railopt.run(files[2]).status == "done"
    finally:
        signal.signal(signal.SIGTERM, before)
