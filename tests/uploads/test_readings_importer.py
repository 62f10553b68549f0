import datetime as dt

import pytest

from integrity.accounts.models import Membership, Role
from integrity.analyses.models import Analysis
from integrity.assets.history import Change
from integrity.assets.models import Equipment, Site
from integrity.thinning import importer
from integrity.thinning.models import Campaign, Cml, Component, Reading
from integrity.ui.spreadsheets import as_csv
from integrity.uploads import steps
from integrity.uploads.kinds import Refused
from integrity.uploads.previews import problem_sheet

HEAD = "Equipment,Component,CML,Date,Thickness (mm)\n"
BARE = "CML,Date,Thickness (mm)\n"
FIRST = HEAD + "E-1,Shell,S1,2016-09-14,30.6\nE-1,Shell,S2,2016-09-14,30.9\nE-1,Head,H1,2016-09-14,25\n"
SECOND = HEAD + "E-1,Shell,S1,2021-04-20,29.2\nE-1,Shell,S2,2021-04-20,30.2\n"
MODELS = (Equipment, Component, Cml, Campaign, Reading)


def counts():
    return [model.objects.count() for model in MODELS]


def asked(upload):
    return [question["key"] for question in upload.preview["questions"]]


def stored(*fields, **lookup):
    return list(Reading.objects.filter(**lookup).order_by("pk").values_list(*fields, flat=len(fields) == 1))


def plan(upload):
    return {each["what"]: (each["added"], each["changed"], each["skipped"]) for each in upload.preview["changes"]}


def test_a_preview_saves_nothing_and_a_commit_saves_what_it_showed(uploader):
    upload = uploader.preview(FIRST)
    assert counts() == [0] * 5
    assert [added for added, _, _ in plan(upload).values()] == [3, 1, 3, 2, 1]
    uploader.step(steps.commit, upload)
    assert counts() == [1, 2, 3, 1, 3]
    assert stored("cml__component__name", "cml__name", "campaign__date", "thickness_mm", "line", "upload")[2] == (
        *("Head", "H1", dt.date(2016, 9, 14), 25, 4, upload.pk),
    )
    assert upload.file.read() == FIRST.encode()
    assert upload.links[0]["url"] == Equipment.objects.get().get_absolute_url()


def test_each_commit_and_undo_runs_the_analysis_again(uploader):
    uploader.save(FIRST)
    uploader.step(steps.undo, uploader.save(SECOND))
    assert list(Analysis.objects.values_list("status", "stale")) == [("done", False), ("done", True), ("done", True)]


def test_the_same_file_twice_adds_nothing_even_after_a_correction(uploader):
    uploader.save(FIRST)
    reading = Reading.objects.get(cml__name="S1")
    reading.thickness_mm, reading.reason = 30.1, "Read again"
    reading.save()
    assert plan(uploader.save(FIRST))["readings"] == (0, 0, 3)
    assert stored("thickness_mm") == [30.1, 30.9, 25]


def test_problem_rows_are_left_out_only_by_choice(uploader):
    upload = uploader.preview(FIRST + "E-2,Shell,S1,2016-09-14,-4\n")
    with pytest.raises(Refused, match="leave those rows out"):
        steps.commit(uploader.user, upload)
    uploader.step(steps.commit, upload, True)
    assert counts() == [1, 2, 3, 1, 3]


def test_the_sheet_of_problems_can_be_corrected_and_uploaded(uploader):
    text = "Date: 2016-09-14\nEquipment,CML,Thickness (in)\nE-1,A,1\nE-2,A,1\n,=B,thin\n"
    headings, *rows = problem_sheet(uploader.preview(text))
    assert rows == [[5, "Thickness (in): “thin” is not a number.", "2016-09-14", "E-2", "=B", "thin"]]
    uploader.save(as_csv(headings, [[*rows[0][:-1], 0.5]]).decode())
    assert stored("campaign__equipment__tag", "cml__name", "thickness_mm") == [("E-2", "=B", 12.7)]


