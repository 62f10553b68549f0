from integrity.accounts.models import Role
from integrity.assets.models import Equipment, Site
from tests.support.records import person

URL = "/api/v1/equipment/upsert/"
ROWS = [{"external_id": "SAP-1", "tag": "E-1"}, {"external_id": "SAP-2", "tag": "E-2"}]


def test_the_same_list_twice_changes_nothing(api):
    first = api.post(URL, ROWS).json()
    before = list(Equipment.objects.values())
    assert api.post(URL, ROWS).json() == first | {"created": 0, "unchanged": 2}
    assert first["created"] == 2 and list(Equipment.objects.values()) == before


def test_an_update_keeps_what_it_leaves_out(api):
    api.post(URL, ROWS)
    assert api.post(URL, [{"external_id": "SAP-1", "name": "Cooler"}]).json()["updated"] == 1
    [found] = api.get("/api/v1/equipment/?external_id=SAP-1").json()["results"]
    assert (found["tag"], found["name"]) == ("E-1", "Cooler")


def test_a_parent_may_be_named_by_its_external_id(api):
    ids = api.post(URL, ROWS).json()["ids"]
    api.post(
        "/api/v1/components/upsert/", [{"external_id": "C-1", "equipment": {"external_id": "SAP-2"}, "name": "Shell"}]
    )
    assert api.get("/api/v1/components/").json()["results"][0]["equipment"] == ids["SAP-2"]


def test_one_bad_row_is_named_and_nothing_is_saved(api):
    for bad, field in (({"tag": "E-3"}, "external_id"), (ROWS[0], "external_id"), ({"external_id": "SAP-3"}, "tag")):
        assert field in api.post(URL, [*ROWS, bad]).json()["2"]
    assert api.post(URL, ROWS[0]).status_code == 400 and not Equipment.objects.exists()


def test_another_sites_record_is_not_taken_over(db):
    north, south = (Site.objects.create(name=name) for name in ("North", "South"))
    Equipment.objects.create(tag="THEIRS", site=south, external_id="SAP-1")
    response = person("north", Role.ENGINEER, north)[2].post(URL, [ROWS[0] | {"site": north.pk}])
    assert response.status_code == 400 and Equipment.objects.get().tag == "THEIRS"
