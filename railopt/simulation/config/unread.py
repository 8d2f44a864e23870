"""Keys that a file holds but the result does not use. Each gets a warning, unless it is known to be harmless.

railopt's own files refuse unknown keys. Other formats grow, so their readers work on a copy that notes each key asked
for, and what is left at the end is reported.
"""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from railopt.errors import Problems, closest
from railopt.files.document import Items, LocatedMapping, place_of


class _Watched(LocatedMapping):
    """A mapping that notes the keys asked for, whether it has them or not."""

    def __init__(self, entries: Mapping[str, Any]) -> None:
        super().__init__(entries)
        self.asked: set[str] = set()
        self.set_aside = False

    def __getitem__(self, key: str) -> Any:
        self.asked.add(key)
        return super().__getitem__(key)

    def __contains__(self, key: object) -> bool:
        present = super().__contains__(key)
        if not present:  # seeing that a key is there is not reading it
            self.asked.add(str(key))
        return present

    def get(self, key: str, default: Any = None) -> Any:
        self.asked.add(key)
        return super().get(key, default)


@contextmanager
def watching(document: LocatedMapping, problems: Problems, harmless: Collection[str]) -> Iterator[LocatedMapping]:
    """A copy of `document` to read from. Afterwards, each key that was neither read nor `harmless` gets a warning."""
    copy = _watched(document)
    yield copy
    _report(copy, problems, harmless)


def set_aside(block: LocatedMapping) -> None:
    """Leave a part out of the audit, because the file itself or another warning says that it is not used."""
    if isinstance(block, _Watched):
        block.set_aside = True


def warn_unread(problems: Problems, place: str, key: str, reason: str) -> None:
    problems.warn(place, f'"{key}" has no effect on the result. {reason}')


def _watched(node: Any) -> Any:
    copy: LocatedMapping | Items
    if isinstance(node, dict):
        copy = _Watched({key: _watched(value) for key, value in node.items()})
    elif isinstance(node, list):
        copy = Items(map(_watched, node))
    else:
        return node
    copy.place = place_of(node)
    return copy


def _report(node: Any, problems: Problems, harmless: Collection[str]) -> None:
    if isinstance(node, list):
        for entry in node:
            _report(entry, problems, harmless)
    if not isinstance(node, _Watched) or node.set_aside:
        return
    for key, value in node.items():
        if key in node.asked:
            _report(value, problems, harmless)
        elif key not in harmless:
            meant = closest(key, sorted(node.asked - set(node)), cutoff=0.8)
            reason = f'Did you mean "{meant}"?' if meant else "railopt does not model it here."
            warn_unread(problems, place_of(key), key, reason)
