import itertools

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import analytics
from analytics.pipeline.alignment import align
from analytics.pipeline.assignment import assign, confidences
from benchmarks.pipeline_simulation import Disturbances, simulate
from tests.analytics.pipeline.lines import WELDS, assess, codes

SPOTS = [(3.0, 180), (26.5, 355), (26.55, 170), (60.0, 90), (95.0, 200), (115.0, 20)]
SAME = [(k, k) for k in range(len(SPOTS))]


def compare(later_welds=WELDS, later_spots=SPOTS, welds=WELDS, spots=SPOTS, date="2015-06-01", **options):
    def run(day, welds_m, places, depth):
        sizes = {"depth_pct": depth, "length_mm": 30, "width_mm": 30}
        anomalies = [{"distance_m": at, "clock_deg": clock, **sizes} for at, clock in places]
        return {"date": day, "welds_m": list(welds_m), "anomalies": anomalies}

    runs = {"earlier": run("2009-06-01", welds, spots, 15), "later": run(date, later_welds, later_spots, 21)}
    return analytics.run("run-comparison", {"outside_diameter_mm": 323.9, "wall_mm": 12.7, **runs, **options})


def found(result):
    return [(one["earlier"], one["later"]) for one in result["matches"]]


def moved(place, clock=lambda degrees: degrees):
    return [place(at) for at in WELDS], [(place(at), clock(degrees) % 360) for at, degrees in SPOTS]


@pytest.mark.parametrize("start", [0, 5, -12.1, 40, 5000])
@pytest.mark.parametrize("stretch", [1, 1.003, 0.98])
def test_the_odometer_may_start_anywhere_and_drift(start, stretch):
    result = compare(*moved(lambda at: start + stretch * at))
    assert (result["welds"]["matched"], found(result), codes(result)) == (len(WELDS), SAME, set())
    assert result["matches"][0]["rate_mm_y"] == pytest.approx(0.06 * 12.7 / 6, rel=0.001)


@pytest.mark.parametrize("offset", [25, -60, 120, 180])
def test_the_clock_offset_is_found(offset):
    result = compare(*moved(lambda at: at, lambda degrees: degrees + offset))
    assert found(result) == SAME
    assert result["clock_offset_deg"] % 360 == pytest.approx(offset % 360, abs=1)


@pytest.mark.parametrize("missing", range(len(WELDS)))
def test_either_run_may_miss_any_weld(missing):
    fewer = np.delete(WELDS, missing).tolist()
    for result in (compare(later_welds=fewer), compare(welds=fewer)):
        assert (result["welds"]["matched"], found(result), result["unaligned"]) == (len(fewer), SAME, [])


def test_a_slipping_wheel_is_not_a_cut_out():
    result = compare(*moved(lambda at: at - np.interp(at, [56.3, 67.1], [0, 1.2])))
    assert (result["welds"]["matched"], found(result), result["unaligned"]) == (len(WELDS), SAME, [])


@pytest.mark.parametrize("new_welds", [[50, 61, 70.2], [52.5, 70], [47, 53, 61, 69, 75]])
@pytest.mark.parametrize("longer", [0, 2.5])
def test_a_defect_in_new_pipe_is_not_the_one_cut_out(new_welds, longer):
    welds, spots = moved(lambda at: at + longer * (at > 79))
    result = compare([*welds[:5], *new_welds, *welds[7:]], spots)
    assert (result["welds"]["matched"], result["new"], result["not_seen_again"]) == (10, [3], [3])
    assert [(one["earlier_from_m"], one["earlier_to_m"]) for one in result["unaligned"]] == [(44, 79.1)]
    assert "unaligned-stretch" in codes(result)


def test_a_run_in_the_other_direction_is_turned_round():
    result = compare(*moved(lambda at: 130 - at, lambda degrees: -degrees))
    assert (result["reversed"], found(result), codes(result)) == (True, SAME, {"reversed-run"})


def test_with_no_welds_defects_match_within_the_tolerance():
    spots = [(at + (3 if at == 60 else 0.4), clock) for at, clock in SPOTS]
    result = compare([], spots, welds=[])
    assert (result["aligned_by"], result["new"], result["not_seen_again"]) == ("distance", [3], [3])
    assert {"no-welds", "matched-by-distance"} <= codes(result)
    assert found(compare([], spots, welds=[], match_tolerance_m=5)) == SAME


