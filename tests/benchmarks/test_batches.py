import pytest

from railopt.runs.executors.local import allowed_cores
from tests.benchmarks.timing import RAILOPT, command, record

pytestmark = pytest.mark.benchmark


@pytest.mark.skipif(allowed_cores() < 2, reason="needs two cores")
def test_two_cores_against_one(write, studies, tmp_path):
    def seconds(points, jobs):
        grid = f"budget: {{min: 10, max: 200, step: {190 / (points - 1)}}}"
        sweep = write("sweep.yaml", f"format: 1\nstudy: sweep\nof: {studies / 'harbour-plan.yaml'}\ngrid:\n  {grid}")
        return command(*RAILOPT, "run", sweep, "--out", tmp_path / f"{points}-{jobs}", "--jobs", jobs)[0]

    points = round(60 * 60 / (seconds(70, 1) - seconds(10, 1)))  # a minute's worth on this machine
    one, two = seconds(points, 1), seconds(points, 2)
    record("sweep of optimisations", points=points, one_core_s=one, two_cores_s=two, ratio=one / two)
    assert one / two >= 1.7
    tables = [(tmp_path / f"{points}-{jobs}" / "sweep" / "results.csv").read_bytes() for jobs in (1, 2)]
    assert tables[0] == tables[1]


def test_memory_is_flat_when_a_sweep_grows_tenfold(write, configs, tmp_path):
    def peak(dwells):
        grid = (
            f"West End.dwell: {{min: 1, max: {dwells}, step: 1}}, deceleration: {{min: 0.501, max: 1.5, step: 0.001}}"
        )
        sweep = write("sweep.yaml", f"format: 1\nstudy: sweep\nline: {configs / 'harbour.yaml'}\ngrid: {{{grid}}}")
        return command(*RAILOPT, "run", sweep, "--out", tmp_path / str(dwells), "--jobs", 1)

    (short_s, short), (long_s, long) = peak(100), peak(1000)
    record("sweep memory", mb_100k=short, mb_1m=long, ratio=long / short, seconds_100k=short_s, seconds_1m=long_s)
    assert long / short <= 1.15
