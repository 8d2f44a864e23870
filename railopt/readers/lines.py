"""Opens a line, whatever kind of file holds it."""

from pathlib import Path

from railopt.errors import Problems
from railopt.line.model import Line
from railopt.readers.line_file import build_line
from railopt.readers.yaml_file import read_yaml


def open_line(path: Path, problems: Problems) -> Line:
    """The line in `path`. What stops the reading is raised; other faults go to `problems`."""
    return build_line(read_yaml(path, problems), path.stem, problems)
