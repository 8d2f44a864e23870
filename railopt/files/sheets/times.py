"""Durations and ratios that a spreadsheet took for times of day: it stores a typed `1:30` as 01:30:00."""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from railopt.errors import InputError

# Ours: a stop, margin or headway stored as this many minutes or more was typed as seconds.
LONGEST_STOP_MINUTES = 20
# Times that may well be that long.
_WHOLE_TRIPS = ("running_time", "round_trip")
_JOURNEYS = (*_WHOLE_TRIPS, "section_time", "times")

_CLOCK = re.compile(r"(\d{1,4}):([0-5]?\d)(?::([0-5]?\d))?([.,]\d+)?(?: ?([ap])\.?m\.?)?", re.IGNORECASE)
_CLOCK_UNIT = re.compile(r"(?P<hours>hh?(:mm?(:ss?)?)?)|(mm?|min):(ss?|sec)", re.IGNORECASE)


class ClockTime(NamedTuple):
    """Two or three numbers with colons between them."""

    first: int
    second: int
    third: int | None
    fraction: float

    @property
    def from_minutes(self) -> float:
        return 60 * self.first + self.second + self.fraction

    @property
    def from_hours(self) -> float:
        return 3600 * self.first + 60 * self.second + (self.third or 0) + self.fraction

    @property
    def has_seconds(self) -> bool:
        """Only a time that was typed with its hours has anything in its third place."""
        return self.third is not None and bool(self.third or self.fraction)


def read_clock(text: str) -> ClockTime | None:
    match = _CLOCK.fullmatch(text)
    if match is None or (match[3] is None and len(match[2]) < 2):
        return None
    first = int(match[1])
    if match[5]:
        first = first % 12 + (12 if match[5].lower() == "p" else 0)
    fraction = float(match[4].replace(",", ".")) if match[4] else 0.0
    return ClockTime(first, int(match[2]), int(match[3]) if match[3] else None, fraction)


def is_clock_unit(unit: str) -> bool:
    return ":" in unit and bool(_CLOCK_UNIT.fullmatch(unit))


def habit_of(cells: Iterable[str]) -> str:
    """How a column's times were typed, as a header would say it, where its cells agree. Otherwise empty."""
    habits = set()
    for clock in map(read_clock, cells):
        if not clock or clock.third is None:
            continue
        if clock.has_seconds:
            habits.add("h:mm:ss")
        elif clock.first:
            habits.add("m:ss")
    return habits.pop() if len(habits) == 1 else ""


def seconds(clock: ClockTime, unit: str, habit: str, name: str, warn: Callable[[str], None]) -> float:
    """The duration meant for the parameter `name`.

    The header's `unit` decides; then the column's `habit`; then what is plausible.
    """
    if clock.has_seconds:
        return clock.from_hours
    if declared := _CLOCK_UNIT.fullmatch(unit):
        minutes_first = not declared["hours"] and (clock.third is None or clock.first or habit != "h:mm:ss")
        return clock.from_minutes if minutes_first else clock.from_hours
    if name in _WHOLE_TRIPS and clock.third is None and clock.first < 5:
        warn(f'this is read as {clock.from_minutes:g} s. If it is hours and minutes, end the header with "(h:mm)".')
    if clock.third is None or not clock.from_hours:
        return clock.from_minutes
    if name in _JOURNEYS:
        return _ask(clock) if clock.first and habit != "h:mm:ss" else clock.from_hours
    if clock.first or habit:
        return clock.from_minutes if clock.first or habit == "m:ss" else clock.from_hours
    if clock.second < LONGEST_STOP_MINUTES:
        return _ask(clock)
    warn(f'0:{clock.second}:00 is read as {clock.second} s. If it is minutes, write "{clock.second} min".')
    return clock.from_minutes


def _ask(clock: ClockTime) -> float:
    count = f"{clock.from_minutes:g}"
    raise InputError(
        f'{clock.first}:{clock.second:02}:00 could be {count} s or {count} min. Write "{count} s" or "{count} min", '
        'or end the header with "(m:ss)" or "(h:mm:ss)".'
    )
