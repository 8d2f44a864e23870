from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from railopt.errors import InputError, Problems
from railopt.files.input_files import recording
from railopt.files.sheets import grid, read_table
from railopt.line.catalogue import default_parameters
from railopt.line.units import LENGTH


def read(text, what=LENGTH, options="", name=None):
    """The last column's SI values, and the warnings."""
    problems = Problems()
    with recording({"a.csv": text.encode()}):
        table = read_table(Path(f"a.csv{options}"), problems)
    values = table.numbers(table.column(name) if name else table.columns[-1], what)
    problems.raise_any()
    return values.tolist(), problems.warnings


def column(*cells, separator=";", heading="x"):
    return "".join(f'n{separator}"{cell}"\n' for cell in (heading, *cells))


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,936", "0.5"], [1936, 0.5]),
        (["1,936", "0,5"], [1.936, 0.5]),
        (["1.936", "0,5"], [1936, 0.5]),
        (["1.936", "0.5"], [1.936, 0.5]),
        (["1.936", "1.000.000"], [1936, 1e6]),
        (["1,936.5", "1.936,5", "1 936,5", "1\u202f936", "1'936.5"], [1936.5, 1936.5, 1936.5, 1936, 1936.5]),
        (["0,936", "1234,567", "1,20,000"], [0.936, 1234.567, 120_000]),
        (["1,936E+03", "１２", "−3", "1,5 km"], [1936, 12, -3, 1500]),
    ],
)
@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_numbers_are_read_by_what_the_table_shows(cells, values, separator):
    assert read(column(*cells, separator=separator)) == (values, [])


@pytest.mark.parametrize(
    "text",
    [
        column("1,936"),
        column("1.936"),
        column("1,936", separator=","),
        column("1.936", separator="\t"),
        column("1.936", "0.5", "0,5", separator=","),
        "name;notes;x\n1.5;2.5;1,936",
    ],
)
def test_a_number_with_two_readings_names_the_option(text):
    with pytest.raises(InputError, match=r'row 2, column .: x: .*"a.csv#decimal=point" or "a.csv#decimal=comma"'):
        read(text)


def test_the_option_settles_it_and_is_held_to():
    assert read(column("1,936"), options="#decimal=point") == ([1936], [])
    assert read(column("1,936"), options="#decimal=comma") == ([1.936], [])
    with pytest.raises(InputError, match="does not use the decimal mark"):
        read(column("1,5"), options="#decimal=point")


def test_plain_csv_takes_the_point_as_decimal_and_says_so_once():
    values, [warning] = read(column("1.936", "2.125", separator=","))
    assert values == [1.936, 2.125] and "#decimal=point" in warning


@pytest.mark.parametrize("cell", ["1,93,6", "1.2.3", "12 34", "1,936.000,5", "01.02.2024", "30-40", "(5)", "inf"])
def test_what_is_no_number_is_refused(cell):
    with pytest.raises(InputError, match="row 3, column B"):
        read(column("1", cell))


@given(st.integers(-(10**10), 10**10), st.sampled_from([",.", ".,", " ,", "'.", " ."]))
def test_any_grouped_number_reads_back(cents, marks):
    typed = f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert read(column(typed))[0] == [cents / 100]


@pytest.mark.parametrize(
    ("heading", "cells", "seconds"),
    [
        ("dwell (min)", ["1:30", "1,5", "20 s", "0:07,5"], [90, 90, 20, 7.5]),
        ("dwell", ["01:30:00", "1:30:00 AM", "00:05:00", "12:45:00 AM"], [90, 90, 5, 45]),
        ("dwell", ["00:01:30", "00:02:00", "00:00:00"], [90, 120, 0]),
        ("dwell (h:mm:ss)", ["00:02:00"], [120]),
        ("dwell (m:ss)", ["00:02:00"], [2]),
        ("dwell (mm:ss)", ["00:02:00", "00:00:45"], [120, 45]),
        ("running_time", ["0:45:00", "45:30"], [2700, 2730]),
        ("running_time (h:mm)", ["1:30", "01:30:00"], [5400, 5400]),
    ],
)
def test_times(heading, cells, seconds):
    assert read(column(*cells, heading=heading), default_parameters()[heading.split()[0]]) == (seconds, [])


@pytest.mark.parametrize(("name", "cell", "count"), [("dwell", "00:02:00", 2), ("running_time", "01:30:00", 90)])
def test_a_time_with_two_readings_is_asked_about(name, cell, count):
    with pytest.raises(InputError, match=f"could be {count} s or {count} min"):
        read(column(cell), default_parameters()[name])


@pytest.mark.parametrize(("name", "cell", "seconds"), [("dwell", "00:45:00", 45), ("running_time", "1:30", 90)])
def test_a_time_read_by_plausibility_is_warned_of(name, cell, seconds):
    values, [warning] = read(column(cell), default_parameters()[name])
    assert values == [seconds] and f"read as {seconds} s" in warning


@pytest.mark.parametrize(
    "text",
    [
        "x\n30,5\n31",
        "x,\n30.5,\n31,",
        "Survey\nx\n30.5\n\n31",
        "Survey of May, platform 2\n\nx (m)\n30.5\n31",
        "Exported by,Survey office\n\nplace,x\nA,30.5\nB,31",
        "sep=;\nplace;x\nA;30,5\nB;31",
        "place|x\nA|30.5\n# a comment\nB|31",
        "```csv\nplace, x\nA, 30.5\nB, 31\n```",
        'place,notes,x\nA,"two\nlines, and a comma",30.5\nB,5" gap,31',
        "place,x\n,(m)\nA,30.5\nB,31\nTotal,61.5",
        ",place,x\n0,A,30.5\n1,B,31",
    ],
)
def test_the_header_and_separator_are_found_with_no_hint(text):
    assert read(text, name="X")[0] == [30.5, 31]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the table is empty"),
        ("30\n31\nn/a\n32", "no row names the columns"),
        ("x\n30\nn/a\n32", 'row 3, column A: x: "n/a" is not a number'),
        ("place,x\nA,30,5", "row 2: the row has more cells"),
        ("place,x,notes\nA,30,5,\nB,31,", "row 2: the row has more cells"),
        ('place,x,notes\nA,30,"see\nB,31,\nC,32,', "row 2, column C: a quote opens here"),
        ("place,x\nA,#N/A", "the error #N/A"),
        ("place,x\nA," + "9" * 200_000, "row 2: a cell is over the limit of 131,072 characters"),
    ],
)
def test_a_faulty_table_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_an_empty_cell_keeps_its_row():
    assert np.array_equal(read("place,x\nA,\nB,3")[0], [np.nan, 3], equal_nan=True)


def test_guards_against_formulas_are_removed(write):
    table = read_table(write("a.csv", "name,x\n'=A1,1\n=\"007\",2\n's-Hertogenbosch,3"), Problems())
    assert [row.text(table.column("name")) for row in table.rows] == ["=A1", "007", "'s-Hertogenbosch"]


@pytest.mark.parametrize("limit", ["MAX_ROWS", "MAX_COLUMNS", "MAX_CELLS"])
def test_size_limits(limit, monkeypatch):
    monkeypatch.setattr(grid, limit, 2)
    with pytest.raises(InputError, match=f"over the limit of 2 {limit.removeprefix('MAX_').lower()}\\."):
        read("a,b,c\n1,2,3\n4,5,6")


@given(st.text('ab1,;\t\n".:()#= ', max_size=30))
def test_any_text_gives_numbers_or_a_message(text):
    try:
        read(text)
    except InputError as error:
        assert all(problem.startswith("a.csv") for problem in error.problems)
