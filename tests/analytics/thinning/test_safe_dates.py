"""Each rule that keeps a date from being late, or an alarm from sounding. The shell needs 20 mm."""

import datetime as dt

import pytest

from analytics.thinning.inputs import Component
from analytics.thinning.required import required_wall
from tests.analytics.thinning.surveys import MATERIAL, SHELL, analyse, codes, quiet, reading

NEW = SHELL | {"nominal_thickness_mm": 30, "in_service_on": "2000-01-01"}
PIPE = {"name": "shell", "shape": "pipe", **MATERIAL}


def points(**histories):
    return [reading("A", when, wall, point=name) for name, walls in histories.items() for when, wall in walls.items()]


def cml_a(walls, component=SHELL, **options):
    return analyse(walls, component, **{"ut_sd_mm": 0.1} | options)["cmls"]["A"]


def test_a_fast_point_governs_and_the_thinnest_sets_the_pressure():
    result = analyse(points(slow={2012: 23, 2020: 22.9}, fast={2012: 32, 2020: 24}), ut_sd_mm=0.1)
    cml = result["cmls"]["A"]
    assert (cml["governing_point"], cml["code_life_y"], cml["last_thickness_mm"]) == ("fast", pytest.approx(4), 22.9)
    assert result["equipment"]["maop_mpa"] == pytest.approx(2290 / (988 + 0.6 * 22.9))
    assert result["observed"]["rates_mm_y"] == pytest.approx([1])


def test_where_no_names_match_the_thinnest_are_compared():
    cml = cml_a(points(top={2012: 25}, bottom={2012: 28}, north={2020: 27}, south={2020: 24}))
    assert (cml["code_rate_mm_y"], cml["last_on"], cml["flags"]) == (0.125, "2020-01-01", [])


@pytest.mark.parametrize(("skipped", "ends"), [({2012: 24, 2016: 23}, 2028), ({2012: 36, 2016: 30}, 2022)])
def test_a_skipped_point_stands_if_it_was_the_thinnest_or_ends_first(skipped, ends):
    cml = cml_a(points(read={2012: 28.2, 2016: 28.1, 2020: 28}, skipped=skipped))
    assert (cml["governing_point"], cml["life_from"], cml["flags"]) == ("skipped", "2016-01-01", ["point-not-reread"])
    assert 2016 + int(cml["code_life_y"] + 1e-9) == ends


def test_a_skipped_point_that_does_not_matter_holds_nothing_back():
    cml = cml_a(points(read={2012: 28.2, 2016: 28.1, 2020: 28}, skipped={2012: 35, 2016: 35}))
    assert (cml["due_on"], cml["flags"]) == ("2029-12-31", [])


def test_points_read_on_different_days_of_one_campaign_have_not_grown_or_fallen():
    result = analyse(points(a={2012: 30, 2020: 29.2}, b={"2012-01-02": 24, "2020-01-02": 23.2}, c={"2012-01-03": 36}))
    assert not result["suspect_readings"]
    assert result["observed"]["rates_mm_y"] == pytest.approx([0.1])


def test_an_unnamed_check_does_not_replace_a_fast_point():
    readings = [*points(slow={2012: 23, 2020: 22.9}, fast={2012: 32, 2020: 24}), reading("A", "2020-01-03", 22.9)]
    assert cml_a(readings)["code_life_y"] == pytest.approx(4)


@pytest.mark.parametrize(
    ("later", "more", "rate", "source"),
    [
        ({}, {}, 1, "old-metal"),
        ({2017: 29.9}, {}, 1, "old-metal"),
        ({2017: 28}, {}, 2, "readings"),
        ({2020: 29.6}, {}, 0.1, "readings"),
        ({}, {"upgraded": True}, None, None),
    ],
)
def test_the_old_metals_rate_stands_while_the_record_is_young(later, more, rate, source):
    cml = cml_a({"A": {2008: 30, 2012: 26, 2016: 30, **later}}, SHELL | {"renewed_on": "2016-01-01"} | more)
    assert (cml["code_rate_mm_y"], cml["code_rate_from"]) == (rate and pytest.approx(rate, rel=0.01), source)
    assert ("rate-from-before-renewal" in cml["flags"]) == (source == "old-metal")


