"""Saves rows as spreadsheet programs do."""

import csv
import io
from typing import NamedTuple

import openpyxl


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


def as_typed(rows):
    """Numbers as numbers, as a spreadsheet stores what is typed into it."""

    def stored(cell):
        try:
            return float(cell)
        except ValueError:
            return cell

    return [[stored(cell) for cell in row] for row in rows]
