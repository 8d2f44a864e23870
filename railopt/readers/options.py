"""What a file's name says: its kind, and options that settle what it leaves open, as in `line.csv#decimal=comma`.

Options travel with the name, so they work wherever a file is named: a command, a study, a line file or Python.
"""

import re
from dataclasses import dataclass
from pathlib import Path

from railopt.errors import InputError, suggest

WORKBOOKS = (".xlsx", ".xlsm", ".xltx")
UNREAD_SPREADSHEETS = (".xls", ".xlsb", ".ods", ".fods", ".numbers")
_TABLES = (".csv", ".tsv", ".tab", ".txt", *WORKBOOKS, *UNREAD_SPREADSHEETS)

_NAME_AND_OPTIONS = re.compile(r"(.*?\.\w+)((?:#\w+=[^/\\]*)?)", re.DOTALL)
_KEYS = ("encoding", "decimal", "sheet")
_MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class Options:
    encoding: str | None = None
    decimal: str | None = None  # the mark itself
    sheet: str | None = None


def file_of(name: str | Path) -> Path:
    """The file alone, without any options."""
    return Path(_split(name)[0])


def is_table(name: str | Path) -> bool:
    return file_of(name).suffix.lower() in _TABLES


def options_of(name: str | Path) -> Options:
    words = re.split(r"#(\w+)=", _split(name)[1])[1:]
    given = {key.lower(): value.strip() for key, value in zip(words[::2], words[1::2], strict=True)}
    for key in given:
        if key not in _KEYS:
            raise InputError(f'{name}: unknown option "{key}". {suggest(key, _KEYS)}')
    decimal = given.get("decimal")
    if decimal is not None and decimal.lower() not in _MARKS:
        raise InputError(f'{name}: decimal: "{decimal}" is not a decimal mark. Use point or comma.')
    return Options(given.get("encoding"), decimal and _MARKS[decimal.lower()], given.get("sheet"))


def with_option(name: str | Path, key: str, value: str) -> str:
    """How to name the file with one more option, in quotes, for a remedy."""
    return f'"{Path(name).name}#{key}={value}"'


def _split(name: str | Path) -> tuple[str, str]:
    match = _NAME_AND_OPTIONS.fullmatch(str(name))
    return (match[1], match[2]) if match else (str(name), "")
