"""Programmes against trying every one."""

import random

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from railopt.runs.work import InProcess
from tests.planning.programme.brute_force import best_programme
from tests.planning.small_studies import (
    prepared,
    small_study,
)

SEEDS = st.integers(0, 10**6)


def seeded(examples):
    return settings(max_examples=examples, suppress_health_check=list(HealthCheck))


@seeded(8)
@given(SEEDS, st.sampled_from([0, 20_000]))
def test_the_programme(tmp_path, monkeypatch, seed, small_table):
    monkeypatch.setattr("railopt.planning.programme.search._SMALL_TABLE", small_table)
    line, study = small_study(seed, "programme", 20)
    rng = random.Random(seed)
    for decision in study["decisions"]:
        decision["lead_time"] = rng.choice([0, 0, 1])
    dispatching = any(decision["name"] == "Dispatch" for decision in study["decisions"])
    study |= {
        "periods": ["a", "b", "c"][: 2 if dispatching else 3],
        "demand": rng.choice([{"trains_per_hour": rng.randint(19, 23)}, {"achievable_capacity": 21_500}]),
        "growth": "8 %",
        "discount_rate": rng.choice([0, 0.05]),
        "carry_over": rng.random() < 0.5,
        "constraints": dict(list(study["constraints"].items())[:1]),
    }
    loaded = prepared(tmp_path, line, study)
    answer, expected = loaded.run(InProcess()), best_programme(loaded.problem, loaded.horizon)
    assert answer.status == ("optimal" if expected else "infeasible")
    if expected:
        assert (answer.summary["shortfall"], answer.summary["present_cost"]) == pytest.approx(expected, abs=1e-4)
        assert answer.tables["projects"]["present_cost"].sum() == pytest.approx(answer.summary["present_cost"])
