import csv

import numpy as np
import pytest
from scipy import stats

import analytics
from analytics.thinning import grid, priors
from analytics.thinning.likelihood import Likelihood
from tests.analytics.thinning import reference
from tests.analytics.thinning.surveys import codes

FITS = [dict(zip(("location_mm_y", "scale_mm_y", "shape"), row, strict=True)) for row in reference.FLEET.tolist()]


def fit(rates, sd=0.0, prior="vague"):
    data = {"rates_mm_y": np.asarray(rates).tolist(), "rate_sd_mm_y": np.asarray(sd).tolist(), "prior": prior}
    return analytics.run("rate-distribution", data)


def percentiles(result):
    return list(result["predictive_mm_y"].values())


def sample(count, sd=0.0, size=1.0, seed=0):
    rng = np.random.default_rng(seed)
    return size * stats.genextreme.rvs(-0.2, 0.15, 0.08, count, random_state=rng) + sd * rng.normal(size=count)


@pytest.mark.parametrize(
    ("count", "sd", "size", "prior"),
    [
        (3, 0, 1, "hds-joint"),
        (5, 0, 1, "vague"),
        (20, 0, 1, "hds-published"),
        (300, 0, 1, "hds-joint"),
        (15, 0, 0.01, "vague"),
        (15, 0, 50, "hds-joint"),
        (25, 0.08, 1, "hds-joint"),
        (12, np.linspace(0.05, 0.15, 12), 1, "hds-published"),
    ],
)
def test_percentiles_agree_with_importance_sampling(count, sd, size, prior):
    rates = sample(count, sd, size)
    expected = reference.predictive(rates, sd, prior, 40_000 if count < 10 else 8000)
    assert percentiles(fit(rates, sd, prior)) == pytest.approx(expected, rel=0.015)


def test_rates_swamped_by_noise_agree_with_importance_sampling():
    rates = [-0.21, 0.05, -0.08, 0.11, -0.15]
    assert percentiles(fit(rates, 0.15)) == pytest.approx(reference.predictive(rates, 0.15, "vague", 40_000), rel=0.015)


@pytest.mark.parametrize("sd", [0, 0.05])
def test_two_thousand_rates_recover_the_truth(sd):
    result = fit(sample(2000, sd), sd, "hds-joint")
    assert percentiles(result) == pytest.approx(stats.genextreme.ppf([0.5, 0.8, 0.9], -0.2, 0.15, 0.08), rel=0.04)
    for fitted in (result["own_fit"], result["fitted_gev"], {k: v["p50"] for k, v in result["parameters"].items()}):
        assert list(fitted.values()) == pytest.approx([0.15, 0.08, 0.2], rel=0.2)
    assert [test["passed"] for test in result["fit_tests"]] == [True] * 3


def test_p80_and_p90_cover_the_fleet():
    rng, covered = np.random.default_rng(0), []
    for location, scale, shape in np.tile(reference.FLEET, (3, 1)):
        truth = stats.genextreme(-shape, location, scale)
        result = fit(truth.rvs(10, random_state=rng) + rng.normal(0, 0.06, 10), 0.06, "hds-joint")
        covered.append(truth.cdf(percentiles(result)[1:]))
    assert np.mean(covered, axis=0) == pytest.approx([0.8, 0.9], abs=0.03)


def test_curves_agree_with_the_percentiles_and_with_each_other():
    result = fit(sample(30, 0.05), 0.05)
    curves = result["curves"]
    assert np.interp(percentiles(result), curves["rate_mm_y"], curves["cdf"]) == pytest.approx(
        [0.5, 0.8, 0.9], abs=0.01
    )
    for which in ("", "measured_"):
        area = np.trapezoid(curves[f"{which}density"], curves["rate_mm_y"])
        assert area == pytest.approx(np.ptp(curves[f"{which}cdf"]), abs=0.01)
    for parameter in result["parameters"].values():
        assert np.trapezoid(parameter["density"], parameter["values"]) == pytest.approx(0.98, abs=0.02)


