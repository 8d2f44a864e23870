"""`study: elasticity`: what a small change in each parameter does, and how far each can usefully go."""

from typing import TypeVar

import numpy as np
from pydantic import Field

from railopt.errors import InputError, Problems, listing, located
from railopt.files.document import place_of
from railopt.files.sections import Name, Scalar
from railopt.line.evaluation import evaluate
from railopt.line.notes import why_unread
from railopt.line.parameter import quantity
from railopt.line.paths import Target, expand, resolve
from railopt.line.units import RATIO
from railopt.line_capacity.interface import line_summary
from railopt.runs.study import Answer, Study, StudyFile
from railopt.runs.work import Runner
from railopt.sensitivity.config import read_study_outputs
from railopt.sensitivity.elasticity.differences import FiniteDifference, SimulatedResponse, factor_effects
from railopt.sensitivity.elasticity.factors import every_factor, factor_of
from railopt.sensitivity.elasticity.results import (
    AlternativeRow,
    ElasticityResult,
    ElasticityRow,
    ElasticitySummary,
    Headroom,
    HeadroomRow,
    OneSidedElasticities,
)
from railopt.sensitivity.line_model import SIMULATION_SECONDS, slots_simulated
from railopt.simulation.interface import SIMULATED_OUTPUTS, simulator_for

LEAST_STEP = 1e-8
MOST_ROWS = 2_000_000
# Below this, a simulator's own time step can hide the change.
_LEAST_SIMULATED_STEP = 0.02

# These columns have their type even in a table with no rows.
_COLUMN_TYPES: dict[str, dict[str, type]] = {
    "elasticities": {"value": float, "whole": bool, "up": float, "down": float},
    "alternatives": {"change": float},
    "headroom": {"value": float, "limit": float, "change": float},
}

_Row = TypeVar("_Row", ElasticityRow, AlternativeRow)


class ElasticityFile(StudyFile):
    """The keys of `study: elasticity`."""

    outputs: list[Scalar] | None = Field(
        None, min_length=1, description="Outputs by path; trains_per_hour unless given"
    )
    inputs: list[Scalar] | None = Field(None, description="Parameters by path; every one that is read unless given")
    together: dict[Name, list[Scalar]] = Field({}, description="Named sets of paths that move by the same share")
    step: Scalar = Field("0.1 %", description="The step up and down, as a share of today's value")


