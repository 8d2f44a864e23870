"""The cheapest plan in one window: settings are tried in order of their bounds, until none could do better."""

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import numpy as np

from railopt.planning.deadline import Deadline
from railopt.planning.decisions import Array, Plan
from railopt.planning.pruning import candidates, undominated
from railopt.planning.relaxation import Relaxation
from railopt.planning.terms import Window, departure

# Settings are bounded, and offered to the solver, in batches of about these sizes.
_CELLS_AT_ONCE, _SETTINGS_AT_ONCE, _DESIGNS_AT_ONCE = 500_000, 32, 600


class Need(Enum):
    # Any plan within the ceiling will do.
    ANY = auto()
    # The cheapest. The solver is called only where the bounds don't already prove it.
    CHEAPEST = auto()
    # The cheapest, always put to the solver.
    SOLVED = auto()


@dataclass(frozen=True)
class Found:
    plan: Plan | None = None
    price: float = math.inf
    # No plan has a lower price.
    bound: float = math.inf
    # False if time ran out first.
    proven: bool = True


def generous(ceiling: float) -> float:
    """A ceiling to hold bounds to, since they are sums of floats. It is finite, so it never admits an infinite one."""
    return min(ceiling * (1 + 1e-13) + 0.25, 1e300)


class WindowSearch:
    """With a user's `model`, no plan counts until the solver has checked it, and no design is dominated."""

    def __init__(self, window: Window, ceiling: float, need: Need, deadline: Deadline, model: Any = None) -> None:
        self.window, self.ceiling, self.need, self.deadline, self.model = window, ceiling, need, deadline, model
        self.space, self.relaxation = window.space, Relaxation(window)
        self.plan: Plan | None = None
        self.price = math.inf
        self.bounds = np.where(self.space.top >= window.low, self.space.setting_price, math.inf)
        self.stages = [self.relaxation.by_blocks, *([self.relaxation.with_trip] if window.trip_matters else [])]
        self.stage = np.zeros(len(self.bounds), dtype=int)

    def run(self) -> Found:
        while len(settings := self._open()) and not (self.need is Need.ANY and self.plan is not None):
            if self.deadline.expired:
                return self._found(proven=False)
            stage = self.stage[settings[0]]
            settings = settings[self.stage[settings] == stage]
            if stage < len(self.stages):
                batch = settings[: max(1, _CELLS_AT_ONCE // len(self.space.block_of))]
                self.bounds[batch] = np.maximum(self.bounds[batch], self.stages[stage](batch))
                self.stage[batch] += 1
            else:
                self._settle(settings)
        return self._found(proven=True)

    def _found(self, proven: bool) -> Found:
        return Found(self.plan, self.price, min(self.price, float(self.bounds.min())), proven)

    def _open(self) -> Array:
        """The settings that could still give a better plan, the most promising first."""
        settings = np.flatnonzero(self.bounds <= generous(self.ceiling))
        return settings[np.argsort(self.bounds[settings], kind="stable")]

    def _offer(self, plan: Plan) -> float:
        price = self.window.price(self.space.read(plan))
        if price <= self.ceiling and price < self.price:
            self.plan, self.price, self.ceiling = plan, price, price - 1
        return price

    def _settle(self, settings: Array) -> None:
        first, ceiling = int(settings[0]), self.ceiling
        if self.model is None:
            price = self._offer(self.relaxation.guess(first))
            if self.need is Need.ANY and self.plan is not None:
                return
            if self.need is not Need.SOLVED:
                ceiling = self.ceiling
                if price <= generous(self.bounds[first]) or self.bounds[first] > generous(ceiling):
                    self.bounds[first] = math.inf
                    return
        self._solve(settings, generous(ceiling))

    def _solve(self, settings: Array, ceiling: float) -> None:
        from railopt.planning.covering import Covering

        offered = self._designs(settings[self.bounds[settings] <= ceiling], ceiling)
        plan, ending = Covering(self.window, offered, self.model).solve(self.deadline, ceiling)
        if plan is not None and (self._rests_on_idle_trains(plan) or self._offer(plan) == math.inf):
            # It got through on idle trains, or on the solver's tolerance. Rule it out and ask again.
            self.window.terms.departures.append(departure(self.space, plan, in_kind=False))
        else:
            self.bounds[list(offered)] = (
                math.inf if ending.proven else np.maximum(self.bounds[list(offered)], ending.bound)
            )

    def _rests_on_idle_trains(self, plan: Plan) -> bool:
        """Whether a user's constraint, such as a least cost, was met only by buying trains that the plan won't need."""
        from railopt.planning.own_constraints import admits

        if self.model is None or not self.space.prices.of_train:
            return False
        needed = self.space.extra_trains(self.space.read(plan))
        return self.model.extra_trains.value > needed and not admits(
            self.model, self.space.problem.decision_set, plan, needed
        )

    def _designs(self, settings: Array, ceiling: float) -> dict[int, Array]:
        offered: dict[int, Array] = {}
        variables = 0
        for setting in settings[:_SETTINGS_AT_ONCE].tolist():
            designs = candidates(self.relaxation, setting, ceiling)
            if self.model is None and len(designs):
                designs = undominated(self.window, setting, designs)
            variables += len(designs)
            if offered and variables > _DESIGNS_AT_ONCE:
                break
            offered[setting] = designs
        return offered
