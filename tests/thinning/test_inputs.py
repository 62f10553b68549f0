"""What the records give the analysis, and what they show without one."""

import datetime as dt

import numpy as np
import pytest

from integrity.assets.models import Site
from integrity.thinning.inputs import build_input
from integrity.thinning.models import Campaign, Cml, Options, Reading, Renewal
from integrity.thinning.thin_walls import known_danger
from tests.support.records import SHELL, run_queued, surveyed

pytestmark = pytest.mark.django_db
NEW_METAL = dict.fromkeys("ABC", (32, 31, 33))


def latest(equipment):
    run_queued()
    return equipment.analyses.first().result


def noisy(sd_mm, seed):
    rng = np.random.default_rng(seed)
    return {f"S{n}": (np.array([33, 32.5, 32]) + rng.normal(0, sd_mm, 3)).round(2).tolist() for n in range(20)}


def test_only_the_latest_renewal_says_whether_the_metal_is_upgraded(api):
    equipment = surveyed()
    renewal = {"component": equipment.components.get().pk}
    api.post("/api/v1/renewals/", renewal | {"renewed_on": "2021-01-01", "upgraded": True})
    assert build_input(equipment)["components"][0]["upgraded"]
    api.post("/api/v1/renewals/", renewal | {"renewed_on": "2023-01-01"}, format="json")
    assert "upgraded" not in build_input(equipment)["components"][0]


def test_only_an_assessment_lets_a_wall_below_the_formulas_stand(api):
    equipment = surveyed()
    url = f"/api/v1/components/{equipment.components.get().pk}/"
    assert "required_thickness_mm" in api.patch(url, {"required_by_assessment": True}).json()
    api.patch(url, {"required_thickness_mm": 20})
    assert latest(equipment)["cmls"]["S1"]["required_thickness_mm"] == pytest.approx(25.26, abs=0.01)
    api.patch(url, {"required_by_assessment": True})
    assert latest(equipment)["cmls"]["S1"]["required_thickness_mm"] == 20


def test_the_gauge_error_is_learnt_from_the_site_unless_it_is_given():
    site = Site.objects.create(name="North")
    measured_mm = latest(surveyed(noisy(0.08, 1), tag="PEER", site=site))["gauge"]["measured_sd_mm"]
    equipment = surveyed({"A": (33, 32)}, years=(2016, 2024), site=site)
    gauge = latest(equipment)["gauge"]
    assert gauge["source"] == "site" and gauge["sd_mm"] == pytest.approx(measured_mm, abs=0.01)
    Options.objects.create(equipment=equipment, ut_sd_mm=0.3)
    assert latest(equipment)["gauge"]["source"] == "given"


def test_a_neighbours_like_survey_leaves_the_input_as_it_was():
    site = Site.objects.create(name="North")
    latest(surveyed(noisy(0.1, 1), tag="PEER", site=site))
    equipment = surveyed(site=site)
    latest(equipment)
    before = build_input(equipment)
    latest(surveyed(noisy(0.1, 2), tag="ANOTHER", site=site))
    assert build_input(equipment) == before and before["site_gauge"]["items"] == 1


@pytest.fixture
def renewed():
    equipment = surveyed(NEW_METAL, design=SHELL | {"nominal_thickness_mm": 33})
    assert len(latest(equipment)["suspect_readings"]) == 3
    return equipment


def test_a_campaign_that_is_set_aside_can_be_accepted(renewed, api, signed_in):
    campaign, earlier = renewed.campaigns.all()[:2]
    assert f"/thinning/campaigns/{campaign.pk}/accept/" in signed_in.get(f"/equipment/{renewed.pk}/thinning/").text
    assert "reason" in api.post(f"/api/v1/campaigns/{campaign.pk}/accept/").json()
    assert "No reading" in signed_in.post(f"/thinning/campaigns/{earlier.pk}/accept/", {"reason": "Paint"}).text
    assert api.post(f"/api/v1/campaigns/{campaign.pk}/accept/", {"reason": "Paint"}).json() == {"accepted": 3}
    result = latest(renewed)
    assert result["suspect_readings"] == [] and result["cmls"]["A"]["last_thickness_mm"] == 33
    assert renewed.changes.filter(field="decision", reason="Paint").count() == 3


def test_or_its_renewal_can_be_recorded(renewed, signed_in):
    shell = renewed.components.get()
    url = f"/equipment/{renewed.pk}/thinning/renewals/new/?forecast&component={shell.pk}"
    assert f'value="{shell.pk}" selected' in signed_in.get(url).text
    signed_in.post(url, {"component": shell.pk, "renewed_on": "2023-12-01"})
    assert Renewal.objects.exists() and latest(renewed)["suspect_readings"] == []


@pytest.mark.parametrize(
    ("later", "is_thin"),
    [
        ([], True),
        ([(400, "N", 25.6, "")], False),
        ([(400, "N", 30, "")], True),
        ([(400, "N", 30, "accepted")], False),
        ([(400, "N", 25.6, "excluded")], True),
        ([(400, "S", 30, "")], True),
        ([(400, "other name", 25.6, "")], False),
        ([(days, "N", 30, "") for days in (1, 2, 3)], False),
        ([(days, "N", 30, "") for days in (100, 200, 300)], True),
    ],
)
def test_what_answers_a_thin_reading(later, is_thin):
    equipment = surveyed({"A": ()}, years=())
    for days, point, wall_mm, decision in [(0, "N", 25, ""), (0, "S", 30, ""), *later]:
        day = dt.date(2020, 1, 1) + dt.timedelta(days)
        campaign = Campaign.objects.get_or_create(equipment=equipment, date=day)[0]
        verdict = {"decision": decision, "reason": decision}
        Reading.objects.create(cml=Cml.objects.get(), campaign=campaign, point=point, thickness_mm=wall_mm, **verdict)
    assert bool(known_danger(equipment)) == is_thin
