import datetime as dt

import pytest
from django.db import connection
from django.template.loader import render_to_string
from django.test.utils import CaptureQueriesContext
from pytest import approx

from integrity.analyses.models import Analysis
from integrity.assets.models import Equipment
from integrity.valves import demo
from integrity.valves.models import Device
from tests.support.records import charts_in, run_queued

VALVE = {"type": "conventional", "service": "moderate", "set_pressure_mpa": 6, "hazard_limit_per_y": 0.05}


def test_a_new_device_gets_the_standards_date_at_once(signed_in):
    fields = {"tag": "<b>PSV-9", "in_service_on": "2020-01-01", "operating_temperature_k": 176.85, **VALVE}
    url = signed_in.post("/devices/new/", fields).url
    run_queued()
    assert Device.objects.get().operating_temperature_k == approx(450)
    for page in (signed_in.get(url), signed_in.get("/devices/")):
        assert "it fell due in July 2022, at the standard interval" in page.text
        assert "<b>PSV" not in page.text
    assert list(signed_in.post("/devices/new/", fields).context["form"].errors) == ["tag"]


@pytest.mark.parametrize(
    ("change", "field"),
    [({"service": ""}, "service"), ({"set_pressure_mpa": ""}, "set_pressure_mpa"), ({"scale_y": 5}, "shape")],
)
def test_a_bad_device_saves_nothing(signed_in, change, field):
    form = signed_in.post("/devices/new/", {"tag": "PSV-9", **VALVE, **change}).context["form"]
    assert (list(form.errors), Equipment.objects.count()) == ([field], 0)


def test_listed_equipment_takes_its_own_weibull_parameters(signed_in):
    pump = Equipment.objects.create(tag="P-1", name="Feed pump", in_service_on=dt.date(2020, 1, 1))
    fields = {"tag": "p-1", "type": "other", "scale_y": 10, "shape": 2, "hazard_limit_per_y": 0.05}
    url = signed_in.post("/devices/new/", fields).url
    run_queued()
    assert (Device.objects.get().equipment, Equipment.objects.get().name) == (pump, "Feed pump")
    assert "July 2022, at its interval in steady service" in signed_in.get(url).text


def test_an_empty_page_says_what_to_do(signed_in):
    equipment = Equipment.objects.create(tag="PSV-2", category="relief-device")
    assert "Describe the device" in signed_in.get(equipment.get_absolute_url(), follow=True).text
    assert "PSV-2" in signed_in.get("/devices/").text
    assert "Its age is not known" in signed_in.post(f"/equipment/{equipment.pk}/device/edit/", VALVE, follow=True).text


def test_a_failed_test_and_an_overhaul_move_the_date(signed_in, device):
    test = {"date": "2018-01-01", "effectiveness": "highly", "opening": "fail", "overhauled": "on"}
    signed_in.post(f"{device.get_absolute_url()}bench-tests/new/", test)
    run_queued()
    result = Analysis.objects.current().get().result
    assert (result["origin"], result["baselines"][1]["scale_y"]) == ("2018-01-01", approx(13.75, abs=0.01))
    signed_in.post(f"/devices/overhauls/{device.overhauls.get().pk}/delete/")
    run_queued()
    assert "no overhaul is recorded since" in signed_in.get(device.get_absolute_url()).text


def test_the_model_and_the_plan_are_checked(signed_in, device):
    url = device.get_absolute_url()
    form = signed_in.post(f"{url}model/", {"pressure_cycling_factor": 1.2}).context["form"]
    assert list(form.errors) == ["pressure_cycling_factor"]
    plan = signed_in.post(url, {"planned_pressure_amplitude_mpa": 1}).context["plan"]
    assert list(plan.errors) == ["planned_pressure_frequency_per_y"]
    signed_in.post(url, {"planned_pressure_amplitude_mpa": 0})
    run_queued()
    assert Analysis.objects.current().get().input["plan"] == {"pressure_amplitude_mpa": 0}


def test_the_demo_holds_the_papers_cases(signed_in, rf, user):
    demo.load()
    demo.load()
    run_queued()
    done = {each.equipment.tag: each for each in Analysis.objects.current()}
    ages = [done[tag].result["hazard_limit_at_y"] * 12 for tag in ("PSV-101", "PSV-104", "PSV-105")]
    assert ages == approx([30.6, 12.5, 4.2], abs=0.5)
    assert done["PSV-103"].summary["headline"].startswith("Test by")
    assert done["PSV-101"].due_on > dt.date.today() > done["PSV-105"].due_on
    page = signed_in.get(done["PSV-201"].result_url)
    assert {shape.name for shape in charts_in(page)["pressure-history"].layout.shapes} >= {"Gap", "Shutdown"}
    assert "Invented data" in page.text
    assert len(page.content) < 500_000
    request = rf.get("/")
    request.user = user
    for analysis in done.values():
        assert analysis.summary["headline"] in render_to_string(*analysis.source.report(request, analysis), request)


def test_the_lists_queries_do_not_grow(signed_in, device):
    def queries():
        with CaptureQueriesContext(connection) as made:
            signed_in.get("/devices/?devices-sort=device__type")
        return len(made)

    queries()
    few = queries()
    for number in range(5):
        Device.objects.create(equipment=Equipment.objects.create(tag=f"V{number}"), **VALVE)
    assert queries() == few


def test_the_admin_site(admin_client, upload, device):
    upload("Time (UTC),Pressure (barg)\n2020-01-01 00:00,5\n")
    for model in ("device", "benchtest", "overhaul", "history"):
        for page in ("", "add/"):
            assert admin_client.get(f"/admin/valves/{model}/{page}").status_code == 200
    assert "Hazard limit (per year)" in admin_client.get(f"/admin/valves/device/{device.pk}/change/").text
    assert "Upload more" in admin_client.get(f"/admin/valves/history/{device.histories.get().pk}/change/").text
    assert "PSV-1" in admin_client.get("/admin/uploads/upload/add/?kind=history").text
    admin_client.post(f"/admin/valves/history/{device.histories.get().pk}/delete/", {"post": "yes"})
    assert not device.histories.exists()
