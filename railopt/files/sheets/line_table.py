"""A table, one row an element and one column a parameter, to the document that a YAML line file gives."""

import re
from collections.abc import Mapping
from pathlib import Path

from railopt.errors import InputError, Problems, closest, listing, located
from railopt.files.document import Items, LocatedMapping, Node, Text, place_of, text_at
from railopt.files.sheets.columns import match_columns
from railopt.files.sheets.declared import all_parameters, as_declared, has_owner, parameter_of
from railopt.files.sheets.grid import Unreadable
from railopt.files.sheets.header import SheetColumn, is_numeric, key_of, read_column
from railopt.files.sheets.numbers import plain
from railopt.files.sheets.opening import label_and_values, read_table
from railopt.files.sheets.table import SheetRow, SheetTable

DEFAULTS = "defaults"  # the name of the row that holds them
CLASS = "class"  # the kind of a row that is a class of train
NAMING_COLUMNS = ("name", "kind", "direction")
# Rows above the header that speak for the whole line, and the line file's key for each.
SETTINGS = {"line name": "name", "basis": "basis", "preset": "preset"}

# Stands in for a cell whose fault is already reported, so that its value is not reported as missing too.
REPORTED = text_at("", "(reported)")


def read_line_table(path: Path, problems: Problems) -> LocatedMapping:
    names = [*NAMING_COLUMNS, *all_parameters()]
    table = read_table(path, problems, names, ("line", "elements"), SETTINGS)
    _require_naming_columns(table)
    matched = match_columns(table, names, ["name"], has_owner)
    columns = matched.known | {as_declared(column.name): column for column in matched.paths}
    document = LocatedMapping(format=Text("1"), elements=Items(), classes=Items(), **_settings(table))
    document.place = table.grid.place()
    document["elements"].place = document["classes"].place = table.place
    for row in table.rows:
        if entry := _entry(row, columns, matched.misspelt):
            _add(entry, document, problems)
    if not document["elements"]:
        raise InputError(f"{table.place}: the table has no elements. Add a row for each below the header.")
    return document


def _require_naming_columns(table: SheetTable) -> None:
    if missing := [f'"{name}"' for name in ("name", "kind") if not table.find(name)]:
        raise InputError(
            f"{table.place}: no column is named {listing(missing, 'or')}. "
            'A line needs a header such as "name, kind, dwell (s)"; `railopt init FOLDER` writes a template.'
        )


def _settings(table: SheetTable) -> dict[str, Node]:
    """A setting above the header is a label and a value, in two cells or split by a colon. The rest are titles."""
    settings: dict[str, Node] = {}
    keys = {key_of(label): key for label, key in SETTINGS.items()}
    misplaced = {key_of(name) for name in (DEFAULTS, *all_parameters())}
    for number, cells in table.preamble.items():
        (label, values), place = label_and_values(cells), table.grid.place(number)
        if values and (key := keys.get(key_of(label))):
            if key in settings:
                table.problems.warn(
                    place_of(settings[key]), f"this row is not read, since row {number} gives {label} too. Keep one."
                )
            if key != "preset" and (more := [value for value in values[1:] if key_of(value).rstrip(":") in keys]):
                table.problems.warn(place, f'"{more[0]}" is not read here. Give it a row of its own.')
            with table.problems.at(place):
                settings[key] = _setting(key, values, place)
        elif read_column(0, label, place).key in misplaced and _is_value(values):
            message = f'a value above the header is not read. Move it to a row named "{DEFAULTS}", below the header.'
            table.problems.add(place, message)
        elif values and (meant := closest(label, SETTINGS, 0.8)):
            table.problems.warn(place, f'"{label}" is taken for a title, and is not read. Did you mean "{meant}"?')
    return settings


def _setting(key: str, values: list[str], place: str) -> Node:
    if isinstance(values[0], Unreadable):
        raise InputError(values[0])
    if key != "preset":
        return text_at(values[0], place)
    presets = Items(text_at(name, place) for name in re.split("[,;]", ",".join(values)) if name.strip())
    presets.place = place
    return presets


def _is_value(cells: list[str]) -> bool:
    """Whether a number or a choice follows a label, and not another heading."""
    choices = {key_of(choice) for parameter in all_parameters().values() for choice in parameter.choices}
    return any(is_numeric(cell) or key_of(cell) in choices for cell in cells)


def _entry(row: SheetRow, columns: Mapping[str, SheetColumn], misspelt: Mapping[str, SheetColumn]) -> LocatedMapping:
    entry = LocatedMapping()
    entry.place = row.place
    for name, column in misspelt.items():
        if row.cell(column) and name not in NAMING_COLUMNS:
            entry[text_at(name, REPORTED.place)] = REPORTED
    for name, column in columns.items():
        if row.cell(column):
            key = text_at(name, row.table.grid.place(row.number, column.index))
            entry[key] = REPORTED
            with row.table.problems.at():
                entry[key] = row.text(column) if name in NAMING_COLUMNS else row.value(column, parameter_of(name))
    if "kind" in entry:
        entry["kind"] = text_at(plain(entry["kind"]), entry["kind"].place)
    return entry


def _add(entry: LocatedMapping, document: LocatedMapping, problems: Problems) -> None:
    name, kind = (key_of(entry.get(key, "")) for key in ("name", "kind"))
    if kind == CLASS:
        del entry["kind"]
        document["classes"].append(entry)
    elif name in (DEFAULTS, "default") and kind in ("", name):
        _add_defaults(entry, document, problems)
    elif name == DEFAULTS:
        problems.add(entry["kind"].place, "the defaults hold for every kind. Clear this cell.")
    else:
        document["elements"].append(entry)


def _add_defaults(entry: LocatedMapping, document: LocatedMapping, problems: Problems) -> None:
    del entry["name"]
    entry.pop("kind", None)
    if DEFAULTS in document:
        problems.add(entry.place, f"the defaults are also at {document[DEFAULTS].place}. Keep one such row.")
    elif direction := entry.pop("direction", None):
        problems.add(located(direction.place, "direction"), "the defaults hold for both directions. Clear this cell.")
    document.setdefault(DEFAULTS, entry)
