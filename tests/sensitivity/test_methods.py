"""Each method against closed forms, and each faster step against SALib."""

import numpy as np
import pytest
from SALib.analyze import delta as salib_delta
from SALib.analyze import morris as salib_morris
from SALib.analyze import sobol as salib_sobol
from SALib.sample import fast_sampler
from SALib.sample import sobol as salib_design
from scipy import stats
from threadpoolctl import threadpool_limits

from railopt.errors import InputError
from railopt.runs.work import InProcess
from railopt.sensitivity.design import analyse
from railopt.sensitivity.methods import efast, given_data
from railopt.sensitivity.methods.base import resample_weights
from railopt.sensitivity.methods.efast import Efast
from railopt.sensitivity.methods.given_data import Delta, Pawn
from railopt.sensitivity.methods.morris import Morris, levels_needed
from railopt.sensitivity.methods.sobol import Sobol
from railopt.sensitivity.model import joined
from railopt.sensitivity.summaries import ranking
from railopt.uncertainty.distributions import Categorical, Lognormal, Normal, Uniform
from tests.sensitivity import functions as known
from tests.sensitivity.functions import Function, g_model, indices_of, ishigami, ishigami_model

EVERY_METHOD = [(Sobol, 128), (Morris, 16), (Efast, 4096), (Delta, 64), (Pawn, 64)]
UNIT = Uniform(0, 1)


@pytest.fixture(autouse=True, scope="module")
def one_thread():
    """As in a real run. Threads only slow these small products down."""
    with threadpool_limits(1):
        yield


@pytest.mark.parametrize(("method", "samples", "tolerance"), [(Sobol, 16384, 0.005), (Efast, 32768, 0.015)])
@pytest.mark.parametrize(
    ("model", "first", "total"),
    [(ishigami_model(), known.ISHIGAMI_S1, known.ISHIGAMI_ST), (g_model(), known.G_S1, known.G_ST)],
    ids=["ishigami", "g"],
)
def test_known_variance_shares(method, samples, tolerance, model, first, total):
    found = indices_of(method(model, 1), samples)
    assert found["S1"] == pytest.approx(first, abs=tolerance)
    assert found["ST"] == pytest.approx(total, abs=tolerance)


def test_ishigami_has_one_interaction():
    pairs = indices_of(Sobol(ishigami_model(), 1, second_order=True), 16384)["S2"]
    assert [pairs[0, 1], pairs[0, 2], pairs[1, 2]] == pytest.approx([0, known.ISHIGAMI_S13, 0], abs=0.005)


@pytest.mark.parametrize("second_order", [False, True])
@pytest.mark.parametrize("groups", [None, ["a", "b", "a"]])
def test_sobol_equals_salib_in_design_indices_and_intervals(second_order, groups):
    problem = known.ISHIGAMI_PROBLEM | ({"groups": groups} if groups else {})
    values = ishigami(*salib_design.sample(problem, 512, calc_second_order=second_order, seed=5).T)
    theirs = salib_sobol.analyze(problem, values, calc_second_order=second_order, seed=5)
    model = ishigami_model(groups)
    model.batch = 128
    ours = analyse(Sobol(model, 5, second_order), InProcess(), 512)
    assert len(ours.chunks) == 4
    assert np.sort(joined(ours.chunks)["outputs"], axis=None) == pytest.approx(np.sort(values), abs=1e-12)
    for name, index in ours.indices["y"].items():
        assert index == pytest.approx(theirs[name], abs=1e-9, nan_ok=True), name


def test_sobol_intervals_cover_the_truth():
    runs = [indices_of(Sobol(ishigami_model(), seed), 256) for seed in range(30)]
    assert np.mean([abs(run["ST"] - known.ISHIGAMI_ST) <= run["ST_conf"] for run in runs]) >= 0.95


def test_morris_finds_the_slopes_of_a_linear_model():
    found = indices_of(Morris(Function(lambda x, y, z: 3 * x - y + 0 * z, [UNIT, Uniform(0, 5), UNIT]), 0), 12)
    assert found["mu"] == pytest.approx([3, -5, 0])
    assert found["mu_star"] == pytest.approx([3, 5, 0])
    assert found["sigma"] == pytest.approx([0, 0, 0], abs=1e-12)


