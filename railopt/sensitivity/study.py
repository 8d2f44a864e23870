"""`study: sensitivity`: which uncertain inputs matter, how sure that is, and whether they change the decision."""

from collections.abc import Iterable, Iterator
from copy import copy

import pandas as pd

from railopt.errors import InputError, Problems, located
from railopt.line.evaluation import evaluate
from railopt.runs.study import Answer, Study
from railopt.runs.work import Runner
from railopt.sensitivity.analysis_target import Question, Subject
from railopt.sensitivity.chunks import joined, observe
from railopt.sensitivity.config import SensitivityFile
from railopt.sensitivity.convergence import Analysis, analyse
from railopt.sensitivity.design import Design, design_of
from railopt.sensitivity.given_table import lump_warnings, open_table, table_answers
from railopt.sensitivity.indices import indices_answer
from railopt.sensitivity.line_model import corners
from railopt.sensitivity.methods.given_data import GivenData
from railopt.sensitivity.odds import odds_answer, spread_answer
from railopt.sensitivity.outputs import as_delivered, read_study_outputs, read_targets, slots_simulated
from railopt.sensitivity.strategies import Strategies
from railopt.uncertainty.config import read_inputs, warn_of_idle


class Sensitivity(Study[SensitivityFile]):
    file_model = SensitivityFile
    splits = True

    @classmethod
    def needs_line(cls, file: SensitivityFile) -> bool:
        return not (file.table or file.of)

    def prepare(self, problems: Problems) -> None:
        file = self.file
        for misfit in file.misfits():
            problems.add(file.place, misfit)
        if file.table:
            self.table = open_table(file, self.path, problems)
            return
        self.subject = subject = self._subject(problems)
        self.line, today = subject.line, evaluate(subject.line)
        if not file.inputs and not problems.errors:
            problems.add(file.place, 'inputs is missing. List what is uncertain, as in "dwell: {spread: 20 %}".')
        uncertainty = read_inputs(self.line, file.inputs, self.path, problems, subject.decided, subject.amounts)
        outputs = read_study_outputs(today, file.outputs, problems, subject.further_outputs)
        self.targets, bounded = read_targets(today, file.targets, problems, subject.further_outputs)
        for path in bounded.paths:
            if path not in (output.path for output in bounded.of_formulas):
                outputs.add(today, path)  # only the formulas give an output on the side
        bounded.add(today, "whole_trains_per_hour")
        self.overwrites = {slot for each in uncertainty.inputs if each.role == "value" for slot in each.slots}
        self.question = Question(uncertainty, outputs, [as_delivered(output) for output in bounded.of_formulas])
        if uncertainty.inputs:
            self._check_ranges(problems)
            subject.check(self.question, problems)
        if not problems.errors:
            model = subject.model(self.question)
            with problems.at(file.place):
                self.design = design_of(file, model)

    def _subject(self, problems: Problems) -> Subject:
        if self.file.of:
            from railopt.sensitivity.plans import open_plan

            return open_plan(self, problems)
        return Strategies(self.line, self.file, problems) if self.file.strategies else Subject(self.line)

    def _check_ranges(self, problems: Problems) -> None:
        """Evaluate the extremes, so that a dry run finds an invalid range, whatever the seed."""
        uncertainty, extremes = self.question.uncertainty, corners(self.question.uncertainty)
        self.also_read |= slots_simulated(self.line, self.question.outputs)
        faults, known = len(problems.errors), set[str]()
        for name, changes in self.subject.variants().items():
            try:
                model = self.question.line_model(self.line.with_values(changes) if changes else self.line)
                self.also_read |= model.evaluation(extremes).read
            except InputError as error:
                problems.errors += [located(name, fault) for fault in error.problems if fault not in known]
                known.update(error.problems)
        with problems.at():
            uncertainty.amounts(extremes, dict.fromkeys(self.subject.amounts, 1.0))
        if len(problems.errors) == faults:
            warn_of_idle(self.line, uncertainty, self.also_read, problems)

    def workload(self) -> str:
        if self.file.table:
            return f"{len(self.table):,} cases to analyse"
        design = self.design
        first, most = (design.method.evaluations(samples) for samples in (design.samples, design.most))
        what = "optimisations" if self.file.plan == "reoptimize" else "evaluations"
        return f"{first:,} {what}" if first == most else f"{first:,} to {most:,} {what}"

    def run(self, runner: Runner) -> Answer:
        parts = table_answers(self.file, self.table, runner) if self.file.table else self._answers(runner)
        return _merged(Answer({"method": self.file.method_name}, seed=self.file.seed), parts)

    def _answers(self, runner: Runner) -> Iterator[Answer]:
        file, question, subject = self.file, self.question, copy(self.subject)
        settled = subject.settle(question, runner)
        yield Answer({"tested": subject.tested})
        yield settled
        if settled.status != "done":
            return
        design = design_of(file, subject.model(question))
        analysis = analyse(design.method, runner, design.samples, design.most, file.precision)
        found = {path: analysis.indices[path] for path in question.outputs.paths}
        yield self._design_answer(design, analysis)
        yield indices_answer(type(design.method), list(question.uncertainty.groups), found, file.precision)
        yield from self._plain_terms(subject, design, analysis, runner)

    def _design_answer(self, design: Design, analysis: Analysis) -> Answer:
        inputs = [(each.name, each.described, each.group) for each in self.question.uncertainty.inputs]
        widest, warnings = analysis.widths[analysis.samples], list(design.notes)
        if self.file.samples == "auto" and widest > self.file.precision:
            warnings.append(
                f"samples: auto stopped at its cap of {analysis.samples:,}, with intervals up to ±{widest:.3f} "
                f"against a precision of {self.file.precision:g}. Raise max_samples or precision."
            )
        return Answer(
            summary={"samples": analysis.samples, "evaluations": design.method.evaluations(analysis.samples)},
            tables={
                "inputs": pd.DataFrame(inputs, columns=["input", "distribution", "group"]),
                "convergence": pd.DataFrame(list(analysis.widths.items()), columns=["samples", "widest_interval"]),
            },
            warnings=warnings,
        )

    def _plain_terms(self, subject: Subject, design: Design, analysis: Analysis, runner: Runner) -> Iterator[Answer]:
        model, seed, question = design.method.model, self.file.seed, self.question
        plain = isinstance(design.method, GivenData)  # its design is a plain sample already
        cases = joined(analysis.chunks if plain else observe(runner, model, seed, range(design.cases)))
        outputs = {path: cases["outputs"][model.outputs.index(path)] for path in question.outputs.paths}
        delivered = dict(zip((output.path for output in question.promised), cases["delivered"], strict=True))
        today = evaluate(subject.line, smooth=True)
        yield spread_answer(outputs, {output.path: today[output] for output in question.outputs.of_formulas})
        yield odds_answer(today, cases["binds"], outputs | delivered, self.targets)
        yield subject.conclude(cases)
        draws = question.uncertainty.sample(cases["binds"].shape[1], seed)
        yield Answer(
            {}, samples={"samples": pd.DataFrame(draws | outputs)}, warnings=[*lump_warnings(self.file, outputs)]
        )


def _merged(whole: Answer, parts: Iterable[Answer]) -> Answer:
    for part in parts:
        whole.summary |= part.summary
        whole.tables |= part.tables
        whole.samples |= part.samples
        whole.headline |= part.headline
        whole.warnings += part.warnings
        whole.status = part.status if whole.status == "done" else whole.status
    return whole
