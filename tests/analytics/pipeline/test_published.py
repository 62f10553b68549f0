"""Against the thesis of Mohammad Noor (2013), a vendor's own figures, and full-scale burst tests."""

import pytest

import analytics
from benchmarks import pipeline_data
from benchmarks.pipeline import burst_ratios, vendor_gap_pct
from tests.analytics.pipeline.lines import assess, codes, loss, pig_run


def test_the_lives_of_pipeline_a():
    result = analytics.run("pipeline", pipeline_data.pipeline_a(tracked=True))
    study = result["study"]
    lives = {one["key"]: one["life_y"] for one in study["lives"]}
    assert (study["pf"]["defects"], study["pf"]["mean_interval_y"]) == pytest.approx((3, 77.2), abs=0.05)
    expected = {"first_failure": 7.54, "pf": 55.5, "pf_thesis": 44.6, "degradation": 30.6, "operator": 35}
    assert lives == pytest.approx(expected, abs=0.1)
    assert result["answer"]["first_failure"]["defect"]["distance_m"] == 621.62
    assert study["degradation"]["pf_interval"]["mean"] == pytest.approx(study["pf"]["mean_interval_y"], abs=0.01)
    assert len(study["degradation"]["ranking"]) == 4


def test_the_weibull_of_the_503_listed_defects():
    study = analytics.run("pipeline", pipeline_data.pipeline_a(tracked=False))["study"]
    fit = study["life"]["fits"]["weibull"]
    assert (study["defects"], len(study["life"]["fits"])) == (503, 6)
    assert (fit["shape"], fit["scale"], fit["mean_life"]) == pytest.approx((14.75, 31.7, 30.6), abs=0.05)


def test_the_filters_choose_the_study_and_leave_the_dig_list_alone():
    defects = [
        loss(60, 30, surface="internal"),
        loss(3, 30, surface="internal"),
        loss(62, 30, surface="external"),
        loss(64, 30, length_mm=20, width_mm=20, surface="internal"),
        loss(66, 85, surface="internal"),
    ]
    study = {"surface": "internal", "classes": ["GENE"], "zones": ["2"], "min_depth_pct": 10, "max_depth_pct": 80}
    result = assess(pig_run("2020-01-01", defects), zones=[{"name": "2", "from_m": 50}], study=study)
    assert (result["study"]["defects"], result["answer"]["digs_now"]) == (1, 1)
    assert "no-life-fit" in codes(result)


def test_the_24_inch_line(reference_data):
    tallies = pipeline_data.line_tallies(reference_data)
    assert vendor_gap_pct(tallies["2022"]) <= 0.75 and vendor_gap_pct(tallies["2015"]) <= 0.15
    result = analytics.run("pipeline", pipeline_data.line_24in(tallies))
    assert [run["welds"] for run in result["runs"]] == [1603, 1607, 1619]
    assert all(one["welds"]["share"] > 0.99 for one in result["comparisons"])
    assert result["growth"]["backtest"][0]["method"] == "local"


def test_runs_with_no_weld_rows_whose_depths_shrink(reference_data):
    result = analytics.run("pipeline", pipeline_data.mendeley(reference_data))
    assert {"welds-inferred", "depths-shrink", "rate-assumed"} <= codes(result)
    assert all(one["share_matched"] > 0.8 for one in result["comparisons"])


@pytest.mark.parametrize(("method", "mean", "above"), [("b31g", 0.68, 0), ("modified_b31g", 0.82, 15)])
def test_full_scale_bursts(reference_data, method, mean, above):
    ratios = burst_ratios(reference_data, method)
    assert (ratios.mean(), (ratios > 1).sum()) == pytest.approx((mean, above), abs=0.005)
