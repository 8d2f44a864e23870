"""The tables give what the formulas give, for every kind of element that a worked study plans for."""

import random

import pytest

from railopt.errors import InputError, Problems
from railopt.planning.capacity_tables import UNUSABLE
from railopt.planning.design_space import DesignSpace
from railopt.planning.evaluated_plan import evaluate_plan, verified
from railopt.runs.loading import load_study
from tests.conftest import ROOT

WORKED = [path for path in sorted((ROOT / "studies").glob("*.yaml")) if "study: optimize" in path.read_text("utf-8")]


@pytest.mark.parametrize("path", [path for path in WORKED if "reliable" not in path.stem], ids=lambda path: path.stem)
def test_random_plans_read_as_they_evaluate(path):
    problem = load_study(path, Problems()).problem
    space, rng = DesignSpace(problem), random.Random(0)
    usable = 0
    for _ in range(15):
        plan = tuple(rng.choice([0, rng.randrange(size)]) for size in problem.decision_set.sizes)
        if space.locate(plan).rate != UNUSABLE:
            usable += 1
            assert verified(space, plan).rate == pytest.approx(space.locate(plan).rate)
        elif not problem.decision_set.broken(plan):
            with pytest.raises(InputError):
                evaluate_plan(problem, plan)
    assert usable
