"""A study's time limit, and the status that a search ends with."""

import time


class Deadline:
    def __init__(self, seconds: float) -> None:
        self._end = time.monotonic() + seconds

    @property
    def left(self) -> float:
        return max(0.0, self._end - time.monotonic())

    def share(self, fraction: float) -> "Deadline":
        """A clock for part of the time that is left."""
        return Deadline(self.left * fraction)

    @property
    def expired(self) -> bool:
        return self.left == 0


def status_of(found: bool, proven: bool) -> str:
    """Running out of time is never taken for a proof, either way."""
    if found:
        return "optimal" if proven else "feasible"
    return "infeasible" if proven else "stopped"
