import json

import numpy as np
import pytest

import analytics
from benchmarks.pipeline_simulation import simulate
from tests.analytics.pipeline.lines import PIPE, WELDS, assess, codes, loss, pairs, pig_run, rows

DAY = "2020-01-01"


def test_each_gap_is_listed_and_the_rest_is_assessed():
    defects = [loss(3), loss(15, 130), loss(30, None), loss(40, -5), loss(50, 78, length_mm=None), loss(None, 30)]
    result = assess(pig_run(DAY, defects))
    gaps = {(one["id"], one["code"]) for one in rows(result, "unassessed")}
    assert gaps == {(1, "depth-beyond-wall"), (2, "no-depth"), (3, "no-depth"), (4, "no-length"), (5, "no-distance")}
    assert {code for _, code in gaps} | {"impossible-value"} <= codes(result)
    assert (result["answer"]["defects"], result["answer"]["unassessed"]) == (6, 5)
    assert [(one["id"], one["reason"]) for one in rows(result, "digs")] == [(1, "beyond-wall"), (4, "depth")]
    by_id = {one["id"]: one for one in rows(result, "defects")}
    assert by_id[0]["erf"] and by_id[5]["erf"] and by_id[4]["depth_limit_on"] and by_id[4]["leak_probability"]
    assert [by_id[4][name] for name in ("erf", "pressure_limit_on", "burst_probability")] == [None] * 3


def test_runs_of_depths_alone_give_growth_and_a_life():
    def run(day, depth_mm):
        return pig_run(day, [{"kind": "metal_loss", "distance_m": at, "depth_mm": depth_mm} for at in (5, 900)], [])

    result = assess(run("2012-01-01", 2.54), run(DAY, 5.08))
    assert len(pairs(result)) == 2
    assert result["answer"]["first_failure"]["life_y"] == pytest.approx(16, rel=0.01)
    assert result["answer"]["safe_mpa"] is None
    assert {"no-welds", "no-length", "few-rates"} <= codes(result)


def test_offsets_stand_in_for_weld_rows():
    def run(day, start):
        joints = zip(WELDS, np.diff(WELDS).tolist(), strict=False)
        return pig_run(day, [loss(start + at + 2, weld_offset_m=-2, joint_length_m=size) for at, size in joints], [])

    result = assess(run("2012-01-01", 0), run(DAY, 92))
    assert pairs(result) == {("2012", k, "2020", k) for k in range(11)}
    assert result["tables"]["defects"]["weld_offset_m"] == [2] * 11
    assert "welds-inferred" in codes(result)


def test_pipe_that_the_latest_run_missed_is_assessed_from_the_run_before():
    earlier = pig_run("2010-01-01", [loss(3, 30), loss(30, 50), loss(115, 70)])
    result = assess(earlier, pig_run(DAY, [loss(3, 45)], WELDS[:8]))
    assert [(one["run"], one["id"]) for one in rows(result, "defects")] == [("2020", 0), ("2010", 2)]
    assert result["answer"]["first_failure"]["on"] < DAY and result["answer"]["digs_now"] == 1
    assert {"not-covered", "deep-not-seen-again"} <= codes(result)


def test_runs_that_do_not_overlap_are_both_assessed():
    result = assess(pig_run("2010-01-01", [loss(3)]), pig_run(DAY, [loss(5003)], [5000, 5011, 5018, 5031]))
    assert result["tables"]["defects"]["run"] == ["2010", "2020"]
    assert result["tables"]["defects"]["upstream_weld_m"] == [0, 5000]
    assert {"no-overlap", "not-covered"} <= codes(result)


def test_two_runs_on_one_day_pool_their_defects():
    result = assess(pig_run(DAY, [loss(3, 50), loss(30)]), pig_run(DAY, [loss(3, 35), loss(60)], id="other"))
    defects = result["tables"]["defects"]
    assert (defects["distance_m"], defects["depth_pct"]) == ([3, 30, 60], [50, 20, 20])
    assert defects["own_rate_mm_y"] == [None] * 3
    assert "same-day-runs" in codes(result)


