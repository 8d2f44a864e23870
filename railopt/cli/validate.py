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
    from railopt.report.validation import validation_view
    from railopt.study.finishing import plain
    from railopt.study.validation import LOST, validation_cases, validation_summary

    rows = list(validation_cases())
    cases, summary = pd.DataFrame(rows), validation_summary(rows)
    lost = cases["status"] == LOST
    if as_json:
        print_json({"summary": summary, "cases": plain(cases.to_dict("records"))})
    else:
        terminal.show(validation_view(cases, lost, summary), terminal.console())
    if lost.any():
        raise typer.Exit(1)
