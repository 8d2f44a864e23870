"""The local works for one outline, by column generation.

A block's build-up is its design in each period. Once money has a price in each period, the cheapest build-up is a
shortest path through the block's designs. The prices are the duals of the budgets in the linear relaxation of the
restricted master, and each set of prices gives a Lagrangian bound. The restricted master then picks among the build-ups
that were found.

Sets
    P(k)        the build-ups of block k that have been found
    R           the runs of periods that have a budget

Parameters
    c(p)        the present cost of build-up p, and a(p, r) what it spends in run r
    b(r)        what the line-wide works leave of the run's budget

Variables
    follow[k, p] ∈ {0, 1}       block k follows build-up p

Minimise Σ c(p) follow[k, p], subject to
    one build-up        Σ follow[k, p] over P(k) = 1        for each block
    budgets             Σ a(p, r) follow[k, p] ≤ b(r)       for each run
"""

import math
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import Binary, ConcreteModel, ConstraintList, Var
from scipy import sparse
from scipy.optimize import linprog

from railopt.planning.decisions import Array, Decision
from railopt.planning.milp.solver import linear, scale_for, total
from railopt.planning.programme.local_works import LocalBlock, LocalWorks
from railopt.planning.programme.model import solve_model
from railopt.planning.programme.outline import Outline
from railopt.planning.programme.problem import Schedule, chains, check_time, is_operating
from railopt.planning.solving import Deadline

# What the linear relaxation pays to overspend by one. Any figure leaves the bound valid.
_OVERSPENDING = 50.0
_MOST_ROUNDS = 60
_TOLERANCE = 1e-9


class BuildUp(NamedTuple):
    """A block's choices by period and decision, as ordered and as in service, and the ticks spent in each period."""

    block: int
    ordered: Array
    in_service: Array
    spent: Array


def _moves(decision: Decision) -> Array:
    """0 where the choice of the row may be followed by that of the column, and inf where it may not."""
    allowed = np.eye(len(decision.choices), dtype=bool) | is_operating(decision)
    allowed[0] = True
    for chain in chains(decision):
        for position, step in enumerate(chain):
            allowed[step, chain[position:]] = True
    return np.where(allowed, 0.0, math.inf)


