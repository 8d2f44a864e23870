"""What the tests of batch runs share: small studies, and real processes to interrupt."""

import os
import signal
import subprocess
import sys
import textwrap
import time

LINE = """
    format: 1
    name: Two stops
    defaults: {margin_ratio: 0, train_capacity: 1000}
    elements:
      - {name: A, kind: fixed, signal_headway: 120 s}
      - {name: B, kind: fixed, signal_headway: 90 s}
    """
CAPACITY = "format: 1\nstudy: capacity\nline: line.yaml\n"
PLAN = """
    format: 1
    study: optimize
    line: line.yaml
    maximize: trains_per_hour
    decisions:
      - {name: A, vary: A.signal_headway, min: 60 s, max: 120 s, step: 1 s, cost_per_step: 1}
      - {name: B, vary: B.signal_headway, min: 60 s, max: 90 s, step: 1 s, cost_per_step: 2}
    """
POINTS = 40
SWEEP = f"format: 1\nstudy: sweep\nof: plan.yaml\ngrid:\n  budget: {{min: 1, max: {POINTS}, step: 1}}\n"
# The same number of points, at half the cost and with no solver to load.
LIGHT_SWEEP = SWEEP.replace("plan.yaml", "today.yaml").replace("budget", "margin")
STORED = ("results.csv", "charted.csv", "summary.json", "line_values.csv")


def write_sweep(folder, sweep=SWEEP):
    for name, text in {"line": LINE, "plan": PLAN, "today": CAPACITY, "sweep": sweep}.items():
        (folder / f"{name}.yaml").write_text(textwrap.dedent(text))
    return folder / "sweep.yaml"


def describe_process(fatal, task):
    """A task. It is here so that its workers need not import pytest."""
    from threadpoolctl import threadpool_info

    if task == fatal:
        os.kill(os.getpid(), signal.SIGKILL)
    return {"task": task, "pid": os.getpid(), "threads": max(pool["num_threads"] for pool in threadpool_info())}


def stored(folder):
    return {name: (folder / name).read_bytes() for name in STORED}


def start(*arguments, **options):
    command = [sys.executable, "-m", "railopt", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def chunks(out):
    return list(out.glob(".railopt/*/chunks-*/*/*.npz"))


def wait_for(condition, process=None, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert process is None or process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found
