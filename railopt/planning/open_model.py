"""The part of the Pyomo model that is in the planner's own terms, for people to add their constraints to."""

from typing import Any

from pyomo.core import Binary, ConcreteModel, Constraint, ConstraintList, Expression, NonNegativeIntegers, Var

from railopt.planning.decisions import Choice, Decision, DecisionSet
from railopt.planning.problem import PlanningProblem
from railopt.planning.solver import linear

# Stands for leaving things as they are. No option can have this name.
LEAVE = ""


def _key(decision: Decision, choice: Choice) -> tuple[str, str | float]:
    return decision.name, LEAVE if choice.label is None else choice.label


def choice_variables(model: Any, decision_set: DecisionSet) -> dict[int, dict[int, Any]]:
    """The model's `choose` variables, by the numbers of their decision and choice."""
    return {
        index: {number: model.choose[_key(decision, choice)] for number, choice in enumerate(decision.choices)}
        for index, decision in enumerate(decision_set.decisions)
    }


def open_model(problem: PlanningProblem) -> Any:
    """A model with `choose[decision, choice]`, `taken[decision]`, `amount[range]`, `extra_trains` and `cost`."""
    decision_set, model = problem.decision_set, ConcreteModel(name="railopt")
    model.choose = Var([_key(d, choice) for d in decision_set.decisions for choice in d.choices], domain=Binary)
    model.extra_trains = Var(domain=NonNegativeIntegers, bounds=(0, None if problem.cost_per_train else 0))
    model.taken = Expression([d.name for d in decision_set.decisions], rule=lambda m, name: 1 - m.choose[name, LEAVE])
    _one_choice_a_decision(model, decision_set)
    _rules(model, decision_set)
    _amounts(model, decision_set)
    costs = [(model.choose[_key(d, choice)], choice.cost) for d in decision_set.decisions for choice in d.choices]
    model.cost = Expression(expr=linear([*costs, (model.extra_trains, problem.cost_per_train)]))
    return model


def _one_choice_a_decision(model: Any, decision_set: DecisionSet) -> None:
    sums = {d.name: linear((model.choose[_key(d, choice)], 1) for choice in d.choices) for d in decision_set.decisions}
    model.one_choice = Constraint(list(sums), rule=lambda _, name: sums[name] == 1)


def _rules(model: Any, decision_set: DecisionSet) -> None:
    choose = choice_variables(model, decision_set)
    model.rules = ConstraintList()
    for rule in decision_set.rules:
        own = sum(choose[rule.decision][choice] for choice in rule.choices)
        other = sum(choose[rule.other][choice] for choice in rule.others)
        model.rules.add(own + (1 - other if rule.requires else other) <= 1)


def _amounts(model: Any, decision_set: DecisionSet) -> None:
    """Each range's SI value under the plan."""
    amounts = {
        d.name: linear((model.choose[_key(d, c)], d.today if c.label is None else float(c.label)) for c in d.choices)
        for d in decision_set.decisions
        if d.form == "range" and d.today is not None
    }
    model.amount = Expression(list(amounts), rule=lambda _, name: amounts[name])
