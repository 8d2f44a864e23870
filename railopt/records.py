"""Typed results. A study builds records, they are stored as JSON and tables, and a view reads the same records back.

A field's name is its JSON key or its column, less any trailing underscore, and fields are stored in their order.
Reading checks no type, since a NaN is stored as null. A field that an older result may lack needs a default.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import MISSING, dataclass, fields
from enum import Enum, auto
from functools import cache, partial
from types import NoneType, UnionType
from typing import (
    Annotated,
    Any,
    NamedTuple,
    Protocol,
    TypeVar,
    Union,
    dataclass_transform,
    get_args,
    get_origin,
    get_type_hints,
)

import pandas as pd


class _Mark(Enum):
    IF_ANY = auto()
    INLINE = auto()
    SAMPLE = auto()


T = TypeVar("T")
# The key is left out where the value is None. A plain `T | None` is stored as null.
IfAny = Annotated[T | None, _Mark.IF_ANY]
# A record, or a dict of keys that are not known in advance, whose keys stand among its parent's.
Inline = Annotated[T, _Mark.INLINE]
# A large table, stored as Parquet and left out of the workbook.
Sample = Annotated[T, _Mark.SAMPLE]


@dataclass_transform(kw_only_default=True, frozen_default=True)
class Record:
    """A JSON object or a table's row. A subclass is a frozen dataclass, built with keywords."""

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, kw_only=True)(cls)


class Columns(Record):
    """A long table held by column: each field is an array, where a row's would be one value."""


R = TypeVar("R", bound=Record)


class Stored(Protocol):
    """All that a report may draw on, so that a result folder is enough to redraw it."""

    @property
    def summary(self) -> dict[str, Any]: ...

    @property
    def tables(self) -> Mapping[str, pd.DataFrame]: ...

    @property
    def manifest(self) -> dict[str, Any]: ...


class _Field(NamedTuple):
    """How one field of a record is stored."""

    name: str
    key: str
    # Its type, without None.
    kind: Any
    marks: tuple[Any, ...]
    required: bool


def to_dict(record: Record) -> dict[str, Any]:
    """The record as JSON holds it, or as one row."""
    stored: dict[str, Any] = {}
    for field in _fields(type(record)):
        value = getattr(record, field.name)
        if _Mark.INLINE in field.marks:
            stored |= _stored(value) or {}
        elif value is not None or _Mark.IF_ANY not in field.marks:
            stored[field.key] = _stored(value)
    return stored


def from_dict(kind: type[R], stored: Mapping[str, Any]) -> R:
    """The record that `to_dict` stored. Keys that it does not know are passed over, unless it has an inline dict."""
    values: dict[str, Any] = {}
    for field in _fields(kind):
        if _Mark.INLINE in field.marks:
            values[field.name] = _inline_value(kind, field, stored)
        elif field.key in stored:
            value = stored[field.key]
            values[field.name] = None if value is None else _reader(field.kind)(value)
    return kind(**values)


def to_frame(kind: type[R], rows: Iterable[R]) -> pd.DataFrame:
    """The rows as a table. With no rows it still has its columns."""
    stored = [to_dict(row) for row in rows]
    return pd.DataFrame(stored) if stored else pd.DataFrame(columns=_keys(kind, always=True))


def from_frame(kind: type[R], frame: pd.DataFrame) -> list[R]:
    """A table's rows, with plain Python values. An empty cell is None."""
    cells = frame.astype(object).where(frame.notna(), None)
    return [from_dict(kind, dict(zip(map(str, cells), row, strict=True))) for row in cells.to_numpy().tolist()]


def split_result(result: Record) -> tuple[dict[str, Any], dict[str, pd.DataFrame], dict[str, pd.DataFrame]]:
    """A typed result's summary, tables and samples.

    Its field `summary` is a record. Each other field is a table: a list of records, `Columns`, a DataFrame, or None.
    """
    summary: dict[str, Any] = {}
    tables: dict[str, pd.DataFrame] = {}
    samples: dict[str, pd.DataFrame] = {}
    for field in _fields(type(result)):
        value = getattr(result, field.name)
        if field.name == "summary":
            summary = to_dict(value)
        elif value is not None:
            (samples if _Mark.SAMPLE in field.marks else tables)[field.key] = _as_frame(field.kind, value)
    return summary, tables, samples


