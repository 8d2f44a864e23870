"""`railopt capacity`."""

from pathlib import Path
from typing import Annotated

import typer

from railopt.cli.output import JsonFlag, UnitsOption, UnitSystem, print_result
from railopt.errors import InputError


def command(
    line: Annotated[Path, typer.Argument(metavar="LINE", help="A line file: YAML, CSV or xlsx.")],
    changes: Annotated[
        list[str] | None, typer.Option("--set", metavar="PATH=VALUE", help="Try a change. Repeat it for more.")
    ] = None,
    units: UnitsOption = UnitSystem.metric,
    as_json: JsonFlag = False,
) -> None:
    """Find a line's capacity and its bottleneck.

    \b
    Example:
      railopt capacity configs/harbour.yaml --set "West End.dwell=40 s"
    """
    from railopt.api.lines import capacity

    print_result(capacity(line, _by_path(changes or [])), units, as_json)


def _by_path(changes: list[str]) -> dict[str, str]:
    from railopt.files.document import text_at

    # The last equals sign splits, since a name may hold one and a value can't.
    pairs = [change.replace("＝", "=").rpartition("=") for change in changes]
    if faulty := [value for path, _, value in pairs if not path.strip()]:
        raise InputError(
            *(f'--set: "{text}" is not PATH=VALUE. Write it like "Central.dwell=40 s".' for text in faulty)
        )
    paths = [path.strip() for path, _, _ in pairs]
    if twice := [path for path in dict.fromkeys(paths) if paths.count(path) > 1]:
        raise InputError(*(f'--set: "{path}" is given twice. Keep one.' for path in twice))
    return {text_at(path.strip(), "--set"): value for path, _, value in pairs}
