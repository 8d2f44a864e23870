"""Services in tables mean what they do in YAML."""

import openpyxl
import pytest

import railopt
from railopt.errors import InputError
from railopt.files.sheets.template import template_workbook

ELEMENTS = """\
name,kind,signal_headway (s)
A,fixed,100
B,fixed,120
C,fixed,200
"""
SERVICES = """\
Service,Route,Trains per hour,Round trip (min)
Long,A; B; C,6,50
Short,"A, B",12,0:20:00
"""


def check(path):
    summary = railopt.capacity(path).summary
    assert [row["utilisation"] for row in summary["elements"]] == pytest.approx([0.5, 0.6, 1 / 3])
    assert [(row["name"], row["fleet"]) for row in summary["services"]] == [("Long", 5), ("Short", 4)]


def test_a_line_file_names_a_table_of_services(write):
    write("elements.csv", ELEMENTS)
    write("services.csv", SERVICES)
    check(write("line.yaml", "format: 1\nelements: elements.csv\nservices: services.csv"))


def test_services_are_rows_of_the_line_table(write):
    rows = "Long,service,,A; B; C,6,50\nShort,service,,A; B,12,20\n"
    check(write("line.csv", ELEMENTS.replace("(s)", "(s),route,trains_per_hour,round_trip (min)") + rows))


def test_a_route_column_of_a_plain_line_stays_a_note(write):
    summary = railopt.capacity(write("line.csv", "name,kind,signal_headway (s),route\nA,fixed,100,R1\n")).summary
    assert summary["line"]["trains_per_hour"] == 36


@pytest.fixture
def workbook(tmp_path):
    """The template, with a junction and two services filled in."""
    path = tmp_path / "line.xlsx"
    path.write_bytes(template_workbook())
    book = openpyxl.load_workbook(path)

    def fill(sheet, header, row, **cells):
        columns = {cell.value.split(" (")[0]: cell.column for cell in book[sheet][header] if cell.value}
        for name, value in cells.items():
            book[sheet].cell(row, columns[name], value)

    fill("Line", 7, 14, name="Fork", kind="junction", branch="Short")
    whole = "North End; Market; Fork; Central; South End"
    fill("Services", 3, 4, name="Long", route=whole, trains_per_hour=9, times="2; 1.5; 180 s")
    fill("Services", 3, 5, name="Short", route="Fork\nCentral\nSouth End", trains_per_hour=3, round_trip=30)
    book.save(path)
    return path


@pytest.mark.parametrize("keys", [None, "elements: line.xlsx", "elements: line.xlsx\nservices: line.xlsx"])
def test_the_template_s_services_sheet_is_read(keys, workbook, write):
    line = railopt.read_line(write("line.yaml", f"format: 1\n{keys}") if keys else workbook)
    assert line.network.services["Long"].times == (120, 90, 180, 180, 90, 120)
    assert line.elements[-1].branch == ("Short",)
    found = railopt.evaluate(line).iloc[0]
    assert (found["scheduled_trains_per_hour"], found["Short.fleet"]) == (12, 2)


def test_services_in_two_places_are_refused(workbook, write):
    services = "[{name: X, route: [Market], trains_per_hour: 1}]"
    with pytest.raises(InputError, match="services: this is also given at"):
        railopt.read_line(write("line.yaml", f"format: 1\nelements: line.xlsx\nservices: {services}"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("A; B; C", "A; B; C; D", 'services.csv: row 2, column B: Long: route: no element is named "D"'),
        (",6,", ",,", "services.csv: row 2: Long: trains_per_hour is missing"),
        (",6,", ",many,", "row 2, column C: Long: trains_per_hour"),
        ("Short", "Long", '"Long" is also used at .*services.csv: row 2'),
        ("Trains per hour", "Trains per hr", 'Did you mean "trains_per_hour"'),
    ],
)
def test_a_fault_names_its_cell(old, new, message, write):
    write("elements.csv", ELEMENTS)
    write("services.csv", SERVICES.replace(old, new))
    with pytest.raises(InputError, match=message) as raised:
        railopt.read_line(write("line.yaml", "format: 1\nelements: elements.csv\nservices: services.csv"))
    assert len(raised.value.problems) == 1
