"""What a survey carries beside its readings is kept for each CML, and held against the register."""

import datetime as dt

import pytest

from integrity.analyses.models import Analysis
from integrity.assets.models import Equipment
from integrity.thinning.models import Campaign, Cml, Component, Reading
from integrity.uploads import steps

HEAD = "Line,Circuit,CML,NPS,Sch,Material,Temp (°F),Nominal (mm),T-min (mm),Inspector,Gauge,Date,Reading (mm)\n"
OWN = (
    HEAD + "P-1,C-1,1,6,40,A106 B,212,7.11,3,NDT Co,UT-9,2020-03-20,6.0\n"
    "P-1,C-1,1,6,40,A106 B,212,7.11,3,NDT Co,UT-9,2024-03-20,4.0\n"
).replace("Line", "Equipment")
SHORT = "Equipment,CML,Date,Thickness (mm),T-min (mm)\n"
IN_CIRCUITS = "Equipment,Circuit,CML,Date,Thickness (mm)\n"


def questions(upload):
    return {question["key"]: question["suggested"] for question in upload.preview["questions"]}


def places():
    return sorted(Reading.objects.values_list("cml__component__name", "cml__name", "thickness_mm"))


def test_one_file_with_no_register_gives_a_real_due_date(uploader):
    uploader.save(OWN)
    kept = ("circuit", "nps", "schedule", "material", "temperature_c", "nominal_thickness_mm", "required_thickness_mm")
    assert Cml.objects.values_list(*kept).get() == ("C-1", "6", "40", "A106 B", 100, 7.11, 3)
    assert set(Reading.objects.values_list("inspector", "instrument")) == {("NDT Co", "UT-9")}
    assert set(Campaign.objects.values_list("inspector", flat=True)) == {"NDT Co"}
    # 1 mm is left, at 0.5 mm a year: half of two years.
    assert Analysis.objects.current().get().due_on <= dt.date(2025, 3, 21)
    assert Analysis.objects.current().get().due_on > dt.date(2024, 3, 20)
    again = uploader.preview(OWN)
    assert (again.state, any(each["added"] or each["changed"] for each in again.preview["changes"])) == ("ready", False)


@pytest.mark.parametrize(("required", "suggested"), [(3.5, "file"), (2.5, "stored")])
@pytest.mark.parametrize("answer", ["file", "stored"])
def test_a_limit_that_contradicts_the_register_is_a_question(uploader, required, suggested, answer):
    item = Equipment.objects.create(tag="P-1")
    component = Component.objects.create(equipment=item, name="Run", required_thickness_mm=3)
    Cml.objects.create(component=component, name="1")
    upload = uploader.preview(f"{SHORT}P-1,1,2024-03-20,6,{required}\nP-1,2,2024-03-20,6,{required}")
    assert questions(upload) == {"register:required_mm": suggested}
    uploader.step(steps.answer, upload, {"register:required_mm": answer})
    uploader.step(steps.commit, upload)
    assert (
        list(Cml.objects.values_list("required_thickness_mm", flat=True))
        == [required if answer == "file" else None] * 2
    )
    uploader.step(steps.undo, upload)
    assert list(Cml.objects.values_list("name", "required_thickness_mm")) == [("1", None)]


def test_a_limit_alone_is_news_and_its_undo_spares_a_later_edit(uploader):
    uploader.save("Equipment,CML,Date,Thickness (mm)\nP-1,1,2024-03-20,6\nP-1,2,2024-03-20,6")
    upload = uploader.save(f"{SHORT}P-1,1,2024-03-20,6,6.5\nP-1,2,2024-03-20,6,3")
    assert Analysis.objects.current().get().summary["below_limit"]
    Cml.objects.filter(name="2").update(required_thickness_mm=4)
    uploader.step(steps.undo, upload)
    assert list(Cml.objects.values_list("required_thickness_mm", flat=True)) == [None, 4]
    assert "edited since" in upload.preview["kept"][0]


