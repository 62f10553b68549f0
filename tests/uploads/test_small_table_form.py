import pytest
from django import forms
from django.core.files.uploadedfile import SimpleUploadedFile
from django.http import QueryDict

from integrity.thinning.layouts import RATES
from integrity.uploads.forms import SmallTableForm


class RatesForm(SmallTableForm):
    layout = RATES
    percentile = forms.IntegerField(required=False)


def rates(form):
    assert form.is_valid(), form.errors
    return [row["rate_mm_y"] for row in form.cleaned_data["rows"]]


def test_a_pasted_table_is_read_in_stored_units():
    assert rates(RatesForm({"text": "Rate (mpy)\r\n10\r\n20"})) == [0.254, 0.508]


@pytest.mark.parametrize(
    "text", ["0.1\n0.2\n0.35", "0.1, 0.2, 0.35", "0,1 0,2 0,35", "0,1\n0,2\n0,35\n", "\n0.1\n.2\n0.35"]
)
def test_bare_numbers_ask_for_their_unit(text):
    form = RatesForm({"text": text})
    assert list(form.errors) == ["answer_unit_rate_mm_y"]
    assert "What unit" in form.as_div()
    assert rates(RatesForm({"text": text, "answer_unit_rate_mm_y": "mm/y"})) == [0.1, 0.2, 0.35]


def test_an_answer_left_from_another_table_overrules_nothing():
    assert rates(RatesForm({"text": "Rate (mm/y)\n0.1", "answer_unit_rate_mm_y": "mpy"})) == [0.1]


def test_a_file_survives_a_question():
    first = RatesForm(QueryDict(), {"file": SimpleUploadedFile("r.csv", b"rate\n10\n20\n")})
    assert not first.is_valid()
    again = RatesForm({"kept_file": first["kept_file"].value(), "answer_unit_rate_mm_y": "mpy"})
    assert rates(again) == [0.254, 0.508]


@pytest.mark.parametrize(
    ("data", "content", "message"),
    [
        ({"text": "Rate (mm/y)\n0.1\nfast\n0.2"}, None, "Row 3, Rate (mm/y): “fast” is not a number."),
        ({"text": " "}, None, "Paste a table"),
        ({"text": "0.1"}, b"0.1", "not both"),
        ({}, b"%PDF-1.7", "a PDF"),
        ({}, b"1\n" * 600_000, "limit"),
        ({"kept_file": "é"}, None, "again"),
    ],
    ids=["row", "nothing", "both", "pdf", "large", "kept"],
)
def test_bad_input_is_named(data, content, message):
    form = RatesForm(data, {"file": SimpleUploadedFile("r.csv", content)} if content else {})
    assert message in form.errors.as_text()
    assert form.cleaned_data["rows"] == []
