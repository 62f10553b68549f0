"""What the upgrade does to results of the earlier methods. `test_backup` tries the migrations themselves."""

import datetime as dt
import html
from importlib import import_module

import pytest
from django.apps import apps
from django.core.management import call_command
from pydantic_core import to_json

from integrity.accounts.models import Role
from integrity.analyses.models import Analysis
from integrity.assets.models import Equipment, Site
from integrity.plan.models import Item
from tests.support.records import person, run_queued

OLD_DUE_ON = dt.date(2086, 1, 1)


@pytest.fixture
def upgraded(plant, admin_client):
    """SOUND had been approved, with a later date from a slower rate."""
    analysis = plant["SOUND"].analyses.get()
    admin_client.post(f"/analyses/{analysis.pk}/approve/")
    result = analysis.result
    result["due"]["date"] = str(OLD_DUE_ON)
    result["cmls"]["A"]["code_rate_mm_y"] = 0.01
    analysis.keep("result", to_json(result))
    Analysis.objects.update(digest="of the earlier code", version="0.1.0")
    Analysis.objects.filter(pk=analysis.pk).update(due_on=OLD_DUE_ON)
    Item.objects.filter(analysis=analysis).update(due_on=OLD_DUE_ON)
    Equipment.objects.bulk_create([Equipment(tag="NO-ROW")])
    import_module("integrity.plan.migrations.0004_corrected_methods").mark_stale(apps, None)
    call_command("migrate", verbosity=0)
    return analysis


def test_old_results_stay_but_are_stale(upgraded, plant, api, signed_in):
    old = api.get(f"/api/v1/analyses/{upgraded.pk}/").json()
    assert old["stale"] and old["approval"] and old["result"] == upgraded.result
    assert api.get("/api/v1/plan/?state=stale").json()["count"] == len(plant)
    assert "4 results were worked out by an earlier version" in signed_in.get("/").text
    assert "Remanent 0.1.0 worked out" in signed_in.get(f"/equipment/{upgraded.equipment_id}/thinning/").text
    assert api.get("/api/v1/moved-dates/").json()["count"] == 0
    assert Item.objects.get(equipment__tag="NO-ROW").lacks


def test_after_reanalysis_one_list_says_what_moved_and_why(upgraded, api, signed_in):
    batch = api.post("/api/v1/reanalyses/").json()["id"]
    run_queued()
    [move] = api.get("/api/v1/moved-dates/").json()["results"]
    item = Item.objects.get(equipment__tag="SOUND")
    assert (move["tag"], move["previous_due_on"], move["due_on"]) == ("SOUND", str(OLD_DUE_ON), str(item.due_on))
    assert (move["previous_analysis"], move["analysis"]) == (upgraded.pk, item.analysis_id) and move["days"] < 0
    assert "it was 0.01 mm/y" in move["why"] and "records have changed" not in move["why"]
    for url in ("/plan/moved-dates/", "/plan/moved-dates/?moved-dates-download=csv"):
        assert move["why"] in html.unescape(signed_in.get(url).text)
    for url in ("/", f"/plan/reanalyse/{batch}/"):
        page = signed_in.get(url).text
        assert "/plan/moved-dates/" in page and "earlier version" not in page
    outsider = person("outsider", Role.VIEWER, Site.objects.create(name="South"))[2]
    assert outsider.get("/api/v1/moved-dates/").json()["count"] == 0


def test_it_says_when_the_records_changed_too_and_then_stays_as_it_is(upgraded, plant, api):
    shell = plant["SOUND"].components.get()
    seen = []
    for pressure in (5.1, 5.2):
        api.patch(f"/api/v1/components/{shell.pk}/", {"design_pressure_mpa": pressure})
        run_queued()
        seen += api.get("/api/v1/moved-dates/").json()["results"]
    assert seen[0] == seen[1] and "records have changed" in seen[0]["why"]
