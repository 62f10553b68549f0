import pytest

from integrity.assets.models import Equipment
from integrity.thinning.models import Reading
from tests.support.records import surveyed

pytestmark = pytest.mark.django_db


def test_a_design_change_says_who_when_and_from_what(api, signed_in):
    equipment = surveyed()
    api.patch(f"/api/v1/components/{equipment.components.get().pk}/", {"design_pressure_mpa": 4.5})
    [change] = api.get(f"/api/v1/changes/?equipment={equipment.pk}&action=changed").json()["results"]
    assert [change[name] for name in ("by", "field", "old", "new")] == ["engineer", "design_pressure_mpa", 5, 4.5]
    assert "4.5 MPa" in signed_in.get(f"/equipment/{equipment.pk}/changes/").text


def test_a_deleted_reading_leaves_its_values(api):
    surveyed()
    reading = Reading.objects.last()
    api.delete(f"/api/v1/readings/{reading.pk}/")
    [change] = api.get("/api/v1/changes/?action=deleted").json()["results"]
    assert (change["record_id"], change["old"]["thickness_mm"], change["old"]["cml"]) == (reading.pk, 31.7, "S10")


def test_equipment_with_history_is_retired_and_a_mistake_is_deleted(api):
    used, mistake = Equipment.objects.create(tag="E-1"), Equipment.objects.create(tag="E-2")
    api.patch(f"/api/v1/equipment/{used.pk}/", {"name": "Cooler"})
    assert "retired instead" in api.delete(f"/api/v1/equipment/{used.pk}/").json()["detail"]
    assert api.patch(f"/api/v1/equipment/{used.pk}/", {"retired_on": "2025-01-01"}).status_code == 200
    assert api.delete(f"/api/v1/equipment/{mistake.pk}/").status_code == 204
