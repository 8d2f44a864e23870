"""Finds the study types. A feature lists its own as `STUDY_TYPES`, in its `__init__.py`."""

import importlib
import pkgutil
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from railopt.line.units import Units
    from railopt.records import Stored
    from railopt.report.view import View
    from railopt.runs.study import Study


class StudyType(NamedTuple):
    """Where a study type's code lies, as `module:name`. Neither part is imported until it is needed."""

    # Its `Study` class. None where a command makes the result, and no study file can.
    study: str | None
    # The function from its stored result and the units to its `View`.
    view: str


def type_names() -> list[str]:
    """What a study file may give as `study`."""
    return sorted(name for name, declared in _declared().items() if declared.study)


def study_class(name: str) -> "type[Study[Any]]":
    found: type[Study[Any]] = pkgutil.resolve_name(_declared()[name].study or "")
    return found


def view_of(result: "Stored", units: "Units | None" = None) -> "View":
    """How any result is told. The units are metric unless given."""
    from railopt.line.units import METRIC
    from railopt.report.provenance import read_about, with_changes

    about, units = read_about(result), units or METRIC
    view: Callable[[Stored, Units], View] = pkgutil.resolve_name(_declared()[about.study].view)
    return with_changes(view(result, units), about.changes, units)


@cache
def _declared() -> dict[str, StudyType]:
    declared: dict[str, StudyType] = {}
    for module in pkgutil.iter_modules([str(Path(__file__).parents[1])]):
        if module.ispkg and module.name != "cli":  # which is no feature, and is slow to import
            declared |= getattr(importlib.import_module(f"railopt.{module.name}"), "STUDY_TYPES", {})
    return declared
