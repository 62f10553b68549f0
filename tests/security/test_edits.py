"""Two people edit one record."""

import re

import pytest

from integrity.accounts.models import Membership, Role
from integrity.accounts.versions import VersionedForm
from integrity.assets.models import Equipment
from integrity.thinning.models import Options
from tests.support.records import surveyed

REFUSAL = "Someone else changed this record"


def version_in(response):
    return {"record_version": re.search(r'name="record_version" value="([^"]+)"', response.text)[1]}


@pytest.fixture
def vessel(db):
    return Equipment.objects.create(tag="V-1")


@pytest.mark.parametrize("route", ["/equipment/{}/edit/", "/admin/assets/equipment/{}/change/"])
def test_a_stale_save_is_refused_once_and_loses_nothing_typed(admin_client, vessel, route):
    page = route.format(vessel.pk)
    opened = {"tag": "V-1", **version_in(admin_client.get(page))}
    assert admin_client.post(page, opened | {"name": "<i>Drum", "category": "vessel"}).status_code == 302
    refusal = admin_client.post(page, opened | {"notes": "My long note"})
    assert REFUSAL in refusal.text and "My long note</textarea>" in refusal.text
    assert "Description “&lt;i&gt;Drum”; Class “Pressure vessel”" in refusal.text and "Notes empty" in refusal.text
    assert Equipment.objects.values_list("name", "notes").get() == ("<i>Drum", "")
    assert admin_client.post(page, opened | version_in(refusal) | {"notes": "My long note"}).status_code == 302
    assert Equipment.objects.get().notes == "My long note"


def test_a_double_click_and_a_post_with_no_version_are_taken(signed_in, vessel):
    page = f"/equipment/{vessel.pk}/edit/"
    form = {"tag": "V-2", **version_in(signed_in.get(page))}
    assert [signed_in.post(page, each).status_code for each in (form, form, {"tag": "V-3"})] == [302] * 3


def test_another_fault_in_the_form_does_not_hide_the_refusal(signed_in, vessel):
    page = f"/equipment/{vessel.pk}/edit/"
    opened = version_in(signed_in.get(page))
    signed_in.post(page, {"tag": "V-2"})
    assert REFUSAL in signed_in.post(page, opened | {"tag": ""}).text


def test_options_that_were_first_saved_meanwhile_are_not_replaced(signed_in):
    page = signed_in.get(surveyed().get_absolute_url()).url
    opened = version_in(signed_in.get(page))
    assert signed_in.post(page, opened | {"percentile": 90, "ut_sd_mm": 0.2}).status_code == 302
    assert REFUSAL in signed_in.post(page, opened | {"percentile": 95, "ut_sd_mm": 0.2}).text
    assert Options.objects.get().percentile == 90


def test_a_save_between_checking_and_saving_is_noticed(signed_in, vessel, monkeypatch):
    page, check = f"/equipment/{vessel.pk}/edit/", VersionedForm.full_clean
    opened = version_in(signed_in.get(page))

    def check_and_be_overtaken(form):
        check(form)
        monkeypatch.undo()
        vessel.name = "Theirs"
        vessel.save()

    monkeypatch.setattr(VersionedForm, "full_clean", check_and_be_overtaken)
    assert REFUSAL in signed_in.post(page, opened | {"tag": "V-1", "name": "Mine"}).text
    assert Equipment.objects.get().name == "Theirs"


def test_a_persons_page_does_not_give_back_a_role_that_was_taken_meanwhile(admin_client, user):
    page, held = f"/admin/auth/user/{user.pk}/change/", Membership.objects.get()
    role = {"TOTAL_FORMS": 1, "INITIAL_FORMS": 1, "0-id": held.pk, "0-user": user.pk, "0-role": held.role}
    form = {"username": "engineer", "is_active": "on", "date_joined_0": "2020-01-01", "date_joined_1": "00:00"}
    form |= {f"memberships-{name}": value for name, value in role.items()} | version_in(admin_client.get(page))
    held.role = Role.VIEWER
    held.save()
    refusal = admin_client.post(page, form)
    assert REFUSAL in refusal.text and Membership.objects.get().role == Role.VIEWER
    assert admin_client.post(page, form | version_in(refusal)).status_code == 302


def test_the_api_refuses_a_change_to_an_older_version(api):
    made = api.post("/api/v1/equipment/", {"tag": "V-1"})
    path, first = f"/api/v1/equipment/{made.json()['id']}/", made["ETag"]
    assert api.get(path)["ETag"] == first
    second = api.patch(path, {"name": "Drum"}, HTTP_IF_MATCH=first)["ETag"]
    assert api.get(path)["ETag"] == second != first
    for send in (api.patch, api.put, api.delete):
        for tag in (first, "not a tag"):
            assert send(path, {"tag": "V-2"}, HTTP_IF_MATCH=tag).status_code == 412
    assert api.get(path).json()["tag"] == "V-1"
    assert api.patch(path, {"name": "Pot"}, HTTP_IF_MATCH=f"{first}, W/{second}").status_code == 200
    assert api.patch(path, {"name": "Tank"}, HTTP_IF_MATCH="*").status_code == 200
