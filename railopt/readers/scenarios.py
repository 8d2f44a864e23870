"""A sweep's named scenarios, written in the study file or as a table with one a row."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from railopt.errors import InputError, Problems, located
from railopt.line.model import Line
from railopt.line.parameter import Parameter
from railopt.line.paths import resolve
from railopt.line.units import COUNT
from railopt.readers.document import Block, place_of, text_at
from railopt.readers.files import beside, require_readable
from railopt.readers.sheets import read_table

BUDGET = Parameter("budget", "The budget of the study that is run at each point", COUNT)


def read_scenarios(given: object, study: Path, line: Line, problems: Problems) -> Mapping[str, Any]:
    """Each scenario's changes by path, still as located text."""
    if given is None or isinstance(given, dict):
        return given or {}
    scenarios = Block()
    with problems.at():
        if not isinstance(given, str) or not given:
            remedy = 'Give a table\'s file name, or lines such as "Longer stops: {dwell: 40 s}".'
            raise InputError(located(place_of(given), "scenarios", f"these can't be read. {remedy}"))
        _read_rows(require_readable(beside(study, given), given, "scenarios"), line, scenarios, problems)
    return scenarios


def _read_rows(path: Path, line: Line, scenarios: Block, problems: Problems) -> None:
    table = read_table(path, problems, expect=["scenario", "name"])
    names = table.find("name") or table.column("scenario")
    parameters = []
    for column in table.columns:
        if column is not names and not column.is_notes:
            with problems.at(place_of(column.name)):
                parameters.append(
                    (column, BUDGET if column.key == BUDGET.name else resolve(line, column.name).parameter)
                )
    for row in table.rows:
        with problems.at():
            name = text_at(row.text(names), row.place)
            if name in scenarios:
                raise InputError(f'{row.place}: the scenario "{name}" is given twice. Rename one.')
            cells = [(column, row.value(column, parameter)) for column, parameter in parameters]
            paths = (BUDGET.name if column.key == BUDGET.name else column.name for column, _ in cells)
            scenarios[name] = {
                text_at(p, place_of(cell)): cell for p, (_, cell) in zip(paths, cells, strict=True) if cell
            }
