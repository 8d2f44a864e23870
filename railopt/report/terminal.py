"""A View as terminal text. Everything goes through `literal`, so no name is ever read as markup or as an escape."""

import io
import re

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from railopt.report.view import Table, View

# Where output is piped or logged, lines are not wrapped to a window.
UNWRAPPED = 240


def literal(text: str, style: str = "") -> Text:
    return Text(re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "\ufffd", text), style)


def console(stderr: bool = False) -> Console:
    made = Console(stderr=stderr, highlight=False)
    return made if made.is_terminal else Console(stderr=stderr, highlight=False, width=UNWRAPPED)


def show(view: View, out: Console) -> None:
    out.print(literal(" ".join(view.finding), "bold"), soft_wrap=not out.is_terminal)
    for table in view.tables:
        if table.in_terminal:
            show_table(table, out)


def show_table(table: Table, out: Console) -> None:
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    narrow = out.is_terminal and out.width < 130
    for heading, numeric in zip(table.headings, table.numeric, strict=True):
        text = heading.replace(" ", "\n") if numeric and narrow else heading
        grid.add_column(literal(text), justify="right" if numeric else "left", no_wrap=numeric, overflow="fold")
    for number, row in enumerate(table.rows):
        grid.add_row(*map(literal, row), style="bold" if number in table.marked else None)
    out.print()
    out.print(literal(table.title, "bold"))
    out.print(grid)
    notes = [f"{table.omitted:,} more rows are in the result's tables." if table.omitted else "", table.note]
    if any(notes):
        out.print(literal(" ".join(notes).strip(), "dim"))


def as_text(view: View) -> str:
    buffer = io.StringIO()
    show(view, Console(file=buffer, width=120, force_jupyter=False, force_terminal=False))
    return "\n".join(line.rstrip() for line in buffer.getvalue().splitlines())
