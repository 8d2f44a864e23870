"""A table that may be too long for memory, kept in a temporary file part by part."""

import pickle
import tempfile
import weakref
from collections.abc import Iterator

import pandas as pd


class Spool:
    """A table gathered in parts. Parts may differ in their columns, and a column's type is settled once all are in."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 (closed with this object)
        weakref.finalize(self, self._file.close)
        self._kinds: dict[str, set[str]] = {}
        self._parts = 0

    def append(self, part: pd.DataFrame) -> None:
        for name in part.columns:
            self._kinds.setdefault(name, set()).add(pd.api.types.infer_dtype(part[name].dropna(), skipna=True))
        pickle.dump(part, self._file)
        self._parts += 1

    def __iter__(self) -> Iterator[pd.DataFrame]:
        types = {name: _common_type(kinds - {"empty"}) for name, kinds in self._kinds.items()}
        self._file.seek(0)
        for _ in range(self._parts):
            yield pickle.load(self._file).reindex(columns=list(types)).astype(types)


def _common_type(kinds: set[str]) -> str:
    if kinds == {"integer"}:
        return "Int64"
    if kinds == {"boolean"}:
        return "boolean"
    return "float64" if kinds and kinds <= {"integer", "floating", "mixed-integer-float"} else "str"
