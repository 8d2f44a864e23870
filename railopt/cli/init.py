"""`railopt init`."""

from pathlib import Path
from typing import Annotated

import typer

from railopt.cli.output import print_text, print_warnings
from railopt.errors import InputError, listing
from railopt.report.shell import change_folder


def command(folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where the files go.")]) -> None:
    """Write example lines, studies and a workbook template.

    A file that is already there is never overwritten.

    \b
    Example:
      railopt init my-study
    """
    from railopt.files.examples import example_files
    from railopt.files.sheets.template import template_workbook

    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file. Name a folder, new or existing.")
    files = {**example_files(), "configs/template.xlsx": template_workbook()}
    kept = [name for name in files if (folder / name).exists()]
    for name in files.keys() - kept:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(files[name])
    if kept:
        print_warnings([f"Left as they were: {listing(kept, most=5)}."])
    print_text(
        f"Wrote {len(files) - len(kept)} files to {folder}: lines in configs/, questions in studies/. Now try:\n"
    )
    print_text(f"  {change_folder(folder)}")
    print_text("  railopt capacity configs/harbour.yaml\n  railopt run studies/harbour-plan.yaml")
