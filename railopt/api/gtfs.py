"""Starting a line file from a GTFS feed."""

import datetime
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from railopt.api.lines import FilePath
from railopt.errors import InputError, Problems
from railopt.files.line_file import PRESET
from railopt.gtfs import MAX_MEGABYTES
from railopt.gtfs.calendar import parse_date
from railopt.gtfs.elements import Role
from railopt.gtfs.importing import Imported, import_feed
from railopt.line_capacity.study import capacity_answer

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
    problems, path = Problems(), None if out is None else Path(out)
    day = None if date is None else parse_date(f"{date:%Y-%m-%d}" if isinstance(date, datetime.date) else date)
    if date is not None and day is None:
        problems.add("--date", f'"{date}" is not a date. Write it year first, like 2026-03-04.')
    presets = [BASE_PRESET]
    for name in _listed(preset):
        with problems.at("--preset"):
            presets.append(PRESET.parse(name))
    if path and (path.is_dir() or path.suffix.lower() not in (".yaml", ".yml")):
        problems.add("--out", f"{path} is not a YAML file. Give a name such as line.yaml.")
    problems.raise_any()

    imported = import_feed(Path(feed), _listed(routes), day, list(dict.fromkeys(presets)), max_size, encoding)
    if path:
        _save(imported.text.encode(), path, force)
    return _summary(imported, path)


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


def _summary(imported: Imported, path: Path | None) -> dict[str, Any]:
    origin, draft, answer = imported.origin, imported.draft, capacity_answer(imported.evaluation)
    roles = Counter(site.role for site in draft.sites)
    return {
        "trips": origin.trips,
        "peak_trains_per_hour": imported.peak,
        "date": origin.day.isoformat(),
        "routes": [
            {
                "id": route.id,
                "name": route.name,
                "trips": trips,
                "peak_trains_per_hour": peak,
            }
            for route, (trips, peak) in imported.by_route.items()
        ],
        "stations": len({site.station for site in draft.sites if site.role != Role.JUNCTION}),
        "terminals": roles[Role.TERMINAL],
        "short_turns": roles[Role.SHORT_TURN],
        "junctions": roles[Role.JUNCTION],
        "presets": origin.presets,
        "out": None if path is None else str(path),
        "line": answer.summary["line"],
        "warnings": [*imported.warnings, *answer.warnings],
    }
