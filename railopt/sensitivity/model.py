"""The model that a design samples, and its evaluation in chunks.

A model may be the formulas, a simulator, an optimiser or a test function. The chunks depend on the study alone, so the
numbers are the same however many workers run them.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from railopt.errors import InputError, listing
from railopt.line.units import METRIC
from railopt.runs.work import Chunk, Runner
from railopt.uncertainty.distributions import Array
from railopt.uncertainty.inputs import Draws, Input, Uncertainty

# Long enough to outweigh saving a chunk, and short enough to move a progress bar.
CHUNK_SECONDS = 1.0

Groups = Sequence[Sequence[str]]


class Model(ABC):
    """Maps draws to named outputs. It can be pickled, and it raises InputError for a case that it can't evaluate."""

    # Roughly what one case takes, and the most cases to evaluate in one call. They depend on the study alone.
    seconds = 1e-7
    batch = 8192

    def __init__(self, uncertainty: Uncertainty, outputs: Sequence[str]) -> None:
        self.uncertainty, self.outputs = uncertainty, list(outputs)

    @abstractmethod
    def evaluate(self, draws: Draws) -> Array:
        """The outputs, one row each, as `stacked` gives them."""

    def observe(self, draws: Draws) -> Chunk:
        """The `outputs`, and whatever else this model knows of each case. The last axis of each is the case."""
        return {"outputs": self.evaluate(draws)}

    def swapped(self, base: Draws, other: Draws, groups: Groups) -> Iterator[Array]:
        """The outputs at `base`, and then with each group of inputs in turn taken from `other`."""
        yield self.evaluate(base)
        for group in groups:
            yield self.evaluate(with_group_from(base, other, group))

    def swap_seconds(self, groups: Groups) -> float:
        """Roughly what `swapped` takes for one case."""
        return self.seconds * (1 + len(groups))

    def stacked(self, values: Sequence[Any], draws: Draws, shape: tuple[int, ...] | None = None) -> Array:
        """One value or array an output, as one array. A case with no number is refused, never dropped."""
        stack = rows_of(values, shape or shape_of(draws))
        for name, row in zip(self.outputs, stack, strict=True):
            failed = ~np.isfinite(row)
            if failed.any():
                ranges = (_failing_range(each, draws[each.name], failed) for each in self.uncertainty.inputs)
                raise InputError(
                    f"{name} has no value in {failed.mean():.1%} of the cases, those with {listing(ranges)}. "
                    "Narrow the ranges, or ask for another output."
                )
        return stack


class JoinedModel(Model):
    """Several models of the same inputs, side by side."""

    def __init__(self, *models: Model) -> None:
        super().__init__(models[0].uncertainty, [name for model in models for name in model.outputs])
        self.models = models
        self.seconds, self.batch = sum(model.seconds for model in models), min(model.batch for model in models)

    def evaluate(self, draws: Draws) -> Array:
        return np.concatenate([model.evaluate(draws) for model in self.models])

    def observe(self, draws: Draws) -> Chunk:
        seen = [model.observe(draws) for model in self.models]
        merged: Chunk = {}
        for observed in seen:
            merged |= observed
        return merged | {"outputs": np.concatenate([each["outputs"] for each in seen])}

    def swapped(self, base: Draws, other: Draws, groups: Groups) -> Iterator[Array]:
        return map(np.concatenate, zip(*(model.swapped(base, other, groups) for model in self.models), strict=True))

    def swap_seconds(self, groups: Groups) -> float:
        return sum(model.swap_seconds(groups) for model in self.models)


class CaseModel(Model):
    """A slow model that takes one case at a time. It is run again only when an input that it `reads` changes."""

    def __init__(self, uncertainty: Uncertainty, outputs: Sequence[str], reads: Sequence[str], seconds: float) -> None:
        super().__init__(uncertainty, outputs)
        self.reads, self.seconds = reads, seconds

    @abstractmethod
    def one_case(self, draws: Draws) -> Sequence[float]:
        """The outputs for scalar draws."""

    def evaluate(self, draws: Draws) -> Array:
        return self.stacked(list(zip(*self.each_case(self.one_case, draws), strict=True)), draws)

    def swapped(self, base: Draws, other: Draws, groups: Groups) -> Iterator[Array]:
        unchanged = self.evaluate(base)
        yield unchanged
        for group in groups:
            if self._reads(group):
                yield self.evaluate(with_group_from(base, other, group))
            else:
                yield unchanged

    def swap_seconds(self, groups: Groups) -> float:
        return self.seconds * (1 + sum(map(self._reads, groups)))

    def each_case(self, function: Callable[[Draws], Any], draws: Draws) -> list[Any]:
        """`function` of each case in turn. Cases that are alike share one call."""
        (count,) = shape_of(draws)
        found, results = {}, []
        for row in range(count):
            case = tuple(draws[name][row].item() for name in self.reads)
            if case not in found:
                found[case] = function(dict(zip(self.reads, case, strict=True)))
            results.append(found[case])
        return results

    def _reads(self, group: Sequence[str]) -> bool:
        return not set(group).isdisjoint(self.reads)


def with_group_from(base: Draws, other: Draws, group: Sequence[str]) -> Draws:
    """`base`, with this group's inputs taken from `other`."""
    return {**base, **{name: other[name] for name in group}}


def shape_of(draws: Draws) -> tuple[int, ...]:
    return np.broadcast_shapes(*{np.shape(value) for value in draws.values()})


def rows_of(values: Sequence[Any], shape: tuple[int, ...], dtype: type = float) -> Array:
    """Scalars and arrays, each broadcast to `shape`, as the rows of one array."""
    rows: Array = np.empty((len(values), *shape), dtype)
    for row, value in enumerate(values):
        rows[row] = value
    return rows


def _failing_range(each: Input, draws: Any, failed: Array) -> str:
    values = np.unique(np.broadcast_to(draws, failed.shape)[failed])
    if each.dimension is None or len(values) == 1:
        return f"{each.name} = {listing((METRIC.show(value, each.dimension) for value in values), 'or')}"
    return f"{each.name} from {METRIC.show(values[0], each.dimension)} to {METRIC.show(values[-1], each.dimension)}"


def split(rows: range, row_seconds: float, most: int) -> list[range]:
    """`rows` in pieces of a power of two, each of about a second's work and at most `most` rows."""
    fitting = max(1, min(most, int(CHUNK_SECONDS / row_seconds)))
    size = 1 << (fitting.bit_length() - 1)
    return [rows[start : start + size] for start in range(0, len(rows), size)]


def gather(
    runner: Runner, function: Callable[[Any, Any], Chunk], shared: Any, tasks: Sequence[Any], stage: str, seconds: float
) -> Iterator[Chunk]:
    """`runner.map`, where a case that the model refuses is bad input wherever it ran."""
    for chunk in runner.map(_catching_input_errors, (function, shared), tasks, stage=stage, seconds=seconds):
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


def _catching_input_errors(call: tuple[Callable[[Any, Any], Chunk], Any], task: Any) -> Chunk:
    function, shared = call
    try:
        return function(shared, task)
    except InputError as error:
        return {"problems": error.problems}
