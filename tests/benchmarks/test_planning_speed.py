"""The optimiser beside the direct nonlinear model on SCIP, and as a whole command on long lines."""

import json
import time

import pytest

from railopt.errors import Problems
from railopt.formulas.primitives import total
from railopt.formulas.throughput import operating_headway
from railopt.formulas.transit import station
from railopt.line.common import SEPARATION_FACTORS
from railopt.line.model import Slot
from railopt.planning.evaluated_plan import verified
from railopt.planning.search.threshold import ThresholdSearch
from railopt.runs.loading import load_study
from tests.benchmarks.planning_lines import long_study
from tests.benchmarks.timing import RAILOPT, best_of, command, record

pytestmark = pytest.mark.benchmark

SCIP_CAP = 60


def direct_model(problem):
    """Whole steps and yes-or-no choices go straight into the formulas, under one bottleneck variable."""
    import pyomo.environ as pyo

    line, decisions, model = problem.line, problem.decision_set.decisions, pyo.ConcreteModel()
    model.steps = pyo.Var(
        range(len(decisions)), domain=pyo.Integers, bounds=lambda _, d: (0, problem.decision_set.sizes[d] - 1)
    )
    values = dict(line.values)
    for steps, decision in zip(model.steps.values(), decisions, strict=True):
        for slot, (_, one_step) in decision.choices[1].writes.items():
            today, one_step = (SEPARATION_FACTORS.get(each, each) for each in (line.values[slot], one_step))
            values[slot] = today + (one_step - today) * steps
    model.headway, model.stations = pyo.Var(bounds=(0, 600)), pyo.ConstraintList()
    shared = {slot.name: value for slot, value in values.items() if slot.element is None}
    names = ("train_length", "acceleration", "deceleration", "exit_distance", "braking_factor", "reaction_time")
    for index in range(len(line.elements)):
        parts = station(
            **{name: shared[name] for name in names},
            **{name: values[Slot(index, name)] for name in ("dwell", "overlap")},
            approach_speed=shared["speed"],
            departure_speed=shared["speed"],
            separation_factor=shared["signalling"],
        )
        model.stations.add(operating_headway(total(parts), shared["margin_ratio"], shared["margin"]) <= model.headway)
    cost = sum(decision.choices[1].cost * model.steps[d] for d, decision in enumerate(decisions))
    model.budget = pyo.Constraint(expr=cost <= problem.budget)
    model.objective = pyo.Objective(expr=model.headway)
    return model


def on_scip(problem, folder):
    """Seconds, whether it was proven, and the best headway and its bound."""
    scip = pytest.importorskip("pyscipopt").Model()
    direct_model(problem).write(str(folder / "direct.nl"))
    scip.hideOutput()
    scip.readProblem(str(folder / "direct.nl"))
    scip.setParam("limits/time", SCIP_CAP)
    start = time.perf_counter()
    scip.optimize()
    return time.perf_counter() - start, scip.getStatus() == "optimal", scip.getPrimalbound(), scip.getDualbound()


def ours(problem):
    search = ThresholdSearch(problem)
    best = search.solve()
    assert best.status == "optimal"
    return 3600 / verified(search.space, best.solution).rate


@pytest.mark.parametrize("stations", [6, 60])
def test_beside_the_direct_model_on_scip(tmp_path, stations):
    problem = load_study(long_study(tmp_path, stations), Problems()).problem
    headway, seconds = ours(problem), best_of(lambda: ours(problem))
    theirs, proven, found, bound = on_scip(problem, tmp_path)
    figures = {"ours_s": seconds, "scip_s": theirs, "ratio": theirs / seconds, "scip_proven": proven}
    record(f"optimise {stations} stations", **figures, headway_s=headway, scip_found_s=found, scip_bound_s=bound)
    assert bound - 1e-3 <= headway <= found + 1e-3
    assert stations < 60 or theirs / seconds >= 100


def whole_command(study, out):
    """Seconds and MB for one run with its report, which must end proven."""
    figures = command(*RAILOPT, "run", study, "--out", out)
    assert json.loads((out / study.stem / "summary.json").read_text())["status"] == "optimal"
    return figures


def test_200_elements_as_a_whole_command(tmp_path, studies):
    study = long_study(tmp_path, 200)
    harbour = min(whole_command(studies / "harbour-plan.yaml", tmp_path / f"a{run}") for run in range(2))
    seconds, memory = min(whole_command(study, tmp_path / f"b{run}") for run in range(2))
    record("optimise 200 stations", seconds=seconds, harbour_s=harbour[0], ratio=seconds / harbour[0], mb=memory)
    assert seconds <= 4 * harbour[0]
    assert memory < 1000


@pytest.mark.parametrize(("stations", "line_wide"), [(2000, 2), (60, 12), (200, 12)])
def test_larger_studies(tmp_path, stations, line_wide):
    seconds, memory = whole_command(long_study(tmp_path, stations, line_wide), tmp_path / "out")
    record(f"optimise {stations} stations, {line_wide} line-wide decisions", seconds=seconds, mb=memory)
