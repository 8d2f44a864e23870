"""What every solve shares: its time limit, how far it must go, and its result."""

import math
import time
from dataclasses import dataclass
from enum import Enum, auto
from typing import Generic, TypeVar

Solution = TypeVar("Solution")


class Deadline:
    """A time limit, counted from when it is made."""

    def __init__(self, seconds: float) -> None:
        self._end = time.monotonic() + seconds

    @property
    def left(self) -> float:
        return max(0.0, self._end - time.monotonic())

    def share(self, fraction: float) -> "Deadline":
        """An earlier deadline, for this fraction of the time that is left."""
        return Deadline(self.left * fraction)

    @property
    def expired(self) -> bool:
        return self.left == 0


class SolveMode(Enum):
    """How far a solve must go."""

    # Stop at the first feasible solution.
    FEASIBLE = auto()
    # Prove optimality.
    OPTIMAL = auto()


@dataclass(frozen=True)
class SolveResult(Generic[Solution]):
    """How a solve ended, be it of one model, of a plan or of a programme. The defaults say "infeasible"."""

    # The best that was found.
    solution: Solution | None = None
    # Whether it is optimal or, with no solution, whether none exists. False if time ran out first.
    proven: bool = True
    # The solution's price, and a lower bound on any solution's, where prices were minimised.
    price: float = math.inf
    bound: float = math.inf
    # The share by which a better solution might exist, where that is known.
    gap: float | None = None

    @property
    def found(self) -> bool:
        return self.solution is not None

    @property
    def status(self) -> str:
        """Running out of time is never taken for a proof, either way."""
        if self.found:
            return "optimal" if self.proven else "feasible"
        return "infeasible" if self.proven else "stopped"