class BlockPaths:
    """The shortest paths through one block's designs, under an outline."""

    def __init__(self, works: LocalWorks, number: int, outline: Outline) -> None:
        self.number, block = number, works.blocks[number]
        self.decisions = block.decisions
        decisions = [works.decision_set.decisions[index] for index in block.decisions]
        self._moves = [_moves(decision) for decision in decisions]
        self._ticks = [works.services.prices.ticks[index] for index in block.decisions]
        self._leads = [np.array([choice.lead_time for choice in decision.choices]) for decision in decisions]
        self._barred = np.array([self._barred_in(works, block, outline, t) for t in range(len(outline.levels))])

    @staticmethod
    def _barred_in(works: LocalWorks, block: LocalBlock, outline: Outline, period: int) -> Array:
        passes = works.passes(block, outline.levels[period])
        passes = np.broadcast_to(passes, works.shape + works.decision_set.shape(block.decisions))
        passes = passes[tuple(outline.in_service[period][decision] for decision in works.line_wide)]
        ready = np.ones((), dtype=bool)
        for decision in block.decisions:
            ready = np.logical_and.outer(ready, works.ready(decision, period))
        return np.where(passes & ready, 0.0, math.inf)

    def cheapest(self, money_prices: Array) -> BuildUp | None:
        """The cheapest build-up at these prices for each period's money. Ties go to less built, later."""
        lengths = self._barred + self._holding_costs(money_prices)
        for period in range(1, len(lengths)):
            lengths[period] += self._least_before(lengths[period - 1])
        if not np.isfinite(lengths[-1].min()):
            return None
        path = [np.unravel_index(lengths[-1].argmin(), lengths.shape[1:])]
        for earlier in lengths[-2::-1]:
            for axis, (moves, choice) in enumerate(zip(self._moves, path[-1], strict=True)):
                earlier = earlier + moves[:, choice].reshape(-1, *[1] * (earlier.ndim - axis - 1))
            path.append(np.unravel_index(earlier.argmin(), earlier.shape))
        return self._build_up(np.array(path[::-1], dtype=int))

    def _holding_costs(self, money_prices: Array) -> Array:
        """By period and design. Over the periods that a choice is in service, they sum to its price when ordered."""
        periods = len(money_prices)
        costs = np.zeros(self._barred.shape)
        for axis, (ticks, leads) in enumerate(zip(self._ticks, self._leads, strict=True)):
            when_ordered = money_prices[np.maximum(np.arange(periods)[:, np.newaxis] - leads, 0)]
            holding = -np.diff(when_ordered, axis=0, append=0.0) * ticks
            costs += holding.reshape(periods, *[1] * axis, -1, *[1] * (len(self._ticks) - axis - 1))
        return costs

    def _least_before(self, lengths: Array) -> Array:
        """For each design, the least length among the designs that it may follow."""
        for axis, moves in enumerate(self._moves):
            lengths = (lengths.swapaxes(axis, -1)[..., np.newaxis] + moves).min(axis=-2).swapaxes(axis, -1)
        return lengths

    def _build_up(self, in_service: Array) -> BuildUp:
        ordered, spent_by = np.zeros_like(in_service), np.zeros(len(in_service))
        for axis, (ticks, leads) in enumerate(zip(self._ticks, self._leads, strict=True)):
            old = 0
            for period, new in enumerate(in_service[:, axis].tolist()):
                if new != old:
                    ordered[period - max(leads[new], leads[old]) :, axis] = old = new
            spent_by += ticks[ordered[:, axis]]
        return BuildUp(self.number, ordered, in_service, np.diff(spent_by, prepend=0.0))


