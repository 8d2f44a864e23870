"""All of a study's tables as one matrix, so that a target can be tried on the whole line in a few array operations.

The matrix has a row for each setting of the line-wide decisions, and a column for each design: one combination of a
block's other decisions. A plan is one setting, and one design from each block.
"""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from railopt.formulas.throughput import HOUR
from railopt.line.bounds import FLEET, LINE_GROWTH, RATE_UNITS, ROUND_TRIP, Growth, needs_trip
from railopt.line.evaluation import Output
from railopt.line.rounding import round_down, round_up
from railopt.planning.capacity_tables import UNUSABLE, LeftOut, Table, Topic, tabulate, topics_of
from railopt.planning.decisions import Array, Plan
from railopt.planning.decomposition import lay_out
from railopt.planning.prices import Prices
from railopt.planning.problem import PlanningProblem
from railopt.planning.scenario_violations import count_bits, tabulate_misses, widened


@dataclass(frozen=True)
class Block:
    decisions: tuple[int, ...]
    shape: tuple[int, ...]
    designs: slice
    elements: tuple[int, ...] = ()

    def choices(self, designs: Any = None) -> dict[int, Array]:
        """The choice that each of these designs takes in each decision. By default, all the block's designs."""
        own = np.arange(math.prod(self.shape)) if designs is None else designs - self.designs.start
        return dict(zip(self.decisions, np.unravel_index(own, self.shape), strict=True)) if self.shape else {}


class Gauge(NamedTuple):
    """One output over its block's designs, at one train an hour."""

    block: int
    unit: Array
    growth: Growth


class Reading(NamedTuple):
    """Where a plan lies in the matrix, and what it gives."""

    setting: int
    designs: Array
    rate: float
    trip: float
    # The price of its choices, without trains.
    price: float


def fleet_for(trains: float, trip: float) -> float:
    return float(round_up(trains * trip / HOUR))


