import inspect
import pkgutil

import numpy as np
import pandas as pd
import pint
import pytest

import railopt


@pytest.fixture(scope="module")
def harbour(configs):
    return railopt.read_line(configs / "harbour.yaml")


def test_every_public_name_loads_and_is_documented():
    assert all(inspect.getdoc(getattr(railopt, name)) for name in railopt.__all__)


def test_a_row_of_arrays_equals_that_case_alone(harbour):
    dwells, layouts = np.array([20.0, 60, 200]), ["pocket", "front_single", "rear_alternating"]
    table = railopt.evaluate(
        harbour, {"West End.dwell": dwells, "West End.layout": layouts, "speed": ([50, 60, 70], "km/h")}
    )
    for row, dwell, layout, speed in zip(table.itertuples(), dwells, layouts, (50, 60, 70), strict=True):
        changes = {"West End.dwell": dwell, "West End.layout": layout, "speed": f"{speed} km/h"}
        line = railopt.capacity(harbour, changes).summary["line"]
        assert row.achievable_capacity == line["achievable_capacity"]
        assert row.trains_per_hour == pytest.approx(line["trains_per_hour"], rel=1e-12)
        assert row.bottleneck.startswith(line["bottleneck"])


def test_outputs_by_path(harbour):
    table = railopt.evaluate(harbour, outputs=["Central.signal_headway_s"])
    assert list(table) == ["Central@eastbound.signal_headway_s", "Central@westbound.signal_headway_s"]
    assert table.iloc[0].tolist() == pytest.approx([124.231, 111.696], abs=1e-3)


def test_pint_quantities(harbour):
    changes = {"speed": pint.Quantity(np.array([70.0]), "km/h"), "West End.dwell": pint.Quantity(1, "min")}
    assert railopt.evaluate(harbour, changes)["trains_per_hour"][0] == pytest.approx(21.8395, abs=1e-4)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"speed": 70}, 'Write "70 km/h"'),
        ({"speed": np.array([70.0])}, "has no unit"),
        ({"dwell": np.array([30, np.nan])}, "out of range"),
        ({"dwell": [1, 2], "overlap": [1, 2, 3]}, "one length"),
        ({"dwell": None}, "one number"),
        ({"Museum.departure_grade": ([1, 15], "%")}, "Museum.departure_grade = 15 %"),
    ],
)
def test_bad_changes(harbour, changes, message):
    with pytest.raises(railopt.InputError, match=message):
        railopt.evaluate(harbour, changes)


def test_a_change_that_nothing_reads_warns(harbour):
    with pytest.warns(UserWarning, match="West End.tail_gap has no effect"):
        railopt.evaluate(harbour, {"West End.tail_gap": [10, 20]})


def test_a_result_shows_itself_in_a_console_and_a_notebook(harbour):
    result = railopt.capacity(harbour)
    assert repr(result).startswith("Harbour Line carries 21 trains/h")
    assert all(part in result._repr_html_() for part in ("carries 21", "<svg", "<table>"))


def test_a_data_frame_or_lists_of_text_give_cases(harbour):
    cases = {"West End.dwell": ["30 s", "1 min"], "signalling": ["moving_block", "speed_code"], "overlap": [50, 120]}
    table = railopt.evaluate(harbour, pd.DataFrame(cases))
    pd.testing.assert_frame_equal(table, railopt.evaluate(harbour, cases))
    assert table["trains_per_hour"][1] == pytest.approx(21.8395, abs=1e-4)


def test_arguments_of_the_wrong_type_are_bad_input(harbour):
    with pytest.raises(railopt.InputError, match="mapping from path to value"):
        railopt.capacity(harbour, "dwell=40 s")
    with pytest.raises(railopt.InputError, match="not a dict"):
        railopt.run({"study": "capacity"})


def test_no_folder_hides_a_public_name():
    assert not {module.name for module in pkgutil.iter_modules(railopt.__path__)} & set(railopt.__all__)
