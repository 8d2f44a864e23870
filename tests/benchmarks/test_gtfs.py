"""A GTFS import against the time that pandas takes just to read the feed's tables."""

import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

from railopt.api.gtfs import import_gtfs
from tests.benchmarks.timing import RAILOPT, best_of, command, record
from tests.gtfs.feeds import WEDNESDAY, Feed, clock

pytestmark = pytest.mark.benchmark

STOPS = 25
READ = (
    "import sys, zipfile, pandas; z = zipfile.ZipFile(sys.argv[1]); [pandas.read_csv(z.open(n)) for n in z.namelist()]"
)


def write_feed(path, stop_times, routes):
    """Lines of 25 stations that all run on the one day, so with one route no row can be passed over."""
    chance, trips = np.random.default_rng(1), np.arange(stop_times // STOPS)
    route, direction = trips // 2 % routes, trips % 2
    station = STOPS * route[:, None] + np.where(direction[:, None], np.arange(STOPS)[::-1], np.arange(STOPS))
    arrivals = chance.integers(18_000, 86_400, (len(trips), 1)) + chance.integers(110, 130, station.shape).cumsum(
        axis=1
    )
    clocks, trip_ids = np.array([clock(time) for time in range(100_000)], dtype=object), [f"trip_{t}" for t in trips]
    stops = np.arange(STOPS * routes)
    tables = {
        "calendar": Feed()["calendar"],
        "routes": {"route_id": range(routes), "route_type": 1},
        "stops": {
            "stop_id": stops,
            "stop_name": stops,
            "stop_lat": stops // STOPS / 10,
            "stop_lon": 1 + stops % STOPS / 100,
        },
        "trips": {"route_id": route, "service_id": "WK", "trip_id": trip_ids, "direction_id": direction},
        "stop_times": {
            "trip_id": np.repeat(np.array(trip_ids, dtype=object), STOPS),
            "stop_sequence": np.tile(np.arange(STOPS), len(trips)),
            "stop_id": station.ravel(),
            "arrival_time": clocks[arrivals.ravel()],
            "departure_time": clocks[arrivals.ravel() + 20],
            "shape_dist_traveled": np.tile(1200 * np.arange(STOPS), len(trips)),
        },
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, columns in tables.items():
            archive.writestr(f"{name}.txt", pd.DataFrame(columns).to_csv(index=False))
    return path


def read_with_pandas(path):
    with zipfile.ZipFile(path) as archive:
        return [pd.read_csv(archive.open(name)) for name in archive.namelist()]


def time_import(path, routes, stop_times):
    trips = 2 * len(range(0, stop_times // STOPS // 2, routes))

    def run():
        assert import_gtfs(path, "0", WEDNESDAY, path.with_suffix(".yaml"))["trips"] == trips

    return best_of(run)


@pytest.mark.parametrize("routes", [40, 3, 1])
def test_an_import_takes_at_most_three_times_the_reading_and_grows_in_step(tmp_path, routes):
    small, large = (write_feed(tmp_path / f"{rows}.zip", rows, routes) for rows in (500_000, 5_000_000))
    ours, theirs = time_import(small, routes, 500_000), best_of(lambda: read_with_pandas(small))
    tenfold = time_import(large, routes, 5_000_000)
    record(f"gtfs, 1 route of {routes}", import_s=ours, pandas_s=theirs, ratio=ours / theirs, tenfold=tenfold / ours)
    assert ours <= 3 * theirs
    assert tenfold <= 13 * ours


def test_the_whole_command_takes_at_most_three_times_a_script_that_reads(tmp_path):
    path = write_feed(tmp_path / "feed.zip", 500_000, routes=40)
    ours = min(command(*RAILOPT, "gtfs", path, "--route", "0", "--date", WEDNESDAY) for _ in range(3))
    theirs = min(command(sys.executable, "-c", READ, path) for _ in range(3))
    record("gtfs command", railopt_s=ours[0], pandas_s=theirs[0], ratio=ours[0] / theirs[0])
    assert ours[0] <= 3 * theirs[0]
