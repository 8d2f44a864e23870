"""`study: optimize`: the best plan within a budget and constraints, proven and explained."""

from dataclasses import replace
from typing import Any, Literal

from pydantic import Field

from railopt.errors import InputError, Problems, located
from railopt.files.document import place_of
from railopt.files.outputs import read_goal
from railopt.files.sections import Scalar
from railopt.line.evaluation import Evaluation, evaluate
from railopt.planning import results as tables
from railopt.planning.best_plan import add_explanations, add_plan
from railopt.planning.conflict import diagnose
from railopt.planning.evaluated_plan import EvaluatedPlan, verified
from railopt.planning.reliable import add_reliability, with_risk
from railopt.planning.study import PlanningFile, PlanningStudy
from railopt.planning.threshold_search import Search
from railopt.runs.study import Answer
from railopt.runs.work import Runner
from railopt.uncertainty.config import InputSection, read_inputs, warn_of_idle


class OptimizeFile(PlanningFile):
    maximize: Scalar | None = Field(None, description="The output to maximise, such as trains_per_hour")
    minimize: Scalar | None = Field(None, description="cost, or an output to minimise")
    alternatives: int = Field(3, ge=0, le=20, description="How many of the next best distinct plans to find")
    reliability: Scalar | None = Field(None, description="The share of cases in which the target must be met")
    inputs: dict[Scalar, InputSection] = Field({}, description="With reliability: the uncertain inputs, by path")
    samples: int = Field(1024, ge=8, le=65_536, description="With reliability: the cases that the plan is chosen on")
    seed: int = Field(0, ge=0, lt=2**32, description="With reliability: the same seed gives the same cases")
    verify: Literal["simulation"] | None = Field(None, description="Simulate the chosen plan beside the formulas")
    write_model: Literal["lp", "mps"] | None = Field(None, description="Also save the solved model in this format")


class Optimize(PlanningStudy[OptimizeFile]):
    file_model = OptimizeFile

    def prepare(self, problems: Problems) -> None:
        super().prepare(problems)
        if self.problem.chance_constraint and not problems.errors:
            uncertainty, draws = (
                self.problem.chance_constraint.cases.uncertainty,
                self.problem.chance_constraint.cases.draws,
            )
            with problems.at():
                self.also_read |= evaluate(self.line, uncertainty.overrides(self.line, draws)).read
                warn_of_idle(self.line, uncertainty, self.also_read, problems)

    def read_more(self, today: Evaluation, problems: Problems) -> None:
        file, sound = self.file, len(problems.errors)
        if (file.maximize is None) == (file.minimize is None):
            problems.add(file.place, 'one objective is needed. Write "maximize: trains_per_hour" or "minimize: cost".')
        for key, path, sign in (("maximize", file.maximize, 1), ("minimize", file.minimize, -1)):
            if path is not None:
                with problems.at(located(place_of(path), key)):
                    self.problem = replace(self.problem, goal=read_goal(today, path, sign))
        if file.minimize == "cost" and not file.constraints and len(problems.errors) == sound:
            problems.warn(file.place, "With no constraints, the cheapest plan is to do nothing. Add a target.")
        if file.verify and self.line.sections.get("track"):
            from railopt.simulation.interface import read_railway

            with problems.at():
                read_railway(self.line, problems)
        if file.inputs or file.reliability is not None:
            self._read_risk(problems)

    def _read_risk(self, problems: Problems) -> None:
        file = self.file
        uncertainty = read_inputs(self.line, file.inputs, self.path, problems, self.problem.decided)
        with problems.at(located(place_of(file.reliability, file.place), "reliability")):
            if file.reliability is None:
                raise InputError('it is missing, and inputs count only with it. Add "reliability: 90 %".')
            if not file.inputs:
                raise InputError("nothing is uncertain. List the uncertain values under inputs.")
            if not problems.errors:
                self.problem = with_risk(self.problem, file.reliability, uncertainty, file.samples, file.seed)

    def run(self, runner: Runner) -> Answer:
        return self.solve()

    def solve(self, model: Any = None) -> Answer:
        """With `model`, under a user's own constraints too. The model is then left holding the plan."""
        file, problem, today = self.file, self.problem, evaluate(self.line)
        search = Search(problem, model)
        best = search.answer()
        objective = {"sense": "maximize" if file.maximize else "minimize", "output": file.maximize or file.minimize}
        summary = {"gap": best.gap, "cost": None, "choices": {}, "line": None, "objective": objective}
        answer = self.answer(best.status, summary, today, search.space.left_out)
        answer.headline["gap"] = best.gap
        if best.plan is not None:
            self._add_results(answer, search, verified(search.space, best.plan), today)
        elif best.proven:
            answer.summary["infeasible"] = tables.conflict_object(problem, diagnose(search))
            answer.summary["infeasible"]["own_constraints"] = model is not None
        if file.write_model or model is not None:
            from railopt.planning.export import final_model, model_file

            whole = final_model(search, best.plan)
            if file.write_model:
                answer.files[f"model.{file.write_model}"] = model_file(whole, file.write_model)
        return answer

    def _add_results(self, answer: Answer, search: Search, outcome: EvaluatedPlan, today: Evaluation) -> None:
        add_plan(answer, search, outcome, today)
        if self.problem.chance_constraint:
            add_reliability(answer, search, self.problem.chance_constraint, outcome, self.file.seed)
        if self.headline_only:
            return
        if answer.status == "optimal":
            add_explanations(answer, search, outcome, self.file.alternatives)
        if self.file.verify:
            from railopt.simulation.interface import verify_plan

            answer.tables["verification"] = verify_plan(outcome.evaluation.line)
