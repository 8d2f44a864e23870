"""A project list, one row an option or a range, to the list that a study's `decisions` holds."""

import re
from pathlib import Path

from railopt.errors import InputError, Problems, closest, listing, located
from railopt.readers.document import Block, Items, Text, text_at
from railopt.readers.sheets.columns import match_columns
from railopt.readers.sheets.declared import all_parameters, as_declared, has_owner, parameter_of
from railopt.readers.sheets.header import Column, key_of
from railopt.readers.sheets.numbers import CURRENCY
from railopt.readers.sheets.opening import read_table
from railopt.readers.sheets.table import Row, Table

ONLY_OPTION = "Build"

_NAMES = ("name", "project", "decision")
_LINKS = ("requires", "excludes")
_OPTION_KEYS = ("option", "cost", "set")
_RANGE_KEYS = ("vary", "min", "max", "step", "cost_per_step")
_COSTS = ("cost", "cost_per_step")
_KEYS = (*_NAMES, *_OPTION_KEYS, *_RANGE_KEYS, *_LINKS)


def read_decisions(path: Path, problems: Problems) -> Items:
    """The decisions in a CSV or xlsx file. A faulty row goes to `problems` and is left out."""
    table = read_table(path, problems, _KEYS, ("decisions", "projects"))
    reader = _Reader(table)
    for row in table.rows:
        with problems.at():
            reader.add(row)
    if not table.rows:
        problems.add(table.place, "the list has no projects. Add a row for each below the header.")
    decisions = Items(reader.decisions.values())
    decisions.place = table.place
    return decisions


class _Reader:
    def __init__(self, table: Table) -> None:
        self.problems = table.problems
        # A column headed by a path, such as `Central.dwell (s)`, holds each option's value for it.
        matched = match_columns(table, _KEYS, _NAMES, _is_path)
        self.columns, self.paths = matched.known, matched.paths
        names = [self.columns[key] for key in _NAMES if key in self.columns]
        if len(names) != 1:
            raise InputError(f'{table.place}: one column must name the decisions. Head it "name" or "project".')
        self.name_column, self.last_name = names[0], Text()
        self.decisions: dict[str, Block] = {}
        _check_one_money_unit(table, [self.columns[key] for key in _COSTS if key in self.columns])

    def add(self, row: Row) -> None:
        given = {key: column for key, column in self.columns.items() if row.cell(column)}
        if not (name := row.text(self.name_column)) and not (self.last_name and "option" in given):
            if given or any(map(row.cell, self.paths)):
                raise InputError(located(name.place, "the row has no name. Name its decision."))
            return
        self.last_name = name = name or self.last_name
        if given.keys() & _RANGE_KEYS:
            self._add_range(name, row, given)
        else:
            self._add_option(name, row, given)

    def _add_range(self, name: Text, row: Row, given: dict[str, Column]) -> None:
        if given.keys() & _OPTION_KEYS or any(map(row.cell, self.paths)):
            message = "a row is an option or a range, not both. A range is priced by cost_per_step alone."
            raise InputError(located(row.place, name, message))
        if name in self.decisions:
            raise self._repeated(name, row)
        vary = row.text(given["vary"]) if "vary" in given else Text()
        decision = _block(row.place, name=name, **self._links(row, given))
        for key in _RANGE_KEYS:
            if column := given.get(key):
                with self.problems.at():
                    decision[text_at(key, column.name.place)] = _range_value(key, row, column, vary)
        if decision.keys() >= given.keys() & _RANGE_KEYS:
            self.decisions[name] = decision

    def _add_option(self, name: Text, row: Row, given: dict[str, Column]) -> None:
        label = row.text(given["option"]) if "option" in given else text_at(ONLY_OPTION, row.place)
        if name in self.decisions and label in self.decisions[name].get("options", [label]):
            raise self._repeated(name, row)
        if "cost" not in given:
            raise InputError(located(row.place, name, "the cost is missing. Give one, or 0 if it is free."))
        option = _block(row.place, cost=row.money(given["cost"]), **self._links(row, given))
        if changes := self._changes(row, given.get("set")):
            option[text_at("set", changes.place)] = changes
        decision = self.decisions.setdefault(name, _block(row.place, name=name, options=_block(row.place)))
        decision["options"][label] = option

    def _changes(self, row: Row, column: Column | None) -> Block:
        pairs = [
            (_path(path.name, value.place), value)
            for path in self.paths
            if (value := row.value(path, parameter_of(path.name)))
        ]
        if column:
            pairs += [_change(entry, row, column) for entry in _entries(row.text(column))]
        changes = _block(row.place)
        for path, value in pairs:
            if path in changes:
                raise InputError(located(path.place, f'"{path}" is given twice. Keep one.'))
            changes[path] = value
        return changes

    def _links(self, row: Row, given: dict[str, Column]) -> dict[str, Items]:
        return {key: _entries(row.text(given[key])) for key in _LINKS if key in given}

    def _repeated(self, name: Text, row: Row) -> InputError:
        message = f"the name is also used at {self.decisions[name].place}. Rename one, or give each its own option."
        return InputError(located(row.place, name, message))


def _range_value(key: str, row: Row, column: Column, vary: Text) -> Text:
    if key == "vary":
        return _path(vary, vary.place)
    return row.money(column) if key == "cost_per_step" else row.value(column, parameter_of(vary))


def _change(entry: Text, row: Row, column: Column) -> tuple[Text, Text]:
    """One of `Central.dwell=40 s; overlap=50 m`. The last equals sign splits, as in `--set`."""
    path, _, value = (part.strip() for part in entry.rpartition("=" if "=" in entry else ": "))
    if not path or re.search(r"\w ?=", path) or not value:
        message = f'"{entry}" is not one PATH=VALUE. Write it like "Central.dwell=40 s; overlap=50 m".'
        raise InputError(located(entry.place, column.name, message))
    return _path(path, entry.place), row.value(column, parameter_of(path), part=value)


def _check_one_money_unit(table: Table, columns: list[Column]) -> None:
    """Costs are added up as they stand, so nothing may say that they are in different units."""
    headers = {column.unit.casefold(): column.unit for column in columns if column.unit}
    cells = (getattr(cell, "unit", cell) for column in columns for cell in table.cells(column))
    symbols = {symbol for cell in cells for symbol in CURRENCY.findall(cell)}
    for units in (list(headers.values()), sorted(symbols)):
        if len(units) > 1:
            table.problems.add(table.place, f"the costs are in {listing(units)}. Convert them to one money unit.")


def _is_path(column: Column) -> bool:
    if column.is_notes or column.key in map(key_of, _KEYS):
        return False
    return has_owner(column) or bool(parameter_of(column.name) or closest(column.name, all_parameters(), 0.8))


def _path(typed: str, place: str) -> Text:
    return text_at(as_declared(typed), place)


def _entries(cell: Text) -> Items:
    entries = Items(text_at(entry.strip(), cell.place) for entry in re.split("[;；\n]", cell) if entry.strip())
    entries.place = cell.place
    return entries


def _block(place: str, **entries: Text | Items | Block) -> Block:
    block = Block({text_at(key, value.place): value for key, value in entries.items()})
    block.place = place
    return block
