"""A file of the wrong kind is told what it is."""

import gzip
import io
import json
import zipfile

import pytest

import railopt
from railopt.errors import InputError, Problems
from railopt.files.sheets import read_table


def zipped(name, content=""):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(name, content)
    return buffer.getvalue()


FILES = {
    "long.json": (json.dumps([{"dwell": n, "at": "A"} for n in range(1001)]).encode(), "a JSON file. Save it as"),
    "list.csv": (json.dumps([30, 31], indent=1).encode("utf-16"), "a JSON file"),
    "lines.txt": (b'{"dwell": 30}\n{"dwell": 31}\n', "a JSON file"),
    "a.xml": (b"<stops><dwell>30</dwell></stops>", "an XML file"),
    "export.xls": (b"\xef\xbb\xbf <html><table><tr><td>dwell", "a web page"),
    "a.csv": (b"%PDF-1.7\n", "a PDF document"),
    "a.parquet": (b"PAR1\x15\x04", "a Parquet file"),
    "a.yaml": (b"dwell: [30, 31]\n", "a YAML file"),
    "a.csv.gz": (gzip.compress(b"dwell\n30"), "a compressed archive. Unpack"),
    "a.zip": (zipped("dwells.csv"), "a zip archive. Unpack"),
    "feed.zip": (zipped("gtfs/stop_times.txt"), "a GTFS feed.*railopt gtfs"),
    "a.xlsx": (zipped("mimetype", "application/vnd.oasis.opendocument.spreadsheet"), "an OpenDocument spreadsheet"),
    "a.xlsb": (zipped("xl/workbook.bin"), "a binary Excel workbook"),
    "a.docx": (zipped("word/document.xml"), "a Word document"),
}


@pytest.mark.parametrize("name", FILES)
def test_where_a_table_is_wanted(name, tmp_path):
    content, message = FILES[name]
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"a table is needed here, but this is {message}"):
        read_table(tmp_path / name, Problems(), ["dwell"])


@pytest.mark.parametrize("name", ["a.xml", "a.parquet", "feed.zip", "a.docx"])
def test_where_a_line_or_its_elements_are_wanted(name, tmp_path, write):
    content, message = FILES[name]
    (tmp_path / name).write_bytes(content)
    for path in (tmp_path / name, write("line.yaml", f"format: 1\nelements: {name}")):
        with pytest.raises(InputError, match=f"this is {message}"):
            railopt.read_line(path)


@pytest.mark.parametrize("title", ["[2031] survey", "[1]", "{draft}", "<5 min stops>"])
def test_a_title_in_brackets_does_not_make_a_table_something_else(title, write):
    table = read_table(write("a.csv", f"{title}\nstation,dwell\nA,30"), Problems(), ["dwell"])
    assert [row.cells for row in table.rows] == [["A", "30"]]


def test_a_header_past_the_rows_searched_is_told_that_limit(write):
    with pytest.raises(InputError, match="row 61: the header must be among the first 50 rows"):
        railopt.read_line(write("a.csv", "A title\n" * 60 + "name,kind\nA,station"))
