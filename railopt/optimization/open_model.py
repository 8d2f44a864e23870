"""The part of the Pyomo model that is in the planner's own terms, for people to add their constraints to."""

from typing import Any

from pyomo.core import Binary, ConcreteModel, Constraint, ConstraintList, Expression, NonNegativeIntegers, Var

from railopt.optimization.brief import Brief
from railopt.optimization.decisions import Choice, Decision, Menu
from railopt.optimization.solver import linear

# Stands for leaving things as they are. No option can have this name.
LEAVE = ""


def _key(decision: Decision, choice: Choice) -> tuple[str, str | float]:
    return decision.name, LEAVE if choice.label is None else choice.label


def choice_variables(model: Any, menu: Menu) -> dict[int, dict[int, Any]]:
    """The model's `choose` variables, by the numbers of their decision and choice."""
    return {
        index: {number: model.choose[_key(decision, choice)] for number, choice in enumerate(decision.choices)}
        for index, decision in enumerate(menu.decisions)
    }


def open_model(brief: Brief) -> Any:
    """A model with `choose[decision, choice]`, `taken[decision]`, `amount[range]`, `extra_trains` and `cost`."""
    menu, model = brief.menu, ConcreteModel(name="railopt")
    model.choose = Var([_key(d, choice) for d in menu.decisions for choice in d.choices], domain=Binary)
    model.extra_trains = Var(domain=NonNegativeIntegers, bounds=(0, None if brief.cost_per_train else 0))
    model.taken = Expression([d.name for d in menu.decisions], rule=lambda m, name: 1 - m.choose[name, LEAVE])
    _one_choice_a_decision(model, menu)
    _rules(model, menu)
    _amounts(model, menu)
    costs = [(model.choose[_key(d, choice)], choice.cost) for d in menu.decisions for choice in d.choices]
    model.cost = Expression(expr=linear([*costs, (model.extra_trains, brief.cost_per_train)]))
    return model


def _one_choice_a_decision(model: Any, menu: Menu) -> None:
    sums = {d.name: linear((model.choose[_key(d, choice)], 1) for choice in d.choices) for d in menu.decisions}
    model.one_choice = Constraint(list(sums), rule=lambda _, name: sums[name] == 1)


def _rules(model: Any, menu: Menu) -> None:
    choose = choice_variables(model, menu)
    model.rules = ConstraintList()
    for rule in menu.rules:
        own = sum(choose[rule.decision][choice] for choice in rule.choices)
        other = sum(choose[rule.other][choice] for choice in rule.others)
        model.rules.add(own + (1 - other if rule.requires else other) <= 1)


def _amounts(model: Any, menu: Menu) -> None:
    """Each range's SI value under the plan."""
    amounts = {
        d.name: linear((model.choose[_key(d, c)], d.today if c.label is None else float(c.label)) for c in d.choices)
        for d in menu.decisions
        if d.form == "range" and d.today is not None
    }
    model.amount = Expression(list(amounts), rule=lambda _, name: amounts[name])
