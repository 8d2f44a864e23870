"""The one way to read an input file, so that a result can record, fingerprint and replay all that it stood on."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from railopt.errors import InputError, closest, located
from railopt.readers.document import place_of
from railopt.readers.options import file_of

MAX_FILE_BYTES = 20_000_000

_recorded: ContextVar[dict[str, bytes] | None] = ContextVar("recorded", default=None)
_replayed: ContextVar[Mapping[str, bytes] | None] = ContextVar("replayed", default=None)


def beside(file: str | Path, name: str) -> Path:
    """The path of `name` as written in `file`: relative to that file's folder, with either kind of slash."""
    return Path(file).parent / name.strip().replace("\\", "/")


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """A file's contents. Within one recording, a file is read once, so a study never sees two versions of it."""
    path = file_of(path)
    key, recorded, replayed = os.path.normpath(path), _recorded.get(), _replayed.get()
    if recorded is not None and key in recorded:
        return recorded[key]
    if replayed is not None and key not in replayed:
        raise InputError(f"{path}: this file is not among the stored inputs. Run the study from its own files.")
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


def _from_disk(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except FileNotFoundError:
        match = closest(path.name, [near.name for near in path.parent.glob("*")])
        remedy = f'Did you mean "{path.with_name(match)}"?' if match else "Check the name and the folder."
        raise InputError(f"{path}: no such file. {remedy}") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder. Name a file in it.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: the file can't be read ({error}). Check its name and permissions.") from None
    if len(content) > limit:
        raise InputError(f"{path}: the file is over the limit of {limit / 1e6:g} MB. Check that it is the right one.")
    return content
