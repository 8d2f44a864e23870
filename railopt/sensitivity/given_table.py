"""Delta or PAWN on a table of samples that already exists."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from railopt.errors import InputError, Problems, listing
from railopt.files.input_files import beside, require_readable
from railopt.runs.study import Answer
from railopt.runs.work import Runner
from railopt.sensitivity.config import SensitivityFile
from railopt.sensitivity.design import GIVEN_DATA
from railopt.sensitivity.indices import indices_answer
from railopt.sensitivity.methods.base import varies
from railopt.sensitivity.methods.given_data import GivenData
from railopt.sensitivity.odds import spread_answer
from railopt.sensitivity.sample_table import SampleTable, read_samples
from railopt.uncertainty.distributions import Array

MOST_CASES = 2**18
_CORRELATED = 0.3
_LUMP = 0.05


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


def table_answers(file: SensitivityFile, table: SampleTable, runner: Runner) -> list[Answer]:
    method, outputs = GIVEN_DATA[file.method_name], np.array(list(table.outputs.values()))
    found = dict(
        zip(table.outputs, method.of_table(runner, list(table.inputs.values()), outputs, file.seed), strict=True)
    )
    return [
        Answer({"tested": "table", "samples": len(table)}, warnings=list(lump_warnings(file, table.outputs))),
        indices_answer(method, list(table.inputs), found, file.precision),
        spread_answer(table.outputs, {}),
    ]


def lump_warnings(file: SensitivityFile, outputs: Mapping[str, Array]) -> Iterator[str]:
    """Delta compares densities, which an output with many equal values does not have."""
    for name, values in outputs.items() if file.method_name == "delta" else ():
        share = np.unique(values, return_counts=True)[1].max() / len(values)
        if share > _LUMP and varies(values):
            yield f"{name} has one value in {share:.0%} of the cases, which makes delta rough. pawn suits it better."


def _correlated(table: SampleTable) -> list[str]:
    ranks = pd.DataFrame(table.inputs).rank().to_numpy()
    correlation, names = np.atleast_2d(np.corrcoef(ranks.T)), list(table.inputs)
    strong = np.triu(np.abs(correlation) > max(_CORRELATED, 4 / np.sqrt(len(table))), 1)
    return [f"{names[j]} with {names[k]} ({correlation[j, k]:.2f})" for j, k in np.argwhere(strong)]
