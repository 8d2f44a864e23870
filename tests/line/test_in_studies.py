"""Classes and the newer kinds go through the optimiser and the sampler like any other parameter."""

from itertools import product

import pytest

import railopt


def test_a_plan_over_classes_aspects_and_blocks_equals_brute_force(write, configs, valley):
    study = write(
        "plan.yaml",
        f"""
        format: 1
        study: optimize
        line: {configs / "valley.yaml"}
        maximize: achievable_capacity
        budget: 14
        decisions:
          - {{name: Mix, vary: Regional.share, min: 0, max: 2, step: 1, cost_per_step: 4}}
          - {{name: Aspects, vary: aspects, min: 3, max: 4, step: 1, cost_per_step: 5}}
          - {{name: Blocks, vary: block_length, min: 700 m, max: 1500 m, step: 400 m, cost_per_step: 1.1}}
          - {{name: Stop, vary: Millbrook-Ashford.Commuter.dwell, min: 30 s, max: 50 s, step: 20 s, cost_per_step: 2.3}}
        """,
    )
    paths, plans = ("Regional.share", "aspects", "block_length", "Millbrook-Ashford.Commuter.dwell"), []
    for share, aspects, block, dwell in product((0, 1, 2), (3, 4), (700, 1100, 1500), (30, 50)):
        cost = 4 * (2 - share) + 5 * (aspects - 3) + 1.1 * (1500 - block) / 400 + 2.3 * (dwell == 30)
        if cost <= 14 and (aspects == 4 or block == 1500):
            found = railopt.evaluate(valley, dict(zip(paths, (share, aspects, block, dwell), strict=True)))
            plans.append((round(found["achievable_capacity"][0], 6), -cost))
    summary = railopt.run(study).summary
    assert (summary["line"]["achievable_capacity"], -summary["cost"]) == pytest.approx(max(plans))


def test_sampling_the_mix_and_a_pairs_headway(write, configs):
    study = write(
        "sobol.yaml",
        f"""
        format: 1
        study: sensitivity
        line: {configs / "published/taoyuan-neili.yaml"}
        method: sobol
        samples: 1024
        seed: 1
        outputs: [headway_s]
        inputs:
          Taoyuan-Neili.Commuter then Commuter.signal_headway: {{min: 200 s, max: 260 s}}
          Taoyuan-Neili.Commuter then Chu-Kuang.signal_headway: {{min: 200 s, max: 260 s}}
          Commuter.share: {{min: 5.999, max: 6.001}}
        """,
    )
    indices = railopt.run(study).summary["indices"]["headway_s"]
    # The pairs weigh 36 and 12, so their variances are as 9 to 1.
    assert [each["ST"] for each in indices.values()] == pytest.approx([0.9, 0.1, 0], abs=0.02)


def test_longer_trains_are_bought_only_with_the_loop_that_they_need(studies):
    choices = railopt.run(studies / "riverside-plan.yaml").summary["choices"]
    assert (choices["Train length"], choices["Hill loop"]) == (3, "Lengthen")