def test_morris_equals_salib_on_its_trajectories():
    ours = analyse(Morris(ishigami_model(), 2), InProcess(), 40)
    design = (np.vstack([chunk["levels"] for chunk in ours.chunks]) / 3 * 2 - 1) * np.pi
    generator = np.random.default_rng(2)
    theirs = salib_morris.analyze(dict(known.ISHIGAMI_PROBLEM), design, ishigami(*design.T), seed=generator)
    for name, index in ours.indices["y"].items():
        assert index == pytest.approx(np.asarray(theirs[name]), abs=1e-9)


def test_morris_takes_unbounded_inputs_at_mid_quantiles():
    seen = []
    model = Function(lambda x, y: seen.append(x) or x + y, [Normal(10, 2), Lognormal(10, 2)])
    assert np.isfinite(indices_of(Morris(model, 0), 20)["mu_star"]).all()
    assert np.unique(np.concatenate(seen)) == pytest.approx(stats.norm(10, 2).ppf([1 / 8, 3 / 8, 5 / 8, 7 / 8]))


@pytest.mark.parametrize("count", [2, 3, 4, 5, 6, 7])
def test_morris_reaches_every_category_however_rare(count):
    seen = []
    model = Function(lambda x: seen.append(x) or x % 2, [Categorical(np.arange(count), 10.0 ** np.arange(count))])
    found = indices_of(Morris(model, 0, max(4, levels_needed(model.uncertainty))), 40)
    assert set(np.concatenate(seen)) == set(range(count))
    assert found["mu_star"][0] > 0.4  # in a fixed order, four categories would only ever step from odd to odd


def test_morris_ranks_groups():
    found = indices_of(Morris(Function(lambda x, y, z: x + 0 * y + 4 * z, [UNIT] * 3, ["a", "a", None]), 0), 10)
    assert found["mu_star"] == pytest.approx([1, 4])
    assert np.isnan(found["mu"][0])


@pytest.mark.parametrize("count", [1, 3, 20])
def test_efast_curves_are_salibs_when_the_phases_are_alike(count):
    problem = {"num_vars": count, "names": [f"x{i}" for i in range(count)], "bounds": [[0, 1]] * count}
    theirs, phases = (
        fast_sampler.sample(problem, efast.CURVE + 1, efast.HARMONICS, seed=3),
        np.random.default_rng(3).random(count),
    )
    ours = np.vstack([efast.search_curve(i, np.full(count, 2 * np.pi * phases[i])) for i in range(count)])
    assert np.abs(ours - theirs).max() < 1e-9


def test_efast_keeps_inputs_independent_when_they_share_a_frequency():
    found = indices_of(Efast(Function(lambda *inputs: sum(inputs), [UNIT] * 40), 0), 4096)
    assert found["S1"].mean() == pytest.approx(1 / 40, rel=0.05)


def test_reweighting_with_ones_equals_salib():
    generator = np.random.default_rng(0)
    x = generator.random(700)
    y, ones = x + generator.normal(0, 0.3, 700), np.ones((1, 700))
    edges, grid = np.linspace(0, 700, given_data.delta_slices(700) + 1), np.linspace(y.min(), y.max(), 100)
    slices = np.split(np.argsort(x), edges[1:-1].astype(int))
    assert given_data.weighted_delta(y, grid, slices, ones) == pytest.approx(
        salib_delta.calc_delta(y, grid, x, edges), abs=1e-9
    )
    tied = np.round(y, 1)
    assert given_data.weighted_distances(tied, slices, ones)[0] == pytest.approx(
        [stats.ks_2samp(tied[rows], tied).statistic for rows in slices], abs=1e-9
    )


def test_delta_intervals_match_a_full_bootstrap():
    generator = np.random.default_rng(1)
    x = generator.random(300)
    y = x + generator.normal(0, 0.3, 300)
    edges, grid = np.linspace(0, 300, given_data.delta_slices(300) + 1), np.linspace(y.min(), y.max(), 100)
    full = [salib_delta.calc_delta(y[r], grid, x[r], edges) for r in generator.integers(300, size=(100, 300))]
    ours = Delta.of_input(stats.rankdata(x), y, resample_weights(300, 0))
    assert ours["delta_conf"] == pytest.approx(1.96 * np.std(full), rel=0.3)


