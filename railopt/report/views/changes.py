"""What a study's `set` changed in its line, kept in sight wherever the changed line is called today's."""

from dataclasses import replace
from typing import Any

from railopt.errors import listing
from railopt.line.units import Units
from railopt.report.view import Table, View
from railopt.report.views.phrases import input_words

_MOST_IN_A_SENTENCE = 6


def with_changes(view: View, changes: list[dict[str, Any]], units: Units) -> View:
    if not changes:
        return view
    rows = [[change["path"], _value(change, units)] for change in changes]
    told = listing((f"{input_words(path)} set to {value}" for path, value in rows), most=_MOST_IN_A_SENTENCE)
    tables = [
        replace(table, note=f"{table.note} “Today” is the line with {told}.".strip()) if _says_today(table) else table
        for table in view.tables
    ]
    if len(rows) > _MOST_IN_A_SENTENCE:
        tables.append(Table("Changes to the line file", ["Input", "Set to"], rows, [False, False]))
    assumes = f"Assumes {told}."
    charts = [replace(chart, note=f"{chart.note} {assumes}".strip()) for chart in view.charts]
    return replace(view, finding=[*view.finding, assumes], charts=charts, tables=tables)


def _value(change: dict[str, Any], units: Units) -> str:
    value, kept = units.show(change["value"], change["dimension"]), change.get("except")
    return f"{value} (except at {listing(kept, most=3)})" if kept else value


def _says_today(table: Table) -> bool:
    return "today" in " ".join([table.title, *table.headings, table.note]).lower()
