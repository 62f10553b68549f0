import datetime as dt

import pytest
from scipy.optimize import brentq

from analytics.pipeline.results import PipelineResult
from analytics.pipeline.what_if import repair
from tests.analytics.pipeline.lines import PIPE, WELDS, assess, codes, loss, pairs, pig_run, plain_modified_b31g, rows

DAY = "2020-01-01"
# With one run and no age, every defect grows at the fallback rate: 2% of this wall a year.
GROWTH = {"fallback_rate_mm_y": 0.254}
HIGH = [PIPE | {"maop_mpa": 17.0}]


def years(day):
    return (dt.date.fromisoformat(day) - dt.date.fromisoformat(DAY)).days / 365.25


def one_run(defects, **options):
    return assess(pig_run(DAY, defects), growth=GROWTH, **options)


def test_a_defects_pressure_and_dates():
    result = one_run([loss(30, 30, length_mm=300)], segments=HIGH)
    PipelineResult.model_validate(result)
    defect, answer = rows(result, "defects")[0], result["answer"]
    failure = plain_modified_b31g(0.3, 300)
    critical = brentq(lambda depth: 0.72 * plain_modified_b31g(depth, 300) - 17, 0, 0.8)
    assert (defect["failure_mpa"], defect["erf"]) == pytest.approx((failure, 17 / 0.72 / failure), abs=1e-3)
    assert years(defect["depth_limit_on"]) == pytest.approx(25, abs=0.01)
    assert years(defect["pressure_limit_on"]) == pytest.approx((critical - 0.3) / 0.02, abs=0.01)
    assert (answer["first_failure"]["on"], answer["first_failure"]["limit"]) == (
        defect["pressure_limit_on"],
        "pressure",
    )
    assert (defect["upstream_weld_m"], defect["weld_offset_m"]) == (23.5, 6.5)
    assert result["pressure_trend"]["safe_mpa"][10] == pytest.approx(0.72 * plain_modified_b31g(0.5, 300), abs=1e-3)
    curve = result["charts"]["erf_curves"][0]
    assert 0.72 * plain_modified_b31g(curve["depth_pct"][-1] / 100, curve["length_mm"][-1]) == pytest.approx(
        17, abs=0.01
    )


def test_the_dig_list_groups_by_joint_soonest_first():
    defects = [
        loss(3, 73),
        loss(5, 20),
        loss(15, 40, length_mm=2000),
        loss(25, 66, length_mm=900),
        loss(40, 84),
        loss(41, 76),
        loss(50, 10),
    ]
    result = one_run(defects, segments=HIGH)
    digs = rows(result, "digs")
    assert [(one["id"], one["urgency"], one["reason"], one["defects"]) for one in digs] == [
        (4, "immediate", "beyond-depth-limit", 2),
        (3, "immediate", "failure-pressure", 1),
        (2, "scheduled", "erf", 1),
        (0, "scheduled", "depth", 1),
    ]
    assert years(digs[3]["due_on"]) == pytest.approx(3.5, abs=0.01)
    assert (digs[3]["from_m"], digs[3]["to_m"], digs[3]["upstream_weld_m"]) == (3, 5.04, 0)
    assert (result["answer"]["digs_now"], result["answer"]["digs_scheduled"], result["answer"]["safe_mpa"]) == (2, 2, 0)
    assert result["answer"]["first_failure_after_digs"]["defect"]["id"] == 6


@pytest.mark.parametrize(
    ("options", "urgencies"),
    [
        ({}, []),
        ({"dig_rules": {"immediate_depth_pct": 60}}, ["immediate"]),
        ({"dig_rules": {"scheduled_depth_pct": 65}}, ["scheduled"]),
        ({"dig_rules": {"scheduled_erf": 0.4}}, ["scheduled"]),
        ({"dig_rules": {"immediate_pressure_ratio": 4}}, ["immediate"]),
        ({"dig_rules": {"next_run_on": "2031-01-01"}}, ["scheduled"]),
        ({"as_of": "2031-01-01"}, ["immediate"]),
    ],
)
def test_the_rules_can_be_edited(options, urgencies):
    assert one_run([loss(3, 60)], **options)["tables"]["digs"]["urgency"] == urgencies


@pytest.mark.parametrize(("depth", "due_y"), [(20, 5), (64, 4)])
def test_the_next_run_is_due_at_half_the_life_or_the_longest_interval(depth, due_y):
    assert years(one_run([loss(3, depth)])["answer"]["next_run_due_on"]) == pytest.approx(due_y, abs=0.01)


