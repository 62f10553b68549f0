import io

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from integrity.plan.models import Item
from integrity.thinning.answers import enough_cmls
from integrity.thinning.models import Reading
from tests.support.records import run_queued


def test_the_scope_is_what_cannot_wait_for_the_second(plant, api, signed_in, today, later):
    soon = api.get(f"/api/v1/plan/turnaround/?first=2020-01-01&second={today}").json()["results"]
    assert [row["tag"] for row in soon] == ["LATE", "THIN"]
    query = f"?first={today}&second={later}"
    [sound] = [row for row in api.get(f"/api/v1/plan/turnaround/{query}").json()["results"] if row["tag"] == "SOUND"]
    chances = [cml["chance"] for cml in sound["cmls"]]
    assert sound["cmls"][0]["cml"] == "A" and chances == sorted(chances, reverse=True) and chances[0] > 0
    assert "4 items cannot wait" in signed_in.get(f"/turnaround/{query}").text
    item = Item.objects.get(equipment=plant["SOUND"])
    assert "Read 3 of its 3 CMLs" in signed_in.get(f"/turnaround/{item.pk}/{query}").text


def test_the_dates_must_be_in_order(plant, api):
    assert "second" in api.get("/api/v1/plan/turnaround/?first=2031-01-01&second=2030-01-01").json()


@pytest.mark.parametrize(("system", "written", "stored"), [("si", 27.5, 27.5), ("us", 1.1, 27.94)])
def test_a_filled_in_field_sheet_uploads_again(plant, signed_in, api, today, later, system, written, stored):
    signed_in.post("/accounts/units/", {"system": system})
    book = openpyxl.load_workbook(io.BytesIO(signed_in.get(f"/turnaround/?first={today}&second={later}&sheet").content))
    row = next(row for row in book.active.iter_rows() if row[0].value == "SOUND")
    row[3].value, row[4].value = today, written
    book.save(file := io.BytesIO())
    body = {"kind": "readings", "file": SimpleUploadedFile("sheet.xlsx", file.getvalue())}
    pk = api.post("/api/v1/uploads/", body, format="multipart").json()["id"]
    run_queued()
    assert api.post(f"/api/v1/uploads/{pk}/commit/").status_code == 202
    run_queued()
    reading = Reading.objects.get(upload=pk)
    assert (reading.cml.name, reading.subject.tag, reading.thickness_mm) == ("A", "SOUND", pytest.approx(stored))


def test_enough_stops_at_the_first_subset_that_does_worse():
    scores = [(40, 0.30, 0.8), (25, 0.31, 0.78), (20, 0.40, 0.8), (10, 0.30, 0.8)]
    subsets = [dict(zip(("cmls", "mean_absolute_error_mm", "safe_share"), score, strict=True)) for score in scores]
    assert enough_cmls({"cmls": range(42), "backtest": {"subsets": subsets}}) == 25
    assert enough_cmls({"cmls": range(42), "backtest": None}) is None
