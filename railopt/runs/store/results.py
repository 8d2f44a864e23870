"""Writes a result into an empty folder, and opens one. The manifest comes last, so a folder that has one is whole."""

import json
import os
import shutil
from collections import ChainMap
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from railopt.errors import InputError
from railopt.line.units import Units
from railopt.report.shell import command_line
from railopt.runs.result import Result
from railopt.runs.store.manifest import MANIFEST, Manifest, digest, read_manifest, write_json
from railopt.runs.store.saving import move
from railopt.runs.store.tables import read_table, write_csv, write_parquet
from railopt.runs.study import Answer
from railopt.runs.study_types import view_of

WORKBOOK = "tables.xlsx"
DRAWN = ("report.html", WORKBOOK, "charts/")


def write_result(folder: Path, result: Result, answer: Answer, units: Units) -> None:
    write_json(folder / "summary.json", result.summary)
    tables = {name: write_csv(folder / f"{name}.csv", spool) for name, spool in answer.spools.items()}
    for name, table in result.tables.items():
        if name in answer.samples:
            tables[name] = write_parquet(folder / f"{name}.parquet", table)
        else:
            tables[name] = write_csv(folder / f"{name}.csv", [table])
    write_files(folder, answer.files)
    _draw(folder, Result(result.summary, result.tables, {**result.manifest, "tables": tables}), units)


def write_redrawn(folder: Path, stored: Result, units: Units) -> None:
    """A copy of a stored result, with its report, charts and workbook drawn anew."""
    assert stored.folder is not None
    for name in stored.manifest["outputs"]:
        if not name.startswith(DRAWN):
            require_unchanged(stored.folder, stored.manifest["outputs"], name)
            shutil.copyfile(stored.folder / name, folder / name)
    _draw(folder, stored, units)


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)


def files_in(folder: Path) -> list[str]:
    return sorted(file.relative_to(folder).as_posix() for file in folder.rglob("*") if file.is_file())


def seal(folder: Path, manifest: dict[str, Any]) -> None:
    """List the folder's files in its manifest, once they are safely on the disk."""
    outputs = {name: digest(folder / name) for name in files_in(folder)}
    write_json(folder / "manifest.part", {**manifest, "outputs": outputs})
    for name in (*outputs, "manifest.part"):
        with (folder / name).open("rb+") as file:
            os.fsync(file.fileno())
    move(folder / "manifest.part", folder / MANIFEST)


def _draw(folder: Path, result: Result, units: Units) -> None:
    from railopt.report import page, workbook

    entries = {name: entry for name, entry in result.manifest["tables"].items() if entry["file"].endswith(".csv")}
    # A long table is never held whole: the page and the workbook get its start.
    starts = {
        name: read_table(folder, entry, workbook.MAX_ROWS)
        for name, entry in entries.items()
        if entry["rows"] > workbook.MAX_ROWS or name not in result.tables
    }
    shown = Result(result.summary, ChainMap(starts, result.tables), result.manifest)  # type: ignore[arg-type]
    view = view_of(shown, units)
    write_files(folder, page.report_files(shown, view, units))
    workbook.write_workbook(folder / WORKBOOK, shown, view, {name: entry["rows"] for name, entry in entries.items()})
    seal(folder, {**result.manifest, "units": "us" if units.us else "metric"})


def open_result(folder: Path) -> Result:
    """The stored result. Its tables are read when first asked for, since a sweep's may be very long."""
    manifest = read_manifest(folder / MANIFEST)
    require_unchanged(folder, manifest["outputs"], "summary.json")
    summary = json.loads((folder / "summary.json").read_bytes())
    return Result(summary, _Tables(folder, manifest), dict(manifest), folder)


def require_unchanged(folder: Path, outputs: Mapping[str, str], name: str) -> None:
    if digest(folder / name) != outputs.get(name, ""):
        rerun = command_line("railopt", "run", folder / MANIFEST, "--out", folder.parent)
        raise InputError(
            f"{folder / name}: this file is missing, or was changed after railopt wrote it. `{rerun}` makes it again."
        )


class _Tables(Mapping[str, pd.DataFrame]):
    """A result folder's tables, each read and checked when first asked for."""

    def __init__(self, folder: Path, manifest: Manifest) -> None:
        self._folder, self._manifest = folder, manifest
        self._read: dict[str, pd.DataFrame] = {}

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._read:
            entry = self._manifest["tables"][name]
            require_unchanged(self._folder, self._manifest["outputs"], entry["file"])
            self._read[name] = read_table(self._folder, entry)
        return self._read[name]

    def __contains__(self, name: object) -> bool:
        return name in self._manifest["tables"]

    def __iter__(self) -> Iterator[str]:
        yield from self._manifest["tables"]

    def __len__(self) -> int:
        return len(self._manifest["tables"])
