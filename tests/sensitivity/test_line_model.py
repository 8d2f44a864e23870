"""Re-evaluating only what an input reaches must equal evaluating the whole line."""

import numpy as np
import pytest

from railopt.line.evaluation import evaluate
from railopt.sensitivity.line_model import LineModel
from tests.uncertainty.test_uncertain import read

HARBOUR = """
    "*.dwell": {spread: 40 %, group: dwells}
    Central.overlap: {min: 40, max: 160}
    Museum.overlap: {min: 10, max: 300, group: apart}
    Airport.tail_gap: {spread: 20 %, group: apart}
    speed: {min: 50 km/h, max: 90 km/h}
    Fast: {scales: [St. Anne.approach_speed, Stadium.speed], min: 0.8, max: 1.2}
    Crowding: {scales: ["*.dwell"], min: 0.9, max: 1.3}
    seats: {spread: 10 %}
    West End.layout: {values: [front_single, front_alternating, pocket]}
    signalling: {values: [speed_code, moving_block]}
"""
VALLEY = """
    Express.share: {min: 0.5, max: 3}
    Commuter.share: {spread: 50 %}
    Commuter.dwell: {min: 40, max: 90}
    Millbrook-Ashford.dwell: {spread: 20 %}
    Regional.speed: {spread: 10 %}
    aspects: {distribution: integer, min: 3, max: 4}
    block_length: {spread: 10 %}
"""


@pytest.mark.parametrize(
    ("name", "inputs", "changes", "outputs"),
    [
        ("harbour", HARBOUR, {"line_length": "12 km"}, ["achievable_capacity", "fleet", "*.headway_s"]),
        ("valley", VALLEY, {}, ["achievable_capacity", "*.headway_s", "*.Express.trains_per_hour"]),
    ],
    ids=["harbour", "valley"],
)
def test_swaps_equal_whole_evaluations(configs, write, name, inputs, changes, outputs):
    line, uncertainty, _ = read(configs / f"{name}.yaml", write, inputs, changes)
    wanted = [output for path in outputs for output in evaluate(line).find_outputs(path)]
    base, other = uncertainty.sample(64, 1), uncertainty.sample(64, 2)
    groups = list(uncertainty.groups.values())
    swaps = LineModel(line, uncertainty, wanted).swapped(base, other, groups)
    for group, found in zip([[], *groups], swaps, strict=True):
        draws = base | {name: other[name] for name in group}
        whole = evaluate(line, uncertainty.overrides(line, draws), smooth=True)
        np.testing.assert_allclose(found, np.broadcast_arrays(*(whole[output] for output in wanted)), rtol=1e-12)


def test_sampled_traffic_shares_stay_normalised(configs, write):
    inputs = """
        Express.share: {min: 0.5, max: 4}
        All: {scales: [Express.share, Regional.share, Commuter.share], spread: 50 %}
    """
    line, uncertainty, _ = read(configs / "valley.yaml", write, inputs)
    paths = ["trains_per_hour", *(f"City-Millbrook.{name}.trains_per_hour" for name in line.classes)]
    model = LineModel(line, uncertainty, [evaluate(line).find_outputs(path)[0] for path in paths])
    draws = uncertainty.sample(32, 0)
    (total, *flows), rescaled = model.swapped(draws, uncertainty.sample(32, 1), [["All"]])
    assert sum(flows) == pytest.approx(total)
    assert flows[0] / total == pytest.approx(draws["Express.share"] / (draws["Express.share"] + 8))
    assert rescaled[0] == pytest.approx(total)
