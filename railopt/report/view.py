"""How a result is told: a finding, charts and tables. The terminal, the page and the notebook all show one View."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import pandas as pd

from railopt.line.units import METRIC, Dimension, Units

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Rows of one table on a page. The CSV file and the workbook hold them all.
MAX_ROWS = 500
# A long table shows this many rows at first. A few more are not worth folding.
FIRST_ROWS, _FEW = 25, 5
# A cell of a numeric column that is longer than this is words, which may wrap.
LONGEST_NUMBER = 24


Row = TypeVar("Row")


@dataclass(frozen=True)
class Column(Generic[Row]):
    """A column to show, and how to get its cell from a row.

    `spec` is a format such as `,.1f` or `.0%`; without one the column is text. With a `dimension`, values are converted
    for display and the heading gains the unit.
    """

    heading: str
    cell: Callable[[Row], object]
    spec: str = ""
    dimension: Dimension | None = None
    shown: bool = True


@dataclass(frozen=True)
class Table:
    """A table ready to show: every cell is text."""

    title: str
    headings: list[str]
    rows: list[list[str]]
    numeric: list[bool]
    note: str = ""
    # Rows to stand out, such as bottlenecks.
    marked: frozenset[int] = frozenset()
    # Rows left out because there were too many.
    omitted: int = 0
    in_terminal: bool = True
    # Whether the last row is a total.
    total: bool = False
    # Whether the page folds it away whole.
    minor: bool = False

    @property
    def folded(self) -> range:
        """The rows that are out of sight until asked for."""
        rest = range(FIRST_ROWS, len(self.rows) - self.total)
        return rest if len(rest) > _FEW else range(0)


@dataclass(frozen=True)
class Chart:
    """`draw` is called only when a page is made, so that printing never loads Matplotlib."""

    name: str
    title: str
    draw: "Callable[[Axes], None]"
    height: float = 3.6  # inches
    note: str = ""
    # Picking the artist whose gid is `pick-3` shows the fourth of these tables.
    picks: Sequence[Table] = ()


@dataclass(frozen=True)
class View:
    """All that is said of one result."""

    # The question, as a heading: "Capacity", "Best plan".
    heading: str
    # Two or three sentences that give the answer.
    finding: list[str]
    charts: list[Chart] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    # A few (value, caption) pairs, set large at the top of the page.
    figures: list[tuple[str, str]] = field(default_factory=list)


def table(
    title: str,
    rows: Sequence[Row],
    columns: Sequence[Column[Row]],
    units: Units = METRIC,
    *,
    note: str = "",
    marked: Callable[[Row], object] | None = None,
    in_terminal: bool = True,
) -> Table:
    """Format rows for people. A column whose cells are all empty is left out, and `marked` rows stand out."""
    shown = rows[:MAX_ROWS]
    headings, cells, numeric = [], [], []
    for column in columns:
        if not column.shown:
            continue
        values: list[Any] = [column.cell(row) for row in shown]
        if not shown or not all(map(pd.isna, values)):
            unit = f" ({units.label(column.dimension)})" if column.dimension else ""
            headings.append(column.heading + unit)
            cells.append([_cell(value, column, units) for value in values])
            numeric.append(bool(column.spec))
    return Table(
        title,
        headings,
        [list(row) for row in zip(*cells, strict=True)],
        numeric,
        note,
        frozenset(number for number, row in enumerate(shown) if marked and marked(row)),
        len(rows) - len(shown),
        in_terminal,
    )


def totalled(listed: Table, sums: Table) -> Table:
    """`listed` with the one row of `sums` beneath it, each figure under the heading that it shares."""
    figures = dict(zip(sums.headings, sums.rows[0], strict=True))
    row = ["Total", *(figures.get(heading, "") for heading in listed.headings[1:])]
    return replace(listed, rows=[*listed.rows, row], marked=frozenset({len(listed.rows)}), total=True)


def _cell(value: Any, column: Column[Any], units: Units) -> str:
    if pd.isna(value):
        return "–" if column.spec else ""
    if isinstance(value, str) or not column.spec:
        return str(value)
    text = format(units.convert(value, column.dimension) if column.dimension else value, column.spec)
    return text if text.strip("+-0.%") else text.lstrip("+-")  # no "-0.00"
