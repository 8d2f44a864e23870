"""The one boundary to HiGHS."""

import math
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, NamedTuple, TypeAlias

import highspy
from pyomo.core import Objective
from pyomo.core.expr import LinearExpression

from railopt.errors import RailoptError
from railopt.planning.deadline import Deadline
from railopt.planning.matrix import Matrix
from railopt.runs.work import raise_if_stopped

# Pairs of a variable and its coefficient.
Sum: TypeAlias = Iterable[tuple[Any, float]]

# Coefficients are scaled to lie below the first. HiGHS tells whole prices apart until one passes the second.
_LARGEST, _EXACT = 2.0**20, 2.0**36
# On a model that comes pruned, HiGHS's own presolve takes ten times as long as the solve.
_FOR_PRUNED = {"presolve": "off", "mip_feasibility_tolerance": 1e-8, "mip_heuristic_run_feasibility_jump": False}
_Status = highspy.HighsModelStatus
_NO_PLAN = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible, _Status.kObjectiveBound)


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


def minimise(block: Any, prices: Sum, deadline: Deadline, ceiling: float = math.inf, pruned: bool = True) -> Ending:
    """Minimise whole-number prices, none below zero, over the model that `block` is part of.

    Where prices span more digits than the solver sees, the dear variables are settled first and then the cheap ones.
    """
    free = [(variable, price) for variable, price in prices if price > 0]
    ending = _solve(block, free, deadline, ceiling, pruned)
    settled = []
    while ending.solved and ending.proven and (top := max((price for _, price in free), default=0.0)) > _EXACT:
        total = sum(price * variable.value for variable, price in free)
        dear = total if total < top / 16 else top / _LARGEST
        for variable, price in free:
            if price > dear:
                settled.append((variable, variable.bounds))
                variable.bounds = (variable.value, variable.value)
        free = [(variable, price) for variable, price in free if price <= dear]
        ending = ending._replace(proven=_solve(block, free, deadline, math.inf, pruned).proven)
    for variable, bounds in settled:
        variable.bounds = bounds
    return ending


def _solve(block: Any, prices: list[tuple[Any, float]], deadline: Deadline, ceiling: float, pruned: bool) -> Ending:
    scale = scale_for(max((price for _, price in prices), default=0.0))
    objective = [(variable, price * scale) for variable, price in prices]
    block.del_component("objective")
    block.objective = Objective(expr=linear(objective))
    options = {
        **(_FOR_PRUNED if pruned else {}),
        "objective_bound": (ceiling * (1 + 1e-6) + 1) * scale,
        "mip_abs_gap": 0.4 * scale,
    }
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
            return Ending(solved=False, proven=False, bound=bound)
        if _load(matrix, highs.getSolution().col_value):
            return Ending(solved=True, proven=proven, bound=bound)
    return Ending(solved=False, proven=True, bound=ceiling)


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
