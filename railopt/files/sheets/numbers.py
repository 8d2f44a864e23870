"""Numbers typed with either decimal mark, and with or without thousands separators."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from railopt.files.sheets.grid import Number

CURRENCY = re.compile(r"[A-Z]{0,2}[$€£¥￥₹₩]|Rp\.?")
# A word or a letter that multiplies the number beside it.
MAGNITUDE = re.compile(
    r"(?<![^\W\d])(k|mm?|mn|mio|mrd|bn?|t|tsd|cr|(thousand|million|billion|lakh|crore)s?)(?![^\W\d])|[百千万萬億亿천만억]+",
    re.IGNORECASE,
)

_BEYOND_DOUBT = re.compile(r"-?\d+(\.(\d\d?|\d{4,}))?", re.ASCII)
_TYPED = re.compile(r"([-+]?) ?([.,]?\d(?:[\d.,']| (?=\d))*)([eE][-+]?\d+)? ?([^\d\s:.,-].*)?")
# Full-width forms, and typographic dashes, quotes and spaces, as their ASCII counterparts.
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_PLAIN |= str.maketrans("−–’\u3000", "--' ")


def _grouped(mark: str, separators: str) -> re.Pattern[str]:
    # Groups of two before the last are lakhs and crores.
    groups = rf"[1-9]\d{{0,2}}(?=([{separators}]))(?:(?:\1\d{{3}})+|(?:\1\d\d)+\1\d{{3}})"
    return re.compile(rf"(?:{groups}|\d*)(?:[{mark}]\d*)?")


_WRITTEN_WITH = {".": _grouped(".", ",' "), ",": _grouped(",", ".' ")}


class Typed(NamedTuple):
    """A cell that holds a number and perhaps a unit."""

    # The number in plain form, for each decimal mark that it could have been written with.
    readings: dict[str, str]
    unit: str


def plain(text: str) -> str:
    """Text with single spaces, and ASCII for the full-width forms that East Asian keyboards give."""
    return " ".join((text if text.isascii() else text.translate(_PLAIN)).split())


def read_number(cell: str) -> Typed | None:
    if isinstance(cell, Number):
        return Typed(dict.fromkeys(_WRITTEN_WITH, str(cell)), cell.unit)
    if _BEYOND_DOUBT.fullmatch(cell):  # most cells, so worth a short cut
        return Typed({".": cell} if "." in cell else dict.fromkeys(_WRITTEN_WITH, cell), "")
    match = _TYPED.fullmatch(plain(cell))
    if match is None:
        return None
    sign, digits, exponent, unit = match.groups("")
    readings = {
        mark: sign + re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".") + exponent
        for mark, pattern in _WRITTEN_WITH.items()
        if pattern.fullmatch(digits)
    }
    if exponent and len(readings) == 2 and (marks := set(digits) & set(readings)):
        readings = {mark: readings[mark] for mark in marks}  # 1.936E+03 has no thousands separator
    return Typed(readings, unit) if readings else None


def marks_used(cells: Iterable[str]) -> set[str]:
    """The decimal marks shown by those cells that can be read in one way only."""
    marks: set[str] = set()
    for cell in cells:
        if "." in cell or "," in cell:
            number = read_number(cell)
            if number and len(number.readings) == 1:
                marks.update(number.readings)
    return marks
