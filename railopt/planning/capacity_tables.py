"""Each element's figures over every combination of the decisions that reach it, straight from the formulas."""

import math
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from railopt.errors import InputError, Problems, listing, located
from railopt.formulas.throughput import HOUR
from railopt.line.bounds import LINE_GROWTH, Growth, follows_rate_alone, needs_trip
from railopt.line.cases import Overrides, Trace
from railopt.line.element import evaluate_element
from railopt.line.evaluation import Output, explain
from railopt.line.model import Line, Slot
from railopt.line.totals import evaluate_line
from railopt.planning.decisions import Array, DecisionSet
from railopt.planning.evaluation_batches import Pieces
from railopt.planning.problem import PlanningProblem

MOST_IN_A_TABLE = 20_000_000
MOST_PIECES = 500_000
# The rate of a combination that breaks a rule or is invalid: it meets no target.
UNUSABLE = -math.inf


class Topic(NamedTuple):
    """What one table is about: an element, the line's own figures, or neither, for the rules between its decisions."""

    decisions: tuple[int, ...]
    element: int | None = None
    is_line: bool = False

    def label(self, line: Line) -> str:
        return line.name if self.element is None else line.elements[self.element].label


class LeftOut(NamedTuple):
    """Combinations at one element that its formulas declare invalid."""

    element: str
    reason: str
    combinations: int
    out_of: int


@dataclass
class Table:
    """Arrays with one axis for each of the topic's decisions."""

    topic: Topic
    # The most trains per hour that it lets the line run.
    rate: Array
    # What it adds to the round trip, where that is asked for.
    trip: Array | None = None
    # Outputs at one train an hour, and how they grow.
    units: dict[Output, Array] = field(default_factory=dict)
    growth: dict[Output, Growth] = field(default_factory=dict)
    left_out: list[LeftOut] = field(default_factory=list)
    read: set[Slot] = field(default_factory=set)


def topics_of(line: Line, decision_set: DecisionSet) -> list[Topic]:
    """The line's own table, one for each element, and more until every rule and decision lies in one."""
    reached: list[list[int]] = [[] for _ in line.elements]
    own = []
    for index, decision in enumerate(decision_set.decisions):
        for element in {element for slot in decision.slots for element in line.reach(slot)}:
            reached[element].append(index)
        if any(line.touches(slot, None) for slot in decision.slots):
            own.append(index)
    topics = [Topic(tuple(own), is_line=True), *(Topic(tuple(scope), e) for e, scope in enumerate(reached))]
    holders: list[set[int]] = [set() for _ in decision_set.decisions]
    for number, topic in enumerate(topics):
        for index in topic.decisions:
            holders[index].add(number)
    pairs = [tuple(sorted((rule.decision, rule.other))) for rule in decision_set.rules]
    for scope in (*pairs, *((index,) for index in range(len(holders)))):
        if not holders[scope[0]] & holders[scope[-1]]:
            for index in scope:
                holders[index].add(len(topics))
            topics.append(Topic(scope))
    return topics


def check_sizes(problem: PlanningProblem, topics: list[Topic]) -> None:
    """Refuse, before any work, tables that would be too large or too slow to fill."""
    decision_set, problems = problem.decision_set, Problems()
    for topic in sorted(topics, key=lambda topic: -math.prod(decision_set.shape(topic.decisions)))[:3]:
        if math.prod(decision_set.shape(topic.decisions)) > MOST_IN_A_TABLE:
            problems.add("", too_large(problem, topic, f"over the limit of {MOST_IN_A_TABLE:,} for one element"))
    problems.raise_any()
    if sum(math.prod(decision_set.shape(topic.decisions)) for topic in topics) > MOST_PIECES:
        pieces = [len(Pieces(problem.line, decision_set, t.element, t.decisions)) for t in topics]
        if sum(pieces) > MOST_PIECES:
            excess = f"which with the rest need {sum(pieces):,} separate evaluations. The limit is {MOST_PIECES:,}"
            raise InputError(too_large(problem, topics[int(np.argmax(pieces))], excess))


def too_large(problem: PlanningProblem, topic: Topic, excess: str) -> str:
    decision_set = problem.decision_set
    largest = [
        decision_set.decisions[index] for index in sorted(topic.decisions, key=lambda index: -decision_set.sizes[index])
    ]
    named = listing((f"{decision.name} ({len(decision.choices):,})" for decision in largest), most=6)
    return located(
        largest[0].place if largest else "",
        f"{topic.label(problem.line)} has {DecisionSet(tuple(largest)).count} combinations of choices, {excess}. "
        f"They come from {named}. Use coarser steps or fewer decisions.",
    )


