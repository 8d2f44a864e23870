"""A result as a workbook: the finding, then the same tables as its CSV files."""

import io
import math
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from railopt.line.units import METRIC
from railopt.records import Stored
from railopt.report import provenance
from railopt.report.chart_style import INK
from railopt.report.view import View

MAX_ROWS = 10_000
_WIDEST = 60


def write_workbook(file: Path, result: Stored, view: View, lengths: Mapping[str, int]) -> None:
    """`lengths` names the tables to include, each with its full number of rows."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"title": view.heading, "created": datetime(2000, 1, 1)})  # the same bytes every time
        _cover(book, result, view, lengths)
        for name in lengths:
            _sheet(book, name, result.tables[name].head(MAX_ROWS))
    file.write_bytes(buffer.getvalue())


def _cover(book: Any, result: Stored, view: View, lengths: Mapping[str, int]) -> None:
    about = provenance.read_about(result)
    sheet = book.add_worksheet("Finding")
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 110, book.add_format({"text_wrap": True, "valign": "top"}))
    title = f"{about.headline}: {view.heading}"
    _text(sheet, 0, 0, title, book.add_format({"bold": True, "font_size": 16, "font_color": INK}))
    paragraphs = [
        " ".join(view.finding),
        *about.warnings,
        *provenance.caveats(result, METRIC),
        "The sheets hold SI values. A column that ends in _s is in seconds, and one that ends in _m in metres.",
    ]
    for name, rows in lengths.items():
        if rows > MAX_ROWS:
            held = f"the first {MAX_ROWS:,} of {rows:,} rows"
            paragraphs.append(f"The sheet {name} holds {held}. {name}.csv has them all.")
    for number, paragraph in enumerate(paragraphs):
        _text(sheet, 2 + 2 * number, 0, paragraph)


def _sheet(book: Any, name: str, table: pd.DataFrame) -> None:
    sheet = book.add_worksheet(name[:31])
    heading = book.add_format({"bold": True, "font_color": "white", "bg_color": INK})
    for column, (title, values) in enumerate(table.items()):
        _text(sheet, 0, column, str(title), heading)
        longest = values.str.len().max() if values.dtype == "str" and values.notna().any() else 10
        style = book.add_format({"num_format": _number_format(values)})
        sheet.set_column(column, column, min(_WIDEST, max(len(str(title)) + 2, longest) + 2), style)
        for row, value in enumerate(values.tolist(), 1):
            _cell(sheet, row, column, value)
    sheet.freeze_panes(1, 1)
    sheet.repeat_rows(0)
    if table.size:
        sheet.autofilter(0, 0, len(table), table.shape[1] - 1)


def _number_format(values: "pd.Series[Any]") -> str:
    if values.dtype.kind != "f":
        return "#,##0" if values.dtype.kind in "iu" else "General"
    known = values[values.abs() < math.inf]
    if (known == known.round()).all():
        return "#,##0"
    return "0.0000" if known.abs().max() < 10 else "#,##0.00"


def _cell(sheet: Any, row: int, column: int, value: Any) -> None:
    if isinstance(value, str):
        _text(sheet, row, column, value)
    elif isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif isinstance(value, int | float) and math.isfinite(value):
        sheet.write_number(row, column, value)


def _text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    """Always a string cell, never a formula or a link."""
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would pass this through as its own XML
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], *filter(None, [style]))
    else:
        sheet.write_string(row, column, text, style)
