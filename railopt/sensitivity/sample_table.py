"""An existing table of samples, one row a case, for the methods that need no design of their own."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from railopt.errors import InputError, Problems, listing, located, suggest
from railopt.files.document import place_of
from railopt.files.input_files import beside, read_bytes, require_readable
from railopt.sensitivity.config import SensitivityFile
from railopt.sensitivity.methods.given_data import GivenData
from railopt.uncertainty.distributions import Array

MOST_CASES = 2**18
MOST_CATEGORIES = 50
MAX_PARQUET_BYTES = 500_000_000
MOST_CELLS = 50_000_000
# A rank correlation above this gets a warning.
_CORRELATED = 0.3


@dataclass(frozen=True)
class SampleTable:
    """Cases that were evaluated elsewhere."""

    # Columns by name. An input holds numbers or categories; an output holds numbers.
    inputs: dict[str, Array]
    outputs: dict[str, Array]

    def __len__(self) -> int:
        return len(next(iter(self.outputs.values())))


def open_table(file: SensitivityFile, study: Path, problems: Problems) -> SampleTable:
    assert file.table
    path = require_readable(beside(study, file.table), file.table, "table")
    table = read_samples(path, file.columns, file.outputs or ["trains_per_hour"], problems)
    if not GivenData.least_samples <= len(table) <= MOST_CASES:
        raise InputError(f"{path}: there are {len(table):,} cases. Give {GivenData.least_samples} to {MOST_CASES:,}.")
    if pairs := _correlated(table):
        problems.warn(
            str(path), f"some inputs move together, so each gets credit for the other: {listing(pairs, most=4)}."
        )
    return table


def read_samples(path: Path, inputs: Sequence[str] | None, outputs: Sequence[str], problems: Problems) -> SampleTable:
    """The named columns of a CSV, xlsx or Parquet file. With no `inputs` named, every other column is one."""
    named = [*(inputs or ()), *outputs]
    is_parquet = path.suffix.lower() == ".parquet"
    frame = _parquet(path) if is_parquet else _sheet(path, named, inputs is None, problems)
    for name in named:
        if name not in frame:
            problems.add(place_of(name), f'{path.name} has no column "{name}". {suggest(name, map(str, frame))}')
        elif named.count(name) > 1:
            problems.add(place_of(name), f'"{name}" is listed twice. A column is one input or one output.')
    problems.raise_any()
    table = SampleTable({}, {})
    inputs = inputs or [str(name) for name in frame if name not in outputs]
    for name in (*inputs, *outputs):
        with problems.at(located(str(path), name)):
            values = _values(frame[name], categories=name not in outputs)
            if name in outputs:
                table.outputs[str(name)] = values
            elif len(np.unique(values)) > 1:
                table.inputs[str(name)] = values
            else:
                problems.warn(located(str(path), name), "this column does not vary, so it is not ranked.")
    problems.raise_any()
    if not table.inputs:
        raise InputError(f"{path}: no input column varies. Add the columns that were sampled.")
    return table


def _parquet(path: Path) -> pd.DataFrame:
    import pyarrow as pa
    from pyarrow.parquet import ParquetFile

    content = read_bytes(path, MAX_PARQUET_BYTES)
    try:
        file = ParquetFile(io.BytesIO(content))
        if file.metadata.num_rows * file.metadata.num_columns > MOST_CELLS:
            raise InputError(f"{path}: the table is over the limit of {MOST_CELLS:,} cells. Use a part of it.")
        frame: pd.DataFrame = file.read().to_pandas()
    except (pa.ArrowException, OSError):
        raise InputError(f"{path}: this is not a readable Parquet file. Export it again.") from None
    return frame.rename(columns=str).set_axis(range(1, len(frame) + 1))


def _sheet(path: Path, named: Sequence[str], all_columns: bool, problems: Problems) -> pd.DataFrame:
    """Cells as text with a decimal point, by row number. Units are left as they are: no index depends on them."""
    from railopt.files.sheets import read_table
    from railopt.files.sheets.columns import warn_of_figures_in_notes

    table = read_table(path, problems, expect=named)
    asked = {table.find(name): str(name) for name in named}
    columns = {}
    for column in table.columns:
        if column in asked or (all_columns and not column.is_notes):
            with problems.at():
                cells = [row.value(column).removesuffix(f" {column.unit}") or None for row in table.rows]
                columns[asked.get(column, str(column.name))] = cells
        elif all_columns:
            warn_of_figures_in_notes(table, column)
    problems.raise_any()
    others = {str(column.name): None for column in table.columns if column not in asked and not all_columns}
    return pd.DataFrame(others | columns, index=[row.number for row in table.rows])


def _values(column: "pd.Series[str]", categories: bool) -> Array:
    numbers: Array = pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    bad = ~np.isfinite(numbers)
    if categories and bad.all() and column.notna().all():
        if column.nunique() > MOST_CATEGORIES:
            raise InputError(f"this text has over {MOST_CATEGORIES} different values. List the inputs under columns.")
        return np.strings.lower(column.to_numpy(dtype=str))
    if bad.any():
        rows = listing((f"row {row}" for row in column.index[bad]), most=6)
        raise InputError(f"there is no number in {rows}. Leaving cases out would bias the indices, so fill them in.")
    return numbers


def _correlated(table: SampleTable) -> list[str]:
    ranks = pd.DataFrame(table.inputs).rank().to_numpy()
    correlation, names = np.atleast_2d(np.corrcoef(ranks.T)), list(table.inputs)
    strong = np.triu(np.abs(correlation) > max(_CORRELATED, 4 / np.sqrt(len(table))), 1)
    return [f"{names[j]} with {names[k]} ({correlation[j, k]:.2f})" for j, k in np.argwhere(strong)]
