"""Every piece of equipment in service is in the plan, and no known danger leaves it."""

import datetime as dt
import json

import icalendar
import pytest
from django.utils import timezone

import analytics
from integrity.analyses import signals
from integrity.assets.models import Equipment, Site
from integrity.plan.models import Delivery, Item, Webhook
from integrity.thinning.models import Campaign, Cml, Component, Options, Reading
from integrity.valves.models import Device
from tests.support.records import SHELL, run_queued, surveyed

pytestmark = pytest.mark.django_db
# The shell needs 25.3 mm.
THIN_MM = 24.0


def row_of(api, equipment):
    [row] = api.get(f"/api/v1/plan/?equipment={equipment.pk}").json()["results"]
    return row


def codes(row):
    return [warning["code"] for warning in row["warnings"]]


def read(equipment, wall_mm, day, cml="S1", **fields):
    campaign = Campaign.objects.get_or_create(equipment=equipment, date=day)[0]
    cml = Cml.objects.get(component__equipment=equipment, name=cml)
    return Reading.objects.create(cml=cml, campaign=campaign, thickness_mm=wall_mm, **fields)


def dates_told():
    bodies = Delivery.objects.filter(event="due_date.moved").order_by("pk").values_list("body", flat=True)
    return [json.loads(body)["due_on"] for body in bodies]


@pytest.fixture
def vessel():
    equipment = surveyed(site=Site.objects.create(name="North"))
    run_queued()
    return equipment


@pytest.fixture
def broken(monkeypatch):
    def fail(*arguments):
        raise ValueError("The grid did not converge.")

    return lambda: monkeypatch.setattr(analytics, "run", fail)


@pytest.mark.parametrize(
    ("category", "kind"),
    [("", "thinning"), ("piping", "thinning"), ("pipeline", "pipeline"), ("relief-device", "operating-life")],
)
def test_new_equipment_is_in_the_plan_with_what_it_lacks(api, signed_in, category, kind):
    equipment = Equipment.objects.create(tag="NEW-1", category=category)
    row = row_of(api, equipment)
    assert (row["kind"], row["due_on"], row["analysis"], row["stale"]) == (kind, None, None, False)
    assert row["lacks"] and row["lacks"] in row["reason"]
    for url in ("/plan/", "/plan/?plan-download=csv", "/plan/never-analysed/", "/equipment/"):
        assert row["lacks"] in signed_in.get(url).text
    assert api.delete(f"/api/v1/equipment/{equipment.pk}/").status_code == 204


def test_its_row_follows_its_class_however_it_is_written(api):
    [equipment] = Equipment.objects.bulk_create([Equipment(tag="NEW-1")])
    signals.equipment_written.send(Equipment, ids=[equipment.pk])
    assert row_of(api, equipment)["kind"] == "thinning"
    api.patch(f"/api/v1/equipment/{equipment.pk}/", {"category": "pipeline"})
    assert row_of(api, equipment)["kind"] == "pipeline"
    Equipment.objects.update(category="relief-device")
    signals.equipment_written.send(Equipment, ids=[equipment.pk])
    assert row_of(api, equipment)["kind"] == "operating-life"


def test_equipment_with_no_class_keeps_a_row_whatever_is_recorded_of_it(api):
    equipment = Equipment.objects.create(tag="NEW-1")
    device = Device.objects.create(equipment=equipment, set_pressure_mpa=1)
    row = row_of(api, equipment)
    assert row["kind"] == "operating-life" and "age is not known" in row["lacks"]
    device.delete()
    assert row_of(api, equipment)["kind"] == "thinning"


def test_a_thin_wall_is_due_now_though_the_analysis_fails(vessel, api, signed_in, broken, today):
    broken()
    read(vessel, THIN_MM, today)
    run_queued()
    row = row_of(api, vessel)
    assert (row["below_limit"], row["due_on"], row["likelihood"]) == (True, str(today), 5)
    assert "did not converge" in row["failure"] and row["failure"] in row["reason"] and "S1" in row["reason"]
    for url in ("/", "/plan/", "/equipment/", f"/equipment/{vessel.pk}/thinning/"):
        assert "CML S1 read 24.0 mm" in signed_in.get(url).text
    [scope] = api.get("/api/v1/plan/turnaround/", {"first": today, "second": today + dt.timedelta(9)}).json()["results"]
    assert all(cml["read"] for cml in scope["cmls"])


