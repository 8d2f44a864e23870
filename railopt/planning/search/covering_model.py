"""The covering model of one throughput interval: take one setting, and one design for each block, at the least price.

Sets
    S           the settings on offer
    B           the blocks
    D(s, b)     the designs of block b on offer under setting s; each is usable in the interval
    W(r)        the pairs (s, d) that satisfy covering row r
    K           the chance constraint's scenarios; V(k) holds the pairs (s, d) that violate scenario k

Parameters
    p(s), p(d)  prices of a setting and of a design; q is the price of a train
    t(s, d)     seconds that a design adds to the round trip, which must lie from T_min to T_max
    n           the fewest whole trains an hour in the interval
    F           the existing fleet
    A           the scenarios that may be violated

Variables
    y[s] ∈ {0, 1}       setting s is taken
    x[s, d] ∈ {0, 1}    design d is taken, under setting s
    z[j, c] ∈ {0, 1}    decision j takes choice c: for shared decisions, or with an open model, for all
    e ∈ {0, 1, ...}     extra trains
    v[k] ∈ [0, 1]       scenario k is violated

Minimise  Σ p(s) y[s] + Σ p(d) x[s, d] + q e,  where T = Σ t(s, d) x[s, d], subject to
    one setting         Σ y[s] = 1
    one design a block  Σ x[s, d] over D(s, b) = y[s]                         for each s, b
    linking             Σ x[s, d] over b's designs with c in j = z[j, c]      for each b, its decisions j, and c
    covering            Σ x[s, d] over W(r) ≥ 1                               for each r
    shortest trip       T ≥ T_min
    longest trip        T ≤ T_max
    fleet               n T ≤ 3600 (F + e)
    violation           Σ x[s, d] over b's designs in V(k) ≤ v[k]             for each k, b
    chance              Σ v[k] ≤ A

There is a covering row for each exclusion cut. Where more trains can do harm, one more asks for a bottleneck: a design
that allows no more than the top of the interval. The components' names appear in saved LP and MPS files.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import Binary, Block, ConcreteModel, Constraint, ConstraintList, NonNegativeIntegers, Var

from railopt.formulas.throughput import HOUR
from railopt.line.rounding import ROUND_OFF
from railopt.planning.decisions import Array, Plan
from railopt.planning.milp.open_model import choice_variables
from railopt.planning.milp.solver import LinearTerms, linear, minimise, total
from railopt.planning.search.intervals import ThroughputInterval
from railopt.planning.solving import Deadline, SolveResult

# A round trip, in seconds, that none reaches.
_NEVER = 1e9
# Stands for the line-wide decisions where a block's number is expected.
_LINE_WIDE = -1


class _Offer(NamedTuple):
    """D(s, b), with each design's variable."""

    setting: int
    block: int
    designs: Array
    variables: list[Any]


