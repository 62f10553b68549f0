import datetime as dt

import pytest

from integrity.accounts.models import Role
from integrity.analyses.models import Approval
from integrity.assets.models import Site
from integrity.plan.models import Deferral
from tests.support.records import person, run_queued

SUGGESTION = "Require a second approver"


@pytest.fixture
def first(db):
    return person("first", Role.APPROVER)


@pytest.fixture
def second(db):
    return person("second", Role.APPROVER)[2]


@pytest.fixture
def deferral(plant, first):
    until = plant["SOUND"].analyses.first().due_on + dt.timedelta(days=400)
    body = {"equipment": plant["SOUND"].pk, "kind": "thinning", "until": until, "reason": "No access"}
    return first[2].post("/api/v1/deferrals/", body).json()["id"]


def test_at_a_new_site_the_proposer_cannot_approve(deferral, first, second):
    _, pages, api = first
    refused = api.post(f"/api/v1/deferrals/{deferral}/approve/")
    assert refused.status_code == 400 and "someone else" in refused.text
    page = pages.post(f"/plan/deferrals/{deferral}/approve/", follow=True).text
    assert "someone else" in page and ">Approve<" not in page and Deferral.objects.get().status == "proposed"
    assert second.post(f"/api/v1/deferrals/{deferral}/approve/").json()["status"] == "approved"
    assert SUGGESTION not in pages.get("/").text


def test_at_an_upgraded_site_they_can_and_the_overview_suggests_otherwise(deferral, first):
    _, pages, api = first
    Site.objects.update(second_approver_for_deferrals=False)
    assert api.post(f"/api/v1/deferrals/{deferral}/approve/").json()["status"] == "approved"
    assert SUGGESTION in pages.get("/").text


def test_a_site_that_chose_to_do_without_is_not_reminded(plant, signed_in):
    site = Site.objects.get()
    site.second_approver_for_deferrals = False
    site.save()
    assert SUGGESTION not in signed_in.get("/").text


@pytest.mark.parametrize("required", [True, False])
def test_a_site_can_require_another_signature_on_an_analysis(plant, first, second, required):
    _, pages, api = first
    Site.objects.update(second_approver_for_analyses=required)
    pk = api.post("/api/v1/analyses/", {"kind": "thinning", "equipment": plant["SOUND"].pk}).json()["id"]
    run_queued()
    assert ("someone else signs" in pages.get(f"/equipment/{plant['SOUND'].pk}/thinning/").text) == required
    assert api.post(f"/api/v1/analyses/{pk}/approve/").status_code == (400 if required else 201)
    pages.post(f"/analyses/{pk}/approve/")
    second.post(f"/api/v1/analyses/{pk}/approve/")
    assert Approval.objects.get().approved_by.username == ("second" if required else "first")
