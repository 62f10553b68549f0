import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from integrity.accounts.models import Role
from integrity.assets.models import Equipment, Site
from integrity.uploads.models import Upload
from tests.support.records import person, run_queued

SURVEY = b"Equipment,CML,Date,Thickness (mm)\nE-1,S1,2016-09-14,12.5\nE-1,S2,2016-09-14,<b>thin</b>\n"


@pytest.fixture
def upload(db):
    north = Site.objects.create(name="North")
    Equipment.objects.create(tag="E-1", site=north)
    _, pages, _ = person("author", Role.ENGINEER, north)
    pages.post("/uploads/new/", {"kind": "readings", "file": SimpleUploadedFile("survey.html", SURVEY, "text/html")})
    run_queued()
    pages.post(f"/uploads/{Upload.objects.get().pk}/commit/", {"leave_out_problems": "on"})
    run_queued()
    return Upload.objects.get(site=north)


def statuses(upload, pages, api):
    paths = [f"/uploads/{upload.pk}/{part}" for part in ("", "file/", "problems/")]
    return {pages.get(path).status_code for path in paths} | {api.get(f"/api/v1{path}").status_code for path in paths}


def test_a_file_goes_only_to_the_people_of_its_site(upload):
    south = Site.objects.create(name="South")
    assert statuses(upload, *person("colleague", Role.VIEWER, upload.site)[1:]) == {200}
    assert statuses(upload, *person("neighbour", Role.ADMINISTRATOR, south)[1:]) == {404}
    assert statuses(upload, *person("newcomer")[1:]) == {404}
    assert statuses(upload, Client(), Client()) == {302, 401}


def test_a_file_is_a_download_and_never_a_page(upload, signed_in, api):
    for response in (signed_in.get(f"/uploads/{upload.pk}/file/"), api.get(f"/api/v1/uploads/{upload.pk}/file/")):
        assert response.getvalue() == SURVEY
        assert response["Content-Disposition"].startswith("attachment")
        assert (response["Content-Type"], response["X-Content-Type-Options"]) == ("application/octet-stream", "nosniff")


def test_the_folder_of_files_is_not_served(upload, admin_client):
    for folder in ("", "/files", "/media", "/static"):
        assert admin_client.get(f"{folder}/{upload.file.name}").status_code == 404
