"""What a user adds to the open model: logic and disjunctions become rows, and whatever HiGHS can't take is refused."""

import math
from typing import Any

from pyomo.common.errors import MouseTrap
from pyomo.core import (
    Block,
    BooleanVar,
    BuildAction,
    BuildCheck,
    Constraint,
    Expression,
    LogicalConstraint,
    Objective,
    Param,
    RangeSet,
    Set,
    SetOf,
    Suffix,
    TransformationFactory,
    Var,
)
from pyomo.gdp import Disjunct, Disjunction, GDP_Error

from railopt.errors import InputError
from railopt.planning.decisions import DecisionSet, Plan
from railopt.planning.milp.open_model import choice_variables
from railopt.planning.milp.solver import minimise
from railopt.planning.solving import Deadline

_LOGIC = {BooleanVar, LogicalConstraint, Disjunct, Disjunction}
_DATA = {BuildAction, BuildCheck, Param, RangeSet, Set, SetOf, Suffix}
_LINEAR = {Block, Constraint, Expression, Var}


def linearised(model: Any) -> Any:
    """The model with linear rows only. One that holds logic is copied, so that the user's can still be edited."""
    has_logic = False
    for component in model.component_objects(active=True, descend_into=(Block, Disjunct)):
        if component.ctype is Objective:
            raise InputError(f"{component.name}: the study file sets the objective. Remove this one.")
        if component.ctype not in _LOGIC | _DATA | _LINEAR:
            raise InputError(
                f"{component.name}: HiGHS can't take a {component.ctype.__name__}. "
                "Write it with linear constraints, logical constraints or disjunctions."
            )
        has_logic |= component.ctype in _LOGIC
    return _linear_copy(model) if has_logic else model


def _linear_copy(model: Any) -> Any:
    import pyomo.environ  # noqa: F401 (registers the transformations)

    copy = model.clone()
    for truth in copy.component_data_objects(BooleanVar, descend_into=(Block, Disjunct)):
        if truth.fixed and (binary := truth.get_associated_binary()) is not None:
            binary.fix(int(truth.value))
    try:
        TransformationFactory("contrib.logical_to_disjunctive").apply_to(copy)
        TransformationFactory("gdp.bigm").apply_to(copy)
    except (GDP_Error, MouseTrap, ValueError) as error:
        raise InputError(
            f"The model's logic can't be made linear: {error} Keep it linear, and give its variables bounds."
        ) from error
    for disjunct in copy.component_data_objects(Disjunct, active=True):
        raise InputError(f"{disjunct.name}: it is in no active disjunction. Put it in one, or deactivate it.")
    return copy


def copy_values(solved: Any, model: Any) -> None:
    """Give the variables of `model` the values that they have in its `linearised` copy."""
    for variable in model.component_data_objects((Var, BooleanVar), descend_into=(Block, Disjunct)):
        twin = solved.find_component(variable)
        if twin.ctype is Var:
            variable.set_value(twin.value, skip_validation=True)
        elif (binary := twin.get_associated_binary()) is not None and binary.value is not None:
            variable.set_value(bool(round(binary.value)), skip_validation=True)


def admits(model: Any, decision_set: DecisionSet, plan: Plan, extra_trains: int) -> bool:
    """Whether a user's constraints allow this plan. If so, their variables are left with values that go with it."""
    model.del_component("target")
    model.target = Block()
    _fix_trains(model, extra_trains)
    _fix_choices(model, decision_set, plan)
    return minimise(model.target, [], Deadline(math.inf), pruned=False).found


def _fix_trains(model: Any, extra_trains: int) -> None:
    model.target.trains = Constraint(expr=model.extra_trains == extra_trains)


def _fix_choices(model: Any, decision_set: DecisionSet, plan: Plan) -> None:
    choose = choice_variables(model, decision_set)
    model.target.plan = Constraint(list(choose), rule=lambda _, index: choose[index][plan[index]] == 1)
