import numpy as np
import pytest
from scipy import optimize, stats

from analytics import run
from analytics.life.data import LifeData
from analytics.life.families import FAMILIES
from analytics.life.fitting import fit
from analytics.life.positions import plotting_positions
from tests.analytics.life.reference import FROZEN, TRUTH, as_input, log_likelihood, parameters, sample

# Lieblein and Zelen 1956: millions of revolutions to the failure of 23 ball bearings.
BEARINGS = [17.88, 28.92, 33, 41.52, 42.12, 45.6, 48.4, 51.84, 51.96, 54.12, 55.56, 67.8, 68.64, 68.64, 68.88]
BEARINGS += [84.12, 93.12, 98.64, 105.12, 105.84, 127.92, 128.04, 173.4]


def test_complete_data_agree_with_scipy():
    fits = run("life", as_input(LifeData.of(BEARINGS)))["fits"]
    sigma, _, median = stats.lognorm.fit(BEARINGS, floc=0)
    expected = {
        "weibull": stats.weibull_min.fit(BEARINGS, floc=0)[::2],
        "normal": stats.norm.fit(BEARINGS),
        "lognormal": (np.log(median), sigma),
        "gamma": stats.gamma.fit(BEARINGS, floc=0)[::2],
        "gumbel": stats.gumbel_l.fit(BEARINGS),
        "exponential": (np.mean(BEARINGS),),
    }
    for family, values in expected.items():
        assert tuple(parameters(fits[family]).values()) == pytest.approx(values, rel=1e-5)


@pytest.mark.parametrize("family", FAMILIES)
def test_every_figure_agrees_with_a_plain_likelihood(family):
    data = sample("weibull", 120, np.random.default_rng(1), inspected=0.6)
    assert data.found_failed.any() and data.survived.any() and data.exact.any()
    found = run("life", as_input(data, ages=[12]))["fits"][family]
    best = parameters(found)
    frozen, free = FROZEN[family](**best), len(best)
    search = optimize.minimize(
        lambda logs: -log_likelihood(FROZEN[family](*np.exp(logs)), data),
        np.log(list(best.values())) + 0.1,
        method="Nelder-Mead",
        options={"xatol": 1e-7, "fatol": 1e-10},
    )
    assert list(best.values()) == pytest.approx(np.exp(search.x), rel=1e-5)
    assert found["log_likelihood"] == pytest.approx(-search.fun, abs=1e-6)
    assert found["aicc"] == pytest.approx(2 * search.fun + 2 * free + 2 * free * (free + 1) / (120 - free - 1))
    assert [found["mean_life"], found["b10"]] == pytest.approx([frozen.mean(), frozen.ppf(0.1)])
    assert found["at"][0]["reliability"] == pytest.approx(frozen.sf(12))
    assert found["at"][0]["hazard"] == pytest.approx(frozen.pdf(12) / frozen.sf(12))
    assert found["curves"]["density"] == pytest.approx(frozen.pdf(found["curves"]["age"]), rel=1e-4)


@pytest.mark.parametrize("size", [8, 60])
def test_bounds_lie_where_the_profile_likelihood_has_fallen_enough(size):
    data = sample("weibull", size, np.random.default_rng(2))
    found = run("life", as_input(data))["fits"]["weibull"]
    held = {
        "shape": lambda bound, log: (bound, np.exp(3 + log)),
        "b10": lambda bound, log: (np.exp(log), bound / (-np.log(0.9)) ** np.exp(-log)),
    }
    for name, others in held.items():
        for bound in found["bounds"][name].values():
            profile = optimize.minimize_scalar(
                lambda log, bound=bound, others=others: -log_likelihood(FROZEN["weibull"](*others(bound, log)), data),
                bounds=(-1, 1) if name == "shape" else (-1, 2),
            )
            assert 2 * (found["log_likelihood"] + profile.fun) == pytest.approx(stats.chi2.ppf(0.9, 1), rel=0.01)


@pytest.mark.parametrize("family", FAMILIES)
def test_bounds_cover_the_truth_nine_times_in_ten(family):
    rng, truth, covered = np.random.default_rng(3), FROZEN[family](**TRUTH[family]), []
    for _ in range(200):
        edge, _ = fit(sample(family, 40, rng, inspected=0.3).merged(), family).edge(0.9)
        pairs = ((edge.quantile(0.1), truth.ppf(0.1)), (edge.hazard(18.0), truth.pdf(18) / truth.sf(18)))
        covered.append([around.min() <= value <= around.max() for around, value in pairs])
    # Three standard errors of 200 trials.
    assert np.mean(covered, axis=0) == pytest.approx(0.9, abs=0.064)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "gamma", "gumbel"])
