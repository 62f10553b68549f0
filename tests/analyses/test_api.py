import json

import pytest

from integrity.analyses.models import Analysis
from integrity.assets.models import Equipment
from tests.support.records import POLARIZATION, run_queued, surveyed

URL = "/api/v1/analyses/"


def test_an_input_is_accepted_and_then_has_a_result(api, signed_in):
    response = api.post(URL, {"kind": "polarization", "input": POLARIZATION})
    assert (response.status_code, response.json()["status"]) == (202, "queued")
    url = f"{URL}{response.json()['id']}/"
    assert api.get(url).json()["result"] is None
    run_queued()
    done = api.get(url).json()
    # 0.1 × 0.12 / (2.303 × 0.22 × 2273) = 10.42 µA/cm², and 3.27e-3 × 10.42 × 27.92 / 7.86.
    assert done["result"]["rate_mm_y"] == pytest.approx(0.12103, rel=1e-3)
    assert (done["progress"], done["requested_by"]) == (1, "engineer")
    assert api.get(f"{url}input/").json() == POLARIZATION
    assert signed_in.get(f"/analyses/{done['id']}/result.json").json() == done["result"]
    assert "python -m analytics polarization" in signed_in.get(f"/analyses/{done['id']}/").text


def test_equipment_is_analysed_by_its_id(api):
    equipment = surveyed()
    pk = api.post(URL, {"kind": "thinning", "equipment": equipment.pk}).json()["id"]
    run_queued()
    assert api.get(f"{URL}{pk}/").json()["result"]["code"]["governing_cml"] == "S1"
    assert api.get(f"{URL}?equipment={equipment.pk}&status=done").json()["count"] == 1


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({"kind": "magic", "input": {}}, "kind"),
        ({"kind": "thinning"}, "equipment"),
        ({"kind": "thinning", "equipment": 10**30}, "equipment"),
        ({"kind": "polarization", "input": POLARIZATION | {"density_g_cm3": -1}}, "input.density_g_cm3"),
        ({"kind": "rate-distribution", "input": {"rates_mm_y": [0.1, "x"]}}, "input.rates_mm_y.1"),
        ([], "non_field_errors"),
    ],
)
def test_a_bad_order_names_its_field_and_saves_nothing(api, body, field):
    response = api.post(URL, body)
    assert response.status_code == 400 and field in response.json()
    assert not Analysis.objects.exists()


def test_equipment_without_readings_says_so(api):
    response = api.post(URL, {"kind": "thinning", "equipment": Equipment.objects.create(tag="E-1").pk})
    assert "no thickness readings" in response.json()["equipment"][0]


def test_only_a_pending_analysis_can_be_cancelled(api):
    pk = api.post(URL, {"kind": "polarization", "input": POLARIZATION}).json()["id"]
    assert api.post(f"{URL}{pk}/cancel/").json()["status"] == "cancelled"
    assert api.post(f"{URL}{pk}/cancel/").status_code == 409


@pytest.mark.walks
def test_the_schema_is_served_and_describes_each_kind(api, signed_in):
    schemas = json.loads(api.get("/api/v1/schema/?format=json").content)["components"]["schemas"]
    assert "rates_mm_y" in schemas["rate-distribution.input"]["properties"]
    assert signed_in.get("/api/v1/docs/").status_code == 200
