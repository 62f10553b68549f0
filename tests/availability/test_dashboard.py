import pytest
from django.db import connection
from django.template.loader import render_to_string
from django.test.utils import CaptureQueriesContext

from integrity.accounts.models import Role
from integrity.analyses.models import Analysis
from integrity.analyses.sources import SOURCES
from integrity.assets.models import Equipment, Site
from integrity.availability import answers, demo
from integrity.availability.models import Component, System, WhatIf
from tests.support.records import charts_in, person, run_queued


def test_the_answer_comes_first_and_every_chart_is_drawn(bleaching, signed_in):
    run_queued()
    page = signed_in.get(bleaching.get_absolute_url())
    assert "Expect between 5.4 and 16 hours of downtime a year. The washers matter most." in page.text
    charts = charts_in(page)
    assert len(charts) == 2 + 6 + 1 + 3 + 3
    assert min(charts["repair-time-h"].data[1].x) == pytest.approx(1.21812662)
    wide = charts_in(signed_in.get(bleaching.get_absolute_url(), {"method": "interval"}))
    assert min(wide["repair-time-h"].data[1].x) == pytest.approx(0.4476705)
    assert len(signed_in.get(bleaching.get_absolute_url(), {"defuzzified-download": "csv"}).text.splitlines()) == 11


def test_the_summary_and_the_report(bleaching, rf):
    run_queued()
    analysis = Analysis.objects.get()
    figures = analysis.summary["figures"]
    assert (figures["availability"], figures["unit_id"]) == (pytest.approx(1 - 0.001089439579), bleaching.unit_id)
    assert figures["downtime_low_h"] < 9.55 < figures["downtime_high_h"]
    report = render_to_string(*SOURCES["availability"].report(request := rf.get("/"), analysis), request)
    assert "The washers matter most" in report
    assert "2.125 to 2.875" in report
    assert "Try it" not in report


def test_the_demo_loads_once(db):
    demo.load()
    demo.load()
    run_queued()
    assert [each.status for each in Analysis.objects.all()] == ["done", "done"]


def test_a_what_if_is_tried_and_removed(bleaching, signed_in):
    url, tank = bleaching.get_absolute_url(), bleaching.components.get(name="Tank")
    WhatIf.objects.all().delete()
    run_queued()
    assert (
        "Change the failure rate" in signed_in.post(url, {"component": tank.pk, "rate_unit": "per_h", "spares": 0}).text
    )
    signed_in.post(url, {"component": tank.pk, "failure_rate_per_h": 10, "rate_unit": "mtbf_y", "spares": 0})
    run_queued()
    [outcome] = Analysis.objects.first().result["what_if"]
    assert outcome["failure_rate_per_h"] == pytest.approx(1 / 87_660)
    remove = f"/systems/what-ifs/{WhatIf.objects.get().pk}/delete/"
    assert remove in signed_in.get(url).text
    signed_in.post(remove)
    assert not WhatIf.objects.exists()


def test_names_stay_text(bleaching, signed_in):
    tank = bleaching.components.get(name="Tank")
    tank.name = "<b>Tank</b>"
    tank.save()
    run_queued()
    for tail in ("", "diagram/", "components/"):
        text = signed_in.get(bleaching.get_absolute_url() + tail).text
        assert "&lt;b&gt;Tank" in text
        assert "<b>Tank" not in text
    ticks = charts_in(signed_in.get(bleaching.get_absolute_url()))["ranking"].layout.yaxis.ticktext
    assert ticks[-1] == "&lt;b&gt;Tank&lt;/b&gt;"


def test_a_large_system_is_folded_and_costs_no_more_queries(bleaching, signed_in):
    def visit():
        run_queued()
        with CaptureQueriesContext(connection) as queries:
            pages = [signed_in.get(bleaching.get_absolute_url() + tail) for tail in ("", "diagram/", "components/")]
        return len(queries), pages

    few, _ = visit()
    names = [f"Valve {number}" for number in range(300)]
    Component.objects.bulk_create(
        Component(system=bleaching, name=name, failure_rate_per_h=1e-4, repair_time_h=4) for name in names
    )
    bleaching.structure["series"] += [{"parallel": names[at : at + 2]} for at in range(0, 300, 2)]
    bleaching.save()
    many, pages = visit()
    assert many == few
    assert all(len(page.content) < 1e6 for page in pages)
    assert "33 more" in pages[1].text
    assert "<title>Valve 299</title>" in signed_in.get(bleaching.get_absolute_url(), {"block": "0.152"}).text


def test_viewers_change_nothing_and_other_sites_see_nothing(bleaching):
    run_queued()
    _, viewer, viewer_api = person("viewer", Role.VIEWER, bleaching.site)
    _, stranger, stranger_api = person("stranger", Role.ENGINEER, Site.objects.create(name="Other"))
    url, tank = bleaching.get_absolute_url(), bleaching.components.get(name="Tank")
    for tail in ("", "diagram/", "components/", "open-psa/"):
        assert (viewer.get(url + tail).status_code, stranger.get(url + tail).status_code) == (200, 404)
    assert "Add a new component" not in viewer.get(url + "diagram/").text
    assert "Try it" not in viewer.get(url).text
    changes = [url + tail for tail in ("", "diagram/", "edit/", "delete/", "components/new/")]
    changes += [f"/systems/components/{tank.pk}/edit/", f"/systems/what-ifs/{tank.what_ifs.get().pk}/delete/"]
    for each in changes:
        assert (viewer.post(each, {"a": 1}).status_code, stranger.post(each, {"a": 1}).status_code) == (403, 404)
    assert viewer_api.patch(f"/api/v1/systems/{bleaching.pk}/", {"spread": 0.2}).status_code == 403
    assert "Bleaching" not in stranger.get("/systems/").text
    for route in ("systems", "system-components", "system-what-ifs", "analyses"):
        assert stranger_api.get(f"/api/v1/{route}/").json()["count"] == 0


def test_linked_equipment_lists_its_systems(bleaching, signed_in):
    vessel = Equipment.objects.create(tag="T-1", site=bleaching.site)
    bleaching.components.filter(name="Tank").update(equipment=vessel)
    run_queued()
    assert "The washers matter most" in signed_in.get(f"/equipment/{vessel.pk}/systems/").text


def test_the_admin_site_shows_each_model(bleaching, admin_client):
    for model in (System, Component, WhatIf):
        url = f"/admin/availability/{model._meta.model_name}/"
        assert admin_client.get(url).status_code == 200
        assert "ailure rate (1/h)" in admin_client.get(f"{url}{model.objects.first().pk}/change/").text


@pytest.mark.parametrize(
    ("low", "high", "leaders", "sentence"),
    [
        (120.9, 1500.1, ["P-101"], "between 120 and 1,501 hours of downtime a year. “P-101” matters most."),
        (0.1, 0.2, ["P-1", "P-2"], "between 6 and 12 minutes of downtime a year. “P-1” and “P-2” matter most."),
        (3, 3, ["Feed pump A", "Feed pump B"], "3 hours of downtime a year. The feed pumps matter most."),
        (0, 1e-9, ["fan1", "fan2"], "less than a second of downtime a year. “fan1” and “fan2” matter most."),
    ],
)
def test_the_headline(low, high, leaders, sentence):
    swings = [{"components": leaders, "swing": 2}, {"components": ["fan3"], "swing": 1}]
    result = {"downtime": {"low_h": low, "high_h": high}, "sensitivity": {"swings": swings}}
    assert answers.headline(result | {"ranking": [*leaders, "fan3"]}) == f"Expect {sentence}"
