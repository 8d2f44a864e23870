"""An xlsx workbook's sheets, each cell as the user meant it."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from openpyxl import load_workbook
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.utils.escape import unescape

# The public readers either hide formulas, merges and hidden rows, or build every cell of a merge, however vast.
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from railopt.errors import InputError
from railopt.readers.sheets.formats import dated, formatted
from railopt.readers.sheets.grid import MAX_COLUMNS, Grid, Unreadable, error_cell
from railopt.readers.text import tidy

MAX_UNPACKED_BYTES = 100_000_000

_UNCALCULATED = Unreadable(
    "the cell's formula has never been calculated. Open the workbook in a spreadsheet program and save it again."
)


class Workbook:
    def __init__(self, content: bytes, file: str) -> None:
        self._file = file
        with self._reading():
            self._stale = _inspect(content, file)
            self._book = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
        self.names = [sheet.title for sheet in self._book.worksheets]
        self.visible = [sheet.title for sheet in self._book.worksheets if sheet.sheet_state == "visible"]

    def grid(self, name: str, most_rows: int | None = None) -> Grid:
        """A sheet's cells, or only those of its first rows."""
        sheet: Any = self._book[name]
        grid = Grid(self._file, name)
        with self._reading(), sheet._get_source() as source:
            parser = _Parser(source, sheet, self._stale)
            for number, cells in parser.parse():
                filled = {cell["column"]: cell["text"] for cell in cells if cell["text"]}
                grid.add(number, [filled.get(column + 1, "") for column in range(max(filled, default=0))])
                if len(grid.rows) == most_rows:
                    return grid
            _note_hidden(parser, grid)
            for merged in parser.merged_cells.mergeCell if parser.merged_cells else ():
                _spread(merged, grid)
        return grid

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):  # about features that hold no values
                yield
        except InputError:
            raise
        except Exception:  # a damaged archive or part can raise nearly anything
            raise InputError(
                f"{self._file}: the workbook is damaged, or is not one. Open it and save it again as .xlsx."
            ) from None


def _inspect(content: bytes, file: str) -> bool:
    """Check the unpacked size, and tell whether the program that wrote the workbook left it to be calculated."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        # zipfile never gives more of a part than its declared size.
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{file}: unpacked, the workbook is over the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB. "
                "Copy the sheet to a workbook of its own."
            )
        if "xl/workbook.xml" not in archive.namelist():
            return False
        return bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")))


class _Parser(WorkSheetParser):
    """Adds each cell's `text`."""

    def __init__(self, source: Any, sheet: Any, stale: bool) -> None:
        super().__init__(source, sheet._shared_strings, data_only=True)
        self._sheet, self._stale = sheet, stale
        self._formats: dict[int, str] = {}

    def parse_cell(self, element: Any) -> dict[str, Any]:
        cell = super().parse_cell(element)
        # A program that writes formulas without calculating them stores nothing, or a zero.
        nothing = cell["value"] is None and cell["data_type"] != "str"
        if element.find(FORMULA_TAG) is not None and (nothing or (self._stale and cell["value"] == 0)):
            return {**cell, "text": _UNCALCULATED}
        return {**cell, "text": self._text(cell)}

    def _text(self, cell: dict[str, Any]) -> str:
        value = cell["value"]
        if value is None:
            return ""
        if isinstance(value, bool):
            return str(value).upper()
        if isinstance(value, str):
            return error_cell(value) if cell["data_type"] == "e" else tidy(unescape(value)).strip()
        if cell["style_id"] not in self._formats:
            self._formats[cell["style_id"]] = ReadOnlyCell(self._sheet, **cell).number_format or "General"
        shown_as = self._formats[cell["style_id"]]
        return formatted(value, shown_as) if isinstance(value, int | float) else dated(value, shown_as)


def _note_hidden(parser: Any, grid: Grid) -> None:
    def hidden(dimensions: dict[str, Any]) -> list[tuple[str, Any]]:
        return [(key, entry) for key, entry in dimensions.items() if entry.get("hidden") in ("1", "true")]

    grid.hidden_rows = {int(number) for number, _ in hidden(parser.row_dimensions)}
    for _, span in hidden(parser.column_dimensions):
        grid.hidden_columns.update(range(int(span["min"]) - 1, min(int(span["max"]), MAX_COLUMNS)))


def _spread(merged: Any, grid: Grid) -> None:
    """A merged value holds for every cell that it covers. One alone in its row is a title, and stays one cell."""
    first, top = merged.min_col - 1, grid.rows.get(merged.min_row, [])
    if not any(top[first : first + 1]) or sum(map(bool, top)) == 1:
        return
    width = merged.max_col - first
    for number in range(merged.min_row, merged.max_row + 1):
        grid.count(number, merged.max_col, width)
        if cells := grid.rows.get(number):
            cells += [""] * (merged.max_col - len(cells))
            cells[first : merged.max_col] = [top[first]] * width
