"""Fills an empty folder with a result. The manifest comes last, so a folder that has one is whole."""

import os
import shutil
from collections import ChainMap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from railopt.line.units import Units
from railopt.study.answer import Answer
from railopt.study.result import Result
from railopt.study.store.manifest import MANIFEST, digest, write_json
from railopt.study.store.reading import require_unchanged
from railopt.study.store.saving import move
from railopt.study.store.tables import read_table, write_csv, write_parquet

WORKBOOK = "tables.xlsx"
DRAWN = ("report.html", WORKBOOK, "charts/")


def write_result(folder: Path, result: Result, answer: Answer, units: Units) -> None:
    write_json(folder / "summary.json", result.summary)
    tables = {name: write_csv(folder / f"{name}.csv", spool) for name, spool in answer.spools.items()}
    for name, table in result.tables.items():
        tables[name] = (
            write_parquet(folder / f"{name}.parquet", table)
            if name in answer.samples
            else write_csv(folder / f"{name}.csv", [table])
        )
    write_files(folder, answer.files)
    _draw(folder, Result(result.summary, result.tables, {**result.manifest, "tables": tables}), units)


def write_redrawn(folder: Path, stored: Result, units: Units) -> None:
    """A copy of a stored result, with its report, charts and workbook drawn anew."""
    assert stored.folder is not None
    for name in stored.manifest["outputs"]:
        if not name.startswith(DRAWN):
            require_unchanged(stored.folder, stored.manifest, name)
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
    from railopt.report.views import view_of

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
