"""A table, one row an element and one column a parameter, to the document that a YAML line file gives."""

import re
from collections.abc import Mapping
from pathlib import Path

from railopt.errors import InputError, Problems, listing, located
from railopt.line.catalogue import default_parameters
from railopt.line.parameter import Parameter
from railopt.readers.document import Block, Items, Text, text_at
from railopt.readers.sheets.columns import match_columns
from railopt.readers.sheets.header import Column, key_of
from railopt.readers.sheets.numbers import plain
from railopt.readers.sheets.opening import read_table
from railopt.readers.sheets.table import Row, Table

DEFAULTS = "defaults"
NAMING_COLUMNS = ("name", "kind", "direction")
# Rows above the header that speak for the whole line, and the line file's key for each.
SETTINGS = {"line name": "name", "basis": "basis", "preset": "preset"}

# Stands in for a cell whose fault is already reported, so that its value is not reported as missing too.
REPORTED = text_at("", "(reported)")


def read_line_table(path: Path, problems: Problems) -> Block:
    parameters = default_parameters()
    names = [*NAMING_COLUMNS, *parameters]
    table = read_table(path, problems, names, ("line", "elements"))
    matched = match_columns(table, names)
    _require_naming_columns(table, matched.known)
    document = Block(format=Text("1"), elements=Items(), **_settings(table))
    document.place, document["elements"].place = table.grid.place(), table.place
    for row in table.rows:
        entry = _entry(row, matched.known, parameters)
        entry.update({name: REPORTED for name, column in matched.misspelt.items() if row.cell(column)})
        if key_of(entry.get("name", "")) in (DEFAULTS, "default") and "kind" not in entry:
            _add_defaults(entry, document, problems)
        elif key_of(entry.get("name", "")) == DEFAULTS:
            problems.add(row.place, "the defaults hold for every kind. Clear this row's kind.")
        elif entry:
            document["elements"].append(entry)
    if not document["elements"]:
        raise InputError(f"{table.place}: the table has no elements. Add a row for each below the header.")
    return document


def _require_naming_columns(table: Table, found: Mapping[str, Column]) -> None:
    if missing := [f'"{name}"' for name in ("name", "kind") if name not in found]:
        raise InputError(
            f"{table.place}: no column is named {listing(missing, 'or')}. "
            'A line needs a header such as "name, kind, dwell (s)"; `railopt init FOLDER` writes a template.'
        )


def _settings(table: Table) -> dict[str, Text]:
    """Each is two cells, or one with a colon. Whatever else stands above the header is a title."""
    settings, keys = {}, {key_of(label): key for label, key in SETTINGS.items()}
    for number, cells in table.preamble.items():
        index, label = next((index, cell) for index, cell in enumerate(cells) if cell)
        label, *rest = re.split("[:：]", label, maxsplit=1)
        if key := keys.get(key_of(label)):
            beside = Column(index + 1, text_at(label, ""))
            with table.problems.at():
                value = Row(table, number, cells).text(beside) or "".join(rest).strip()
                if value:
                    settings[key] = text_at(value, table.grid.place(number))
    return settings


def _entry(row: Row, columns: Mapping[str, Column], parameters: Mapping[str, Parameter]) -> Block:
    entry = Block()
    entry.place = row.place
    for name, column in columns.items():
        if row.cell(column):
            key = text_at(name, row.table.grid.place(row.number, column.index))
            entry[key] = REPORTED
            with row.table.problems.at():
                entry[key] = row.value(column, parameters[name]) if name in parameters else row.text(column)
    if "kind" in entry:
        entry["kind"] = text_at(plain(entry["kind"]), entry["kind"].place)
    return entry


def _add_defaults(entry: Block, document: Block, problems: Problems) -> None:
    del entry["name"]
    if DEFAULTS in document:
        problems.add(entry.place, f"the defaults are also at {document[DEFAULTS].place}. Keep one such row.")
    elif direction := entry.pop("direction", None):
        problems.add(located(direction.place, "direction"), "the defaults hold for both directions. Clear this cell.")
    document.setdefault(DEFAULTS, entry)
