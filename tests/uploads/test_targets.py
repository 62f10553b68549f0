"""A file that arrives with no pipeline, device or system chosen."""

import pytest
from django.core.files.base import ContentFile

from integrity.accounts.models import Membership, Role
from integrity.assets.models import Equipment, Site
from integrity.availability.models import System
from integrity.pipelines.models import Dig, Feature, Pipeline, Zone
from integrity.uploads import steps
from integrity.valves.models import Device
from tests.pipelines.lines import new_pipeline

TALLY = """Pipeline: PL-7,Diameter: 12 in,Run date: 2020-05-06,Tool: MFL
Distance (ft),Feature,WT (in),Depth (%),Length (in),SMYS (psi),MOP (psi),Pdesign (psi),Lat,Long,Elevation (ft)
0,Girth weld,0.25,,,52000,900,1223.5,29.5,-95.25,100
9,Pit,0.25,85,2,52000,950,1223.5,29.5000123,-95.25,101
40,Girth weld,0.25,,,52000,950,1223.5,29.50005,-95.25,102
"""
BARE = "Distance (m),Depth (%),Length (mm)\n1,20,30\n"
RUN = {"date": "2020-05-06", "tool": "MFL", "depth_tolerance_pct": "10"}
HISTORY = "Time (UTC),Pressure (barg)\n2020-01-01 00:00,10\n2020-01-01 01:00,11\n"
COMPONENTS = "Component,MTBF (h),Repair time (h)\nPump,4000,10\n"
LOG = "Component,Failed at,Downtime (h)\nPump,2020-02-01 10:00,5\nPump,2020-09-01 10:00,7\n"


def drop(uploader, kind, text, name="file.csv", **answers):
    upload = uploader.worked(steps.start, uploader.user, kind, ContentFile(text.encode(), name), answers=answers)
    upload.refresh_from_db()
    assert not upload.error
    return upload


def ready(upload):
    return {question["key"]: question["suggested"] for question in upload.preview["questions"]}


def accept(uploader, upload, **answers):
    assert uploader.step(steps.answer, upload, ready(upload) | answers).state == "ready", upload.preview["questions"]
    assert uploader.step(steps.commit, upload).state == "committed", upload.error
    return upload


def test_a_tally_drafts_its_pipeline_and_undo_takes_it_away(uploader, signed_in):
    upload = drop(uploader, "pig-run", TALLY)
    assert ready(upload) == {
        "new:tag": "PL-7",
        "new:outside_diameter": "323.85 mm",
        "new:grade": "X52",
        "new:maop": "950 psi",
        "new:design_factor": "0.6",
        "depth_tolerance_pct": "10",
    }
    assert not Equipment.objects.exists()
    accept(uploader, upload)
    pipeline = Pipeline.objects.get(pk=upload.target_id)
    assert (str(pipeline), pipeline.grade, pipeline.maop_mpa) == ("PL-7", "X52", pytest.approx(6.55002))
    analysis = pipeline.equipment.analyses.get()
    assert analysis.result["answer"]["digs_now"] == 1
    pit = Feature.objects.get(kind="metal-loss")
    for page in (Dig.objects.get().sheet_url(), pit.get_absolute_url()):
        text = signed_in.get(page).text
        assert "29.5000123, -95.2500000, at an elevation of 30.78" in text and "6.55" in text
    assert uploader.step(steps.undo, upload).state == "undone", upload.error
    assert (Equipment.objects.count(), upload.target_id, upload.preview["kept"]) == (0, None, [])


def test_a_new_pipeline_that_is_in_use_outlives_its_upload(uploader):
    upload = accept(uploader, drop(uploader, "pig-run", TALLY))
    Zone.objects.create(pipeline=Pipeline.objects.get(), name="Village")
    uploader.step(steps.undo, upload)
    assert (Pipeline.objects.count(), Feature.objects.count()) == (1, 0) and "PL-7" in upload.preview["kept"][0]


@pytest.mark.parametrize(
    ("key", "answer", "complaint"),
    [
        ("new:maop", "70", "needs a unit"),
        ("new:maop", "1,025 psi", "thousands"),
        ("new:outside_diameter", "12 mm", "twice the wall"),
        ("new:design_factor", "72", "from 0.05 to 1"),
        ("new:tag", "V-1", "already"),
    ],
)
def test_a_bad_answer_is_asked_again(uploader, key, answer, complaint):
    Equipment.objects.create(tag="v-1", category="vessel")
    upload = drop(uploader, "pig-run", TALLY)
    [question] = uploader.step(steps.answer, upload, ready(upload) | {key: answer}).preview["questions"]
    assert question["key"] == key and complaint in question["text"]