@pytest.mark.parametrize(("form", "name"), [("joint", "hds-joint"), ("independent", "hds-published")])
def test_a_site_prior_from_the_fleet_is_the_fleet_prior(form, name):
    own, named = fit(sample(6), prior={"form": form, "fits": FITS}), fit(sample(6), prior=name)
    assert percentiles(own) == pytest.approx(percentiles(named), rel=0.005)


def test_the_published_prior_cannot_follow_a_fast_shell_and_says_so():
    rates = 1.9 + sample(15)
    published, joint = fit(rates, prior="hds-published"), fit(rates, prior="hds-joint")
    assert percentiles(published)[0] < 1.2
    assert percentiles(joint)[0] == pytest.approx(np.median(rates), rel=0.05)
    assert "prior-conflict" in codes(published) & codes(joint)
    assert not codes(fit(sample(15), prior="hds-joint"))


@pytest.mark.parametrize("prior", ["vague", "hds-joint", "hds-published"])
@pytest.mark.parametrize(
    ("rates", "sd", "code"),
    [
        ([0.2], 0, "few-rates"),
        ([0.2] * 12, 0, "identical-rates"),
        ([0.0] * 12, 0.05, "identical-rates"),
        (-sample(12), 0.1, "no-measured-loss"),
        (-sample(12), 0, "no-gauge-error"),
        (np.maximum(sample(40), 0.15), 0, "floored-rates"),
        (sample(12, size=300), 0, "extreme-rate"),
        (np.append(sample(40, size=0.1), 3 + sample(40, size=0.1)), 0, "poor-fit"),
    ],
)
def test_awkward_rates_give_a_result_and_a_warning(rates, sd, code, prior):
    result = fit(rates, sd, prior)
    assert code in codes(result)
    assert "not-computable" not in codes(result)
    assert percentiles(result) == sorted(percentiles(result))
    assert percentiles(result)[2] > 0


def test_identical_rates_predict_that_rate():
    assert percentiles(fit([0.2] * 12)) == pytest.approx([0.2] * 3, rel=0.03)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"rates_mm_y": []}, "rates_mm_y"),
        ({"rate_sd_mm_y": -0.1}, "rate_sd_mm_y"),
        ({"rate_sd_mm_y": [0.1]}, "rate_sd_mm_y"),
        ({"prior": "hopeful"}, "prior"),
        ({"prior": {"fits": FITS[:7]}}, "prior.fits"),
        ({"prior": {"fits": FITS[:1] * 8}}, "prior.fits"),
    ],
)
def test_refusals(change, field):
    with pytest.raises(ValueError, match=f"^{field}: "):
        analytics.run("rate-distribution", {"rates_mm_y": [0.1, 0.2]} | change)


def test_real_riser_rates(reference_data):
    rows = csv.DictReader((reference_data / "riser-rates.csv").read_text(encoding="utf-8").splitlines())
    rates = np.array([float(row["corrosion_rate_mm_per_year"]) for row in rows])
    result = fit(rates)
    assert [np.mean(rates <= rate) for rate in percentiles(result)] == pytest.approx([0.5, 0.8, 0.9], abs=0.06)
    assert "floored-rates" in codes(result)


def test_subsets_on_a_shared_grid_agree_with_fits_of_their_own():
    rates, prior = sample(40, 0.05), priors.named("hds-joint")
    likelihood = Likelihood(rates, np.full(40, 0.05))
    subsets = [np.arange(10), np.arange(10, 20), np.arange(15, 40)]
    shared = grid.subset_quantiles(likelihood, prior, grid.posterior(likelihood, prior), subsets, 0.8)
    assert shared == pytest.approx([percentiles(fit(rates[part], 0.05, "hds-joint"))[1] for part in subsets], rel=0.02)


@pytest.mark.parametrize(
    ("rates", "prior"), [(np.geomspace(1e-4, 20, 100), "vague"), (0.6 + sample(300), "hds-published")]
)
def test_a_fit_pressed_against_a_limit_says_so(rates, prior):
    assert "grid-edge" in codes(fit(rates, prior=prior))
