"""The element kinds. A module placed here is found by its `KIND`; one named with a leading underscore is skipped."""

import importlib
import pkgutil
from functools import cache

from railopt.line.kind import Kind


@cache
def all_kinds() -> dict[str, Kind]:
    names = [module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_")]
    kinds = [importlib.import_module(f"{__name__}.{name}").KIND for name in names]
    return {kind.name: kind for kind in kinds}
