"""Solves with a Pyomo solver that the user names, in place of HiGHS."""

import logging
import math
import threading
from typing import Any

import pyomo.environ as pyo
from pyomo.opt import TerminationCondition

from railopt.errors import InputError, RailoptError, suggest
from railopt.planning.solving import Deadline, SolveResult

# Each solver's names for its relative gap and its time limit. Without the first, most stop short of the optimum.
_OPTIONS = {
    "cbc": ("ratioGap", "sec"),
    "cplex": ("mip_tolerances_mipgap", "timelimit"),
    "glpk": ("mipgap", "tmlim"),
    "gurobi": ("MIPGap", "TimeLimit"),
    "highs": ("mip_rel_gap", "time_limit"),
    "scip": ("limits/gap", "limits/time"),
    "xpress": ("miprelstop", "timelimit"),
}
_NO_PLAN = (TerminationCondition.infeasible, TerminationCondition.infeasibleOrUnbounded)
_CUT_SHORT = (
    TerminationCondition.maxTimeLimit,
    TerminationCondition.feasible,
    TerminationCondition.intermediateNonInteger,
)
# Pyomo's interfaces keep global state.
_SOLVING = threading.Lock()


def check_solver(name: str) -> None:
    """Only a registered name is looked up: Pyomo would run any other as a program."""
    known = [each for each in pyo.SolverFactory if _family(each) and not each.startswith("_")]
    if name not in known:
        raise InputError(f'"{name}" is not a MILP solver that Pyomo knows. {suggest(name, known)}')
    logging.disable(logging.WARNING)  # Pyomo logs its own account of a missing solver
    try:
        available = pyo.SolverFactory(name).available(exception_flag=False)
    finally:
        logging.disable(logging.NOTSET)
    if not available:
        raise InputError(f"Pyomo can't find {name} on this machine. Install it, or leave solver out to use HiGHS.")


def _family(name: str) -> str | None:
    """Persistent interfaces need calls of their own, so they are left out."""
    words = name.split("_")
    return next((word for word in words if word in _OPTIONS), None) if "persistent" not in words else None


def solve_with(name: str, block: Any, deadline: Deadline) -> SolveResult[Any]:
    """Minimise the active objective of the model that `block` is part of."""
    model, solver = block.model(), pyo.SolverFactory(name)
    gap, time_limit = _OPTIONS[_family(name) or ""]
    solver.options[gap] = 0
    if math.isfinite(deadline.left):
        solver.options[time_limit] = max(1, math.ceil(deadline.left))
    with _SOLVING:
        results = solver.solve(model, load_solutions=False)
    ending = results.solver.termination_condition
    if ending in _NO_PLAN:
        return SolveResult()
    if ending != TerminationCondition.optimal and ending not in _CUT_SHORT:
        raise RailoptError(f'{name} ended with "{ending}", so no plan can be trusted.')
    if not len(results.solution) or ending == TerminationCondition.intermediateNonInteger:
        return SolveResult(proven=False, bound=0.0)
    # Some solvers report only the values that are not zero.
    model.solutions.load_from(results, default_variable_value=0)
    for variable in model.component_data_objects(pyo.Var):
        if not variable.fixed and (variable.is_integer() or variable.value is None):
            variable.set_value(round(variable.value or 0), skip_validation=True)
    if ending == TerminationCondition.optimal:
        return SolveResult(block, bound=pyo.value(block.objective))
    bound = results.problem.lower_bound
    return SolveResult(
        block, proven=False, bound=max(bound, 0.0) if bound is not None and math.isfinite(bound) else 0.0
    )
