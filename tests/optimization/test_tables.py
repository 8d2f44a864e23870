"""The tables give what the formulas give, for every kind of element that a worked study plans for."""

import random

import pytest

from railopt.errors import InputError, Problems
from railopt.optimization.outcome import outcome_of, verified
from railopt.optimization.space import Space
from railopt.optimization.tables import UNUSABLE
from railopt.study.loading import load_study
from tests.conftest import ROOT

WORKED = [path for path in sorted((ROOT / "studies").glob("*.yaml")) if "study: optimize" in path.read_text("utf-8")]


@pytest.mark.parametrize("path", [path for path in WORKED if "reliable" not in path.stem], ids=lambda path: path.stem)
def test_random_plans_read_as_they_evaluate(path):
    brief = load_study(path, Problems()).brief
    space, rng = Space(brief), random.Random(0)
    for _ in range(15):
        plan = tuple(rng.choice([0, rng.randrange(size)]) for size in brief.menu.sizes)
        if space.read(plan).rate != UNUSABLE:
            assert verified(space, plan).rate == pytest.approx(space.read(plan).rate)
        elif not brief.menu.broken(plan):
            with pytest.raises(InputError):
                outcome_of(brief, plan)
