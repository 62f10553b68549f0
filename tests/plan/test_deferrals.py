import datetime as dt

import numpy as np
import pytest

from integrity.accounts.models import Role
from integrity.plan.models import Deferral, Item
from integrity.thinning.models import Reading
from tests.support.records import person, run_queued


@pytest.fixture
def proposal(plant, api, later):
    body = {"equipment": plant["SOUND"].pk, "kind": "thinning", "until": later, "reason": "No access"}
    response = api.post("/api/v1/deferrals/", body)
    assert response.status_code == 201, response.json()
    return response.json()


@pytest.fixture
def approver(db):
    return person("approver", Role.APPROVER)[2]


def due_on(plant):
    return Item.objects.get(equipment=plant["SOUND"]).due_on


def test_the_added_chance_is_read_off_the_forecast(plant, proposal, later):
    analysis = plant["SOUND"].analyses.get()
    curve = analysis.result["below_required"]
    days = [dt.date.fromisoformat(date).toordinal() for date in curve["dates"]]
    early, late = np.interp([analysis.due_on.toordinal(), later.toordinal()], days, curve["probability"])
    assert proposal["added_chance"] == pytest.approx(late - early) and late > early


def test_it_enters_the_plan_only_when_an_approver_approves(plant, proposal, api, approver, later):
    url, original = f"/api/v1/deferrals/{proposal['id']}/", due_on(plant)
    assert api.post(f"{url}approve/").status_code == 403 and original < later
    assert approver.post(f"{url}approve/").json()["status"] == "approved"
    [row] = api.get("/api/v1/plan/?state=deferred").json()["results"]
    assert (row["due_on"], row["analysed_due_on"]) == (str(later), str(original))
    assert "by approver: No access" in row["reason"]
    assert approver.post(f"{url}reject/").status_code == 400
    api.post(f"{url}withdraw/")
    assert due_on(plant) == original


def test_it_outlives_a_harmless_change_and_lapses_on_a_worse_reading(plant, proposal, approver, later):
    approver.post(f"/api/v1/deferrals/{proposal['id']}/approve/")
    plant["SOUND"].save()
    run_queued()
    assert due_on(plant) == later
    reading = Reading.objects.get(campaign__equipment=plant["SOUND"], thickness_mm=28)
    reading.thickness_mm = 27.5
    reading.save()
    run_queued()
    assert Deferral.objects.get().status == "lapsed" and due_on(plant) == plant["SOUND"].analyses.first().due_on


@pytest.mark.parametrize(
    ("tag", "change", "words"),
    [
        ("SOUND", {"reason": ""}, "blank"),
        ("SOUND", {"until": "2001-01-01"}, "after today"),
        ("SOUND", {"until": "2199-01-01"}, "reaches only to"),
        ("THIN", {}, "past its limit"),
        ("BARE", {}, "Nothing of this kind is due"),
    ],
)
def test_a_bad_proposal_says_why(plant, api, later, tag, change, words):
    body = {"equipment": plant[tag].pk, "kind": "thinning", "until": later, "reason": "No access"} | change
    response = api.post("/api/v1/deferrals/", body)
    assert response.status_code == 400 and words in response.text and not Deferral.objects.exists()


def test_the_pages_take_the_same_path(plant, admin_client, later):
    url = f"/plan/{Item.objects.get(equipment=plant['SOUND']).pk}/defer/"
    assert "after today" in admin_client.post(url, {"until": "2001-01-01", "reason": "No access"}).text
    assert (
        "to the chance of passing" in admin_client.post(url, {"until": later, "reason": "No access"}, follow=True).text
    )
    admin_client.post(f"/plan/deferrals/{Deferral.objects.get().pk}/approve/")
    assert due_on(plant) == later and "No access" in admin_client.get("/plan/deferrals/").text
