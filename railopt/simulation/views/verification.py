"""A plan's formulas beside their simulation."""

import pandas as pd

from railopt.records import from_frame
from railopt.report.view import Column, Table, table
from railopt.simulation.results import VerificationRow

# A simulation this much above its formula is worth a planner's attention.
NOTABLE = 0.02


def verification_table(frame: pd.DataFrame) -> Table:
    rows = from_frame(VerificationRow, frame)
    columns: list[Column[VerificationRow]] = [
        Column("Element", lambda row: row.element),
        Column("Formula (s)", lambda row: row.formula_s, ",.1f"),
        Column("Simulated (s)", lambda row: row.simulated_s, ",.1f"),
        Column("Difference", lambda row: row.difference, "+.1%"),
        Column("Simulated with", lambda row: row.method),
        Column("Not simulated, because", lambda row: row.note),
    ]
    note = (
        "Signal headways, before margins. With the formula's assumptions, the simulation checks only the formula; "
        "a line file with a track checks the assumptions too."
    )
    if any(map(_notably_longer, rows)):
        note += f" In marked rows the simulated headway is over {NOTABLE:.0%} longer than the formula's."
    return table("Formula and simulation", rows, columns, note=note, marked=_notably_longer)


def _notably_longer(row: VerificationRow) -> bool:
    return row.difference is not None and row.difference > NOTABLE