def allowed(decision_set: DecisionSet, scope: tuple[int, ...]) -> Array:
    """The combinations that keep every rule between the decisions in `scope`."""
    shape = decision_set.shape(scope)
    choices = dict(zip(scope, np.indices(shape, sparse=True), strict=True))
    kept: Any = np.True_
    for rule in (rule for index in scope for rule in decision_set.rules_of[index] if rule.decision == index):
        if rule.other in choices:
            kept = kept & rule.allows(choices[rule.decision], choices[rule.other])
    return np.broadcast_to(kept, shape)


class _Figures(NamedTuple):
    rate: Any
    trip: Any
    units: dict[Output, tuple[Any, Growth]]
    trace: Trace


def tabulate(
    problem: PlanningProblem, topic: Topic, outputs: Collection[Output] = (), with_trip: bool = False
) -> Table:
    """The topic's table, with those of `outputs` that it gives. A missing parameter is an InputError."""
    permitted = allowed(problem.decision_set, topic.decisions)
    table = Table(topic, np.full(permitted.shape, UNUSABLE), np.zeros(permitted.shape) if with_trip else None)
    if topic.element is None and not topic.is_line:
        table.rate[permitted] = math.inf
        return table
    own = [o for o in outputs if o.element == topic.element and not follows_rate_alone(o) and not needs_trip(o)]
    table.units = {output: np.full(permitted.shape, np.nan) for output in own}
    table.growth = dict.fromkeys(own, Growth.FIXED)
    invalid: Counter[str] = Counter()
    for where, overrides in _cases(problem, topic):
        if (usable := permitted[where]).any():
            figures = _evaluate(problem.line, topic, overrides, own)
            _refuse_missing(problem, topic, where, figures.trace)
            for reason, cases in figures.trace.invalid.items():
                invalid[reason] += int(np.count_nonzero(usable & cases))
                usable = usable & ~cases
            _enter(table, where, usable, figures)
    total = int(np.count_nonzero(permitted))
    table.left_out = [LeftOut(topic.label(problem.line), why, count, total) for why, count in invalid.items() if count]
    return table


def _cases(problem: PlanningProblem, topic: Topic) -> Iterator[tuple[tuple[slice, ...], Overrides]]:
    if problem.case is None:
        yield from Pieces(problem.line, problem.decision_set, topic.element, topic.decisions)
        return
    inputs = problem.case.by_element[topic.element]
    for where, chosen in Pieces(problem.line, problem.decision_set, topic.element, topic.decisions, inputs.slots):
        yield where, inputs.overrides(problem.line, problem.case.draws, chosen)


def _evaluate(line: Line, topic: Topic, overrides: Overrides, outputs: list[Output]) -> _Figures:
    with np.errstate(all="ignore"):
        if topic.element is None:
            own = evaluate_line(line, overrides)
            totals = own.outputs(HOUR, 0.0)
            units = {output: (totals[output.name], LINE_GROWTH.get(output.name, Growth.FIXED)) for output in outputs}
            return _Figures(math.inf, 0.0 if own.base_trip_time is None else own.base_trip_time, units, own.trace)
        result = evaluate_element(line, topic.element, overrides)
        growth = dict.fromkeys(result.figures.flows, Growth.PROPORTIONAL)
        growth |= dict.fromkeys(result.figures.waits, Growth.INVERSE)
        given = (output for output in outputs if output.name in result.output_names)
        units = {output: (result.output(output.name, 1.0), growth.get(output.name, Growth.FIXED)) for output in given}
        return _Figures(HOUR / result.line_headway, result.trip_time, units, result.trace)


def _enter(table: Table, where: tuple[slice, ...], usable: Array, figures: _Figures) -> None:
    table.rate[where] = figures.rate if usable.all() else np.where(usable, figures.rate, UNUSABLE)
    if table.trip is not None:
        table.trip[where] = np.where(usable, figures.trip, 0.0)
    for output, (unit, growth) in figures.units.items():
        table.units[output][where], table.growth[output] = unit, growth
    table.read |= figures.trace.read


def _refuse_missing(problem: PlanningProblem, topic: Topic, where: tuple[slice, ...], trace: Trace) -> None:
    if trace.missing:
        decisions = (problem.decision_set.decisions[index] for index in topic.decisions)
        causes = listing(f'"{each.name}"' for each, part in zip(decisions, where, strict=True) if part.start)
        needed = f" It is needed under {causes}." if causes else ""
        raise InputError(*(message + needed for message in explain(problem.line, topic.element, trace, {})))
