"""The one way to read an input file, so that a result can record, fingerprint and replay all that it read.

A file's name may carry options that settle what the file leaves open, as in `line.csv#decimal=comma`. They travel with
the name, so they work wherever a file is named: a command, a study, a line file or Python.
"""

import ntpath
import os
import posixpath
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path, PurePosixPath, PureWindowsPath

from railopt.errors import InputError, closest, located, suggest
from railopt.files.document import place_of

MAX_FILE_BYTES = 20_000_000

WORKBOOKS = (".xlsx", ".xlsm", ".xltx")
UNREAD_SPREADSHEETS = (".xls", ".xlsb", ".ods", ".fods", ".numbers")
_TABLES = (".csv", ".tsv", ".tab", ".txt", *WORKBOOKS, *UNREAD_SPREADSHEETS)

_NAME_AND_OPTIONS = re.compile(r"(.*?\.\w+)((?:#\w+=[^/\\]*)?)", re.DOTALL)
_OPTIONS = ("encoding", "decimal", "sheet")
_DECIMAL_MARKS = {"point": ".", "comma": ","}

# Within `recording`: the files read so far, and the stored files that stand in for the disk.
_recorded: ContextVar[dict[str, bytes] | None] = ContextVar("recorded", default=None)
_replayed: ContextVar[Mapping[str, bytes] | None] = ContextVar("replayed", default=None)


@dataclass(frozen=True)
class FileOptions:
    """The options written after a file's name, as in `line.csv#decimal=comma`. Each is None unless given."""

    encoding: str | None = None
    decimal: str | None = None  # the mark itself
    sheet: str | None = None


def file_of(name: str | Path) -> Path:
    """The file alone, without any options."""
    return Path(_split(name)[0])


def is_table(name: str | Path) -> bool:
    """Whether the name is that of a delimited file or a spreadsheet, readable or not."""
    return file_of(name).suffix.lower() in _TABLES


def options_of(name: str | Path) -> FileOptions:
    """The options after the file's name. An unknown one is an InputError."""
    words = re.split(r"#(\w+)=", _split(name)[1])[1:]
    given = {key.lower(): value.strip() for key, value in zip(words[::2], words[1::2], strict=True)}
    for key in given:
        if key not in _OPTIONS:
            raise InputError(f'{name}: unknown option "{key}". {suggest(key, _OPTIONS)}')
    decimal = given.get("decimal")
    if decimal is not None and decimal.lower() not in _DECIMAL_MARKS:
        raise InputError(f'{name}: decimal: "{decimal}" is not a decimal mark. Use point or comma.')
    return FileOptions(given.get("encoding"), decimal and _DECIMAL_MARKS[decimal.lower()], given.get("sheet"))


def with_option(name: str | Path, key: str, value: str) -> str:
    """How to name the file with one more option, in quotes, for a remedy."""
    return f'"{Path(name).name}#{key}={value}"'


def beside(file: str | Path, name: str) -> Path:
    """The path of `name` as written in `file`: relative to that file's folder, with either kind of slash."""
    name = name.strip().replace("\\", "/")
    if (replayed := _replayed.get()) is not None:
        # Only Windows takes `D:/line.yaml` for absolute, or puts `/line.yaml` on the drive of `file`.
        for system in (PurePosixPath, PureWindowsPath):
            path = Path((system(Path(file).as_posix()).parent / name).as_posix())
            if _stored_name(file_of(path), replayed):
                return path
    return Path(file).parent / name


def local_path(name: str) -> Path:
    """The path for a name that came from another machine, with forward slashes."""
    return Path(name)


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """A file's contents. Within one recording, a file is read once, so a study never sees two versions of it."""
    path = file_of(path)
    recorded, replayed = _recorded.get(), _replayed.get()
    key = os.path.normpath(path).replace(os.sep, "/") if replayed is None else _stored_name(path, replayed)
    if key is None:
        raise InputError(f"{path}: this file is not among the stored inputs. Run the study from its own files.")
    if recorded is not None and key in recorded:
        return recorded[key]
    content = _from_disk(path, limit) if replayed is None else replayed[key]
    if recorded is not None:
        recorded[key] = content
    return content


def require_readable(path: Path, written: object, key: str) -> Path:
    """`path`, once it is known to be readable. The error names where it was `written`, and under which key."""
    try:
        read_bytes(path)
    except InputError as error:
        raise InputError(located(place_of(written), key, str(error))) from None
    return path


@contextmanager
def recording(replay: Mapping[str, bytes] | None = None) -> Iterator[dict[str, bytes]]:
    """Collect every file read in the block, by path. With `replay`, they come from there and not from the disk."""
    files: dict[str, bytes] = {}
    tokens = _recorded.set(files), _replayed.set(replay)
    try:
        yield files
    finally:
        _recorded.reset(tokens[0])
        _replayed.reset(tokens[1])


def recorded() -> dict[str, bytes]:
    """The files read so far in this recording, for work that must read them again elsewhere."""
    return dict(_recorded.get() or {})


def _split(name: str | Path) -> tuple[str, str]:
    """The file, and the text of its options."""
    match = _NAME_AND_OPTIONS.fullmatch(str(name))
    return (match[1], match[2]) if match else (str(name), "")


def _stored_name(path: Path, stored: Mapping[str, bytes]) -> str | None:
    """The name under which a record holds `path`, whichever system made the record."""
    on_posix, on_windows = posixpath.normpath(path.as_posix()), ntpath.normpath(path).replace("\\", "/")
    for name in (on_posix, on_windows):
        if name in stored:
            return name
    alike = [name for name in stored if name.lower() == on_windows.lower()]
    return alike[0] if len(alike) == 1 else None


def _from_disk(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except FileNotFoundError:
        match = closest(path.name, [near.name for near in path.parent.glob("*")])
        remedy = f'Did you mean "{path.with_name(match)}"?' if match else "Check the name and the folder."
        raise InputError(f"{path}: no such file. {remedy}") from None
    except (OSError, ValueError) as error:
        if os.path.isdir(path):  # noqa: PTH112 (it never raises). Windows reports a folder as a lack of permission.
            raise InputError(f"{path}: this is a folder. Name a file in it.") from None
        remedy = "Check its name and permissions"
        if isinstance(error, PermissionError):
            remedy += ", and close it if another program has it open"
        raise InputError(f"{path}: the file can't be read ({error}). {remedy}.") from None
    if len(content) > limit:
        raise InputError(f"{path}: the file is over the limit of {limit / 1e6:g} MB. Check that it is the right one.")
    return content
