import datetime as dt

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from integrity.accounts.models import Role
from integrity.analyses.models import Analysis
from integrity.assets.history import Change
from integrity.assets.models import Equipment, Site, Unit
from integrity.thinning.models import Component, Options
from integrity.thinning.register.layout import REGISTER
from integrity.ui import units
from integrity.uploads import downloads, steps
from integrity.uploads.kinds import Edit
from integrity.uploads.reading import read
from tests.support.records import person, run_queued, surveyed
from tests.uploads.conftest import Uploader

PLANT = """\
Plant,Unit,Equipment No.,Service,Type,CoF,Commissioned,SAP ID,API 570 class,Component,Geometry,ID (in),OD (mm),\
Design pressure (barg),Allowable stress (ksi),Joint eff. (%),Nominal thickness (in),Tmin (mm)
North,Crude,V-1,Overhead drum,Drum,Major,17/05/2004,007,,Shell,Cylindrical shell,48,,15,20,85,0.625,
,,,,,,,,,Top head,2:1 S.E. head,48,,15,20,100%,0.5,
North,Crude,P-1,Overhead line,Piping,b,,,II,Run,Pipe,,219.1,15,20,1,0.322,2.8
"""
MODELS = (Site, Unit, Equipment, Component, Options)


@pytest.fixture
def admin(db, worked):
    return Uploader(person("chief", Role.ADMINISTRATOR)[0], worked)


def counts():
    return [model.objects.count() for model in MODELS]


def problems(upload):
    return [(each["row"], each["column"], each["message"]) for each in upload.preview["problems"]]


def asked(upload):
    return [question["key"] for question in upload.preview["questions"]]


def everything():
    def plain(record):
        fields = [each.name for each in record._meta.concrete_fields if each.name not in ("id", "updated_at")]
        return [str(getattr(record, name)) for name in fields]

    return [sorted(map(plain, model.objects.all())) for model in MODELS]


def test_a_plant_in_its_own_words_and_units(admin):
    upload = admin.preview(PLANT, "register")
    assert counts() == [0] * 5
    assert [each["added"] for each in upload.preview["changes"]] == [1, 1, 2, 3, 1]
    admin.step(steps.commit, upload)
    drum = Equipment.objects.get(tag="V-1")
    assert (str(drum.unit), drum.name, drum.category, drum.consequence, drum.in_service_on, drum.external_id) == (
        *("North / Crude", "Overhead drum", "vessel", "D", dt.date(2004, 5, 17), "007"),
    )
    shell, head = drum.components.all()
    shared = {"inside_diameter_mm": 1219.2, "design_pressure_mpa": 1.5, "allowable_stress_mpa": 137.89515}
    assert shell.design() == pytest.approx(
        shared | {"shape": "cylinder", "joint_efficiency": 0.85, "nominal_thickness_mm": 15.875}
    )
    assert head.design() == pytest.approx(
        shared | {"shape": "ellipsoidal-head", "k_factor": 1, "joint_efficiency": 1, "nominal_thickness_mm": 12.7}
    )
    assert Options.objects.get(equipment__tag="P-1").piping_class == 2
    again = admin.preview(PLANT, "register")
    assert not any(each["added"] or each["changed"] for each in again.preview["changes"])
    assert admin.step(steps.undo, upload).state == "undone"
    assert counts() == [0] * 5


def test_a_change_is_previewed_logged_analysed_and_undone(admin):
    surveyed(name="Feed exchanger")
    run_queued()
    before = everything()
    text = "Site,Tag,Description,Component,Design pressure (MPa),E\nNorth,e-101,,Shell,6,\n,,,Nozzle,6,1\n"
    upload = admin.preview(text, "register")
    assert [Edit(**edit) for edit in upload.preview["edits"]] == [
        (2, "E-101", "Site", "", "North"),
        (2, "E-101 / Shell", "Design pressure", "5 MPa", "6 MPa"),
    ]
    admin.step(steps.commit, upload)
    shell = Component.objects.get(name="Shell")
    assert (shell.design_pressure_mpa, shell.joint_efficiency) == (6, 1)
    assert (shell.equipment.name, shell.equipment.site.name) == ("Feed exchanger", "North")
    assert list(Analysis.objects.values_list("stale", flat=True)) == [False, True]
    assert admin.step(steps.undo, upload).preview["kept"] == []
    assert everything() == before
    log = Change.objects.filter(field="design_pressure_mpa").order_by("pk").values_list("old", "new", "by")
    assert list(log) == [(5, 6, admin.user.pk), (6, 5, admin.user.pk)]


def test_undo_leaves_and_names_what_was_edited_since(admin):
    surveyed()
    upload = admin.save("Tag,Component,Design pressure (MPa)\nE-101,Shell,6\n", kind="register")
    Component.objects.update(design_pressure_mpa=7)
    assert "component Shell of E-101" in admin.step(steps.undo, upload).preview["kept"][0]
    assert Component.objects.get().design_pressure_mpa == 7


@pytest.mark.parametrize(
    ("row", "column", "words"),
    [
        ("V-2,,,Shell,900,800,", "OD (mm)", "greater than the inside diameter"),
        ("V-2,,,Shell,-900,,", "ID (mm)", "greater than 0"),
        ("V-2,,,Shell,900,,8.5", "E", "neither a fraction"),
        ("V-2,,,,900,,", "Component", "belongs to a component"),
        ("V-1,Other,,Head,900,,", "Description", "Row 2 gives another value"),
        ("V-1,,,Shell,901,,", "Component", "Row 2 already gives"),
        ("V-2,,X1,Shell,900,,", "External id", "id of V-1, in row 2"),
    ],
)
def test_a_bad_row_is_named_and_changes_nothing(admin, row, column, words):
    head = "Tag,Description,External id,Component,ID (mm),OD (mm),E\nV-1,Drum,X1,Shell,900,,1\n"
    upload = admin.preview(head + row, "register")
    [problem] = problems(upload)
    assert problem[:2] == (3, column) and words in problem[2]
    admin.step(steps.commit, upload, True)
    assert counts() == [0, 0, 1, 1, 0]


