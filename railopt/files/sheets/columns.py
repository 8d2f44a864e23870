"""Tells the columns that a reader knows from misspelt ones, and from those that are there for people."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field

from railopt.errors import closest
from railopt.files.sheets.header import SheetColumn, is_numeric, is_unit, key_of
from railopt.files.sheets.table import SheetTable


@dataclass
class MatchedColumns:
    """A table's columns as a reader takes them: those it knows by name, those headed by a path, and the misspelt."""

    known: dict[str, SheetColumn]
    paths: list[SheetColumn] = field(default_factory=list)
    # Already reported, by the name that each seems to mean.
    misspelt: dict[str, SheetColumn] = field(default_factory=dict)


def match_columns(
    table: SheetTable, names: Collection[str], naming: Collection[str], is_path: Callable[[SheetColumn], bool]
) -> MatchedColumns:
    """Sort the table's columns, and leave it with only those that are read. One of `naming` names the rows.

    One that looks like a known name is an error, since its values would be lost unseen. Any other gets a warning.
    """
    by_key = {key_of(name): name for name in names}
    matched = MatchedColumns({by_key[column.key]: column for column in table.columns if column.key in by_key})
    # Once the rows have names, `name_en` or `project owner` is not taken for a misspelling.
    named = not matched.known.keys().isdisjoint(naming)
    candidates = [name for name in names if not (named and name in naming)]
    for column in table.columns:
        if column.key in by_key:
            continue
        if column.is_notes:
            warn_of_figures_in_notes(table, column)
        elif is_path(column):
            matched.paths.append(column)
        elif meant := _meant(column.name, candidates):
            matched.misspelt[meant] = column
            remedy = f'Did you mean "{meant}"? To keep it as a note, start its name with "#".'
            table.problems.add(column.name.place, f'unknown column "{column.name}". {remedy}')
        elif any(table.cells(column)):
            message = f'the column "{column.name}" is not read. To mark it as a note, start its name with "#".'
            table.problems.warn(column.name.place, message)
    table.columns = [*matched.known.values(), *matched.paths]
    return matched


def warn_of_figures_in_notes(table: SheetTable, column: SheetColumn) -> None:
    """A heading such as `reference speed` passes for a note by one word, though its numbers may be meant to count."""
    cells = [cell for cell in table.cells(column) if cell]
    several_words = len(re.findall(r"[^\W_]+", column.name)) > 1
    if several_words and not column.name.startswith("#") and cells and all(map(is_numeric, cells)):
        message = f'the column "{column.name}" is taken for notes, and is not read. Rename it, or start it with "#".'
        table.problems.warn(column.name.place, message)


def _meant(heading: str, names: list[str]) -> str | None:
    """The name that a heading misspells, or that it holds among other words, as `Dwell time` and `speed_kmh` do."""
    words = "_".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).casefold()))
    stem, _, ending = words.rpartition("_")
    if stem in names and is_unit(ending):
        return stem
    within = [name for name in names if f"_{name}_" in f"_{words}_"]
    return closest(words, names, 0.85) or max(within, key=len, default=None) or closest(words, names)
