import numpy as np
import pytest

from analytics.pipeline import growth
from benchmarks.pipeline_simulation import simulate
from tests.analytics.pipeline.lines import assess, codes, loss, pig_run, rows

PLACES = np.arange(2, 120, 2.0).tolist()


def rates(result):
    return result["tables"]["defects"]["rate_mm_y"]


def test_a_defects_own_rate_is_its_weighted_slope():
    year, depth, sd = np.array([-12, -5, 0, 0.0]), np.array([1, 2.5, 2.7, 3]), np.array([0.5, 1, 0.7, 1])
    slope, error = growth.own_rates(np.array([0, 0, 0, 1]), year, depth, sd, 2)
    fit, covariance = np.polyfit(year[:3], depth[:3], 1, w=1 / sd[:3], cov="unscaled")
    assert (slope[0], error[0]) == pytest.approx((fit[0], np.sqrt(covariance[0, 0])))
    assert np.isnan(slope[1])


def test_the_four_methods_on_two_defects():
    runs = pig_run("2010-01-01", [loss(5, 20), loss(50, 30)]), pig_run("2020-01-01", [loss(5, 40), loss(50, 28)])

    def by(method):
        return rates(assess(*runs, commissioned_on="2000-01-01", growth={"method": method}))

    assert by("own") == pytest.approx([0.254, 0.025], abs=1e-3)
    assert by("depth_over_age") == pytest.approx([0.254, 0.178], abs=1e-3)
    assert by("highest") == pytest.approx([0.254, 0.254], abs=1e-3)
    assert 0.025 < by("local")[1] < by("local")[0] < 0.254


def test_local_rates_are_nearest_the_truth_and_their_errors_are_honest():
    line = simulate(3000, 5, runs=3)
    errors = {}
    for method in ("own", "local"):
        result = assess(**{**line.data, "growth": {"method": method}, "horizon_y": 1})
        defects = result["tables"]["defects"]
        errors[method] = np.array(defects["rate_mm_y"]) - line.rate_mm_y[defects["id"]]
    assert errors["local"].std() < 0.5 * errors["own"].std()
    assert abs(errors["local"].mean()) < 0.01
    assert np.mean(-errors["local"] > 1.645 * np.array(defects["rate_sd_mm_y"])) < 0.06
    scores = {one["method"]: one for one in result["growth"]["backtest"]}
    assert scores["local"]["rms_error_pct"] < scores["own"]["rms_error_pct"]
    assert scores["highest"]["bias_pct"] > 5


def test_the_back_test_knows_nothing_of_the_latest_run():
    runs = [pig_run(f"{year}-01-01", [loss(5, depth)]) for year, depth in ((2000, 10), (2008, 20), (2016, 55))]
    own = next(one for one in assess(*runs)["growth"]["backtest"] if one["method"] == "own")
    assert (own["bias_pct"], own["share_under"]) == pytest.approx((30 - 55, 1))


def test_one_fast_defect_is_not_hidden_by_quiet_neighbours():
    later = [loss(at, 70 if at == 60 else 22) for at in PLACES]
    result = assess(pig_run("2010-01-01", [loss(at) for at in PLACES]), pig_run("2020-01-01", later))
    assert rates(result)[PLACES.index(60)] == pytest.approx(0.5 * 12.7 / 10, rel=0.05)
    assert np.median(rates(result)) < 0.05


def test_a_deep_defect_that_was_not_there_before_is_growing_fast():
    before = [loss(at) for at in PLACES]
    result = assess(pig_run("2015-01-01", before), pig_run("2020-01-01", [*before, loss(121, 65)]))
    assert rates(result)[-1] > 0.8
    assert "deep-new-defect" in codes(result)


def test_depths_that_shrink_do_not_give_an_endless_life():
    runs = [pig_run(day, [loss(at, depth) for at in PLACES]) for day, depth in (("2010-01-01", 26), ("2020-01-01", 20))]
    assumed, by_age = assess(*runs), assess(*runs, commissioned_on="2000-01-01")
    assert set(rates(assumed)) == {0.4} and {"depths-shrink", "rate-assumed"} <= codes(assumed)
    assert set(rates(by_age)) == {0.127} and {"depths-shrink", "rate-from-age"} <= codes(by_age)


def test_each_surface_has_its_own_neighbours():
    def run(day, inside):
        internal = [loss(at, inside, surface="internal") for at in PLACES]
        return pig_run(day, internal + [loss(at + 1, 20, surface="external") for at in PLACES])

    defects = rows(assess(run("2010-01-01", 20), run("2020-01-01", 35)), "defects")
    by_surface = {one["surface"]: one["rate_mm_y"] for one in defects}
    assert by_surface == pytest.approx({"internal": 0.19, "external": 0.025}, abs=0.005)
