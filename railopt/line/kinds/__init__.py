"""The element kinds. A module placed here is found by its `KIND`, or by its `KINDS` if it holds a family of them.

A module whose name starts with an underscore is skipped.
"""

import importlib
import pkgutil
from functools import cache

from railopt.line.kind import Kind


@cache
def all_kinds() -> dict[str, Kind]:
    """Every kind by its name, in alphabetical order, which messages and schemas follow."""
    kinds: list[Kind] = []
    for found in pkgutil.iter_modules(__path__):
        if not found.name.startswith("_"):
            module = importlib.import_module(f"{__name__}.{found.name}")
            kinds += getattr(module, "KINDS", None) or [module.KIND]
    kinds.sort(key=lambda kind: kind.name)
    return {kind.name: kind for kind in kinds}