def test_a_new_required_wall_is_not_the_old_assessments(uploader):
    uploader.save(f"{SHORT}P-1,1,2024-03-20,6,3")
    Cml.objects.update(required_by_assessment=True)
    uploader.save(f"{SHORT}P-1,1,2024-03-20,6,2", answers={"register:required_mm": "file"})
    assert Cml.objects.values_list("required_thickness_mm", "required_by_assessment").get() == (2, False)


def test_of_two_required_walls_in_a_file_the_larger_is_kept(uploader):
    upload = uploader.save(f"{SHORT}P-1,1,2020-03-20,6,3.5\nP-1,1,2024-03-20,5,3")
    assert Cml.objects.get().required_thickness_mm == 3.5
    assert any("more than one required wall" in note for note in upload.preview["notes"])


def test_a_date_in_service_gives_one_campaign_a_rate(uploader):
    uploader.save("Equipment,CML,Installed,Nominal (mm),Tmin (mm),Date,Actual (mm)\nP-1,1,2014-03-20,10,4,2024-03-20,5")
    assert Component.objects.get().in_service_on == dt.date(2014, 3, 20)
    assert Analysis.objects.current().get().due_on <= dt.date(2025, 3, 21)


def test_readings_that_are_the_registers_nominal_are_a_question(uploader):
    Component.objects.create(equipment=Equipment.objects.create(tag="P-1"), name="Run", nominal_thickness_mm=12.7)
    text = "Equipment,CML,Date,Thickness (in)\nP-1,1,2020-03-20,0.5\nP-1,2,2020-03-20,0.5\n"
    assert questions(uploader.preview(text)) == {"only_nominal": "reject"}
    assert uploader.preview(text + "P-1,1,2024-03-20,0.45\n").state == "ready"


def test_cmls_that_are_numbered_within_circuits_stay_apart_from_file_to_file(uploader):
    uploader.save(f"{IN_CIRCUITS}U-1,C-1,1,2020-03-20,6\nU-1,C-2,1,2020-03-20,11")
    uploader.save(f"{IN_CIRCUITS}U-1,C-2,1,2024-03-20,10")
    third = uploader.preview(f"{IN_CIRCUITS}U-1,C-1,1,2024-03-20,5\nU-1,C-3,1,2024-03-20,20")
    uploader.step(steps.commit, third)
    assert places() == [("C-1", "1", 5), ("C-1", "1", 6), ("C-2", "1", 10), ("C-2", "1", 11), ("C-3", "1", 20)]


@pytest.mark.parametrize(("answer", "cmls"), [("new", 2), ("same", 1)])
def test_a_cml_in_another_circuit_is_a_question(uploader, answer, cmls):
    uploader.save(f"{IN_CIRCUITS}U-1,C-1,1,2020-03-20,6")
    text = f"{IN_CIRCUITS}U-1,C-2,1,2024-03-20,5"
    assert questions(uploader.preview(text)) == {"circuit:U-1:C-2": "new"}
    uploader.save(text, answers={"circuit:U-1:C-2": answer, "register:circuit": "file"})
    assert Cml.objects.count() == cmls


@pytest.mark.parametrize(
    ("answer", "retired", "readings"), [("back", False, 1), ("keep", True, 1), ("reject", True, 0)]
)
def test_a_retired_tag_is_a_question(uploader, answer, retired, readings):
    item = Equipment.objects.create(tag="P-1", retired_on=dt.date(2022, 1, 31))
    upload = uploader.preview(f"{SHORT}P-1,1,2024-03-20,6,3\nP-2,1,2024-03-20,6,3")
    assert questions(upload) == {"retired:P-1": "back"}
    uploader.step(steps.answer, upload, {"retired:P-1": answer})
    uploader.step(steps.commit, upload, True)
    item.refresh_from_db()
    assert (bool(item.retired_on), item.campaigns.count()) == (retired, readings)
    uploader.step(steps.undo, upload)
    item.refresh_from_db()
    assert item.retired_on == dt.date(2022, 1, 31)
