"""A valve that failed to open is due, whatever becomes of its analysis."""

import datetime as dt

import pytest

from integrity.analyses.models import Analysis
from integrity.plan.models import Item
from integrity.valves.models import BenchTest, Overhaul
from tests.support.records import run_queued

FAILED_ON = dt.date(2014, 2, 3)


def fail(*arguments):
    raise ValueError("It broke.")


@pytest.mark.parametrize("analysis", ["done", "failed", "impossible"])
def test_it_is_due_in_the_pages_and_the_plan_until_it_is_overhauled(signed_in, device, monkeypatch, analysis):
    run_queued()
    if analysis == "failed":
        monkeypatch.setattr("analytics.run", fail)
    if analysis == "impossible":
        device.equipment.in_service_on = None
        device.equipment.save()
    BenchTest.objects.create(device=device, date=FAILED_ON, effectiveness="fairly", opening="fail")
    run_queued()
    for url in (device.get_absolute_url(), "/devices/"):
        assert "Overhaul now: it failed to open on test on 3 Feb 2014" in signed_in.get(url).text
    assert signed_in.get("/devices/").context["table"].page[0].due_on == FAILED_ON
    item = Item.objects.get()
    assert (item.due_on, item.below_limit) == (FAILED_ON, True)

    monkeypatch.undo()
    Overhaul.objects.create(device=device, date=FAILED_ON)
    run_queued()
    for url in (device.get_absolute_url(), "/devices/"):
        assert "Overhaul now" not in signed_in.get(url).text
    item = Item.objects.get()
    assert (item.due_on > FAILED_ON, item.below_limit) == (True, False)


def test_a_hazard_past_its_limit_is_overdue_and_no_more(device):
    run_queued()
    analysis = Analysis.objects.current().get()
    assert (analysis.due_on.year, analysis.summary["below_limit"]) == (2015, False)
