"""The Pyomo model of a programme. `built[d, c, t]` says that choice c of decision d is ordered by period t."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from pyomo.core import Any as AnyIndex
from pyomo.core import Binary, ConcreteModel, ConstraintList, NonNegativeIntegers, Var

from railopt.errors import InputError
from railopt.formulas.throughput import HOUR
from railopt.line.bounds import FLEET, ROUND_TRIP
from railopt.line.rounding import ROUND_OFF
from railopt.planning.capacity_tables import Table, too_large
from railopt.planning.decisions import Array
from railopt.planning.prices import Prices
from railopt.planning.programme.no_good_cuts import Box
from railopt.planning.programme.problem import Schedule, chains, is_operating
from railopt.planning.programme.service_levels import Claim, Service, Services
from railopt.planning.solver import linear, scale_for

MOST_TRIP_VARIABLES = 300_000
Terms = list[tuple[Any, float]]


class ProgrammeModel:
    def __init__(self, services: Services, offered: list[list[Service]], prices: Prices) -> None:
        self.services, self.offered, self.prices = services, offered, prices
        self.problem, self.horizon, self.decision_set = (
            services.problem,
            services.horizon,
            services.problem.decision_set,
        )
        self.periods = range(len(self.horizon))
        self.chains = [chains(decision) for decision in self.decision_set.decisions]
        self._next = {(d, a): b for d, own in enumerate(self.chains) for chain in own for a, b in pairwise(chain)}
        # For each chain, by its first choice, the furthest step that makes a difference to any row so far.
        self._furthest: dict[tuple[int, int], int] = {}
        self.model = model = ConcreteModel()
        choices = [(d, c) for d, size in enumerate(self.decision_set.sizes) for c in range(1, size)]
        model.built = Var([(d, c, t) for d, c in choices for t in self.periods], domain=Binary)
        model.serve = Var([(t, s) for t, own in enumerate(offered) for s in range(len(own))], domain=Binary)
        model.bought = Var(self.periods, domain=NonNegativeIntegers, bounds=(0, None if prices.of_train else 0))
        model.claimed = Var(AnyIndex, dense=False, bounds=(0, 1))
        model.claims, model.covers = ConstraintList(), ConstraintList()
        self._stays_built()
        self._one_option_a_decision()
        self._one_service_a_period()
        self.budgets()
        self._out_of_reach()
        if services.with_trip:
            self._fleet_and_round_trip()

    def in_service(self, decision: int, choices: Iterable[int], period: int) -> Any:
        """1 if one of these choices is the one in service."""
        own, terms = self.decision_set.decisions[decision].choices, dict[tuple[int, int], float]()
        wanted = set(choices)
        for choice in range(1, len(own)):
            # Leaving things alone is what remains when no other choice is in service.
            weight, ordered = (choice in wanted) - (0 in wanted), period - own[choice].lead_time
            if weight and ordered >= 0:
                for each, sign in ((choice, weight), (self._next.get((decision, choice)), -weight)):
                    if each is not None:
                        terms[each, ordered] = terms.get((each, ordered), 0) + sign
        return int(0 in wanted) + linear((self.model.built[decision, *key], w) for key, w in terms.items() if w)

    def _stays_built(self) -> None:
        """Nothing is taken away again, and a range's steps are built in order."""
        model = self.model
        model.stays_built = ConstraintList()
        for (decision, choice, period), variable in model.built.items():
            if period and not is_operating(self.decision_set.decisions[decision]):
                model.stays_built.add(model.built[decision, choice, period - 1] <= variable)
            if further := self._next.get((decision, choice)):
                model.stays_built.add(model.built[decision, further, period] <= variable)
        for earlier, later in pairwise(self.periods):
            model.stays_built.add(model.bought[earlier] <= model.bought[later])

    def _out_of_reach(self) -> None:
        """An option that no period can pay for is not ordered in it, nor is anything that would come too late."""
        limits = [self.prices.ticks_within(money) for _, money in self.horizon.spending_limits]
        for (index, choice, period), variable in self.model.built.items():
            decision = self.decision_set.decisions[index]
            last = min(period, len(limits) - 1 - decision.choices[choice].lead_time)
            if last < 0 or (decision.form != "range" and self.prices.ticks[index][choice] > max(limits[: last + 1])):
                variable.setub(0)

    def _one_option_a_decision(self) -> None:
        self.model.one_option = ConstraintList()
        for decision, own in enumerate(self.chains):
            for period in self.periods if len(own) > 1 else ():
                self.model.one_option.add(linear((self.model.built[decision, c[0], period], 1) for c in own) <= 1)

    def _one_service_a_period(self) -> None:
        self.model.one_service = ConstraintList()
        for period in self.periods:
            self.model.one_service.add(linear((variable, 1) for _, variable in self._served(period)) == 1)

    def _served(self, period: int) -> Iterator[tuple[Service, Any]]:
        return ((service, self.model.serve[period, s]) for s, service in enumerate(self.offered[period]))

    def spent_by(self, period: int, decisions: Iterable[int] | None = None) -> Terms:
        """The ticks spent up to the end of a period: on these decisions, or else on everything, trains included."""
        terms = [(self.model.bought[period], self.prices.train_ticks)] if decisions is None else []
        for decision in range(len(self.chains)) if decisions is None else decisions:
            ticks = self.prices.ticks[decision]
            steps = (step for chain in self.chains[decision] for step in pairwise([0, *chain]))
            terms += [(self.model.built[decision, b, period], ticks[b] - ticks[a]) for a, b in steps]
        return terms

    def budgets(self, margin: float = 0.0) -> None:
        """`margin` holds back a share of each budget, for when the solver's tolerance has let a plan overspend."""
        self.model.del_component("budgets")
        self.model.budgets = ConstraintList()
        for periods, money in self.horizon.spending_limits:
            if math.isfinite(money):
                limit = self.prices.ticks_within(money)
                signs = [(periods[-1], 1), *([(periods[0] - 1, -1)] if periods[0] else [])]
                # Anything dearer than the budget is out of reach, however much dearer.
                terms = [(v, sign * min(ticks, 2 * limit + 1)) for t, sign in signs for v, ticks in self.spent_by(t)]
                scale = scale_for(2 * limit + 1)
                spent = linear((variable, ticks * scale) for variable, ticks in terms)
                self.model.budgets.add(spent <= (limit * (1 - margin) + 0.25) * scale)

    def claimed(self, claim: Claim, period: int) -> Any:
        """1 if the period's service makes the claim. None if none of its services could."""
        if (period, *claim) not in self.model.claimed:
            making = [(variable, 1) for service, variable in self._served(period) if claim.made_by(service)]
            if not making:
                return None
            self.model.claims.add(self.model.claimed[period, *claim] == linear(making))
        return self.model.claimed[period, *claim]

    def cover(self, table: Table, claim: Claim, box: Box) -> None:
        """In any period that makes the claim, some decision steps out of a box in which it is false."""
        outside = [
            (decision, set(range(self.decision_set.sizes[decision])).difference(inside))
            for decision, inside in zip(table.topic.decisions, box, strict=True)
        ]
        for decision, choices in outside:
            for chain in self.chains[decision]:
                turns = (b for a, b in pairwise([0, *chain]) if (a in choices) != (b in choices))
                self._furthest[decision, chain[0]] = max([self._furthest.get((decision, chain[0]), 0), *turns])
        for period in self.periods:
            if (claimed := self.claimed(claim, period)) is not None:
                self.model.covers.add(claimed <= sum(self.in_service(d, own, period) for d, own in outside if own))

    def idle(self) -> list[Any]:
        """The variables of steps that no row yet has a use for."""
        if self.services.with_trip:
            return []
        chained = (
            (d, c)
            for d, own in enumerate(self.chains)
            for chain in own
            for c in chain
            if c > self._furthest.get((d, chain[0]), 0)
        )
        return [self.model.built[decision, choice, period] for decision, choice in chained for period in self.periods]

    def _fleet_and_round_trip(self) -> None:
        trips = [self._trip_table(table) for table in self.services.tables]
        if sum(trip.size for _, trip in trips) * len(self.periods) > MOST_TRIP_VARIABLES:
            largest = max(self.services.tables, key=lambda table: table.rate.size).topic
            excess = f"and a programme's round trip may take only {MOST_TRIP_VARIABLES:,} over all its periods"
            raise InputError(too_large(self.problem, largest, excess))
        model = self.model
        model.trip, model.mix = Var(self.periods), Var(AnyIndex, dense=False, bounds=(0, 1))
        model.trips, model.fleet = ConstraintList(), ConstraintList()
        longest = sum(float(trip.max()) for _, trip in trips)
        for period in self.periods:
            model.trips.add(model.trip[period] == sum(self._trip(n, *each, period) for n, each in enumerate(trips)))
            for bound in self.problem.bounds:
                if bound.output == ROUND_TRIP:
                    model.trips.add((max(bound.limits[0], 0), model.trip[period], min(bound.limits[1], 1e12)))
            for trains in sorted({service.trains for service in self.offered[period]}):
                self._fleet(period, trains, longest)

    @staticmethod
    def _trip_table(table: Table) -> tuple[tuple[int, ...], Array]:
        """The table's trip times, without the decisions that make no difference to them."""
        assert table.trip is not None
        trip, decisions = table.trip, list[int]()
        for decision in table.topic.decisions:
            first = trip.take([0], axis=len(decisions))
            if (trip == first).all():
                trip = first.squeeze(len(decisions))
            else:
                decisions.append(decision)
        return tuple(decisions), trip

    def _trip(self, number: int, decisions: tuple[int, ...], trip: Array, period: int) -> Any:
        """One table's trip time: a mix of its combinations, which the choices in service force to be a single one."""
        if not decisions:
            return float(trip)
        mix = np.fromiter((self.model.mix[period, number, cell] for cell in range(trip.size)), object, trip.size)
        for axis, decision in enumerate(decisions):
            for choice in range(trip.shape[axis]):
                taking = np.ravel(mix.reshape(trip.shape).take([choice], axis))
                self.model.trips.add(linear((v, 1) for v in taking) == self.in_service(decision, [choice], period))
        return linear(zip(mix, trip.ravel().tolist(), strict=True))

    def _fleet(self, period: int, trains: int, longest: float) -> None:
        """Each row holds only while this many trains an hour are run."""
        model, per_second = self.model, trains * (1 - ROUND_OFF) / HOUR
        needed, idle = per_second * model.trip[period], 1 - self.claimed(Claim("exactly", trains), period)
        if self.prices.of_train:
            owned = self.problem.existing_fleet
            model.fleet.add(needed <= owned + model.bought[period] + max(per_second * longest - owned, 0) * idle)
        for least, most in (bound.limits for bound in self.problem.bounds if bound.output == FLEET):
            if per_second * longest > np.floor(most):
                model.fleet.add(needed <= math.floor(most) + (per_second * longest - math.floor(most)) * idle)
            if least > 0:
                model.fleet.add(needed >= (math.ceil(least) - 1 + 1e-5) * (1 - idle))

    def shortfalls(self) -> Terms:
        """In billionths of the greatest demand."""
        unit = max(self.horizon.demands) / 1e9 or 1.0
        return [
            (variable, round(service.shortfall(demand) / unit))
            for period, demand in enumerate(self.horizon.demands)
            for service, variable in self._served(period)
        ]

    def present_prices(self) -> Terms:
        """The present cost. Ties go to less built, later, with fewer trains run."""
        efforts = {id(v): 1 if len(self.chains[d]) == 1 else c for (d, c, _), v in self.model.built.items()}
        served: Terms = [
            (variable, service.trains) for period in self.periods for service, variable in self._served(period)
        ]
        discounts = [*self.horizon.discounts, 0.0]
        most = sum(efforts.values()) + len(self.periods) * max(trains for _, trains in served)
        weight = (1 + most) * (1 if discounts[-2] == 1 else 1000)
        return served + [
            (variable, round(ticks * (discounts[t] - discounts[t + 1]) * weight) + efforts.get(id(variable), 1))
            for t in self.periods
            for variable, ticks in self.spent_by(t)
        ]

    def solution(self) -> tuple[Schedule, list[Service]]:
        """What the variables hold."""
        ordered = [[0] * len(self.chains) for _ in self.periods]
        in_service = [[0] * len(self.chains) for _ in self.periods]
        for (decision, choice, period), variable in self.model.built.items():
            if variable.value:
                ordered[period][decision] = choice  # a chain's later steps come later, and so win
                if (ready := period + self.decision_set.decisions[decision].choices[choice].lead_time) in self.periods:
                    in_service[ready][decision] = choice
        services = [next(service for service, v in self._served(period) if v.value) for period in self.periods]
        bought = [round(variable.value or 0) for variable in self.model.bought.values()]
        schedule = Schedule([*map(tuple, ordered)], [*map(tuple, in_service)], [s.trains for s in services], bought)
        return schedule, services
