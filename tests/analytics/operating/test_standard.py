import numpy as np
import pytest
from pytest import approx

from analytics import run
from analytics.operating.api581 import temperature_factor, updated_scale_y
from tests.analytics.operating.signals import VALVE, analyse, codes, tones, years


def steady(device=None, **more):
    return run("operating-life", {"device": VALVE | (device or {}), "in_service_on": "2010-01-01", **more})


def test_the_papers_valve_is_due_in_two_and_a_half_years():
    result = steady({"operating_temperature_k": 450, "operating_pressure_mpa": 5}, at_y=2)
    assert [each["scale_y"] for each in result["baselines"]] == approx([12.4, 23.9])
    assert result["failure_probability"] == approx(0.05254, rel=1e-3)
    assert (result["due"]["date"], result["due"]["governed_by"], codes(result)) == ("2012-07-21", "leak", set())


def test_factors_multiply_and_only_two_bear_on_opening():
    flags = dict.fromkeys(("frequent_lifts", "chatter", "vibration", "cyclic_service"), True)
    leak, stuck = steady({**flags, "operating_temperature_k": 540, "operating_pressure_mpa": 5.5})["baselines"]
    assert leak["scale_y"] == approx(15.5 * 0.5 * 0.5 * 0.8 * 0.8 * 0.6 * 0.5)
    assert stuck["scale_y"] == approx(23.9 / 4)


def test_temperature_bands():
    assert [temperature_factor((f + 459.67) / 1.8) for f in (199, 200, 500, 501)] == [1, 0.8, 0.8, 0.6]


def test_a_pilot_valve_in_severe_service_is_due_for_failing_to_open():
    result = steady({"type": "pilot-operated", "service": "severe"})
    assert result["due"]["governed_by"] == "fail-to-open"
    assert result["due"]["age_y"] == approx(3.5 * (0.05 * 3.5 / 1.8) ** 1.25)
    assert "no-operating-conditions" in codes(result)
    assert steady(max_interval_y=1)["due"]["governed_by"] == "max-interval"


def test_the_published_bench_test_example():
    assert updated_scale_y(23.9, 1.8, 5, False, "highly") == approx(13.75, abs=0.01)


def test_a_pass_never_lowers_the_scale_and_a_fail_never_raises_it():
    for age in np.geomspace(0.003, 300, 60):
        for grade in ("fairly", "usually", "highly"):
            assert 0 < updated_scale_y(3.5, 1.8, age, False, grade) <= 3.5
            assert 3.5 <= updated_scale_y(3.5, 1.8, age, True, grade) <= 2 * max(age, 3.5)


def test_a_test_on_the_day_of_an_overhaul_comes_before_it():
    test = {"date": "2015-01-01", "failure": "fail-to-open", "passed": False, "effectiveness": "highly"}
    result = steady(bench_tests=[test], overhauls=["2015-01-01"], as_of="2016-01-01")
    assert result["baselines"][1]["scale_y"] == approx(13.75, abs=0.01)
    assert result["at_y"] == approx(1, abs=0.01)
    assert "failed-test" not in codes(result)
    assert "failed-test" in codes(steady(bench_tests=[test]))


def test_what_the_history_supplies_is_not_applied_again():
    ages = years()
    signals = tones(ages, [(0.8, 6)]), tones(ages, [], 450)
    flagged = VALVE | {"cyclic_service": True, "frequent_lifts": True, "operating_temperature_k": 540}
    result = analyse(ages, *signals, model={}, device=flagged)
    assert result["failure_probability"] == approx(analyse(ages, *signals)["failure_probability"])
    assert analyse(ages, *signals, model={}, device=VALVE | {"chatter": True})["scale_y"] == approx(6.2)


