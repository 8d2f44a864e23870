import pytest

import railopt
from tests.runs.batches import LINE, PLAN


@pytest.fixture
def demands(write):
    write("line.yaml", LINE)
    text = PLAN.replace("optimize", "programme").replace("maximize: trains_per_hour", "demand: {trains_per_hour: 20}")

    def run(*keys):
        summary = railopt.run(write("s.yaml", text + "\n    ".join(["growth: 3 %", *keys]))).summary
        return [period["demand"] for period in summary["periods"]]

    return run


@pytest.mark.parametrize(
    ("keys", "years"),
    [
        (["periods: [2030, 2035, 2045]"], [0, 5, 15]),
        (["periods: [2030/31, 2032/33]", "years_per_period: 2"], [0, 2]),
        (["periods: [Early, Late]", "years_per_period: 4"], [0, 4]),
        (["periods: [2030-01, 2030-07]", "years_per_period: 0.5"], [0, 0.5]),
        (["periods: [1, 2]"], [0, 1]),
    ],
)
def test_demand_grows_over_the_years_between_periods(demands, keys, years):
    assert demands(*keys) == pytest.approx([20 * 1.03**year for year in years])


def test_years_that_contradict_the_period_length_are_refused(demands):
    with pytest.raises(railopt.InputError, match="not 1 apart"):
        demands("periods: [2030, 2035]", "years_per_period: 1")
