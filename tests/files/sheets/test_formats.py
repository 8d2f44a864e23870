"""A cell means what it shows, or is refused. These readings were checked against LibreOffice Calc."""

import re

import pytest
import xlsxwriter

from railopt.errors import InputError, Problems
from railopt.files.sheets.format_codes import BUILT_IN
from railopt.files.sheets.formats import formatted
from railopt.files.sheets.grid import Number, Unreadable
from railopt.planning.config.project_list import read_decisions
from tests.files.sheets.saving import Shown, read_cell, rewrite, save_xlsx

SECOND = 1 / 86_400
KM_OR_M = '[>=1000]0.0," km";0" m"'
MILLIONS_OR_THOUSANDS = '[>=1000000]0.0,,"M";[>=1000]0.0,"k";0'
ACCOUNTING = r'_-* #,##0.00_-;\-* #,##0.00_-;_-* "-"??_-;_-@_-'


def one_cell(folder, heading, value, code, finish=None):
    return save_xlsx(folder / "a.xlsx", [["id", heading], [1, Shown(value, code)]], finish)


@pytest.mark.parametrize(
    ("code", "value", "read"),
    [
        ("0.0,", 4500, "4.5"),
        ("#,##0.0,,", 7e7, "70"),
        ("0.0,%", 4500, "450 %"),
        (KM_OR_M, 4500, "4.5 km"),
        (KM_OR_M, 5, "5 m"),
        ('[<1000]0" m";0.0," km"', -20, "-20 m"),
        ("[>=1000]0.0,;[<=-1000]-0.0,;0", -4500, "-4.5"),
        ("[>100]0.0,", 50, "50"),
        ('[<1]h:mm:ss;0" s"', 45, "45 s"),
        ("0;(0)", -20, "-20"),
        ('0;"▲"0', -20, "-20"),
        ("0;0-", -20, "-20"),
        (ACCOUNTING, -20, "-20"),
        (ACCOUNTING, 0, "0"),
        ("%0", 0.2, "20 %"),
        ('0.0% "up"', 0.2, "20 %"),
        (r"0\%", 20, "20 %"),
        ("##0.0E+0", 4500, "4500"),
        ('# ??/16" mi"', 0.25, "0.25 mi"),
        ("# ?/?", 0, "0"),
        (r"#\ ###\ ##0.0", 4500, "4500"),
        (r"[>=10000000]##\,##\,##\,##0;[>=100000]##\,##\,##0;##,##0", 450_000, "450000"),
        ('#,##0",-"', 70, "70"),
        ('"km "0.0', 4.5, "4.5 km"),
        ('0.0" m/s2"', 1.1, "1.1 m/s2"),
        ('0" a;b"', 5, "5 a;b"),
        ("[Blue][$€-407]* 0.0_)", 5, "5"),
        ("@", 5, "5"),
        ("[s]", 90 * SECOND, "90 s"),
        ("[mm]", 5400 * SECOND, "90 min"),
        ('h"h "mm"m"', 5400 * SECOND, "5400 s"),
        ('[h]:mm" h"', 5400 * SECOND, "5400 s"),
    ],
)
def test_a_number_is_what_its_format_shows(code, value, read):
    number = formatted(value, code)
    assert isinstance(number, Number) and f"{number} {number.unit}".strip() == read


@pytest.mark.parametrize(
    ("value", "codes"),
    [
        (45, [";;;", '"n/a"', '[=1]"yes";[=0]"no"', '0"000"', r"0\0", '"1"0', r"0\:00", r"0\.0,", "0+000", r"0\,0"]),
        (45, ["-0", "0%%", "0,.0", "0.0,E+00", "0.0 ,", "0_),", '@" min"', '0"', "0;0;0;@;0", "0.0 km", "0 s"]),
        (45, ["[$-411]ge.m.d", "[$-404]e", "aaa", "B2dd", "bb", "mm", "[$-F800]0", "ว/ด/ปปปป", "h:mm"]),
        (-45, ["0;0", "0;", "[<0]0;0", "-0"]),
        (0, ["0;-0;", "#,###", '0;-0;"free"']),
        (5400 * SECOND, ['h"m"mm"s"', 'm"m "ss"s"']),
    ],
)
def test_a_format_that_leaves_doubt_is_refused_by_name(value, codes):
    for code in codes:
        cell = formatted(value, code)
        assert isinstance(cell, Unreadable) and code in cell and "Format the cell as" in cell, code


