"""Tells the columns that a reader knows from misspelt ones, and from those that are there for people."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

from railopt.errors import closest
from railopt.readers.sheets.header import Column, key_of
from railopt.readers.sheets.table import Table


@dataclass
class Matched:
    known: dict[str, Column] = field(default_factory=dict)
    # Already reported, by the name that each seems to mean.
    misspelt: dict[str, Column] = field(default_factory=dict)


def match_columns(table: Table, names: Collection[str]) -> Matched:
    """Sort the table's columns, and leave it with only the known ones.

    One that looks like a known name is an error, since its values would be lost unseen. Any other gets a warning.
    """
    by_key, matched = {key_of(name): name for name in names}, Matched()
    matched.known = {by_key[column.key]: column for column in table.columns if column.key in by_key}
    for column in table.columns:
        if column.key in by_key or column.is_notes:
            continue
        # `name_en` beside `name` is no slip.
        meant = _meant(column.name, [name for name in names if name != "name" or name not in matched.known])
        if meant:
            matched.misspelt[meant] = column
            remedy = f'Did you mean "{meant}"? To keep it as a note, start its name with "#".'
            table.problems.add(column.name.place, f'unknown column "{column.name}". {remedy}')
        elif any(table.cells(column)):
            message = f'the column "{column.name}" is not read. To mark it as a note, start its name with "#".'
            table.problems.warn(column.name.place, message)
    table.columns = list(matched.known.values())
    return matched


def _meant(heading: str, names: list[str]) -> str | None:
    """The name that a heading misspells, or that it holds among other words, as `Dwell time` and `speed_kmh` do."""
    words = "_".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).casefold()))
    within = [name for name in names if f"_{name}_" in f"_{words}_"]
    return closest(words, names, 0.85) or max(within, key=len, default=None) or closest(words, names)
