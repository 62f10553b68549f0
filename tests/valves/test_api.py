import numpy as np
import pytest

from integrity.accounts.models import Role
from integrity.assets.models import Equipment, Site
from integrity.valves import api as endpoints
from integrity.valves import store
from integrity.valves.models import Chunk, History
from tests.support.records import person, run_queued


@pytest.fixture
def url(api, device):
    made = api.post("/api/v1/histories/", {"device": device.pk, "variable": "pressure"})
    assert (made.status_code, made.json()["count"], made.json()["last_at"]) == (201, 0, None)
    return f"/api/v1/histories/{made.json()['id']}/points/"


def points(*pairs, unit="barg"):
    return {"unit": unit, "points": [{"time": f"2020-01-01T{hour:02}:00:00Z", "value": value} for hour, value in pairs]}


def test_a_device_is_made_tested_and_analysed(api, device):
    equipment = Equipment.objects.create(tag="P-1", in_service_on="2020-01-01")
    fields = {"equipment": equipment.pk, "type": "other", "scale_y": 10, "protects": [device.equipment_id]}
    assert list(api.post("/api/v1/devices/", fields).json()) == ["shape"]
    made = api.post("/api/v1/devices/", fields | {"shape": 2}).json()
    assert api.post("/api/v1/overhauls/", {"device": made["id"], "date": "2019-01-01"}).status_code == 400
    assert api.post("/api/v1/overhauls/", {"device": made["id"], "date": "2021-01-01"}).status_code == 201
    test = {"device": made["id"], "date": "2021-01-01", "effectiveness": "highly"}
    assert list(api.post("/api/v1/bench-tests/", test).json()) == ["leak"]
    assert api.post("/api/v1/bench-tests/", test | {"leak": "pass"}).status_code == 201
    asked = api.post("/api/v1/analyses/", {"kind": "operating-life", "equipment": equipment.pk}).json()
    run_queued()
    assert api.get(f"/api/v1/analyses/{asked['id']}/").json()["result"]["due"]["date"] == "2023-07-03"


def test_the_same_points_twice_add_nothing(api, url):
    assert api.post(url, points((1, 50.1), (0, 49), (2, None))).json() == {"added": 2, "already_stored": 0, "blank": 1}
    again = api.post(url, points((1, 5010), (3, 5200), (3, 5200), unit="kPag")).json()
    assert again == {"added": 1, "already_stored": 2, "blank": 0}
    assert api.get(url).json() == points((0, 4.9), (1, 5.01), (3, 5.2), unit="MPag") | {
        "next_start": None,
        "points": [{"time": f"2020-01-01T0{h}:00:00.000Z", "value": v} for h, v in ((0, 4.9), (1, 5.01), (3, 5.2))],
    }
    assert Chunk.objects.count() == 1
    assert api.get("/api/v1/histories/").json()["results"][0]["last_at"] == "2020-01-01T03:00:00Z"


@pytest.mark.parametrize("pairs", [[(0, 51), (1, 50)], [(2, 50), (2, 51)]])
def test_two_values_for_one_time_save_nothing(api, url, pairs):
    api.post(url, points((0, 50)))
    answer = api.post(url, points(*pairs))
    assert (answer.status_code, Chunk.objects.get().count) == (409, 1)
    assert "has 5.1 and 5" in answer.json()["detail"]


@pytest.mark.parametrize(
    ("body", "field"),
    [
        (points((0, 5), unit="bar"), "unit"),
        (points((0, 5), unit="K"), "unit"),
        (points((0, "Bad")), "points"),
        (points((0, True)), "points"),
        (points((0, -9999)), "points"),
        ({"unit": "barg", "points": [{"time": "2020-01-01T00:00", "value": 5}]}, "points"),
        ({"unit": "barg", "points": [{"time": "2190-01-01T00:00Z", "value": 5}]}, "points"),
        ({"unit": "barg", "points": [5]}, "points"),
    ],
)
def test_bad_points_are_named(api, url, body, field):
    answer = api.post(url, body)
    assert (answer.status_code, list(answer.json())) == (400, [field])


def test_points_are_paged_and_removed(api, url, monkeypatch):
    monkeypatch.setattr(endpoints, "PAGE_POINTS", 2)
    api.post(url, points(*((hour, 50) for hour in range(5))))
    assert api.get(url, {"start": "2020-01-01T01:00Z"}).json()["next_start"] == "2020-01-01T03:00:00Z"
    assert api.delete(url).status_code == 400
    assert api.delete(f"{url}?start=2020-01-01T01:00Z&end=2020-01-01T03:00Z").json() == {"removed": 3}
    assert api.patch(url.removesuffix("points/"), {"variable": "temperature"}).status_code == 400


def test_interleaved_chunks_are_read_in_order(device, monkeypatch):
    monkeypatch.setattr(store, "OPEN_CHUNK", 0)
    history = History.objects.create(device=device, variable="pressure")
    for times in np.array_split(np.random.default_rng(0).permutation(200), 40):
        store.add(history, times, times / 100)
    for start in (0, 57, 190):
        assert store.read(history, start, limit=20)[0].tolist() == list(range(start, min(start + 20, 200)))


def test_roles(url, device):
    _, pages, viewer = person("viewer", Role.VIEWER, device.equipment.site)
    _, far_pages, far = person("far", Role.ENGINEER, Site.objects.create(name="South"))
    everything = f"{url}?start=2000-01-01T00:00Z&end=2030-01-01T00:00Z"
    assert [each.post(url, points((0, 5))).status_code for each in (viewer, far)] == [403, 404]
    assert [each.delete(everything).status_code for each in (viewer, far)] == [403, 404]
    assert [each.get(url).status_code for each in (viewer, far)] == [200, 404]
    home, history = device.get_absolute_url(), f"/devices/histories/{device.histories.get().pk}/"
    for path in (home, f"{home}history/", f"{home}overhauls/", f"{history}download/"):
        assert [each.get(path).status_code for each in (pages, far_pages)] == [200, 404]
    for path in (home, f"{home}edit/", f"{home}model/", f"{home}delete/", f"{home}overhauls/new/", f"{history}remove/"):
        assert [each.post(path).status_code for each in (pages, far_pages)] == [403, 404]
    assert "Edit device" not in pages.get(home).text
    assert "PSV-1" not in far_pages.get("/devices/").text
