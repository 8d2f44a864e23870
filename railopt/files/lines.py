"""Opens a line, whatever kind of file holds it."""

from pathlib import Path

from railopt.errors import Problems
from railopt.files.document import LocatedMapping, Text, place_of
from railopt.files.input_files import beside, file_of, is_table, require_readable
from railopt.files.line_file import build_line
from railopt.files.yaml_file import read_yaml
from railopt.line.model import Line


def open_line(path: Path, problems: Problems) -> Line:
    """The line in `path`. What stops the reading is raised; other faults go to `problems`."""
    name = file_of(path).stem
    if is_table(path):
        return _build_with_table(path, None, name, problems)
    document = read_yaml(path, problems)
    if isinstance(elements := document.get("elements"), Text) and file_of(elements.strip()).suffix:
        table = require_readable(beside(path, elements), elements, "elements")
        return _build_with_table(table, document, name, problems)
    return build_line(document, name, problems)


def _build_with_table(path: Path, line_file: LocatedMapping | None, name: str, problems: Problems) -> Line:
    from railopt.files.sheets.line_table import REPORTED, read_line_table

    table = read_line_table(path, problems)
    line = build_line(table if line_file is None else _joined(line_file, table, problems), name, problems)
    problems.errors[:] = [error for error in problems.errors if not error.startswith(REPORTED.place)]
    return line


def _joined(document: LocatedMapping, table: LocatedMapping, problems: Problems) -> LocatedMapping:
    """A line file with the table that it names. Neither silently overrides a value of the other."""
    document["elements"] = table["elements"]
    if isinstance(own := document.get("defaults"), LocatedMapping):
        for key, value in table.get("defaults", {}).items():
            if key in own:
                problems.add(place_of(key), f"{key}: this default is also at {place_of(own[key])}. Keep one.")
            own.setdefault(key, value)
    for key in ("classes", "preset"):
        if table.get(key) and document.get(key):
            problems.add(place_of(table[key]), f"{key}: this is also given at {place_of(document[key])}. Keep one.")
    if table.get("basis") and document.get("basis") and table["basis"] != document["basis"]:
        problems.warn(
            place_of(table["basis"]), f"basis: this is not read, since {place_of(document['basis'])} gives one."
        )
    for key, value in table.items():
        if key != "format" and not document.get(key):
            document[key] = value
    return document
