"""The line's formulas as a model of its uncertain inputs."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from railopt.errors import InputError, Problems, listing
from railopt.line.baseline import Baseline
from railopt.line.cases import Overrides, Trace
from railopt.line.element import ElementResult, evaluate_element
from railopt.line.evaluation import Evaluation, Output, explain
from railopt.line.model import Line
from railopt.line.totals import LineResult, evaluate_line
from railopt.runs.work import Chunk
from railopt.sensitivity.model import Groups, Model, rows_of, shape_of
from railopt.uncertainty.distributions import Array
from railopt.uncertainty.inputs import Draws, Uncertainty

_ELEMENT_SECONDS = 4e-8
# Element-cases held at once, each some twenty numbers.
_IN_MEMORY = 2**20
_CORNERS = 512


class LineModel(Model):
    """Gives the `wanted` outputs, by default in their smooth forms.

    `observe` adds which elements bind, and the `promised` outputs as the line delivers them, in whole trains.
    """

    def __init__(
        self,
        line: Line,
        uncertainty: Uncertainty,
        wanted: Sequence[Output],
        promised: Sequence[Output] = (),
        smooth: bool = True,
    ) -> None:
        super().__init__(uncertainty, [output.path for output in wanted])
        self.line, self.wanted, self.promised, self.smooth = line, wanted, promised, smooth
        self.seconds = _ELEMENT_SECONDS * len(line.elements)
        self.batch = min(self.batch, _IN_MEMORY // len(line.elements))
        self._parts = uncertainty.by_element(line)
        self._reach: dict[str, list[int | None]] = {name: [] for name in uncertainty.names}
        for index, part in self._parts.items():
            for name in part.names:
                self._reach[name].append(index)

    def evaluation(self, draws: Draws, chosen: Overrides | None = None) -> Evaluation:
        """The whole line in each case, on top of what a plan has `chosen`."""
        elements, own = self._results(self._parts, draws, chosen)
        assert own is not None
        return Evaluation(self.line, list(elements.values()), own, self.smooth)

    def evaluate(self, draws: Draws) -> Array:
        evaluation = self.evaluation(draws)
        return self.stacked([evaluation[output] for output in self.wanted], draws)

    def observe(self, draws: Draws, chosen: Overrides | None = None) -> Chunk:
        evaluation, shape = self.evaluation(draws, chosen), shape_of(draws)
        whole = replace(evaluation, smooth=False)
        return {
            "outputs": self.stacked([evaluation[output] for output in self.wanted], draws),
            "delivered": rows_of([whole[output] for output in self.promised], shape),
            "binds": rows_of([evaluation.binds(index) for index in range(len(self.line.elements))], shape, bool),
        }

    def swapped(self, base: Draws, other: Draws, groups: Groups) -> Iterator[Array]:
        baseline, shape = Baseline(self.evaluation(base)), shape_of(base)
        yield self.stacked(baseline.outputs(self.wanted, {}), base)
        shape = np.broadcast_shapes(shape, shape_of(other))
        for group in groups:
            mixed = {**base, **{name: other[name] for name in group}}
            yield self.stacked(baseline.outputs(self.wanted, *self._results(self._reached(group), mixed)), mixed, shape)

    def swap_seconds(self, groups: Groups) -> float:
        return self.seconds + _ELEMENT_SECONDS * sum(len(self._reached(group)) + 1 for group in groups)

    def _reached(self, group: Iterable[str]) -> list[int | None]:
        return list(dict.fromkeys(index for name in group for index in self._reach[name]))

    def _results(
        self, indices: Iterable[int | None], draws: Draws, chosen: Overrides | None = None
    ) -> tuple[dict[int, ElementResult], LineResult | None]:
        elements, own, problems = {}, None, Problems()
        for index in indices:
            with problems.at():
                changes = self._parts[index].overrides(self.line, draws, chosen)
                if index is None:
                    own = evaluate_line(self.line, changes)
                    self._require_valid(index, own.trace, changes)
                else:
                    elements[index] = evaluate_element(self.line, index, changes)
                    self._require_valid(index, elements[index].trace, changes)
        problems.raise_any()
        return elements, own

    def _require_valid(self, index: int | None, trace: Trace, changes: Overrides) -> None:
        if trace.missing or trace.invalid:
            inputs = [each for each in self._parts[index].inputs if not trace.read.isdisjoint(each.slots)]
            ranges = listing(f"{each.name} ({each.described})" for each in inputs)
            remedy = f" Narrow the uncertain inputs that reach it: {ranges}." if inputs and not trace.missing else ""
            raise InputError(*(message + remedy for message in explain(self.line, index, trace, changes)))


def corners(uncertainty: Uncertainty) -> dict[str, Array]:
    """Cases with every input at an extreme. They find an invalid corner that a sample might only just miss."""
    generator = np.random.default_rng(0)
    return {each.name: generator.choice(each.distribution.extremes(0.01), _CORNERS) for each in uncertainty.inputs}
