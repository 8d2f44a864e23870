"""Which parameter a heading or a path means, in any letter case and spacing."""

import re
from functools import cache

from railopt.files.sheets.header import SheetColumn, key_of
from railopt.line.catalogue import class_parameters, default_parameters, element_parameters
from railopt.line.kinds import all_kinds
from railopt.line.parameter import Parameter


@cache
def all_parameters() -> dict[str, Parameter]:
    """Whatever a line, an element, a class or a pair of classes may hold."""
    found = dict(default_parameters())
    for kind in all_kinds():
        for classes in range(3):
            for name, parameter in element_parameters(kind, classes).items():
                found.setdefault(name, parameter)
    for name, parameter in class_parameters().items():
        found.setdefault(name, parameter)
    return found


def parameter_of(path: str) -> Parameter | None:
    return _by_key().get(key_of(path.rpartition(".")[2]))


def as_declared(path: str) -> str:
    """`Central.Train length` as `Central.train_length`."""
    owner, dot, name = path.rpartition(".")
    parameter = parameter_of(name)
    return owner + dot + (parameter.name if parameter else name)


def has_owner(column: SheetColumn) -> bool:
    """Whether it is headed by a path with a dot. A misspelt one counts, so that it is refused where paths are read."""
    looks_like_one = parameter_of(column.name) or re.search(r"\S\.[^\W\d]\w{2,}$", column.name)
    return "." in column.name and bool(looks_like_one) and not column.is_notes


@cache
def _by_key() -> dict[str, Parameter]:
    return {key_of(name): parameter for name, parameter in all_parameters().items()}
