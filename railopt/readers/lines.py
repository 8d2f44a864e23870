"""Opens a line, whatever kind of file holds it."""

from pathlib import Path

from railopt.errors import Problems
from railopt.line.model import Line
from railopt.readers.document import Block, Text, place_of
from railopt.readers.files import beside, require_readable
from railopt.readers.line_file import build_line
from railopt.readers.options import file_of
from railopt.readers.sheets import is_table
from railopt.readers.sheets.line_table import DEFAULTS, REPORTED, read_line_table
from railopt.readers.yaml_file import read_yaml


def open_line(path: Path, problems: Problems) -> Line:
    """The line in `path`. What stops the reading is raised; other faults go to `problems`."""
    document = read_line_table(path, problems) if is_table(path) else read_yaml(path, problems)
    if isinstance(elements := document.get("elements"), Text) and is_table(Path(elements.strip())):
        _take_in(_table_named(elements, path, problems), document, problems)
    line = build_line(document, file_of(path).stem, problems)
    problems.errors[:] = [error for error in problems.errors if not error.startswith(REPORTED.place)]
    return line


def _table_named(name: Text, line_file: Path, problems: Problems) -> Block:
    path = beside(line_file, name)
    require_readable(path, name, "elements")
    return read_line_table(path, problems)


def _take_in(table: Block, document: Block, problems: Problems) -> None:
    """Add a table to the line file that names it. Neither silently overrides a value of the other."""
    document["elements"] = table["elements"]
    own = document.get(DEFAULTS)
    if isinstance(own, Block):
        for key, value in table.get(DEFAULTS, {}).items():
            if key in own:
                problems.add(place_of(key), f"{key}: this default is also at {place_of(own[key])}. Keep one.")
            own.setdefault(key, value)
    for key in ("classes", "preset"):
        if table.get(key) and document.get(key):
            problems.add(place_of(table[key]), f"{key}: this is also given at {place_of(document[key])}. Keep one.")
    for key, value in table.items():
        if key != "format" and not document.get(key):
            document[key] = value
