"""Bad input: where it stands, what is wrong and what to do, all reported at once."""

import errno
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class RailoptError(Exception):
    """A failure that its message explains in full, so it is shown without a traceback."""


class InputError(RailoptError, ValueError):
    """One or more problems in what the user gave. `problems` holds a sentence or two for each."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = list(problems)

    def __str__(self) -> str:
        return "\n".join(self.problems)


def reason_for(error: Exception) -> str:
    """Any failure in words for the user, with what to do."""
    if isinstance(error, RailoptError):
        return str(error)
    if isinstance(error, OSError):
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = "Free some space" if full else "Put that right"
        return f"A file could not be written or read: {error}. {remedy}; the same command then carries on."
    if isinstance(error, MemoryError):
        return "The machine ran out of memory. Try fewer --jobs, or a smaller study."
    return f"railopt met an error of its own ({type(error).__name__}: {error}). The same call in Python shows where."


class Problems:
    """Gathers errors and warnings while input is checked, so that one run shows them all."""

    def __init__(self) -> None:
        self.errors: list[str] = []
        self.warnings: list[str] = []

    def add(self, place: str, message: str) -> None:
        self.errors.append(located(place, message))

    def warn(self, place: str, message: str) -> None:
        warning = located(place, message)
        if warning not in self.warnings:
            self.warnings.append(warning)

    @contextmanager
    def at(self, place: str = "") -> Iterator[None]:
        """Record an InputError from the block under `place`, and carry on after the block."""
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                self.add(place, problem)

    def raise_any(self) -> None:
        if self.errors:
            raise InputError(*dict.fromkeys(self.errors))


def located(*parts: str) -> str:
    """Join a place, a subject and a message as in `harbour.yaml:7: speed: 70 has no unit.`"""
    return ": ".join(part for part in parts if part)


def listing(words: Iterable[str], last: str = "and", most: int = 12) -> str:
    """`a, b and c`, cut short when the list is long."""
    items = list(words)
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)


def counted(number: int, noun: str) -> str:
    """`1 train`, `1,200 trains`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def closest(word: str, known: Iterable[str], cutoff: float = 0.7) -> str | None:
    """The known word that `word` is most likely a misspelling of."""
    by_case = {name.casefold(): name for name in known}
    matches = get_close_matches(word.casefold(), by_case, n=1, cutoff=cutoff)
    return by_case[matches[0]] if matches else None


def suggest(word: str, known: Iterable[str]) -> str:
    """The remedy for an unknown word: the likely one, or else the choices."""
    names = list(known)
    match = closest(word, names)
    if match is not None:
        return f'Did you mean "{match}"?'
    return f"Use {listing(names, 'or', most=20)}." if names else "Remove it."
