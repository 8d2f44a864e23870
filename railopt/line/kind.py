"""What an element kind declares. A module in `kinds/` holds one as `KIND`, or a family as `KINDS`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from railopt.formulas.primitives import Number, Parts
from railopt.line.parameter import Parameter


class Inputs(Protocol):
    """An element's values, as attributes. Numbers may be arrays; a choice is always one string."""

    def __getattr__(self, name: str) -> Any: ...

    def has(self, name: str) -> bool:
        """Whether the file, a preset or a change gives this parameter a value."""

    def nearest(self, *names: str) -> str | None:
        """Which of these is written closest to the element; of several, the first. None if none is given."""

    def classes(self) -> "dict[str, Inputs]":
        """The values of each class of train here, by its name."""

    def pair(self, leader: str, follower: str) -> "Inputs":
        """The values of one class following another."""

    def take(self, *names: str) -> dict[str, Any]:
        """Several values, as keyword arguments for a formula."""

    def require(self, holds: Any, reason: str) -> None:
        """Declare where the model is valid. `reason` says what is wrong otherwise, and the remedy."""

    def caution(self, applies: Any, advice: str) -> None:
        """Declare where the model still gives a figure, but one known to be too good."""


class Pair(NamedTuple):
    """One class of train following another."""

    leader: str
    follower: str
    share: Number
    # What sets the signal headway: `departure`, `arrival`, `open line` or `given headway`.
    critical: Any
    signal_headway_s: Number
    lost_time_s: Number
    margin_s: Number
    headway_s: Number
    # The headways behind the critical one, where they were worked out.
    behind: dict[str, Number]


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
    # The pair matrix of mixed traffic. It is for showing one case, and is dropped where cases go in groups.
    pairs: Sequence[Pair] = ()


@dataclass(frozen=True)
class Visit:
    """What one pass through an element adds to a trip at line speed, in seconds."""

    standing: Number = 0.0
    moving: Number = 0.0
    # Passes in a round trip, unless the element is one direction only.
    passes: int = 2
    # The part of `moving` spent turning round beyond the platform, which no time between stops holds.
    turning: Number = 0.0


@dataclass(frozen=True)
class Kind:
    """A type of element, such as a station or a junction: the parameters that it reads, and its headway model."""

    name: str
    meaning: str
    parameters: tuple[Parameter, ...]
    headway: Callable[[Inputs], Figures]
    # Takes the line's speed too.
    visit: Callable[[Inputs, Number], Visit] | None = None
    # How often the fixed `margin` counts in one headway.
    margins: int = 1
    # False where the model allows for delay by itself, so that only the element's own margins count.
    inherits_margins: bool = True
    # What it reads for each class of train, and for each class that follows another.
    class_parameters: tuple[Parameter, ...] = ()
    pair_parameters: tuple[Parameter, ...] = ()
