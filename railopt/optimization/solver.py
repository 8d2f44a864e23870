"""The one boundary to HiGHS."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeAlias

import highspy
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs
from pyomo.core import Objective
from pyomo.core.expr import LinearExpression

from railopt.errors import RailoptError
from railopt.optimization.clock import Clock

# Pairs of a variable and its coefficient.
Sum: TypeAlias = Iterable[tuple[Any, float]]

# Coefficients are scaled to lie below the first. HiGHS tells whole prices apart until one passes the second.
_LARGEST, _EXACT = 2.0**20, 2.0**36
# On a model that comes pruned, HiGHS's own presolve takes ten times as long as the solve.
_FOR_PRUNED = {"presolve": "off", "mip_feasibility_tolerance": 1e-8, "mip_heuristic_run_feasibility_jump": False}
_NO_PLAN = (
    TerminationCondition.provenInfeasible,
    TerminationCondition.infeasibleOrUnbounded,
    TerminationCondition.objectiveLimit,
)


class Ending(NamedTuple):
    # Whether the variables hold a solution.
    solved: bool
    # Whether it is the best, or where there is none, that none exists. Otherwise time ran out.
    proven: bool
    bound: float = 0.0


def linear(terms: Sum) -> Any:
    pairs = list(terms)
    return LinearExpression(linear_vars=[pair[0] for pair in pairs], linear_coefs=[float(pair[1]) for pair in pairs])


def scale_for(largest: float) -> float:
    """A power of two, so that scaling changes no digit."""
    return 2.0 ** -math.ceil(math.log2(largest / _LARGEST)) if largest > _LARGEST else 1.0


def minimise(block: Any, prices: Sum, clock: Clock, ceiling: float = math.inf, pruned: bool = True) -> Ending:
    """Minimise whole-number prices, none below zero, over the model that `block` is part of.

    Where prices span more digits than the solver sees, the dear variables are settled first and then the cheap ones.
    """
    free = [(variable, price) for variable, price in prices if price > 0]
    ending = _solve(block, free, clock, ceiling, pruned)
    settled = []
    while ending.solved and ending.proven and (top := max((price for _, price in free), default=0.0)) > _EXACT:
        total = sum(price * variable.value for variable, price in free)
        dear = total if total < top / 16 else top / _LARGEST
        for variable, price in free:
            if price > dear:
                settled.append((variable, variable.bounds))
                variable.bounds = (variable.value, variable.value)
        free = [(variable, price) for variable, price in free if price <= dear]
        ending = ending._replace(proven=_solve(block, free, clock, math.inf, pruned).proven)
    for variable, bounds in settled:
        variable.bounds = bounds
    return ending


@contextmanager
def _own_threads() -> Iterator[None]:
    """HiGHS keeps one pool of threads a process, and fails if asked for another size. The caller may solve too."""
    highspy.Highs.resetGlobalScheduler(True)
    try:
        yield
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def _solve(block: Any, prices: list[tuple[Any, float]], clock: Clock, ceiling: float, pruned: bool) -> Ending:
    scale = scale_for(max((price for _, price in prices), default=0.0))
    block.del_component("objective")
    block.objective = Objective(expr=linear((variable, price * scale) for variable, price in prices))
    options = {
        **(_FOR_PRUNED if pruned else {}),
        "objective_bound": (ceiling * (1 + 1e-6) + 1) * scale,
    }
    with _own_threads():
        results = Highs().solve(
            block.model(),
            threads=1,
            rel_gap=0.0,
            abs_gap=0.4 * scale,
            time_limit=clock.left if math.isfinite(clock.left) else None,
            solver_options=options,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
        )
    condition = results.termination_condition
    if condition in _NO_PLAN:
        return Ending(solved=False, proven=True, bound=ceiling)
    if condition not in (TerminationCondition.convergenceCriteriaSatisfied, TerminationCondition.maxTimeLimit):
        raise RailoptError(f"HiGHS ended with the status {condition.name}, so no plan can be trusted.")
    solved = results.incumbent_objective is not None
    if solved:
        for variable, value in results.solution_loader.get_vars().items():
            variable.set_value(round(value) if variable.is_integer() else value, skip_validation=True)
    return Ending(
        solved, condition != TerminationCondition.maxTimeLimit, max(results.objective_bound or 0.0, 0.0) / scale
    )
