"""A plan's formulas beside their simulation."""

import pandas as pd

from railopt.report.view import LegacyColumn, Table, legacy_table

# A simulation this much above its formula is worth a planner's attention.
NOTABLE = 0.02


def verification_table(frame: pd.DataFrame) -> Table:
    columns = [
        LegacyColumn("element", "Element"),
        LegacyColumn("formula_s", "Formula (s)", ",.1f"),
        LegacyColumn("simulated_s", "Simulated (s)", ",.1f"),
        LegacyColumn("difference", "Difference", "+.1%"),
        LegacyColumn("method", "Simulated with"),
        LegacyColumn("note", "Not simulated, because"),
    ]
    note = (
        "Signal headways, before margins. With the formula's assumptions, the simulation checks only the formula; "
        "a line file with a track checks the assumptions too."
    )
    shown = frame.assign(longer=frame["difference"] > NOTABLE)
    if shown["longer"].any():
        note += f" In marked rows the simulated headway is over {NOTABLE:.0%} longer than the formula's."
    return legacy_table("Formula and simulation", shown, columns, note=note, marked="longer")
