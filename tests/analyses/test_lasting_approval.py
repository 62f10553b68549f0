import hashlib

import pytest

import analytics
from integrity.analyses import approvals, models
from integrity.analyses.models import Analysis
from tests.pipelines.lines import assessed
from tests.support.passing_time import days_later, valve
from tests.support.records import run_queued, surveyed

pytestmark = pytest.mark.django_db
ITEMS = {"valve": lambda: valve().equipment, "pipeline": lambda: assessed().equipment, "vessel": surveyed}


def renamed(equipment):
    """Its analysis after an edit that changes no input."""
    equipment.name += "x"
    equipment.save()
    run_queued()
    analysis = Analysis.objects.filter(equipment=equipment).first()
    assert analysis.status == "done", analysis.error
    return analysis


def approved(name, user):
    analysis = renamed(ITEMS[name]())
    approvals.approve(analysis, user, "Agreed")
    return analysis


# A vessel's input may state only the year.
@pytest.mark.parametrize(("name", "days"), [("valve", 1), ("pipeline", 1), ("vessel", 366)])
def test_it_lasts_while_only_the_date_differs(name, days, admin_user, monkeypatch):
    signed = approved(name, admin_user)
    for later in (days, days + 1):
        days_later(monkeypatch, later)
        analysis = renamed(signed.equipment)
        assert analysis.input["as_of"] > signed.input["as_of"]
        assert (analysis.approval.carried_from, analysis.approval.note) == (signed, "Agreed")
        assert analysis.approval.result_sha256 == hashlib.sha256(analysis.text_of("result")).hexdigest()


@pytest.mark.parametrize("name", ["valve", "pipeline"])
def test_it_lapses_when_time_alone_changes_the_answer_and_the_page_says_so(name, admin_user, admin_client, monkeypatch):
    signed = approved(name, admin_user)
    for days in (15 * 365, 15 * 365 + 1):
        days_later(monkeypatch, days)
        analysis = renamed(signed.equipment)
        assert not hasattr(analysis, "approval") and analysis.approval_lapsed == "time"
    assert "time alone has changed the answer" in admin_client.get(analysis.result_url).text


def test_new_data_ends_it_even_if_the_answer_stands(admin_user):
    signed = approved("vessel", admin_user)
    reading = signed.equipment.campaigns.last().readings.get(cml__name="S2")
    reading.point = "top"
    reading.save()
    analysis = renamed(signed.equipment)
    assert (hasattr(analysis, "approval"), analysis.approval_lapsed) == (False, "")


@pytest.mark.parametrize(("factor", "lapsed"), [(1, ""), (1.01, "version")])
def test_it_outlasts_a_new_version_only_if_the_figures_stand(factor, lapsed, admin_user, monkeypatch):
    signed, run = approved("vessel", admin_user), analytics.run

    def run_otherwise(*arguments):
        result = run(*arguments)
        result["equipment"]["maop_mpa"] *= factor
        return result

    monkeypatch.setattr(models, "_code_digest", lambda: b"another version")
    monkeypatch.setattr(analytics, "run", run_otherwise)
    analysis = renamed(signed.equipment)
    assert (hasattr(analysis, "approval"), analysis.approval_lapsed) == (not lapsed, lapsed)
