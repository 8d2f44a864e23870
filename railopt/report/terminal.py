"""A View as terminal text. Everything goes through `literal`, so no name is ever read as markup or as an escape."""

import os
import re
from collections.abc import Iterable, Iterator

from rich.console import Console
from rich.text import Text

from railopt.report.grid import TableLayout, wrap
from railopt.report.view import Table, View

# Where output is piped or logged, sentences are not wrapped and tables have this much room, unless COLUMNS is set.
UNWRAPPED = 240
_REPR_WIDTH = 120


def literal(text: str, style: str = "") -> Text:
    return Text(re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "\ufffd", text), style)


def console(stderr: bool = False) -> Console:
    made = Console(stderr=stderr, highlight=False)
    return made if _has_known_width(made) else Console(stderr=stderr, highlight=False, width=UNWRAPPED)


def show(view: View, out: Console, caveats: str = "", *, brief: bool = False) -> None:
    """If `brief`, long tables are cut short, and a finding that would scroll out of the window is said again."""
    finding = _paragraph(" ".join(view.finding), "bold", out)
    lines = [*finding, *_tables(view, out.width, brief)]
    if caveats:
        lines += [Text(), *_paragraph(caveats, "dim", out)]
    if brief and len(lines) > out.height:
        lines += [Text(), *finding]
    _print(lines, out)


def show_table(table: Table, out: Console) -> None:
    _print(_table(table, out.width, brief=False), out)


def as_text(view: View) -> str:
    return "\n".join(line.plain for line in [literal(" ".join(view.finding)), *_tables(view, _REPR_WIDTH, False)])


def _has_known_width(out: Console) -> bool:
    return out.is_terminal or os.environ.get("COLUMNS", "").isdigit()


def _print(lines: Iterable[Text], out: Console) -> None:
    out.print(Text("\n").join(lines), soft_wrap=True)


def _paragraph(text: str, style: str, out: Console) -> list[Text]:
    return _styled(wrap(text, out.width) if _has_known_width(out) else [text], style)


def _styled(lines: Iterable[str], style: str) -> list[Text]:
    return [literal(line, style) for line in lines]


def _tables(view: View, width: int, brief: bool) -> list[Text]:
    lines: list[Text] = []
    for table in view.tables:
        if table.in_terminal:
            lines += _table(table, width, brief)
    return lines


def _table(table: Table, width: int, brief: bool) -> Iterator[Text]:
    grid = TableLayout(table, width)
    folded = table.folded if brief else range(0)
    yield from _styled(["", *wrap(table.title, width), *grid.head()], "bold")
    yield Text(grid.rule())
    for number, row in enumerate(table.rows):
        if number not in folded:
            yield from _styled(grid.row(row), "bold" if number in table.marked else "")
            yield from _styled(grid.remarks(row), "dim")
        elif number == folded.start:
            yield from _styled(
                wrap(f"… and {len(folded):,} more rows. Pipe or redirect the output for all.", width), "dim"
            )
    notes = [f"{table.omitted:,} more rows are in the result's tables." if table.omitted else "", table.note]
    if any(notes):
        yield from _styled(wrap(" ".join(notes).strip(), width), "dim")