def test_a_commit_that_fails_saves_nothing(uploader, monkeypatch):
    upload = uploader.preview(FIRST)
    monkeypatch.setattr(importer, "refresh", lambda item: 1 / 0)
    assert uploader.step(steps.commit, upload).state == "failed"
    assert counts() == [0] * 5


def test_a_file_with_no_equipment_asks_or_takes_the_chosen_one(uploader):
    upload = uploader.preview(BARE + "1,2016-09-14,9")
    assert asked(upload) == ["value:equipment"]
    uploader.step(steps.commit, uploader.step(steps.answer, upload, {"value:equipment": "V-7"}))
    uploader.save(BARE + "1,2020-09-14,8", target=Equipment.objects.get(tag="V-7"))
    assert counts() == [1, 1, 1, 2, 2]


def test_a_file_that_names_other_equipment_than_was_chosen_asks(uploader):
    chosen = Equipment.objects.create(tag="V-7")
    assert asked(uploader.preview(FIRST, target=chosen)) == ["equipment"]
    uploader.save(FIRST, target=chosen, answers={"equipment": "chosen"})
    assert set(stored("campaign__equipment")) == {chosen.pk}


def test_a_row_with_no_component_takes_that_of_its_cml(uploader):
    uploader.save(FIRST)
    text, target = BARE + "H1,2020-01-31,24\nN9,2020-01-31,20", Equipment.objects.get()
    assert asked(uploader.preview(text, target=target)) == ["component:E-1"]
    upload = uploader.save(text, target=target, answers={"component:E-1": "Shell"})
    assert stored("cml__component__name", upload=upload) == ["Head", "Shell"]


@pytest.mark.parametrize(
    ("row", "key", "answer", "expected"),
    [
        ("E-1,Shell,s 1,2021-04-20,29", "same:cml", "yes", [1, 2, 3, 2, 4]),
        ("E-1,Shell,s 1,2021-04-20,29", "same:cml", "no", [1, 2, 4, 2, 4]),
        ("e-1,SHELL,S1,2021-04-20,29", "same:component", "yes", [1, 2, 3, 2, 4]),
        ("E1,Shell,S1,2021-04-20,29", "equipment:E1", "new", [2, 3, 4, 2, 4]),
        ("E-1,Shell,S1,2001-04-20,31", "before_service", "keep", [1, 2, 3, 2, 4]),
        ("E-1,Shell,S1,2021-04-20,1.15", "scale:thinner", "keep", [1, 2, 3, 2, 4]),
        ("E-1,Shell,new,2021-04-20,740", "scale:thicker", "keep", [1, 2, 4, 2, 4]),
        ("E-1,Shell,S1,2016-09-14,30", "differing", "stored", [1, 2, 3, 1, 3]),
    ],
)
def test_a_doubt_about_stored_data_is_a_question(uploader, row, key, answer, expected):
    uploader.save(FIRST)
    Equipment.objects.update(in_service_on="2010-01-01")
    upload = uploader.preview(HEAD + row)
    assert asked(upload) == [key]
    with pytest.raises(Refused):
        steps.commit(uploader.user, upload)
    uploader.step(steps.commit, uploader.step(steps.answer, upload, {key: answer}))
    assert (upload.state, counts()) == ("committed", expected)


@pytest.mark.parametrize(("value", "key"), [(1.15, "scale:thinner"), (741.934, "scale:thicker")])
def test_inches_taken_for_mm_are_converted_on_request(uploader, value, key):
    uploader.save(FIRST)
    upload = uploader.save(f"{HEAD}E-1,Shell,S1,2021-04-20,{value}", answers={key: "convert"})
    assert stored("thickness_mm", upload=upload) == [29.21]


def test_rejecting_every_row_leaves_nothing_to_commit(uploader):
    uploader.save(FIRST)
    upload = uploader.preview(HEAD + "E-1,Shell,S1,2021-04-20,1.15", answers={"scale:thinner": "reject"})
    assert (upload.preview["row_count"], upload.preview["problem_count"]) == (0, 1)


