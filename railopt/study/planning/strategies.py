"""A comparison's named strategies: choices among the study's decisions, further changes, or both."""

from dataclasses import replace
from itertools import product
from typing import Any

from pydantic import Field

from railopt.errors import InputError, Problems, listing, located, suggest
from railopt.line.parameter import quantity
from railopt.line.paths import Scope, assign
from railopt.line.rounding import ROUND_OFF
from railopt.optimization.brief import Brief
from railopt.optimization.decisions import Choice, Decision, Menu, Plan, Write
from railopt.optimization.outcome import Outcome, outcome_of
from railopt.readers.changes import Change, read_changes, warn_of_unread
from railopt.readers.decisions.keys import Money
from railopt.readers.document import place_of
from railopt.readers.sections import Scalar, Section


class StrategySection(Section):
    choices: dict[Scalar, Scalar] = Field({}, description="An option's name or a value, for each decision taken")
    set: dict[Scalar, Any] = Field({}, description="Further changes, by path")
    cost: Money | None = Field(None, description="The cost of the further changes")
    notes: Scalar | None = Field(None, description="Free text")


def read_strategy(brief: Brief, name: str, section: StrategySection, problems: Problems) -> Outcome:
    """The strategy as a plan. Its further changes count as one more decision."""
    plan, changes = _plan(brief.menu, section, problems), read_changes(brief.line, section.set, problems)
    if broken := brief.menu.broken(plan):
        raise InputError(f"{brief.menu.describe(broken[0])}. Change the strategy's choices to suit.")
    _require_apart(brief, plan, changes)
    if section.set and section.cost is None:
        problems.warn(section.place, f"{name} has no cost, so its changes are free.")
    if section.set or section.cost:
        writes = assign((change.target, Write(max(Scope), change.value)) for change in changes)
        label = listing(f"{path} = {value}" for path, value in section.set.items()) or "other costs"
        own = Decision(f"{name}, directly", "options", (Choice(), Choice(label, section.cost or 0.0, writes)))
        brief, plan = replace(brief, menu=replace(brief.menu, decisions=(*brief.menu.decisions, own))), (*plan, 1)
    outcome = outcome_of(brief, plan)
    warn_of_unread(outcome.evaluation, changes, problems)
    return outcome


def _require_apart(brief: Brief, plan: Plan, changes: list[Change]) -> None:
    """A choice that the strategy's own changes overwrite would be paid for and do nothing."""
    for decision, choice in zip(brief.menu.decisions, plan, strict=True):
        for change, chosen in product(changes, decision.choices[choice].writes):
            if any(brief.line.hides(slot, chosen) for slot in change.target.slots):
                raise InputError(f"setting {change.target.path} would undo the choice for {decision.name}. Keep one.")


def _plan(menu: Menu, section: StrategySection, problems: Problems) -> Plan:
    numbers, plan = {decision.name: index for index, decision in enumerate(menu.decisions)}, list(menu.nothing)
    for name, text in section.choices.items():
        with problems.at(located(place_of(name), "choices")):
            if (index := numbers.get(name.strip())) is None:
                raise InputError(f'no decision is named "{name}". {suggest(name, numbers)}')
            plan[index] = _choice(menu.decisions[index], text)
    return tuple(plan)


def _choice(decision: Decision, text: str) -> int:
    labels = [decision.today, *(choice.label for choice in decision.choices[1:])]
    if decision.dimension is None:
        typed = text.replace(" ", "") if decision.form == "dispatch" else text.strip()
        if typed not in labels:
            raise InputError(f'"{text}" is not a choice of {decision.name}. {suggest(text, map(str, labels[1:]))}')
        return labels.index(typed)
    value = quantity(text, decision.dimension)
    for number, label in reversed(list(enumerate(labels))):
        if label is not None and abs(float(label) - value) <= ROUND_OFF * abs(value):
            return number
    raise InputError(f"{text} is not on the steps of {decision.name}. Choose one that is, or write it under set.")
