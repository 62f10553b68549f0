import pytest

from analytics.availability import open_psa
from analytics.availability.structure import MOST_DEPTH
from integrity.analyses.models import Analysis
from integrity.availability.inputs import lacks
from integrity.availability.models import Component, System
from tests.support.records import run_queued

FILTERS = {"parallel": ["Filter 1", "Filter 2"], "name": "Filters"}
WASHERS = {"parallel": ["Washer 1", "Washer 2"], "name": "Washers"}


@pytest.fixture
def edit(signed_in):
    def post(system, block, action, **fields):
        fields = {
            key if key in ("into", "version") or action == "place" else f"{action}-{key}": value
            for key, value in fields.items()
        }
        data = {"block": block, "action": action, "version": system.diagram.version, **fields}
        response = signed_in.post(f"/systems/{system.pk}/diagram/", data, headers={"HX-Target": "editor"})
        assert response.status_code == 200
        system.refresh_from_db()
        return response.text

    return post


def test_a_system_is_analysed_once_its_groups_are_whole(blank, edit):
    pump = {"failure_rate_per_h": 4000, "rate_unit": "mtbf_h", "repair_time_h": 8}
    edit(blank, "0", "group", kind="at_least", needed=2)
    assert "Voting group 1 needs 2 working, but has only 1." in edit(blank, "0.0", "create", name="A", **pump)
    assert not Analysis.objects.exists()
    assert 'value="mtbf_h" selected' in edit(blank, "0.0.0", "create", name="B", **pump)
    assert blank.structure == {"series": [{"at_least": 2, "of": ["A", "B"]}]}
    assert blank.components.get(name="B").data == {"failure_rate_per_h": 2.5e-4, "repair_time_h": 8}
    assert Analysis.objects.get().status == "queued"


@pytest.mark.parametrize(
    ("block", "action", "fields", "expected"),
    [
        ("0.1", "remove", {}, ["Tank", WASHERS]),
        ("0.1", "unwrap", {}, ["Tank", "Filter 1", "Filter 2", WASHERS]),
        ("0.0", "later", {}, [FILTERS, "Tank", WASHERS]),
        ("0.0", "earlier", {}, ["Tank", FILTERS, WASHERS]),
        ("0.0", "move", {"into": "0.2"}, [FILTERS, WASHERS | {"parallel": ["Washer 1", "Washer 2", "Tank"]}]),
        ("0.0", "wrap", {"kind": "parallel"}, [{"parallel": ["Tank"]}, FILTERS, WASHERS]),
        ("0", "wrap", {"kind": "series"}, [{"series": ["Tank", FILTERS, WASHERS]}]),
        ("0.1", "change", {"kind": "series"}, ["Tank", {"series": ["Filter 1", "Filter 2"]}, WASHERS]),
        ("0", "place", {"name": "Tank"}, ["Tank", FILTERS, WASHERS, "Tank"]),
    ],
)
def test_each_edit(bleaching, edit, block, action, fields, expected):
    edit(bleaching, block, action, **fields)
    assert bleaching.structure == {"series": expected}


@pytest.mark.parametrize(
    ("block", "action", "fields", "message"),
    [
        ("0", "remove", {}, "outermost group"),
        ("0.1", "move", {"into": "0.1"}, "not part of it"),
        ("0.1", "change", {"kind": "at_least", "needed": 3}, "3 cannot be working in “Filters”, which has only 2"),
        ("0", "group", {"kind": "at_least"}, "Say how many must work"),
        ("0", "place", {"name": "Pump"}, "unknown component, “Pump”"),
        ("0.0", "remove", {"version": "old"}, "changed elsewhere"),
        ("0", "create", {"name": "P", "failure_rate_per_h": 0, "rate_unit": "mtbf_h"}, "greater than zero"),
        ("0", "create", {"name": "Tank", "failure_rate_per_h": 1, "rate_unit": "per_y", "repair_time_h": 1}, "already"),
    ],
)
def test_a_bad_edit_is_explained_and_saves_nothing(bleaching, edit, block, action, fields, message):
    assert message in edit(bleaching, block, action, **fields)
    assert (bleaching.structure, bleaching.components.count()) == ({"series": ["Tank", FILTERS, WASHERS]}, 5)


