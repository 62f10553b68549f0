import numpy as np
import pytest

from tests.analytics.thinning.surveys import SHELL, analyse, codes, quiet, reading


def statuses(result):
    return [entry["status"] for entry in result["cmls"]["A"]["history"]]


@pytest.mark.parametrize(
    ("wall", "ut_sd", "status"),
    [(33, 0.25, "used"), (33.1, 0.25, "set-aside"), (33.9, 1, "used"), (34.1, 1, "set-aside"), (3, 0.25, "used")],
)
def test_growth_must_pass_both_limits_to_be_set_aside(wall, ut_sd, status):
    assert statuses(analyse({"A": {2016: 30, 2020: wall}}, ut_sd_mm=ut_sd)) == ["used", status]


def test_a_slipped_decimal_is_passed_over_until_it_is_accepted():
    readings = [reading("A", 2012, 30), reading("A", 2016, 295, id=7), reading("A", 2020, 29)]
    result = analyse(readings)
    assert result["cmls"]["A"]["short_term_mm_y"] == 0.125
    assert [(one["id"], one["index"], one["set_aside"]) for one in result["suspect_readings"]] == [(7, 1, True)]
    readings[1]["accepted"] = True
    assert statuses(analyse(readings)) == ["used"] * 3


def test_a_sudden_loss_is_flagged_and_used():
    result = analyse({"A": {2012: 30, 2016: 29.9, 2020: 24}})
    assert result["cmls"]["A"]["code_rate_mm_y"] == pytest.approx(1.475)
    assert {"sudden-loss", "accelerating"} <= codes(result)
    assert "sudden-loss" not in codes(analyse({"A": {2012: 50, 2016: 48, 2024: 43}}))


def test_a_set_aside_reading_leaves_the_thin_wall_standing():
    result = analyse({"A": {2012: 25, 2016: 19, 2020: 30}})
    assert {"implausible-growth", "below-required-thickness"} <= codes(result)
    assert result["due"]["remaining_life_y"] == 0


def test_a_thin_wall_that_recovers_within_the_limits_is_still_mentioned():
    assert "earlier-below-required" in codes(analyse({"A": {2016: 19.5, 2020: 20.5}}))


def points(year, **walls):
    return [reading("A", year, wall, point=point) for point, wall in walls.items()]


def test_the_thinnest_point_counts_and_a_thicker_one_has_not_grown():
    result = analyse(points(2016, top=30, bottom=24) + points(2020, top=30, bottom=23))
    assert result["cmls"]["A"]["long_term_mm_y"] == 0.25
    assert not result["suspect_readings"]


def test_a_slip_at_the_thinnest_point_does_not_hand_over_to_a_thicker_one():
    result = analyse(points(2016, top=21, bottom=19.5) + points(2020, top=20.9, bottom=190))
    assert result["cmls"]["A"]["last_thickness_mm"] == 19.5
    assert "below-required-thickness" in codes(result)


@pytest.mark.parametrize(("top", "bottom", "wall"), [(19, 190, 19), (210, 19.6, 19.6)])
def test_a_slip_at_one_point_does_not_discard_the_others(top, bottom, wall):
    result = analyse(points(2016, top=21, bottom=19.5) + points(2020, top=top, bottom=bottom))
    assert result["cmls"]["A"]["last_thickness_mm"] == wall
    assert "implausible-growth" in codes(result)


def test_a_slip_in_a_first_reading_is_shown_up_by_the_neighbours():
    assert "far-thicker" in analyse(quiet(3) | {"A": {2020: 195}})["cmls"]["A"]["flags"]


def test_a_slip_far_above_nominal_does_not_enter_the_pool():
    new = SHELL | {"nominal_thickness_mm": 30, "in_service_on": "2000-01-01"}
    result = analyse(quiet(8) | {"A": {2020: 195}}, new)
    assert "above-nominal" in codes(result)
    assert result["predictive_mm_y"] == analyse(quiet(8), new)["predictive_mm_y"]


def test_of_duplicates_the_thinnest_counts():
    result = analyse([reading("A", 2016, 30), reading("A", 2020, 29.5), reading("A", 2020, 29)])
    assert result["cmls"]["A"]["last_thickness_mm"] == 29
    assert "duplicate-reading" in codes(result)


@pytest.mark.parametrize("seed", range(20))
def test_the_wall_in_use_is_never_thicker_than_any_reading_since(seed):
    rng = np.random.default_rng(seed)
    readings = [
        reading("A", year, rng.uniform(18, 24) * rng.choice([1, 1, 1, 10]), point=point, accepted=rng.random() < 0.1)
        for year in range(2008, 2021, 4)
        for point in "abc"
    ]
    cml = analyse(readings)["cmls"]["A"]
    assert cml["last_thickness_mm"] == min(one["thickness_mm"] for one in readings if one["date"] >= cml["last_on"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"thickness_mm": -1}, "thickness_mm: must be greater than 0"),
        ({"thickness_mm": 0}, "thickness_mm: must be greater than 0"),
        ({"thickness_mm": "thin"}, "thickness_mm: must be a number"),
        ({"thickness_mm": float("inf")}, "thickness_mm: must be"),
        ({"date": "2199-01-01"}, "date: 2199-01-01 is in the future"),
        ({"date": "01/02/2020"}, "date: must be a date"),
        ({"date": 2020}, "date: must be a date"),
        ({"cml": " "}, "cml: must not be empty"),
        ({"component": "head"}, "component: head is not among"),
    ],
)
def test_a_bad_reading_names_its_row_and_field(change, message):
    with pytest.raises(ValueError, match=f"readings.1.{message}"):
        analyse([reading("A", 2016, 30), reading("A", 2020, 29) | change])
