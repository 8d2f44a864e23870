"""`railopt validate`."""

import typer

from railopt.cli.output import JsonFlag, print_json


def command(as_json: JsonFlag = False) -> None:
    """Recompute the figures that the source papers print. Exits 1 if a match is lost.

    \b
    Example:
      railopt validate
    """
    from railopt.api.validation import validate
    from railopt.report import terminal
    from railopt.report.validation import validation_view
    from railopt.study.finishing import plain
    from railopt.study.validation import LOST

    cases = validate()
    lost = cases["status"] == LOST
    if as_json:
        print_json({"cases": plain(cases.to_dict("records"))})
    else:
        terminal.show(validation_view(cases, lost), terminal.console())
    if lost.any():
        raise typer.Exit(1)
