"""One module a study type, of the same name, with `view(result, units) -> View`. Others hold what they share."""

import importlib

from railopt.line.units import METRIC, Units
from railopt.report.view import Stored, View
from railopt.report.views.changes import with_changes


def view_of(result: Stored, units: Units = METRIC) -> View:
    view: View = importlib.import_module(f"{__name__}.{result.summary['study']}").view(result, units)
    return with_changes(view, result.summary.get("changes", []), units)
