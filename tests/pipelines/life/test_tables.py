"""Each shape of table reads as the same input."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from integrity.pipelines.life.forms import DegradationForm, LifeForm

LEVELS = {"model": "linear", "potential_failure": 10, "failure": 80}
PATHS = [{"name": "A", "times": [5, 10], "values": [12, 19.5]}, {"name": "B", "times": [5, 10], "values": [9, 17]}]


def rows(form):
    assert form.is_valid(), form.errors
    return [tuple(row.values()) for row in form.analysis_input()["observations"]]


@pytest.mark.parametrize(
    "text",
    [
        "lower,upper,count\n6.5,6.5,1\n12,,3",
        "From\tTo\tQty\n6.5\t6.5\t1\n12\tinf\t3\n4\t5\t0",
        "Age (years),State,Count\n6.5,Failed,1\n12,Suspended,3",
        "Number in state;F or S;State end time\n1;F;6,5\n3;S;12",
        "Tag,Hours to failure,Failed?,n\nP-1,6.5,yes,1\nP-2,12,no,3",
        "Time to failure,State,Count\n6.5,F,1\n12,S,3",
        "Count,Lower (hours),Upper (hours)\n1,6.5,6.5\n3,12,",
        "time,censored,count\n6.5,0,1\n12,1,3",
        "duration,event,count\n6.5,1,1\n12,0,3",
        "Last inspected,State,State end time,Count\n,F,6.5,1\n10,S,12,3",
    ],
)
def test_shapes_of_life_data(text):
    assert rows(LifeForm({"text": text})) == [(6.5, 6.5, 1), (12, None, 3)]


def test_intervals_and_a_bare_list():
    assert rows(LifeForm({"text": "Lower,Upper\n,4\n4,8"})) == [(0, 4, 1), (4, 8, 1)]
    assert rows(LifeForm({"text": "4\n8"})) == [(4, 4, 1), (8, 8, 1)]


def test_a_column_that_may_mark_survivors_is_asked_about():
    data = {"text": "Age,Zustand\n4,F\n8,S"}
    assert list(LifeForm(data).errors) == ["answer_column_Zustand"]
    assert rows(LifeForm(data | {"answer_column_Zustand": "status"})) == [(4, 4, 1), (8, None, 1)]
    assert rows(LifeForm(data | {"answer_column_Zustand": "ignore"})) == [(4, 4, 1), (8, 8, 1)]


def test_a_status_of_0_or_1_is_not_guessed():
    assert set(LifeForm({"text": "Age,Status\n4,1\n8,0"}).errors) == {"answer_word_status_0", "answer_word_status_1"}


@pytest.mark.parametrize(
    ("form", "data", "complaint"),
    [
        (LifeForm, {"text": "Age,State\n4,F\n8,"}, "Row 3, State: The state is missing"),
        (LifeForm, {"text": "Age,State\n4,F\n,S"}, "Row 3: The age is missing"),
        (LifeForm, {"text": "Lower,Upper\n4,3"}, "Row 2: The interval ends before it starts"),
        (LifeForm, {"text": "Lower (h),Upper (days)\n4,5"}, "different units"),
        (LifeForm, {"text": "Hours\n4\n5", "time_unit": "years"}, "heading says hours"),
        (LifeForm, {"text": "4\n5", "ages": "1,500"}, "no commas"),
        (DegradationForm, {"text": "Defect,2009,2015\nA,4,5"}, "calendar years"),
        (DegradationForm, {"text": "Defect,Run 1,Run 2\nA,4,5"}, "not ages"),
        (DegradationForm, {"text": "Defect,Age,Depth\nA,4,5\nA,6,deep"}, "Row 3, Depth"),
        (DegradationForm, {"text": "Defect,Age,Depth,Length\nA,4,5,20"}, "answer_field_value"),
        (DegradationForm, {"text": "Laser,Age,Drift\n1,4,5\n2,4,6"}, "answer_field_unit"),
        (DegradationForm, {"text": "Defect,Date,Depth\nA,2020-01-31,5"}, "start of service"),
    ],
)
def test_a_bad_table_is_explained(form, data, complaint):
    assert complaint in str(form(LEVELS | data).errors)


@pytest.mark.parametrize(
    "text",
    [
        "Defect,Age (years),Depth (%)\nA,5,12\nA,10,19.5\nB,5,9\nB,10,17",
        "Unit\tYears\tValue\tSide\nA\t5\t12%\ttop\n\t10\t19.5%\ttop\nB\t5\t9%\ttop\n\t10\t17%\ttop",
        "Age (y),A,B\n5,12,9\n10,19.5,17",
        "Defect,5 y,10 y,15 y\nA,12,19.5,\nB,9,17,",
        "Defect,Year 5,Year 10\nA,12,19.5\nB,9,17",
    ],
)
def test_shapes_of_degradation_data(text):
    form = DegradationForm(LEVELS | {"text": text})
    assert form.is_valid(), form.errors
    assert (form.analysis_input()["units"], form.analysis_input()["time_unit"]) == (PATHS, "years")


def test_dates_become_ages():
    form = DegradationForm(LEVELS | {"text": "Date,Depth\n2004-01-01,5\n2008-01-01,9", "in_service": "2000-01-01"})
    assert form.is_valid(), form.errors
    assert form.analysis_input()["units"][0]["times"] == [4, 8]


@pytest.mark.parametrize(
    ("form", "text"),
    [
        (LifeForm, "Lower (h),Upper (h),Count\n0,15.748,2\n18.288,,1200"),
        (DegradationForm, 'Defect,Age,Depth\n"A, ""top""",1.125,2.375\n007,3,4'),
    ],
)
def test_an_input_comes_back_unchanged_through_the_form(form, text):
    first = form(LEVELS | {"text": text, "ages": "3, 4.5", "confidence": 95})
    assert first.is_valid(), first.errors
    again = form(form.initial_from(first.analysis_input()))
    assert again.is_valid(), again.errors
    assert again.analysis_input() == first.analysis_input()


def test_the_real_files_read_unedited(reference_data):
    def chosen(name):
        return {"file": SimpleUploadedFile("data.csv", (reference_data / "life" / f"{name}.csv").read_bytes())}

    for name, units in {
        "bearing-cage": 1703,
        "heat-exchanger": 300,
        "shock-absorber": 38,
        "turbine-wheel": 432,
    }.items():
        assert sum(count for _, _, count in rows(LifeForm({}, chosen(name)))) == units
    lasers = DegradationForm(LEVELS, chosen("laser-degradation"))
    assert lasers.is_valid(), lasers.errors
    assert [len(unit["times"]) for unit in lasers.analysis_input()["units"]] == [17] * 15
    assert lasers.analysis_input()["time_unit"] == "hours"
