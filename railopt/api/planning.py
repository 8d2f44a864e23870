"""An optimisation's Pyomo models: the whole one to solve yourself, and the open one for constraints of your own."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from railopt.api.lines import FilePath, as_path
from railopt.errors import InputError, Problems
from railopt.planning.milp.open_model import FORMATS, model_file, open_model
from railopt.planning.milp.user_constraints import copy_values, linearised
from railopt.planning.milp.whole_model import solved_plan, whole_model
from railopt.planning.studies.optimize import Optimize
from railopt.runs.loading import load_study
from railopt.runs.result import Result, finish
from railopt.runs.store.saving import save
from railopt.runs.study import Answer


@dataclass(frozen=True)
class _Origin:
    """The checked study that a model was built from."""

    study: Optimize
    warnings: list[str]

    @classmethod
    def of(cls, path: FilePath) -> "_Origin":
        problems = Problems()
        study = load_study(as_path(path), problems)
        if not isinstance(study, Optimize):
            raise InputError(f'{path}: only "study: optimize" has a model to hand out. Name such a study.')
        return cls(study, problems.warnings)

    def result(self, answer: Answer) -> Result:
        study, file = self.study, self.study.file
        return finish(
            answer,
            study.type_name,
            study.line,
            self.warnings,
            title=file.name,
            basis=file.basis,
            also_read=study.also_read,
        )

    def __deepcopy__(self, memo: object) -> "_Origin":
        return self  # a clone of a model is of the same study


def build_model(study: FilePath) -> Any:
    """A `study: optimize` file as one plain `ConcreteModel`, which any MILP solver solves in one call.

    - `choose[decision, choice]`, `taken[decision]`, `amount[decision]` and `cost` are as in `PlanningModel`.
    - `trains_per_hour` is the whole trains an hour. With services there is `frequency[service]`.
    - `fleet` is the trains that the service needs, where the line gives the times for that.
    - `objective` and `budget` are the study's. Change or deactivate them, and add any constraints.
    """
    origin = _Origin.of(study)
    model = whole_model(origin.study.problem)
    model._railopt_origin = origin
    return model


def model_result(model: Any) -> Result:
    """The plan in a solved `build_model`, checked against the formulas.

    Its status is `feasible`: whether it is the best is for your solver to say.
    """
    origin = getattr(model, "_railopt_origin", None)
    if not isinstance(origin, _Origin):
        raise InputError("this model did not come from build_model. Pass that one, or a clone of it.")
    return origin.result(origin.study.answer_for(solved_plan(model, origin.study.problem)))


def write_model(model: Any, path: FilePath) -> None:
    """Save a Pyomo model as an `.lp` or `.mps` file, with names that any solver can read."""
    save(Path(path), model_file(model, _format_of(path)))


def _format_of(path: FilePath) -> str:
    form = as_path(path).suffix.lower().lstrip(".")
    if form not in FORMATS:
        raise InputError(f"{path}: a model is saved as LP or MPS. End the name in .lp or .mps.")
    return form


class PlanningModel:
    """The Pyomo model of a `study: optimize` file. Add constraints to `model`, then call `solve`.

    Constraints may be linear or logical, or disjunctions of those.

    - `model.choose[decision, choice]` is 1 for the choice taken: an option's name, an SI value, a ratio `"m:n:l"`, or
      `""` for leaving things as they are.
    - `model.taken[decision]` is 1 if the decision changes anything.
    - `model.amount[decision]` is a range's SI value under the plan.
    - `model.cost` is the plan's cost, with `model.extra_trains` where trains are priced.
    """

    def __init__(self, study: FilePath) -> None:
        self._origin = _Origin.of(study)
        self.model: Any = open_model(self._origin.study.problem)

    def solve(self) -> Result:
        """The study's result under your constraints too. The model's variables then hold the plan.

        The search rebuilds `model.target`, which holds the line's side of the model, for each throughput that it tries.
        It leaves the last in place, with the cost as its objective. A model that holds logic is solved as a linear
        copy, and gets only the values.
        """
        return self._solve()[0]

    def write(self, path: FilePath) -> None:
        """Solve, then save the model as an `.lp` or `.mps` file whose optimum is the plan's cost."""
        _format_of(path)
        write_model(self._solve()[1], path)

    def _solve(self) -> tuple[Result, Any]:
        """The result, and the linear model that gave it."""
        self.model.del_component("target")
        linear_model = linearised(self.model)
        answer = self._origin.study.solve(linear_model)
        if linear_model is not self.model:
            copy_values(linear_model, self.model)
        return self._origin.result(answer), linear_model
