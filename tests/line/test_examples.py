"""The Harbour Line and Sengakuji, against figures from a separate implementation."""

import numpy as np
import pytest

import railopt

HARBOUR = {
    "West End": (137.366, 164.839),
    "Museum": (81.169, 97.403),
    "Central (eastbound)": (124.231, 149.077),
    "Central (westbound)": (111.696, 134.035),
    "St. Anne": (103.324, 123.989),
    "Dock Junction": (71.654, 85.984),
    "Stadium": (108.092, 129.711),
    "Airport": (77.198, 92.638),
}
WEST_END = {
    "front_single": (104.037, 194.037),
    "front_alternating": (74.002, 97.019),
    "rear_single": (94.305, 184.305),
    "rear_alternating": (65.078, 92.152),
    "pocket": (97.968, 187.968),
}


def test_harbour_elements(harbour):
    table = railopt.capacity(harbour).tables["elements"].set_index("element")
    assert list(table.index) == list(HARBOUR)
    for element, expected in HARBOUR.items():
        assert tuple(table.loc[element, ["signal_headway_s", "headway_s"]]) == pytest.approx(expected, abs=5e-4)


def test_harbour_line(harbour):
    summary = railopt.capacity(harbour).summary
    line = summary["line"]
    assert (line["bottleneck"], line["whole_trains_per_hour"], line["design_capacity"]) == ("West End", 21, 40_656)
    assert (line["trains_per_hour"], line["achievable_capacity"]) == pytest.approx((21.8395, 34_557.6), abs=5e-5)
    assert summary["warnings"] == []
    for element in summary["elements"]:
        assert sum(element["parts"].values()) == pytest.approx(element["signal_headway_s"])


@pytest.mark.parametrize(("layout", "expected"), WEST_END.items())
def test_west_end_layouts_on_a_grade(harbour, layout, expected):
    changes = {"West End.layout": layout, "West End.grade": "1 %", "West End.dwell": [30, 120]}
    found = railopt.evaluate(harbour, changes, ["West End.signal_headway_s"])
    assert tuple(found.iloc[:, 0]) == pytest.approx(expected, abs=5e-4)


def test_sengakuji(configs):
    outputs = ["Sengakuji.cycle_s", "trains_per_hour", "Sengakuji.through_per_hour"]
    dispatch = {"Sengakuji.dispatch": np.array(["3:1:1", "1:0:1", "3:1:3", "2:0:2"])}
    cycle, trains, through = railopt.evaluate(configs / "sengakuji.yaml", dispatch, outputs).to_numpy().T
    assert cycle[:2] == pytest.approx([761.458, 281.842], abs=5e-4)
    assert trains[2] == pytest.approx(25.0213, abs=5e-5)
    assert through[2] == pytest.approx(trains[2] * 3 / 7)
    assert trains[3] != pytest.approx(trains[1])


def test_the_fitted_braking_factor_is_labelled_and_matters(configs):
    assert railopt.capacity(configs / "sengakuji.yaml").summary["fitted"] == ["Sengakuji.braking_factor"]
    usual = {"Sengakuji.braking_factor": 0.75, "Sengakuji.dispatch": np.array(["1:0:1", "3:1:1"])}
    assert list(railopt.evaluate(configs / "sengakuji.yaml", usual)["whole_trains_per_hour"]) == [26, 26]


@pytest.mark.parametrize("dispatch", ["0:1:1", "1:1:0", "1:1", "1.5:1:1"])
def test_a_dispatch_outside_the_model_is_refused(configs, dispatch):
    with pytest.raises(railopt.InputError, match="dispatch"):
        railopt.capacity(configs / "sengakuji.yaml", {"Sengakuji.dispatch": dispatch})


def test_the_longest_wait_spans_the_other_trains_of_the_cycle(configs, figure):
    line = railopt.read_line(configs / "sengakuji.yaml")
    one_each = figure(line, "Sengakuji.cycle_s", {"Sengakuji.dispatch": "1:1:1"})
    assert figure(line, "Sengakuji.through_wait_s") == pytest.approx(one_each)
    assert figure(line, "Sengakuji.passing_wait_s") == pytest.approx(761.458, abs=5e-4)