class Space:
    def __init__(self, problem: PlanningProblem, join: bool = True) -> None:
        self.problem, self.prices = problem, Prices(problem.decision_set, problem.cost_per_train)
        wide, groups = lay_out(problem, widened(problem, topics_of(problem.line, problem.decision_set)), join)
        shapes = [problem.decision_set.shape(group.decisions) for group in groups]
        edges = np.cumsum([0, *map(math.prod, shapes)])
        self.wide = Block(wide, problem.decision_set.shape(wide), slice(0, math.prod(problem.decision_set.shape(wide))))
        self.blocks = [
            Block(group.decisions, shapes[b], slice(*edges[b : b + 2].tolist()), group.elements)
            for b, group in enumerate(groups)
        ]
        self.starts, self.block_of = edges[:-1], np.repeat(np.arange(len(groups)), np.diff(edges))
        self.shared = {d for d, count in Counter(d for group in groups for d in group.decisions).items() if count > 1}
        self._fill([group.topics for group in groups], (self.wide.designs.stop, int(edges[-1])))
        # The most trains per hour under each setting, and the least and most of any plan.
        self.top: Array = np.maximum.reduceat(self.rate, self.starts, axis=1).min(axis=1)
        self.highest = float(self.top.max())
        self.lowest = float(self.rate.min(where=self.rate > 0, initial=math.inf))

    def _fill(self, members: list[tuple[Topic, ...]], shape: tuple[int, int]) -> None:
        problem, chance_constraint = self.problem, self.problem.chance_constraint
        outputs = [bound.output for bound in problem.bounds] + ([problem.goal.output] if problem.goal else [])
        with_trip = problem.cost_per_train > 0 or any(map(needs_trip, outputs))
        self.rate = np.full(shape, math.inf)
        self.trip = np.zeros(shape) if with_trip else None
        self.misses = (
            np.zeros((*shape, math.ceil(chance_constraint.count / 8)), dtype=np.uint8) if chance_constraint else None
        )
        self.gauges: dict[Output, Gauge] = {}
        self.left_out: list[LeftOut] = []
        # The most that each element allows, whatever is spent.
        self.best_rates: dict[int, float] = {}
        for number, topics in enumerate(members):
            for topic in topics:
                self._enter(number, tabulate(problem, topic, outputs, with_trip))
                if chance_constraint and self.misses is not None:
                    block = self.blocks[number]
                    self.misses[:, block.designs] |= self._spread(
                        tabulate_misses(problem, chance_constraint, topic), topic, block
                    )
        if chance_constraint and self.misses is not None:
            self.rate[count_bits(self.misses) > chance_constraint.misses_allowed] = UNUSABLE

    def _enter(self, number: int, table: Table) -> None:
        block, topic = self.blocks[number], table.topic
        rate = self.rate[:, block.designs]
        np.minimum(rate, self._spread(table.rate, topic, block), out=rate)
        if self.trip is not None and table.trip is not None:
            self.trip[:, block.designs] += self._spread(table.trip, topic, block)
        for output, unit in table.units.items():
            self.gauges[output] = Gauge(number, self._spread(unit, topic, block), table.growth[output])
        if topic.element is not None:
            self.best_rates[topic.element] = float(table.rate.max())
        self.left_out += table.left_out

    def _spread(self, values: Array, topic: Topic, block: Block) -> Array:
        """A table's values by setting and design. Any further axis is kept."""
        order, further = self.wide.decisions + block.decisions, values.shape[len(topic.decisions) :]
        axes = [topic.decisions.index(decision) for decision in order if decision in topic.decisions]
        spread = values.transpose(*axes, *range(len(axes), values.ndim))
        spread = np.expand_dims(spread, [axis for axis, d in enumerate(order) if d not in topic.decisions])
        spread = np.broadcast_to(spread, self.wide.shape + block.shape + further)
        return spread.reshape(self.wide.designs.stop, -1, *further)

    @cached_property
    def setting_price(self) -> Array:
        return self._priced(self.wide, Counter(self.wide.decisions))

    @cached_property
    def design_price(self) -> Array:
        """A shared decision's price is split evenly among its blocks."""
        holders = Counter(decision for block in self.blocks for decision in block.decisions)
        return np.concatenate([self._priced(block, holders) for block in self.blocks])

    def _priced(self, block: Block, holders: Counter[int]) -> Array:
        shares = (self.prices.of_choices[d][choices] / holders[d] for d, choices in block.choices().items())
        return sum(shares, np.zeros(math.prod(block.shape)))

    @cached_property
    def interface(self) -> Array:
        """A number for each design. Two have the same one if they are of one block and agree on what it shares."""
        numbers = self.starts[self.block_of]
        for block in self.blocks:
            if shared := tuple(decision for decision in block.decisions if decision in self.shared):
                choices = block.choices()
                numbers[block.designs] += np.ravel_multi_index(
                    [choices[d] for d in shared], self.problem.decision_set.shape(shared)
                )
        return numbers

    @cached_property
    def _digits(self) -> Array:
        """For each decision of each block, the line-wide one last: its block, itself, its stride and its size."""
        digits = [
            (number, decision, math.prod(block.shape[axis + 1 :]), block.shape[axis])
            for number, block in enumerate((*self.blocks, self.wide))
            for axis, decision in enumerate(block.decisions)
        ]
        return np.array(digits, dtype=np.int64).reshape(-1, 4).T

    def plan_of(self, setting: int, designs: Array) -> Plan:
        """The plan with these designs. Where they disagree on a shared decision, the larger change wins."""
        blocks, decisions, strides, sizes = self._digits
        plan = np.zeros(len(self.problem.decision_set.decisions), dtype=np.int64)
        np.maximum.at(plan, decisions, np.append(designs - self.starts, setting)[blocks] // strides % sizes)
        return tuple(plan.tolist())

    def read(self, plan: Plan) -> Reading:
        blocks, decisions, strides, _ = self._digits
        offsets = np.bincount(blocks, np.array(plan)[decisions] * strides, len(self.blocks) + 1).astype(np.int64)
        setting, designs = int(offsets[-1]), self.starts + offsets[:-1]
        trip = 0.0 if self.trip is None else float(self.trip[setting, designs].sum())
        return Reading(setting, designs, float(self.rate[setting, designs].min()), trip, self.prices.of_plan(plan))

    def missed(self, reading: Reading) -> int:
        """How many of the sampled cases the plan misses its target in."""
        if self.misses is None:
            return 0
        return int(count_bits(np.bitwise_or.reduce(self.misses[reading.setting, reading.designs])))

    def extra_trains(self, reading: Reading) -> int:
        """The trains that the plan must buy, where trains are priced."""
        return self.problem.extra_trains(self.value(reading, FLEET))

    def cell(self, reading: Reading, block: int) -> tuple[int, int]:
        """A plan's place in the arrays of one block's gauges."""
        return reading.setting, int(reading.designs[block] - self.starts[block])

    def value(self, reading: Reading, output: Output) -> float:
        if output == ROUND_TRIP:
            return reading.trip
        if output == FLEET:
            return fleet_for(round_down(reading.rate), reading.trip)
        if gauge := self.gauges.get(output):
            return float(gauge.growth.at(gauge.unit[self.cell(reading, gauge.block)], reading.rate))
        return float(LINE_GROWTH[output.name].at(RATE_UNITS[output.name], reading.rate))

    def extremes(self, output: Output) -> tuple[float, float]:
        """Values that no plan's output lies below, or above."""
        if needs_trip(output):
            return 0.0, math.inf
        gauge = self.gauges.get(output)
        unit, growth = gauge[1:] if gauge else (np.array(RATE_UNITS[output.name]), LINE_GROWTH[output.name])
        values = np.array([growth.at(unit, rate) for rate in (self.lowest, self.highest)])
        return float(np.fmin.reduce(values, axis=None)), float(np.fmax.reduce(values, axis=None))
