"""`railopt report`."""

from pathlib import Path
from typing import Annotated

import typer

from railopt.cli.output import UnitsOption, UnitSystem, print_error, print_text, print_warnings


def command(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A result folder, or a folder of them.")],
    units: UnitsOption = UnitSystem.metric,
) -> None:
    """Redraw a stored result's report, charts and workbook.

    \b
    Example:
      railopt report results/harbour-plan --units us
    """
    from railopt.runs.batch.publisher import redraw
    from railopt.runs.store.folder import ResultFolder
    from railopt.runs.store.manifest import MANIFEST, read_manifest
    from railopt.runs.store.saving import FileInUse

    within = [] if (folder / MANIFEST).exists() else sorted(file.parent for file in folder.glob(f"*/{MANIFEST}"))
    refused = False
    for path in within or [folder]:
        read_manifest(path / MANIFEST)  # before a lock is left beside something that is no result
        stored = ResultFolder(path.resolve())
        try:
            with stored.locked():
                redraw(stored, units.units)
        except FileInUse as error:
            print_error(str(error))
            refused = True
            continue
        print_warnings(stored.warnings)
        print_text(f"Report: {path / 'report.html'}")
    if refused:
        raise typer.Exit(1)
