"""A plan, evaluated afresh with the formulas. Nothing is reported that has not passed through here."""

import math
from dataclasses import dataclass

from railopt.errors import RailoptError
from railopt.line.evaluation import Evaluation, evaluate
from railopt.optimization.brief import Brief
from railopt.optimization.cheapest import Need
from railopt.optimization.decisions import Plan
from railopt.optimization.search import Best, Search
from railopt.optimization.space import Space


@dataclass(frozen=True)
class Outcome:
    brief: Brief
    plan: Plan
    evaluation: Evaluation

    @property
    def choices(self) -> dict[str, str | float | None]:
        return self.brief.menu.labels(self.plan)

    @property
    def extra_trains(self) -> int:
        return self.brief.extra_trains(self.evaluation.totals["fleet"])

    @property
    def cost(self) -> float:
        return tidy(self.brief.menu.cost(self.plan) + self.extra_trains * self.brief.cost_per_train)

    @property
    def rate(self) -> float:
        return float(self.evaluation.totals["trains_per_hour"] or 0.0)

    @property
    def whole_trains(self) -> int:
        return int(self.evaluation.totals["whole_trains_per_hour"] or 0)


def tidy(money: float) -> float:
    """Without the noise of a sum of floats: 119.2, not 119.20000000000002."""
    return float(f"{money:.15g}")


def tidy_difference(money: float) -> float:
    """As `tidy`, for one sum less another, which leaves fewer sound digits."""
    return float(f"{money:.13g}")


def outcome_of(brief: Brief, plan: Plan) -> Outcome:
    return Outcome(brief, plan, evaluate(brief.planned(plan)))


def verified(space: Space, plan: Plan) -> Outcome:
    """The plan's outcome, once the formulas agree with the tables on every figure that the search relied on."""
    brief, reading = space.brief, space.read(plan)
    outcome = outcome_of(brief, plan)
    figures = {"trains_per_hour": (reading.rate, outcome.rate)}
    for output in [bound.output for bound in brief.bounds] + ([brief.goal.output] if brief.goal else []):
        figures[output.path] = space.value(reading, output), float(outcome.evaluation[output])
    if space.trip is not None:
        figures["round_trip_s"] = reading.trip, float(outcome.evaluation.totals["round_trip_s"] or 0.0)
    faults = [f"{name} is {true:g}, not {t:g}" for name, (t, true) in figures.items() if not math.isclose(t, true)]
    faults += [brief.menu.describe(rule) for rule in brief.menu.broken(plan)]
    if faults:
        raise RailoptError(f"The plan failed its check against the formulas: {faults[0]}. Please report this.")
    return outcome


def quick_answer(brief: Brief) -> tuple[Best, Outcome | None]:
    """The brief's best plan with no explanations, for callers that solve it many times."""
    search = Search(brief)
    best = search.answer(need=Need.CHEAPEST)
    return best, None if best.plan is None else verified(search.space, best.plan)
