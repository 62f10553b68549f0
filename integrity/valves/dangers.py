"""A valve that failed to open on test, as the records alone show it. No analysis need have run."""

import datetime as dt

from django.db.models import Exists, OuterRef, QuerySet
from django.utils.formats import date_format

from integrity.analyses.sources import Danger
from integrity.assets.models import Equipment
from integrity.valves.models import BenchTest, Overhaul


def unmended_failures() -> QuerySet[BenchTest]:
    """Failed opening tests that no overhaul has followed, oldest first; as `analytics.operating.due` finds them."""
    mended = Overhaul.objects.filter(device=OuterRef("device"), date__gte=OuterRef("date"))
    failed = BenchTest.objects.filter(~Exists(mended), opening=BenchTest.Outcome.FAIL)
    return failed.order_by("date")


def headline(failed_on: dt.date) -> str:
    return f"Overhaul now: it failed to open on test on {date_format(failed_on)}."


def known_danger(equipment: Equipment) -> Danger | None:
    failed = unmended_failures().filter(device__equipment=equipment).first()
    return Danger(failed.date, headline(failed.date)) if failed else None
