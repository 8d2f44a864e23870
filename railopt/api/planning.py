"""An optimisation's Pyomo model, handed out for constraints of your own."""

from pathlib import Path
from typing import Any

from pyomo.core import Constraint, Objective
from pyomo.repn import generate_standard_repn

from railopt.api.lines import FilePath
from railopt.errors import InputError, Problems
from railopt.optimization.export import FORMATS, model_file
from railopt.optimization.open_model import open_model
from railopt.study.finishing import finish
from railopt.study.loading import load_study
from railopt.study.result import Result
from railopt.study.types.optimize import Optimize

# Beyond these HiGHS drops coefficients or whole rows, and still reports an optimum.
_SMALLEST, _LARGEST = 1e-8, 1e12


class PlanningModel:
    """The Pyomo model of a `study: optimize` file. Add linear constraints to `model`, then call `solve`.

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
        self.model: Any = open_model(loaded.brief)

    def solve(self) -> Result:
        """The study's result under your constraints too. The model's variables then hold the plan.

        The search rebuilds `model.target`, which holds the line's side of the model, for each throughput that it tries.
        It leaves the last in place, with the cost as its objective.
        """
        self._check()
        study = self._study
        labels = {"title": study.file.name, "basis": study.file.basis}
        answer = study.solve(self.model)
        return finish(answer, study.type_name, study.line, self._warnings, also_read=study.also_read, **labels)

    def write(self, path: FilePath) -> None:
        """Solve, then save the model as an `.lp` or `.mps` file whose optimum is the plan's cost."""
        form = Path(path).suffix.lower().lstrip(".")
        if form not in FORMATS:
            raise InputError(f"{path}: a model is saved as LP or MPS. End the name in .lp or .mps.")
        self.solve()
        Path(path).write_bytes(model_file(self.model, form))

    def _check(self) -> None:
        self.model.del_component("target")
        for objective in self.model.component_objects(Objective, active=True):
            raise InputError(f"{objective.name}: the study file sets the objective. Remove this one.")
        for constraint in self.model.component_data_objects(Constraint, active=True):
            terms = generate_standard_repn(constraint.body, quadratic=False)
            if not terms.is_linear() and not terms.is_constant():
                raise InputError(f"{constraint.name}: HiGHS takes linear constraints only. Rewrite this one.")
            if any(factor and not _SMALLEST <= abs(factor) <= _LARGEST for factor in terms.linear_coefs):
                raise InputError(
                    f"{constraint.name}: HiGHS needs coefficients from {_SMALLEST:g} to {_LARGEST:g}. "
                    "Multiply or divide both sides to suit."
                )
