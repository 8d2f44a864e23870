"""A file to a Table: which kind of file, which sheet, where the header is, and which rows hold data."""

import re
from collections.abc import Iterable, Set
from itertools import pairwise
from pathlib import Path

from railopt.errors import InputError, Problems, listing, suggest
from railopt.readers.files import read_bytes
from railopt.readers.options import UNREAD_SPREADSHEETS, WORKBOOKS, file_of, options_of, with_option
from railopt.readers.sheets.delimited import read_delimited
from railopt.readers.sheets.grid import Grid, Unreadable, column_letter
from railopt.readers.sheets.header import SEARCHED_ROWS, is_numeric, is_units_row, key_of, rank_headers, read_column
from railopt.readers.sheets.table import Row, Table
from railopt.readers.text import decode

_SAVE_AS = "Save it as an Excel workbook (.xlsx) or as CSV."


def read_table(path: Path, problems: Problems, expect: Iterable[str] = (), sheets: Iterable[str] = ()) -> Table:
    """The table in a CSV or xlsx file. What stops the reading is raised; other faults go to `problems`.

    `expect` names columns that it may have, which tell its header from a title and its sheet from others. Where
    several sheets would do, one named in `sheets` is taken.
    """
    expected = {key_of(name) for name in expect}
    grid = _read_grid(path, expected, {key_of(name) for name in sheets})
    ranks = rank_headers(grid.rows, expected)
    if not ranks:
        what = "no row names the columns" if grid.rows else "the table is empty"
        raise InputError(f'{grid.place()}: {what}. Start it with a row of names, such as "dwell (s)".')
    table = _build(path, grid, max(ranks, key=lambda number: ranks[number]), problems)
    _drop_total(table)
    _warn_of_hidden(table)
    return table


def _read_grid(path: Path, expected: Set[str], usual_sheets: Set[str]) -> Grid:
    file, options = file_of(path), options_of(path)
    content, suffix = read_bytes(file), file.suffix.lower()
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{file}: this is an old Excel workbook (.xls), or has a password. {_SAVE_AS}")
    if suffix in UNREAD_SPREADSHEETS or b"opendocument" in content[30:100]:
        raise InputError(f"{file}: railopt does not read this kind of spreadsheet. {_SAVE_AS}")
    if suffix in WORKBOOKS or content.startswith(b"PK\x03\x04"):
        return _read_sheet(content, path, expected, usual_sheets)
    if options.sheet is not None:
        raise InputError(f"{path}: a CSV file has no sheets. Remove the option.")
    return read_delimited(decode(content, str(path)), str(file), expected)


def _read_sheet(content: bytes, path: Path, expected: Set[str], usual: Set[str]) -> Grid:
    from railopt.readers.sheets.workbook import Workbook

    file, asked = str(file_of(path)), options_of(path).sheet
    book = Workbook(content, file)
    if asked is not None:
        found = [name for name in book.names if name.strip().casefold() == asked.casefold()]
        if not found:
            raise InputError(f'{file}: no sheet is named "{asked}". {suggest(asked, book.names)}')
        return book.grid(found[0])
    fit = {name: _fit(book.grid(name, SEARCHED_ROWS), expected) for name in book.visible}
    found = [name for name in fit if fit[name] == max(fit.values()) > 0]
    if not found:
        raise InputError(f"{file}: every visible sheet is empty. Fill one in, and save the workbook.")
    found = [name for name in found if key_of(name) in usual] or found
    if len(found) > 1:
        sheets = listing(f'"{name}"' for name in found)
        raise InputError(
            f"{file}: the table could be in any of the sheets {sheets}. "
            f"Name one, as in {with_option(path, 'sheet', found[0])}."
        )
    return book.grid(found[0])


def _fit(grid: Grid, expected: Set[str]) -> int:
    """Sheets with two of the expected columns are equals: a fuller one may well be last year's."""
    known = max((rank.known for rank in rank_headers(grid.rows, expected).values()), default=0)
    return 1 + min(known, 2) if grid.rows else 0


def _build(path: Path, grid: Grid, header: int, problems: Problems) -> Table:
    names = grid.rows[header]
    below = {number: cells for number, cells in grid.rows.items() if number > header}
    units = below.pop(header + 1) if is_units_row(below.get(header + 1, []), names) else []
    table = Table(path, grid, header, [], problems)
    for index, name in enumerate(names):
        place, unit = grid.place(header, index), "".join(units[index : index + 1])
        if isinstance(name, Unreadable):
            problems.add(place, name)
        elif name:
            column = read_column(index, name, place, "" if unit == name else unit)
            if not column.is_notes and (twin := table.find(column.name)):
                problems.add(place, f'"{column.name}" also heads column {column_letter(twin.index)}. Keep one.')
            else:
                table.columns.append(column)
    # The header may be repeated for each printed page.
    table.rows = [Row(table, n, cells) for n, cells in below.items() if cells != names and not _is_comment(cells)]
    _check_strays(table, names)
    return table


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("# ") and not any(cells[1:])


def _check_strays(table: Table, names: list[str]) -> None:
    """Cells under no name. In a CSV file they mean that a separator inside a value has shifted the row."""
    grid, unnamed = table.grid, dict[int, int]()
    ragged = len({len(row.cells) for row in table.rows}) > 1
    for row in table.rows:
        beyond = row.cells[len(names) :]
        if grid.separator and beyond and (any(beyond) or (ragged and _has_split_number(row, grid))):
            message = f'the row has more cells than the header. Put quotes around any value with a "{grid.separator}".'
            table.problems.add(row.place, message)
            continue
        for index, cell in enumerate(row.cells):
            if cell and not any(names[index : index + 1]):
                unnamed.setdefault(index, row.number)
    for index, number in unnamed.items():
        table.problems.warn(grid.place(number, index), "this column has no name, so it is not read.")


def _has_split_number(row: Row, grid: Grid) -> bool:
    pairs = pairwise(row.cells)
    return grid.separator == "," and any(left[-1:].isdigit() and right[:1].isdigit() for left, right in pairs)


def _drop_total(table: Table) -> None:
    if table.rows:
        label, *figures = [cell for cell in table.rows[-1].cells if cell]
        if re.fullmatch(r"(grand )?(totals?|sum):?", label, re.IGNORECASE) and all(map(is_numeric, figures)):
            table.problems.warn(table.rows.pop().place, "this row is a total, so it is not read.")


def _warn_of_hidden(table: Table) -> None:
    grid = table.grid
    hidden = [f"row {row.number}" for row in table.rows if row.number in grid.hidden_rows]
    for column in table.columns:
        if column.index in grid.hidden_columns and not column.is_notes and any(table.cells(column)):
            hidden.append(f"column {column_letter(column.index)}")
    if hidden:
        message = f"hidden cells are read like any others: {listing(hidden)}. Delete what should not count."
        table.problems.warn(grid.place(), message)
