import json

import numpy as np
import pytest
from scipy import stats

import analytics
from analytics.thinning.forecast import chance_of_any, chances_below, wall_forecast
from analytics.thinning.mixture import LEVELS
from analytics.thinning.results import ThinningResult, WallForecast
from tests.analytics.thinning import reference
from tests.analytics.thinning.surveys import SHELL, analyse, codes, quiet, reading, survey


def test_each_cmls_posterior_agrees_with_importance_sampling():
    rates = np.array([0.02, -0.03, 0.1, 0.12, 0.15, 0.07, 0.2, 0.31, 0.09, 0.5])
    result = analyse({f"C{n}": {2016: 30, 2020: 30 - 4 * rate} for n, rate in enumerate(rates)}, prior="hds-joint")
    for which in (1, 4, 9):
        expected = reference.own_rate(rates, 0.25 * np.sqrt(2) / 4, "hds-joint", which)
        assert list(result["cmls"][f"C{which}"]["posterior_mm_y"].values()) == pytest.approx(expected, abs=0.004)


def test_pooling_beats_each_cmls_own_rate_and_its_bands_hold_the_truth():
    rng = np.random.default_rng(0)
    truth = stats.genextreme.rvs(-0.2, 0.15, 0.06, 400, random_state=rng)
    walls = {
        f"C{n}": {2016: rng.normal(30, 0.25), 2020: rng.normal(30 - 4 * rate, 0.25)} for n, rate in enumerate(truth)
    }
    cmls = analyse(walls)["cmls"].values()
    low, middle, high = np.transpose([list(cml["posterior_mm_y"].values()) for cml in cmls])
    assert np.mean((low < truth) & (truth < high)) == pytest.approx(0.8, abs=0.06)
    assert np.abs(middle - truth).mean() < 0.85 * np.abs([cml["long_term_mm_y"] for cml in cmls] - truth).mean()


@pytest.mark.parametrize("prior", ["vague", "hds-joint", "hds-published"])
@pytest.mark.parametrize("rate", [0.2, 0.5, 1.2])
def test_an_outlier_among_many_quiet_cmls_keeps_its_rate(prior, rate):
    result = analyse(quiet(100) | {"hot": {2012: 30, 2020: 30 - 8 * rate}}, prior=prior)
    hot = result["cmls"]["hot"]
    assert hot["forecast_mm_y"]["p50"] >= rate - 1e-9
    assert hot["bayesian_life_y"] <= hot["code_life_y"]
    assert result["ranking"][0] == "hot"


def test_a_wild_negative_rate_does_not_slow_the_others():
    calm = analyse(quiet(20, rate=0.2))
    readings = [
        *survey(quiet(20, rate=0.2))["readings"],
        reading("A", 2012, 30),
        reading("A", 2020, 300, accepted=True),
    ]
    assert analyse(readings)["predictive_mm_y"]["p80"] >= 0.95 * calm["predictive_mm_y"]["p80"]


def test_statistics_can_bring_the_date_forward():
    result = analyse(quiet(20, rate=0.3) | {"thin": {2012: 21.1, 2020: 21}})
    assert (result["due"]["governed_by"], result["due"]["cml"]) == ("bayesian", "thin")
    assert result["due"]["date"] < result["code"]["due_on"]


def test_the_chance_of_a_thin_wall_agrees_with_simulation():
    rng, years = np.random.default_rng(0), np.arange(15.0)
    margins, rates = np.array([0.4, 2, 3]), stats.norm([[0.01], [0.15], [0.2]], [[0.02], [0.05], [0.1]])
    lost = np.maximum(rates.rvs((3, 50_000), random_state=rng), 0)[:, :, None] * years
    below = (margins[:, None, None] + rng.normal(0, 0.25, (3, 50_000, 1)) < lost).any(axis=0).mean(axis=0)
    assert chance_of_any(chances_below(margins, rates.ppf(LEVELS), np.tile(years, (3, 1)), 0.25)) == pytest.approx(
        below, abs=0.01
    )


def test_with_an_exact_gauge_the_forecast_is_a_straight_line():
    result = analyse({"A": {2016: 26, 2020: 25}, "B": {2016: 30, 2020: 29.6}}, ut_sd_mm=0)
    forecast = wall_forecast(result, "A")
    assert WallForecast(**forecast).dates[4].isoformat() == "2024-01-01"
    assert [forecast[line][4] for line in ("p10_mm", "p50_mm", "p90_mm", "code_mm")] == pytest.approx([24] * 4)
    assert forecast["paper_mm"][4] == pytest.approx(25 - 4 * result["predictive_mm_y"]["p80"])
    assert result["equipment"]["forecast"]["p50_mpa"][4] == pytest.approx(2400 / 1002.4)
    assert wall_forecast(result, "nowhere") is None


def random_survey(rng):
    years = sorted(rng.choice(np.arange(1996, 2024), rng.integers(1, 5), replace=False).tolist())
    noise, typical = rng.choice([0, 0.1, 0.6]), rng.choice([-0.02, 0, 0.05, 0.4])
    readings = [
        reading(f"C{number}", year, max(26 - rate * (year - years[0]) + rng.normal(0, noise), 0.1) * slip)
        for number, rate in enumerate(typical * rng.lognormal(0, 0.5, rng.choice([1, 3, 15])))
        for year in years
        if (slip := rng.choice([1, 10, 0], p=[0.85, 0.03, 0.12]).item())
    ]
    new = {"nominal_thickness_mm": 26, "in_service_on": "1990-01-01"} if rng.random() < 0.5 else {}
    return survey(
        readings or [reading("C0", 2020, 26)],
        SHELL | new,
        ut_sd_mm=noise,
        prior=str(rng.choice(["vague", "hds-joint", "hds-published"])),
        piping_class=[None, 1, 2][rng.integers(3)],
    )


@pytest.mark.parametrize("seed", range(30))
def test_what_holds_for_any_survey(seed):
    data = random_survey(np.random.default_rng(seed))
    steps = []
    result = analytics.run("thinning", data, lambda fraction, message: steps.append(fraction))
    assert steps == sorted(steps)
    ThinningResult.model_validate_json(json.dumps(result, allow_nan=False))
    assert "not-computable" not in codes(result)
    assert result["due"]["date"] == min(result["code"]["due_on"], result["bayesian"]["due_on"])
    assert analytics.run("thinning", data | {"percentile": 90})["due"]["date"] <= result["due"]["date"]
    assert (result["below_required"] is None) == ("no-rates" in codes(result))
    chance = result["below_required"]["probability"] if result["below_required"] else []
    assert [0, *chance, 1] == sorted([0, *chance, 1])
    band = np.array([result["equipment"]["forecast"][f"p{level}_mpa"] for level in (10, 50, 90)])
    assert (np.diff(band, axis=0) >= 0).all()
    assert (np.diff(band, axis=1) <= 0).all()
    for cml in result["cmls"].values():
        assert cml["code_life_y"] is None or cml["life_y"] <= cml["code_life_y"]
        assert cml["forecast_mm_y"]["p50"] >= cml["posterior_mm_y"]["p50"]


def test_the_order_of_readings_does_not_matter():
    readings = survey(quiet(12, rate=0.4, years=(2012, 2016, 2020)))["readings"]
    forward, backward = analyse(readings), analyse(readings[::-1])
    assert forward["predictive_mm_y"] == pytest.approx(backward["predictive_mm_y"])
    assert forward["due"] == pytest.approx(backward["due"])
