"""A good request for each API route and method, so that only the caller's role can stand in its way."""

import datetime as dt
from typing import NamedTuple

from django.urls import reverse

from tests.product.rules import API_RULES

TURNAROUNDS = {name: str(dt.date.today() + dt.timedelta(days)) for name, days in (("first", 400), ("second", 9000))}
MOMENT = "2020-01-01T00:00:00Z"
QUERIES = {
    "plan-turnaround": TURNAROUNDS,
    "plan-field-sheet": TURNAROUNDS,
    "pipeline-what-if": {"dig": 1},
    "history-points": {"start": MOMENT, "end": MOMENT},
}


class Call(NamedTuple):
    path: str
    query: dict
    body: object


def good_call(plant, route, method):
    """To add a record it takes the rule's own out of the database, and sends that. So roll back afterwards."""
    rule = API_RULES[route.name]
    path = reverse(route.name, args=rule.arguments(plant) if route.parameters else [])
    return Call(path, QUERIES.get(route.name, {}), None if method in ("get", "delete") else _body(plant, route, rule))


def _body(plant, route, rule):
    record = rule.record(plant)
    resource, _, ending = route.name.rpartition("-")
    special = {
        "analysis-list": {"kind": "thinning", "equipment": plant.records["vessel"].pk},
        "campaign-accept": {"reason": "The gauge was checked."},
        "batch-list": {"site": plant.records["site"].pk},
        "upload-list": {"kind": "readings", "equipment": plant.records["spare"].pk, "file": plant.survey()},
        "upload-answer": {"answers": {"date_order": "dmy"}},
        "upload-save-mapping": {"vendor": "Another"},
        "history-points": {"unit": "barg", "points": [{"time": MOMENT, "value": 30}]},
    }
    if route.name in special or ending not in ("list", "detail", "upsert"):
        return special.get(route.name, {})
    stored = plant.people["everywhere"][2].get(reverse(f"{resource}-detail", args=[record.pk])).json()
    if ending == "detail":
        return stored
    if resource in ("site", "system"):
        stored = {"name": "New", "site": plant.records["site"].pk}
    else:
        rows = type(record)._base_manager.filter(pk=record.pk)
        rows._raw_delete(rows.db)
    return [stored | {"external_id": "new"}] if ending == "upsert" else stored
