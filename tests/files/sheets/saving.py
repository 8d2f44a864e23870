"""Saves rows as spreadsheet programs do."""

import csv
import io
import zipfile
from typing import NamedTuple

import openpyxl

from railopt.errors import Problems
from railopt.files.sheets import read_table
from railopt.files.sheets.declared import all_parameters


class Shown(NamedTuple):
    value: object
    number_format: str


def save_csv(path, rows, encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    path.write_bytes(text.getvalue().encode(encoding))
    return path


def save_xlsx(path, rows, finish=None, **other_sheets):
    """The rows go in a sheet named Data. `finish` may change that sheet before it is saved."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, content in {**other_sheets, "Data": rows}.items():
        sheet = book.create_sheet(name)
        for number, row in enumerate(content, 1):
            for column, value in enumerate(row, 1):
                value, shown_as = value if isinstance(value, Shown) else (value, None)
                cell = sheet.cell(number, column, None if value == "" else value)
                cell.number_format = shown_as or cell.number_format
    if finish:
        finish(sheet)
    book.save(path)
    return path


def rewrite(path, part, old, new):
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as source, zipfile.ZipFile(path, "w") as target:
        assert old in source.read(part)
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new) if name == part else source.read(name))


def read_cell(path, problems=None):
    """The one cell below the header, as its parameter or else as a name."""
    table = read_table(path, problems or Problems())
    [row], column = table.rows, table.columns[-1]
    parameter = all_parameters().get(column.name)
    return parameter.parse(row.value(column, parameter)) if parameter else row.text(column)


def as_typed(rows):
    """Numbers as numbers, as a spreadsheet stores what is typed into it."""

    def stored(cell):
        try:
            return float(cell)
        except ValueError:
            return cell

    return [[stored(cell) for cell in row] for row in rows]
