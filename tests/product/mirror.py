"""Another system's copy of every list that takes `changed_since`, kept as docs/api.md says."""

import json

from django.urls import reverse
from django.utils import timezone

from integrity.assets.rest import RecordFilterBackend
from tests.product.rules import API_ROUTES

# The lists whose views have no `queryset`.
MODELS = {"plan-list": "plan.item", "moved-date-list": "plan.moveddate"}


def followed_lists():
    """Each list's path, by the `model` that `changes/` gives for its records."""
    lists = (route for route in API_ROUTES if route.name.endswith("-list") and route.name != "change-list")
    return {
        MODELS.get(route.name) or route.view.cls.queryset.model._meta.label_lower: reverse(route.name)
        for route in lists
        if RecordFilterBackend in route.view.cls.filter_backends
    }


class Mirror:
    def __init__(self, api):
        self.api, self.paths, self.since = api, followed_lists(), timezone.now()
        self.records = self.everything()

    def fetch(self, path, **query):
        answer = self.api.get(path, {"cursor": "start", "page_size": 1000, **query})
        while True:
            assert answer.status_code == 200, answer.text
            page = answer.json()
            yield from page["results"]
            if not page["next"]:
                return
            answer = self.api.get(page["next"])

    def everything(self):
        return {model: {row["id"]: row for row in self.fetch(path)} for model, path in self.paths.items()}

    def follow(self):
        """With no overlap, so that it is told each change only once."""
        since, self.since = self.since.isoformat(), timezone.now()
        for line in self.fetch("/api/v1/changes/", changed_since=since):
            if line["action"] == "deleted":
                self.records[line["model"]].pop(line["record_id"], None)
            elif line["field"] == "site" and self.has_left(line):
                self.records = self.everything()
        for model, path in self.paths.items():
            self.records[model] |= {row["id"]: row for row in self.fetch(path, changed_since=since)}

    def has_left(self, line):
        was_seen = line["record_id"] in self.records[line["model"]]
        return was_seen and self.api.get(f"{self.paths[line['model']]}{line['record_id']}/").status_code == 404

    def differences(self):
        return [
            (model, self.records[model].get(pk), stored.get(pk))
            for model, stored in self.everything().items()
            for pk in stored.keys() | self.records[model].keys()
            if self.records[model].get(pk) != stored.get(pk)
        ]

    def due_dates(self):
        rows = self.records["plan.item"].values()
        return {(row["equipment"], row["kind"]): row["due_on"] for row in rows if row["due_on"]}


def due_dates_told(webhook):
    """What a receiver holds that keeps each item's latest `due_date.moved`."""
    bodies = webhook.deliveries.filter(event="due_date.moved").order_by("pk").values_list("body", flat=True)
    events = sorted(map(json.loads, bodies), key=lambda event: event["at"])
    dates = {(event["equipment"], event["kind"]): event["due_on"] for event in events}
    return {key: date for key, date in dates.items() if date}