def read_result(kind: type[R], stored: Stored) -> R:
    """The typed result that `split_result` stored. Samples are left on the disk, so each needs a default."""
    values: dict[str, Any] = {}
    for field in _fields(kind):
        if field.name == "summary":
            values[field.name] = from_dict(field.kind, stored.summary)
        elif field.key in stored.tables and _Mark.SAMPLE not in field.marks:
            values[field.name] = read_table(field.kind, stored.tables[field.key])
    return kind(**values)


def read_table(kind: Any, frame: pd.DataFrame) -> Any:
    """A stored table as `kind`: a list of records, `Columns`, or the DataFrame itself."""
    if get_origin(kind) is list:
        return from_frame(get_args(kind)[0], frame)
    if issubclass(kind, Columns):
        return from_dict(kind, {str(name): column.to_numpy() for name, column in frame.items()})
    return frame


def _as_frame(kind: Any, table: Any) -> pd.DataFrame:
    if isinstance(table, pd.DataFrame):
        return table
    if isinstance(table, Columns):
        return pd.DataFrame(to_dict(table))
    return to_frame(get_args(kind)[0], table)


def _stored(value: Any) -> Any:
    if isinstance(value, Record):
        return to_dict(value)
    if isinstance(value, list | tuple):
        return [_stored(item) for item in value]
    if isinstance(value, dict):
        return {key: _stored(item) for key, item in value.items()}
    return value


def _inline_value(parent: type[Record], field: _Field, stored: Mapping[str, Any]) -> Any:
    """An inline dict takes the keys that no field has. An inline record is None unless all that it needs is there."""
    if not _is_record(field.kind):
        known = _all_keys(parent)
        return _reader(field.kind)({key: value for key, value in stored.items() if key not in known})
    needed = [own.key for own in _fields(field.kind) if own.required and _Mark.INLINE not in own.marks]
    return from_dict(field.kind, stored) if all(key in stored for key in needed) else None


@cache
def _reader(kind: Any) -> Callable[[Any], Any]:
    """The function that turns a stored value into this type."""
    kind = _without_none(kind)
    if _is_record(kind):
        return partial(from_dict, kind)
    if get_origin(kind) not in (list, dict):
        return lambda value: value
    read = _reader(get_args(kind)[-1])
    if get_origin(kind) is list:
        return lambda items: [None if item is None else read(item) for item in items]
    return lambda items: {key: None if item is None else read(item) for key, item in items.items()}


def _declared_fields(kind: Any) -> list[_Field]:
    hints, found = get_type_hints(kind, include_extras=True), []
    for field in fields(kind):
        hint, marks = hints[field.name], []
        if get_origin(hint) is Annotated:
            hint, *marks = get_args(hint)
        required = field.default is MISSING and field.default_factory is MISSING
        found.append(_Field(field.name, field.name.removesuffix("_"), _without_none(hint), tuple(marks), required))
    return found


_fields: Callable[[Any], list[_Field]] = cache(_declared_fields)


def _keys(kind: Any, always: bool = False) -> list[str]:
    """The keys that a record may have, or those that it always has."""
    keys = []
    for field in _fields(kind):
        if _Mark.INLINE in field.marks:
            keys += _keys(field.kind, always) if _is_record(field.kind) else []
        elif not (always and _Mark.IF_ANY in field.marks):
            keys.append(field.key)
    return keys


_all_keys: Callable[[Any], list[str]] = cache(_keys)


def _without_none(kind: Any) -> Any:
    if get_origin(kind) not in (Union, UnionType):
        return kind
    members = [member for member in get_args(kind) if member is not NoneType]
    return members[0] if len(members) == 1 else Any


def _is_record(kind: Any) -> bool:
    return isinstance(kind, type) and get_origin(kind) is None and issubclass(kind, Record)
