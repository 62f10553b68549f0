"""Two lists that meet the same rows, or the same subjects, in opposite orders."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection

from integrity.accounts import locks
from integrity.accounts.models import Role
from integrity.analyses.job import Job
from integrity.assets.models import Equipment
from integrity.thinning.models import Reading
from tests.support.records import person, surveyed

pytestmark = [
    pytest.mark.django_db(transaction=True),
    pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite's writers take turns"),
]


@pytest.fixture
def at_once(monkeypatch):
    """Post both lists together. A deadlock would be tried again, so it is counted too."""
    deadlocks, start = [], threading.Barrier(2)
    monkeypatch.setattr(locks, "back_off", deadlocks.append)
    monkeypatch.setattr(Job, "ring", lambda job: None)
    clients = [person(name, Role.ENGINEER)[2] for name in ("one", "two")]

    def post(client, route, rows):
        start.wait()
        try:
            return client.post(f"/api/v1/{route}/upsert/", rows).status_code
        finally:
            connection.close()

    def both(route, *lists):
        with ThreadPoolExecutor(2) as pool:
            assert list(pool.map(post, clients, [route] * 2, lists)) == [200, 200]
        assert not deadlocks

    return both


@pytest.fixture
def names(at_once):
    """The external ids of two vessels' readings, one vessel after the other."""
    for tag in ("E-1", "E-2"):
        surveyed(tag=tag)
    ids = list(Reading.objects.order_by("pk").values_list("pk", flat=True))
    for pk in ids:
        Reading.objects.filter(pk=pk).update(external_id=f"r{pk}")
    return [f"r{pk}" for pk in ids]


def corrected(names, wall):
    return [{"external_id": name, "thickness_mm": wall, "reason": "Read again"} for name in names]


def test_the_same_readings(at_once, names):
    at_once("readings", corrected(names, 20), corrected(names[::-1], 21))
    assert len(set(Reading.objects.values_list("thickness_mm"))) == 1


def test_different_readings_of_the_same_vessels(at_once, names):
    at_once("readings", corrected(names[::2], 20), corrected(names[::-2], 21))
    assert list(Reading.objects.order_by("pk").values_list("thickness_mm", flat=True)) == [20, 21] * 9


def test_the_same_new_records(at_once):
    rows = [{"external_id": f"e{number}", "tag": f"E-{number}"} for number in range(20)]
    at_once("equipment", rows, rows[::-1])
    assert Equipment.objects.count() == 20