def test_what_if_foretells_the_result_of_recording_the_repair():
    defects = [loss(3, 45, length_mm=900), loss(5, 30), loss(15, 38, length_mm=900), loss(50, 20, length_mm=400)]
    before = one_run(defects, segments=HIGH)
    for chosen in ([1], [2], [1, 2]):
        digs = [dig for dig in rows(before, "digs") if dig["number"] in chosen]
        repairs = [{"from_m": dig["from_m"], "to_m": dig["to_m"], "date": "2020-06-01"} for dig in digs]
        after, gain = one_run(defects, segments=HIGH, repairs=repairs), repair(before["what_if"], chosen)
        assert gain.after.first_failure_on.isoformat() == after["answer"]["first_failure"]["on"]
        assert gain.after.safe_mpa == after["pressure_trend"]["safe_mpa"]
        assert gain.after.probability == pytest.approx(after["probability"]["total"], rel=0.002)
        assert gain.pressure_gained_mpa == pytest.approx(after["answer"]["safe_mpa"] - before["answer"]["safe_mpa"])
    assert gain.life_gained_y > 5
    assert before["pressure_trend"]["safe_after_digs_mpa"] == after["pressure_trend"]["safe_mpa"]


def test_metal_loss_under_a_sleeve_is_shown_but_not_dug():
    def edge(kind, at):
        return {"kind": f"repair_{kind}", "distance_m": at}

    features = [loss(3, 85), loss(3.98, 85), loss(60, 85), edge("start", 2), edge("end", 4), edge("start", 50)]
    result = one_run([*features, edge("end", 110), {"kind": "dent", "distance_m": 70, "depth_pct": 90}])
    assert result["tables"]["defects"]["status"] == ["repaired", "active", "active"]
    assert {"partly-repaired", "sleeve-without-end", "dents-not-assessed"} <= codes(result)


@pytest.mark.parametrize(
    ("recorded", "status"),
    [
        ({"features": [0]}, "repaired"),
        ({"run": "2010", "features": [0]}, "repaired"),
        ({"run": "2010", "from_m": 2, "to_m": 4}, "repaired"),
        ({"from_m": 2, "to_m": 4}, "active"),
        ({"features": [0], "kind": "recoat"}, "active"),
        ({"features": [0], "date": "2030-01-01"}, "active"),
        ({"from_m": 22, "to_m": 24, "kind": "cut_out", "date": "2021-01-01"}, "repaired"),
        ({"from_m": 22, "to_m": 24, "kind": "cut_out", "date": "2015-01-01"}, "active"),
    ],
)
def test_recorded_repairs(recorded, status):
    runs = pig_run("2010-01-01", [loss(3)]), pig_run(DAY, [loss(23)], [at + 20 for at in WELDS])
    assert assess(*runs, repairs=[recorded], as_of="2022-01-01")["tables"]["defects"]["status"] == [status]


@pytest.mark.parametrize(
    ("rule", "along_mm", "around_mm", "joined"),
    [
        *[("3t", 38, 38, True), ("3t", 40, 0, False), ("3t", 0, 40, False), ("6t", 76, 76, True)],
        *[("1in_6t", 25, 76, True), ("1in_6t", 27, 0, False), ("none", 0, 0, False)],
    ],
)
def test_neighbours_interact_across_twelve_o_clock(rule, along_mm, around_mm, joined):
    clock = 355 + (40 + around_mm) / (3.14159265 * 323.9) * 360
    defects = [loss(3, 30, 355, 100), loss(3.1 + along_mm / 1000, 50, clock % 360, 100)]
    result = one_run(defects, interaction=rule)
    length = 200 + along_mm if joined else 100
    assert rows(result, "defects")[1]["failure_mpa"] == pytest.approx(plain_modified_b31g(0.5, length), abs=1e-3)
    assert rows(result, "defects")[1]["modified_b31g_mpa"] == pytest.approx(plain_modified_b31g(0.5, 100), abs=1e-3)
    boxes = [(one["length_mm"], one["width_mm"], one["depth_pct"]) for one in rows(result, "clusters")]
    assert boxes == ([(length, 80 + around_mm, 50)] if joined else [])


def test_a_vendors_cluster_and_its_members_count_once():
    listed = [loss(3, 50, length_mm=500, width_mm=90, kind="cluster"), loss(3, 50), loss(3.4, 30)]
    result = one_run([*listed, loss(30, 50, length_mm=500, kind="cluster")], interaction="none")
    assert result["tables"]["defects"]["status"] == ["duplicate", "active", "active", "active"]
    assert result["answer"]["defects"] == 3
    assert rows(result, "defects")[1]["failure_mpa"] == pytest.approx(plain_modified_b31g(0.5, 500), abs=1e-3)


