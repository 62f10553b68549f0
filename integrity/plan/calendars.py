"""The plan as an iCalendar file."""

import datetime as dt
from collections.abc import Iterable

from django.http import HttpRequest, HttpResponse
from icalendar import Calendar, Event, Timezone, TimezoneStandard

from integrity.plan.models import Item
from integrity.ui import units


def _utc() -> Timezone:
    rule = TimezoneStandard()
    rule.add("dtstart", dt.datetime(1970, 1, 1))
    rule.add("tzoffsetfrom", dt.timedelta())
    rule.add("tzoffsetto", dt.timedelta())
    zone = Timezone({"tzid": "UTC"})
    zone.add_component(rule)
    return zone


def download(request: HttpRequest, items: Iterable[Item]) -> HttpResponse:
    calendar = Calendar({"version": "2.0", "prodid": "-//Remanent//Plan//EN"})
    for item in items:
        if item.due_on:
            event = Event()
            # The same from one download to the next, so that a calendar moves the entry and does not double it.
            event.add("uid", f"{item.kind}-{item.equipment_id}@{request.get_host()}")
            event.add("dtstamp", item.updated_at)
            event.add("dtstart", item.due_on)
            event.add("dtend", item.due_on + dt.timedelta(days=1))
            event.add("summary", f"Due: {item}")
            event.add("description", units.in_prose(item.reason))
            event.add("url", request.build_absolute_uri(item.get_absolute_url()))
            calendar.add_component(event)
    # A calendar needs at least one component (RFC 5545, 3.6).
    if not calendar.subcomponents:
        calendar.add_component(_utc())
    headers = {"Content-Disposition": 'attachment; filename="plan.ics"'}
    return HttpResponse(calendar.to_ical(), content_type="text/calendar; charset=utf-8", headers=headers)
