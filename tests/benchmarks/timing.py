"""Side-by-side timing. Each figure is the best of a few runs, which is the one least disturbed by other work."""

import os
import subprocess
import sys
import time

RAILOPT = (sys.executable, "-m", "railopt")


def best_of(function, runs=3):
    """Seconds for the fastest of `runs` calls."""
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def command(*arguments):
    """Run a program to its end. Gives its seconds, and the peak memory in MB of its largest process."""
    start = time.perf_counter()
    with subprocess.Popen([str(argument) for argument in arguments], stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    assert process.returncode == 0
    return time.perf_counter() - start, usage.ru_maxrss / (1024**2 if sys.platform == "darwin" else 1024)


def record(name, **figures):
    """Print one line of results. `make bench` shows them."""
    print(f"\n{name}: " + ", ".join(f"{key} {value:.4g}" for key, value in figures.items()))
