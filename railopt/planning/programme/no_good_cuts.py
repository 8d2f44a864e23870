"""Covers a table's failing combinations with boxes. A plan must step out of each box, which is one linear row."""

from collections.abc import Collection, Iterator
from typing import TypeAlias

import numpy as np

from railopt.planning.decisions import Array

# For each axis, the choices inside the box.
Box: TypeAlias = tuple[tuple[int, ...], ...]


def grown(fails: Array, cell: tuple[int, ...], last: Collection[int] = ()) -> Box:
    """A box around a failing cell that holds only failures, and can't be widened. The `last` axes widen last."""
    box: list[tuple[int, ...]] = [(choice,) for choice in cell]
    for axis, size in sorted(enumerate(fails.shape), key=lambda pair: pair[0] in last):
        slab = fails[np.ix_(*box[:axis], range(size), *box[axis + 1 :])]
        box[axis] = tuple(np.flatnonzero(np.moveaxis(slab, axis, 0).reshape(size, -1).all(axis=1)).tolist())
    return tuple(box)


def cover(fails: Array, most: int, first: tuple[int, ...] | None = None, held: Collection[int] = ()) -> Iterator[Box]:
    """Up to `most` boxes of failures. With a `first` cell, they cover it and those that match it on the `held` axes."""
    near = tuple(first[axis] if first and axis in held else slice(None) for axis in range(fails.ndim))
    left = np.zeros_like(fails)
    left[near] = fails[near]
    for number in range(most):
        if not left.any():
            return
        cell = first if first is not None and not number else np.unravel_index(left.argmax(), left.shape)
        box = grown(fails, tuple(map(int, cell)), held)
        left[np.ix_(*box)] = False
        yield box