def test_every_built_in_format_of_the_standard():
    times = {18, 19, 20, 21, 32, 33, 45, 46, 47, 75, 76, 78, 79, 80}
    dates = {*range(14, 18), 22, *range(27, 37), *range(50, 59), *range(71, 75), 77, 81} - times
    for number in {*range(1, 23), *range(27, 82)}:
        cell = formatted(45_000.5, BUILT_IN[number])
        if number in dates | times:
            assert isinstance(cell, Unreadable) and ("into a date" if number in dates else "as a time") in cell
        else:
            assert cell == ("4500050" if number in (9, 10, 67, 68) else "45000.5")


@pytest.mark.parametrize("number", [32, 33, 34, 35, 53, 56, 76, 79])
def test_an_asian_time_format_is_given_by_number_alone(number, tmp_path):
    path = one_cell(tmp_path, "dwell", 90 * SECOND, "h:mm:ss")
    rewrite(path, "xl/styles.xml", b'numFmtId="21"', b'numFmtId="%d"' % number)
    rewrite(path, "xl/workbook.xml", b"<workbookPr ", b'<workbookPr date1904="1" ')
    assert read_cell(path) == 90


@pytest.mark.parametrize(
    ("heading", "value", "code", "meant"),
    [
        ("overlap (m)", 5, KM_OR_M, 5),
        ("line_length (m)", 4500, KM_OR_M, 4500),
        ("dwell", "2", '@" min"', 120),
        ("name", 7, '"S"00', "S07"),
    ],
)
def test_what_a_format_prints_counts(heading, value, code, meant, tmp_path):
    problems = Problems()
    assert (read_cell(one_cell(tmp_path, heading, value, code), problems), problems.warnings) == (meant, [])


@pytest.mark.parametrize(
    ("heading", "value", "code"),
    [("seats", 1200, '0.0,"k"'), ("seats", 0.5, "0%"), ("grade (%)", 2, '0"°"'), ("dwell", "45", ";;;")],
)
def test_a_refusal_names_the_cell_and_its_format(heading, value, code, tmp_path):
    with pytest.raises(InputError, match=f"row 2, column B.*format {re.escape(code)}"):
        read_cell(one_cell(tmp_path, heading, value, code))


def test_a_zero_that_the_sheet_hides_is_refused(tmp_path):
    path = one_cell(tmp_path, "dwell", 0, "General", lambda sheet: setattr(sheet.sheet_view, "showZeros", False))
    with pytest.raises(InputError, match="show zeros as empty cells"):
        read_cell(path)


def read_costs(folder, *costs):
    rows, problems = [["name", "cost"], *([f"P{index}", cost] for index, cost in enumerate(costs))], Problems()
    decisions = read_decisions(save_xlsx(folder / "a.xlsx", rows), problems)
    problems.raise_any()
    return [decision["cost"] for decision in decisions], problems.warnings


def test_scaled_costs_are_read_as_shown_with_one_warning(tmp_path):
    costs, [warning] = read_costs(tmp_path, Shown(7e7, "#,##0.0,,"), Shown(5e5, "#,##0.0,,"), 0)
    assert costs == ["70", "0.5", "0"] and "holds 70,000,000, and is read as the 70" in warning


@pytest.mark.parametrize(
    ("costs", "message"),
    [
        ([Shown(7e7, MILLIONS_OR_THOUSANDS), Shown(5e5, MILLIONS_OR_THOUSANDS)], "are in M and k"),
        ([Shown(7e7, "0,,"), 5e5], "different scales, by the format 0,, and General"),
        ([Shown(7e7, "0,,"), "500000"], "different scales"),
        ([Shown(70, '"$"0'), Shown(5, "[$€-407]0")], r"are in \$ and €"),
    ],
)
def test_costs_in_different_scales_or_currencies_are_refused(costs, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_costs(tmp_path, *costs)


@pytest.mark.parametrize(
    ("rule", "code", "refused"),
    [
        ({"type": "cell", "criteria": ">", "value": 1000}, "0.0,", True),
        ({"type": "formula", "criteria": "=$A2=1"}, '0" km"', True),
        ({"type": "cell", "criteria": "between", "minimum": 0, "maximum": 10}, ";;;", False),
        ({"type": "cell", "criteria": "==", "value": 0}, ";;;", False),
        ({"type": "formula", "criteria": "=$A2=1"}, "#,##0.00", False),
    ],
)
def test_a_conditional_format_may_not_change_a_cells_meaning(rule, code, refused, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["id", "overlap"])
        sheet.write_row(1, 0, [1, 4500])
        sheet.conditional_format("B2:B1048576", rule | {"format": book.add_format({"num_format": code})})
    if refused:
        with pytest.raises(InputError, match=f"column B.*conditional formatting.*{code}"):
            read_cell(tmp_path / "a.xlsx")
    else:
        assert read_cell(tmp_path / "a.xlsx") == 4500
