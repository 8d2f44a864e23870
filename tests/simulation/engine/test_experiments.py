"""Lee's alignment is not published, so these hold the shapes of his results and his two formulas, not his 150 s."""

import numpy as np
import pytest
from scipy import stats

import railopt
from railopt.errors import Problems
from railopt.simulation.engine.experiments import interval, theory_to_practice
from railopt.simulation.railway import read_railway

HOUR = 3600


@pytest.fixture(scope="module")
def orange(configs):
    return read_railway(railopt.read_line(configs / "orange-line.yaml"), Problems()).traffic


def train_km(traffic, headway):
    return sum(journey.position_at(HOUR) for journey in traffic.peak(headway, HOUR, traced=True)) / 1000


def test_no_delay_above_the_minimum_headway_then_slow_and_then_steep_growth(orange):
    least = orange.minimum_headway
    above, at, slow, slower, steep, steeper = (orange.last_delay(least * s, HOUR) for s in (1.2, 1, 0.8, 0.7, 0.6, 0.5))
    assert above == at == 0 < slow < slower < steep < steeper
    assert steeper - steep > 5 * (slower - slow)


def test_capacity_grows_and_then_saturates(orange):
    loose, least, tight, tighter = (train_km(orange, headway) for headway in (200, orange.minimum_headway, 65, 50))
    assert loose < least < tight == pytest.approx(tighter, rel=0.01)


def test_beyond_saturation_delay_is_linear_in_train_number_and_steeper_at_a_shorter_headway(orange):
    """The first trains lose more each, while the line fills and caution aspects spread along it."""
    fits = [stats.linregress(range(35), [j.delay for j in orange.peak(h, HOUR)][15:50]) for h in (70, 60)]
    assert min(fit.rvalue for fit in fits) > 0.999
    assert 0 < fits[0].slope < fits[1].slope


@pytest.mark.parametrize("headway", [150, 80])
def test_one_sided_noise_costs_more_than_symmetric_noise(orange, headway):
    delays = {
        noise: np.array([orange.noisy_delay(headway, 1800, noise, 0.2, (0, n)) for n in range(8)])
        for noise in ("symmetric", "one-sided")
    }
    assert interval(delays["one-sided"] - delays["symmetric"]).low > 0


def test_with_no_other_train_near_the_noise_is_exactly_lees_equations_10_and_11(orange):
    """Thirteen dwells of 25 s. The same draws give a one-sided delay of half the symmetric one, plus its mean."""
    symmetric, one_sided = (
        np.array([orange.noisy_delay(600, 60, noise, 0.2, (3, n)) for n in range(400)])
        for noise in ("symmetric", "one-sided")
    )
    assert one_sided == pytest.approx(symmetric / 2 + 13 * 2.5, abs=1e-4)
    assert symmetric.std() == pytest.approx(5 * np.sqrt(13 / 3), rel=0.1)


def test_the_interval_is_students():
    samples = np.array([1.0, 4.0, 2.5, 7.0])
    assert interval(samples)[1:] == pytest.approx(stats.ttest_1samp(samples, 0).confidence_interval())


def test_the_gap_from_theory_starts_at_lees_formulas_and_ends_at_the_minimum_headway(orange):
    stages = {stage.factor: stage for stage in theory_to_practice(orange.runs[0], orange.signalling)}
    assert list(stages) == ["flow theory", "signalling", "vehicle", "stops", "dwell", "geometry"]
    assert (stages["flow theory"].headway, stages["signalling"].headway) == pytest.approx((16.2, 34.9), abs=0.05)
    assert stages["dwell"].added == pytest.approx(25)
    assert sum(stage.added for stage in stages.values()) == pytest.approx(orange.minimum_headway)


def test_the_period_is_half_open(orange):
    assert len(orange.departures(90, HOUR)) == 40
    assert len(orange.departures(HOUR / 7, HOUR)) == 7