def test_a_defect_takes_the_segment_of_its_place_and_wall():
    thick = PIPE | {"wall_mm": 20, "smys_mpa": 300}
    segments = [PIPE | {"to_m": 50}, thick | {"to_m": 50}, PIPE | {"from_m": 50, "to_m": 100, "maop_mpa": 5}]
    result = one_run([loss(3), loss(9, wall_mm=20), loss(60), loss(110)], segments=segments)
    defects = result["tables"]["defects"]
    assert (defects["wall_mm"], defects["maop_mpa"]) == ([12.7, 20, 12.7, 12.7], [10.21, 10.21, 5, 5])
    assert defects["failure_mpa"][1] == pytest.approx(plain_modified_b31g(0.2, 40, 323.9, 20, 300), abs=1e-3)
    assert "outside-segments" in codes(result)


def test_effective_area_uses_a_profile_where_there_is_one():
    profile = [[0, 0], [100, 1], [150, 6.35], [200, 1], [400, 0]]
    run = pig_run(DAY, [loss(3, 50, length_mm=400), loss(30, 50, length_mm=400)], profiles_mm={"0": profile})
    result = assess(run, method="effective_area")
    with_profile, without = result["tables"]["defects"]["failure_mpa"]
    assert with_profile == pytest.approx(plain_modified_b31g(3.675 / 12.7 / 0.85, 100), abs=1e-3)
    assert without == pytest.approx(plain_modified_b31g(0.5, 400), abs=1e-3)
    assert "no-profile" in codes(result)


def three_runs():
    places = {"2000-01-01": [3, 30, 60], "2010-01-01": [3, 60, 95], DAY: [3, 30, 95, 100]}
    return [pig_run(day, [loss(at) for at in own]) for day, own in places.items()]


def test_matches_chain_across_a_run_that_missed_the_defect():
    result = assess(*reversed(three_runs()))
    assert ("2000", 1, "2020", 1) in pairs(result)
    assert result["tables"]["defects"]["sightings"] == [3, 2, 2, 1]
    seen = result["tables"]["sightings"]
    assert seen["chain"] == [0, 1, 4, 0, 4, 2, 0, 1, 2, 3]
    assert seen["state"][3:] == ["matched", "matched", "new", "matched", "matched", "matched", "new"]
    assert seen["seen_again"][3:7] == [True, False, True, None]


def test_corrections_hold_across_any_two_runs():
    def ruling(action, *pair):
        return {"action": action, **dict(zip(("earlier_run", "earlier", "later_run", "later"), pair, strict=True))}

    forced = assess(
        *three_runs(), corrections=[ruling("force", "2010", 1, "2020", 3), ruling("force", "2010", 9, "2020", 0)]
    )
    assert ("2010", 1, "2020", 3) in pairs(forced) and "correction-ignored" in codes(forced)
    for pair in (("2000", 0, "2020", 0), ("2010", 0, "2020", 0)):
        result = assess(*three_runs(), corrections=[ruling("forbid", *pair)])
        chain = {(one["run"], one["id"]): one["chain"] for one in rows(result, "sightings")}
        assert chain[pair[:2]] != chain[pair[2:]]
    skipping = assess(*three_runs(), corrections=[ruling("force", "2000", 0, "2020", 0)])
    assert rows(skipping, "defects")[0]["sightings"] == 3
    crossing = assess(*three_runs(), corrections=[ruling("force", "2000", 0, "2020", 3)])
    assert crossing["tables"]["defects"]["sightings"] == [2, 2, 2, 2]


@pytest.mark.parametrize("method", ["local", "highest"])
def test_a_repair_after_the_run_leaves_its_growth_as_evidence(method):
    runs = pig_run("2010-01-01", [loss(3, 15), loss(15, 15)]), pig_run(DAY, [loss(3, 70), loss(15, 25)])

    def neighbours_rate(*dates):
        repairs = [{"from_m": 2, "to_m": 4, "date": date} for date in dates]
        result = assess(*runs, repairs=repairs, as_of="2022-01-01", growth={"method": method})
        return result["tables"]["defects"]["rate_mm_y"][1]

    assert neighbours_rate("2021-01-01") == neighbours_rate() > neighbours_rate("2015-01-01")