@pytest.mark.parametrize("backward", [0, 1, 2])
def test_any_one_of_three_runs_may_go_the_other_way(backward):
    spots = [(3, 60), (30, 200), (95, 300)]
    runs = [pig_run(f"{year}-01-01", [loss(at, 20, clock) for at, clock in spots]) for year in (2000, 2010, 2020)]
    turned = [loss(200 - at - 0.04, 20, 360 - clock) for at, clock in spots]
    runs[backward] = pig_run(runs[backward]["date"], turned, [200 - at for at in WELDS])
    result = assess(*runs)
    assert [run["reversed"] for run in result["runs"]] == [index == backward for index in range(3)]
    defects = rows(result, "defects")
    assert [(one["distance_m"], one["clock_deg"], one["sightings"]) for one in defects] == [(*at, 3) for at in spots]


def test_a_run_with_no_metal_loss():
    result = assess(pig_run(DAY, []))
    assert (result["answer"]["first_failure"], codes(result)) == (None, {"no-metal-loss"})


@pytest.mark.parametrize(
    ("change", "field"),
    [
        (lambda data: data["runs"][0]["features"]["depth_pct"].pop(), "runs.0.features.depth_pct"),
        (lambda data: data["runs"][0]["features"]["id"].__setitem__(0, 1), "runs.0.features.id"),
        (lambda data: data["runs"][0]["features"]["distance_m"].__setitem__(2, "x"), "runs.0.features.distance_m.2"),
        (lambda data: data["runs"].append(data["runs"][0]), "runs: the id 2020"),
        (lambda data: data.update(commissioned_on="2021-01-01"), "runs.0.date"),
        (lambda data: data.update(repairs=[{"from_m": 1}]), "repairs.0.from_m"),
        (lambda data: data.update(study={"zones": ["2"]}), "study.zones"),
        (lambda data: data.update(method="dnv", segments=[PIPE | {"uts_mpa": None}]), "segments.0.uts_mpa"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(change, field):
    data = {"segments": [PIPE], "runs": [pig_run(DAY, [loss(3)])]}
    change(data)
    with pytest.raises(ValueError, match=field):
        analytics.validate("pipeline", data)


def spoil(features, rng):
    size = len(features["id"])
    keep = rng.choice([0, 2, size, size, size])
    features = {name: values[:keep] for name, values in features.items()}
    for name in ("distance_m", "clock_deg", "depth_pct", "length_mm", "width_mm"):
        share = rng.choice([0, 0, 0.2, 1])
        features[name] = [
            rng.choice([None, 0, -5, 130, 1e7]) if rng.random() < share else one for one in features[name]
        ]
    kinds = ["cluster", "repair", "repair_start", "repair_end", "dent", "other"]
    return features | {"kind": [str(rng.choice(kinds)) if rng.random() < 0.1 else one for one in features["kind"]]}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(40))
def test_no_defect_is_dropped_however_bad_the_tally(seed):
    rng = np.random.default_rng(seed)
    data = simulate(80, seed, runs=3, interval_y=rng.choice([0, 5, 5])).data
    for run in data["runs"]:
        run["features"] = spoil(run["features"], rng)
    method = str(rng.choice(["b31g", "b31g_1991", "modified_b31g", "effective_area", "dnv", "dnv_part_a"]))
    result = assess(**data, method=method, growth={"method": str(rng.choice(["local", "own", "highest"]))})
    json.dumps(result, allow_nan=False)
    given = {
        (run["id"], key)
        for run in data["runs"]
        for key, kind in zip(run["features"]["id"], run["features"]["kind"], strict=True)
        if kind in ("metal_loss", "cluster")
    }
    assert {(one["run"], one["id"]) for one in rows(result, "sightings")} == given
    defects, explained = rows(result, "defects"), set(result["tables"]["unassessed"]["defect"])
    assert {one for one in given if one[0] == "2"} <= {(one["run"], one["id"]) for one in defects}
    assert all(
        one["safe_mpa"] is not None or row in explained for row, one in enumerate(defects) if one["status"] == "active"
    )
    assert "not-computable" not in codes(result)
