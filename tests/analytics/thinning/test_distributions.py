import numpy as np
import pytest
from scipy import stats

from analytics.thinning import fit_tests, gev, priors
from analytics.thinning.mixture import LEVELS, with_noise
from tests.analytics.thinning import reference

SHAPES = [-0.94, -0.3, -1e-12, 0.0, 1e-6, 0.4, 1.49]


@pytest.mark.parametrize("shape", SHAPES)
def test_gev_agrees_with_scipy(shape):
    x, theirs = np.linspace(-0.503, 3, 200), stats.genextreme(-shape, 0.2, 0.1)
    density, below = gev.pdf_and_cdf(x, 0.2, 0.1, shape)
    assert density == pytest.approx(theirs.pdf(x), abs=1e-6)
    assert below == pytest.approx(theirs.cdf(x), abs=1e-7)
    assert gev.cdf(x, 0.2, 0.1, shape) == pytest.approx(theirs.cdf(x), abs=1e-7)
    assert np.exp(gev.logpdf(x, 0.2, 0.1, shape)) == pytest.approx(theirs.pdf(x), abs=1e-6)
    assert gev.quantile(LEVELS, 0.2, 0.1, shape) == pytest.approx(theirs.ppf(LEVELS), rel=1e-6, abs=1e-7)


def test_gev_takes_plain_numbers():
    assert gev.cdf(0.2, 0.2, 0.1, 0.3) == pytest.approx(np.exp(-1))
    assert gev.logpdf(0.2, 0.2, 0.1, 0.3) == pytest.approx(np.log(10) - 1)
    assert gev.pdf_and_cdf(0.2, 0.2, 0.1, 0.3) == pytest.approx((10 * np.exp(-1), np.exp(-1)))


def test_log_likelihood_agrees_with_scipy_inside_and_outside_the_support():
    x, shapes = np.array([0.05, 0.2, 0.2, 0.45]), np.array(SHAPES)
    theirs = stats.genextreme.logpdf(x[:, None], -shapes, 0.2, 0.1).sum(axis=0)
    ours = gev.log_likelihood(np.unique(x), np.array([1.0, 2, 1]), np.full(7, 0.2), np.full(7, 0.1), shapes)
    assert np.isinf(theirs[[0, -1]]).all()
    assert ours == pytest.approx(theirs, abs=1e-5)


@pytest.mark.parametrize(
    ("parameters", "printed"), [((0.235, 0.321, 0.999), (1.351, 2.956)), ((0.252, 0.264, 0.381), (0.786, 1.192))]
)
def test_p80_and_p90_of_velazquez_table_2(parameters, printed):
    assert gev.quantile([0.8, 0.9], *parameters) == pytest.approx(printed, abs=0.002)


def test_a_gev_is_recovered_from_its_quantiles():
    levels = LEVELS[20:-20]
    fitted = gev.fit_quantiles(levels, stats.genextreme.ppf(levels, -0.381, 0.252, 0.264))
    assert fitted == pytest.approx((0.252, 0.264, 0.381), abs=0.005)


def test_noise_added_to_a_normal_is_a_wider_normal():
    x, wider = np.linspace(-1, 2, 30), stats.norm(0.5, 0.5)
    density, below = with_noise(stats.norm.ppf(LEVELS, 0.5, 0.3), x, 0.4)
    assert density == pytest.approx(wider.pdf(x), abs=1e-3)
    assert below == pytest.approx(wider.cdf(x), abs=1e-3)


@pytest.mark.parametrize("name", ["hds-published", "hds-joint", "vague"])
def test_prior_densities_agree_with_scipy_up_to_a_constant(name):
    nodes = np.random.default_rng(0).uniform([-4, -3.5, -0.5], [-0.8, -1, 0.55], (200, 3))
    assert np.ptp(priors.named(name).log_density(nodes) - reference.log_prior(name, nodes)) < 1e-6


def test_fitting_the_fleet_gives_the_published_prior():
    fitted = priors.fit_independent("site", reference.FLEET)
    assert fitted.location_pareto == pytest.approx((-0.587, 0.301), abs=0.002)
    assert fitted.scale_gev == pytest.approx((0.0695, 0.0487, 0.460), abs=0.002)
    assert fitted.shape_gev == pytest.approx((0.157, 0.213, -0.507), abs=0.002)
    assert priors.named("hds-published").highest_location_mm_y == pytest.approx(0.513, abs=0.001)


def test_fit_tests_agree_with_scipy():
    uniform = np.random.default_rng(0).random(40) ** 1.3
    assert fit_tests.kolmogorov_smirnov(uniform) == pytest.approx(tuple(stats.kstest(uniform, "uniform")))
    assert fit_tests.chi_squared(uniform) == pytest.approx(tuple(stats.chisquare(np.histogram(uniform, 8, (0, 1))[0])))
    known = {"loc": 0, "scale": 1}
    simulated = stats.goodness_of_fit(stats.uniform, uniform, known_params=known, statistic="ad", rng=0)
    statistic, p_value = fit_tests.anderson_darling(uniform)
    assert statistic == pytest.approx(simulated.statistic)
    assert p_value == pytest.approx(simulated.pvalue, abs=0.015)


@pytest.mark.parametrize(("statistic", "level"), [(1.933, 0.10), (2.492, 0.05)])
def test_anderson_darling_at_its_tabled_critical_values(statistic, level):
    assert fit_tests.anderson_darling_p(statistic) == pytest.approx(level, abs=2e-4)