def test_of_two_old_metals_the_later_gives_the_rate():
    twice = SHELL | {"renewed_on": "2020-01-01", "earlier_renewals": [{"on": "2012-01-01"}]}
    assert cml_a({"A": {2000: 30, 2008: 26, 2012: 30, 2016: 22, 2020: 30}}, twice)["code_rate_mm_y"] == 2


def back_to_new(count=3, accepted=False, later=()):
    history = [(2008, 30), (2012, 28.5), (2016, 30), *later]
    return [reading(f"C{n}", year, wall, accepted=accepted) for n in range(count) for year, wall in history]


def test_a_component_back_at_its_first_walls_is_set_aside_until_someone_decides():
    result = analyse(back_to_new(later=[(2020, 29.2)]), ut_sd_mm=0.1)
    assert [(one["code"], one["set_aside"]) for one in result["suspect_readings"]] == [("possible-renewal", True)] * 6
    assert result["cmls"]["C0"]["code_rate_mm_y"] == 0.375
    for readings, component in (
        (back_to_new(accepted=True), SHELL),
        (back_to_new(), SHELL | {"renewed_on": "2015-01-01"}),
        (back_to_new(count=2), SHELL),
    ):
        assert analyse(readings, component, ut_sd_mm=0.1)["cmls"]["C0"]["last_on"] == "2016-01-01"


@pytest.mark.parametrize("check", [{}, {"2020-04-02": 28.6}, {"2020-05-10": 28.6}])
def test_a_recent_upset_gives_the_short_term_rate_even_after_a_check(check):
    cml = cml_a({"A": {2012: 30, 2020: 29.6, "2020-04-01": 28.6, **check}})
    days = (dt.date.fromisoformat(cml["last_on"]) - dt.date(2020, 1, 1)).days
    assert cml["short_term_mm_y"] == pytest.approx(365.25 / days)
    assert "sudden-loss" in cml["flags"]


@pytest.mark.parametrize(("again", "wall"), [("2020-01-02", 25), ("2020-05-01", 25.6), ("2021-06-01", 26)])
def test_a_check_does_not_forget_the_loss_since_new(again, wall):
    cml = cml_a({"A": {2020: 26, again: wall}}, NEW)
    years = (dt.date.fromisoformat(again) - dt.date(2000, 1, 1)).days / 365.25
    assert (cml["baseline"], cml["code_rate_mm_y"]) == ("nominal", pytest.approx((30 - wall) / years))


@pytest.mark.parametrize(("wall", "has_rate"), [(26, False), (25.9, True)])
def test_mill_tolerance_is_no_corrosion(wall, has_rate):
    assert (cml_a({"A": {"2000-03-01": wall}}, NEW)["code_rate_mm_y"] is not None) == has_rate


def test_the_last_reading_in_store_counts_from_the_day_in_service():
    cml = cml_a({"A": {1988: 31, 1992: 30, 2004: 29}}, SHELL | {"in_service_on": "2000-01-01"})
    assert (cml["long_term_mm_y"], cml["baseline_on"], cml["flags"]) == (0.25, "2000-01-01", ["before-service"])


@pytest.mark.parametrize(
    ("design", "wall", "basis"),
    [
        (SHELL | {"required_thickness_mm": 12}, 20, "formula"),
        (SHELL | {"required_thickness_mm": 12, "required_by_assessment": True}, 12, "assessment"),
        (SHELL | {"outside_diameter_mm": 2036}, 2 * 1018 / 100.8, "formula"),
        (SHELL | {"shape": "ellipsoidal-head", "k_factor": 0.7, "head_depth_mm": 494}, 3952 / 199.6, "formula"),
        (PIPE | {"outside_diameter_mm": 2.375 * 25.4}, 1.8, "structural"),
        (PIPE | {"outside_diameter_mm": 73}, 2.0, "structural"),
        (PIPE | {"outside_diameter_mm": 141.3}, 2.8, "structural"),
        (PIPE | {"outside_diameter_mm": 508, "design_pressure_mpa": None}, 3.1, "structural"),
        (PIPE | {"outside_diameter_mm": 73, "required_thickness_mm": 1}, 1, "own"),
    ],
)
def test_the_required_wall(design, wall, basis):
    assert required_wall(Component.parse(design))[:2] == (pytest.approx(wall), basis)


