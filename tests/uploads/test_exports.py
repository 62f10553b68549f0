"""What Remanent exports of a survey, it reads back unchanged."""

import datetime as dt
import io

import openpyxl
import pytest

from integrity.accounts.models import Role
from integrity.assets.history import Change
from integrity.plan.models import Item
from integrity.plan.turnaround import field_sheet
from integrity.thinning.models import Campaign, Cml, Component, Reading
from integrity.thinning.views.records import SURVEY_COLUMNS
from integrity.ui import units
from integrity.ui.tables import Table
from integrity.uploads import steps
from tests.support.records import person, run_queued, surveyed

NAMES = ["007", "=A1", '="B"', "+5", "-5", "@top", "'N", "1.10"]
HEAD = "Equipment,CML,Date,Thickness (mm),Decision,Reason\n"


def stored():
    paths = [column.key for column in SURVEY_COLUMNS]
    return sorted(Reading.objects.values_list(*paths))


def decisions():
    return list(Reading.objects.order_by("pk").values_list("decision", "reason"))


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
@pytest.mark.parametrize("system", ["si", "us"])
def test_readings_and_decisions(uploader, rf, extension, system):
    surveyed({name: (33.125, 32.1 + index) for index, name in enumerate(NAMES)}, tag="-E1", years=(2016, 2020))
    for name, decision in zip(NAMES, Reading.Decision.values, strict=False):
        Reading.objects.filter(cml__name=name).update(decision=decision, reason="=Lamination, 2 cm", point="01")
    before = stored()
    with units.using(system):
        content = Table(rf.get("/"), "readings", SURVEY_COLUMNS, Reading.objects.all()).download(extension).content
    assert uploader.preview(content).preview["changes"][0] == {
        "what": "readings",
        "added": 0,
        "changed": 0,
        "skipped": 16,
    }
    for model in (Reading, Campaign, Cml, Component):
        model.objects.all().delete()
    upload = uploader.save(content)
    assert "2 accepted, 2 corrected, 2 excluded" in upload.preview["notes"][0]
    assert stored() == [(*row[:5], pytest.approx(row[5], abs=1e-9), *row[6:]) for row in before]
    assert set(Reading.objects.values_list("decided_by", flat=True).exclude(decision="")) == {uploader.user.pk}
    assert not Reading.objects.filter(decision="", decided_at__isnull=False).exists()


def test_another_decision_on_a_stored_reading_is_asked_about_and_undone(uploader):
    uploader.save(HEAD + "E-1,S1,2016-09-14,30,Accepted,Checked\n")
    Reading.objects.update(decided_by=(first := person("first", Role.ENGINEER)[0]))
    assert uploader.preview(HEAD + "E-1,S1,2016-09-14,30,,\n").preview["changes"][0]["skipped"] == 1
    upload = uploader.preview(HEAD + "E-1,S1,2016-09-14,30,Excluded,Wrong spot\n")
    uploader.step(steps.commit, uploader.step(steps.answer, upload, {"decisions": "file"}))
    assert upload.preview["answered"][0]["key"] == "decisions"
    assert decisions() == [("excluded", "Wrong spot")]
    assert Change.objects.filter(field="decision", old="accepted", new="excluded").exists()
    uploader.step(steps.undo, upload)
    assert (decisions(), Reading.objects.get().decided_by) == ([("accepted", "Checked")], first)


def test_a_contractors_verdict_is_no_decision_and_an_exclusion_needs_its_reason(uploader):
    rows = "E-1,S1,2016-09-14,30,Accepted,\nE-1,S2,2016-09-14,30,Monitor,Pitting\nE-1,S3,2016-09-14,30,Excluded,\n"
    upload = uploader.step(steps.commit, uploader.preview(HEAD + rows), True)
    assert [(each["row"], each["column"]) for each in upload.preview["problems"]] == [(4, "Reason")]
    assert decisions() == [("", ""), ("", "")]


@pytest.mark.parametrize(("system", "value", "mm"), [("si", 30.5, 30.5), ("us", 1.2, 30.48)])
def test_a_field_sheet_uploads_once_some_rows_are_filled_in(uploader, system, value, mm):
    surveyed()
    run_queued()
    with units.using(system):
        book = openpyxl.load_workbook(io.BytesIO(field_sheet(Item.objects.all(), dt.date(2040, 1, 1)).content))
    sheet, filled = book.active, io.BytesIO()
    sheet["D3"], sheet["E3"] = dt.date(2025, 3, 4), value
    book.save(filled)
    upload = uploader.save(filled.getvalue())
    assert (upload.preview["problem_count"], upload.preview["skipped_count"], Cml.objects.count()) == (0, 2, 3)
    assert list(upload.readings.values_list("cml__name", "campaign__date", "thickness_mm")) == [
        (sheet["C3"].value, dt.date(2025, 3, 4), mm)
    ]
