"""Covers a table's failing combinations with boxes. A plan must step out of each box, which is one linear row."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from railopt.optimization.decisions import Array

# For each axis, the choices inside the box.
Box: TypeAlias = tuple[tuple[int, ...], ...]


def grown(fails: Array, cell: tuple[int, ...]) -> Box:
    """A box around a failing cell that holds only failures, and can't be widened along any axis."""
    box = [(choice,) for choice in cell]
    for axis, size in enumerate(fails.shape):
        slab = fails[np.ix_(*box[:axis], range(size), *box[axis + 1 :])]
        box[axis] = tuple(np.flatnonzero(np.moveaxis(slab, axis, 0).reshape(size, -1).all(axis=1)).tolist())
    return tuple(box)


def cover(fails: Array, most: int, first: tuple[int, ...] | None = None) -> Iterator[Box]:
    """Up to `most` boxes of failures, starting from the cell `first` if there is one."""
    left = np.array(fails)
    for number in range(most):
        if not left.any():
            return
        cell = first if first is not None and not number else np.unravel_index(left.argmax(), left.shape)
        box = grown(fails, tuple(map(int, cell)))
        left[np.ix_(*box)] = False
        yield box