def test_the_likeliest_stored_pipeline_is_ready(uploader):
    first, second = new_pipeline("PL-1", wall_mm=8), new_pipeline("PL-16", wall_mm=8)
    assert ready(drop(uploader, "pig-run", BARE, "pl_16 2020.csv", **RUN)) == {"pipeline": str(second.pk)}
    assert ready(drop(uploader, "pig-run", BARE, **RUN)) == {"pipeline": ""}
    assert ready(drop(uploader, "pig-run", TALLY))["pipeline"] == "new"
    upload = accept(uploader, drop(uploader, "pig-run", BARE, "PL-1.csv", **RUN))
    assert upload.target_id == first.pk == first.runs.get().pipeline_id
    uploader.step(steps.undo, upload)
    assert Pipeline.objects.count() == 2


def test_a_tally_of_another_diameter_is_asked_about(uploader):
    answers = {"pipeline": str(new_pipeline().pk), "depth_tolerance_pct": "10"}
    assert list(ready(drop(uploader, "pig-run", TALLY, **answers))) == ["diameter"]


def test_two_files_dropped_together_make_one_pipeline(uploader):
    first, second = (
        drop(uploader, "pig-run", TALLY.replace("2020", year).replace("85", year[2:])) for year in ("2015", "2020")
    )
    uploader.step(steps.answer, second, ready(second))
    accept(uploader, first)
    uploader.step(steps.commit, second)
    assert ready(second) == {"pipeline": str(first.target_id)}
    accept(uploader, second)
    assert Pipeline.objects.get().runs.count() == 2


def test_only_what_the_person_may_change_is_offered(uploader):
    own, other = Site.objects.create(name="North"), Site.objects.create(name="South")
    hidden = new_pipeline("PL-7", other)
    Membership.objects.filter(user=uploader.user).update(site=own)
    upload = drop(uploader, "pig-run", TALLY, pipeline=str(hidden.pk))
    assert "pipeline" not in ready(upload)
    accept(uploader, upload)
    assert (hidden.runs.count(), upload.target.equipment.site, upload.site) == (0, own, own)


def test_listed_equipment_gains_the_pipe_and_is_not_removed(uploader):
    listed = Equipment.objects.create(tag="PL-7", category="pipeline")
    upload = accept(uploader, drop(uploader, "pig-run", TALLY))
    assert Pipeline.objects.get().equipment == listed
    uploader.step(steps.undo, upload)
    assert (Equipment.objects.count(), Pipeline.objects.count()) == (1, 0)


def test_a_history_drafts_its_device(uploader):
    upload = drop(uploader, "history", HISTORY, "export psv-204.csv")
    assert ready(upload)["new:tag"] == "PSV-204"
    answers = {"new:service": "mild", "new:set_pressure": "20 barg", "new:in_service_on": "2018-01-01"}
    accept(uploader, upload, **answers)
    device = Device.objects.get()
    assert (device.set_pressure_mpa, device.histories.count(), device.equipment.in_service_on.year) == (2, 1, 2018)
    assert ready(drop(uploader, "history", HISTORY)) == {"device": str(device.pk)}
    uploader.step(steps.undo, upload)
    assert not Equipment.objects.exists(), upload.preview["kept"]


@pytest.mark.parametrize(("kind", "text"), [("system-components", COMPONENTS), ("failure-log", LOG)])
def test_a_table_drafts_its_system_and_the_first_site(uploader, kind, text):
    Membership.objects.filter(user=uploader.user).update(role=Role.ADMINISTRATOR)
    upload = accept(uploader, drop(uploader, kind, text, "Feed.csv"), **{"new:site": "North"})
    system = System.objects.get(name="Feed", site__name="North", components__name="Pump")
    assert ready(drop(uploader, kind, text))["system"] == str(system.pk)
    assert ready(drop(uploader, kind, text.replace("Pump", "Fan")))["system"] == "new"
    uploader.step(steps.undo, upload)
    assert (System.objects.count(), Site.objects.count()) == (0, 0)


def test_only_an_administrator_adds_a_site(uploader):
    upload = uploader.preview(COMPONENTS, "system-components")
    assert "administrator" in upload.error and not Site.objects.exists()
