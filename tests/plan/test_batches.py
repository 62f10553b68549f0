import io

import pytest
from django.core.management import CommandError, call_command

import analytics
from integrity.accounts.models import Role
from integrity.analyses import jobs
from integrity.analyses.models import Analysis
from integrity.analyses.queueing import analyse
from integrity.plan.models import Batch
from integrity.thinning.models import Reading
from tests.support.records import person, run_queued


def test_only_what_changed_is_computed_again(plant, api, monkeypatch):
    Reading.objects.filter(campaign__equipment=plant["SOUND"], thickness_mm=28).update(thickness_mm=27)
    real, computed = analytics.run, []
    monkeypatch.setattr(analytics, "run", lambda *arguments: computed.append(1) or real(*arguments))
    response = api.post("/api/v1/reanalyses/", {})
    assert response.status_code == 202 and not response.json()["tally"]["finished"]
    run_queued()
    tally = api.get(f"/api/v1/reanalyses/{response.json()['id']}/").json()["tally"]
    assert (tally["computed"], tally["unchanged"], tally["progress"], len(computed)) == (1, 3, 1, 1)
    assert Analysis.objects.count() == 5


def test_it_keeps_to_the_askers_sites(plant):
    _, pages, _ = person("north", Role.ENGINEER, plant["LATE"].site)
    url = pages.post("/plan/reanalyse/").url
    assert "batch-progress" in pages.get(url).text
    run_queued()
    assert "0 computed, 3 unchanged." in pages.get(url).text


def test_cancelling_spares_an_analysis_that_someone_else_wants(plant):
    batch = Batch.objects.create()
    jobs.run("plan.batch", batch.pk)
    wanted = analyse("thinning", plant["LATE"])
    assert batch.cancel()
    run_queued()
    assert Analysis.objects.get(pk=wanted.pk).status == "done" and batch.tally()["cancelled"] == 3


def test_the_command_waits_and_reports(plant, monkeypatch):
    monkeypatch.setattr("time.sleep", lambda seconds: run_queued())
    call_command("reanalyse", "--site", "north", stdout=(out := io.StringIO()))
    assert "0 computed, 3 unchanged" in out.getvalue()
    with pytest.raises(CommandError, match="no unit 'Crude'"):
        call_command("reanalyse", "--unit", "Crude")
