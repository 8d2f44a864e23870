"""`study: elasticity`: what a small change in each parameter does, and how far each can usefully go."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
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
from railopt.records import to_dict
from railopt.runs.study import Answer, Study, StudyFile
from railopt.runs.work import Runner
from railopt.sensitivity.elasticity.differences import Further, Probe, elasticities
from railopt.sensitivity.elasticity.factors import every_lever, lever_of
from railopt.sensitivity.outputs import SIMULATION_SECONDS, read_study_outputs, slots_simulated
from railopt.simulation.interface import SIMULATED_OUTPUTS, simulator_for

LEAST_STEP = 1e-8
MOST_ROWS = 2_000_000
# Below this, a simulator's own time step can hide the change.
_LEAST_SIMULATED_STEP = 0.02

_WAYS = ("up", "down")
_EFFECTS = [f"{figure}_{way}" for figure in ("output", "change", "why_no") for way in _WAYS]
_COLUMNS = {
    "elasticities": ["output", "input", "value", "dimension", "whole", *_WAYS, "today", *_EFFECTS],
    "alternatives": ["output", "input", "value", "alternative", "today", "result", "change", "why_none"],
    "headroom": ["input", "value", "limit", "dimension", "change", "trains_per_hour", "stopped_by", "next_bottleneck"],
}


class ElasticityFile(StudyFile):
    outputs: list[Scalar] | None = Field(
        None, min_length=1, description="Outputs by path; trains_per_hour unless given"
    )
    inputs: list[Scalar] | None = Field(None, description="Parameters by path; every one that is read unless given")
    together: dict[Name, list[Scalar]] = Field({}, description="Named sets of paths that move by the same share")
    step: Scalar = Field("0.1 %", description="The step up and down, as a share of today's value")


class Elasticity(Study[ElasticityFile]):
    file_model = ElasticityFile
    splits = True

    def prepare(self, problems: Problems) -> None:
        file, today, step = self.file, evaluate(self.line), 0.0
        self.outputs = read_study_outputs(today, file.outputs, problems)
        with problems.at(located(place_of(file.step), "step")):
            step = quantity(file.step, RATIO)
            if not LEAST_STEP <= step < 1:
                raise InputError(f'{file.step} is out of range. Give a share above 0 and below 100 %, as in "5 %".')
        further, reads = None, slots_simulated(self.line, self.outputs)
        if self.outputs.among(SIMULATED_OUTPUTS):
            further = Further(
                self.outputs.among(SIMULATED_OUTPUTS), reads, simulator_for(self.line, problems), SIMULATION_SECONDS
            )
            if step < _LEAST_SIMULATED_STEP:
                problems.warn(file.place, 'so small a step can be lost in a simulated output. Try "step: 5 %".')
        self.also_read |= reads
        self.probe = Probe(self.line, self.outputs.of_formulas, step, further)
        self.levers = {lever.name: lever for lever in every_lever(today, reads)} if file.inputs is None else {}
        self._add_levers(problems)
        if not self.levers and not problems.errors:
            problems.add(file.place, "inputs is empty. List some paths, or remove it to try every parameter.")
        if len(self.levers) * len(self.outputs.paths) > MOST_ROWS:
            problems.add(file.place, f"inputs times outputs is over the limit of {MOST_ROWS:,}. List fewer of either.")

    def _add_levers(self, problems: Problems) -> None:
        for path in self.file.inputs or ():
            with problems.at(located(place_of(path), path)):
                for target in self._targets(path, problems):
                    lever = lever_of(self.line, target.path, target.slots)
                    if not (lever.parameter.numeric or lever.parameter.choices):
                        raise InputError("this has no slope, and no list of alternatives. Try values of it in a sweep.")
                    self.levers[lever.name] = lever
        for name, paths in self.file.together.items():
            with problems.at(located(place_of(name), name)):
                targets = [target for path in paths for target in self._targets(path, problems)]
                if not targets or any(not target.parameter.numeric or target.parameter.whole for target in targets):
                    raise InputError("list paths that can all move by a share: no choices, and no whole numbers.")
                if name in self.levers:
                    raise InputError("an input already has this name. Choose another.")
                self.levers[name] = lever_of(self.line, str(name), tuple(s for target in targets for s in target.slots))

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
        return f"{sum(len(lever.alternatives) or 2 for lever in self.levers.values()):,} evaluations"

    def run(self, runner: Runner) -> Answer:
        found = elasticities(self.probe, list(self.levers.values()), runner)
        for row in (*found["elasticities"], *found["headroom"]):
            lever = self.levers[row["input"]]
            dimension = lever.parameter.dimension and lever.parameter.dimension.name
            row |= {"value": lever.value, "dimension": dimension, "whole": lever.parameter.whole}
        slopes, choices, room = (pd.DataFrame(found[name], columns=columns) for name, columns in _COLUMNS.items())
        slopes = slopes.astype({"whole": bool, **dict.fromkeys(("value", *_WAYS), float)})
        choices, room = (
            choices.astype({"change": float}),
            room.astype({"value": float, "limit": float, "change": float}),
        )
        tables = {
            "elasticities": self._ranked(slopes, slopes[list(_WAYS)].abs().max(axis=1)),
            "alternatives": self._ranked(choices, choices["change"].abs()),
            "headroom": room.sort_values("change", key=abs, kind="stable"),
        }
        summary: dict[str, Any] = {
            "step": self.probe.step,
            "outputs": self.outputs.paths,
            "line": to_dict(line_summary(evaluate(self.line))),
            "elasticities": {output: dict(_by_input(found["elasticities"], output)) for output in self.outputs.paths},
            "alternatives": found["alternatives"],
            "headroom": {
                row["input"]: {key: row[key] for key in _COLUMNS["headroom"][1:]} for row in found["headroom"]
            },
        }
        lead = summary["elasticities"][self.outputs.paths[0]]
        headline = {f"{name} {way}": figures[way] for name, figures in lead.items() for way in _WAYS}
        return Answer(summary, tables, headline=headline)

    def _ranked(self, table: pd.DataFrame, size: "pd.Series[float]") -> pd.DataFrame:
        """By output as asked, and within each, the largest effect first."""
        keys = pd.DataFrame({"output": table["output"].map(self.outputs.paths.index), "size": -size.round(9)})
        return table.loc[keys.sort_values(["output", "size"], kind="stable").index]


def _by_input(rows: list[dict[str, Any]], output: str) -> Iterator[tuple[str, dict[str, Any]]]:
    for row in rows:
        if row["output"] == output:
            reasons = {key: row[key] for way in _WAYS if row[key := f"why_no_{way}"]}
            yield row["input"], {way: row[way] for way in _WAYS} | reasons