def test_a_large_sample_gives_back_its_truth(family):
    result = run("life", as_input(sample(family, 4000, np.random.default_rng(4)).merged()))
    assert result["best"] == family
    assert parameters(result["fits"][family]) == pytest.approx(TRUTH[family], rel=0.06)
    assert len(result["points"]["age"]) <= 200


@pytest.mark.parametrize("factor", [1e-9, 8766, 1e12])
def test_the_unit_of_time_does_not_matter(factor):
    data = sample("gamma", 30, np.random.default_rng(5), inspected=0.5)
    before = run("life", as_input(data, ages=[15]))
    after = run("life", as_input(LifeData.of(data.lower * factor, data.upper * factor), ages=[15 * factor]))
    assert after["ranking"] == before["ranking"]
    for family in FAMILIES:
        old, new = before["fits"][family], after["fits"][family]
        assert new["b10"] / factor == pytest.approx(old["b10"], rel=1e-5)
        assert new["bounds"]["mean_life"]["lower"] / factor == pytest.approx(old["bounds"]["mean_life"]["lower"], 1e-4)
        assert new["at"][0]["reliability_bounds"] == pytest.approx(old["at"][0]["reliability_bounds"], rel=1e-4)


def test_a_fixed_shape_has_a_closed_form():
    data = LifeData.of([0, 61, 83, 152], [0, None, None, 152], [1, 2, 1, 1])
    scale = fit(data, fixed_shape=2.5).distribution.parameters()["scale"]
    assert scale == pytest.approx((data.count @ data.lower**2.5 / 2) ** 0.4)


def test_the_gamma_hazard_holds_far_beyond_the_data():
    model = fit(LifeData.of(BEARINGS), "gamma").distribution
    shape, scale = model.parameters().values()
    assert model.hazard(1e5 * scale) * scale == pytest.approx(1 - (shape - 1) / 1e5, rel=1e-8)


def test_ranks_allow_for_survivors():
    # Johnson's ranks by hand: 1, then 1 + 5/4 = 2.25, then 2.25 + 3.75/2 = 4.125.
    ages, shares = plotting_positions(LifeData.of([10, 20, 30, 40, 50], [10, None, 30, None, 50]))
    assert list(ages) == [10, 30, 50]
    assert shares == pytest.approx((np.array([1, 2.25, 4.125]) - 0.3) / 5.4)


def test_units_looked_at_once_give_the_rising_regression_of_their_shares():
    ages, failed = np.array([1.0, 2, 3, 4]), np.array([2, 6, 4, 15])
    data = LifeData.of(np.r_[0 * ages, ages], np.r_[ages, ages + np.inf], np.r_[failed, 20 - failed])
    assert np.array(plotting_positions(data)) == pytest.approx(np.array([[1, 2, 4], [0.1, 0.25, 0.75]]), abs=1e-3)


@pytest.mark.parametrize("name", ["bearing-cage", "heat-exchanger", "shock-absorber", "turbine-wheel"])
def test_no_nearby_parameters_fit_the_real_data_better(reference_data, name):
    data = LifeData.of(*np.genfromtxt(reference_data / "life" / f"{name}.csv", delimiter=",", skip_header=1).T)
    fits = run("life", as_input(data))["fits"]
    assert set(fits) == set(FAMILIES)
    for family, found in fits.items():
        best = np.array(list(parameters(found).values()))
        assert log_likelihood(FROZEN[family](*best), data) == pytest.approx(found["log_likelihood"])
        for nudge in np.random.default_rng(6).normal(1, 1e-3, (10, len(best))):
            assert log_likelihood(FROZEN[family](*best * nudge), data) < found["log_likelihood"]


def test_a_gamma_with_almost_no_scatter_agrees_with_scipy():
    data = LifeData.of([1000, 1003, 1004, 1006, 1007], [1000, 1003, 1005, 1006, None])
    found = run("life", as_input(data, ages=[1010]))["fits"]["gamma"]
    frozen = FROZEN["gamma"](**parameters(found))
    assert found["shape"] > 5e4
    assert found["log_likelihood"] == pytest.approx(log_likelihood(frozen, data))
    assert found["at"][0]["reliability"] == pytest.approx(frozen.sf(1010))


def test_one_very_wide_interval_does_not_spoil_the_start():
    data = LifeData.of([0.28469, 0.28414], [0.54108, 0.2842], [1, 2462])
    assert 0.2840 < fit(data, "gumbel").distribution.quantile(0.5) < 0.2843
