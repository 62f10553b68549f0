import datetime as dt

import numpy as np
import pytest

from analytics.thinning.code_rules import Wall
from analytics.thinning.lines import fit_line
from analytics.thinning.residuals import Survey
from benchmarks.thinning_surveys import SETTINGS, score
from tests.analytics.thinning.surveys import analyse, codes, quiet, reading

YEARS = (2004, 2008, 2012, 2016, 2020)


def shifted(walls, year, by):
    return {name: history | {year: history[year] + by} for name, history in walls.items()}


def test_a_line_agrees_with_numpy():
    years, walls = np.array([0, 4, 8, 20]), [30, 29.7, 28.9, 27.9]
    line = fit_line([Wall(dt.date(2000 + year, 1, 1), wall) for year, wall in zip(years, walls, strict=True)], 0.2)
    assert line.rate[:2] == pytest.approx((-np.polyfit(years, walls, 1)[0], 0.2 / np.sqrt(4 * years.var())))


def test_residuals_agree_with_one_plain_regression():
    rng = np.random.default_rng(0)
    spot, campaign = np.divmod(np.flatnonzero(rng.random(60) < 0.85), 5)
    years, walls = 3.0 * campaign, rng.normal(30, 1, spot.size)
    design = np.column_stack([np.eye(12)[spot], np.eye(12)[spot] * years[:, None], np.eye(5)[campaign]])
    fit, _, rank, _ = np.linalg.lstsq(design, walls)
    survey = Survey(spot, campaign, years, walls, 5)
    assert survey.residuals_mm == pytest.approx(walls - design @ fit, abs=1e-9)
    assert survey.degrees_of_freedom == spot.size - rank


@pytest.mark.parametrize("noise", [0.05, 0.6])
@pytest.mark.parametrize("slip", [0, -9, 270])
def test_the_error_is_learnt_in_spite_of_an_offset_and_a_typing_error(noise, slip):
    walls = shifted(quiet(40, years=YEARS, noise=noise), 2012, 0.5)
    walls["Q3"][2020] += slip
    result = analyse(walls)
    assert (result["gauge"]["source"], result["ut_sd_mm"]) == ("readings", pytest.approx(noise, rel=0.15))
    assert len(result["suspect_readings"]) <= 2


@pytest.mark.parametrize(
    ("options", "source", "sd"),
    [({}, "default", 0.25), ({"site_gauge": {"sd_mm": 0.4}}, "site", 0.4), ({"ut_sd_mm": 0.3}, "given", 0.3)],
)
def test_two_campaigns_lean_on_the_prior(options, source, sd):
    gauge = analyse(quiet(30), **options)["gauge"]
    assert (gauge["source"], gauge["sd_mm"], gauge["measured_sd_mm"]) == (source, sd, None)


def test_walls_that_seem_to_grow_show_a_poor_gauge_in_two_campaigns():
    assert analyse(quiet(150, noise=0.7))["ut_sd_mm"] == pytest.approx(0.7, rel=0.25)


@pytest.mark.parametrize("again", ["2020-01-01", "2020-01-03"])
def test_repeat_readings_count(again):
    rng = np.random.default_rng(0)
    readings = [reading(f"C{n}", day, rng.normal(30, 0.08), point="a") for n in range(60) for day in (2020, again)]
    assert analyse(readings)["ut_sd_mm"] == pytest.approx(0.08, rel=0.25)


@pytest.mark.parametrize(("given", "warns"), [(0.1, True), (0.3, False), (0.9, True)])
def test_a_given_error_is_kept_and_questioned(given, warns):
    result = analyse(quiet(30, years=YEARS, noise=0.3), ut_sd_mm=given)
    assert (result["ut_sd_mm"], "gauge-error-contradicted" in codes(result)) == (given, warns)


def test_a_thick_campaign_is_named_widens_the_bands_and_is_no_change_of_rate():
    walls = quiet(30, years=YEARS, noise=0.05)
    plain, painted = analyse(walls), analyse(shifted(walls, 2016, 0.6))
    [named] = [campaign for campaign in painted["campaign_quality"] if campaign["stands_out"]]
    assert (named["start_on"], named["offset_mm"]) == ("2016-01-01", pytest.approx(0.6, abs=0.05))
    assert codes(painted) - codes(plain) == {"campaign-offset"}
    bands = [result["cmls"]["Q0"]["posterior_mm_y"] for result in (plain, painted)]
    assert bands[1]["p90"] - bands[1]["p10"] > 3 * (bands[0]["p90"] - bands[0]["p10"])


def test_a_loss_across_a_whole_campaign_is_flagged_and_never_removed():
    result = analyse(shifted(quiet(30, years=YEARS, noise=0.05), 2020, -1))
    assert {"campaign-offset", "accelerating"} <= codes(result)
    assert min(cml["forecast_mm_y"]["p50"] for cml in result["cmls"].values()) > 0.22


def test_a_risen_rate_is_forecast_from_the_later_readings():
    risen = {2004: 30, 2008: 29.8, 2012: 29.6, 2016: 28, 2020: 26.4}
    cml = analyse(quiet(20, years=YEARS, noise=0.1) | {"A": risen})["cmls"]["A"]
    assert (cml["trend"]["changed_on"], cml["forecast_mm_y"]["p50"]) == ("2012-01-01", pytest.approx(0.4))


def test_the_date_starts_from_the_thinner_of_the_fitted_wall_and_the_last_reading():
    for cml in analyse(quiet(20, rate=0.2, years=YEARS))["cmls"].values():
        wall = min(cml["last_thickness_mm"], cml["trend"]["fitted_thickness_mm"])
        assert cml["bayesian_life_y"] == pytest.approx((wall - 20) / cml["bayesian_rate_mm_y"])


def test_on_simulated_surveys_the_bands_hold_and_the_rivals_are_beaten():
    found = score(SETTINGS[2], range(15))["posterior_mm_y"]
    assert np.mean(found.held) == pytest.approx(0.8, abs=0.07)
    assert found.error_ratio < 0.8
    assert found.miss_mm("p50_mm") < min(found.miss_mm("no_loss_mm"), found.miss_mm("mean_rate_mm"))


@pytest.mark.parametrize("others", [0, 3, 8, 30])
def test_an_upset_does_not_excuse_itself_as_gauge_error(others):
    upset = {2012: 30, 2016: 29.8, 2020: 29.6, "2020-04-01": 28.3}
    cml = analyse(quiet(others, years=YEARS[1:], noise=0.2) | {"A": upset})["cmls"]["A"]
    assert cml["short_term_mm_y"] == pytest.approx(1.3 * 365.25 / 91)
