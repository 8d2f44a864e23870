"""The solved model, whole and in money, for other solvers to read."""

import math
import re
import tempfile
import threading
from pathlib import Path
from typing import Any

import numpy as np
from pyomo.core import Constraint, Objective

from railopt.planning.covering import Covering
from railopt.planning.decisions import Plan
from railopt.planning.open_model import choice_variables, open_model
from railopt.planning.solver import scale_for
from railopt.planning.terms import Terms, Window
from railopt.planning.threshold_search import Search

FORMATS = ("lp", "mps")
# Past this many designs, only the plan's own line-wide setting and the cheapest others are included.
MOST_DESIGNS = 200_000
# Pyomo's writers keep global state.
_WRITING = threading.Lock()


def final_model(search: Search, plan: Plan | None) -> Any:
    """The cheapest way to meet the constraints, and the goal's best value. Its variables hold the plan.

    No design that could serve is left out, so the model stays right when constraints are added to it.
    """
    problem, space = search.problem, search.space
    model = open_model(problem) if search.model is None else search.model
    if plan is not None:
        # A user's own variables hold the values of the last plan tried, which was an alternative.
        search.admits(plan)
    window = _window(search, plan)
    settings = np.flatnonzero(space.top >= window.low) if plan is not None else np.arange(len(space.top))
    own = None if plan is None else space.read(plan).setting
    ordered = sorted(settings.tolist(), key=lambda setting: (setting != own, space.setting_price[setting]))
    kept = ordered[: max(1, MOST_DESIGNS // len(space.block_of))]
    covering = Covering(window, {s: np.flatnonzero(window.usable(np.array([s]))[0]) for s in sorted(kept)}, model)
    if math.isfinite(problem.budget):
        scale = scale_for(problem.budget)  # solvers refuse rows in rupiah
        covering.block.budget = Constraint(expr=scale * model.cost <= scale * problem.budget)
    covering.block.objective = Objective(expr=model.cost)
    if plan is not None:
        covering.hold(plan)
        for index, variables in choice_variables(model, problem.decision_set).items():
            for choice, variable in variables.items():
                variable.set_value(int(choice == plan[index]))
    return model


def _window(search: Search, plan: Plan | None) -> Window:
    """Where the bounds move with the trains per hour, the model holds only at the plan's own."""
    problem, space = search.problem, search.space
    reached = [problem.goal.reaching(search.score(problem.goal, plan))] if problem.goal and plan is not None else []
    terms = Terms(space, [*problem.bounds, *reached])
    if plan is None or not terms.follows_rate:
        return Window(terms, terms.low, terms.high)
    rate = space.read(plan).rate
    return Window(terms, rate, rate)


def model_file(model: Any, form: str) -> bytes:
    """The model as an LP or MPS file."""
    import pyomo.environ  # noqa: F401 (registers the writers)

    taken: set[str] = set()

    def label(component: Any) -> str:
        plain = re.sub(r"[^A-Za-z0-9]+", "_", component.name).strip("_")[:200]
        name = f"{plain}_{len(taken)}" if plain in taken or not component.name.isascii() else plain
        taken.add(name)
        return name

    with _WRITING, tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"model.{form}"
        model.write(str(path), io_options={"labeler": label})
        return path.read_bytes()
