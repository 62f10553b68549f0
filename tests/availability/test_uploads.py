import csv

import pytest
from django.core.files.base import ContentFile

from integrity.analyses.models import Analysis
from integrity.assets.models import Equipment
from integrity.availability.models import System
from integrity.uploads import steps
from tests.support.records import charts_in, run_queued

LOG = """Tag,Failed at,Restored at
Tank,2023-02-01 00:00,2023-02-01 10:00
tank,2023-06-01 12:00,2023-06-02 02:00
Pump,2023-12-31 20:00,2024-01-01 06:00
"""
YEAR = {"log_start": "2023-01-01", "log_end": "2023-12-31"}


@pytest.fixture
def step(user):
    def take(action, upload):
        action(user, upload)
        run_queued()
        upload.refresh_from_db()
        return upload

    return take


@pytest.fixture
def preview(user, step):
    def start(kind, content, target=None, **answers):
        file = ContentFile(content.encode() if isinstance(content, str) else content, "file")
        return step(lambda *_: None, steps.start(user, kind, file, target, answers))

    return start


@pytest.fixture
def save(preview, step):
    def commit(*args, **answers):
        upload = preview(*args, **answers)
        assert upload.state == "ready", (upload.error, upload.preview)
        assert step(steps.commit, upload).state == "committed", upload.error
        return upload

    return commit


def counts(upload):
    return [(each["added"], each["changed"], each["skipped"]) for each in upload.preview["changes"]]


def problems(upload):
    return {each["row"]: each["message"] for each in upload.preview["problems"]}


@pytest.mark.parametrize(
    ("heading", "value"),
    [("Failure rate (1/h)", 1 / 4383), ("Failures per year", 2), ("MTBF (h)", 4383), ("MTBF (years)", 0.5)],
)
def test_a_rate_or_an_mtbf_in_hours_or_years(blank, save, heading, value):
    save("system-components", f"Tag,{heading},MTTR (days),Spread (%)\nP-1,{value},0.5,25\n", blank)
    expected = {"failure_rate_per_h": 1 / 4383, "repair_time_h": 12, "spread": 0.25}
    assert blank.components.get(name="P-1").data == pytest.approx(expected)


def test_a_missing_unit_is_asked_for(blank, preview):
    upload = preview("system-components", "Name,MTBF,Repair time (h)\nPump,5,8\n", blank)
    assert [each["key"] for each in upload.preview["questions"]] == ["unit:mtbf_h"]


def test_bad_rows_are_named(blank, preview):
    rows = ["A,0,,1,,", "B,1,,,,", "C,1,,1,100,", "D,1,5,1,,", "E,1,,1,,X-9", "F,1,1,1,20,", "f,1,,1,,"]
    heading = "Component,Rate (1/y),MTBF (y),MTTR (h),Spread (%),Equipment"
    found = problems(preview("system-components", "\n".join([heading, *rows]), blank))
    expected = {2: "more than zero", 3: "Repair time", 4: "below 100%", 5: "1 / MTBF", 6: "X-9", 8: "earlier row"}
    assert found.keys() == expected.keys()
    assert all(words in found[row] for row, words in expected.items())


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
def test_the_download_reads_back_unchanged(bleaching, save, preview, signed_in, extension):
    save("failure-log", LOG, bleaching, **YEAR)
    vessel = Equipment.objects.create(tag="T-1", site=bleaching.site)
    bleaching.components.filter(name="Filter 1").update(equipment=vessel, spread=0.35, failure_rate_per_h=1 / 3000)
    bleaching.components.create(name="Operator", probability=0.001)
    content = signed_in.get(f"/systems/{bleaching.pk}/components/", {"components-download": extension}).content
    assert counts(preview("system-components", content, bleaching)) == [(0, 0, 7)]


