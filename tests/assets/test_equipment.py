import pytest
from django.db import IntegrityError

from integrity.accounts.models import Role
from integrity.assets.models import Equipment, Site, Unit
from tests.support.records import person, surveyed

pytestmark = pytest.mark.django_db


def test_a_site_a_unit_and_equipment_are_made_in_the_pages(admin_client):
    admin_client.post("/sites/new/", {"name": "North"})
    admin_client.post("/sites/units/new/", {"site": Site.objects.get().pk, "name": "Crude"})
    page = admin_client.post("/equipment/new/", {"tag": "<E-1>", "unit": Unit.objects.get().pk}, follow=True)
    assert Equipment.objects.get().site.name == "North"
    assert "No thickness readings to go by" in page.text and "<E-1>" not in page.text
    assert "Crude" in admin_client.get("/sites/").text


def test_a_tag_is_unique_in_its_site_whatever_its_case(signed_in, api):
    north, south = (Site.objects.create(name=name) for name in ("North", "South"))
    Equipment.objects.create(tag="E-1", site=north)
    assert "already has equipment" in signed_in.post("/equipment/new/", {"tag": "e-1", "site": north.pk}).text
    assert api.post("/api/v1/equipment/", {"tag": "e-1", "site": north.pk}).status_code == 400
    assert api.post("/api/v1/equipment/", {"tag": "e-1", "site": south.pk}).status_code == 201
    with pytest.raises(IntegrityError):
        Equipment.objects.create(tag="e-1", site=north)


def test_the_api_names_the_bad_field(api):
    unit = Unit.objects.create(name="Crude", site=Site.objects.create(name="North"))
    south = Site.objects.create(name="South")
    assert "unit" in api.post("/api/v1/equipment/", {"tag": "E", "unit": unit.pk, "site": south.pk}).json()
    assert (
        "future"
        in api.post("/api/v1/equipment/", {"tag": "E", "in_service_on": "2999-01-01"}).json()["in_service_on"][0]
    )
    assert "site" in api.get("/api/v1/equipment/?site=" + "9" * 30).json()
    assert not Equipment.objects.exists()


def test_lists_are_paged_and_filtered(api):
    Equipment.objects.bulk_create(Equipment(tag=f"E-{n}") for n in range(5))
    page = api.get("/api/v1/equipment/?page_size=2").json()
    assert (page["count"], len(page["results"])) == (5, 2)
    assert api.get("/api/v1/equipment/?tag=E-3").json()["count"] == 1
    assert api.get("/api/v1/equipment/?changed_since=2999-01-01T00:00Z").json()["count"] == 0


def test_equipment_with_records_is_not_deleted(signed_in, api):
    equipment = surveyed()
    assert "cannot be deleted" in signed_in.post(f"/equipment/{equipment.pk}/delete/").text
    assert api.delete(f"/api/v1/equipment/{equipment.pk}/").status_code == 409
    assert Equipment.objects.exists()


def test_people_see_and_change_only_their_own_sites():
    north, south = (Site.objects.create(name=name) for name in ("North", "South"))
    ours, theirs = Equipment.objects.create(tag="OURS", site=north), Equipment.objects.create(tag="THEIRS", site=south)
    _, pages, api = person("north", Role.ENGINEER, north)
    assert [row["tag"] for row in api.get("/api/v1/equipment/").json()["results"]] == ["OURS"]
    assert "THEIRS" not in pages.get("/equipment/?equipment-download=csv").text
    assert pages.get(f"/equipment/{theirs.pk}/").status_code == 404
    assert api.patch(f"/api/v1/equipment/{ours.pk}/", {"site": south.pk}).status_code == 400
    assert api.patch(f"/api/v1/equipment/{ours.pk}/", {"site": None}).status_code == 403
    _, pages, api = person("viewer", Role.VIEWER, north)
    assert pages.post(f"/equipment/{ours.pk}/edit/", {"tag": "X"}).status_code == 403
    assert api.delete(f"/api/v1/equipment/{ours.pk}/").status_code == 403
    assert Equipment.objects.filter(tag="OURS", site=north).exists()


@pytest.mark.parametrize("url", ["/equipment/new/", "/pipelines/new/", "/plan/reanalyse/"])
def test_a_forms_queries_do_not_grow_with_the_units(signed_in, django_assert_max_num_queries, url):
    site = Site.objects.create(name="North")
    Unit.objects.bulk_create(Unit(site=site, name=f"U{n}") for n in range(30))
    with django_assert_max_num_queries(10):
        assert "North / U29" in signed_in.get(url).text
