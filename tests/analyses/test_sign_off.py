import hashlib

import pytest

from integrity.accounts.models import Role
from integrity.analyses.models import Analysis, Approval
from integrity.thinning.models import Reading
from tests.support.records import charts_in, person, run_queued, surveyed


@pytest.fixture
def analysis(db):
    surveyed()
    run_queued()
    return Analysis.objects.get()


def thin_the_wall():
    reading = Reading.objects.get(thickness_mm=31)
    reading.thickness_mm = 28
    reading.save()


def test_only_an_approver_signs_and_only_once(analysis, api, signed_in):
    url, (_, _, approver) = f"/api/v1/analyses/{analysis.pk}/approve/", person("approver", Role.APPROVER)
    assert api.post(url).status_code == signed_in.post(f"/analyses/{analysis.pk}/approve/").status_code == 403
    signed = approver.post(url, {"note": "Agreed"}).json()
    assert (
        signed["result_sha256"]
        == hashlib.sha256(signed_in.get(f"/analyses/{analysis.pk}/result.json").content).hexdigest()
    )
    assert approver.post(url).status_code == 400
    assert api.get(f"/api/v1/analyses/{analysis.pk}/").json()["approval"]["approved_by"] == "approver"


def test_a_stale_analysis_cannot_be_signed(analysis, admin_client):
    thin_the_wall()
    assert "data has changed" in admin_client.post(f"/analyses/{analysis.pk}/approve/").text
    assert not Approval.objects.exists()


def test_the_report_has_the_answer_charts_method_version_and_approval(analysis, admin_client):
    report = admin_client.post(f"/analyses/{analysis.pk}/approve/", {"note": "Agreed"}, follow=True)
    for words in (analysis.summary["headline"], "Assumptions", f"Remanent {analysis.version}", "Agreed", "S10"):
        assert words in report.text
    assert {"maop", "wall"} <= set(charts_in(report))


def test_newer_data_supersedes_it_and_the_pages_say_what_moved(analysis, admin_client):
    admin_client.post(f"/analyses/{analysis.pk}/approve/")
    thin_the_wall()
    run_queued()
    dashboard = admin_client.get(analysis.equipment.get_absolute_url(), follow=True)
    moved = {label: (old, new) for label, old, new in dashboard.context["standing"].moved}
    # 91 t / (444.5 + 0.6 t), at 31 and at 28 mm.
    assert (
        moved["MAOP"] == ("6.09\u00a0MPa", "5.52\u00a0MPa") and "Due" in moved and "This supersedes" in dashboard.text
    )
    assert "Superseded" in admin_client.get(f"/analyses/{analysis.pk}/report/").text
    assert Analysis.objects.get(pk=analysis.pk).result == analysis.result


def test_an_edit_that_changes_no_input_keeps_the_approval(analysis, admin_client):
    admin_client.post(f"/analyses/{analysis.pk}/approve/")
    analysis.equipment.consequence = "C"
    analysis.equipment.save()
    run_queued()
    new, old = (each.approval for each in Analysis.objects.all())
    assert (new.carried_from, new.approved_at, new.result_sha256) == (analysis, old.approved_at, old.result_sha256)
    assert "same input and result" in admin_client.get(f"/analyses/{new.analysis_id}/report/").text
