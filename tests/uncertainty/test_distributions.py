import numpy as np
import pytest
from scipy import stats

from railopt.uncertainty.chance import chance
from railopt.uncertainty.distributions import Categorical, Lognormal, Normal, Steps, Triangular, Uniform

SHARES = (np.arange(4000) + 0.5) / 4000


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (Uniform(2, 5), stats.uniform(2, 3)),
        (Triangular(40, 50, 75), stats.triang(10 / 35, 40, 35)),
        (Triangular(1, 1, 3), stats.triang(0, 1, 2)),
        (Triangular(1, 3, 3), stats.triang(1, 1, 2)),
        (Normal(45, 8), stats.norm(45, 8)),
        (Normal(45, 8, 40, 70), stats.truncnorm(-5 / 8, 25 / 8, 45, 8)),
    ],
)
def test_quantiles_equal_scipys(ours, theirs):
    assert ours.quantile(SHARES) == pytest.approx(theirs.ppf(SHARES))


def test_a_lognormal_has_the_mean_and_sd_it_is_given():
    values = Lognormal(45, 12).quantile(SHARES)
    assert (values.mean(), values.std()) == pytest.approx((45, 12), rel=0.002)


def test_truncation_rescales_and_piles_nothing_at_the_ends():
    values = Lognormal(45, 12, 30, 60).quantile(SHARES)
    assert 30 < values.min() < values.max() < 60
    assert len(np.unique(values)) == len(values)


@pytest.mark.parametrize("each", [Normal(0, 1), Lognormal(1, 1), Steps(np.arange(6)), Triangular(0, 1, 2)])
def test_the_faces_of_the_cube_give_numbers(each):
    assert np.isfinite(each.quantile(np.array([0.0, 1.0]))).all()


def test_discrete_values_come_up_as_often_as_they_should():
    assert list(np.bincount(Steps(np.arange(4)).quantile(SHARES))) == [1000] * 4
    weighted = Categorical(np.arange(3), np.array([1.0, 2.0, 5.0]))
    assert list(np.bincount(weighted.quantile(SHARES))) == [500, 1000, 2500]
    assert weighted.quantile(np.array([1.0])) == 2


@pytest.mark.parametrize("hits", [0, 7, 50])
def test_a_chance_has_wilsons_interval(hits):
    """Its ends are the chances from which the share seen lies 1.96 standard errors away."""
    found = chance(np.arange(50) < hits)
    assert found.low <= found.chance == hits / 50 <= found.high and found.low < found.high
    for end in (found.low, found.high):
        assert (found.chance - end) ** 2 == pytest.approx(stats.norm.ppf(0.975) ** 2 * end * (1 - end) / 50)
