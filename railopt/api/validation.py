"""Checking the models against the papers."""

import pandas as pd

from railopt.records import to_frame
from railopt.validation.checks import check_papers
from railopt.validation.results import CheckedFigure


def validate() -> pd.DataFrame:
    """Recompute the published figures: one row each, with `source`, `case`, `published`, `computed`, `status`, `note`.

    `tests` says what a row puts to the test: only a `headway formula` starts from physical inputs.
    A status of `match lost` means that this installation no longer gives a figure that it should.
    """
    return to_frame(CheckedFigure, check_papers().cases)
