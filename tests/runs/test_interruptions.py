"""Real runs, really killed. Whatever happens, the same command ends with the tables of an undisturbed run."""

import os
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import psutil
import pytest

import railopt
from railopt.runs.executors.local import allowed_cores
from tests.runs.batches import LIGHT_SWEEP, POINTS, SWEEP, chunks, start, stored, wait_for, write_sweep

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
two_cores = pytest.mark.skipif(allowed_cores() < 2, reason="needs two cores to start workers")


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    """A sweep's file and the tables of its undisturbed run, made once for each text."""

    @cache
    def run_once(text):
        sweep = write_sweep(tmp_path_factory.mktemp("studies"), text)
        return sweep, stored(railopt.run(sweep, sweep.parent / "serial", jobs=1).folder)

    return run_once


@pytest.fixture
def sweep(reference):
    return reference(LIGHT_SWEEP)[0]


@pytest.fixture
def undisturbed(reference):
    return reference(LIGHT_SWEEP)[1]


def workers_of(run):
    return [child for child in psutil.Process(run.pid).children() if "LokyProcess" in " ".join(child.cmdline())]


@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_stopped_run_carries_on(cli, reference, tmp_path, stop):
    sweep, undisturbed = reference(SWEEP if stop == "SIGINT" else LIGHT_SWEEP)  # Ctrl-C lands among real solves
    run = start("run", sweep, "--out", tmp_path, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    wait_for(lambda: len(chunks(tmp_path)) >= 5, run)
    workers = workers_of(run)
    run.send_signal(getattr(signal, stop))
    _, said = run.communicate(timeout=60)
    assert (run.returncode, "the same command carries on" in said) == ((-9, False) if stop == "SIGKILL" else (1, True))
    assert "Traceback" not in said
    wait_for(lambda: not any(each.is_running() and each.status() != psutil.STATUS_ZOMBIE for each in workers))
    saved = len(chunks(tmp_path))
    assert saved < POINTS
    assert not (tmp_path / "sweep").exists()

    again = cli("run", sweep, "--out", tmp_path, "--jobs", 1)
    assert f"resuming, with {saved} of {POINTS} parts saved" in again.err
    assert stored(tmp_path / "sweep") == undisturbed
    assert not chunks(tmp_path)


@two_cores
def test_a_run_survives_a_dead_worker_a_log_out_and_a_rival(cli, sweep, undisturbed, tmp_path):
    run = start("run", sweep, "--out", tmp_path, "--jobs", 2)
    wait_for(lambda: chunks(tmp_path), run)
    workers_of(run)[0].kill()
    run.send_signal(signal.SIGHUP)
    rival = cli("run", sweep, "--out", tmp_path)
    assert rival.code == 1
    assert "another run is writing here" in rival.err
    run.communicate(timeout=120)
    assert run.returncode == 0
    assert stored(tmp_path / "sweep") == undisturbed


def test_a_full_disk_costs_no_finished_work(cli, sweep, undisturbed, tmp_path):
    import resource

    def room_for_chunks_only():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))

    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "1"}
    run = start("run", sweep, "--out", tmp_path, "--jobs", 1, preexec_fn=room_for_chunks_only, env=environment)
    _, said = run.communicate(timeout=120)
    assert run.returncode == 1
    assert "Free some space" in said
    assert "resuming" in cli("run", sweep, "--out", tmp_path, "--jobs", 1).err
    assert stored(tmp_path / "sweep") == undisturbed