def test_delta_of_a_sum_of_normals_matches_quadrature():
    known_x, y = stats.norm.ppf((np.arange(400) + 0.5) / 400)[:, None], np.linspace(-12, 12, 2001)
    gaps = [abs(stats.norm.pdf(y, 0, 5**0.5) - stats.norm.pdf(y, a * known_x, b)) for a, b in ((2, 1), (1, 2))]
    exact = [np.trapezoid(gap, y).mean() / 2 for gap in gaps]
    found = indices_of(Delta(Function(lambda x, y, z: 2 * x + y + 0 * z, [Normal(0, 1)] * 3), 0), 8192)
    assert found["delta"] == pytest.approx([*exact, 0], abs=0.04)
    assert found["S1"] == pytest.approx([0.8, 0.2, 0], abs=0.02)
    assert found["delta"][2] < found["noise"][2] < found["delta"][1]


def test_pawn_of_an_input_that_is_the_output():
    found = indices_of(Pawn(Function(lambda x, y: x + 0 * y, [UNIT, UNIT]), 0), 2048)
    assert [found[name][0] for name in ("minimum", "mean", "maximum")] == pytest.approx([0.5, 0.7, 0.9], abs=0.005)
    assert found["mean"][1] < found["noise"][1]


@pytest.mark.parametrize("method", [Delta, Pawn])
def test_a_category_that_settles_the_output_ranks_first(method):
    model = Function(lambda x, y: x + 0 * y, [Categorical(np.array([0.0, 1.0]), np.ones(2)), UNIT])
    scores = indices_of(method(model, 0), 512)[method.gives[0]]
    assert scores[0] > scores[1] + 0.15


@pytest.mark.parametrize("method", [Delta, Pawn])
def test_a_table_sorted_by_its_output_lends_nothing_to_an_idle_category(method):
    generator = np.random.default_rng(0)
    y, idle = np.sort(generator.normal(size=1000)), generator.choice(["a", "b"], 1000)
    (found,) = method.of_table(InProcess(), [idle], y[None], 0)
    assert found[method.gives[0]][0] < found["noise"][0]


@pytest.mark.parametrize(("method", "samples"), EVERY_METHOD)
def test_a_constant_with_round_off_does_not_vary(method, samples):
    assert indices_of(method(Function(lambda x, y: (x + y + 25) - x - y, [UNIT, UNIT]), 0), samples) is None


@pytest.mark.parametrize(("method", "samples"), EVERY_METHOD)
def test_a_case_with_no_number_is_refused_with_its_inputs(method, samples):
    model = Function(lambda x, y: np.where(x > 0.9, np.nan, x + y), [UNIT, UNIT])
    with pytest.raises(InputError, match=r"y has no value in .* x0 (from 0\.9|= 1)"):
        indices_of(method(model, 0), samples)


@pytest.mark.parametrize(("method", "samples"), EVERY_METHOD)
def test_seed_zero_reproduces_and_another_differs(method, samples):
    first, again, other = (indices_of(method(ishigami_model(), seed), samples) for seed in (0, 0, 1))
    np.testing.assert_equal(first, again)
    assert (first[method.gives[0]] != other[method.gives[0]]).any()


@pytest.mark.parametrize(("method", "samples"), EVERY_METHOD)
def test_doubling_evaluates_no_case_twice_and_gives_the_fixed_designs_indices(method, samples):
    cases = []
    model = Function(lambda *x: cases.append(len(x[0])) or ishigami(*x), [Uniform(-3, 3)] * 3)
    doubled = analyse(method(model, 4), InProcess(), samples, most=4 * samples, precision=1e-9)
    assert list(doubled.widths) == [samples, 2 * samples, 4 * samples]
    assert sum(cases) == method(model, 4).evaluations(4 * samples)
    np.testing.assert_equal(doubled.indices["y"], indices_of(method(model, 4), 4 * samples))


def test_doubling_stops_at_the_first_precise_size():
    widths = list(analyse(Sobol(g_model(), 0), InProcess(), 64, most=2**20, precision=0.05).widths.values())
    assert widths[-1] <= 0.05 < min(widths[:-1])


def test_ranking_flags_neighbours_within_sampling_error():
    order, close = ranking(np.array([0.1, 0.5, 0.48]), np.full(3, 0.02))
    assert (list(order), close) == ([1, 2, 0], [True, False, False])
