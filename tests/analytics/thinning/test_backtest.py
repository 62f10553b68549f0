import datetime as dt

import numpy as np
import pytest

from analytics.thinning.forecast import reading_forecast
from benchmarks.thinning import line_misses_mm
from tests.analytics.thinning.surveys import SHELL, analyse, quiet


def scores(result):
    return {score["method"]: score for score in result["backtest"]["methods"]}


def test_scores_worked_by_hand():
    # Own rates forecast 28 and 26; their mean rate forecasts 27.5 and 26.5.
    result = analyse({"A": {2012: 30, 2016: 29, 2020: 28}, "B": {2012: 30, 2016: 28, 2020: 25}})
    assert scores(result)["code"] == pytest.approx(
        {
            "method": "code",
            "mean_error_percent": 2,
            "sd_error_percent": 8**0.5,
            "mean_absolute_error_mm": 0.5,
            "safe_share": 0.5,
        }
    )
    assert scores(result)["mean"]["mean_absolute_error_mm"] == pytest.approx(1)
    assert (result["backtest"]["hidden_on"], result["backtest"]["comparison"]) == ("2020-01-01", "paired")


def test_the_forecast_is_the_one_that_would_have_been_made():
    walls = quiet(15, rate=0.2, years=(2012, 2016))
    then = analyse(walls)["predictive_mm_y"]["p80"]
    result = analyse({name: history | {2020: 10} for name, history in walls.items()})
    expected = np.mean([history[2016] for history in walls.values()]) - 4 * then - 10
    assert scores(result)["p80"]["mean_absolute_error_mm"] == pytest.approx(expected, abs=0.02)


def test_two_campaigns_are_too_few():
    assert analyse(quiet(5))["backtest"] is None


def test_a_campaign_may_run_over_several_days():
    result = analyse({"A": {2012: 30, 2016: 29, "2020-01-01": 28}, "B": {2012: 30, 2016: 29, "2020-01-20": 28}})
    assert (result["backtest"]["hidden_on"], result["backtest"]["cmls"]) == ("2020-01-01", 2)


def test_other_cmls_are_compared_as_a_distribution():
    earlier = {f"A{n}": {2012: 30 + n, 2016: 29 + n} for n in range(5)}
    result = analyse(earlier | {f"B{n}": {2020: 32 - n} for n in range(5)})
    assert result["backtest"]["comparison"] == "distribution"
    assert scores(result)["code"]["mean_absolute_error_mm"] == pytest.approx(0)


def test_bands_include_gauge_noise_and_fewer_cmls_scatter_more():
    result = analyse(quiet(200, rate=0.2, years=(2008, 2016, 2020)))
    backtest = result["backtest"]
    assert backtest["band_coverage"] == pytest.approx(0.8, abs=0.08)
    assert scores(result)["posterior"]["mean_absolute_error_mm"] < scores(result)["code"]["mean_absolute_error_mm"]
    assert [study["cmls"] for study in backtest["subsets"]] == [200, 25, 20, 10]
    spreads = [study["rate_high_mm_y"] - study["rate_low_mm_y"] for study in backtest["subsets"]]
    assert spreads[0] < spreads[1] < spreads[3]
    for shares in (backtest["histograms"]["observed"], *backtest["histograms"]["predicted"].values()):
        assert sum(shares) == pytest.approx(1)


def test_the_real_line_with_its_last_run_hidden(reference_data):
    misses = line_misses_mm(reference_data)
    assert len(misses["forecast"]) == 75
    assert np.mean(misses["own"]) == pytest.approx(0.94, abs=0.005)
    assert np.mean(misses["forecast"]) < np.mean(misses["no-loss"]) == pytest.approx(0.69, abs=0.005)


def test_the_rivals_stand_beside_the_forecast():
    found = scores(analyse({"A": {2012: 30, 2016: 29, 2020: 28}, "B": {2012: 30, 2016: 28, 2020: 25}}))
    assert found["no-loss"]["mean_absolute_error_mm"] == 2
    assert found["forecast"]["mean_absolute_error_mm"] < found["mean"]["mean_absolute_error_mm"]


def test_each_campaign_is_tested_by_the_forecast_that_would_have_been_made():
    walls = quiet(12, rate=0.2, years=(2004, 2008, 2012, 2016, 2020))
    # The metal was renewed afterwards, which must not wipe its record.
    record = analyse(walls, SHELL | {"renewed_on": "2021-01-01"})["track_record"]
    assert [campaign["start_on"][:4] for campaign in record] == ["2012", "2016", "2020"]
    then = analyse({name: {year: history[year] for year in (2004, 2008, 2012)} for name, history in walls.items()})
    for tested in record[1]["forecasts"]:
        band = reading_forecast(then, tested["cml"], dt.date(2016, 1, 1))
        assert [tested[f"p{level}_mm"] for level in (10, 50, 90)] == pytest.approx(band, abs=0.02)
        assert (tested["no_loss_mm"], tested["measured_mm"]) == tuple(walls[tested["cml"]][y] for y in (2012, 2016))
