"""Any file at any upload: its kind is told, its questions come together, and each column is accounted for."""

import io
import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command

from integrity.assets.models import Equipment, Site
from integrity.uploads import downloads, steps
from integrity.uploads.kinds import KINDS
from integrity.uploads.models import Upload

SURVEY = "Equipment,CML,Date,Thickness (mm),Remarks\nE-1,S1,2016-09-14,30.6,Light scale\n"
ODD = (
    "Site visit,North\nEquipment,Spot,Date,Thickness,Gauged\nE101,S1,03/04/2016,0.5,0.41\nE101,S2,03/04/2016,0.5,0.39\n"
)


def file(text, name="file.csv"):
    return SimpleUploadedFile(name, text if isinstance(text, bytes) else text.encode())


def questions(upload):
    return {question["key"]: question["suggested"] for question in upload.preview["questions"]}


def test_every_kinds_template_is_told_in_one_drop(engineer, signed_in, worked):
    Site.objects.create(name="North")
    kinds = [name for name, kind in KINDS.items() if downloads.has_template(kind)]
    files = [file(downloads.template(name, "xlsx").getvalue(), name) for name in kinds]
    worked(signed_in.post, "/uploads/new/", {"file": files})
    assert list(Upload.objects.order_by("pk").values_list("kind", "error")) == [(name, "") for name in kinds]


def test_a_pages_equipment_goes_only_with_the_files_that_it_fits(engineer, signed_in, worked):
    item = Equipment.objects.create(tag="V-1")
    files = [file("CML,Date,Thickness (mm)\nS1,2016-09-14,9"), file("Site,Tag,Class,Component\nN,V-2,Vessel,Shell")]
    worked(signed_in.post, "/uploads/new/?kind=readings", {"file": files, "equipment": item.pk})
    found = Upload.objects.order_by("pk").values_list("kind", "target_id")
    assert list(found) == [("readings", item.pk), ("register", None)]


def test_a_file_of_no_clear_kind_is_asked_about_and_a_kind_can_be_changed(uploader, signed_in):
    upload = uploader.preview("Alpha,Beta,Gamma\nS1,2016-09-14,9", kind="")
    assert list(questions(upload)) == ["kind"]
    assert "Kind not known" in signed_in.get("/uploads/").text
    assert "What kind of file" in signed_in.get(upload.get_absolute_url()).text
    uploader.step(steps.answer, upload, {"kind": "readings"})
    assert (upload.kind, questions(upload)["field:date"]) == ("readings", "Beta")
    uploader.step(steps.answer, upload, {"kind": "register", "field:date": "Beta"})
    assert (upload.kind, upload.answers) == ("register", {"kind": "register"})


def test_the_questions_of_every_stage_come_on_one_screen(uploader):
    stored = Equipment.objects.create(tag="E-101")
    upload = uploader.preview(ODD, kind="")
    ready = {"field:cml": "Spot", "unit:thickness_mm": "in", "date_order": "dmy", "column:Gauged": "thickness_mm"}
    assert questions(upload).items() >= ready.items()
    assert upload.answers == {}
    uploader.step(steps.answer, upload, ready | {"column:Thickness": "nominal_mm", "equipment:E101": str(stored.pk)})
    assert (upload.state, upload.preview["rows"][0]["thickness_mm"]) == ("ready", 10.414)


def test_an_answer_that_rested_on_a_rejected_suggestion_is_asked_again(uploader):
    uploader.save(SURVEY)
    upload = uploader.preview("Equipment,CML,Date,Thickness\nE-1,S1,2016-09-14,12")
    assert questions(upload) == {"unit:thickness_mm": "mm", "differing": "file"}
    uploader.step(steps.answer, upload, {"unit:thickness_mm": "cm", "differing": "file"})
    assert questions(upload) == {"differing": "stored"}


def test_a_saved_mapping_is_offered_for_the_same_headings(uploader):
    text = "Equipment,Spot,Date,Thickness,Zork\nE-1,S1,2016-09-14,0.5,7.5\n"
    first = uploader.preview(text, answers={"field:cml": "Spot", "unit:thickness_mm": "in", "column:Zork": "ignore"})
    mapping = steps.save_mapping(uploader.user, first, "Gauging Co")
    second = uploader.preview(text.replace("S1", "S2"), kind="")
    assert questions(second) == {"mapping": str(mapping.pk)}
    uploader.step(steps.answer, second, {"mapping": str(mapping.pk)})
    assert (second.state, second.mapping) == ("ready", mapping)
    third = uploader.step(steps.answer, uploader.preview(text), {"mapping": "none"})
    assert "field:cml" in questions(third)


@pytest.mark.parametrize("text", ["Client: North\n" + SURVEY, ODD])
def test_the_command_and_the_api_give_the_same_account(api, worked, tmp_path, text):
    (tmp_path / "file").write_text(text)
    printed = io.StringIO()
    try:
        call_command("preview", "auto", tmp_path / "file", stdout=printed)
    except CommandError as error:
        assert "Gauged" in str(error)
    pk = worked(api.post, "/api/v1/uploads/", {"file": file(text)}, format="multipart").json()["id"]
    upload, command = api.get(f"/api/v1/uploads/{pk}/").json(), json.loads(printed.getvalue())
    assert upload["kind"] == command["kind"] == "readings"
    for part in ("columns", "blocks", "questions"):
        assert upload["preview"][part] == command[part]
    assert {column["status"] for column in command["columns"]} <= {"read", "harmless", "asked"}


def test_a_preview_of_the_first_release_still_shows(uploader, signed_in, api):
    upload = uploader.preview(SURVEY)
    old = ("letter", "heading", "samples", "field", "meaning", "unit", "stored_unit", "notes")
    upload.preview["columns"] = [{name: column[name] for name in old} for column in upload.preview["columns"]]
    del upload.preview["blocks"]
    upload.save()
    assert "Light scale" in signed_in.get(upload.get_absolute_url()).text
    assert api.get(f"/api/v1/uploads/{upload.pk}/").json()["preview"]["blocks"] == []