def path_with(folder):
    """A PYTHONPATH that adds a folder, and still finds the railopt under test."""
    return os.pathsep.join([str(folder), str(Path(railopt.__file__).parents[1])])


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def dask(folder, *arguments, **environment):
    """A real Dask process on loopback, in an empty folder so that it can't see the study's files by their names."""
    command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
    command += ["--dashboard-address", "127.0.0.1:0"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=folder, env={**os.environ, **environment}, **quiet) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A scheduler's address, and a way to start workers. Each test leaves it with none."""
    distributed = pytest.importorskip("distributed")
    port, empty = free_port(), tmp_path_factory.mktemp("elsewhere")
    address = f"tcp://127.0.0.1:{port}"

    @contextmanager
    def worker(threads=1, **environment):
        before = len(client.nthreads())
        with dask(empty, "worker", address, "--no-nanny", "--nthreads", str(threads), **environment) as process:
            wait_for(lambda: len(client.nthreads()) > before, process)
            yield process
        wait_for(lambda: len(client.nthreads()) <= before)

    with (
        dask(empty, "scheduler", "--port", str(port)),
        distributed.Client(address, timeout=60, set_as_default=False) as client,
    ):
        yield address, worker


def test_dask_gives_the_same_tables_though_a_worker_dies(cli, cluster, undisturbed, tmp_path):
    address, worker = cluster
    write_sweep(tmp_path, LIGHT_SWEEP)
    with worker(), worker() as doomed:
        run = start("run", "sweep.yaml", "--scheduler", address, cwd=tmp_path)
        wait_for(lambda: len(chunks(tmp_path / "results")) >= 3, run)
        doomed.kill()
        _, said = run.communicate(timeout=120)
        assert run.returncode == 0, said
        assert stored(tmp_path / "results" / "sweep") == undisturbed

        remote = cli("run", "plan.yaml", "today.yaml", "--scheduler", address, "--json")
        assert remote.json == cli("run", "plan.yaml", "today.yaml", "--out", "local", "--json").json


def test_an_unfit_cluster_gives_a_message_not_a_hang(cli, cluster, sweep, tmp_path):
    address, worker = cluster

    def refusal():
        ran = cli("run", sweep, "--scheduler", address, "--wait", 1)
        assert ran.code == 1
        return ran.err

    assert "has had no workers for 1 s" in refusal()
    with worker(threads=2):
        assert "--nthreads 1" in refusal()
    (tmp_path / "sitecustomize.py").write_text("import railopt.version\nrailopt.version.__version__ = '0.0.1'\n")
    with worker(PYTHONPATH=path_with(tmp_path)):
        assert "has railopt 0.0.1" in refusal()


# For a worker: Dask finds it short of memory from the moment that a task loads the planner.
SHORT_OF_MEMORY = """
    import sys
    from distributed.system_monitor import SystemMonitor

    SystemMonitor.get_process_memory = lambda _: 2**60 * ("railopt.planning" in sys.modules)
    """


def test_a_paused_worker_is_named_and_its_tasks_go_elsewhere(cli, cluster, write, tmp_path):
    address, worker = cluster
    sweep = write_sweep(tmp_path)
    sweep.write_text(sweep.read_text().replace(f"max: {POINTS}", "max: 6"))
    with worker(PYTHONPATH=path_with(write("site/sitecustomize.py", SHORT_OF_MEMORY).parent)):
        run = start("run", sweep, "--out", tmp_path, "--scheduler", address, "--wait", 60)
        assert any("is paused, because it is near its memory limit" in line for line in run.stderr)
        refused = cli("run", sweep, "--scheduler", address, "--wait", 1)
        assert (refused.code, "paused for 1 s" in refused.err, "--memory-limit" in refused.err) == (1, True, True)
        with worker():
            _, said = run.communicate(timeout=120)
    assert run.returncode == 0, said
    rates = railopt.load(tmp_path / "sweep").tables["results"]["trains_per_hour"]
    assert rates.tolist() == pytest.approx([3600 / (120 - budget) for budget in range(1, 7)])


def test_an_address_with_no_scheduler(cli, sweep):
    pytest.importorskip("distributed")
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, and never listening
        ran = cli("run", sweep, "--scheduler", f"tcp://127.0.0.1:{ours.getsockname()[1]}", "--wait", 1)
    assert ran.code == 1
    assert "No Dask scheduler answers" in ran.err