def test_a_row_is_checked_together_with_what_is_stored(admin):
    surveyed()
    [problem] = problems(admin.preview("Tag,Component,OD (mm)\nE-101,Shell,800\n", "register"))
    assert "greater than the inside diameter" in problem[2]


def test_an_external_id_follows_a_new_tag(admin):
    Equipment.objects.create(tag="V-1", external_id="X1")
    Equipment.objects.create(tag="V-2")
    assert "other equipment has this tag" in problems(admin.preview("Tag,External id\nV-2,X1", "register"))[0][2]
    admin.save("Tag,External id\nV-9,X1", kind="register")
    assert list(Equipment.objects.values_list("tag", "external_id")) == [("V-2", None), ("V-9", "X1")]


@pytest.mark.parametrize(
    ("text", "key", "answer", "expected"),
    [
        ("Tag,Class\nE101,Vessel", "same:equipment", "yes", [0, 0, 1, 1, 0]),
        ("Tag,Class\nE101,Vessel", "same:equipment", "no", [0, 0, 2, 1, 0]),
        ("Tag,Component\nE-101,SHELL", "same:component", "yes", [0, 0, 1, 1, 0]),
        ("Tag,Component,Shape\nE-101,Top,Dished head", "word:shape:dished head", "torispherical-head", [0, 0, 1, 2, 0]),
        ("Tag,Component,Diameter (mm)\nE-101,Top,9", "column:Diameter (mm)", "inside_diameter_mm", [0, 0, 1, 2, 0]),
        ("Site,Unit,Tag\nN,A,V-1\nN,,V-2", "blanks:unit", "above", [1, 1, 3, 1, 0]),
    ],
)
def test_a_doubt_is_a_question(admin, text, key, answer, expected):
    surveyed()
    upload = admin.preview(text, "register")
    assert asked(upload) == [key]
    admin.step(steps.commit, admin.step(steps.answer, upload, {key: answer}))
    assert (upload.state, counts()) == ("committed", expected)


def test_roles(admin, worked):
    north, south = (Site.objects.create(name=name) for name in ("North", "South"))
    theirs = Equipment.objects.create(tag="V-1", site=south, external_id="X1", name="Theirs")
    user, pages, _ = person("local", Role.ENGINEER, north)
    local = Uploader(user, worked)
    upload = local.preview(
        "Site,Tag,Name,External id\n,V-1,Mine,\nSouth,V-1,Mine,\nWest,V-3,,\nNorth,V-4,,X1", "register"
    )
    assert [problem[:2] for problem in problems(upload)] == [(3, "Site"), (4, "Site"), (5, "External id")]
    local.step(steps.commit, upload, True)
    assert list(Equipment.objects.values_list("site", "name")) == [(theirs.site_id, "Theirs"), (north.pk, "Mine")]
    exported = pages.get("/uploads/export/register/?as=csv").text
    assert "Mine" in exported and "Theirs" not in exported
    everywhere = Uploader(person("roving", Role.ENGINEER)[0], worked)
    assert (
        "administrator of every site" in problems(everywhere.preview(PLANT.replace("North", "West"), "register"))[0][2]
    )
    created = admin.save(PLANT.replace("North", "West"), kind="register")
    assert "administrator of every site" in everywhere.step(steps.undo, created).error


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
@pytest.mark.parametrize("system", ["si", "us"])
def test_the_export_reads_back_unchanged_here_and_elsewhere(admin, extension, system):
    admin.save(PLANT, kind="register")
    north = Site.objects.get()
    for tag in ("007", "=A1", "+5", "-5", "@home", "'x", "V-1", "Tank 5"):
        Equipment.objects.create(tag=tag)
    old = Equipment.objects.create(tag="V-7", site=north, category="other", retired_on=dt.date(2020, 3, 4))
    head = {"shape": "torispherical-head", "crown_radius_mm": 1234.567, "knuckle_radius_mm": 120.125}
    Component.objects.create(equipment=old, name="=Top", in_service_on=dt.date(2010, 1, 2), **head)
    before = everything()
    with units.using(system):
        content = downloads.export("register", admin.user, extension).content
    here = admin.preview(content, "register")
    assert (here.state, problems(here)) == ("ready", [])
    assert not any(each["added"] or each["changed"] for each in here.preview["changes"])
    for model in (Change, *reversed(MODELS)):
        model.objects.all().delete()
    admin.save(content, kind="register")
    assert everything() == before


def test_the_export_is_in_the_pages_and_the_api(db):
    Equipment.objects.create(tag="V-1")
    _, pages, api = person("reader", Role.VIEWER)
    assert "/uploads/export/register/" in pages.get("/uploads/").text
    assert read(api.get("/api/v1/upload-kinds/register/export/").content, REGISTER).rows()[0]["tag"] == "V-1"
    assert api.get("/api/v1/upload-kinds/readings/export/").status_code == 404


def test_rows_are_saved_in_batches(admin):
    def queries(items, pressure):
        rows = "".join(f"N,U,V-{items}-{n},Shell,{pressure}\n" for n in range(items))
        with CaptureQueriesContext(connection) as made:
            admin.save("Site,Unit,Tag,Component,Design pressure (MPa)\n" + rows, kind="register")
        return len(made)

    assert queries(500, 1) < 100
    assert queries(500, 2) < 100
