import io
import json

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.urls import reverse

from integrity.accounts.models import Membership, Role
from integrity.assets.models import Equipment, Site
from integrity.thinning.models import Reading
from integrity.uploads.kinds import KINDS
from integrity.uploads.models import Upload
from integrity.uploads.reading import limits

SURVEY = b"Equipment,CML,Date,Thickness\n<b>E-1,S1,2016-09-14,0.5\n<b>E-1,S2,2016-09-14,=1+1\n"


def file(content=SURVEY, name="survey.csv"):
    return SimpleUploadedFile(name, content)


def test_the_pages_take_a_file_from_question_to_undo(engineer, signed_in, worked):
    page = worked(signed_in.post, "/uploads/new/", {"kind": "readings", "file": file()}).url
    assert "What unit is" in signed_in.get(page).text
    worked(signed_in.post, page + "answer/", {"answer_unit_thickness_mm": "in", "use_0": ""})
    text = signed_in.get(page).text
    assert "12.70" in text and "is not a number" in text and "<b>E-1" not in text
    assert "'=1+1" in signed_in.get(page + "problems/?as=csv").text
    assert "leave those rows out" in worked(signed_in.post, page + "commit/", follow=True).text
    worked(signed_in.post, page + "commit/", {"leave_out_problems": "on"})
    assert Equipment.objects.get().get_absolute_url() in signed_in.get(page).text
    assert "cannot be discarded" in signed_in.post(page + "discard/", follow=True).text
    assert signed_in.get(page + "file/").getvalue() == SURVEY
    worked(signed_in.post, page + "undo/")
    assert "was undone" in signed_in.get(page).text
    assert not Reading.objects.exists()


def test_a_correction_that_spoils_the_reading_can_be_taken_back(engineer, signed_in, worked):
    page = worked(signed_in.post, "/uploads/new/", {"file": file(), "kind": "readings"}).url
    worked(signed_in.post, page + "answer/", {"use_1": "ignore"})
    assert "no column holds the CML" in signed_in.get(page).text
    worked(signed_in.post, page + "answer/", {"afresh": ""})
    assert Upload.objects.get().state == "asking"


def test_several_files_at_once_and_a_discarded_one_leaves_nothing(engineer, signed_in, worked):
    files = [file(), file(b"%PDF-1.4", "report.xlsx")]
    worked(signed_in.post, "/uploads/new/", {"kind": "readings", "file": files})
    assert "Needs an answer" in signed_in.get("/uploads/").text
    pdf = Upload.objects.get(name="report.xlsx")
    assert "This is a PDF" in signed_in.get(pdf.get_absolute_url()).text
    worked(signed_in.post, reverse("uploads:discard", args=[pdf.pk]))
    assert (Upload.objects.count(), pdf.file.storage.exists(pdf.file.name)) == (1, False)


@pytest.mark.parametrize(("content", "message"), [(b"", "is empty"), (SURVEY * 2, "larger than the limit")])
def test_an_empty_or_huge_file_is_not_kept(engineer, signed_in, monkeypatch, content, message):
    monkeypatch.setattr(limits, "MAX_BYTES", len(SURVEY))
    assert message in signed_in.post("/uploads/new/", {"kind": "readings", "file": file(content)}).text
    assert not Upload.objects.exists()


def test_the_form_starts_with_the_equipment_of_its_link(engineer, signed_in):
    pk = Equipment.objects.create(tag="V-1").pk
    assert f'value="{pk}" selected' in signed_in.get(f"/uploads/new/?kind=readings&equipment={pk}").text
    assert signed_in.get("/uploads/new/?kind=poem").status_code == 404


@pytest.mark.parametrize("extension", ["xlsx", "csv"])
def test_every_template_reads_back(signed_in, extension):
    for kind in (kind for kind in KINDS.values() if kind.layout and kind.layout.example):
        content = signed_in.get(reverse("uploads:template", args=[kind.name]), {"as": extension}).getvalue()
        table = kind.read(io.BytesIO(content), {})
        assert (table.questions, table.problems, table.frame.empty) == ([], [], False)


@pytest.mark.parametrize(("extension", "system"), [("xlsx", "si"), ("csv", "us")])
def test_exported_readings_read_back_unchanged(uploader, signed_in, extension, system):
    rows = "E-1,Shell,007,-A,2016-09-14,30.617\nE-1,Tête,=B,,2016-09-14,9.1\n"
    uploader.save("Equipment,Component,CML,Point,Date,Thickness (mm)\n" + rows)
    signed_in.post(reverse("choose_units"), {"system": system})
    url = reverse("thinning:readings", args=[Equipment.objects.get().pk])
    again = uploader.preview(signed_in.get(url, {"readings-download": extension}).content)
    assert again.preview["changes"][0] == {"what": "readings", "added": 0, "changed": 0, "skipped": 2}


