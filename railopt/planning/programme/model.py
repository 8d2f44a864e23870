"""The programme model: what to order in each period, and what service to run in it.

Sets
    T           the periods
    J, C(j)     the decisions, and each one's changes. These form chains: a range's steps down, its steps up, or a
                lone option. c+ is the step after c
    L(t)        the service levels on offer in period t; level l runs n(l) trains an hour
    R           the requirements that service levels make of the line
    N(r)        the no-goods of requirement r: a set G(j) of choices for each decision of one table, such that every
                combination of them fails r

Parameters
    k(j, c)     the cost of step c beyond the step before; k_train is that of a train
    λ(j, c)     the lead time
    B(t)        the budget; with carry-over, budgets and spending are both summed from the first period
    τ(i, m)     the seconds that combination m of table i adds to the round trip
    F           the existing fleet

Variables
    built[j, c, t] ∈ {0, 1}     step c is ordered by period t
    serve[t, l] ∈ {0, 1}        period t runs level l
    bought[t] ∈ {0, 1, ...}     trains bought by period t
    required[t, r] ∈ [0, 1]     period t's service makes requirement r
    mix[t, i, m] ∈ [0, 1]       combination m of table i is in service
    trip[t]                     the round trip

Expressions
    u(j, c, t) = built[j, c, t − λ] − built[j, c+, t − λ]            choice c is the one in service
    spent(t) = Σ k(j, c) built[j, c, t] + k_train bought[t]

Minimise the shortfall against demand, and then the discounted spending, subject to, in each period,
    stays built         built[j, c, t − 1] ≤ built[j, c, t]          except for a free dispatch ratio
    steps in order      built[j, c+, t] ≤ built[j, c, t]
    trains kept         bought[t − 1] ≤ bought[t]
    one option          Σ built[j, c, t] over the chains' first steps ≤ 1
    one service         Σ serve[t, l] = 1
    budgets             spent(t) − spent(t − 1) ≤ B(t)
    out of reach        built[j, c, t] = 0                           if it can't be paid for, or would come too late
    requirement         required[t, r] = Σ serve[t, l] over the levels that make r
    no-good cut         required[t, r] ≤ Σ u(j, c, t) over c not in G(j)        for each G in N(r)
    mix                 Σ mix[t, i, m] over m with c in j = u(j, c, t)
    round trip          trip[t] = Σ τ(i, m) mix[t, i, m]
    trip bounds         least ≤ trip[t] ≤ most
    fleet purchase      n(l) trip[t] ≤ 3600 (F + bought[t])          if serve[t, l] = 1, by a big-M
    most fleet          n(l) trip[t] ≤ 3600 most                     likewise
    least fleet         n(l) trip[t] > 3600 (least − 1)              likewise
    shortfall limit     the shortfall ≤ its least value              once that is known

The rules between decisions are in the capacity tables, and so among the no-goods.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from pyomo.core import Any as AnyIndex
from pyomo.core import Binary, ConcreteModel, Constraint, ConstraintList, NonNegativeIntegers, Var

from railopt.errors import InputError
from railopt.formulas.throughput import HOUR
from railopt.line.bounds import FLEET, ROUND_TRIP
from railopt.line.rounding import ROUND_OFF
from railopt.planning.capacity_tables import CapacityTable, too_large
from railopt.planning.decisions import Array
from railopt.planning.milp.solver import LinearTerms, linear, scale_for, total
from railopt.planning.prices import Prices
from railopt.planning.programme.problem import Schedule, chains, is_operating
from railopt.planning.programme.service_levels import Requirement, ServiceLevel, ServiceLevels

MOST_TRIP_VARIABLES = 300_000
# For each decision of a table, some of its choices. Every combination of them fails.
NoGood: TypeAlias = tuple[tuple[int, ...], ...]


class ProgrammeModel:
    """The Pyomo `model` over the service levels `offered` in each period. It starts with no no-good cuts."""

    def __init__(self, services: ServiceLevels, offered: list[list[ServiceLevel]], prices: Prices) -> None:
        self.services, self.offered, self.prices = services, offered, prices
        self.problem, self.horizon = services.problem, services.horizon
        self.decision_set = self.problem.decision_set
        self.periods = range(len(self.horizon))
        self.chains = [chains(decision) for decision in self.decision_set.decisions]
        self._next_step: dict[tuple[int, int], int] = {}
        # For each chain, by its first step, the furthest step that makes a difference to any cut so far.
        self._furthest: dict[tuple[int, int], int] = {}
        for decision, chain in self._every_chain():
            self._next_step |= {(decision, step): further for step, further in pairwise(chain)}
            self._furthest[decision, chain[0]] = 0
        self.model = ConcreteModel()
        self._declare_variables()
        self._add_precedence()
        self._add_one_option()
        self._add_one_service()
        self.set_budgets()
        self._fix_out_of_reach()
        if self.problem.needs_round_trip:
            self._add_round_trip_and_fleet()

    def _every_chain(self) -> Iterator[tuple[int, list[int]]]:
        for decision, own in enumerate(self.chains):
            for chain in own:
                yield decision, chain

    def _declare_variables(self) -> None:
        model = self.model
        steps = [(j, c) for j, size in enumerate(self.decision_set.sizes) for c in range(1, size)]
        model.built = Var([(*step, period) for step in steps for period in self.periods], domain=Binary)
        model.serve = Var([(t, n) for t, levels in enumerate(self.offered) for n in range(len(levels))], domain=Binary)
        model.bought = Var(self.periods, domain=NonNegativeIntegers, bounds=(0, None if self.prices.of_train else 0))
        model.required = Var(AnyIndex, dense=False, bounds=(0, 1))
        model.requirements, model.no_good_cuts = ConstraintList(), ConstraintList()

    def in_service(self, decision: int, choices: Iterable[int], period: int) -> Any:
        """Σ u(j, c, t) over these choices: 1 if one of them is the one in service."""
        wanted = set(choices)
        # Leaving things alone is what remains when no other choice is in service.
        constant = int(0 in wanted)
        weights: dict[tuple[int, int], int] = {}
        for number, choice in enumerate(self.decision_set.decisions[decision].choices[1:], start=1):
            weight, ordered = (number in wanted) - constant, period - choice.lead_time
            if weight and ordered >= 0:
                weights[number, ordered] = weights.get((number, ordered), 0) + weight
                if further := self._next_step.get((decision, number)):
                    weights[further, ordered] = weights.get((further, ordered), 0) - weight
        return constant + linear((self.model.built[decision, *key], each) for key, each in weights.items() if each)

    def spent_by(self, period: int, decisions: Iterable[int] | None = None) -> LinearTerms:
        """The ticks spent up to the end of a period: on these decisions, or else on everything, trains included."""
        terms: LinearTerms = []
        if decisions is None:
            terms.append((self.model.bought[period], self.prices.train_ticks))
            decisions = range(len(self.chains))
        for decision in decisions:
            ticks = self.prices.ticks[decision]
            for chain in self.chains[decision]:
                for before, step in pairwise([0, *chain]):
                    terms.append((self.model.built[decision, step, period], ticks[step] - ticks[before]))
        return terms

    def _served(self, period: int) -> list[tuple[ServiceLevel, Any]]:
        return [(service, self.model.serve[period, number]) for number, service in enumerate(self.offered[period])]

    def _add_precedence(self) -> None:
        self.model.precedence = ConstraintList()
        for decision, step, period in self.model.built:
            self._add_stays_built(decision, step, period)
            self._add_steps_in_order(decision, step, period)
        self._add_trains_kept()

    def _add_stays_built(self, decision: int, step: int, period: int) -> None:
        built = self.model.built
        if period and not is_operating(self.decision_set.decisions[decision]):
            self.model.precedence.add(built[decision, step, period - 1] <= built[decision, step, period])

    def _add_steps_in_order(self, decision: int, step: int, period: int) -> None:
        built = self.model.built
        if further := self._next_step.get((decision, step)):
            self.model.precedence.add(built[decision, further, period] <= built[decision, step, period])

    def _add_trains_kept(self) -> None:
        for earlier, later in pairwise(self.periods):
            self.model.precedence.add(self.model.bought[earlier] <= self.model.bought[later])

    def _add_one_option(self) -> None:
        self.model.one_option = ConstraintList()
        for decision, own in enumerate(self.chains):
            if len(own) > 1:
                for period in self.periods:
                    self.model.one_option.add(total(self.model.built[decision, chain[0], period] for chain in own) <= 1)

    def _add_one_service(self) -> None:
        self.model.one_service = ConstraintList()
        for period in self.periods:
            self.model.one_service.add(total(variable for _, variable in self._served(period)) == 1)

    def set_budgets(self, margin: float = 0.0) -> None:
        """`margin` holds back a share of each budget, for when the solver's tolerance has let a plan overspend."""
        self.model.del_component("budgets")
        self.model.budgets = ConstraintList()
        for periods, money in self.horizon.spending_limits:
            if not math.isfinite(money):
                continue
            limit = self.prices.ticks_within(money)
            # Anything dearer than the budget is out of reach, however much dearer, so coefficients can be capped.
            cap = 2 * limit + 1
            scale = scale_for(cap)
            terms = [(variable, min(ticks, cap) * scale) for variable, ticks in self.spent_by(periods[-1])]
            if periods[0]:
                terms += [(variable, -min(ticks, cap) * scale) for variable, ticks in self.spent_by(periods[0] - 1)]
            self.model.budgets.add(linear(terms) <= (limit * (1 - margin) + 0.25) * scale)

    def _fix_out_of_reach(self) -> None:
        """An option that no period can pay for is not ordered in it, nor is anything that would come too late."""
        limits = [self.prices.ticks_within(money) for _, money in self.horizon.spending_limits]
        for (index, choice, period), variable in self.model.built.items():
            decision = self.decision_set.decisions[index]
            last = min(period, len(limits) - 1 - decision.choices[choice].lead_time)
            if last < 0 or (decision.form != "range" and self.prices.ticks[index][choice] > max(limits[: last + 1])):
                variable.setub(0)

    def _required(self, requirement: Requirement, period: int) -> Any:
        """required[t, r], which is declared when first used. None if no service level of the period makes it."""
        key = period, *requirement
        if key not in self.model.required:
            making = [variable for service, variable in self._served(period) if requirement.applies_to(service)]
            if not making:
                return None
            self._add_requirement(self.model.required[key], making)
        return self.model.required[key]

    def _add_requirement(self, required: Any, making: list[Any]) -> None:
        self.model.requirements.add(required == total(making))

    def add_no_good_cut(self, table: CapacityTable, requirement: Requirement, no_good: NoGood) -> None:
        """In any period that makes the requirement, some decision takes a choice outside the no-good."""
        outside = {}
        for decision, inside in zip(table.scope.decisions, no_good, strict=True):
            if choices := set(range(self.decision_set.sizes[decision])).difference(inside):
                outside[decision] = choices
                self._note_useful_steps(decision, choices)
        for period in self.periods:
            if (required := self._required(requirement, period)) is not None:
                escapes = sum(self.in_service(decision, choices, period) for decision, choices in outside.items())
                self.model.no_good_cuts.add(required <= escapes)

    def _note_useful_steps(self, decision: int, choices: set[int]) -> None:
        """A step makes a difference to a cut if it leads into its `choices`, or out of them."""
        for chain in self.chains[decision]:
            for before, step in pairwise([0, *chain]):
                if (before in choices) != (step in choices):
                    self._furthest[decision, chain[0]] = max(self._furthest[decision, chain[0]], step)

    def idle_steps(self) -> list[Any]:
        """The variables of steps that no row yet has a use for."""
        if self.problem.needs_round_trip:
            return []
        idle = []
        for decision, chain in self._every_chain():
            for step in chain:
                if step > self._furthest[decision, chain[0]]:
                    idle += [self.model.built[decision, step, period] for period in self.periods]
        return idle

    def _add_round_trip_and_fleet(self) -> None:
        trips = [_trip_times(table) for table in self.services.tables]
        if sum(trip.size for _, trip in trips) * len(self.periods) > MOST_TRIP_VARIABLES:
            largest = max(self.services.tables, key=lambda table: table.rate.size).scope
            excess = f"and a programme's round trip may take only {MOST_TRIP_VARIABLES:,} over all its periods"
            raise InputError(too_large(self.problem, largest, excess))
        model = self.model
        model.trip, model.mix = Var(self.periods), Var(AnyIndex, dense=False, bounds=(0, 1))
        model.trips, model.fleet = ConstraintList(), ConstraintList()
        longest = sum(float(trip.max()) for _, trip in trips)
        for period in self.periods:
            self._add_round_trip(period, trips)
            self._add_trip_bounds(period)
            for trains in sorted({service.trains for service in self.offered[period]}):
                per_second = trains * (1 - ROUND_OFF) / HOUR
                needed, most_needed = per_second * model.trip[period], per_second * longest
                running = self._required(Requirement("exactly", trains), period)
                self._add_fleet_purchase(period, needed, most_needed, running)
                for least, most in (bound.limits for bound in self.problem.bounds if bound.output == FLEET):
                    self._add_most_fleet(most, needed, most_needed, running)
                    self._add_least_fleet(least, needed, running)

    def _add_round_trip(self, period: int, trips: list[tuple[tuple[int, ...], Array]]) -> None:
        parts = []
        for table, (decisions, trip) in enumerate(trips):
            if not decisions:
                parts.append(float(trip))
                continue
            mix = np.fromiter((self.model.mix[period, table, cell] for cell in range(trip.size)), object, trip.size)
            self._add_mix(period, decisions, mix.reshape(trip.shape))
            parts.append(linear(zip(mix, trip.ravel().tolist(), strict=True)))
        self.model.trips.add(self.model.trip[period] == sum(parts))

    def _add_mix(self, period: int, decisions: tuple[int, ...], mix: Array) -> None:
        """The choices in service force a table's mix of combinations to be a single one."""
        for axis, decision in enumerate(decisions):
            for choice in range(mix.shape[axis]):
                taking = np.ravel(mix.take([choice], axis))
                self.model.trips.add(total(taking) == self.in_service(decision, [choice], period))

    def _add_trip_bounds(self, period: int) -> None:
        for bound in self.problem.bounds:
            if bound.output == ROUND_TRIP:
                least, most = bound.limits
                self.model.trips.add((max(least, 0), self.model.trip[period], min(most, 1e12)))

    def _add_fleet_purchase(self, period: int, needed: Any, most_needed: float, running: Any) -> None:
        if self.prices.of_train:
            owned = self.problem.existing_fleet
            big_m = max(most_needed - owned, 0)
            self.model.fleet.add(needed <= owned + self.model.bought[period] + big_m * (1 - running))

    def _add_most_fleet(self, most: float, needed: Any, most_needed: float, running: Any) -> None:
        if most_needed > np.floor(most):
            big_m = most_needed - math.floor(most)
            self.model.fleet.add(needed <= math.floor(most) + big_m * (1 - running))

    def _add_least_fleet(self, least: float, needed: Any, running: Any) -> None:
        if least > 0:
            self.model.fleet.add(needed >= (math.ceil(least) - 1 + 1e-5) * running)

    def add_shortfall_limit(self, least: float) -> None:
        """Allow no more shortfall than `least`, in the unit of `shortfalls`."""
        allowed = least + len(self.periods)  # each period's shortfall is rounded
        scale = scale_for(allowed)
        terms = []
        for variable, amount in self.shortfalls():
            variable.setub(int(amount <= allowed))
            if 0 < amount <= allowed:
                terms.append((variable, amount * scale))
        if terms:
            self.model.shortfall_limit = Constraint(expr=linear(terms) <= allowed * scale)

    def shortfalls(self) -> LinearTerms:
        """The first objective, in billionths of the greatest demand."""
        unit = max(self.horizon.demands) / 1e9 or 1.0
        terms: LinearTerms = []
        for period, demand in enumerate(self.horizon.demands):
            terms += [(variable, round(service.shortfall(demand) / unit)) for service, variable in self._served(period)]
        return terms

    def present_prices(self) -> LinearTerms:
        """The second objective: the present cost. Ties go to less built, later, with fewer trains run."""
        efforts = {}
        for (decision, step, _), variable in self.model.built.items():
            efforts[id(variable)] = 1 if len(self.chains[decision]) == 1 else step
        terms: LinearTerms = []
        for period in self.periods:
            terms += [(variable, service.trains) for service, variable in self._served(period)]
        discounts = [*self.horizon.discounts, 0.0]
        most_effort = sum(efforts.values()) + len(self.periods) * max(trains for _, trains in terms)
        # Discounted ticks are no longer whole, so they get three more digits.
        weight = (1 + most_effort) * (1 if self.horizon.discounts[-1] == 1 else 1000)
        for period in self.periods:
            # Spending is cumulative, so these differences add up to the discount factor of the period of the order.
            difference = discounts[period] - discounts[period + 1]
            for variable, ticks in self.spent_by(period):
                terms.append((variable, round(ticks * difference * weight) + efforts.get(id(variable), 1)))
        return terms

    def solution(self) -> tuple[Schedule, list[ServiceLevel]]:
        """The schedule that the variables hold, and each period's service level."""
        ordered = [[0] * len(self.chains) for _ in self.periods]
        in_service = [[0] * len(self.chains) for _ in self.periods]
        for (decision, choice, period), variable in self.model.built.items():
            if variable.value:
                ordered[period][decision] = choice  # a chain's later steps come later, and so win
                ready = period + self.decision_set.decisions[decision].choices[choice].lead_time
                if ready in self.periods:
                    in_service[ready][decision] = choice
        services = []
        for period in self.periods:
            services.append(next(service for service, variable in self._served(period) if variable.value))
        trains = [service.trains for service in services]
        bought = [round(variable.value or 0) for variable in self.model.bought.values()]
        return Schedule([*map(tuple, ordered)], [*map(tuple, in_service)], trains, bought), services


def _trip_times(table: CapacityTable) -> tuple[tuple[int, ...], Array]:
    """The decisions that make a difference to the table's trip times, and those times over them alone."""
    assert table.trip is not None
    trip = table.trip
    decisions: list[int] = []
    for decision in table.scope.decisions:
        axis = len(decisions)
        first = trip.take([0], axis=axis)
        if (trip == first).all():
            trip = first.squeeze(axis)
        else:
            decisions.append(decision)
    return tuple(decisions), trip
