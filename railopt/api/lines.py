"""Reading and evaluating a line."""

import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from railopt.errors import InputError, Problems, listing
from railopt.files.changes import Change, apply_changes, read_changes, warn_of_unread
from railopt.files.lines import open_line
from railopt.line import evaluation
from railopt.line.model import Line
from railopt.line.notes import line_warnings, why_unread
from railopt.line.paths import assign
from railopt.line_capacity.study import capacity_answer
from railopt.runs.result import Result, finish

FilePath = str | PathLike[str]


def read_line(path: FilePath) -> Line:
    """Read and check a line file: YAML, CSV or xlsx. Raises InputError with every problem in it."""
    problems = Problems()
    line, _ = _open(path, {}, problems)
    _warn(problems)
    return line


def capacity(line: Line | FilePath, changes: Mapping[str, Any] | None = None) -> Result:
    """The line's capacity and bottleneck, with `changes` by path: `capacity(line, {"Central.dwell": "40 s"})`."""
    problems = Problems()
    line, made = _open(line, changes, problems)
    line = apply_changes(line, made)
    evaluated = evaluation.evaluate(line)
    warn_of_unread(evaluated, made, problems)
    return finish(capacity_answer(evaluated), "capacity", line, [*problems.warnings, *line_warnings(evaluated)])


def evaluate(
    line: Line | FilePath, changes: Mapping[str, Any] | pd.DataFrame | None = None, outputs: Sequence[str] | None = None
) -> pd.DataFrame:
    """Evaluate many cases in one call, one row a case.

    A change is text with a unit, an SI number or array, a `(values, unit)` pair, or a list of texts or choices. A
    DataFrame gives one change a column. Speeds and grades always need their unit. `outputs` are paths such as
    `Central.headway_s`; by default, all of the line's and the first `bottleneck`.
    """
    problems = Problems()
    line, made = _open(line, changes, problems, arrays=True)
    cases = _count_cases(made)
    evaluated = evaluation.evaluate(line, assign((change.target, change.value) for change in made))
    for change in made:
        problems.warn("", why_unread(line, change.target, evaluated.read) or "")
    _warn(problems)
    if outputs is None:
        columns = {name: value for name, value in evaluated.totals.items() if value is not None}
        columns["bottleneck"] = _first_bottleneck(evaluated, cases)
    else:
        paths = [outputs] if isinstance(outputs, str) else outputs
        columns = {output.path: evaluated[output] for path in paths for output in evaluated.find_outputs(path)}
    return pd.DataFrame({name: _column(values, cases) for name, values in columns.items()})


def _open(
    line: Line | FilePath, changes: object, problems: Problems, arrays: bool = False
) -> tuple[Line, list[Change]]:
    with problems.at():
        opened = line if isinstance(line, Line) else open_line(as_path(line), problems)
        made = read_changes(opened, _by_path(changes), problems, arrays) if opened.elements else []
    problems.raise_any()
    return opened, made


def as_path(given: object) -> Path:
    if not isinstance(given, str | PathLike):
        raise InputError(f"a file's path is needed here, not a {type(given).__name__}. Save it, and pass its name.")
    return Path(given)


def _by_path(changes: object) -> dict[str, Any]:
    if changes is None:
        return {}
    if not isinstance(changes, Mapping | pd.DataFrame):
        raise InputError('changes are a mapping from path to value, as in {"Central.dwell": "40 s"}.')
    return {path if isinstance(path, str) else str(path): _unwrapped(value) for path, value in changes.items()}


def _unwrapped(value: object) -> object:
    return value.tolist() if isinstance(value, pd.Series) else value


def _warn(problems: Problems) -> None:
    for warning in filter(None, problems.warnings):
        warnings.warn(warning, stacklevel=3)


def _count_cases(changes: list[Change]) -> int:
    shapes = {change.target.path: change.value.shape for change in changes if isinstance(change.value, np.ndarray)}
    if len(set(shapes.values())) > 1 or any(len(shape) != 1 for shape in shapes.values()):
        given = listing(f"{path} has shape {shape}" for path, shape in shapes.items())
        raise InputError(f"{given}. Give flat arrays of one length, with an entry for each case.")
    return int(next(iter(shapes.values()), (1,))[0])


def _first_bottleneck(evaluated: evaluation.Evaluation, cases: int) -> "pd.Categorical[Any]":
    first = np.zeros(cases, dtype=int)
    for index in reversed(range(len(evaluated.elements))):
        first = np.where(evaluated.binds(index), index, first)
    return pd.Categorical.from_codes(first, pd.Index([element.path for element in evaluated.line.elements]))


def _column(values: Any, cases: int) -> Any:
    return values if isinstance(values, pd.Categorical) else np.broadcast_to(values, cases)
