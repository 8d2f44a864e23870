"""The element of a network that a programme's demand is on, and the mixes of services that keep it there.

A network's capacity is counted at its busiest element. A mix that made another one busiest would take the demand with
it, and so meet it with trains that its passengers can't use.
"""

from typing import Any

import numpy as np

from railopt.line.element import UTILISATION
from railopt.line.evaluation import Evaluation, Output, evaluate_unchecked
from railopt.line.rounding import ROUND_OFF
from railopt.line.timetable import Timetable
from railopt.planning.capacity_tables import UNUSABLE, CapacityTable, LeftOut
from railopt.planning.evaluation_batches import EvaluationBatches
from railopt.planning.problem import PlanningProblem


def demand_element(today: Evaluation) -> int:
    """Today's busiest element. Of several that carry the same trains, the one with the least room."""
    timetable = Timetable(today.line, {})
    busiest = [each for each in range(len(today.elements)) if _has_the_counted_trains(timetable, each)]
    return max(busiest, key=lambda each: float(today[Output(each, UTILISATION, UTILISATION)]), default=0)


def _has_the_counted_trains(timetable: Timetable, element: int) -> Any:
    """Whether it is busiest and, where tracks tie, has the trains whose spaces the network's capacity counts."""
    mix = timetable.busiest_mix()
    return sum(mix[name] for name in timetable.line.network.users[element]) >= 1 - ROUND_OFF


def _is_busiest(timetable: Timetable, element: int) -> Any:
    return timetable.load(element) >= timetable.peak * (1 - ROUND_OFF)


def hold_demand_in_place(problem: PlanningProblem, demand: Output, table: CapacityTable) -> None:
    """Leave out of the line's own table each mix that would move the demand to another track."""
    line, element = problem.line, demand_element(evaluate_unchecked(problem.line, {}))
    stays = _has_the_counted_trains if demand.name.endswith("capacity") else _is_busiest
    moves = np.zeros(table.rate.shape, dtype=bool)
    for where, overrides in EvaluationBatches(line, problem.decision_set, None, table.scope.decisions):
        with np.errstate(all="ignore"):
            moves[where] = np.logical_not(stays(Timetable(line, overrides), element))
    if count := int(np.count_nonzero(moves & (table.rate > 0))):
        reason = "the demand is on this track, and these mixes of services would make another the busiest."
        table.left_out.append(LeftOut(line.elements[element].label, reason, count, moves.size))
    table.rate[moves] = UNUSABLE