def test_runs_of_different_pipe_do_not_match():
    other = 1000 + np.cumsum(np.random.default_rng(0).uniform(8, 13, 12))
    result = compare(other.tolist(), [(1030.0, 180)])
    assert (found(result), result["new"], result["earlier_not_covered"]) == ([], [0], list(range(6)))
    assert "no-overlap" in codes(result)


@pytest.mark.parametrize("joints", [10, 30, 200, 2000])
def test_unrelated_joints_never_align(joints):
    rng = np.random.default_rng(joints)
    for _ in range(5):
        ours, theirs = np.cumsum(rng.uniform(8, 13, (2, joints)), axis=1)
        assert align(ours, theirs + 10**5) is None


def test_runs_that_overlap_in_part_align_where_they_do():
    welds = np.cumsum(np.random.default_rng(2).uniform(8, 13, 900))
    alignment = align(welds[:600], 1.002 * (welds[400:] - welds[400]))
    assert alignment.earlier_m == pytest.approx(welds[400:600])


def test_identical_joints_are_aligned_by_their_defects_with_a_warning():
    welds = 12.0 * np.arange(12)
    result = compare((welds[1:] + 9).tolist(), [(at + 9, clock) for at, clock in SPOTS], welds=welds.tolist())
    assert found(result) == SAME
    assert "alignment-uncertain" in codes(result)


def test_two_runs_on_one_day_match_but_give_no_rate():
    result = compare(date="2009-06-01")
    assert found(result) == SAME and {one["rate_mm_y"] for one in result["matches"]} == {None}
    assert codes(result) == {"same-day-runs"}


def test_a_defect_on_the_far_side_is_another_defect():
    assert found(compare(later_spots=[(3.0, 0)], spots=[(3.0, 180)])) == []


def test_rivals_lower_the_confidence():
    result = compare(later_spots=[*SPOTS, (60.01, 91)])
    assert result["matches"][0]["confidence"] > 0.95
    assert 0.3 < result["matches"][3]["confidence"] < 0.7


def test_an_engineer_can_force_and_forbid():
    rulings = [{"action": "force", "earlier": 0, "later": 5}, {"action": "forbid", "earlier": 3, "later": 3}]
    result = compare(corrections=rulings)
    assert found(result) == [(0, 5), (1, 1), (2, 2), (4, 4)]
    assert result["matches"][0]["forced"]
    with pytest.raises(ValueError, match=r"corrections\.0\.later"):
        compare(corrections=[{"action": "force", "earlier": 0, "later": 6}])


@pytest.mark.parametrize(("seed", "density", "joint_sd"), [(11, 4, 0.03), (12, 1, 0.5), (13, 25, 0.03)])
def test_simulated_lines_are_matched_with_honest_confidence(seed, density, joint_sd):
    line = simulate(3000, seed, defects_per_joint=density, disturbances=Disturbances(joint_sd_m=joint_sd))
    result = assess(*line.data["runs"], segments=line.data["segments"], horizon_y=1)
    matches = result["tables"]["matches"]
    precision, recall = line.score(matches["earlier"], matches["later"])
    assert precision >= 0.97 and recall >= 0.95
    assert np.mean(matches["confidence"]) == pytest.approx(precision, abs=0.015)
    assert result["comparisons"][0]["clock_offset_deg"] == pytest.approx(25, abs=1)
    assert result["comparisons"][0]["unaligned"]


@pytest.mark.parametrize("seed", range(5))
def test_the_assignment_is_as_good_as_a_dense_solver(seed):
    rng = np.random.default_rng(seed)
    gains = np.where(rng.random((60, 50)) < 0.05, rng.uniform(-2, 9, (60, 50)).round(1), 0)
    row, column = np.nonzero(gains)
    chosen = assign(row, column, gains[row, column])
    assert len(set(row[chosen])) == len(set(column[chosen])) == len(chosen)
    best = np.maximum(gains, 0)
    assert gains[row, column][chosen].sum() == pytest.approx(best[linear_sum_assignment(-best)].sum())


def test_confidence_is_exact_where_rivals_form_no_loop():
    row, column, gain = np.array([0, 0, 1, 1]), np.array([0, 1, 1, 2]), np.array([1.0, 2.0, 3.0, -1.0])
    choices = np.array(list(itertools.product([False, True], repeat=4)))
    valid = choices[[len(set(row[one])) == len(set(column[one])) == one.sum() for one in choices]]
    weights = np.exp(valid @ gain)
    assert confidences(row, column, gain) == pytest.approx(weights @ valid / weights.sum())
