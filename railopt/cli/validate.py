"""`railopt validate`."""

import typer

from railopt.cli.output import JsonFlag, print_json


def command(as_json: JsonFlag = False) -> None:
    """Recompute the figures that the source papers print. Exits 1 if a match is lost.

    \b
    Example:
      railopt validate
    """
    import pandas as pd

    from railopt.report import terminal
    from railopt.runs.result import plain
    from railopt.validation.checks import LOST, validation_cases, validation_summary
    from railopt.validation.views import validation_view

    rows = list(validation_cases())
    cases, summary = pd.DataFrame(rows), validation_summary(rows)
    lost = cases["status"] == LOST
    if as_json:
        print_json({"summary": summary, "cases": plain(cases.to_dict("records"))})
    else:
        terminal.show(validation_view(cases, lost, summary), terminal.console())
    if lost.any():
        raise typer.Exit(1)
