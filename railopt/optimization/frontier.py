"""The least cost of each level of whole trains an hour."""

from typing import NamedTuple

from railopt.optimization.bounds import WHOLE_TRAINS, Bound
from railopt.optimization.cheapest import Need
from railopt.optimization.outcome import Outcome, verified
from railopt.optimization.search import Search


class Frontier(NamedTuple):
    # From the cheapest up. A level that costs the same as a higher one is left out.
    points: list[Outcome]
    # False if time ran out, so that higher levels may exist.
    complete: bool


def trace_frontier(search: Search) -> Frontier:
    brief, points, last_ticks, trains = search.brief, list[Outcome](), -1.0, 0
    while True:
        found = search.cheapest([*brief.bounds, Bound(WHOLE_TRAINS, least=trains)], brief.budget, need=Need.SOLVED)
        if found.plan is None or not found.proven:
            return Frontier(points, found.proven)
        ticks = found.price // search.space.prices.weight
        if ticks <= last_ticks:
            points.pop()
        points.append(verified(search.space, found.plan))
        last_ticks, trains = ticks, points[-1].whole_trains + 1
