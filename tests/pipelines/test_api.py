import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from integrity.accounts.models import Role
from integrity.assets.models import Equipment, Site
from integrity.pipelines.models import Dig, Feature
from tests.pipelines.lines import DATES, PIPE, answers_for, assessed, latest, tally, url
from tests.support.records import person, run_queued

pytestmark = pytest.mark.django_db
RECORDS = ["pipelines", "pig-runs", "pig-run-features", "pipeline-defects", "pipeline-sightings", "pipeline-digs"]


def test_from_equipment_to_a_dig_list_and_its_repair(api):
    equipment = api.post("/api/v1/equipment/", {"tag": "PL-9", "category": "pipeline"}).data["id"]
    pipeline = api.post("/api/v1/pipelines/", {"equipment": equipment, **PIPE}, format="json").data["id"]
    assert api.get(f"/api/v1/pipelines/{pipeline}/what-if/?dig=1").status_code == 409
    data = {"kind": "pig-run", "pipeline": pipeline, "file": SimpleUploadedFile("run.csv", tally(1))}
    upload = api.post("/api/v1/uploads/", data, format="multipart").data["id"]
    for step, body in (("answer", {"answers": answers_for(DATES[1])}), ("commit", {})):
        run_queued()
        assert api.post(f"/api/v1/uploads/{upload}/{step}/", body, format="json").status_code == 202
    run_queued()
    dig = api.get(f"/api/v1/pipeline-digs/?pipeline={pipeline}").data["results"][0]
    assert (dig["joint"], dig["urgency"]) == ("50", "immediate")
    assert api.get(f"/api/v1/pipelines/{pipeline}/what-if/?dig=1").data["pressure_gained_mpa"] > 7
    assert api.get(f"/api/v1/pipelines/{pipeline}/what-if/?dig=9").status_code == 400
    repair = {"pipeline": pipeline, "kind": "wrap", "date": DATES[1], **{k: dig[k] for k in ("run", "from_m", "to_m")}}
    assert api.post("/api/v1/pipeline-repairs/", repair, format="json").status_code == 201
    run_queued()
    [repaired] = api.get("/api/v1/pipeline-defects/?status=repaired").data["results"]
    assert repaired["feature"] == dig["feature"]
    assert api.get("/api/v1/pipeline-defects/").data["count"] == 5
    assert api.get(f"/api/v1/pipeline-defects/?analysis={dig['analysis']}&status=repaired").data["count"] == 0


def test_bad_records_are_refused_by_field(api):
    pipeline = assessed()
    first, last = (Feature.objects.get(depth_pct=depth) for depth in (60, 84))
    of_line = {"pipeline": pipeline.pk}
    for path, data, field in [
        ("pipelines", {"equipment": Equipment.objects.create(tag="V-1").pk, **PIPE}, "equipment"),
        ("pipeline-segments", {**of_line, "from_m": 9, "to_m": 1}, "to_m"),
        ("pipeline-segments", {**of_line, "from_m": 9, "uts_mpa": 100}, "uts_mpa"),
        ("pipeline-zones", {**of_line, "name": "A", "target_probability": 2}, "target_probability"),
        ("pig-runs", {**of_line, "date": "1980-01-01", "depth_tolerance_pct": 10}, "date"),
        ("pig-run-features", {"run": last.run_id, "kind": "dent", "distance_m": 1, "profile_mm": [1]}, "profile_mm"),
        ("match-corrections", {"earlier": last.pk, "later": first.pk, "action": "force"}, "earlier"),
    ]:
        response = api.post(f"/api/v1/{path}/", data, format="json")
        assert (response.status_code, list(response.data)) == (400, [field]), path


def test_a_viewer_changes_nothing_and_another_site_sees_nothing():
    here, there = (Site.objects.create(name=name) for name in ("Here", "There"))
    pipeline = assessed(site=here)
    first, last = (Feature.objects.get(depth_pct=depth) for depth in (60, 84))
    sheet = Dig.objects.filter(analysis=latest(pipeline)).first().sheet_url()
    reading = [url(pipeline, tab) for tab in ("", "digs/", "comparison/", "joint/?at=9", "runs/", "repairs/", "pipe/")]
    reading += [sheet, last.get_absolute_url(), last.run.get_absolute_url()]
    writing = [url(pipeline, rest) for rest in ("rules/edit/", "zones/new/", "delete/")]
    writing += [f"{sheet}repair/", f"/pipelines/features/{first.pk}/and/{last.pk}/"]
    writing += [f"/pipelines/runs/{last.run_id}/{rest}/" for rest in ("edit", "delete", "features/new")]
    _, viewer, viewer_api = person("viewer", Role.VIEWER, here)
    _, stranger, stranger_api = person("stranger", Role.ENGINEER, there)
    for path in reading:
        page = viewer.get(path)
        assert page.status_code == 200 and not any(word in page.text for word in ("/edit/", "/and/", "/repair/")), path
    assert {viewer.post(path).status_code for path in writing} == {403}
    assert {stranger.get(path).status_code for path in reading + writing} == {404}
    assert all(viewer_api.get(f"/api/v1/{name}/").data["count"] for name in RECORDS)
    assert not any(stranger_api.get(f"/api/v1/{name}/").data["count"] for name in RECORDS)
    assert viewer_api.patch(f"/api/v1/pipelines/{pipeline.pk}/", {"maop_mpa": 1}).status_code == 403
    assert stranger_api.get(f"/api/v1/pipelines/{pipeline.pk}/what-if/?dig=1").status_code == 404


def test_the_admin_site_lists_every_record_and_deletes_a_run(admin_client):
    pipeline = assessed()
    for model in ("pipeline", "segment", "zone", "pigrun", "feature", "repair", "matchcorrection"):
        assert {admin_client.get(f"/admin/pipelines/{model}/{page}").status_code for page in ("", "add/")} == {200}
    admin_client.post(f"/admin/pipelines/pigrun/{pipeline.runs.first().pk}/delete/", {"post": "yes"})
    assert Feature.objects.count() == 47