@pytest.mark.parametrize(("pressure", "temperature", "scale"), [(5, 120, 15.5), (5.6, 300, 7.75), (5, 450, 12.4)])
def test_a_steady_history_agrees_with_the_table(pressure, temperature, scale):
    ages = years()
    result = analyse(ages, tones(ages, [], pressure), tones(ages, [], temperature), model={}, device=VALVE)
    assert (result["baselines"][0]["scale_y"], result["acceleration"]) == approx((scale, 1))
    assert result["due"]["governed_by"] == "leak"


def test_a_gentle_history_never_puts_the_date_back():
    ages = years()
    due = analyse(ages, tones(ages, []), model={}, device=VALVE | {"frequent_lifts": True})["due"]
    assert due["age_y"] == due["standard_age_y"] == approx(7.75 * (0.05 * 7.75 / 1.6) ** (1 / 0.6))


def opening(date, passed):
    return {"date": date, "failure": "fail-to-open", "passed": passed, "effectiveness": "highly"}


def test_ten_years_run_from_the_last_passed_opening_test_or_overhaul():
    lasting = {"device": {"service": "mild"}, "hazard_limit_per_y": 5}
    leak_test = opening("2016-01-01", True) | {"failure": "leak"}
    for more, date in [
        ({}, "2020-01-01"),
        ({"bench_tests": [leak_test]}, "2020-01-01"),
        ({"bench_tests": [opening("2014-03-01", True)]}, "2024-02-29"),
        ({"bench_tests": [opening("2014-03-01", True)], "overhauls": ["2015-01-01"]}, "2024-12-31"),
        ({"bench_tests": [opening("2019-01-01", True)], "as_of": "2015-01-01"}, "2020-01-01"),
        ({"max_interval_y": 30}, "2020-01-01"),
    ]:
        due = steady(**lasting, **more)["due"]
        assert (due["date"], due["governed_by"]) == (date, "code-cap")
    assert steady(**lasting, max_interval_y=5)["due"]["date"] == "2015-01-01"
    pump = run("operating-life", {"model": {"scale_y": 40, "shape": 2}})
    assert pump["due"]["age_y"] == approx(40)


def test_a_valve_that_failed_to_open_is_due_until_it_is_overhauled():
    failed = [opening("2011-03-01", False), opening("2011-04-01", True), opening("2011-05-01", False)]
    result = steady({"service": "mild"}, bench_tests=failed[:2], as_of="2011-06-01")
    assert (result["due"]["date"], result["due"]["governed_by"]) == ("2011-03-01", "failed-test")
    assert (result["warnings"][0]["code"], result["outlook"]["probability"][12]) == ("failed-test", 1)
    assert steady(bench_tests=failed, overhauls=["2011-03-01"])["due"]["failed_to_open_on"] == "2011-05-01"
    assert steady(bench_tests=failed, overhauls=["2011-05-01"])["due"]["failed_to_open_on"] is None
    assert steady(bench_tests=[opening("2009-01-01", False)])["due"]["date"] == "2010-01-01"
    assert steady(bench_tests=[failed[0] | {"failure": "leak"}])["due"]["failed_to_open_on"] is None


def test_no_run_of_tests_and_overhauls_passes_the_cap_or_hides_a_failure():
    random = np.random.default_rng(0)
    for _ in range(150):
        days = [str(np.datetime64("2010-01-01") + each) for each in random.integers(0, 40, 6) * 400]
        tests = [opening(day, bool(random.random() < 0.85)) for day in days[:3]]
        tests += [opening(day, True) | {"failure": "leak"} for day in days[:4]]
        overhauls = days[4 : random.integers(4, 7)]
        due = steady({"service": "mild"}, bench_tests=tests, overhauls=overhauls)["due"]["date"]
        proven = max(["2010-01-01", *overhauls, *(test["date"] for test in tests[:3] if test["passed"])])
        assert due <= str(np.datetime64(proven) + 3652)
        for test in tests:
            assert test["passed"] or due <= test["date"] or test["date"] <= max(overhauls, default="")
