"""`railopt validate`."""

import typer

from railopt.cli.output import JsonFlag, print_json


def command(as_json: JsonFlag = False) -> None:
    """Recompute the figures that the source papers print. Exits 1 if a match is lost.

    \b
    Example:
      railopt validate
    """
    from railopt.records import to_dict
    from railopt.report import terminal
    from railopt.runs.result import plain
    from railopt.validation.checks import check_papers
    from railopt.validation.views import validation_view

    result = check_papers()
    if as_json:
        print_json(plain(to_dict(result)))
    else:
        terminal.show(validation_view(result), terminal.console())
    if result.lost:
        raise typer.Exit(1)