class CoveringModel:
    """The model over `offered`, the designs on offer under each setting. An open `model` gets it as its `target`."""

    def __init__(self, interval: ThroughputInterval, offered: Mapping[int, Array], model: Any = None) -> None:
        self.interval, self.space, self.offered = interval, interval.space, offered
        self.open_model = model
        self.target = Block(concrete=True)
        parent = ConcreteModel() if model is None else model
        parent.del_component("target")
        parent.target = self.target
        # For each setting, the variable of each design on offer.
        self.variables: dict[int, list[Any]] = {}
        self.extra_trains: Any = None
        self._declare_variables()
        # Always 1. As a right-hand side, it keeps a row with no designs in it from being a bare False.
        self._one = total(self.target.setting.values())
        self._add_one_setting()
        self._add_one_design_a_block()
        self._add_linking()
        self._add_covering()
        self._add_shortest_trip()
        self._add_longest_trip()
        self._add_fleet()
        self._add_violations()
        self._add_chance()

    def _declare_variables(self) -> None:
        """A design that is its block's only one on offer needs no variable: the setting's stands for it."""
        with_rivals: list[tuple[int, int]] = []
        for setting, designs in self.offered.items():
            blocks = self.space.block_of[designs]
            with_rivals += [(setting, design) for design in designs[np.bincount(blocks)[blocks] > 1].tolist()]
        self.target.setting = Var(list(self.offered), domain=Binary)
        self.target.design = Var(with_rivals, domain=Binary)
        declared = dict(self.target.design.items())
        for setting, designs in self.offered.items():
            stand_in = self.target.setting[setting]
            self.variables[setting] = [declared.get((setting, design), stand_in) for design in designs.tolist()]

    def _offers(self) -> Iterator[_Offer]:
        for setting, designs in self.offered.items():
            edges = [*np.searchsorted(designs, self.space.starts).tolist(), len(designs)]
            for block in range(len(self.space.blocks)):
                own = slice(edges[block], edges[block + 1])
                yield _Offer(setting, block, designs[own], self.variables[setting][own])

    def _weighted_sum(self, coefficients: Mapping[int, Array]) -> Any:
        """A sum over the designs on offer, given every design's coefficient under each setting."""
        terms: LinearTerms = []
        for setting, designs in self.offered.items():
            own = coefficients[setting][designs]
            terms += [(self.variables[setting][position], own[position]) for position in np.flatnonzero(own)]
        return linear(terms)

    def _round_trip(self) -> Any:
        assert self.space.trip is not None
        return self._weighted_sum({setting: self.space.trip[setting] for setting in self.offered})

    def _add_one_setting(self) -> None:
        self.target.one_setting = Constraint(expr=self._one == 1)

    def _add_one_design_a_block(self) -> None:
        self.target.one_design = ConstraintList()
        for offer in self._offers():
            if len(offer.variables) != 1:
                self.target.one_design.add(total(offer.variables) == self.target.setting[offer.setting])

    def _add_linking(self) -> None:
        """Each block's design takes the same choice as the decision itself."""
        takers = self._takers()
        if self.open_model is None:
            choose = self._declare_shared_choices(takers)
        else:
            choose = choice_variables(self.open_model, self.space.problem.decision_set)
        self.target.agree = ConstraintList()
        for (decision, _), by_choice in takers.items():
            for choice, variable in choose[decision].items():
                self.target.agree.add(total(by_choice[choice]) == variable)

    def _takers(self) -> dict[tuple[int, int], dict[int, list[Any]]]:
        """By linked decision and block, the variables of the designs that take each choice."""
        space = self.space
        linked = space.shared if self.open_model is None else set(range(len(space.problem.decision_set.decisions)))
        takers: dict[tuple[int, int], dict[int, list[Any]]] = defaultdict(lambda: defaultdict(list))
        for offer in self._offers():
            block = space.blocks[offer.block]
            if linked.isdisjoint(block.decisions):
                continue
            for decision, choices in block.choices(offer.designs).items():
                for choice, variable in zip(choices.tolist(), offer.variables, strict=True):
                    takers[decision, offer.block][choice].append(variable)
        if self.open_model is not None:
            for setting, variable in self.target.setting.items():
                for decision, choice in space.line_wide.choices(setting).items():
                    takers[decision, _LINE_WIDE][int(choice)].append(variable)
        return {key: by_choice for key, by_choice in takers.items() if key[0] in linked}

    def _declare_shared_choices(self, takers: Mapping[tuple[int, int], Mapping[int, Any]]) -> dict[int, dict[int, Any]]:
        pairs = {(decision, choice) for (decision, _), choices in takers.items() for choice in choices}
        self.target.choose = Var(sorted(pairs), domain=Binary)
        choose: dict[int, dict[int, Any]] = defaultdict(dict)
        for (decision, choice), variable in self.target.choose.items():
            choose[decision][choice] = variable
        return choose

    def _add_covering(self) -> None:
        self.target.witness = ConstraintList()
        for row in self.interval.covering_rows(np.array(list(self.offered))):
            flags = dict(zip(self.offered, row, strict=True))
            self.target.witness.add(self._weighted_sum(flags) >= self._one)

    def _add_shortest_trip(self) -> None:
        shortest, _ = self.interval.trip_limits
        if shortest > 0:
            self.target.shortest_trip = Constraint(expr=self._round_trip() >= min(shortest, _NEVER) * self._one)

    def _add_longest_trip(self) -> None:
        _, longest = self.interval.trip_limits
        if longest < math.inf:
            self.target.longest_trip = Constraint(expr=self._round_trip() <= min(longest, _NEVER) * self._one)

    def _add_fleet(self) -> None:
        """Where trains are priced, those that the round trip needs beyond the existing fleet are bought."""
        if not self.space.prices.of_train:
            return
        if self.open_model is None:
            self.extra_trains = self.target.extra_trains = Var(domain=NonNegativeIntegers)
        else:
            self.extra_trains = self.open_model.extra_trains
        needed = self.interval.fewest_trains * (1 - ROUND_OFF) * self._round_trip()
        self.target.fleet = Constraint(expr=needed <= HOUR * (self.space.problem.existing_fleet + self.extra_trains))

    def _add_violations(self) -> None:
        """A scenario is violated if any block's design violates it."""
        if self.space.violations is None:
            return
        violators: dict[tuple[int, int], list[Any]] = defaultdict(list)
        for offer in self._offers():
            flags = np.unpackbits(self.space.violations[offer.setting, offer.designs], axis=-1)
            for position, scenario in np.argwhere(flags).tolist():
                violators[scenario, offer.block].append(offer.variables[position])
        self.target.missed = Var(sorted({scenario for scenario, _ in violators}), bounds=(0, 1))
        self.target.misses = ConstraintList()
        for (scenario, _), variables in violators.items():
            self.target.misses.add(total(variables) <= self.target.missed[scenario])

    def _add_chance(self) -> None:
        chance = self.space.problem.chance_constraint
        if chance is not None and len(self.target.missed):
            self.target.reliability = Constraint(expr=sum(self.target.missed.values()) <= chance.violations_allowed)

    def _objective(self) -> tuple[LinearTerms, float]:
        """The prices, and a constant that every plan pays. Leaving that out keeps the solver's numbers small."""
        terms: LinearTerms = []
        base = {setting: float(self.space.setting_price[setting]) for setting in self.offered}
        for offer in self._offers():
            prices = self.space.design_price[offer.designs].tolist()
            cheapest = min(prices, default=0.0)
            base[offer.setting] += cheapest
            terms += [(variable, price - cheapest) for variable, price in zip(offer.variables, prices, strict=True)]
        constant = min(base.values())
        terms += [(self.target.setting[setting], price - constant) for setting, price in base.items()]
        if self.extra_trains is not None:
            terms.append((self.extra_trains, self.space.prices.of_train))
        return terms, constant

    def solve(self, deadline: Deadline, cutoff: float) -> SolveResult[Plan]:
        """The cheapest plan on offer. One priced over `cutoff` may or may not be given."""
        terms, constant = self._objective()
        result = minimise(self.target, terms, deadline, cutoff - constant)
        plan = self._plan() if result.found else None
        return SolveResult(plan, result.proven, result.price + constant, result.bound + constant)

    def _plan(self) -> Plan:
        setting = next(setting for setting, variable in self.target.setting.items() if variable.value)
        taken = [bool(variable.value) for variable in self.variables[setting]]
        return self.space.plan_of(setting, self.offered[setting][taken])

    def load(self, plan: Plan) -> None:
        """Put a plan that is on offer into the variables."""
        point = self.space.locate(plan)
        for variable in self.target.component_data_objects(Var):
            variable.set_value(0)
        self.target.setting[point.setting].set_value(1)
        for position in np.searchsorted(self.offered[point.setting], point.designs):
            self.variables[point.setting][position].set_value(1)
        if self.space.violations is not None:
            violated = np.bitwise_or.reduce(self.space.violations[point.setting, point.designs])
            for scenario in np.flatnonzero(np.unpackbits(violated)).tolist():
                self.target.missed[scenario].set_value(1)
        if self.open_model is not None:
            self.open_model.extra_trains.set_value(self.space.extra_trains(point))
            for index, variables in choice_variables(self.open_model, self.space.problem.decision_set).items():
                for choice, variable in variables.items():
                    variable.set_value(int(choice == plan[index]))
