import datetime as dt

import pytest
from django.contrib import admin
from django.db import IntegrityError
from django.urls import reverse

from integrity.assets.models import Equipment, Site
from integrity.thinning.inputs import build_input, site_fits
from integrity.thinning.models import Campaign, Cml, Component, FleetFit, Reading
from tests.support.records import SHELL, run_queued, surveyed

pytestmark = pytest.mark.django_db


def latest(equipment):
    run_queued()
    return equipment.analyses.first().result


def test_everything_can_be_entered_in_the_pages(signed_in):
    equipment = Equipment.objects.create(tag="E-1")

    def add(name, /, **data):
        assert signed_in.post(f"/equipment/{equipment.pk}/thinning/{name}/new/", data).status_code == 302

    add("components", name="Shell", **SHELL)
    add("cmls", component=Component.objects.get().pk, name="007")
    add("campaigns", date="2016-01-01")
    for date, wall in (("2016-01-01", 33), ("2020-01-01", 32), ("2022-01-01", 36), ("2026-01-01", 34)):
        add("readings", cml=Cml.objects.get().pk, date=date, thickness_mm=wall)
    add("renewals", component=Component.objects.get().pk, renewed_on="2021-01-01")
    assert latest(equipment)["cmls"]["007"]["long_term_mm_y"] == pytest.approx(0.5)
    assert Campaign.objects.count() == 4


def test_everything_can_be_entered_through_the_api(api):
    def add(name, /, **data):
        response = api.post(f"/api/v1/{name}/", data)
        assert response.status_code == 201, response.json()
        return response.json()["id"]

    equipment = add("equipment", tag="P-1", category="piping")
    component = add("components", equipment=equipment, name="Run", required_thickness_mm=3)
    cml = add("cmls", component=component, name="A")
    for date, wall in (("2016-01-01", 8), ("2020-01-01", 7.9)):
        add("readings", cml=cml, campaign=add("campaigns", equipment=equipment, date=date), thickness_mm=wall)
    add("renewals", component=component, cml=cml, renewed_on="2010-01-01")
    add("thinning-options", equipment=equipment, piping_class=1)
    code = latest(Equipment.objects.get())["code"]
    assert (code["standard"], code["interval_y"]) == ("API 570", 5)
    assert api.get(f"/api/v1/readings/?equipment={equipment}").json()["count"] == 2


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"thickness_mm": -1}, "thickness_mm"),
        ({"thickness_mm": "thin"}, "thickness_mm"),
        ({"thickness_mm": "NaN"}, "thickness_mm"),
        ({"date": "2999-01-01"}, "date"),
        ({"date": "2016-01-01"}, "__all__"),
        ({"decision": "excluded"}, "reason"),
    ],
)
def test_a_bad_reading_names_its_field_and_saves_nothing(signed_in, change, field):
    equipment = surveyed()
    data = {"cml": Cml.objects.first().pk, "date": "2025-01-01", "thickness_mm": 30} | change
    page = signed_in.post(f"/equipment/{equipment.pk}/thinning/readings/new/", data)
    assert list(page.context["form"].errors) == [field]
    assert (Reading.objects.count(), Campaign.objects.count()) == (9, 3)


@pytest.mark.parametrize(
    "change",
    [{"outside_diameter_mm": 100}, {"joint_efficiency": 85}, {"design_pressure_mpa": 500}, {"k_factor": "nan"}],
)
def test_impossible_design_data_is_refused_at_every_door(api, admin_client, change):
    component = surveyed().components.get()
    [field], form = change, {"name": "Shell", "equipment": component.equipment_id, **SHELL, **change}
    assert field in api.patch(f"/api/v1/components/{component.pk}/", change).json()
    assert field in admin_client.post(component.get_absolute_url(), form).context["form"].errors
    in_admin = admin_client.post(f"/admin/thinning/component/{component.pk}/change/", form)
    assert field in in_admin.context["adminform"].form.errors


