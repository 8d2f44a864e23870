"""One train driven in time steps behind another, reading the signals as it goes.

Trains cannot pass, so all that a train needs to know of those ahead is when each block comes free. A step ends early
at such a moment, so the signals never change within one. A train on its planned curve follows that curve exactly; one
that has been slowed accelerates until it meets the curve again. Nothing here uses blocking times, so each checks the
other.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from railopt.simulation.engine.arrays import Floats, StructuredArray
from railopt.simulation.engine.compiled import compiled, inner
from railopt.simulation.engine.compiled.integration import rate_at

Row = Any  # one row of a structured array, whose fields Numba reads as attributes


def _fields(floats: str, integers: str = "") -> np.dtype[np.void]:
    return np.dtype([(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()])


# A cell edge of the planned run and the cell ahead of it. `clock` is time in motion; `work` is as in SafeBraking.
NODE = _fields("position speed clock acceleration drag tunnel_drag work safe_rate")
# `sighting` is where its signal is first read. The tail frees it when the head is at `clearing`.
BLOCK = _fields("start work exit_work sighting clearing clearing_clock")
HALT = _fields("position clock dwell")
# `free` is the first block that is not free, and `authority` the first that the driver does not know to be free.
# `signal` is the last one sighted, `block` holds the head, and `held` is the first block the train has yet to free.
STATE = _fields(
    "time position speed clock next_position next_speed arrival restricted_at stalled_at",
    "cell free authority signal block held rows",
)

SAME_TIME = 1e-8
SAME_SPEED = 1e-6
SAME_WORK = 1e-9


class Rules(NamedTuple):
    """The constants of one train under one signalling system."""

    step: float
    top_speed: float
    max_acceleration: float
    braking_factor: float
    blocks_for_green: int  # 0 under cab signalling
    two_aspects: bool
    coded: bool


@compiled
def drive(
    state: StructuredArray,
    rules: Rules,
    nodes: StructuredArray,
    blocks: StructuredArray,
    halts: StructuredArray,
    pulling: Floats,
    codes: Floats,
    free_at: Floats,
    cleared_at: Floats,
    trace: Floats,
) -> None:
    """Drive to the last halt. Fill `cleared_at`, and as much of `trace` (time, position, speed) as it has room for.

    `nodes`, `blocks` and `free_at` each end in an entry at infinity. `codes` are speed codes or caution speeds.
    """
    train: Row = state[0]
    for leg in range(len(halts)):
        halt: Row = halts[leg]
        _log(train, trace)
        logged = train.time
        while train.position < halt.position:
            while free_at[train.free] <= train.time + SAME_TIME:
                train.free += 1
            _step(train, halt, rules, nodes, blocks, pulling, codes, free_at[train.free], cleared_at)
            if train.stalled_at >= 0:
                return
            if train.time >= logged + rules.step - SAME_TIME or train.speed == 0 or train.position >= halt.position:
                _log(train, trace)
                logged = train.time
        train.arrival = train.time
        train.time += halt.dwell
    _log(train, trace)
    for block in range(train.held, len(cleared_at)):
        cleared_at[block] = train.time


@inner
def _step(
    train: Row,
    halt: Row,
    rules: Rules,
    nodes: StructuredArray,
    blocks: StructuredArray,
    pulling: Floats,
    codes: Floats,
    next_change: float,
    cleared_at: Floats,
) -> None:
    """Work out the move the train would like to make, cut it to what the signals allow, and make it."""
    node: Row = nodes[train.cell]
    on_plan = train.speed >= _planned_speed(node, train.position) - SAME_SPEED
    clock = min(train.clock + min(rules.step, next_change - train.time), halt.clock)
    if train.restricted_at < 0 and not rules.blocks_for_green and blocks[train.free]["start"] < halt.position:
        clock = min(clock, nodes[train.cell + 1]["clock"])  # so that no peak of speed slips between two steps
    span = clock - train.clock
    _follow_plan(train, nodes, clock)
    if not on_plan:
        drag = node.drag + node.tunnel_drag * train.speed**2
        rate = min(rate_at(pulling, rules.top_speed, train.speed) - drag, rules.max_acceleration)
        if train.speed + rate * span <= 0 and rate <= 0:
            train.stalled_at = train.position
        _hold_to(train, train.speed + rate * span, span)

    arrived = on_plan and halt.clock - train.clock < SAME_TIME
    slowed = not arrived and _obey_signals(train, halt, rules, nodes, blocks, codes, span)
    if slowed and train.speed == 0 and train.next_position == train.position:
        span = next_change - train.time
    _move(train, nodes, blocks, cleared_at, span, clock if on_plan and not slowed else -1.0)


@inner
def _follow_plan(train: Row, nodes: StructuredArray, clock: float) -> None:
    cell = train.cell
    while nodes[cell + 1]["clock"] <= clock:
        cell += 1
    node: Row = nodes[cell]
    elapsed = clock - node.clock
    train.next_speed = max(node.speed + node.acceleration * elapsed, 0.0)
    position = min(node.position + (node.speed + train.next_speed) / 2 * elapsed, nodes[cell + 1]["position"])
    train.next_position = max(position, train.position)


@inner
def _hold_to(train: Row, speed: float, span: float) -> None:
    """End the step at this speed, and no further on than already proposed."""
    train.next_speed = max(speed, 0.0)
    train.next_position = min(train.next_position, train.position + (train.speed + train.next_speed) / 2 * span)


@inner
def _obey_signals(
    train: Row, halt: Row, rules: Rules, nodes: StructuredArray, blocks: StructuredArray, codes: Floats, span: float
) -> bool:
    """Cut the proposed move to what the signals allow, and say whether that slowed the train."""
    node: Row = nodes[train.cell]
    wanted = train.next_speed
    permitted = math.inf
    if not rules.blocks_for_green:
        train.authority = train.free
    else:
        permitted = _aspect_speed(train, halt, rules, node, blocks, codes, span)
    limit: Row = blocks[train.authority]
    if rules.coded and limit.start < halt.position:
        permitted = _speed_code(train, limit, blocks, codes)
    slowed = wanted > permitted + SAME_WORK or permitted == 0
    if slowed:  # a new aspect or code cannot be met at once, only by braking
        braked = train.speed - node.safe_rate / rules.braking_factor * span
        _hold_to(train, min(max(permitted, braked), wanted), span)

    if limit.start < halt.position and _overruns(train, nodes, limit):
        slowed = True
        _hold_to(train, _speed_to_stop_at(limit, train, node, span), span)
        train.next_position = min(train.next_position, limit.start)
        room = limit.work - _work_at(nodes, train.cell, train.next_position)
        train.next_speed = min(train.next_speed, math.sqrt(2 * max(room, 0.0)))
    if slowed:
        _restrict(train, train.position)
    return bool(slowed)


@inner
def _aspect_speed(
    train: Row, halt: Row, rules: Rules, node: Row, blocks: StructuredArray, codes: Floats, span: float
) -> float:
    """Read the lineside signal in view, if there is one. Return the speed that the last aspect read permits."""
    last = len(blocks) - 1
    in_view = train.position <= blocks[train.signal]["start"]
    while not _red_without_warning(train, rules, last):
        ahead: Row = blocks[train.signal + 1]
        if ahead.sighting > train.next_position or ahead.start >= halt.position:
            break
        train.signal += 1
        in_view = True
    signal: Row = blocks[train.signal]
    green = min(train.signal + rules.blocks_for_green, last)
    if in_view or rules.two_aspects:
        train.authority = min(green, train.free)
    if _red_without_warning(train, rules, last):
        _restrict(train, signal.sighting)
        return _speed_to_stop_at(signal, train, node, span)
    if train.authority == green or blocks[train.authority]["start"] >= halt.position:
        return math.inf
    _restrict(train, signal.sighting)
    caution = max(train.authority - train.signal - 1, 0)
    return float(codes[caution]) if caution < len(codes) else math.inf


@inner
def _red_without_warning(train: Row, rules: Rules, last: int) -> bool:
    return bool(rules.two_aspects and train.free < min(train.signal + 2, last))


@inner
def _speed_code(train: Row, limit: Row, blocks: StructuredArray, codes: Floats) -> float:
    """The code of the block that the step ends in: a speed from which the train could stop, even from its far end."""
    while blocks[train.block + 1]["start"] <= train.position:
        train.block += 1
    block = train.block
    while blocks[block + 1]["start"] <= train.next_position:
        block += 1
    safe = math.sqrt(2 * max(limit.work - blocks[block]["exit_work"], 0.0))
    for rank in range(len(codes) - 1, -1, -1):
        if codes[rank] <= safe + SAME_WORK:
            return float(codes[rank])
    return safe


@inner
def _overruns(train: Row, nodes: StructuredArray, limit: Row) -> bool:
    demand = _work_at(nodes, train.cell, train.next_position) + train.next_speed**2 / 2
    return bool(demand > limit.work + SAME_WORK or train.next_position > limit.start)


@inner
def _speed_to_stop_at(block: Row, train: Row, node: Row, span: float) -> float:
    """The speed that ends the step on the safe braking curve for the start of a block."""
    loss = node.safe_rate * span
    room = block.work - node.work - node.safe_rate * (train.position - node.position)
    if train.position >= block.start or 2 * room <= loss * train.speed:
        return 0.0
    return float(math.sqrt(loss**2 / 4 + 2 * room - loss * train.speed) - loss / 2)


@inner
def _move(
    train: Row, nodes: StructuredArray, blocks: StructuredArray, cleared_at: Floats, span: float, clock: float
) -> None:
    """Make the proposed move. `clock` is the planned run's time at its end, or negative if the train left that run."""
    while blocks[train.held]["clearing"] <= train.next_position:
        block: Row = blocks[train.held]
        share = (block.clearing - train.position) / (train.next_position - train.position)
        cleared_at[train.held] = train.time + (block.clearing_clock - train.clock if clock >= 0 else share * span)
        train.held += 1
    while nodes[train.cell + 1]["position"] <= train.next_position:
        train.cell += 1
    train.time += span
    train.position, train.speed, train.clock = train.next_position, train.next_speed, clock
    if clock < 0:
        node: Row = nodes[train.cell]
        planned = _planned_speed(node, train.position)
        train.speed = min(train.speed, planned)
        train.clock = node.clock + 2 * (train.position - node.position) / max(node.speed + planned, 1e-12)


@inner
def _planned_speed(node: Row, position: float) -> float:
    return math.sqrt(max(node.speed**2 + 2 * node.acceleration * (position - node.position), 0.0))


@inner
def _work_at(nodes: StructuredArray, cell: int, position: float) -> float:
    while nodes[cell + 1]["position"] <= position:
        cell += 1
    node: Row = nodes[cell]
    return float(node.work + node.safe_rate * (position - node.position))


@inner
def _restrict(train: Row, position: float) -> None:
    if train.restricted_at < 0:
        train.restricted_at = position


@inner
def _log(train: Row, trace: Floats) -> None:
    if train.rows < len(trace):
        trace[train.rows, 0] = train.time
        trace[train.rows, 1] = train.position
        trace[train.rows, 2] = train.speed
    train.rows += 1
