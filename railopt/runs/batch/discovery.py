"""Which study files a command's arguments stand for."""

from collections.abc import Sequence
from pathlib import Path

from railopt.errors import InputError, Problems
from railopt.files.yaml_file import read_yaml
from railopt.runs.store.manifest import MANIFEST


def find_studies(paths: Sequence[Path]) -> list[Path]:
    """The files named, and the study files directly in the folders named. Each comes once."""
    found: dict[Path, Path] = {}
    for path in paths:
        files = [path]
        if is_study_folder(path):
            files = [file for file in sorted(path.iterdir()) if _may_be_study(file)]
            if not files:
                raise InputError(
                    f"{path}: no study file (.yaml) is directly in this folder. Name the one that has them."
                )
        for file in files:
            found.setdefault(file.resolve(), file)
    return list(found.values())


def is_study_folder(path: Path) -> bool:
    return path.is_dir() and not (path / MANIFEST).exists()


def _may_be_study(file: Path) -> bool:
    """Line and track files may lie beside studies. A file that can't be read is kept, so that it is reported."""
    if file.suffix.lower() not in (".yaml", ".yml") or file.name.startswith("."):
        return False
    try:
        return bool({"study", "line"} & read_yaml(file, Problems()).keys())
    except InputError:
        return True
