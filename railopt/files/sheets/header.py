"""Finds the row that names the columns, and reads each name and unit."""

import re
import unicodedata
from collections.abc import Mapping, Set
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from railopt.files.document import Text, split_label, text_at
from railopt.files.sheets.grid import Unreadable
from railopt.files.sheets.numbers import plain, read_number
from railopt.files.sheets.times import is_clock_unit, read_clock
from railopt.line.units import DIMENSIONS

SEARCHED_ROWS = 50

_BRACKETED = re.compile(r"(.*?) ?[(\[]([^()\[\]]*)[)\]]")
_NO_UNIT = ("", "-", "—", "1", "unit", "units")
_MONEY = re.compile(r"[$€£¥] ?(k|m|bn)?|([$€£¥] ?)?(thousand|million|billion)s?", re.IGNORECASE)
_NOTES = re.compile(
    r"^#|(?<![a-z])(notes?|comments?|remarks?|descriptions?|sources?|references?|status|memo)(?![a-z])"
    r"|備註|备注|備考|비고|bemerkung|remarque|commentaire",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class SheetColumn:
    """`dwell (s)` has the name `dwell`, which keeps its place, and the unit `s`."""

    index: int
    name: Text
    unit: str = ""
    # From a header such as `dwell (s) (assumed)`, for every value below it.
    label: str | None = None

    @property
    def key(self) -> str:
        return key_of(self.name)

    @property
    def is_notes(self) -> bool:
        """Whether it is for people only. A path such as `Status Road.dwell` is not."""
        return bool(_NOTES.search(self.name.rpartition(".")[2]) or self.name.startswith("#"))


class Rank(NamedTuple):
    """How much a row looks like the header."""

    known: int
    filled: int
    touches_next: bool
    order: int


def key_of(name: str) -> str:
    """A name normalised for matching: letter case, spaces, hyphens and underscores make no difference."""
    return re.sub(r"[\s_-]+", "", plain(name).casefold())


def read_column(index: int, cell: str, place: str, unit_below: str = "") -> SheetColumn:
    heading, label = split_label(" ".join(cell.split()).replace("（", "(").replace("）", ")"))
    name, unit = _name_and_unit(str(heading))
    unit = unit or _name_and_unit(plain(unit_below))[1] or unit_below
    unit = unicodedata.normalize("NFKC", unit).strip()
    return SheetColumn(index, text_at(name, place), "" if unit.lower() in _NO_UNIT else unit, label)


def rank_headers(rows: Mapping[int, list[str]], expected: Set[str]) -> dict[int, Rank]:
    """The rows that could be the header: those with no number above the data, and any with more expected names."""
    ranks, in_data = dict[int, Rank](), False
    searched = dict(islice(rows.items(), SEARCHED_ROWS))
    for number, cells in searched.items():
        filled = [cell for cell in cells if cell]
        known = len({read_column(0, cell, "").key for cell in filled} & expected)
        numeric = [is_numeric(cell) for cell in filled]
        most_known = max([int(any(numeric)), *(rank.known for rank in ranks.values())])
        if not (in_data or any(numeric)) or known > most_known:
            is_lone = max((len(row) for below, row in searched.items() if below > number), default=0) == 1
            width = 1 if is_lone else len(set(filled))
            # Above a lone column, titles look like headers: the last is the one.
            ranks[number] = Rank(known, width, number + 1 in rows, number if width == 1 and not known else -number)
        in_data = in_data or numeric[0] or (any(numeric) and len(filled) > 2)
    return ranks


def is_units_row(cells: list[str], header: list[str]) -> bool:
    """Whether the row below the header gives its units. A name merged over both rows is in each."""
    own = [plain(cell) for index, cell in enumerate(cells) if cell and header[index : index + 1] != [cell]]
    return bool(own) and all(is_unit(cell) or _MONEY.fullmatch(cell) for cell in own)


def is_numeric(cell: str) -> bool:
    if isinstance(cell, Unreadable):
        return False
    number = read_number(cell)
    return bool(read_clock(cell) or (number and (not number.unit or is_unit(number.unit))))


def _name_and_unit(heading: str) -> tuple[str, str]:
    match = _BRACKETED.fullmatch(heading.replace("［", "[").replace("］", "]")) if len(heading) < 300 else None
    return (match[1], match[2]) if match else (heading, "")


def is_unit(text: str) -> bool:
    name, unit = _name_and_unit(text)
    if unit and not name:
        return True
    spelt = re.sub(r"(?<=[a-z])\^?2", "^2", unicodedata.normalize("NFKC", text).lower())
    spelt = re.sub(r"^\w+(?=/(m|ft)\b)(?<!m)", "", spelt)
    known = spelt in _NO_UNIT or any(spelt in dimension.factors for dimension in DIMENSIONS.values())
    return (known and spelt != "1") or is_clock_unit(spelt)
