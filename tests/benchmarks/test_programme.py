"""Programmes of ten years on a long line with no carry-over: how near their bounds they end, and that they end in time.

The peer is the whole programme model on HiGHS, with no decomposition.
"""

import time

import pytest

from railopt.errors import Problems
from railopt.planning.programme.search import ProgrammeSearch
from railopt.runs.loading import load_study
from railopt.runs.work import InProcess
from tests.benchmarks.planning_lines import long_study
from tests.benchmarks.timing import record

pytestmark = pytest.mark.benchmark

SECONDS = 30
CASES = {
    "loose": {"growth": "2 %", "budget": 400},
    "tight": {"growth": "2 %", "budget": 60},
    "too tight": {"growth": "3 %", "budget": 60},
    "three line-wide, tight": {"line_wide": 3, "growth": "2.5 %", "budget": 150},
    "three line-wide, too tight": {"line_wide": 3, "growth": "3 %", "budget": 40},
    "priced trains": {"line_wide": 3, "growth": "3 %", "budget": 300, "cost_per_train": 2},
}


def solved(folder, seconds, **keys):
    """The summary, and the share of the time limit that the run took."""
    horizon = {"periods": list(range(2030, 2040)), "demand": {"trains_per_hour": 23}, "discount_rate": "4 %"}
    path = long_study(folder, 60, study="programme", maximize=None, time_limit=f"{seconds} s", **horizon, **keys)
    study, start = load_study(path, Problems()), time.perf_counter()
    summary = study.run(InProcess()).summary
    return summary, (time.perf_counter() - start) / seconds


@pytest.mark.parametrize("case", CASES)
def test_sixty_stations_end_near_their_bounds(tmp_path, case):
    summary, share = solved(tmp_path, SECONDS, **CASES[case])
    figures = {key: summary[key] for key in ("present_cost", "present_cost_bound", "shortfall_years", "gap")}
    record(f"Programme, {case}", seconds=share * SECONDS, **figures)
    assert share <= 1.05
    assert (summary["shortfall"] > 0) == ("too tight" in case)
    assert summary["shortfall_years_bound"] >= 0.98 * summary["shortfall_years"]
    assert summary["present_cost_bound"] >= 0.98 * summary["present_cost"]


@pytest.mark.parametrize("seconds", [1, 3])
def test_a_short_time_limit_still_gives_a_programme(tmp_path, seconds):
    summary, share = solved(tmp_path, seconds, **CASES["loose"])
    record(f"Programme in {seconds} s", seconds=share * seconds, gap=summary["gap"])
    assert summary["periods"]
    assert share <= 1.25


@pytest.mark.parametrize("case", ["tight", "three line-wide, tight", "priced trains"])
def test_decomposition_beats_the_whole_model_in_the_same_time(tmp_path, monkeypatch, case):
    ours, _ = solved(tmp_path, 10, **CASES[case])
    monkeypatch.setattr(ProgrammeSearch, "_decompose", ProgrammeSearch._solve_whole)
    peer, _ = solved(tmp_path, 10, **CASES[case])
    record(f"Programme in 10 s beside the whole model, {case}", gap=ours["gap"], peer_gap=peer["gap"])
    assert ours["gap"] <= peer["gap"]
