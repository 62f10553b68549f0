"""Workbooks from other writers, damaged files, and files of another kind. Each sample is named for its writer."""

import random
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command

from integrity.thinning.layouts import READINGS
from integrity.ui.spreadsheets import as_csv
from integrity.uploads.kinds import KINDS
from integrity.uploads.reading import Unreadable, read

SAMPLES = Path(__file__).parent / "samples"
WORKBOOKS = ["xlwt.xls", "openpyxl-1904.xlsm", "odfpy.ods"]
ROWS = [
    ("E-101", "007", "2016-09-14", 30.6),
    ("E-101", "007", "2021-04-20", 29.2),
    ("E-101", "Tête", "2016-09-14", 31),
    ("E-101", "Tête", "2021-04-20", 31),
]


def readings(content):
    return [(row["equipment"], row["cml"], row["date"], row["thickness_mm"]) for row in read(content, READINGS).rows()]


@pytest.mark.parametrize("name", WORKBOOKS)
def test_merged_headings_and_stored_dates(name):
    assert readings(SAMPLES / name) == ROWS


@pytest.mark.parametrize("name", WORKBOOKS)
def test_a_workbook_that_is_cut_short_never_loses_rows_silently(name):
    content = (SAMPLES / name).read_bytes()
    for length in random.Random(1).sample(range(8, len(content)), 40):
        try:
            assert readings(content[:length]) == ROWS
        except Unreadable as error:
            assert "cut short" in str(error)


def test_a_password_is_named():
    with pytest.raises(Unreadable, match="protected by a password"):
        read(SAMPLES / "password.xlsx", READINGS)


def test_the_name_of_a_file_does_not_matter(uploader):
    assert uploader.preview((SAMPLES / "xlwt.xls").read_bytes()).preview["row_count"] == 4


def template(name):
    headings, *rows = KINDS[name].layout.example
    return as_csv(headings, rows)


TABLES = [name for name, kind in KINDS.items() if kind.layout and kind.layout.example]


@pytest.mark.parametrize("chosen", TABLES)
@pytest.mark.parametrize("real", TABLES)
def test_a_file_of_another_kind_says_what_it_is(real, chosen, tmp_path):
    (tmp_path / "file").write_bytes(template(real))
    message = ""
    try:
        call_command("preview", chosen, tmp_path / "file")
    except CommandError as error:
        message = str(error)
    if real == chosen:
        assert message == ""
    else:
        assert f"Upload it again as “{KINDS[real].label}”" in message


def test_a_survey_with_design_columns_is_still_a_survey(uploader):
    text = "Site,Unit,Equipment,Class,Component,Shape,OD (mm),Tmin (mm),CML,Date,Thickness (mm)\n"
    text += "N,U,P-1,Piping,Run,Pipe,219,3,S1,2016-09-14,8\n"
    assert uploader.preview(text).state == "ready"
    assert uploader.preview(text, "register").preview["questions"][0]["key"] == "kind"
    unread = {f"column:{heading}": "ignore" for heading in ("CML", "Date", "Thickness (mm)")}
    assert uploader.preview(text, "register", answers={"kind": "anyway", **unread}).state == "ready"
