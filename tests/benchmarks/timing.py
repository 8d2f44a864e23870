"""Side-by-side timing. Each figure is the best of a few runs, which is the one least disturbed by other work."""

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


# A child's peak memory starts from its parent's, so a small process stands between the tests and the program.
_MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def command(*arguments):
    """Run a program to its end. Gives its seconds, and the peak memory in MB of its largest process."""
    printed = subprocess.check_output([sys.executable, "-S", "-c", _MEASURE, *map(str, arguments)])
    seconds, peak = map(float, printed.split())
    return seconds, peak / (1024**2 if sys.platform == "darwin" else 1024)


def fastest(*arguments, runs=3):
    """Seconds for the fastest of `runs` runs of a program."""
    return min(command(*arguments)[0] for _ in range(runs))


def record(name, **figures):
    """Print one line of results. `make bench` shows them."""
    print(f"\n{name}: " + ", ".join(f"{key} {value:.4g}" for key, value in figures.items()))
