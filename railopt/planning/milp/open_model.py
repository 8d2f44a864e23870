"""The open model: the part of a Pyomo model that is in the planner's own terms, for users to add constraints to.

Sets
    J           the decisions
    C(j)        the choices of decision j; the first, named "", leaves things as they are

Parameters
    a(j, c)     the SI value of a range's choice
    k(j, c)     the cost of a choice; k_train is that of a train

Variables
    choose[j, c] ∈ {0, 1}           decision j takes choice c
    extra_trains ∈ {0, 1, ...}      trains bought; 0 unless trains are priced

Expressions
    taken[j]    1 − choose[j, ""]
    amount[j]   Σ a(j, c) choose[j, c]                                  for each range j
    cost        Σ k(j, c) choose[j, c] + k_train extra_trains

Rows
    one choice  Σ choose[j, c] over C(j) = 1                            for each j
    rules       Σ choose[i, c] over P ≤ Σ choose[j, c] over Q           where choices P of i require choices Q of j
                Σ choose[i, c] over P + Σ choose[j, c] over Q ≤ 1       where they exclude them

It knows nothing of the line. A method of solving adds that side as the block `target`.
"""

import math
import re
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pyomo.core import Binary, ConcreteModel, Constraint, ConstraintList, Expression, NonNegativeIntegers, Var

from railopt.planning.decisions import Choice, Decision, DecisionSet
from railopt.planning.milp.solver import LinearTerms, linear, scale_for, total
from railopt.planning.problem import PlanningProblem

# Stands for leaving things as they are. No option can have this name.
LEAVE = ""
FORMATS = ("lp", "mps")
# Pyomo's writers keep global state.
_WRITING = threading.Lock()


def open_model(problem: PlanningProblem) -> Any:
    """A model with `choose[decision, choice]`, `taken[decision]`, `amount[range]`, `extra_trains` and `cost`."""
    decision_set, model = problem.decision_set, ConcreteModel(name="railopt")
    keys = [_key(decision, choice) for decision in decision_set.decisions for choice in decision.choices]
    model.choose = Var(keys, domain=Binary)
    model.extra_trains = Var(
        domain=NonNegativeIntegers, bounds=(0, None if problem.cost_per_train else 0), initialize=0
    )
    _define_taken(model, decision_set)
    _add_one_choice(model, decision_set)
    _add_rules(model, decision_set)
    _define_amounts(model, decision_set)
    _define_cost(model, problem)
    return model


def choice_variables(model: Any, decision_set: DecisionSet) -> dict[int, dict[int, Any]]:
    """The model's `choose` variables, by the numbers of their decision and choice."""
    return {index: dict(enumerate(_variables(model, each))) for index, each in enumerate(decision_set.decisions)}


def _key(decision: Decision, choice: Choice) -> tuple[str, str | float]:
    return decision.name, LEAVE if choice.label is None else choice.label


def _variables(model: Any, decision: Decision) -> list[Any]:
    return [model.choose[_key(decision, choice)] for choice in decision.choices]


def _add_one_choice(model: Any, decision_set: DecisionSet) -> None:
    sums = {decision.name: total(_variables(model, decision)) for decision in decision_set.decisions}
    model.one_choice = Constraint(list(sums), rule=lambda _, name: sums[name] == 1)


def _add_rules(model: Any, decision_set: DecisionSet) -> None:
    choose = choice_variables(model, decision_set)
    model.rules = ConstraintList()
    for rule in decision_set.rules:
        own = sum(choose[rule.decision][choice] for choice in rule.choices)
        other = sum(choose[rule.other][choice] for choice in rule.others)
        forbidden = 1 - other if rule.requires else other
        model.rules.add(own + forbidden <= 1)


def _define_taken(model: Any, decision_set: DecisionSet) -> None:
    names = [decision.name for decision in decision_set.decisions]
    model.taken = Expression(names, rule=lambda _, name: 1 - model.choose[name, LEAVE])


def _define_amounts(model: Any, decision_set: DecisionSet) -> None:
    amounts = {}
    for decision in decision_set.decisions:
        if decision.form == "range" and decision.today is not None:
            values = [decision.today if choice.label is None else float(choice.label) for choice in decision.choices]
            amounts[decision.name] = linear(zip(_variables(model, decision), values, strict=True))
    model.amount = Expression(list(amounts), rule=lambda _, name: amounts[name])


def _define_cost(model: Any, problem: PlanningProblem) -> None:
    terms: LinearTerms = []
    for decision in problem.decision_set.decisions:
        terms += [(model.choose[_key(decision, choice)], choice.cost) for choice in decision.choices]
    terms.append((model.extra_trains, problem.cost_per_train))
    model.cost = Expression(expr=linear(terms))


def add_budget(block: Any, cost: Any, budget: float) -> None:
    """Give `block` the row `budget`, if there is one."""
    if math.isfinite(budget):
        scale = scale_for(budget)  # solvers refuse a row with sums as large as those in rupiah
        block.budget = Constraint(expr=scale * cost <= scale * budget)


def model_file(model: Any, form: str) -> bytes:
    """A model as an LP or MPS file, with names that any solver can read."""
    import pyomo.environ  # noqa: F401 (registers the writers)

    used: set[str] = set()

    def label(component: Any) -> str:
        name = re.sub(r"[^A-Za-z0-9]+", "_", component.name).strip("_")[:200]
        if name in used or not component.name.isascii():
            name = f"{name}_{len(used)}"
        used.add(name)
        return name

    with _WRITING, tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"model.{form}"
        if form == "lp":
            model.write(str(path), io_options={"labeler": label})
            return path.read_bytes()
        with _minimising(model) as negated:
            model.write(str(path), io_options={"labeler": label, "skip_objective_sense": True})
        return b"* The objective is negated, so that its least is the model's most.\n" * negated + path.read_bytes()


@contextmanager
def _minimising(model: Any) -> Iterator[bool]:
    """MPS has no standard way to say maximise, and CBC ignores the usual one. Gives whether the sense was turned."""
    import pyomo.environ as pyo

    objectives = model.component_data_objects(pyo.Objective, active=True)
    turned = [(each, each.expr) for each in objectives if not each.is_minimizing()]
    try:
        for objective, expression in turned:
            objective.expr, objective.sense = -expression, pyo.minimize
        yield bool(turned)
    finally:
        for objective, expression in turned:
            objective.expr, objective.sense = expression, pyo.maximize