def test_so_is_one_whose_first_analysis_fails(api, signed_in, broken):
    broken()
    equipment = surveyed({"A": (27, 26, THIN_MM)})
    run_queued()
    row = row_of(api, equipment)
    assert (row["below_limit"], row["due_on"], row["analysis"]) == (True, "2024-01-01", None)
    dates = "?first=2040-01-01&second=2045-01-01"
    assert api.get(f"/api/v1/plan/turnaround/{dates}").json()["results"][0]["cmls"] == []
    assert "E-101" in signed_in.get(f"/turnaround/{dates}").text
    assert api.get(f"/api/v1/plan/field-sheet/{dates}").status_code == 200


def test_a_failure_alone_keeps_the_date_and_shows_until_it_is_mended(vessel, api, broken, monkeypatch, today):
    due_on = row_of(api, vessel)["due_on"]
    broken()
    read(vessel, 30.5, today)
    run_queued()
    [row] = api.get("/api/v1/plan/?state=failed").json()["results"]
    assert (row["below_limit"], row["due_on"], row["stale"]) == (False, due_on, True)
    monkeypatch.undo()
    api.post("/api/v1/analyses/", {"kind": "thinning", "equipment": vessel.pk})
    run_queued()
    assert row_of(api, vessel)["failure"] == ""


def test_cancelling_the_analysis_does_not_hide_a_thin_wall(vessel, api, today):
    read(vessel, THIN_MM, today)
    api.post(f"/api/v1/analyses/{vessel.analyses.first().pk}/cancel/")
    row = row_of(api, vessel)
    assert row["below_limit"] and "cancelled" in row["reason"]


def test_excluding_a_thin_reading_does_not_close_the_matter(vessel, api, today):
    read(vessel, THIN_MM, today - dt.timedelta(1), decision="excluded", reason="Doubtful")
    run_queued()
    row = row_of(api, vessel)
    assert not row["below_limit"] and codes(row) == ["excluded-below-required"] and "earlier" in row["reason"]
    read(vessel, 30.4, today)
    run_queued()
    assert codes(row_of(api, vessel)) == []


def test_a_cml_that_is_unread_or_wholly_excluded_is_named(vessel, api):
    Cml.objects.create(component=vessel.components.get(), name="UNREAD")
    for reading in Reading.objects.filter(cml__name="S2"):
        api.patch(f"/api/v1/readings/{reading.pk}/", {"decision": "excluded", "reason": "Wrong spot"})
    run_queued()
    row = row_of(api, vessel)
    assert codes(row) == ["no-reading"] and all(word in row["reason"] for word in ("UNREAD", "S2", "may be earlier"))


def test_with_every_reading_excluded_the_row_stays_and_says_so(api):
    equipment = surveyed({"A": (THIN_MM,)}, years=(2024,))
    run_queued()
    api.patch(f"/api/v1/readings/{Reading.objects.get().pk}/", {"decision": "excluded", "reason": "Doubtful"})
    assert "below the required wall is excluded at A" in row_of(api, equipment)["reason"]


def test_an_unread_component_is_named_and_never_below_its_limit(vessel, api, signed_in):
    old = {"nominal_thickness_mm": 26, "in_service_on": dt.date(1990, 1, 1)}
    Component.objects.create(equipment=vessel, name="Nozzle", **SHELL, **old)
    run_queued()
    row = row_of(api, vessel)
    assert row["due_on"] <= "2024-01-01" and not row["below_limit"] and "Nozzle" in row["reason"]
    assert "below its limit" not in signed_in.get("/").text and "Below limit" not in signed_in.get("/plan/").text


def test_with_no_measured_rate_it_has_a_date_and_no_likelihood(api):
    equipment = surveyed({"A": (33,), "B": (32,)}, years=(2024,))
    run_queued()
    row = row_of(api, equipment)
    assert row["due_on"] and row["likelihood"] == 0


@pytest.mark.parametrize(
    ("design", "standard", "asks"),
    [(SHELL, "API 510", False), ({}, "API 570", True), ({"shape": "pipe"}, "API 570", True)],
)
def test_with_no_class_only_a_vessels_shape_makes_a_vessel(api, design, standard, asks):
    equipment = surveyed(design=design)
    run_queued()
    assert equipment.analyses.first().result["code"]["standard"] == standard
    assert ("Set its class" in row_of(api, equipment)["reason"]) == asks


