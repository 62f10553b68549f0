"""Garg's bleaching unit, against the figures that the paper prints."""

import pytest

from analytics import run
from tests.analytics.availability.reference import BLEACHING

# Table 3: failure rate, repair time, MTBF and reliability. The paper prints 2712.3958 for 2721.3958.
TABLE_3 = {
    (0.15, "membership"): (0.00078845, 2.1162556, 1387.3031, 0.9921490),
    (0.15, "non_membership"): (0.00078836, 2.1129933, 1386.9562, 0.9921499),
    (0.15, "fuzzy"): (0.00078832, 2.1114761, 1386.7954, 0.9921503),
    (0.25, "membership"): (0.00082994, 3.7328473, 1545.0429, 0.9917425),
    (0.25, "non_membership"): (0.00082968, 3.7161699, 1543.8254, 0.9917449),
    (0.25, "fuzzy"): (0.00082956, 3.7083396, 1543.2595, 0.9917461),
    (0.5, "membership"): (0.00102659, 30.128487, 2721.3958, 0.9898218),
    (0.5, "non_membership"): (0.00102556, 29.505969, 2706.8065, 0.9898318),
    (0.5, "fuzzy"): (0.00102508, 29.196251, 2699.9013, 0.9898364),
}
TABLE_4 = {
    (0.9917, 0.000548, 0.9965): (1342.8829, 3124.7517),
    (0.9917, 0.000834, 0.9965): (882.4213, 2054.4338),
    (0.9923, 0.000765, 0.9988): (892.1073, 2074.7841),
    (0.9948, 0.000834, 0.9990): (551.9342, 1283.8820),
}


@pytest.fixture(scope="module")
def result():
    surfaces = [dict(zip(("reliability", "failure_rate_per_h", "availability"), key, strict=True)) for key in TABLE_4]
    return run("availability", {**BLEACHING, "alpha_step": 0.1, "mtbf_surfaces": surfaces})


def test_crisp_indices(result):
    # Its expected failures are printed as 0.00076446, a tenth of what its formula gives.
    printed = [0.0007652, 1.4806586, 1308.3285, 0.0076446, 0.9923772, 0.9988695]
    assert list(result["crisp"].values()) == pytest.approx(printed, rel=1e-5)
    assert result["crisp"]["availability"] == pytest.approx(0.9988695, abs=1e-7)
    assert not result["warnings"]


@pytest.mark.parametrize(("spread", "curve"), TABLE_3)
def test_table_3(result, spread, curve):
    [ours] = [each["centroid"][curve] for each in result["interval"]["by_spread"] if each["spread"] == spread]
    rate, repair, mtbf, reliability = TABLE_3[spread, curve]
    assert ours["failure_rate_per_h"] == pytest.approx(rate, abs=1e-8)
    assert (ours["repair_time_h"], ours["mtbf_h"]) == pytest.approx((repair, mtbf), rel=1e-7)
    assert ours["reliability"] == pytest.approx(reliability, abs=1e-7)


def test_table_4(result):
    for surface, printed in zip(result["sensitivity"]["mtbf_surfaces"], TABLE_4.values(), strict=True):
        assert (surface["low_h"], surface["high_h"]) == pytest.approx(printed, rel=0.01)


def test_table_5_gives_the_order_and_ranges(result):
    assert result["ranking"] == ["washer-1", "washer-2", "filter-1", "filter-2", "tank"]
    washers = result["sensitivity"]["component_surfaces"][0]
    assert washers["failure_rate_per_h"][::14] == pytest.approx([0.00585, 0.01215])
    assert washers["repair_time_h"][::14] == pytest.approx([1.95, 4.05])
    worse = {name: {"failure_rate_per_h": 0.01215, "repair_time_h": 1.95} for name in ["washer-1", "washer-2"]}
    changed = run("availability", {**BLEACHING, "components": BLEACHING["components"] | worse})
    assert washers["availability"][0][-1] == pytest.approx(changed["crisp"]["availability"], rel=1e-12)


def test_the_three_rows_differ_only_through_the_coarse_step():
    centroids = run("availability", BLEACHING)["interval"]["centroid"]
    assert centroids["membership"] == pytest.approx(centroids["fuzzy"], rel=1e-4)
