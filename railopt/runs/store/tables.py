"""Tables as CSV that is safe to open in a spreadsheet, and that reads back with the same values and types."""

import codecs
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from railopt.runs.store.manifest import TableEntry
from railopt.runs.store.saving import move

# A spreadsheet would run such text as a formula. An apostrophe before it keeps it text, and is itself guarded.
_FORMULA = r"^(\s*[=+\-@＝＋－＠]|['\t\r])"
# pandas 3.0 misreads a float's last digits unless asked not to. Later releases are exact, and deprecate the option.
_EXACT_FLOATS: dict[str, Any] = {"float_precision": "round_trip"} if pd.__version__.startswith("3.0.") else {}


def _guard(text: Any) -> Any:
    return text.str.replace(_FORMULA, r"'\1", regex=True)


def write_csv(file: Path, parts: Iterable[pd.DataFrame]) -> TableEntry:
    """Write the parts as one table, and describe it for the manifest."""
    rows, columns, plain = 0, {}, True
    with file.open("wb") as out:
        for number, part in enumerate(parts):
            columns = {str(name): str(kind) for name, kind in part.dtypes.items()}
            guarded = part.assign(**{name: _guard(part[name]) for name, kind in columns.items() if kind == "str"})
            header = list(_guard(pd.Index(list(columns), dtype="str"))) if number == 0 else False
            text = guarded.to_csv(index=False, header=header, lineterminator="\n")
            plain &= text.isascii()
            out.write(text.encode())
            rows += len(part)
    if not plain:
        _mark_as_utf8(file)
    return {"file": file.name, "rows": rows, "columns": columns}


def _mark_as_utf8(file: Path) -> None:
    """Excel reads a CSV file in the local code page unless it starts with a byte-order mark."""
    marked = file.with_suffix(".part")
    with file.open("rb") as source, marked.open("wb") as out:
        out.write(codecs.BOM_UTF8)
        shutil.copyfileobj(source, out)
    move(marked, file)


def write_parquet(file: Path, table: pd.DataFrame) -> TableEntry:
    # Sampled numbers don't compress, and trying is most of the time spent.
    text = [str(name) for name, kind in table.dtypes.items() if kind == "str"]
    table.to_parquet(file, index=False, compression=None, use_dictionary=text, write_statistics=False)
    return {"file": file.name, "rows": len(table), "columns": {str(n): str(kind) for n, kind in table.dtypes.items()}}


def read_table(folder: Path, entry: TableEntry, rows: int | None = None) -> pd.DataFrame:
    """A table from its manifest entry. `rows` limits a CSV file to its start."""
    file, columns = folder / entry["file"], entry["columns"]
    if file.suffix == ".parquet":
        return pd.read_parquet(file)
    if not columns:
        return pd.DataFrame()
    table: pd.DataFrame = pd.read_csv(
        file,
        header=0,
        names=list(columns),
        dtype=columns,
        nrows=rows,
        keep_default_na=False,
        na_values=[""],
        skip_blank_lines=False,
        **_EXACT_FLOATS,
    )
    return table.assign(**{name: table[name].str.removeprefix("'") for name, kind in columns.items() if kind == "str"})
