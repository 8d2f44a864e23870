"""The Pyomo model of one window: take one setting, and one design for each block, at the least price."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from pyomo.core import Binary, Block, ConcreteModel, Constraint, ConstraintList, NonNegativeIntegers, Var

from railopt.formulas.throughput import HOUR
from railopt.line.rounding import ROUND_OFF
from railopt.planning.deadline import Deadline
from railopt.planning.decisions import Array, Plan
from railopt.planning.open_model import choice_variables
from railopt.planning.solver import Ending, linear, minimise
from railopt.planning.terms import Window

# A round trip, in seconds, that none reaches.
_NEVER = 1e9


class Covering:
    """`offered` holds the designs on offer under each setting. With an open `model`, this becomes its `target`."""

    def __init__(self, window: Window, offered: Mapping[int, Array], model: Any = None) -> None:
        self.window, self.space, self.offered = window, window.space, offered
        self.open_model = model
        self.block = Block(concrete=True)
        model = ConcreteModel() if model is None else model
        model.del_component("target")
        model.target = self.block
        self._declare()
        self._one_design_a_block()
        self._blocks_agree()
        self._witnesses()
        self._round_trip()
        self._fleet()
        self._reliability()

    def _declare(self) -> None:
        """A block with one design on offer needs no variable: the setting's stands for it."""
        block_of = self.space.block_of
        alone = {s: np.bincount(block_of[designs])[block_of[designs]] == 1 for s, designs in self.offered.items()}
        self.block.setting = Var(list(self.offered), domain=Binary)
        self.block.design = Var([(s, d) for s in alone for d in self.offered[s][~alone[s]].tolist()], domain=Binary)
        # Always 1. Written in a row's place, it keeps a row with no designs in it from being a bare false.
        self._one = linear((each, 1) for each in self.block.setting.values())
        self.variables = {
            s: [
                self.block.setting[s] if only else self.block.design[s, design]
                for design, only in zip(designs.tolist(), alone[s].tolist(), strict=True)
            ]
            for s, designs in self.offered.items()
        }

    def _sum(self, coefficients: Mapping[int, Array]) -> Any:
        """A sum over the designs on offer, given their coefficients under each setting."""
        return linear((self.variables[s][i], each[i]) for s, each in coefficients.items() for i in np.flatnonzero(each))

    def _by_block(self) -> Iterator[tuple[int, int, Array, list[Any]]]:
        """Each setting and block, with the designs on offer there and their variables."""
        for setting, designs in self.offered.items():
            edges = [*np.searchsorted(designs, self.space.starts).tolist(), len(designs)]
            for block in range(len(self.space.blocks)):
                own = slice(edges[block], edges[block + 1])
                yield setting, block, designs[own], self.variables[setting][own]

    def _one_design_a_block(self) -> None:
        self.block.one_setting = Constraint(expr=self._one == 1)
        self.block.one_design = ConstraintList()
        for setting, _, _, variables in self._by_block():
            if len(variables) != 1:
                self.block.one_design.add(linear((each, 1) for each in variables) == self.block.setting[setting])

    def _blocks_agree(self) -> None:
        """Each block's design takes the same choice as the decision itself."""
        space, is_open = self.space, self.open_model is not None
        users: dict[tuple[int, int], dict[int, list[Any]]] = defaultdict(lambda: defaultdict(list))
        for _, number, designs, variables in self._by_block():
            block = space.blocks[number]
            if is_open or space.shared.intersection(block.decisions):
                for decision, choices in block.choices(designs).items():
                    for choice, variable in zip(choices.tolist(), variables, strict=True):
                        users[decision, number][choice].append(variable)
        if is_open:
            for setting, variable in self.block.setting.items():
                for decision, choice in space.wide.choices(setting).items():
                    users[decision, -1][int(choice)].append(variable)
        users = {key: each for key, each in users.items() if is_open or key[0] in space.shared}
        choose = self._choices(users)
        self.block.agree = ConstraintList()
        for (decision, _), by_choice in users.items():
            for choice, variable in choose[decision].items():
                self.block.agree.add(linear((each, 1) for each in by_choice[choice]) == variable)

    def _choices(self, users: Mapping[tuple[int, int], Mapping[int, Any]]) -> Mapping[int, Mapping[int, Any]]:
        if self.open_model is not None:
            return choice_variables(self.open_model, self.space.problem.decision_set)
        pairs = sorted({(decision, choice) for (decision, _), choices in users.items() for choice in choices})
        self.block.choose = Var(pairs, domain=Binary)
        choose: dict[int, dict[int, Any]] = defaultdict(dict)
        for decision, choice in pairs:
            choose[decision][choice] = self.block.choose[decision, choice]
        return choose

    def _witnesses(self) -> None:
        """Some design holds the line down to the window, and some design departs from each earlier plan."""
        self.block.witness = ConstraintList()
        for witness in self.window.witnesses(np.array(list(self.offered))):
            flags = {s: row[self.offered[s]] for s, row in zip(self.offered, witness, strict=True)}
            self.block.witness.add(self._sum(flags) >= self._one)

    def _trip(self) -> Any:
        assert self.space.trip is not None
        return self._sum({s: self.space.trip[s, designs] for s, designs in self.offered.items()})

    def _round_trip(self) -> None:
        least, most = self.window.trip_limits
        if least > 0:
            self.block.shortest_trip = Constraint(expr=self._trip() >= min(least, _NEVER) * self._one)
        if most < math.inf:
            self.block.longest_trip = Constraint(expr=self._trip() <= min(most, _NEVER) * self._one)

    def _fleet(self) -> None:
        self.extra_trains = None
        if self.space.prices.of_train:
            if self.open_model is None:
                self.block.extra_trains = Var(domain=NonNegativeIntegers)
            self.extra_trains = (self.block if self.open_model is None else self.open_model).extra_trains
            needed = self.window.trains[0] * (1 - ROUND_OFF) * self._trip()
            self.block.fleet = Constraint(expr=needed <= HOUR * (self.space.problem.existing_fleet + self.extra_trains))

    def _reliability(self) -> None:
        """A case is missed if any block misses it, and only so many may be."""
        chance_constraint, misses = self.space.problem.chance_constraint, self.space.misses
        if chance_constraint is None or misses is None:
            return
        missing: dict[tuple[int, int], list[Any]] = defaultdict(list)
        for setting, block, designs, variables in self._by_block():
            for design, case in np.argwhere(np.unpackbits(misses[setting, designs], axis=-1)).tolist():
                missing[case, block].append(variables[design])
        self.block.missed = Var(sorted({case for case, _ in missing}), bounds=(0, 1))
        self.block.misses = ConstraintList()
        for (case, _), variables in missing.items():
            self.block.misses.add(linear((each, 1) for each in variables) <= self.block.missed[case])
        if missing:
            self.block.reliability = Constraint(
                expr=sum(self.block.missed.values()) <= chance_constraint.misses_allowed
            )

    def solve(self, deadline: Deadline, ceiling: float) -> tuple[Plan | None, Ending]:
        """The cheapest plan on offer. One priced over `ceiling` may or may not be given."""
        space, prices = self.space, []
        base = {setting: float(space.setting_price[setting]) for setting in self.offered}
        for setting, _, designs, variables in self._by_block():
            own = space.design_price[designs].tolist()
            base[setting] += (least := min(own, default=0.0))
            prices += [(variable, price - least) for variable, price in zip(variables, own, strict=True)]
        # What every plan pays is left out, which keeps the solver's numbers small.
        offset = min(base.values())
        prices += [(self.block.setting[setting], price - offset) for setting, price in base.items()]
        prices += [] if self.extra_trains is None else [(self.extra_trains, space.prices.of_train)]
        ending = minimise(self.block, prices, deadline, ceiling - offset)
        return self._plan() if ending.solved else None, ending._replace(bound=ending.bound + offset)

    def hold(self, plan: Plan) -> None:
        """Put a plan that is on offer into the variables."""
        reading = self.space.read(plan)
        for variable in self.block.component_data_objects(Var):
            variable.set_value(0)
        self.block.setting[reading.setting].set_value(1)
        for position in np.searchsorted(self.offered[reading.setting], reading.designs):
            self.variables[reading.setting][position].set_value(1)
        if self.open_model is not None:
            self.open_model.extra_trains.set_value(self.space.extra_trains(reading))
        if self.space.misses is not None:
            missed = np.bitwise_or.reduce(self.space.misses[reading.setting, reading.designs])
            for case in np.flatnonzero(np.unpackbits(missed)).tolist():
                self.block.missed[case].set_value(1)

    def _plan(self) -> Plan:
        setting = next(setting for setting, variable in self.block.setting.items() if variable.value)
        taken = [bool(variable.value) for variable in self.variables[setting]]
        return self.space.plan_of(setting, self.offered[setting][taken])