def test_names_that_are_merged_may_turn_out_to_be_duplicates(uploader):
    upload = uploader.preview(FIRST + "E-1,Shell,s1,2016-09-14,30", answers={"same:cml": "yes"})
    [problem] = upload.preview["problems"]
    assert problem["row"] == 2 and "duplicate of row 5" in problem["message"]


def test_a_commit_stops_if_the_stored_data_changed_since_its_preview(uploader):
    late = uploader.preview(FIRST.replace("30.6", "30"))
    uploader.save(FIRST)
    uploader.step(steps.commit, late)
    assert (asked(late), late.preview["outdated"], stored("thickness_mm")) == (["differing"], True, [30.6, 30.9, 25])


def test_undo_restores_what_was_replaced_and_the_history_has_both(uploader):
    first = uploader.save(FIRST)
    Reading.objects.filter(cml__name="S1").update(decision="accepted", reason="Checked", decided_by=uploader.user)
    before = stored("pk", "thickness_mm", "decision", "decided_by", "upload", "line")
    second = uploader.save(SECOND + "E-1,Shell,S1,2016-09-14,30", answers={"differing": "file"})
    assert stored("thickness_mm", "decision", "line")[0] == (30, "", 4)
    assert "Undo that one first" in uploader.step(steps.undo, first).error
    assert uploader.step(steps.undo, second).state == "undone"
    assert stored("pk", "thickness_mm", "decision", "decided_by", "upload", "line") == before
    log = Change.objects.filter(field="thickness_mm").order_by("pk").values_list("old", "new", "by", "reason")
    assert list(log) == [
        (30.6, 30, uploader.user.pk, f"Upload {second.pk}: survey.csv"),
        (30, 30.6, uploader.user.pk, f"Upload {second.pk} was undone"),
    ]
    assert uploader.step(steps.undo, first).state == "undone"
    # A history is never deleted, so its equipment stays.
    assert counts() == [1, 0, 0, 0, 0]


def test_undo_leaves_nothing(uploader):
    uploader.step(steps.undo, uploader.save(FIRST))
    assert counts() == [0] * 5


def test_undo_keeps_design_data_that_was_entered_since(uploader):
    upload = uploader.save(FIRST)
    shell = Component.objects.get(name="Shell")
    shell.nominal_thickness_mm = 32
    shell.save()
    uploader.step(steps.undo, upload)
    assert counts() == [1, 1, 0, 0, 0]


def test_a_tag_at_two_sites_is_asked_about_and_a_role_limits_the_match(uploader):
    north, south = (Equipment.objects.create(tag="E-1", site=Site.objects.create(name=name)) for name in "NS")
    assert asked(uploader.preview(FIRST)) == ["equipment:E-1"]
    Membership.objects.update(site=south.site, role=Role.ENGINEER)
    uploader.user = type(uploader.user).objects.get(pk=uploader.user.pk)
    upload = uploader.save(FIRST + "E-2,Shell,S1,2016-09-14,9", answers={"equipment:E-1": str(north.pk)})
    assert set(stored("campaign__equipment__site")) == {south.site_id} == {upload.site_id}


def test_a_saved_mapping_answers_questions_but_overrules_no_file(uploader):
    text = "Asset,Spot,Date,Thickness\nE-1,1,03/04/2016,0.5"
    upload = uploader.preview(text, answers={"column:Spot": "cml", "unit:Thickness": "in", "date_order": "mdy"})
    mapping = steps.save_mapping(uploader.user, upload, "Vendor")
    [row] = uploader.preview(text, mapping=mapping).preview["rows"]
    assert (row["cml"], row["date"], row["thickness_mm"]) == ("1", "2016-03-04", 12.7)
    [row] = uploader.preview("Units: mm\n" + text.replace("03/", "13/"), mapping=mapping).preview["rows"]
    assert (row["date"], row["thickness_mm"]) == ("2016-04-13", 0.5)


def test_a_real_survey(uploader, reference_data):
    uploader.save((reference_data / "line-24in-joint-minima.csv").read_text())
    assert counts() == [1, 1, 206, 3, 487]
