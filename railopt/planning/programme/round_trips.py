"""Each service's round trip as a sum over the capacity tables. A line with no services has just one."""

from typing import Any, NamedTuple

import numpy as np

from railopt.errors import InputError
from railopt.line.element import evaluate_element
from railopt.line.totals import NetworkResult, evaluate_line
from railopt.planning.capacity_tables import CapacityTable, TableScope
from railopt.planning.decisions import Array
from railopt.planning.evaluation_batches import EvaluationBatches
from railopt.planning.problem import PlanningProblem


class TripPart(NamedTuple):
    """What one table adds to the round trips, over just the decisions that make a difference to them."""

    decisions: tuple[int, ...]
    # An axis for each decision, and a last one for the services.
    seconds: Array


class NetworkTable(NamedTuple):
    """A network's own figures, with an axis for each of the line's decisions and a last one for the services."""

    # Each service's frequency over the busiest element's load.
    shares: Array
    # The round trip before the elements add to it, and 1 where they do. NaN for a service with no times.
    base_trips: Array
    timed: Array


def network_table(problem: PlanningProblem, scope: TableScope) -> NetworkTable:
    line, names = problem.line, list(problem.line.network.services)
    shape = (*problem.decision_set.shape(scope.decisions), len(names))
    table = NetworkTable(np.zeros(shape), np.zeros(shape), np.zeros(shape))
    for where, overrides in EvaluationBatches(line, problem.decision_set, None, scope.decisions):
        own = evaluate_line(line, overrides)
        assert isinstance(own, NetworkResult)
        for number, name in enumerate(names):
            cells: Any = (*where, number)
            with np.errstate(all="ignore"):  # a plan with no trains is left out
                table.shares[cells] = own.frequencies[name] / own.peak
            table.base_trips[cells] = own.base_trips[name]
            table.timed[cells] = own.timed[name]
    return table


def trip_part(problem: PlanningProblem, table: CapacityTable, network: NetworkTable | None) -> TripPart:
    scope = table.scope
    if network is None:
        assert table.trip is not None
        seconds = table.trip[..., np.newaxis]
    elif scope.is_line:
        seconds = np.nan_to_num(network.base_trips, posinf=0.0)
    else:
        seconds = _added_by_element(problem, scope) * _timed(problem, network)
    return _without_idle_axes(scope.decisions, seconds)


def _timed(problem: PlanningProblem, network: NetworkTable) -> Array:
    """1 for each service whose round trip the elements add to."""
    timed = network.timed.reshape(-1, network.timed.shape[-1])
    for name, own in zip(problem.line.network.services, timed.T, strict=True):
        if own.min() != own.max():
            raise InputError(
                f"A decision sets {name}.round_trip, which the line works out from times or line_length. A programme "
                f"can't count the fleet both ways: give {name} a round_trip in the line, or change its other values."
            )
    return np.asarray(timed[0])


def _added_by_element(problem: PlanningProblem, scope: TableScope) -> Array:
    line, names = problem.line, list(problem.line.network.services)
    seconds = np.zeros((*problem.decision_set.shape(scope.decisions), len(names)))
    if scope.element is not None and line.timed_services:
        for where, overrides in EvaluationBatches(line, problem.decision_set, scope.element, scope.decisions):
            for name, added in evaluate_element(line, scope.element, overrides).trip_time.items():
                seconds[..., names.index(name)][where] = added
    # Only an invalid design takes so long, and its table rules it out.
    return np.where(np.abs(seconds) < 1e9, seconds, 0.0)


def _without_idle_axes(decisions: tuple[int, ...], seconds: Array) -> TripPart:
    kept: list[int] = []
    for decision in decisions:
        axis = len(kept)
        first = seconds.take([0], axis=axis)
        if (seconds == first).all():
            seconds = first.squeeze(axis)
        else:
            kept.append(decision)
    return TripPart(tuple(kept), seconds)
