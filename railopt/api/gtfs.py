"""Starting a line file from a GTFS feed."""

import datetime
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from railopt.api.lines import FilePath
from railopt.errors import InputError, Problems
from railopt.files.line_file import PRESET
from railopt.gtfs import MAX_MEGABYTES
from railopt.gtfs.calendar import parse_date
from railopt.gtfs.importing import import_feed
from railopt.gtfs.results import ImportSummary
from railopt.line_capacity.study import capacity_answer, line_summary
from railopt.records import to_dict

# It covers every kind of element that an import makes. Other presets change some of its values.
BASE_PRESET = "metro"


def import_gtfs(
    feed: FilePath,
    routes: str | Sequence[str] = (),
    date: str | datetime.date | None = None,
    out: FilePath | None = None,
    *,
    preset: str | Sequence[str] = (),
    force: bool = False,
    encoding: str | None = None,
    max_size: float = MAX_MEGABYTES,
) -> dict[str, Any]:
    """Write the line file `out` from one day of a feed's routes, and give what `railopt gtfs --json` prints.

    With no `out`, nothing is written. Each `preset` is laid over `metro`. `max_size` limits the unpacked tables, in
    megabytes. Raises InputError, which lists what the feed offers if a route or the date is lacking.
    """
    path = None if out is None else Path(out)
    if isinstance(date, datetime.date):
        date = f"{date:%Y-%m-%d}"
    summary = import_to_file(Path(feed), _listed(routes), date, path, _listed(preset), force, encoding, max_size)
    return to_dict(summary)


def import_to_file(
    feed: Path,
    routes: list[str],
    date: str | None,
    path: Path | None,
    preset_names: list[str],
    force: bool,
    encoding: str | None,
    max_size: float,
) -> ImportSummary:
    """Check the options, import the feed, and write the line file if there is a `path`."""
    problems = Problems()
    day = None if date is None else parse_date(date)
    if date is not None and day is None:
        problems.add("--date", f'"{date}" is not a date. Write it year first, like 2026-03-04.')
    presets = [BASE_PRESET]
    for name in preset_names:
        with problems.at("--preset"):
            presets.append(PRESET.parse(name))
    if path and (path.is_dir() or path.suffix.lower() not in (".yaml", ".yml")):
        problems.add("--out", f"{path} is not a YAML file. Give a name such as line.yaml.")
    problems.raise_any()

    imported = import_feed(feed, routes, day, list(dict.fromkeys(presets)), max_size, encoding)
    if path:
        _save(imported.text.encode(), path, force)
    return ImportSummary(
        timetable=imported.timetable,
        out=str(path) if path else None,
        line=line_summary(imported.evaluation),
        warnings=[*imported.warnings, *capacity_answer(imported.evaluation).warnings],
    )


def _listed(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(map(str, names))


def _save(content: bytes, path: Path, force: bool) -> None:
    try:
        if path.exists() and not force and path.read_bytes() != content:
            raise InputError(f"{path}: this file exists and may hold your edits. Choose another name, or add --force.")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"{path}: the file can't be written ({error.strerror}). Choose another place.") from None
