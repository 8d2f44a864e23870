"""Valid inequalities: what each setting of the line-wide decisions leaves to be spent on the local ones.

They cut off no programme. Without them, the model would have to try each setting to learn that it is too dear.

Sets
    S(t)        the settings that could be paid for by period t

Parameters
    m(s, t)     a lower bound on the local spending that runs period t's fewest trains under setting s

Variables
    setting[t, s] ∈ [0, 1]      setting s is in service in period t

Rows, in each period, with u and spent as in the programme model
    one setting         Σ setting[t, s] = 1
    setting linking     Σ setting[t, s] over s with c in j = u(j, c, t)      for each line-wide j, and c
    least spending      spent(t) on local decisions ≥ Σ m(s, t) setting[t, s]
"""

from itertools import accumulate

import numpy as np
from pyomo.core import Any as AnyIndex
from pyomo.core import ConstraintList, Var

from railopt.line.bounds import WHOLE_TRAINS, Bound
from railopt.line.rounding import ROUND_OFF
from railopt.planning.constraints import ConstraintSet
from railopt.planning.decisions import Array
from railopt.planning.design_space import DesignSpace
from railopt.planning.milp.solver import linear, scale_for, total
from railopt.planning.programme.model import ProgrammeModel
from railopt.planning.search.intervals import ThroughputInterval
from railopt.planning.search.relaxation import Relaxation

_CELLS_AT_ONCE = 500_000


def add_valid_inequalities(programme: ProgrammeModel, space: DesignSpace) -> bool:
    """`space` is that of the same decisions with no bounds. False if some period has no affordable setting."""
    model = programme.model
    model.setting = Var(AnyIndex, dense=False, bounds=(0, 1))
    model.valid_inequalities = ConstraintList()
    setting_costs = space.setting_price // space.prices.weight * space.prices.tick
    for period, money in enumerate(accumulate(programme.horizon.budgets)):
        costs = _least_costs(space, min(service.trains for service in programme.offered[period]))
        settings = np.flatnonzero(np.isfinite(costs) & (costs <= money * (1 + ROUND_OFF)))
        if not len(settings):
            return False
        variables = np.fromiter((model.setting[period, each] for each in settings.tolist()), object, len(settings))
        _add_one_setting(programme, variables)
        _add_setting_linking(programme, period, variables, space.line_wide.choices(settings))
        local_costs = costs[settings] - setting_costs[settings]
        _add_least_spending(programme, period, variables, local_costs, space.line_wide.decisions)
    return True


def _add_one_setting(programme: ProgrammeModel, variables: Array) -> None:
    programme.model.valid_inequalities.add(total(variables) == 1)


def _add_setting_linking(programme: ProgrammeModel, period: int, variables: Array, choices: dict[int, Array]) -> None:
    for decision, taken in choices.items():
        for choice in range(1, programme.decision_set.sizes[decision]):
            # The zero term keeps a row with no settings in it from being a bare True or False.
            taking = total(variables[taken == choice]) + 0 * variables[0]
            programme.model.valid_inequalities.add(taking == programme.in_service(decision, [choice], period))


def _add_least_spending(
    programme: ProgrammeModel, period: int, variables: Array, local_costs: Array, line_wide: tuple[int, ...]
) -> None:
    least_ticks = np.floor(local_costs / programme.prices.tick * (1 - ROUND_OFF) + 1e-3).clip(min=0)
    cap = least_ticks.max()
    if not cap:
        return
    local = set(range(len(programme.chains))).difference(line_wide)
    terms = [(variable, min(ticks, cap)) for variable, ticks in programme.spent_by(period, local)]
    terms += zip(variables, -least_ticks, strict=True)
    scale = scale_for(cap)
    programme.model.valid_inequalities.add(linear((variable, ticks * scale) for variable, ticks in terms) >= 0)


def _least_costs(space: DesignSpace, trains: int) -> Array:
    """For each setting, a lower bound on the cost of running this many whole trains an hour."""
    relaxation = Relaxation(ThroughputInterval.whole(ConstraintSet(space, [Bound(WHOLE_TRAINS, least=trains)])))
    batch_count = min(space.setting_count, 1 + space.rate.size // _CELLS_AT_ONCE)
    batches = np.array_split(np.arange(space.setting_count), batch_count)
    prices = np.concatenate([relaxation.separable_bound(batch) for batch in batches])
    costs: Array = np.floor(prices / space.prices.weight) * space.prices.tick
    return costs