def test_a_sites_prior_that_cannot_be_had_falls_back_with_a_warning(vessel, api):
    Options.objects.create(equipment=vessel, prior="site-joint")
    run_queued()
    result = vessel.analyses.first().result
    assert result["prior"]["name"] == "vague" and "prior-fallback" in codes(result)
    assert "needs 8 other items" in row_of(api, vessel)["reason"]


def test_a_retired_cml_keeps_its_history_and_sets_no_date(api, signed_in, today):
    equipment = surveyed({"GONE": (27, 26, THIN_MM), "KEPT": (33, 32.5, 32)})
    cml = Cml.objects.get(name="GONE")
    form = {"component": cml.component_id, "name": "GONE", "retired_on": today}
    assert "Say why" in signed_in.post(f"/thinning/cmls/{cml.pk}/edit/", form).text
    api.patch(f"/api/v1/cmls/{cml.pk}/", {"retired_on": today, "reason": "Nozzle removed"})
    run_queued()
    row = row_of(api, equipment)
    assert not row["below_limit"] and row["due_on"] > "2025" and cml.readings.count() == 3
    assert equipment.changes.get(field="retired_on").reason == "Nozzle removed"
    assert [each["name"] for each in api.get("/api/v1/cmls/?retired=true").json()["results"]] == ["GONE"]
    scope = api.get("/api/v1/plan/turnaround/?first=2040-01-01&second=2045-01-01").json()["results"]
    assert [each["cml"] for each in scope[0]["cmls"]] == ["KEPT"]


def test_retiring_and_a_return_to_service_are_told(vessel, api, today):
    Webhook.objects.create(url="https://receiver.invalid/")
    row, url = row_of(api, vessel), f"/api/v1/equipment/{vessel.pk}/"
    api.patch(url, {"retired_on": today})
    run_queued()
    [change] = api.get("/api/v1/changes/?action=deleted").json()["results"]
    assert (change["model"], change["record_id"], change["equipment"]) == ("plan.item", row["id"], vessel.pk)
    assert dates_told() == [None] and not Item.objects.exists()
    api.patch(url, {"retired_on": None}, format="json")
    assert row_of(api, vessel)["due_on"] == row["due_on"]
    run_queued()
    assert dates_told() == [None, row["due_on"]]


def test_each_sites_webhook_hears_of_a_move_between_them(vessel, api):
    south = Site.objects.create(name="South")
    for site in (vessel.site, south):
        Webhook.objects.create(url="https://receiver.invalid/", site=site)
    api.patch(f"/api/v1/equipment/{vessel.pk}/", {"site": south.pk})
    assert dates_told() == [None, row_of(api, vessel)["due_on"]]


@pytest.mark.parametrize(
    ("resource", "change"),
    [
        ("equipment", {"tag": "E-202"}),
        ("equipment", {"consequence": "D"}),
        ("components", {"design_pressure_mpa": 5.5}),
        ("campaigns", {"date": "2023-12-01"}),
    ],
)
def test_changed_since_lists_every_row_that_shows_a_change(vessel, api, resource, change):
    def rows(name, **query):
        return api.get(f"/api/v1/{name}/", query).json()["results"]

    before, since = {name: rows(name) for name in ("plan", "readings")}, timezone.now()
    api.patch(f"/api/v1/{resource}/{rows(resource)[0]['id']}/", change)
    assert rows("plan") != before["plan"]
    for name, earlier in before.items():
        listed = rows(name, changed_since=since.isoformat())
        assert all(row in earlier or row in listed for row in rows(name))


def test_changed_since_lists_a_likelihood_that_time_has_changed(vessel, api, today):
    since = timezone.now() - dt.timedelta(days=2)
    long_ago = {"updated_at": since - dt.timedelta(days=1)}
    for model in (Item, Equipment, vessel.analyses.model):
        model.objects.update(**long_ago)
    assert api.get("/api/v1/plan/", {"changed_since": since.isoformat()}).json()["count"] == 0
    Item.objects.update(likelihood_5_on=today + dt.timedelta(days=364), **long_ago)
    assert api.get("/api/v1/plan/", {"changed_since": since.isoformat()}).json()["count"] == 1


def test_an_empty_calendar_has_a_component_and_no_event(api):
    calendar = icalendar.Calendar.from_ical(api.get("/api/v1/plan/calendar/?equipment=99999").content)
    [zone] = calendar.subcomponents
    assert zone.name == "VTIMEZONE" and zone.subcomponents[0]["tzoffsetto"].td == dt.timedelta()
