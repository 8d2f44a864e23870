"""Headways of trains that run at a steady speed and never stop.

Source: Lee, "A Comparison on the Headway Estimates of Kaohsiung Orange Line". All values are SI.
"""

from railopt.formulas.motion import braking_distance
from railopt.formulas.primitives import Number, Parts, larger, root


def blocks_for_green(aspects: Number) -> Number:
    """The free blocks that a green needs: n − 1, and two where two aspects give no warning (TCQSM).

    >>> [int(blocks_for_green(aspects)) for aspects in (2, 3, 4)]
    [2, 2, 3]
    """
    return larger(aspects - 1, 2)


def shortest_block(speed: Number, deceleration: Number, aspects: Number) -> Number:
    """The braking distance over n − 2, or with two aspects the whole of it. A shorter block is unsafe.

    >>> float(shortest_block(20, 1, aspects=4))
    100.0
    """
    return braking_distance(speed, deceleration) / (blocks_for_green(aspects) - 1)


def flow_headway(*, speed: Number, train_length: Number, deceleration: Number) -> Parts:
    """Traffic flow theory, Equations 1 and 2: H = (v²/2b + l)/v.

    >>> flow_headway(speed=20, train_length=140, deceleration=1)
    {'braking': 10.0, 'clearing': 7.0}
    """
    return {"braking": speed / (2 * deceleration), "clearing": train_length / speed}


def flow_optimum(*, train_length: Number, deceleration: Number) -> tuple[Number, Number]:
    """The speed with the least headway, and that headway. Equations 3 and 4: V = √(2bl), H = √(2l/b).

    >>> [round(float(figure), 1) for figure in flow_optimum(train_length=132, deceleration=1)]
    [16.2, 16.2]
    """
    return root(2 * deceleration * train_length), root(2 * train_length / deceleration)


def aspect_headway(
    *,
    speed: Number,
    train_length: Number,
    deceleration: Number,
    aspects: Number,
    sighting: Number,
    overlap: Number,
    block_length: Number | None = None,
) -> Parts:
    """Signalling theory, Equations 5 to 7: H = ((n − 1) d + p + o + l)/v. Unless given, d is v²/2b(n − 2).

    >>> parts = aspect_headway(speed=20, train_length=140, deceleration=1, aspects=4, sighting=100, overlap=60)
    >>> float(sum(parts.values()))
    30.0
    """
    if block_length is None:
        block_length = shortest_block(speed, deceleration, aspects)
    return {
        "blocks": blocks_for_green(aspects) * block_length / speed,
        "sighting": sighting / speed,
        "clearing": (overlap + train_length) / speed,
    }


def aspect_optimum(
    *, train_length: Number, deceleration: Number, aspects: Number, sighting: Number, overlap: Number
) -> tuple[Number, Number]:
    """The speed with the least headway, and that headway, with blocks sized for that speed. Equations 8 and 9:

    V = √(2b(p + o + l)(n − 2)/(n − 1)),  H = √(2(p + o + l)(n − 1)/b(n − 2))

    >>> [round(float(figure), 1) for figure in aspect_optimum(train_length=132, deceleration=1, aspects=4,
    ...     sighting=250, overlap=25)]
    [23.3, 34.9]
    """
    blocks = blocks_for_green(aspects)
    return flow_optimum(
        train_length=sighting + overlap + train_length, deceleration=deceleration * (blocks - 1) / blocks
    )
