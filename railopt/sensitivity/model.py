"""The one interface between a design and what it tests: the formulas, a simulator, an optimiser or a test function."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from railopt.errors import InputError, listing
from railopt.line.units import METRIC
from railopt.runs.work import Chunk
from railopt.uncertainty.distributions import Array
from railopt.uncertainty.inputs import Draws, Input, Uncertainty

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
            yield self.evaluate({**base, **{name: other[name] for name in group}})

    def swap_seconds(self, groups: Groups) -> float:
        """Roughly what `swapped` takes for one case."""
        return self.seconds * (1 + len(groups))

    def stacked(self, values: Sequence[Any], draws: Draws, shape: tuple[int, ...] | None = None) -> Array:
        """One value or array an output, as one array. A case with no number is refused, never dropped."""
        stack = rows_of(values, shape or shape_of(draws))
        for name, row in zip(self.outputs, stack, strict=True):
            if (failed := ~np.isfinite(row)).any():
                ranges = (_failing(each, draws[each.name], failed) for each in self.uncertainty.inputs)
                raise InputError(
                    f"{name} has no value in {failed.mean():.1%} of the cases, those with {listing(ranges)}. "
                    "Narrow the ranges, or ask for another output."
                )
        return stack


class Joined(Model):
    """Several models of the same inputs, side by side."""

    def __init__(self, *models: Model) -> None:
        super().__init__(models[0].uncertainty, [name for model in models for name in model.outputs])
        self.models = models
        self.seconds, self.batch = sum(model.seconds for model in models), min(model.batch for model in models)

    def evaluate(self, draws: Draws) -> Array:
        return np.concatenate([model.evaluate(draws) for model in self.models])

    def observe(self, draws: Draws) -> Chunk:
        seen = [model.observe(draws) for model in self.models]
        merged = {key: value for each in seen for key, value in each.items()}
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
            yield self.evaluate({**base, **{name: other[name] for name in group}}) if self._reads(group) else unchanged

    def swap_seconds(self, groups: Groups) -> float:
        return self.seconds * (1 + sum(map(self._reads, groups)))

    def each_case(self, function: Callable[[Draws], Any], draws: Draws) -> list[Any]:
        """`function` of each case in turn. Cases that are alike share one call."""
        names, (count,) = self.reads, shape_of(draws)
        cases = [tuple(draws[name][row].item() for name in names) for row in range(count)]
        found = {case: function(dict(zip(names, case, strict=True))) for case in dict.fromkeys(cases)}
        return [found[case] for case in cases]

    def _reads(self, group: Sequence[str]) -> bool:
        return not set(group).isdisjoint(self.reads)


def shape_of(draws: Draws) -> tuple[int, ...]:
    return np.broadcast_shapes(*{np.shape(value) for value in draws.values()})


def rows_of(values: Sequence[Any], shape: tuple[int, ...], dtype: type = float) -> Array:
    """Scalars and arrays, each broadcast to `shape`, as the rows of one array."""
    rows: Array = np.empty((len(values), *shape), dtype)
    for row, value in enumerate(values):
        rows[row] = value
    return rows


def _failing(each: Input, draws: Any, failed: Array) -> str:
    values = np.unique(np.broadcast_to(draws, failed.shape)[failed])
    if each.dimension is None or len(values) == 1:
        return f"{each.name} = {listing((METRIC.show(value, each.dimension) for value in values), 'or')}"
    return f"{each.name} from {METRIC.show(values[0], each.dimension)} to {METRIC.show(values[-1], each.dimension)}"
