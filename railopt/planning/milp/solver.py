"""The one boundary to HiGHS."""

import math
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from typing import Any, TypeAlias

import highspy
from pyomo.core import Objective
from pyomo.core.expr import LinearExpression

from railopt.errors import RailoptError
from railopt.planning.milp.matrix import Matrix
from railopt.planning.solving import Deadline, SolveResult
from railopt.runs.work import raise_if_stopped

# Pairs of a variable and its coefficient.
LinearTerms: TypeAlias = list[tuple[Any, float]]

# Coefficients are scaled to lie below the first. HiGHS tells whole prices apart until one passes the second.
_LARGEST, _EXACT = 2.0**20, 2.0**36
# On a model that comes pruned, HiGHS's own presolve takes ten times as long as the solve.
_FOR_PRUNED: dict[str, Any] = {
    "presolve": "off",
    "mip_feasibility_tolerance": 1e-8,
    "mip_heuristic_run_feasibility_jump": False,
}
_Status = highspy.HighsModelStatus
_NO_PLAN = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible, _Status.kObjectiveBound)


def linear(terms: Iterable[tuple[Any, float]]) -> Any:
    """The sum of each variable times its coefficient. It is far quicker to build than by Pyomo's operators."""
    variables, coefficients = [], []
    for variable, coefficient in terms:
        variables.append(variable)
        coefficients.append(float(coefficient))
    return LinearExpression(linear_vars=variables, linear_coefs=coefficients)


def total(variables: Iterable[Any]) -> Any:
    return linear((variable, 1) for variable in variables)


def scale_for(largest: float) -> float:
    """The factor that brings coefficients into the solver's range. It is a power of two, which changes no digit."""
    return 2.0 ** -math.ceil(math.log2(largest / _LARGEST)) if largest > _LARGEST else 1.0


def minimise(
    block: Any,
    prices: LinearTerms,
    deadline: Deadline,
    cutoff: float = math.inf,
    pruned: bool = True,
    solver: str | None = None,
) -> SolveResult[Any]:
    """Minimise whole-number prices, none below zero, over the model that `block` is part of.

    The solution is `block` itself, with the values in its variables. One priced over `cutoff` may or may not be given.
    Where prices span more digits than the solver sees, the dear variables are settled first and then the cheap ones.
    `solver` names a Pyomo solver to use in place of HiGHS.
    """
    free = [(variable, price) for variable, price in prices if price > 0]
    result = _solve(block, free, deadline, cutoff, pruned, solver)
    settled = []
    while result.found and result.proven and (dearest := _dearest(free)) > _EXACT:
        paid = _price_paid(free)
        dear = paid if paid < dearest / 16 else dearest / _LARGEST
        for variable, price in free:
            if price > dear:
                settled.append((variable, variable.bounds))
                variable.bounds = (variable.value, variable.value)
        free = [(variable, price) for variable, price in free if price <= dear]
        result = replace(result, proven=_solve(block, free, deadline, math.inf, pruned, solver).proven)
    for variable, bounds in settled:
        variable.bounds = bounds
    return replace(result, price=_price_paid(prices)) if result.found else result


def _dearest(prices: LinearTerms) -> float:
    return max((price for _, price in prices), default=0.0)


def _price_paid(prices: LinearTerms) -> float:
    paid: float = sum(price * variable.value for variable, price in prices if price > 0)
    return paid


def _solve(
    block: Any, prices: LinearTerms, deadline: Deadline, cutoff: float, pruned: bool, solver: str | None
) -> SolveResult[Any]:
    scale = scale_for(_dearest(prices))
    objective = [(variable, price * scale) for variable, price in prices]
    block.del_component("objective")
    block.objective = Objective(expr=linear(objective))
    if solver:
        from railopt.planning.milp.other_solvers import solve_with

        result = solve_with(solver, block, deadline)
        return replace(result, bound=result.bound / scale)
    options = {"objective_bound": (cutoff * (1 + 1e-6) + 1) * scale, "mip_abs_gap": 0.4 * scale}
    if pruned:
        options |= _FOR_PRUNED
    matrix = Matrix(block.model(), block)
    while not matrix.contradictory:
        highs = _run(matrix.for_highs(objective), {**options, "time_limit": deadline.left})
        status, info = highs.getModelStatus(), highs.getInfo()
        if status in _NO_PLAN:
            break
        if status not in (_Status.kOptimal, _Status.kTimeLimit, _Status.kModelEmpty):
            raise RailoptError(f'HiGHS ended with "{highs.modelStatusToString(status)}", so no plan can be trusted.')
        proven = status != _Status.kTimeLimit
        bound = max(info.mip_dual_bound, 0.0) / scale
        if not proven and info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return SolveResult(proven=False, bound=bound)
        if _load(matrix, highs.getSolution().col_value):
            return SolveResult(block, proven, bound=bound)
    return SolveResult(bound=cutoff)


def _load(matrix: Matrix, solution: list[float]) -> bool:
    """Put a solution into the variables, unless it breaks one of a user's rows. It is then cut off."""
    pairs = zip(matrix.variables, solution, strict=True)
    values = [round(value) if variable.is_integer() else value for variable, value in pairs]
    if matrix.cut_off(values):
        return False
    for variable, value in zip(matrix.variables, values, strict=True):
        variable.set_value(value, skip_validation=True)
    return True


def _run(problem: Any, options: dict[str, Any]) -> Any:
    """Solve in a new thread, which leaves the caller's free to take Ctrl-C and cancel the solve."""
    # HiGHS keeps a pool of workers for each thread, and fails if asked for another size. The caller may solve too.
    highspy.Highs.resetGlobalScheduler(True)
    raise_if_stopped()
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, **options}.items():
        highs.setOptionValue(name, value)
    if highs.passModel(problem) == highspy.HighsStatus.kError:
        raise RailoptError("HiGHS refused the model, so no plan can be trusted. Look for a huge cost or bound.")
    highs.HandleUserInterrupt = True
    with ThreadPoolExecutor(1, "railopt-highs") as thread:
        try:
            solving = thread.submit(_run_and_release, highs)
            # On Windows, only a wait with a timeout can be interrupted.
            while not wait([solving], timeout=0.1).done:
                raise_if_stopped()
        except BaseException:
            highs.cancelSolve()
            raise
    solving.result()
    return highs


def _run_and_release(highs: Any) -> None:
    highs.run()
    highspy.Highs.resetGlobalScheduler(False)  # on Windows, a thread that ends with its pool may hang
