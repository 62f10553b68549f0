"""The schema takes what was released, and refuses what is wrong. `support.schema` holds each answer to it."""

import json
from pathlib import Path

import pytest

from integrity.assets.api import SiteSerializer
from integrity.assets.models import Site
from tests.support import schema

# Results as format 1 stored them, for the demo and the calculators, with their lists cut short.
RELEASED = json.loads((Path(__file__).parent / "released_results.json").read_text())


@pytest.mark.parametrize("kind", RELEASED)
def test_a_result_of_the_first_release_fits(kind):
    assert schema.misfits(RELEASED[kind], f"{kind}.result") == []


@pytest.mark.parametrize("kind", RELEASED)
def test_a_result_with_a_wrong_type_or_nothing_in_it_does_not(kind):
    assert schema.misfits(RELEASED[kind] | {"warnings": "none"}, f"{kind}.result")
    assert schema.misfits({}, f"{kind}.result")
    assert schema.misfits({"anything": 1}, "AnalysisResult")


@pytest.mark.django_db
def test_a_record_or_list_with_a_wrong_type_or_a_field_missing_does_not(api):
    api.post("/api/v1/equipment/", {"tag": "E-1"})
    page = api.get("/api/v1/equipment/").json()
    for value, name in ((page, "PaginatedEquipmentList"), (page["results"][0], "Equipment")):
        assert schema.misfits(value, name) == []
        for field in value:
            assert schema.misfits({key: each for key, each in value.items() if key != field}, name), field
            assert schema.misfits(value | {field: [[]]}, name), field


@pytest.mark.django_db
def test_an_answer_that_does_not_fit_fails_its_test(api, monkeypatch):
    monkeypatch.setattr(SiteSerializer, "to_representation", lambda *_: {"id": "seven"})
    Site.objects.create(name="North")
    with pytest.raises(AssertionError, match="does not fit the schema"):
        api.get("/api/v1/sites/")


@pytest.mark.parametrize("kind", RELEASED)
def test_the_first_kind_whose_required_fields_a_result_has_is_its_own(kind):
    schemas = schema.document()["components"]["schemas"]
    names = [each["$ref"].rpartition("/")[2] for each in schemas["AnalysisResult"]["anyOf"]]
    assert next(name for name in names if RELEASED[kind].keys() >= set(schemas[name]["required"])) == f"{kind}.result"
