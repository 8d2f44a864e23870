"""Splits a design into chunks that depend on the study alone, and hands them to the runner."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from railopt.errors import InputError
from railopt.runs.work import Chunk, Runner
from railopt.sensitivity.model import Model

# Long enough to outweigh saving a chunk, and short enough to move a progress bar.
CHUNK_SECONDS = 1.0


def split(rows: range, row_seconds: float, most: int) -> list[range]:
    """`rows` in pieces of a power of two, each of about a second's work and at most `most` rows."""
    size = 1 << (max(1, min(most, int(CHUNK_SECONDS / row_seconds))).bit_length() - 1)
    return [rows[start : start + size] for start in range(0, len(rows), size)]


def gather(
    runner: Runner, function: Callable[[Any, Any], Chunk], shared: Any, tasks: Sequence[Any], stage: str, seconds: float
) -> Iterator[Chunk]:
    """`runner.map`, where a case that the model refuses is bad input wherever it ran."""
    for chunk in runner.map(_reporting, (function, shared), tasks, stage=stage, seconds=seconds):
        if "problems" in chunk:
            raise InputError(*chunk["problems"])
        yield chunk


def joined(chunks: Sequence[Chunk]) -> Chunk:
    """Chunks of cases as one."""
    return {key: np.concatenate([chunk[key] for chunk in chunks], axis=-1) for key in chunks[0]}


def observe(runner: Runner, model: Model, seed: int, rows: range) -> list[Chunk]:
    """What the model shows in these cases of a plain sample."""
    tasks = split(rows, model.seconds, model.batch)
    return list(gather(runner, _observed, (model, seed), tasks, f"Cases to {rows.stop:,}", model.seconds * len(rows)))


def _observed(shared: tuple[Model, int], rows: range) -> Chunk:
    model, seed = shared
    return model.observe(model.uncertainty.sample(len(rows), seed, rows.start))


def _reporting(call: tuple[Callable[[Any, Any], Chunk], Any], task: Any) -> Chunk:
    function, shared = call
    try:
        return function(shared, task)
    except InputError as error:
        return {"problems": error.problems}
