"""Rows that tell a programme's model what each setting of the line-wide decisions leaves to be spent locally.

They cut off no programme. Without them, the model would have to try each setting to learn that it is too dear.
"""

from itertools import accumulate

import numpy as np
from pyomo.core import Any as AnyIndex
from pyomo.core import ConstraintList, Var

from railopt.line.bounds import WHOLE_TRAINS, Bound
from railopt.line.rounding import ROUND_OFF
from railopt.planning.decisions import Array
from railopt.planning.programme.model import ProgrammeModel
from railopt.planning.relaxation import Relaxation
from railopt.planning.solver import linear, scale_for
from railopt.planning.space import Space
from railopt.planning.terms import Terms, Window


def add_floors(programme: ProgrammeModel, space: Space) -> bool:
    """`space` is that of the same decisions with no bounds. False if some period has no affordable setting."""
    model = programme.model
    model.setting, model.floors = Var(AnyIndex, dense=False, bounds=(0, 1)), ConstraintList()
    for period, money in enumerate(accumulate(programme.horizon.budgets)):
        total = _least_costs(space, min(service.trains for service in programme.offered[period]))
        settings = np.flatnonzero(np.isfinite(total) & (total <= money * (1 + ROUND_OFF)))
        if not len(settings):
            return False
        variables = np.fromiter((model.setting[period, each] for each in settings.tolist()), object, len(settings))
        model.floors.add(linear((variable, 1) for variable in variables) == 1)
        for decision, choices in space.wide.choices(settings).items():
            for choice in range(1, programme.decision_set.sizes[decision]):
                taking = linear((variable, 1) for variable in variables[choices == choice])
                model.floors.add(taking + 0 * variables[0] == programme.in_service(decision, [choice], period))
        local = total[settings] - space.setting_price[settings] // space.prices.weight * space.prices.tick
        floors = np.floor(local / programme.prices.tick * (1 - ROUND_OFF) + 1e-3).clip(min=0)
        spent = programme.spent_by(period, set(range(len(programme.chains))).difference(space.wide.decisions))
        if most := floors.max():
            terms = [
                *((variable, min(ticks, most)) for variable, ticks in spent),
                *zip(variables, -floors, strict=True),
            ]
            model.floors.add(linear((variable, ticks * scale_for(most)) for variable, ticks in terms) >= 0)
    return True


def _least_costs(space: Space, trains: int) -> Array:
    """For each setting, a sum below which no plan runs this many whole trains an hour."""
    terms = Terms(space, [Bound(WHOLE_TRAINS, least=trains)])
    relaxation = Relaxation(Window(terms, terms.low, terms.high))
    batches = np.array_split(np.arange(len(space.top)), min(len(space.top), 1 + space.rate.size // 500_000))
    prices = np.concatenate([relaxation.by_blocks(batch) for batch in batches])
    costs: Array = np.floor(prices / space.prices.weight) * space.prices.tick
    return costs