@pytest.mark.parametrize("nominal", [23, 27])
def test_an_unread_component_is_estimated_and_never_called_too_thin(nominal):
    boot = NEW | {"name": "boot", "nominal_thickness_mm": nominal}
    result = analyse(quiet(12, rate=0.2, noise=0.05), components=[SHELL, boot], ut_sd_mm=0.05)
    estimate, due = result["components"]["boot"]["estimate"], result["due"]
    assert estimate["wall_mm"] == pytest.approx(nominal - 20 * result["predictive_mm_y"]["p80"])
    assert (due["component"], due["cml"], due["complete"]) == ("boot", None, False)
    assert due["date"] <= estimate["end_of_life_on"] == due["end_of_life_on"]
    assert "below-required-thickness" not in codes(result)


@pytest.mark.parametrize(("last", "due"), [(29, "2029-12-31"), (10, "2021-12-31")])
def test_with_no_required_wall_the_cap_holds_and_so_does_the_time_to_a_hole(last, due):
    result = analyse({"A": {2012: 30, 2020: last}}, {"name": "shell"}, equipment_type="vessel")
    assert (result["due"]["date"], result["due"]["complete"], result["code"]["life_y"]) == (due, False, None)


@pytest.mark.parametrize(("others", "cap"), [([], 10), ([{"name": "skirt"}], 10), ([PIPE | {"name": "drain"}], 5)])
def test_equipment_with_no_class_is_a_vessel_only_without_pipe(others, cap):
    assert analyse({"A": {2020: 30}}, components=[SHELL, *others])["code"]["max_interval_y"] == cap


@pytest.mark.parametrize(("years", "proven"), [((2008, 2012, 2016, 2020), True), ((2008, 2016, 2020), False)])
def test_a_cml_that_has_shown_its_rate_is_forecast_at_it(years, proven):
    cml = cml_a(quiet(12, rate=0.3, years=years, noise=0.1) | {"A": dict.fromkeys(years, 21)})
    assert (cml["bayesian_rate_mm_y"] < 0.1) == proven


def test_a_loss_is_sudden_only_against_a_trend():
    steady = {f"C{n}": {2008: 30, 2020: 25} for n in range(3)}
    assert "sudden-loss" not in codes(analyse(steady)) | codes(analyse({"A": {2008: 30, 2020: 21}}))
    assert "sudden-loss" in cml_a(steady | {"A": {2008: 30, 2020: 21}})["flags"]


def sensor(*walls):
    return {"A": {str(dt.date(2020, 1, 1) + dt.timedelta(days)): wall for days, wall in enumerate(walls)}}


@pytest.mark.parametrize("low", [15, 27.1])
def test_a_spike_is_one_suspect(low):
    result = analyse(sensor(30, 30, low, 30, 30, 30, 30), ut_sd_mm=0.02)
    assert [(one["code"], one["index"]) for one in result["suspect_readings"]] == [("spike", 2)]
    assert ("earlier-below-required" in codes(result)) == (low < 20)
    assert result["cmls"]["A"]["last_on"] == "2020-01-07"


@pytest.mark.parametrize("after", [(30, 30), (30, 15, 30), (15, 15, 15)])
def test_no_other_loss_is_set_aside(after):
    assert "below-required-thickness" in cml_a(sensor(30, 30, 15, *after), ut_sd_mm=0.02)["flags"]


def test_a_retired_cml_keeps_its_history_and_sets_no_date():
    gone = [{"component": "gone", "cml": "B", "retired_on": "2013-01-01"}]
    readings = [reading("A", 2016, 30), reading("A", 2020, 29.9), reading("B", 2004, 19, component="gone")]
    result = analyse(readings, components=[SHELL, NEW | {"name": "gone"}], cmls=gone)
    assert (result["due"]["cml"], result["due"]["complete"], result["ranking"]) == ("A", True, ["A", "B"])
    assert (result["cmls"]["B"]["last_thickness_mm"], result["cmls"]["B"]["due_on"]) == (19, None)
    assert not codes(result) & {"below-required-thickness", "unread-component"}


def test_the_callers_warnings_come_first():
    notice = {"code": "prior-fallback", "message": "The default stands in."}
    assert analyse({"A": {2020: 19}}, notices=[notice])["warnings"][0] == notice
