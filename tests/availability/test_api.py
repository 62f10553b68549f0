import pytest

from analytics.availability import open_psa
from integrity.analyses.models import Analysis
from integrity.assets.models import Equipment
from tests.analytics.availability.reference import BLEACHING
from tests.support.records import run_queued


def test_a_system_is_built_analysed_exported_and_deleted(blank, api):
    made = api.post("/api/v1/systems/", {"name": "Unit", "site": blank.site_id}, format="json").json()
    url, order = f"/api/v1/systems/{made['id']}/", {"kind": "availability", "system": made["id"]}
    assert "no components" in api.post("/api/v1/analyses/", order, format="json").json()["system"][0]
    assert api.get(f"{url}open-psa/").status_code == 400
    for name, data in BLEACHING["components"].items():
        component = api.post("/api/v1/system-components/", {"system": made["id"], "name": name, **data}, format="json")
    assert api.patch(url, {"structure": BLEACHING["system"]}, format="json").json()["structure"] == BLEACHING["system"]
    api.post("/api/v1/system-what-ifs/", {"component": component.json()["id"], "spares": 1}, format="json")
    asked = api.post("/api/v1/analyses/", order, format="json").json()
    run_queued()
    result = api.get(f"/api/v1/analyses/{asked['id']}/").json()["result"]
    assert result["crisp"]["mtbf_h"] == pytest.approx(1308.3285)
    assert result["what_if"][0]["downtime"]["crisp_h"] < result["downtime"]["crisp_h"]
    exported = open_psa.read(api.get(f"{url}open-psa/").content)
    assert (exported.system, exported.components) == (BLEACHING["system"], BLEACHING["components"])
    assert api.delete(url).status_code == 204
    assert not Analysis.objects.exists()


@pytest.mark.parametrize(
    ("change", "field", "message"),
    [
        ({"structure": {"series": ["Pump"]}}, "structure", "structure.series.0 names an unknown component"),
        ({"structure": {"series": ["Tank", {"parallel": []}]}}, "structure", "structure.series.1.parallel is an empty"),
        ({"structure": {"at_least": 2, "of": ["Tank"]}}, "structure", "structure.at_least needs 2"),
        ({"structure": ["Tank"]}, "structure", "must be an object"),
        ({"groups": {"g": {"series": ["g"]}}}, "groups", "groups.g is in a cycle"),
        ({"spread": 1}, "spread", "below 100%"),
        ({"surface_reliability": 0.9}, "surface_failure_rate_per_h", "all three"),
    ],
)
def test_a_bad_system_is_named(bleaching, api, change, field, message):
    response = api.patch(f"/api/v1/systems/{bleaching.pk}/", change, format="json")
    assert response.status_code == 400
    assert message in response.json()[field][0]


def test_a_bad_component_is_named(bleaching, blank, api):
    url = f"/api/v1/system-components/{bleaching.components.first().pk}/"
    elsewhere = Equipment.objects.create(tag="T-1", site=blank.site)
    for field, value in {"repair_time_h": 0, "probability": 0.1, "system": blank.pk, "equipment": elsewhere.pk}.items():
        assert list(api.patch(url, {field: value}, format="json").json()) == [field]
