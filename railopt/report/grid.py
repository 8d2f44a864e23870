"""A Table as lines of text that fit a window.

Room is found in this order: headings stack, remarks fold onto a second line, and then remarks move beneath their row.
Names fold only when nothing else is left, and numbers never do.

Rich's own Table is not used, because it can't move a remark beneath its row. On the 70 tables of the example studies,
with each column of numbers held at its width, it splits words of names or remarks in 9 tables at 80 columns, against
none here. At 60 columns it splits words in 30 and cuts numbers in 2, where this layout splits words in 5 and lets 11
run past the edge. It also takes 0.33 s for 500 rows, against 0.02 s.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from rich.cells import cell_len, chop_cells

from railopt.report.view import LONGEST_NUMBER, Table

_GAP = "  "
_NARROWEST, _LONGEST_NAME = 12, 44
# Places to break a line, best first: between phrases, between words that are not a number and its unit, at any space.
_BREAKS = (r"(?<=[,;]) ", r"(?<!\d) ", " ")


def wrap(text: str, width: int, breaks: Sequence[str] = _BREAKS[1:]) -> list[str]:
    """Lines of at most `width` cells, broken at the first of the `breaks` patterns that serves."""
    lines: list[str] = []
    if "\n" in text:
        for part in text.split("\n"):
            lines += wrap(part, width, breaks)
        return lines
    if cell_len(text) <= width:
        return [text]
    if not breaks:
        return chop_cells(text, max(width, 2))
    for piece in re.split(breaks[0], text):
        if lines and cell_len(joined := f"{lines[-1]} {piece}") <= width:
            lines[-1] = joined
        else:
            lines += wrap(piece, width, breaks[1:])
    return lines


class TableLayout:
    """The column widths of one table in one window, and its lines of text."""

    def __init__(self, table: Table, width: int) -> None:
        self.table, self.width = table, width
        self.columns = list(range(len(table.headings)))
        self.needs = [max((cell_len(row[c]) for row in table.rows), default=0) for c in self.columns]
        text = [c for c in self.columns if not table.numeric[c]]
        # The first column of text names the rows, unless they go by a number, as the frontier's do.
        self.name = text[0] if text and text[0] < 2 else None
        remarks = [c for c in text if c != self.name and self.needs[c] > _NARROWEST]
        self.beneath: list[int] = []
        while not self._fit() and remarks:
            self.beneath.insert(0, remarks.pop())
            self.columns.remove(self.beneath[0])
        self._narrow({c: self._stacked(c, 3, _NARROWEST) for c in self.columns if self._folds(c)})

    def head(self) -> list[str]:
        stacks = [wrap(self.table.headings[c], self.widths[c], [" "]) for c in self.columns]
        depth = max(map(len, stacks))
        lines = self._side_by_side([[""] * (depth - len(stack)) + stack for stack in stacks])
        if len(self.beneath) == 1:  # several remarks each carry their own heading
            lines.append(_GAP + self.table.headings[self.beneath[0]])
        return lines

    def rule(self) -> str:
        return "─" * (self.width if self.beneath else min(self.width, self._taken()))

    def row(self, cells: list[str]) -> list[str]:
        return self._side_by_side([wrap(cells[c], self.widths[c], _BREAKS) for c in self.columns])

    def remarks(self, cells: list[str]) -> Iterator[str]:
        for c in self.beneath:
            text = cells[c] if len(self.beneath) == 1 else f"{self.table.headings[c]}: {cells[c]}"
            if cells[c]:
                breaks = _BREAKS if cell_len(text) < 2 * self.width else _BREAKS[1:]
                yield from (_GAP + line for line in wrap(text, self.width - len(_GAP), breaks))

    def _fit(self) -> bool:
        """Sets the widths, and says whether they fit with no name folded and no remark past about two lines."""
        self.widths = {c: self._stacked(c, 1, self.needs[c]) for c in self.columns}
        for depth in (2, 3):
            stacked = {c: self._stacked(c, depth, self.needs[c]) for c in self.columns}
            for c in sorted(self.columns, key=lambda c: stacked[c] - self.widths[c]):
                if self._taken() > self.width:
                    self.widths[c] = stacked[c]
        for c in filter(self._folds, reversed(self.columns)):
            excess = max(0, self._taken() - self.width)
            self.widths[c] = min(self.widths[c], self._stacked(c, 3, max(self._least(c), self.widths[c] - excess)))
        return self._taken() <= self.width

    def _least(self, column: int) -> int:
        """The width below which a column of text reads badly."""
        if column == self.name:
            return _LONGEST_NAME
        words = (cell_len(word) for row in self.table.rows for word in row[column].split())
        return max(_NARROWEST, self.needs[column] * 3 // 5, max(words, default=0))

    def _folds(self, column: int) -> bool:
        return not self.table.numeric[column] or self.needs[column] > LONGEST_NUMBER

    def _stacked(self, column: int, depth: int, least: int) -> int:
        """The width, no less than `least`, at which a heading takes at most `depth` lines."""
        heading = self.table.headings[column]
        width = max(least, 1, *map(cell_len, heading.split()))
        while len(wrap(heading.replace("\n", " "), width, [" "])) > depth:
            width += 1
        return width

    def _narrow(self, floors: dict[int, int]) -> None:
        """Narrows the widest column, a cell at a time, until the table fits or all are at their floors."""
        while self._taken() > self.width and (loose := [c for c in floors if self.widths[c] > floors[c]]):
            self.widths[max(loose, key=self.widths.__getitem__)] -= 1

    def _taken(self) -> int:
        return sum(self.widths.values()) + len(_GAP) * (len(self.widths) - 1)

    def _side_by_side(self, stacks: list[list[str]]) -> list[str]:
        return [
            _GAP.join(map(self._padded, self.columns, line)).rstrip() for line in zip_longest(*stacks, fillvalue="")
        ]

    def _padded(self, column: int, text: str) -> str:
        padding = " " * (self.widths[column] - cell_len(text))
        return padding + text if self.table.numeric[column] else text + padding
