import textwrap

import numpy as np
import pytest

import railopt
from railopt.errors import InputError, Problems
from railopt.files.changes import apply_changes, read_changes
from railopt.files.sections import FileSection, Scalar, check
from railopt.files.yaml_file import read_yaml
from railopt.line.paths import resolve
from railopt.uncertainty.config import InputSection, read_inputs


class File(FileSection):
    inputs: dict[Scalar, InputSection]


def read(line_file, write, inputs, changes=None, **options):
    path, problems = write("study.yaml", "inputs:\n" + textwrap.indent(textwrap.dedent(inputs), "  ")), Problems()
    line = railopt.read_line(line_file)
    line = apply_changes(line, read_changes(line, changes or {}, problems))
    uncertainty = read_inputs(line, check(File, read_yaml(path, problems), problems).inputs, path, problems, **options)
    problems.raise_any()
    return line, uncertainty, problems.warnings


@pytest.fixture
def harbour(configs, write):
    return lambda inputs, **options: read(configs / "harbour.yaml", write, inputs, **options)


def slot(line, path):
    return resolve(line, path).slots[0]


def by_path(line, changes):
    return {line.path(key): value for key, value in changes.items()}


def test_a_star_makes_one_input_an_element_and_closer_paths_win(harbour):
    line, uncertainty, _ = harbour("""
        Central@westbound.dwell: {min: 1, max: 2}
        Central.dwell: {spread: 10 %}
        "*.dwell": {spread: 20 %}
    """)
    others = [f"{name}.dwell" for name in ("West End", "Museum", "St. Anne", "Stadium", "Airport")]
    assert uncertainty.names == ["Central@westbound.dwell", "Central.dwell", *others]
    highest = by_path(line, uncertainty.overrides(line, uncertainty.draws(np.ones((1, 7)))))
    assert [highest[f"{name}.dwell"][0] for name in ("Central@westbound", "Central@eastbound", "Museum")] == (
        pytest.approx([2, 60.5, 30])
    )


def test_a_common_factor_multiplies_whatever_the_other_inputs_give(harbour):
    line, uncertainty, _ = harbour("""
        Crowding: {scales: ["*.dwell", dwell, Museum.dwell], min: 1, max: 2}
        dwell: {min: 20, max: 40}
        St. Anne.dwell: {spread: 50 %}
    """)
    values = by_path(line, uncertainty.overrides(line, {"Crowding": 2.0, "dwell": 30.0, "St. Anne.dwell": 0.5}))
    assert [values[f"{name}.dwell"] for name in ("Museum", "St. Anne", "Airport")] == [60, 42, 180]


def test_a_spread_varies_about_the_chosen_value_case_by_case(harbour):
    line, uncertainty, _ = harbour("Museum.dwell: {spread: 10 %}")
    chosen = {slot(line, "Museum.dwell"): np.array([[10.0], [np.nan], [np.nan]])}
    chosen[slot(line, "dwell")] = np.array([[20.0], [20.0], [np.nan]])
    values = uncertainty.overrides(line, {"Museum.dwell": np.array([1.0, 1.1])}, chosen)
    np.testing.assert_allclose(values[slot(line, "Museum.dwell")], [[10, 11], [20, 22], [25, 27.5]])


def test_an_absolute_range_may_not_undo_a_decision(harbour, configs):
    decided = {slot(railopt.read_line(configs / "harbour.yaml"), "Museum.dwell"): "Staff"}
    with pytest.raises(InputError, match=r'"Staff" chooses Museum\.dwell.*Use spread or a common factor'):
        harbour("Museum.dwell: {min: 20, max: 30}", decided=decided)


def test_money_varies_singly_and_together(harbour):
    inputs = "A.cost: {min: 5, max: 9}\ncost: {spread: 10 %}\nAll: {scales: [cost, budget], min: 1, max: 2}"
    _, uncertainty, _ = harbour(inputs, amounts={"A.cost": True, "B.cost": False, "budget": True})
    sums = uncertainty.amounts({"A.cost": 6.0, "cost": 1.1, "All": 2.0}, {"A.cost": 7, "B.cost": 1, "budget": 50})
    assert sums == pytest.approx({"A.cost": 12, "B.cost": 2.2, "budget": 100})