def test_a_shared_group_is_edited_once_and_cannot_hold_itself(bleaching, edit):
    bleaching.structure, bleaching.groups = {"series": ["Tank", "Shared"]}, {"Shared": {"parallel": ["Filter 1"]}}
    bleaching.save()
    edit(bleaching, "1", "place", name="Filter 2")
    assert bleaching.groups == {"Shared": {"parallel": ["Filter 1", "Filter 2"]}}
    assert "cycle" in edit(bleaching, "1", "place", name="Shared")
    edit(bleaching, "0.1", "remove")
    assert bleaching.groups == {}


def test_the_diagram_follows_a_component_that_is_renamed_or_deleted(bleaching, signed_in):
    tank = bleaching.components.get(name="Tank")
    given = {"name": "Vat", "failure_rate_per_h": 2, "rate_unit": "mtbf_y", "repair_time_h": 3, "spread": 20}
    given |= {"failure_rate_low_per_h": 1, "failure_rate_high_per_h": 4}
    signed_in.post(f"/systems/components/{tank.pk}/edit/", given)
    vat = Component.objects.get(pk=tank.pk)
    assert (vat.spread, vat.failure_rate_low_per_h, vat.failure_rate_high_per_h) == (0.2, 1 / (4 * 8766), 1 / 8766)
    for each in bleaching.components.filter(name__startswith="Filter"):
        signed_in.post(f"/systems/components/{each.pk}/delete/")
    bleaching.refresh_from_db()
    assert bleaching.structure["series"][0] == "Vat"
    assert lacks(bleaching) == "“Filters” is empty."


@pytest.mark.parametrize(("field", "value"), [("spread", 100), ("membership", 0.9), ("mission_time_h", 0)])
def test_bad_settings_are_named(blank, signed_in, field, value):
    given = {"name": "New", "site": blank.site_id, "mission_time_h": 10, "spread": 15, "membership": 0.6}
    response = signed_in.post("/systems/new/", given | {"non_membership": 0.2, field: value})
    assert list(response.context["form"].errors) == [field]
    assert System.objects.count() == 1


def test_a_rate_left_as_shown_does_not_drift(bleaching, signed_in):
    bleaching.components.filter(name="Tank").update(failure_rate_per_h=1 / 7000)
    url = f"/systems/components/{bleaching.components.get(name='Tank').pk}/edit/"
    shown = {field.name: field.value() for field in signed_in.get(url).context["form"] if field.value() is not None}
    assert (shown["failure_rate_per_h"], shown["rate_unit"]) == (1.252286, "per_y")
    assert signed_in.post(url, shown | {"name": "Vat"}).status_code == 302
    assert bleaching.components.get(name="Vat").failure_rate_per_h == 1 / 7000


def test_the_deepest_system_can_be_seen_and_exported_but_not_deepened(bleaching, signed_in, edit):
    block = "Tank"
    for level in range(MOST_DEPTH):
        block = {"series" if level % 2 else "parallel": [block, "Filter 1" if level else "Washer 1"]}
    bleaching.structure, deepest = block, "0" + ".0" * MOST_DEPTH
    bleaching.save()
    run_queued()
    for tail in ("", "diagram/"):
        assert "<title>Tank</title>" in signed_in.get(bleaching.get_absolute_url() + tail, {"block": deepest}).text
    assert open_psa.read(signed_in.get(f"/systems/{bleaching.pk}/open-psa/").content).system == block
    assert "more than 80 levels" in edit(bleaching, deepest, "wrap", kind="series")
