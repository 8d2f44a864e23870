"""Opens a result folder."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from railopt.errors import InputError
from railopt.report.shell import command_line
from railopt.study.result import Result
from railopt.study.store.manifest import MANIFEST, digest, read_manifest
from railopt.study.store.tables import read_table


def open_result(folder: Path) -> Result:
    """The stored result. Its tables are read when first asked for, since a sweep's may be very long."""
    manifest = read_manifest(folder / MANIFEST)
    require_unchanged(folder, manifest, "summary.json")
    return Result(json.loads((folder / "summary.json").read_bytes()), _Tables(folder, manifest), manifest, folder)


def require_unchanged(folder: Path, manifest: dict[str, Any], name: str) -> None:
    if digest(folder / name) != manifest["outputs"].get(name, ""):
        rerun = command_line("railopt", "run", folder / MANIFEST, "--out", folder.parent)
        raise InputError(
            f"{folder / name}: this file is missing, or was changed after railopt wrote it. `{rerun}` makes it again."
        )


class _Tables(Mapping[str, pd.DataFrame]):
    def __init__(self, folder: Path, manifest: dict[str, Any]) -> None:
        self._folder, self._manifest = folder, manifest
        self._read: dict[str, pd.DataFrame] = {}

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._read:
            entry = self._manifest["tables"][name]
            require_unchanged(self._folder, self._manifest, entry["file"])
            self._read[name] = read_table(self._folder, entry)
        return self._read[name]

    def __contains__(self, name: object) -> bool:
        return name in self._manifest["tables"]

    def __iter__(self) -> Iterator[str]:
        yield from self._manifest["tables"]

    def __len__(self) -> int:
        return len(self._manifest["tables"])
