import sys

import numpy as np
import pytest

import railopt
from tests.benchmarks.timing import RAILOPT, best_of, fastest, record

pytestmark = pytest.mark.benchmark


def test_arrays_against_a_loop(configs):
    line = railopt.read_line(configs / "harbour.yaml")
    random = np.random.default_rng(0)
    changes = {"Central.dwell": random.uniform(30, 70, 100_000), "deceleration": random.uniform(0.8, 1.2, 100_000)}
    arrays = best_of(lambda: railopt.evaluate(line, changes)) / 100_000
    loop = best_of(lambda: [railopt.evaluate(line, {p: v[i] for p, v in changes.items()}) for i in range(500)]) / 500
    record("evaluate", array_us_a_case=arrays * 1e6, loop_us_a_case=loop * 1e6, ratio=loop / arrays)
    assert loop / arrays >= 100


def test_capacity_against_importing_pandas(configs):
    ours = fastest(*RAILOPT, "capacity", configs / "harbour.yaml", runs=7)
    peer = fastest(sys.executable, "-c", "import pandas", runs=7)
    record("railopt capacity", seconds=ours, pandas_seconds=peer, ratio=ours / peer)
    assert ours / peer <= 3
