"""What an element kind declares. Each module in `kinds/` holds one, as `KIND`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

from railopt.formulas.primitives import Number, Parts
from railopt.line.parameter import Parameter


class Inputs(Protocol):
    """An element's values, as attributes. Numbers may be arrays; a choice is always one string."""

    def __getattr__(self, name: str) -> Any: ...

    def has(self, name: str) -> bool:
        """Whether the file, a preset or a change gives this parameter a value."""

    def take(self, *names: str) -> dict[str, Any]:
        """Several values, as keyword arguments for a formula."""

    def require(self, holds: Any, reason: str) -> None:
        """Declare where the model is valid. `reason` says what is wrong otherwise, and the remedy."""


@dataclass(frozen=True)
class Figures:
    """What a kind works out."""

    # The signal headway, as named parts.
    parts: Parts = field(default_factory=dict)
    # Further outputs by name, such as `cycle_s`.
    outputs: dict[str, Number] = field(default_factory=dict)
    # Outputs in proportion to the trains that the element carries an hour: trains of a class, per train.
    flows: dict[str, Number] = field(default_factory=dict)
    # Outputs in proportion to the headway that it runs at: the longest wait for a class, in mean headways.
    waits: dict[str, Number] = field(default_factory=dict)


@dataclass(frozen=True)
class Visit:
    """What one pass through an element adds to a trip at line speed, in seconds."""

    standing: Number = 0.0
    moving: Number = 0.0
    # Passes in a round trip, unless the element is one direction only.
    passes: int = 2


@dataclass(frozen=True)
class Kind:
    name: str
    meaning: str
    parameters: tuple[Parameter, ...]
    headway: Callable[[Inputs], Figures]
    # Takes the line's speed too.
    visit: Callable[[Inputs, Number], Visit] | None = None
    # How often the fixed `margin` counts in one headway.
    margins: int = 1
    # Parameters that it takes from the element alone, never from the line's defaults.
    not_inherited: frozenset[str] = frozenset()
