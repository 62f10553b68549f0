import datetime as dt

import numpy as np
import pytest

from integrity.accounts.models import Role
from integrity.plan.models import Deferral, Item
from integrity.thinning.models import Reading
from tests.support.records import person, run_queued, surveyed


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
        ("SOUND", {"until": "2199-01-01"}, "end of its life"),
        ("THIN", {}, "past its limit"),
        ("BARE", {}, "gives no probability"),
        ("BARE", {"kind": "pipeline"}, "Nothing of this kind is due"),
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
    person("approver", Role.APPROVER)[1].post(f"/plan/deferrals/{Deferral.objects.get().pk}/approve/")
    assert due_on(plant) == later and "No access" in admin_client.get("/plan/deferrals/").text


def test_no_deferral_passes_the_end_of_life_by_the_code(api, today):
    # The latest loss is fast, and the code's short-term rate ends the life long before the forecast does.
    years = [today.year - age for age in (21, 11, 1, 0)]
    equipment = surveyed({"A": (33, 32.9, 32.8, 32.1), "B": (33, 32.9, 32.8, 32.8)}, years=years)
    run_queued()
    result = equipment.analyses.get().result
    end = min(dt.date.fromisoformat(result[method]["end_of_life_on"]) for method in ("code", "bayesian"))
    body = {"equipment": equipment.pk, "kind": "thinning", "reason": "No access"}
    refused = api.post("/api/v1/deferrals/", body | {"until": end + dt.timedelta(1)})
    assert refused.status_code == 400 and f"end of its life, on {end}" in refused.json()["until"][0]
    assert api.post("/api/v1/deferrals/", body | {"until": end}).status_code == 201


def test_one_past_the_end_of_life_from_an_earlier_version_cannot_be_approved_and_lapses(plant, proposal, approver):
    end = dt.date.fromisoformat(plant["SOUND"].analyses.get().result["due"]["end_of_life_on"])
    Deferral.objects.update(until=end + dt.timedelta(1), chance_when_deferred=1)
    assert "end of its life" in approver.post(f"/api/v1/deferrals/{proposal['id']}/approve/").text
    plant["SOUND"].save()
    run_queued()
    assert Deferral.objects.get().status == "lapsed"


def test_it_lapses_on_a_thin_wall_though_no_analysis_sees_it(plant, proposal, approver, api):
    approver.post(f"/api/v1/deferrals/{proposal['id']}/approve/")
    reading = Reading.objects.get(campaign__equipment=plant["SOUND"], thickness_mm=28)
    api.patch(f"/api/v1/readings/{reading.pk}/", {"thickness_mm": 20, "reason": "Misread"})
    plant["SOUND"].analyses.first().cancel()
    assert Deferral.objects.get().status == "lapsed" and due_on(plant) == reading.campaign.date
