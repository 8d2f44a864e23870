"""The study types. `study: NAME` is the module of that name here, imported only when a file asks for it."""

import importlib
import pkgutil
from typing import Any

from railopt.study.base import Study


def type_names() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_")]


def study_type(name: str) -> type[Study[Any]]:
    found: type[Study[Any]] = importlib.import_module(f"{__name__}.{name}").STUDY
    return found
