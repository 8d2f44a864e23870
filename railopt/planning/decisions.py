"""What a planner may decide: the choices, what each costs and writes, and the rules between them."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from railopt.line.model import Slot
from railopt.line.parameter import Value
from railopt.line.paths import Scope
from railopt.line.units import Dimension

Array: TypeAlias = np.ndarray[Any, Any]
# The number of the choice taken in each decision. 0 leaves things as they are.
Plan: TypeAlias = tuple[int, ...]


class Write(NamedTuple):
    """A value that a choice gives a parameter, and how closely its path names the place."""

    scope: Scope
    value: Value


def resolve_writes(writes: Iterable[Mapping[Slot, Write]]) -> dict[Slot, Value]:
    """The values that result from several choices. Where two write one slot, the closer path wins."""
    items = [item for own in writes for item in own.items()]
    items.sort(key=lambda item: item[1].scope)
    return {slot: write.value for slot, write in items}


@dataclass(frozen=True)
class Choice:
    """One way to take a decision: what it costs, and what it changes on the line."""

    # An option's name, an SI value or a dispatch ratio. None leaves things as they are.
    label: str | float | None = None
    cost: float = 0.0
    writes: Mapping[Slot, Write] = field(default_factory=dict)
    # How large a change it is. Of two plans that cost the same, the one with less in all wins.
    effort: int = 0
    # Periods from paying for it to using it.
    lead_time: int = 0


@dataclass(frozen=True)
class Decision:
    """Something that a planner may change. A plan takes exactly one of its choices."""

    name: str
    form: Literal["options", "range", "dispatch"]
    # The first leaves things as they are. A range's others run outwards from today's value.
    choices: tuple[Choice, ...]
    # For a range or a dispatch ratio: the value in force today.
    today: Value | None = None
    dimension: Dimension | None = None
    place: str = ""

    @cached_property
    def slots(self) -> tuple[Slot, ...]:
        return tuple(dict.fromkeys(slot for choice in self.choices for slot in choice.writes))

    def keeps(self, item: int, choice: Any) -> Any:
        """Whether `choice` makes the same investment as `item`. More or less of a range is the same one."""
        return choice != 0 if self.form == "range" else choice == item


class Rule(NamedTuple):
    """Any of a decision's `choices` requires one of another's, or excludes them all."""

    decision: int
    choices: tuple[int, ...]
    other: int
    others: tuple[int, ...]
    requires: bool

    def allows(self, choice: Any, other: Any) -> Any:
        return ~np.isin(choice, self.choices) | (np.isin(other, self.others) == self.requires)


@dataclass(frozen=True)
class DecisionSet:
    """All of a study's decisions, and the rules between them."""

    decisions: tuple[Decision, ...] = ()
    rules: tuple[Rule, ...] = ()

    @property
    def nothing(self) -> Plan:
        return (0,) * len(self.decisions)

    @cached_property
    def sizes(self) -> tuple[int, ...]:
        return tuple(len(decision.choices) for decision in self.decisions)

    def shape(self, decisions: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(self.sizes[index] for index in decisions)

    @cached_property
    def rules_of(self) -> list[list[Rule]]:
        """The rules that each decision takes part in."""
        found: list[list[Rule]] = [[] for _ in self.decisions]
        for rule in self.rules:
            found[rule.decision].append(rule)
            found[rule.other].append(rule)
        return found

    @property
    def count(self) -> str:
        """How many combinations there are, in words."""
        digits = sum(map(math.log10, self.sizes))
        return f"{math.prod(self.sizes):,}" if digits < 12 else f"about 10^{digits:.0f}"

    def taken(self, plan: Plan) -> Iterator[tuple[int, Choice]]:
        """Each decision in which the plan changes something, with its choice."""
        return ((index, self.decisions[index].choices[choice]) for index, choice in enumerate(plan) if choice)

    @staticmethod
    def with_choice(plan: Plan, decision: int, choice: int) -> Plan:
        return (*plan[:decision], choice, *plan[decision + 1 :])

    def labels(self, plan: Plan) -> dict[str, str | float | None]:
        """The `choices` object of the JSON outputs."""
        return {each.name: each.choices[choice].label for each, choice in zip(self.decisions, plan, strict=True)}

    def cost(self, plan: Plan) -> float:
        return math.fsum(choice.cost for _, choice in self.taken(plan))

    def values(self, plan: Plan, among: Iterable[int] | None = None) -> dict[Slot, Value]:
        """What a plan writes, or only some of its decisions."""
        indices = range(len(plan)) if among is None else among
        return resolve_writes(self.decisions[index].choices[plan[index]].writes for index in indices)

    def broken(self, plan: Plan) -> list[Rule]:
        return [rule for rule in self.rules if not rule.allows(plan[rule.decision], plan[rule.other])]

    def describe(self, rule: Rule) -> str:
        """`Short overlaps requires Signalling (CBTC)`."""
        own, other = self._name(rule.decision, rule.choices), self._name(rule.other, rule.others)
        return f"{own} {'requires' if rule.requires else 'excludes'} {other}"

    def _name(self, index: int, choices: tuple[int, ...]) -> str:
        decision = self.decisions[index]
        if len(choices) == len(decision.choices) - 1:
            return decision.name
        return f"{decision.name} ({' or '.join(str(decision.choices[choice].label) for choice in choices)})"

    def keeping(self, wanted: Callable[[Decision, Choice], bool]) -> "DecisionSet":
        """The decision set with only some of its choices. Leaving things as they are must be among them."""
        kept: list[dict[int, Choice]] = []
        for decision in self.decisions:
            kept.append({number: choice for number, choice in enumerate(decision.choices) if wanted(decision, choice)})

        def renumbered(decision: int, choices: tuple[int, ...]) -> tuple[int, ...]:
            return tuple(new for new, old in enumerate(kept[decision]) if old in choices)

        rules = []
        for rule in self.rules:
            choices, others = renumbered(rule.decision, rule.choices), renumbered(rule.other, rule.others)
            rules.append(rule._replace(choices=choices, others=others))
        return replace(self, rules=tuple(rules)).with_choices([tuple(own.values()) for own in kept])

    def with_choices(self, choices: list[tuple[Choice, ...]]) -> "DecisionSet":
        changed = (replace(decision, choices=own) for decision, own in zip(self.decisions, choices, strict=True))
        return replace(self, decisions=tuple(changed))
