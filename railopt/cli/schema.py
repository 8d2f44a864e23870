"""`railopt schema`."""

from pathlib import Path
from typing import Annotated

import typer

from railopt.cli.output import print_text


def command(
    folder: Annotated[Path, typer.Argument(metavar="[FOLDER]", help="Where they go.")] = Path("schemas"),
) -> None:
    """Write JSON Schemas, so that an editor can complete and check line and study files.

    \b
    Example:
      railopt schema schemas
    """
    from railopt.api.schemas import line_schema, study_schema
    from railopt.runs.store.manifest import write_json

    folder.mkdir(parents=True, exist_ok=True)
    write_json(folder / "line.schema.json", line_schema())
    write_json(folder / "study.schema.json", study_schema())
    print_text(f"Wrote line.schema.json and study.schema.json to {folder}. Start a file with a line such as\n")
    print_text(f"  # yaml-language-server: $schema={(folder / 'line.schema.json').as_posix()}\n")
    print_text("with the path relative to that file.")