class ColumnGeneration:
    """One outline's local works. `bound` is a lower bound on its whole present cost in ticks, or inf if none fit."""

    def __init__(self, works: LocalWorks, outline: Outline, deadline: Deadline) -> None:
        self.works, self.outline, self.deadline = works, outline, deadline
        horizon = works.services.horizon
        self._discounts = np.array(horizon.discounts)
        budgeted = [run for run, limit in enumerate(works.limits) if math.isfinite(limit)]
        # Which periods lie in each run that has a budget.
        self._runs = np.zeros((len(budgeted), len(horizon)))
        for row, run in enumerate(budgeted):
            self._runs[row, horizon.spending_limits[run][0]] = 1
        line_wide = np.diff([works.services.ticks_of(plan) for plan in outline.ordered], prepend=0.0)
        self._line_wide_cost = float(line_wide @ self._discounts)
        self._left = np.array(works.limits)[budgeted] - self._runs @ line_wide
        self._paths: dict[int, BlockPaths] = {}
        for number, block in enumerate(works.blocks):
            check_time(deadline)
            if block.decisions:
                self._paths[number] = BlockPaths(works, number, outline)
        self._found: dict[tuple[int, bytes], BuildUp] = {}
        self.bound = 0.0
        # What the budgets add to the price of each period's money.
        self.scarcity: Array = np.zeros(len(horizon))

    def generate(self, cutoff: float = math.inf) -> None:
        """Find build-ups until no more would help, or the bound reaches `cutoff`."""
        duals, count = np.zeros(len(self._left)), 0
        for _ in range(_MOST_ROUNDS):
            self.scarcity = duals @ self._runs
            lagrangian = self._price(self._discounts + self.scarcity) - duals @ self._left
            self.bound = max(self.bound, lagrangian + self._line_wide_cost)
            if self.bound >= cutoff or len(self._found) == count or not len(self._left):
                break
            count = len(self._found)
            duals, relaxed, overspends = self._relaxation()
            if overspends and self._price(duals @ self._runs) > (duals @ self._left) * (1 + _TOLERANCE) + 1e-3:
                # Farkas's lemma: at these prices even the cheapest build-ups cost more than the budgets are worth.
                self.bound, self.scarcity = math.inf, duals @ self._runs
                break
            if not overspends and relaxed + self._line_wide_cost <= self.bound * (1 + _TOLERANCE):
                break

    def _price(self, money_prices: Array) -> float:
        """Keep each block's cheapest build-up, and give their total price."""
        price = 0.0
        for paths in self._paths.values():
            check_time(self.deadline)
            if (cheapest := paths.cheapest(money_prices)) is None:
                return math.inf
            self._found.setdefault((cheapest.block, cheapest.in_service.tobytes()), cheapest)
            price += float(cheapest.spent @ money_prices)
        return price

    def _relaxation(self) -> tuple[Array, float, bool]:
        """The linear relaxation's prices for the budgets, its value, and whether it overspends."""
        spent = np.array([each.spent for each in self._found.values()])
        unit, runs = max(float(spent.max()), 1.0), len(self._left)
        _, blocks = np.unique([each.block for each in self._found.values()], return_inverse=True)
        shape = len(self._paths), len(spent) + runs
        one_each: Any = sparse.csr_array((np.ones(len(spent)), (blocks, np.arange(len(spent)))), shape=shape)
        result = linprog(
            np.append(spent @ self._discounts / unit, np.full(runs, _OVERSPENDING)),
            A_ub=np.hstack([self._runs @ spent.T / unit, -np.eye(runs)]),
            b_ub=self._left / unit,
            A_eq=one_each,
            b_eq=np.ones(len(self._paths)),
        )
        if not result.success:
            return np.zeros(runs), math.inf, False
        return np.maximum(-result.ineqlin.marginals, 0.0), result.fun * unit, bool(result.x[-runs:].sum() > _TOLERANCE)

    def restricted_master(self) -> Any:
        model, found = ConcreteModel(), list(self._found.values())
        model.follow = Var(range(len(found)), domain=Binary)
        self._add_one_build_up(model, found)
        self._add_budgets(model, found)
        return model

    def _add_one_build_up(self, model: Any, found: list[BuildUp]) -> None:
        model.one_build_up = ConstraintList()
        of_block: dict[int, list[Any]] = {}
        for number, each in enumerate(found):
            of_block.setdefault(each.block, []).append(model.follow[number])
        for variables in of_block.values():
            model.one_build_up.add(total(variables) == 1)

    def _add_budgets(self, model: Any, found: list[BuildUp]) -> None:
        model.budgets = ConstraintList()
        for periods, left in zip(self._runs, self._left.tolist(), strict=True):
            ticks = [float(each.spent @ periods) for each in found]
            if any(ticks):
                scale = scale_for(max(ticks))
                spent = linear((model.follow[number], own * scale) for number, own in enumerate(ticks) if own)
                model.budgets.add(spent <= (left + 0.25) * scale)

    def schedule(self, deadline: Deadline) -> Schedule | None:
        """The cheapest programme that the build-ups found make within the budgets, if there is one."""
        chosen = found = list(self._found.values())
        if len(found) > len(self._paths):
            model, costs = self.restricted_master(), np.array([each.spent @ self._discounts for each in found])
            # Whole prices this coarse spare the solver from proving the last digits.
            prices = np.round(costs * 1e4 / max(costs.max(), 1.0)).tolist()
            terms = list(zip(model.follow.values(), prices, strict=True))
            if not solve_model(self.works.services.problem, model, terms, deadline).found:
                return None
            chosen = [each for number, each in enumerate(found) if model.follow[number].value]
        ordered, in_service = np.array(self.outline.ordered, dtype=int), np.array(self.outline.in_service, dtype=int)
        for each in chosen:
            decisions = list(self._paths[each.block].decisions)
            ordered[:, decisions], in_service[:, decisions] = each.ordered, each.in_service
        trains = [level.trains for level in self.outline.levels]
        schedule = Schedule(
            [*map(tuple, ordered.tolist())], [*map(tuple, in_service.tolist())], trains, [0] * len(trains)
        )
        return None if self.works.services.overspends(schedule) else schedule
