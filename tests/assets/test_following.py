"""What a client needs to keep a copy: every change, every deletion, and pages that lose nothing."""

import time

import pytest
from django.db import transaction
from django.utils import timezone

from integrity.accounts.models import Role
from integrity.assets import commits
from integrity.assets.history import Change
from integrity.assets.models import Equipment, Site
from integrity.thinning.models import Reading
from tests.support.records import person, surveyed

pytestmark = pytest.mark.django_db


def listed(api, route, field="id", **query):
    return [row[field] for row in api.get(f"/api/v1/{route}/", query).json()["results"]]


def test_a_campaigns_new_date_lists_its_readings_and_no_others(api):
    campaign, since = surveyed().campaigns.first(), timezone.now()
    api.patch(f"/api/v1/campaigns/{campaign.pk}/", {"date": "2024-02-02"})
    assert listed(api, "readings", "date", changed_since=since.isoformat()) == ["2024-02-02"] * 3


@pytest.mark.parametrize(
    ("model", "shown"),
    [
        ("accounts.membership", "user: far; site: North; role: engineer; gone: 1"),
        ("accounts.gone", "gone: 1; role: engineer; site: North; user: far"),
    ],
)
def test_a_records_values_are_shown_in_one_order_however_they_were_stored(model, shown):
    values = {"role": Role.ENGINEER, "gone": 1, "user": "far", "site": "North"}
    assert Change(model=model).shown(values) == shown
    assert Change(model=model).shown(dict(reversed(values.items()))) == shown


def test_a_roles_history_is_for_those_who_may_see_roles():
    north, south = (Site.objects.create(name=name) for name in ("North", "South"))
    _, history, chief = person("chief", Role.ADMINISTRATOR, north)
    others = [person("near", Role.APPROVER), person("far", Role.ADMINISTRATOR, south)]
    role = chief.post("/api/v1/roles/", {"user": "far", "site": north.pk, "role": 1}).json()["id"]
    chief.patch(f"/api/v1/roles/{role}/", {"role": 2})
    chief.delete(f"/api/v1/roles/{role}/")
    query = {"model": "accounts.membership", "record_id": role}
    assert listed(chief, "changes", "action", **query) == ["deleted", "changed", "added"]
    assert "site: North; role: engineer" in history.get("/history/").text
    for _, pages, api in others:
        assert listed(api, "changes", **query) == []
        assert "of far as viewer" not in pages.get("/history/").text


def test_a_deletion_in_bulk_is_told_to_its_site_and_protects_nothing(api, signed_in):
    north, south = (Site.objects.create(name=name) for name in ("North", "South"))
    equipment = surveyed(site=north)
    ids = list(Reading.objects.order_by("pk").values_list("pk", flat=True))
    Reading.objects.all().delete()
    query = {"action": "deleted", "model": "thinning.reading", "equipment": equipment.pk}
    assert sorted(listed(person("near", Role.VIEWER, north)[2], "changes", "record_id", **query)) == ids
    assert listed(person("far", Role.VIEWER, south)[2], "changes", **query) == []
    assert not equipment.changes.filter(action="deleted").exists()
    assert f"Reading {ids[0]}<" not in signed_in.get("/history/").text


@pytest.mark.django_db(transaction=True)
def test_a_row_that_commits_long_after_its_stamp_is_still_listed(api):
    with transaction.atomic():
        late = Equipment.objects.create(tag="E-1")
        time.sleep(commits.SLOW.total_seconds())
        # A client that asked now could not see it.
        asked_at = timezone.now()
    assert late.updated_at < asked_at
    assert listed(api, "equipment", changed_since=asked_at.isoformat()) == [late.pk]
    assert listed(api, "equipment", changed_since=timezone.now().isoformat()) == []


def test_a_cursor_loses_no_row_when_an_earlier_one_is_deleted(api):
    items = [Equipment.objects.create(tag=tag) for tag in "edcba"]
    first = api.get("/api/v1/equipment/?cursor=start&page_size=3").json()
    items[0].delete()
    second = api.get(first["next"]).json()
    assert [row["tag"] for row in first["results"] + second["results"]] == list("edcba")
    assert (second["count"], second["next"]) == (5, None)


@pytest.mark.parametrize("query", ["cursor=7", "cursor=-1-1", "cursor=start&page=2", "cursor=start&ordering=tag"])
def test_a_bad_cursor_is_refused_by_name(api, query):
    answer = api.get(f"/api/v1/equipment/?{query}")
    assert (answer.status_code, list(answer.json())) == (400, ["cursor"])
