"""The keys of `study: sweep`, and its named scenarios: written in the study file, or as a table with one a row."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, WithJsonSchema

from railopt.errors import InputError, Problems, located
from railopt.files.document import LocatedMapping, place_of, text_at
from railopt.files.input_files import beside, require_readable
from railopt.files.sections import Scalar
from railopt.files.sheets import read_table
from railopt.files.sheets.columns import warn_of_figures_in_notes
from railopt.files.sheets.declared import as_declared
from railopt.files.sheets.header import SheetColumn
from railopt.line.model import Line
from railopt.line.parameter import Parameter
from railopt.line.paths import resolve
from railopt.line.units import COUNT
from railopt.runs.study import StudyFile

BUDGET = Parameter("budget", "The budget of the study that is run at each point", COUNT)


class SweepFile(StudyFile):
    """The keys of `study: sweep`."""

    grid: dict[Scalar, Annotated[Any, WithJsonSchema({"type": ["array", "object"]})]] = Field(
        {}, description="For each path, or `budget`: a list of values, or a range with min, max and step"
    )
    scenarios: Annotated[Any, WithJsonSchema({"type": ["object", "string"]})] = Field(
        None, description="Named sets of changes by path, or a CSV or xlsx file with one a row"
    )
    of: Scalar | None = Field(None, description="A study to run at each point, relative to this file")
    outputs: list[Scalar] = Field([], description="Outputs to chart. An element's are added to the table")


def read_scenarios(given: object, study: Path, line: Line, problems: Problems) -> Mapping[str, Any]:
    """Each scenario's changes by path, still as located text."""
    if given is None or isinstance(given, dict):
        return given or {}
    scenarios = LocatedMapping()
    with problems.at():
        if not isinstance(given, str) or not given:
            remedy = 'Give a table\'s file name, or lines such as "Longer stops: {dwell: 40 s}".'
            raise InputError(located(place_of(given), "scenarios", f"these can't be read. {remedy}"))
        _read_rows(require_readable(beside(study, given), given, "scenarios"), line, scenarios, problems)
    return scenarios


def _read_rows(path: Path, line: Line, scenarios: LocatedMapping, problems: Problems) -> None:
    table = read_table(path, problems, expect=["scenario", "name"])
    names = table.find("name") or table.column("scenario")
    columns = []
    for column in table.columns:
        if column.is_notes:
            warn_of_figures_in_notes(table, column)
        elif column is not names:
            with problems.at(place_of(column.name)):
                columns.append((column, *_meaning(line, column)))
    for row in table.rows:
        with problems.at():
            name = text_at(row.text(names), row.place)
            if name in scenarios:
                raise InputError(f'{row.place}: the scenario "{name}" is given twice. Rename one.')
            cells = [(heading, row.value(column, parameter)) for column, heading, parameter in columns]
            scenarios[name] = {text_at(heading, place_of(cell)): cell for heading, cell in cells if cell}


def _meaning(line: Line, column: SheetColumn) -> tuple[str, Parameter]:
    """The path that a column stands for, and what its cells must be."""
    if column.key == BUDGET.name:
        return BUDGET.name, BUDGET
    target = resolve(line, as_declared(column.name))
    return target.path, target.parameter
