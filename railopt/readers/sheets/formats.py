"""What a workbook's stored number stands for, given the format that shows it."""

import datetime
import re
from decimal import Decimal
from functools import cache

from railopt.readers.sheets.grid import Number, Unreadable
from railopt.readers.sheets.times import LONGEST_STOP_MINUTES

RETYPE = "Format the cell as Text, and type it again."

_DAY = 86_400
_LITERAL = r'"[^"]*"|\\.|[%‰]'
_DATE = Unreadable(f"the spreadsheet has turned this into a date. {RETYPE}")


def formatted(value: float, shown_as: str) -> str:
    codes, unit = _read_format(shown_as)
    if re.search("[hs]", codes) and not re.search("[dy]", codes):
        return _clock(value, codes)
    if re.search("[dmy]", codes):
        # Typing 25:30 into some programs gives a date in the calendar's first days.
        return _clock(value, codes) if "h" in codes and value < 3 else _DATE
    # A formula's round-off, as in 0.1 + 0.2, lies beyond the 15 digits that a spreadsheet shows.
    shown = f"{value:.15g}"
    digits = Decimal(shown if shown == f"{value:.12g}" else repr(value))
    number = Number(f"{digits.scaleb(2) if '%' in codes else digits:f}".zfill(len(codes) if set(codes) == {"0"} else 0))
    number.unit, number.scientific = unit, "e+" in codes
    return number


def dated(value: object, shown_as: str) -> str:
    """A cell that is stored as a date or a time outright, as strict workbooks do."""
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        return _clock(value.total_seconds() / _DAY, _read_format(shown_as)[0])
    return _DATE


@cache
def _read_format(shown_as: str) -> tuple[str, str]:
    """The format's codes, and the unit that it prints after the number, as in `0.0 "min"`."""
    positive = re.sub(r"\[(?![hms]+\])[^\]]*\]|[_*].", "", shown_as.split(";")[0], flags=re.IGNORECASE)
    codes = re.sub(r'"[^"]*"|\\.', "", positive).lower().replace("general", "#").strip()
    ending = re.search(rf"(?:{_LITERAL}| )*$", positive)
    return codes, re.sub(r'["\\]', "", ending[0] if ending else "").strip(" .")


def _clock(days: float, codes: str) -> str:
    """A time as the sheet shows it, but with no part that matters left out."""
    if days < 0 or days >= 3 or (days >= 1 and days % 1 == 0):
        return Unreadable(f"the cell holds the number {days:g} but is formatted as a time. {RETYPE}")
    minutes, milliseconds = divmod(round(days * _DAY * 1000), 60_000)
    hours, seconds = minutes // 60, f"{milliseconds / 1000:06.3f}".rstrip("0").rstrip(".")
    if "h" not in codes and minutes < LONGEST_STOP_MINUTES:
        return f"{minutes}:{seconds}"
    if "s" not in codes and not milliseconds:
        return f"{hours}:{minutes % 60:02}"
    return f"{hours}:{minutes % 60:02}:{seconds}"