def test_units_and_steps(harbour):
    _, uncertainty, _ = harbour("""
        speed: {min: 60 km/h, max: 80 km/h, step: 10 km/h}
        dwell: {distribution: integer, min: 0.5 min, max: 32 s}
        overlap: {values: [100 ft, 50 m], weights: [75 %, 25 %]}
    """)
    draws = uncertainty.sample(64, 0)
    assert np.unique(draws["speed"]) * 3.6 == pytest.approx([60, 70, 80])
    assert list(np.unique(draws["dwell"])) == [30, 31, 32]
    assert draws["overlap"].mean() == pytest.approx(0.75 * 30.48 + 0.25 * 50)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("dwell: {min: 50, max: 40}", "min must be below max"),
        ("dwell: {min: 50}", "Add max"),
        ("dwell: {}", "say how it varies"),
        ("dwell: {min: -5, max: 40}", "min: -5 s is out of range"),
        ("dwell: {min: 1, max: 9, spread: 5 %}", "min and max can't be used here"),
        ("dwell: {spread: 20}", 'as in "20 %"'),
        ("dwell: {distribution: normal, spread: 20 %}", "a spread is uniform or triangular"),
        ("dwell: {min: 1, mode: 10, max: 9}", "mode must lie between"),
        ("dwell: {mean: 30, sd: 0}", "sd must be above 0"),
        ("dwell: {mean: 30, sd: 15}", "2.28% of this normal lies out of range.*Add min"),
        ("braking_factor: {distribution: lognormal, mean: 0.8, sd: 0.1}", "Add max"),
        ("dwell: {mean: 30, sd: 1, min: 50}", "leave almost none"),
        ("dwell: {distribution: gaussian, mean: 30, sd: 1}", "not a known choice"),
        ("dwell: {values: [30, 30]}", "each once"),
        ("dwell: {values: [30, 40], weights: [1]}", "give 2 of them"),
        ("dwell: {min: 30, max: 41, step: 2}", "whole number of steps"),
        ("speed: {min: 60, max: 80}", "has no unit"),
        ("speed: {distribution: integer, min: 60 km/h, max: 80 km/h}", "Add a step"),
        ("signalling: {min: 1, max: 2}", "List its alternatives"),
        ("signalling: {spread: 5 %}", "can't be multiplied"),
        ("signalling: {values: [speed_code, cbtc]}", "not a known choice"),
        ("margin: {spread: 5 %}", "is 0 today"),
        ("separation_factor: {spread: 5 %}", "no value today"),
        ("Musuem.dwell: {spread: 5 %}", 'Did you mean "Museum"'),
        ("budget: {spread: 5 %}", "this study has no budget"),
        ("All: {scales: [], spread: 5 %}", "scales is empty"),
        ("dwell: {spread: 5 %, group: speed}\nspeed: {spread: 5 %}", "has the name of an input"),
    ],
)
def test_a_faulty_entry_is_located_with_its_remedy(harbour, entry, message):
    with pytest.raises(InputError, match=rf"study\.yaml:2: .*{message}"):
        harbour(entry)


def test_a_drawn_value_out_of_range_is_refused_not_clipped(harbour):
    line, uncertainty, _ = harbour("dwell: {mean: 40, sd: 10}")
    with pytest.raises(InputError, match=r"dwell reaches -1 s.*min and max"):
        uncertainty.overrides(line, {"dwell": np.array([30.0, -1.0])})


def survey(write, *further):
    rows = [f"Museum;0,{50 + n}" for n in range(20)]
    write("survey.csv", "\n".join(["Station;Dwell (min)", *rows, "Central;1,5", *further]))


def test_observations_are_read_with_their_unit_and_filter(harbour, write):
    survey(write)
    _, uncertainty, warnings = harbour("dwell: {file: survey.csv, column: dwell, where: {station: museum}}")
    assert uncertainty.inputs[0].distribution.values == pytest.approx(0.6 * np.arange(50, 70))
    assert not warnings


def test_a_filter_takes_any_letter_width_and_warns_of_a_near_miss(harbour, write):
    survey(write, "Ｍuseum;0,7", "Museum.;0,7")
    _, uncertainty, warnings = harbour("dwell: {file: survey.csv, column: dwell, where: {station: Museum}}")
    assert len(uncertainty.inputs[0].distribution.values) == 21
    assert 'rows with "Museum." under station are not used' in warnings[0]


def test_outliers_are_kept_and_every_row_left_out_is_reported(harbour, write):
    survey(write, "Museum;")
    _, uncertainty, warnings = harbour("dwell: {file: survey.csv, column: Dwell (min)}")
    assert uncertainty.inputs[0].distribution.values.max() == 90
    assert "not used: row 23" in warnings[0] and "kept: 90 s in row 22" in warnings[1]
    _, uncertainty, warnings = harbour("dwell: {file: survey.csv, column: dwell, max: 60 s}")
    assert uncertainty.inputs[0].distribution.values.max() < 60
    assert "leave out 1 of 22 observations: 90 s in row 22" in warnings[1]


@pytest.mark.parametrize(
    ("keys", "row", "message"),
    [
        ("column: dwel", "", 'Did you mean "Dwell"'),
        ("column: dwell, unit: s", "", 'headed "min"'),
        ("column: dwell, where: {station: Musem}", "", 'Did you mean "Museum"'),
        ("column: dwell, where: {station: Central}", "", "fewer than two"),
        ("column: dwell", "Museum;-1", "has -60 s in row 23"),
        ("column: dwell", "Museum;late", r"survey\.csv: row 23.*not a number"),
    ],
)
def test_faulty_observations(harbour, write, keys, row, message):
    survey(write, row)
    with pytest.raises(InputError, match=message):
        harbour(f"dwell: {{file: survey.csv, {keys}}}")