def test_answers_do_not_follow_to_another_sheet(engineer, signed_in, worked):
    book = openpyxl.Workbook()
    for name in "AB":
        sheet = book.create_sheet(name)
        sheet.append(["CML", "Date", "Thickness (mm)"])
        sheet.append([1, "2016-09-14", 9])
    book.save(content := io.BytesIO())
    page = worked(signed_in.post, "/uploads/new/", {"kind": "readings", "file": file(content.getvalue())}).url
    worked(signed_in.post, page + "answer/", {"answer_sheet": "A"})
    worked(signed_in.post, page + "answer/", {"answer_sheet": "A", "answer_value_equipment": "V-1"})
    assert Upload.objects.get().state == "ready"
    worked(signed_in.post, page + "answer/", {"answer_sheet": "B", "answer_value_equipment": "V-1"})
    assert Upload.objects.get().answers == {"sheet": "B"}


def test_the_admin_site_leads_to_the_same_preview(admin_client, worked):
    add = reverse("admin:uploads_upload_add")
    assert "Download a template" in admin_client.get(add).text
    page = worked(admin_client.post, add, {"kind": "readings", "file": file()}).url
    assert "What unit is" in admin_client.get(page).text
    assert page in admin_client.get(reverse("admin:uploads_upload_change", args=[Upload.objects.get().pk])).text
    assert "Needs an answer" in admin_client.get(reverse("admin:uploads_upload_changelist")).text


def test_the_api_takes_the_same_path(engineer, api, worked):
    posted = worked(api.post, "/api/v1/uploads/", {"kind": "readings", "file": file()}, format="multipart")
    url = f"/api/v1/uploads/{posted.data['id']}/"
    assert (posted.status_code, posted.data["state"], posted.data["preview"]) == (202, "reading", None)
    [question] = api.get(url).data["preview"]["questions"]
    assert api.post(url + "commit/").status_code == 409
    worked(api.post, url + "answer/", {"answers": {question["key"]: "mm"}})
    assert api.post(url + "save-mapping/", {"vendor": "Vendor"}).data["answers"] == {"unit:thickness_mm": "mm"}
    assert api.post(url + "commit/").status_code == 409
    worked(api.post, url + "commit/", {"leave_out_problems": True})
    assert api.get(url).data["links"][0]["id"] == Reading.objects.get(thickness_mm=0.5).campaign.equipment_id
    assert [api.post(url + "cancel/").status_code, api.delete(url).status_code] == [409, 409]
    worked(api.post, url + "undo/")
    assert [each["state"] for each in api.get("/api/v1/uploads/").data["results"]] == ["undone"]
    assert "readings" in [each["name"] for each in api.get("/api/v1/upload-kinds/").data["results"]]
    assert api.get("/api/v1/upload-kinds/readings/template/").status_code == 200


def test_the_api_takes_answers_ahead(engineer, api, worked):
    given = {"kind": "readings", "file": file(), "answers": '{"unit": "in"}'}
    worked(api.post, "/api/v1/uploads/", given, format="multipart")
    assert Upload.objects.get().state == "ready"


@pytest.mark.parametrize(
    "bad", [{"kind": "poem"}, {"equipment": 999}, {"answers": "[1]"}, {"file": "x"}, {"mapping": 9}]
)
def test_the_api_names_a_bad_field(engineer, api, bad):
    response = api.post("/api/v1/uploads/", {"kind": "readings", "file": file()} | bad, format="multipart")
    assert (response.status_code, list(response.data)) == (400, list(bad))


def test_roles_hold(uploader, client, django_user_model):
    site = Site.objects.create(name="North")
    text = "CML,Date,Thickness (mm)\n1,2016-09-14,9"
    page = uploader.preview(text, target=Equipment.objects.create(tag="V-1", site=site)).get_absolute_url()
    other = django_user_model.objects.create_user("other")
    Membership.objects.create(user=other, site=Site.objects.create(name="South"), role=Role.ENGINEER)
    client.force_login(other)
    assert {client.get(page + part).status_code for part in ("", "file/", "problems/")} == {404}
    Membership.objects.filter(user=other).update(site=site, role=Role.VIEWER)
    assert "Commit</button>" not in client.get(page).text
    assert [client.post(page + "commit/").status_code, client.get("/uploads/new/").status_code] == [403, 403]


def test_the_preview_command_needs_no_database(tmp_path):
    path, out = tmp_path / "survey.csv", io.StringIO()
    path.write_bytes(SURVEY)
    with pytest.raises(CommandError, match=r"What unit.*--unit mm\|in"):
        call_command("preview", "readings", path)
    call_command("preview", "readings", path, "--unit", "in", stdout=out)
    printed = json.loads(out.getvalue())
    assert ([row["thickness_mm"] for row in printed["rows"]], printed["problems"][0]["row"]) == ([12.7], 3)