def test_a_log_asks_for_its_period_gives_estimates_and_is_undone(bleaching, preview, save, step):
    assert [each["key"] for each in preview("failure-log", LOG, bleaching).preview["questions"]] == list(YEAR)
    before = bleaching.components.get(name="Tank").data
    upload = save("failure-log", LOG, bleaching, **YEAR)
    tank, pump = (bleaching.components.get(name=name) for name in ("Tank", "Pump"))
    assert (tank.failure_rate_per_h, tank.repair_time_h) == pytest.approx((2 / (8760 - 24), 12), rel=1e-5)
    assert (pump.failure_rate_per_h, pump.repair_time_h) == pytest.approx((1 / (8760 - 4), 10), rel=1e-5)
    assert Analysis.objects.first().input["components"]["Tank"]["repair_time_high_h"] > 12
    assert counts(preview("failure-log", LOG, bleaching, **YEAR)) == [(0, 0, 2)]
    later = save("system-components", "Name,Rate (1/h),MTTR (h)\nTank,0.001,12\n", bleaching)
    tank.refresh_from_db()
    assert (tank.failure_rate_low_per_h, tank.source) == (None, "")
    assert "Undo that one first" in step(steps.undo, upload).error
    step(steps.undo, later)
    assert step(steps.undo, upload).state == "undone"
    assert (bleaching.components.get(name="Tank").data, bleaching.components.count()) == (before, 5)


@pytest.mark.parametrize(
    "log",
    [
        "Equipment;Date;Downtime (h)\nPump;14.03.2023;7,5\nPump;20.11.2023;4,5\n",
        "Asset,Start,End\nPump,2023-03-26T00:00+01:00,2023-03-26T08:30+02:00\nPump,2023-06-01T00:00Z,2023-06-01T04:30Z\n",
    ],
)
def test_a_log_with_durations_or_time_zones(blank, save, log):
    save("failure-log", log, blank, **YEAR)
    pump = blank.components.get()
    assert (pump.failure_rate_per_h, pump.repair_time_h) == pytest.approx((2 / 8748, 6), rel=1e-5)


def test_impossible_outages_are_named(blank, preview):
    more = ["Tank,2023-02-01 05:00,2023-02-01 06:00", "Fan,2023-03-02 09:00,2023-03-01 09:00"]
    more += ["Fan,2022-03-01 09:00,2022-03-01 10:00", "Fan,2023-05-01 09:00,"]
    found = problems(preview("failure-log", LOG + "\n".join(more), blank, **YEAR))
    expected = {5: "still down", 6: "before it failed", 7: "outside the period", 8: "neither"}
    assert found.keys() == expected.keys()
    assert all(words in found[row] for row, words in expected.items())


def test_a_fault_tree_makes_a_system_once_and_is_undone(blank, signed_in, save, preview, step):
    content = signed_in.get("/uploads/template/fault-tree/").getvalue()
    upload = save("fault-tree", content)
    assert Analysis.objects.get().subject.name == "invented-example"
    assert counts(preview("fault-tree", content)) == [(0, 0, 1), (0, 0, 3)]
    step(steps.undo, upload)
    assert System.objects.get() == blank


def test_a_fault_tree_replaces_a_diagram_and_gives_it_back(bleaching, signed_in, save, preview, step):
    own = signed_in.get(f"/systems/{bleaching.pk}/open-psa/").content
    assert counts(preview("fault-tree", own, bleaching)) == [(0, 0, 1), (0, 0, 5)]
    upload = save("fault-tree", signed_in.get("/uploads/template/fault-tree/").getvalue(), bleaching)
    assert Analysis.objects.first().result["ranking"][0] == "cooler"
    step(steps.undo, upload)
    assert System.objects.get().structure == bleaching.structure
    assert Analysis.objects.first().result["ranking"][0] == "Washer 1"
    assert "non-coherent" in preview("fault-tree", own.replace(b"or>", b"xor>"), bleaching).error


def test_the_aralia_trees_import_and_show(reference_data, blank, save, signed_in):
    folder = reference_data / "fault-trees"
    for row in csv.DictReader((folder / "expected.csv").read_text().splitlines()):
        save("fault-tree", (folder / f"{row['tree']}.xml").read_bytes())
        analysis = Analysis.objects.first()
        assert analysis.result["exact"]["steady_unavailability"] == pytest.approx(
            float(row["probability"]), rel=1e-9, abs=0
        )
        page = signed_in.get(analysis.result_url)
        assert f"{int(row['minimal_cut_sets']):,}" in page.text
        assert list(charts_in(page)) == ["ranking"]
