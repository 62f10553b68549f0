import datetime as dt
import html
import re

import icalendar
import pytest

from integrity.assets.models import Equipment
from integrity.plan.tracking import first_reached
from integrity.thinning.models import Reading
from tests.support.records import charts_in, run_queued, surveyed


def tags(api, query=""):
    return [row["tag"] for row in api.get(f"/api/v1/plan/?{query}").json()["results"]]


def test_the_plan_is_soonest_first_with_reasons(plant, api):
    rows = api.get("/api/v1/plan/").json()["results"]
    assert [row["tag"] for row in rows] == ["LATE", "THIN", "SOUND", "BARE"]
    late = rows[0]
    assert (late["equipment"], late["kind"]) == (plant["LATE"].pk, "thinning")
    assert late["due_on"] == plant["LATE"].analyses.get().result["due"]["date"] and "API 510" in late["reason"]


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("state=overdue", ["LATE", "THIN"]),
        ("state=below", ["THIN"]),
        ("state=decision", ["THIN"]),
        ("state=undated", []),
        ("state=doubtful", ["BARE"]),
        ("likelihood=5&consequence=E", ["THIN"]),
        ("likelihood=0&consequence=none", ["BARE"]),
    ],
)
def test_it_filters(plant, api, query, expected):
    assert tags(api, query) == expected


def test_a_bad_filter_is_named_and_shows_nothing(plant, api, signed_in):
    assert "due_by" in api.get("/api/v1/plan/?due_by=soon").json()
    page = signed_in.get("/plan/?due_by=soon")
    assert "valid date" in page.text and "LATE" not in page.text


def test_every_count_of_the_overview_leads_to_a_list_of_that_length(plant, signed_in):
    Equipment.objects.create(tag="NEW")
    page = signed_in.get("/")
    assert "2 items are overdue, and 1 is below its limit." in " ".join(page.text.split())
    counted = [(tile["url"], tile["count"]) for tile in page.context["tiles"] + page.context["others"]]
    counted += re.findall(r'<a href="(/plan/\?likelihood[^"]+)">(\d+)', page.text)
    for bars in charts_in(page)["timeline"].data:
        counted += [pair for pair in zip(bars.customdata, bars.y, strict=True) if pair[1]]
    assert len(counted) >= 15
    for url, count in counted:
        assert signed_in.get(html.unescape(url)).context["table"].page.paginator.count == int(count), url


def test_the_plan_follows_the_data(plant, api, today):
    for reading in Reading.objects.filter(campaign__equipment=plant["LATE"]):
        reading.delete()
    plant["THIN"].retired_on = today
    plant["THIN"].save()
    run_queued()
    assert tags(api, "state=undated") == ["LATE"] and "THIN" not in tags(api)


def test_the_calendar_reads_back(plant, signed_in):
    calendar = icalendar.Calendar.from_ical(signed_in.get("/plan/calendar.ics?state=below").content)
    [event] = calendar.walk("VEVENT")
    assert (event["summary"], event["dtstart"].dt) == ("Due: THIN: thinning", plant["THIN"].analyses.get().due_on)


def test_a_class_of_likelihood_begins_where_the_curve_crosses_it():
    curve = [(dt.date(2030, 1, 1), 0.001), (dt.date(2030, 1, 11), 0.021)]
    assert [first_reached(curve, level) for level in (1e-4, 0.012, 0.1)] == [dt.date.min, dt.date(2030, 1, 6), None]


def test_the_number_of_queries_does_not_grow_with_the_plant(plant, signed_in, api, django_assert_max_num_queries):
    for number in range(12):
        surveyed({"A": (33, 32, 31)}, tag=f"E-{number}")
    run_queued()
    for url in (
        "/",
        "/plan/",
        "/equipment/",
        "/analyses/",
        "/history/",
        "/turnaround/?first=2030-01-01&second=2060-01-01",
    ):
        with django_assert_max_num_queries(18):
            assert signed_in.get(url).status_code == 200
    for name in ("plan", "analyses", "changes", "readings"):
        with django_assert_max_num_queries(5):
            assert api.get(f"/api/v1/{name}/").status_code == 200
