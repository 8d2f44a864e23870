"""The keys of a sensitivity study, which of them go together, and the outputs and targets that they name."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator, WithJsonSchema

from railopt.errors import Problems, listing, located
from railopt.files.document import place_of
from railopt.files.outputs import BoundSection, RequestedOutputs, read_bound, read_outputs
from railopt.files.sections import Name, Scalar
from railopt.files.strategies import Money, StrategySection
from railopt.line.bounds import TIMETABLE_FITS, Bound
from railopt.line.evaluation import Evaluation, Output
from railopt.runs.study import StudyFile
from railopt.simulation.interface import SIMULATED_OUTPUTS
from railopt.uncertainty.config import InputSection

MOST_SAMPLES = 2**24


def _samples(given: object) -> int | Literal["auto"]:
    text = str(given).strip().lower()
    if text == "auto":
        return "auto"
    if not (text.isascii() and text.isdigit() and len(text) < 12 and 0 < int(text) <= MOST_SAMPLES):
        raise ValueError(f'write "auto", or a whole number from 1 to {MOST_SAMPLES} with no thousands separator.')
    return int(text)


Samples = Annotated[Any, PlainValidator(_samples), WithJsonSchema({"anyOf": [{"type": "integer"}, {"const": "auto"}]})]


class SensitivityFile(StudyFile):
    """The keys of `study: sensitivity`."""

    method: Literal["sobol", "morris", "efast", "delta", "pawn"] | None = Field(
        None, description="sobol unless given; pawn for a table or a plan that is solved again"
    )
    samples: Samples = Field(None, description="The size of the design, or auto to double it until it is precise")
    precision: float = Field(0.05, gt=0, lt=1, description="The widest half-interval that counts as converged")
    max_samples: int | None = Field(None, ge=1, le=MOST_SAMPLES, description="With auto: where to stop regardless")
    seed: int = Field(0, ge=0, lt=2**63, description="The same seed gives the same numbers")
    second_order: bool = Field(False, description="sobol: also the share of each pair of inputs")
    levels: int | None = Field(None, ge=2, le=1000, description="morris: grid levels, an even number")
    outputs: list[Scalar] | None = Field(
        None, min_length=1, description="Outputs by path; trains_per_hour unless given"
    )
    inputs: dict[Scalar, InputSection] = Field({}, description="The uncertain inputs, by path")
    targets: dict[Scalar, BoundSection] = Field({}, description="Bounds on outputs, for the chance of meeting them")
    table: Scalar | None = Field(None, description="Existing samples to analyse: CSV, xlsx or Parquet")
    columns: list[Name] | None = Field(None, min_length=1, description="That table's inputs; all others unless given")
    of: Scalar | None = Field(None, description="An optimize study whose plan is tested, relative to this file")
    plan: Literal["fixed", "reoptimize"] = Field("fixed", description="Keep today's best plan, or solve in each case")
    strategies: dict[Name, StrategySection] = Field({}, description="Candidates to choose among, by name")
    maximize: Scalar | None = Field(None, description="The output that judges strategies; trains_per_hour unless given")
    minimize: Scalar | None = Field(None, description="The output that judges strategies, where less is better")
    worth: float | None = Field(None, gt=0, le=1e30, description="The money that one unit of that output is worth")
    budget: Money | None = Field(None, description="The most that a strategy or the plan may cost")

    @property
    def method_name(self) -> str:
        return self.method or ("pawn" if self.table or self.plan == "reoptimize" else "sobol")

    def key_conflicts(self) -> Iterator[str]:
        """A sentence for each key that would be ignored, or that contradicts another."""
        for keys, applies, need in (
            (("max_samples",), self.samples == "auto", '"samples: auto"'),
            (("second_order",), self.method_name == "sobol", '"method: sobol"'),
            (("levels",), self.method_name == "morris", '"method: morris"'),
            (("columns",), self.table, "a table"),
            (("plan",), self.of, 'an optimize study, named under "of"'),
            (("maximize", "minimize", "worth"), self.strategies, "strategies"),
            (("budget",), self.strategies or self.of, 'strategies, or a plan named under "of"'),
        ):
            if not applies:
                for key in self._given(*keys):
                    yield f"{key} needs {need}. Add that, or remove {key}."
        for rivals in (("of", "strategies"), ("maximize", "minimize")):
            if len(self._given(*rivals)) > 1:
                yield f"{listing(rivals)} can't be used together. Keep one."
        extra = self._given("line", "samples", "inputs", "targets", "of", "strategies", "set")
        if self.table and extra:
            yield f"a table already holds its cases. Remove {listing(extra)}; its inputs are listed under columns."
        if self.table and self.method_name not in ("delta", "pawn"):
            yield f"{self.method} needs a design of its own, in its own order. For a table, use delta or pawn."

    def _given(self, *keys: str) -> list[str]:
        return [key for key in keys if key in self.model_fields_set]


def read_study_outputs(
    today: Evaluation, given: Sequence[str] | None, problems: Problems, others: Collection[str] = ()
) -> RequestedOutputs:
    return read_outputs(today, given or ["trains_per_hour"], problems, [*SIMULATED_OUTPUTS, *others])


def read_targets(
    today: Evaluation, given: Mapping[str, BoundSection], problems: Problems, others: Collection[str] = ()
) -> tuple[list[Bound], RequestedOutputs]:
    """The targets, and the outputs that they bound. Given none, a network's is that its timetable fits."""
    targets, bounded = [], RequestedOutputs([*SIMULATED_OUTPUTS, *others])
    if today.line.network and not given:
        bounded.add(today, TIMETABLE_FITS.output.path)
        targets.append(TIMETABLE_FITS)
    for path, section in given.items():
        with problems.at(located(place_of(path), "targets", path)):
            targets += [read_bound(Output(None, each, each), section) for each in bounded.add(today, path)]
    return targets, bounded
