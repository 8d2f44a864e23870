from dataclasses import field

import numpy as np
import pandas as pd

from railopt.records import Columns, IfAny, Inline, Record, Sample, from_dict, read_result, split_result, to_dict
from railopt.runs.result import Result, typed


class Stop(Record):
    name: str
    dwell_s: float | None = None


class Extent(Record):
    from_: str
    length_m: float


class Route(Record):
    stops: list[Stop]
    extent: Inline[Extent | None] = None
    fleet: IfAny[int] = None
    further: Inline[dict[str, float]] = field(default_factory=dict)


class Curve(Columns):
    position_m: np.ndarray


class Whole(Record):
    summary: Route
    stops: list[Stop]
    unused: list[Stop]
    curve: Curve
    absent: list[Stop] | None = None
    draws: Sample[pd.DataFrame | None] = None


def test_a_record_is_stored_under_its_keys_and_read_back():
    route = Route(stops=[Stop(name="A")], extent=Extent(from_="A", length_m=5.0), further={"cycle_s": 2.0})
    stored = {"stops": [{"name": "A", "dwell_s": None}], "from": "A", "length_m": 5.0, "cycle_s": 2.0}
    assert list(to_dict(route).items()) == list(stored.items())
    assert from_dict(Route, stored) == route
    assert from_dict(Route, {"stops": [], "fleet": 3}) == Route(stops=[], fleet=3)


def test_a_result_is_stored_as_tables_and_read_back():
    stops = [Stop(name="A", dwell_s=30.0), Stop(name="B")]
    curve, draws = Curve(position_m=np.array([0.0, 1.5])), pd.DataFrame({"x": [1.0]})
    summary, tables, samples = split_result(
        Whole(summary=Route(stops=[]), stops=stops, unused=[], curve=curve, draws=draws)
    )
    assert (list(tables), list(samples)) == (["stops", "unused", "curve"], ["draws"])
    assert list(tables["unused"]) == ["name", "dwell_s"]
    read = read_result(Whole, Result(summary, {name: typed(table) for name, table in (tables | samples).items()}))
    assert (read.stops, read.unused, read.absent, read.draws) == (stops, [], None, None)
    assert read.curve.position_m.tolist() == [0.0, 1.5]
