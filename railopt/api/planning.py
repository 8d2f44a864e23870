"""An optimisation's Pyomo model, handed out for constraints of your own."""

from pathlib import Path
from typing import Any

from railopt.api.lines import FilePath
from railopt.errors import InputError, Problems
from railopt.planning.milp.open_model import FORMATS, model_file, open_model
from railopt.planning.milp.user_constraints import copy_values, linearised
from railopt.planning.studies.optimize import Optimize
from railopt.runs.loading import load_study
from railopt.runs.result import Result, finish
from railopt.runs.store.saving import save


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
        problems = Problems()
        loaded = load_study(Path(study), problems)
        if not isinstance(loaded, Optimize):
            raise InputError(f'{study}: only "study: optimize" has a model to hand out. Name such a study.')
        self._study, self._warnings = loaded, problems.warnings
        self.model: Any = open_model(loaded.problem)

    def solve(self) -> Result:
        """The study's result under your constraints too. The model's variables then hold the plan.

        The search rebuilds `model.target`, which holds the line's side of the model, for each throughput that it tries.
        It leaves the last in place, with the cost as its objective. A model that holds logic is solved as a linear
        copy, and gets only the values.
        """
        return self._solve()[0]

    def write(self, path: FilePath) -> None:
        """Solve, then save the model as an `.lp` or `.mps` file whose optimum is the plan's cost."""
        form = Path(path).suffix.lower().lstrip(".")
        if form not in FORMATS:
            raise InputError(f"{path}: a model is saved as LP or MPS. End the name in .lp or .mps.")
        save(Path(path), model_file(self._solve()[1], form))

    def _solve(self) -> tuple[Result, Any]:
        """The result, and the linear model that gave it."""
        self.model.del_component("target")
        study, linear_model = self._study, linearised(self.model)
        answer = study.solve(linear_model)
        if linear_model is not self.model:
            copy_values(linear_model, self.model)
        labels = {"title": study.file.name, "basis": study.file.basis}
        result = finish(answer, study.type_name, study.line, self._warnings, also_read=study.also_read, **labels)
        return result, linear_model