class ElasticityStudy(Study[ElasticityFile]):
    """Local sensitivity analysis: finite differences about today's values, one factor at a time."""

    file_model = ElasticityFile
    splits = True

    def prepare(self, problems: Problems) -> None:
        file, today, step = self.file, evaluate(self.line), 0.0
        self.outputs = read_study_outputs(today, file.outputs, problems)
        with problems.at(located(place_of(file.step), "step")):
            step = quantity(file.step, RATIO)
            if not LEAST_STEP <= step < 1:
                raise InputError(f'{file.step} is out of range. Give a share above 0 and below 100 %, as in "5 %".')
        simulated, reads = None, slots_simulated(self.line, self.outputs)
        if self.outputs.among(SIMULATED_OUTPUTS):
            simulated = SimulatedResponse(
                self.outputs.among(SIMULATED_OUTPUTS), reads, simulator_for(self.line, problems), SIMULATION_SECONDS
            )
            if step < _LEAST_SIMULATED_STEP:
                problems.warn(file.place, 'so small a step can be lost in a simulated output. Try "step: 5 %".')
        self.also_read |= reads
        self.difference = FiniteDifference(self.line, self.outputs.of_formulas, step, simulated)
        self.factors = {factor.name: factor for factor in every_factor(today, reads)} if file.inputs is None else {}
        self._add_factors(problems)
        if not self.factors and not problems.errors:
            problems.add(file.place, "inputs is empty. List some paths, or remove it to try every parameter.")
        if len(self.factors) * len(self.outputs.paths) > MOST_ROWS:
            problems.add(file.place, f"inputs times outputs is over the limit of {MOST_ROWS:,}. List fewer of either.")

    def _add_factors(self, problems: Problems) -> None:
        for path in self.file.inputs or ():
            with problems.at(located(place_of(path), path)):
                for target in self._targets(path, problems):
                    factor = factor_of(self.line, target.path, target.slots)
                    if not (factor.parameter.numeric or factor.parameter.choices):
                        raise InputError("this has no slope, and no list of alternatives. Try values of it in a sweep.")
                    self.factors[factor.name] = factor
        for name, paths in self.file.together.items():
            with problems.at(located(place_of(name), name)):
                targets = [target for path in paths for target in self._targets(path, problems)]
                if not targets or any(not target.parameter.numeric or target.parameter.whole for target in targets):
                    raise InputError("list paths that can all move by a share: no choices, and no whole numbers.")
                if name in self.factors:
                    raise InputError("an input already has this name. Choose another.")
                self.factors[name] = factor_of(
                    self.line, str(name), tuple(s for target in targets for s in target.slots)
                )

    def _targets(self, path: str, problems: Problems) -> list[Target]:
        whole = resolve(self.line, path)
        targets = [t for t in expand(self.line, whole) if all(self.line.today(slot) is not None for slot in t.slots)]
        if not targets:
            raise InputError(f"{path} has no value today to move from. Give it one under set.")
        if passed := [target.path for target in expand(self.line, whole) if target not in targets]:
            problems.warn(place_of(path), f"{path} passes over {listing(passed)}, with no value today to move from.")
        written = {slot: self.line.today(slot) for target in targets for slot in target.slots}
        if reason := why_unread(self.line, whole, evaluate(self.line, written).read | self.also_read):
            problems.warn(place_of(path), reason)
        return targets

    def workload(self) -> str:
        return f"{sum(len(factor.alternatives) or 2 for factor in self.factors.values()):,} evaluations"

    def run(self, runner: Runner) -> Answer:
        effects, outputs = factor_effects(self.difference, list(self.factors.values()), runner), self.outputs.paths
        by_output: dict[str, dict[str, OneSidedElasticities]] = {output: {} for output in outputs}
        for row in effects.elasticities:
            by_output[row.output][row.input] = OneSidedElasticities(
                up=row.up, down=row.down, why_no_up=row.why_no_up, why_no_down=row.why_no_down
            )
        summary = ElasticitySummary(
            step=self.difference.step,
            outputs=outputs,
            line=line_summary(evaluate(self.line)),
            elasticities=by_output,
            alternatives=effects.alternatives,
            headroom={row.input: _without_name(row) for row in effects.headroom},
            service_names=list(self.line.network.services) or None,
        )
        result = ElasticityResult(
            summary=summary,
            elasticities=_ranked(effects.elasticities, outputs),
            alternatives=_ranked(effects.alternatives, outputs),
            headroom=sorted(effects.headroom, key=lambda row: abs(row.change)),
        )
        headline: dict[str, float | None] = {}
        for name, lead in by_output[outputs[0]].items():
            headline |= {f"{name} up": lead.up, f"{name} down": lead.down}
        answer = Answer.of(result, headline=headline)
        for name, types in _COLUMN_TYPES.items():
            answer.tables[name] = answer.tables[name].astype(types)
        return answer


def _ranked(rows: list[_Row], outputs: list[str]) -> list[_Row]:
    """By output as asked. Within each, the largest effect is first, and those that are unknown are last."""
    places = {output: place for place, output in enumerate(outputs)}
    sizes = np.round([row.size for row in rows], 9)
    order = np.lexsort((-sizes, np.array([places[row.output] for row in rows])))
    return [rows[index] for index in order]


def _without_name(row: HeadroomRow) -> Headroom:
    return Headroom(**{field: value for field, value in vars(row).items() if field != "input"})