def test_a_correction_needs_a_reason_and_keeps_the_first_value(api):
    surveyed()
    url = f"/api/v1/readings/{Reading.objects.first().pk}/"
    assert "reason" in api.patch(url, {"thickness_mm": 34}).json()
    api.patch(url, {"thickness_mm": 34, "reason": "Typed wrongly"})
    reading = api.patch(url, {"thickness_mm": 33.5, "reason": "Again"}).json()
    assert (reading["decision"], reading["original_thickness_mm"]) == ("corrected", 33)


def test_a_reading_cannot_join_another_equipments_campaign(api):
    first, second = surveyed(), surveyed(tag="E-102")
    cml = Cml.objects.filter(component__equipment=first).first()
    body = {"cml": cml.pk, "campaign": second.campaigns.first().pk, "thickness_mm": 30}
    assert "campaign" in api.post("/api/v1/readings/", body).json()


def test_the_database_refuses_a_negative_wall():
    surveyed()
    with pytest.raises(IntegrityError):
        Reading.objects.update(thickness_mm=-1)


def test_a_site_can_shorten_the_interval(signed_in):
    equipment = surveyed(site=Site.objects.create(name="North"))
    run_queued()
    signed_in.post(f"/thinning/policy/{equipment.site_id}/caps/", {"vessel_interval_y": 4})
    assert latest(equipment)["due"]["date"] == "2028-01-01"
    assert "4.0" in signed_in.get("/thinning/policy/").text


def test_the_class_chooses_the_prior():
    assert build_input(surveyed(category="hydrotreater-exchanger"))["prior"] == "hds-joint"
    assert build_input(surveyed(tag="V-1", category="vessel"))["prior"] == "vague"


def test_a_sites_own_prior_leaves_out_the_item_under_study(signed_in):
    site = Site.objects.create(name="North")
    walls = {f"S{n}": (33, 32 - n / 5, 31 - n / 2.5) for n in range(10)}
    equipment, peer = surveyed(walls, site=site), surveyed(walls, tag="E-102", site=site)
    options = (f"/equipment/{equipment.pk}/thinning/", {"prior": "site-joint", "percentile": 80, "ut_sd_mm": 0.25})
    assert "needs 8 other items" in signed_in.post(*options).text
    lines = [f"E-{100 + n},{0.1 + n / 50},{0.05 + n % 4 / 90},{n % 3 / 10}" for n in range(9)]
    table = "\n".join(["Item,Location (mm/y),Scale (mm/y),Shape", *lines])
    url = f"/thinning/policy/{site.pk}/fits/"
    assert "Row 11, shape" in signed_in.post(url, {"text": table + "\nX,0.1,0.1,7"}).text
    assert not FleetFit.objects.exists()
    signed_in.post(url, {"text": table})
    peer_fit = latest(peer)["own_fit"]
    assert len(site_fits(equipment)) == 8 and site_fits(equipment)[0] == peer_fit
    signed_in.post(*options)
    assert latest(equipment)["prior"]["name"] == "site-joint"


def test_a_change_to_the_equipment_reaches_the_analysis():
    equipment = surveyed({"A": (31,)}, years=(2020,), design=SHELL | {"nominal_thickness_mm": 33})
    assert latest(equipment)["cmls"]["A"]["long_term_mm_y"] is None
    equipment.in_service_on = dt.date(2012, 1, 1)
    equipment.save()
    assert latest(equipment)["cmls"]["A"]["long_term_mm_y"] == pytest.approx(0.25)


def test_every_list_and_form_of_the_admin_site_opens(admin_client):
    surveyed()
    for model in admin.site._registry:
        name = f"admin:{model._meta.app_label}_{model._meta.model_name}"
        assert admin_client.get(reverse(f"{name}_changelist") + "?q=E").status_code == 200
        if record := model.objects.first():
            assert admin_client.get(reverse(f"{name}_change", args=[record.pk])).status_code == 200
