"""Small feeds for tests. A station is a letter, and its platforms are that letter with a digit."""

import csv
import io
import math
import zipfile
from dataclasses import dataclass
from pathlib import Path

import yaml

from railopt.api.gtfs import import_gtfs

WEDNESDAY = "2026-03-04"
DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
DEGREES_PER_KM = 1 / 111.195
# Kilometres east and north. A to H lie in a row, and X, Y and Z branch off at C.
MAP = {**{name: (east, 0) for east, name in enumerate("ABCDEFGH")}, "X": (3, 1), "Y": (4, 2), "Z": (5, 3)}


def clock(seconds):
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


class Feed:
    """Weekday service, with trains that take 100 s a kilometre."""

    def __init__(self, places=None, platforms=False):
        self.places, self.platforms = MAP | (places or {}), platforms
        week = {"service_id": "WK", **dict(zip(DAYS, "1111100", strict=True))}
        self.tables = {"routes": [], "trips": [], "stop_times": [], "stops": []}
        self.tables["calendar"] = [week | {"start_date": "20260101", "end_date": "20261231"}]

    def __getitem__(self, table):
        return self.tables.setdefault(table, [])

    def stop(self, stop_id):
        return next(stop for stop in self["stops"] if stop["stop_id"] == stop_id)

    def run(self, stops, trains=6, every=600, start=7 * 3600, dwell=20, route="R", direction=0, service="WK"):
        """Trains along `stops`: a string of stations, or a list of stop ids."""
        if not any(row["route_id"] == route for row in self["routes"]):
            self["routes"].append({"route_id": route, "route_long_name": f"{route} line", "route_type": 1})
        ids = [f"{name}{direction}" for name in stops] if self.platforms and isinstance(stops, str) else list(stops)
        for stop_id in ids:
            self._add_stop(stop_id)
        for train in range(trains):
            trip, time = f"t{len(self['trips'])}", start + train * every
            self["trips"].append({"route_id": route, "service_id": service, "trip_id": trip, "direction_id": direction})
            for index, stop_id in enumerate(ids):
                time += round(100 * math.dist(self.places[stop_id[0]], self.places[ids[max(index - 1, 0)][0]]))
                call = {"trip_id": trip, "stop_sequence": 5 * index, "stop_id": stop_id, "arrival_time": clock(time)}
                time += dwell if 0 < index < len(ids) - 1 else 0
                self["stop_times"].append(call | {"departure_time": clock(time)})
        return self

    def both_ways(self, stops, **options):
        return self.run(stops, **options).run(stops[::-1], direction=1, **options)

    def _add_stop(self, stop_id):
        if any(stop["stop_id"] == stop_id for stop in self["stops"]):
            return
        east, north = self.places[stop_id[0]]
        position = {"stop_lat": f"{north * DEGREES_PER_KM:.7f}", "stop_lon": f"{10 + east * DEGREES_PER_KM:.7f}"}
        parent = stop_id[0] if self.platforms and len(stop_id) > 1 else ""
        self["stops"].append({"stop_id": stop_id, "stop_name": stop_id[0], **position, "parent_station": parent})
        if parent:
            self._add_stop(parent)

    def without(self, table, *columns):
        self.tables[table] = [{key: row[key] for key in row if key not in columns} for row in self[table]]
        return self

    def texts(self):
        texts = {}
        for name, rows in self.tables.items():
            buffer = io.StringIO()
            writer = csv.DictWriter(buffer, dict.fromkeys(key for row in rows for key in row), lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)
            texts[f"{name}.txt"] = buffer.getvalue()
        return texts

    def save(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in self.texts().items():
            (folder / name).write_bytes(text.encode())
        return folder

    def zip(self, path, inside=""):
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, text in self.texts().items():
                archive.writestr(inside + name, text)
        return path


@dataclass
class Made:
    """An import's summary, and its line file as a YAML library reads it."""

    summary: dict
    path: Path

    def __post_init__(self):
        self.text = self.path.read_text(encoding="utf-8")
        self.file = yaml.safe_load(self.text)
        self.defaults = self.file["defaults"]
        self.elements = {
            element["name"] + (f"@{element['direction']}" if "direction" in element else ""): element
            for element in self.file["elements"]
        }
        self.warnings = " ".join(self.summary["warnings"])

    @property
    def peaks(self):
        scheduled = self.defaults["scheduled_trains_per_hour"]
        return {path: round(element.get("share", 1) * scheduled, 3) for path, element in self.elements.items()}

    def of_kind(self, kind):
        return [path for path, element in self.elements.items() if element["kind"] == kind]


def make(feed, folder, routes=None, date=WEDNESDAY, **options):
    """Import a Feed with all its routes, or a saved one with route R."""
    if isinstance(feed, Feed):
        routes = routes or [route["route_id"] for route in feed["routes"]]
        feed = feed.save(folder / "feed")
    out = folder / "line.yaml"
    return Made(import_gtfs(feed, routes or ["R"], date, out, force=True, **options), out)
