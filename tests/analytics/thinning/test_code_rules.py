import math

import pytest

from tests.analytics.thinning.surveys import SHELL, analyse, codes, quiet

NEW = SHELL | {"nominal_thickness_mm": 30, "in_service_on": "2012-01-01"}


@pytest.mark.parametrize(("middle", "short", "life"), [(29.6, 0.4, 20), (28.4, 0.1, 32)])
def test_the_larger_rate_governs(middle, short, life):
    cml = analyse({"A": {2020: 28, 2012: 30, 2016: middle}})["cmls"]["A"]
    assert (cml["long_term_mm_y"], cml["short_term_mm_y"], cml["code_life_y"]) == pytest.approx((0.25, short, life))
    assert cml["rate_sd_mm_y"] == pytest.approx(0.25 * math.sqrt(2) / 8)


def test_a_short_term_rate_goes_back_at_least_six_months():
    result = analyse({"A": {2012: 30, 2016: 29, "2019-09-01": 28.5, 2020: 28}, "B": {"2019-09-01": 28.1, 2020: 28}})
    assert result["cmls"]["A"]["short_term_mm_y"] == 0.25
    assert result["cmls"]["B"]["short_term_mm_y"] is None
    assert result["cmls"]["B"]["flags"] == ["no-own-rate"]


@pytest.mark.parametrize(
    ("life", "options", "interval"),
    [
        (30, {}, 10),
        (12, {}, 6),
        (3, {}, 2),
        (1.5, {}, 1.5),
        (3, {"piping_class": 2}, 1.5),
        (30, {"piping_class": 1}, 5),
        (30, {"piping_class": 2}, 10),
        (30, {"piping_class": 3}, 10),
        (30, {"equipment_type": "piping"}, 5),
        (30, {"max_interval_y": 4}, 4),
        (30, {"max_interval_y": 40}, 10),
        (3, {"max_interval_y": 1}, 1),
    ],
)
def test_intervals(life, options, interval):
    code = analyse({"A": {2016: 21 + life / 4, 2020: 20 + life / 4}}, **options)["code"]
    assert (code["life_y"], code["interval_y"]) == pytest.approx((life, interval))


def test_no_loss_is_no_life_and_the_longest_interval():
    result = analyse(quiet(12, rate=-0.05, noise=0.02))
    assert max(cml["long_term_mm_y"] for cml in result["cmls"].values()) < 0
    assert (result["code"]["life_y"], result["code"]["interval_y"]) == (None, 10)
    assert "no-measured-loss" in codes(result)


def test_a_wall_that_is_too_thin_is_due_at_once_even_if_it_lost_nothing():
    result = analyse({"A": {2016: 19, 2020: 19.1}, "B": {2016: 30, 2020: 21}})
    assert (result["code"]["governing_cml"], result["code"]["life_y"]) == ("A", 0)
    assert result["due"]["date"] == "2020-01-01"
    assert result["below_required"]["probability"][0] == 1
    assert "A (19.1 mm, needs 20.0 mm)" in result["warnings"][0]["message"]


def test_one_campaign_starts_from_nominal_with_a_wider_error():
    result = analyse({"A": {2020: 28}}, NEW)
    assert result["cmls"]["A"]["long_term_mm_y"] == 0.25
    assert result["cmls"]["A"]["rate_sd_mm_y"] == pytest.approx(math.hypot(0.25, 1.5) / 8)
    assert "nominal-baseline" in codes(result)


def test_one_campaign_without_nominal_has_only_the_prior():
    result = analyse({"A": {2020: 28}})
    assert result["code"]["life_y"] is result["backtest"] is None
    assert result["bayesian"]["life_y"] == pytest.approx(8 / result["predictive_mm_y"]["p80"])
    assert "no-rates" in codes(result)


def test_a_cml_without_a_rate_can_govern():
    result = analyse(quiet(10, rate=0.2) | {"new": {2020: 20.5}})
    assert result["code"]["governing_cml"] == result["due"]["cml"] == result["ranking"][0] == "new"
    assert result["code"]["life_y"] == pytest.approx(0.5 / result["predictive_mm_y"]["p80"])


def test_life_counts_from_each_cmls_own_last_reading():
    result = analyse({"skipped": {2008: 25, 2012: 24}, "read": {2016: 24, 2020: 23}})
    assert (result["code"]["governing_cml"], result["code"]["end_of_life_on"]) == ("skipped", "2028-01-01")
    assert result["code"]["due_on"] == "2020-01-01"


def test_only_readings_since_a_renewal_count():
    result = analyse({"A": {2008: 25, 2012: 19, 2016: 30, 2020: 29}}, SHELL | {"renewed_on": "2015-06-01"})
    assert result["cmls"]["A"]["long_term_mm_y"] == 0.25
    assert codes(result) == {"few-rates"}


def test_one_spot_can_be_renewed():
    override = [{"component": "shell", "cml": "A", "renewed_on": "2016-01-01"}]
    cmls = analyse({"A": {2012: 21, 2020: 28}, "B": {2012: 30, 2020: 28}}, NEW, cmls=override)["cmls"]
    assert [cmls[name]["long_term_mm_y"] for name in "AB"] == [0.5, 0.25]


@pytest.mark.parametrize(
    ("component", "wall", "code"), [(NEW, 30, "unread-since-renewal"), (SHELL, None, "no-reading")]
)
def test_nothing_read_since_a_renewal(component, wall, code):
    result = analyse({"A": {2012: 25, 2016: 19}}, component | {"renewed_on": "2020-01-01"})
    assert result["cmls"]["A"]["last_thickness_mm"] == wall
    assert code in codes(result)
