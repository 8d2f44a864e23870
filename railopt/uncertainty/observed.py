"""An uncertain input from measurements in a column of a file. No row is left out without a word."""

import unicodedata
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from railopt.errors import InputError, Problems, closest, listing, suggest
from railopt.files.input_files import beside
from railopt.line.parameter import Parameter
from railopt.uncertainty.distribution_config import InputEntry
from railopt.uncertainty.distributions import Array, Observed

if TYPE_CHECKING:
    from railopt.files.sheets import SheetRow, SheetTable

FEW = 20
# Close enough to be a slip of the keyboard, but not "Platform 1" beside "Platform 2".
_ALIKE = 0.92


def read_observed(entry: InputEntry, study: Path, place: str, problems: Problems) -> tuple[Observed, str]:
    """The measurements that an entry names, and their description."""
    from railopt.files.sheets import read_table
    from railopt.files.sheets.header import read_column

    section, parameter = entry.section, entry.parameter
    name, where, (low, high) = str(section.column), section.where or {}, entry.ends()
    table = read_table(beside(study, str(section.file)), problems, expect=[_without_unit(name), *where])
    column = table.find(name) or table.column(_without_unit(name))
    if section.unit and column.unit and section.unit != column.unit:
        raise InputError(f'the column is headed "{column.unit}", not "{section.unit}". Remove unit, or correct it.')
    unit = section.unit or column.unit
    named_unit = "" if table.find(name) else read_column(0, name, place).unit
    if unit and named_unit and unit != named_unit:
        problems.warn(place, f'column names the unit "{named_unit}", but the values are read in "{unit}". Correct one.')
    table.rows = _matching(table, where, place)
    faults = len(problems.errors)
    values = table.numbers(replace(column, unit=unit or named_unit), parameter.dimension or parameter)
    sound = len(problems.errors) == faults

    def rows(which: Array) -> str:
        return _rows(table.rows, values, which, parameter)

    blank, cut = np.isnan(values), (values < low) | (values > high)
    kept = ~blank & ~cut
    if sound and blank.any():
        problems.warn(place, f"empty cells in {section.file} are not used: {rows(blank)}.")
    if cut.any():
        problems.warn(place, f"min and max leave out {cut.sum():,} of {len(values):,} observations: {rows(cut)}.")
    if (impossible := kept & ~parameter.allows(values)).any():
        raise InputError(
            f"{parameter.name} must be {parameter.range}, but {section.file} has {rows(impossible)}. "
            "Correct the file, or leave those out with min and max."
        )
    if len(np.unique(values[kept])) < 2:
        raise InputError(f'"{name}" has fewer than two different values to draw from. Add some, or use set.')
    observed = Observed(np.sort(values[kept]))
    lowest, highest = observed.fences()
    if (outlying := kept & ((values < lowest) | (values > highest))).any():
        remedy = "If they are errors, correct the file or leave them out with min and max."
        problems.warn(place, f"outliers in {section.file} are kept: {rows(outlying)}. {remedy}")
    if kept.sum() < FEW:
        problems.warn(place, f"{kept.sum()} observations understate the extremes. Measure more, or give a range.")
    ends = f"{parameter.show(observed.values[0])} to {parameter.show(observed.values[-1])}"
    return observed, f"{kept.sum():,} observations from {ends}"


def _without_unit(heading: str) -> str:
    return heading.partition("(")[0].partition("[")[0].strip() or heading


def _matching(table: "SheetTable", where: Mapping[str, str], place: str) -> "list[SheetRow]":
    from railopt.files.sheets.grid import Unreadable, as_text

    rows = table.rows
    for name, wanted in where.items():
        column, key = table.column(name), _key(wanted)
        unknown = [row for row in rows if not row.cell(column) or isinstance(row.cell(column), Unreadable)]
        cells = ["" if isinstance(row.cell(column), Unreadable) else row.cell(column) for row in rows]
        others = [cell for cell in dict.fromkeys(cells) if cell and key not in (_key(cell), _key(as_text(cell)))]
        rows = [row for row, cell in zip(rows, cells, strict=True) if key in (_key(cell), _key(as_text(cell)))]
        if not rows:
            for row in unknown:
                row.text(column)  # a cell that can't be read says why
            remedy = suggest(wanted, others) if others else "Fill that column in."
            raise InputError(f'no row has "{wanted}" under {name}. {remedy}')
        if unknown:
            which = listing((f"row {row.number}" for row in unknown), most=6)
            table.problems.warn(place, f"rows with nothing readable under {name} are not used: {which}. Fill them in.")
        if alike := closest(wanted, others, cutoff=_ALIKE):
            table.problems.warn(
                place, f'rows with "{alike}" under {name} are not used. If it means "{wanted}", retype it.'
            )
    return rows


def _key(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _rows(rows: "list[SheetRow]", values: Array, which: Array, parameter: Parameter) -> str:
    """As in `240 s in row 17 and 310 s in row 40`."""
    shown = []
    for index in np.flatnonzero(which):
        row = f"row {rows[index].number}"
        shown.append(row if np.isnan(values[index]) else f"{parameter.show(values[index])} in {row}")
    return listing(shown, most=6)
