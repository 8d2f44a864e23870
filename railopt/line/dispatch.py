"""Dispatch ratios, written m:n:l for through, turnback and passing trains."""

import re

from railopt.errors import InputError
from railopt.line.parameter import Parameter

# Below these the cycle would subtract time that it never added.
LEAST_COUNTS = (1, 0, 1)


def counts(dispatch: str) -> tuple[int, ...]:
    return tuple(int(count) for count in dispatch.split(":"))


def read_dispatch(given: object) -> str:
    """The ratio in its plain form. It is never reduced: 2:0:2 runs trains in pairs, and 1:0:1 does not."""
    if not isinstance(given, str) or not re.fullmatch(r"\s*\d{1,3}(\s*:\s*\d{1,3}){2}\s*", given):
        raise InputError(f'"{given}" is not a dispatch ratio. Write through:turnback:passing trains, as in 3:1:1.')
    if any(count < least for count, least in zip(counts(given), LEAST_COUNTS, strict=True)):
        raise InputError(f"{given} lacks a through or a passing train. The model needs one of each, as in 1:0:1.")
    return ":".join(map(str, counts(given)))


DISPATCH = Parameter("dispatch", "Through, turnback and passing trains in a cycle, as m:n:l", reader=read_dispatch)
