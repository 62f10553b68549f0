"""The parts of the plan that the overview counts, and that its page, calendar and API filter by."""

import datetime as dt
from typing import Any

import django_filters
from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from integrity.analyses.sources import SOURCES
from integrity.assets.models import Equipment, Site, Unit
from integrity.plan.models import Item
from integrity.plan.models.items import YEAR
from integrity.ui.forms import PageForm

SOON = dt.timedelta(days=90)
STATES = {
    "overdue": "Overdue",
    "soon": "Due in 90 days",
    "year": "Due in a year",
    "below": "Past its limit",
    "failed": "Analysis failed",
    "decision": "Data awaits a decision",
    "undated": "No due date yet",
    "doubtful": "Date in doubt",
    "stale": "Result out of date",
    "unapproved": "Not approved",
    "deferred": "Deferred",
}
LIKELIHOOD_LABELS = {
    5: "10% or more",
    4: "1 to 10%",
    3: "0.1 to 1%",
    2: "0.01 to 0.1%",
    1: "Under 0.01%",
    0: "Not known",
}


def conditions() -> dict[str, Q]:
    today = timezone.localdate()
    return {
        "overdue": Q(due_on__lt=today),
        "soon": Q(due_on__range=(today, today + SOON)),
        "year": Q(due_on__range=(today, today + YEAR)),
        "below": Q(below_limit=True),
        "failed": ~Q(failure=""),
        "doubtful": ~Q(warnings=[]),
        "decision": Q(awaiting_decision__gt=0),
        "undated": Q(due_on=None),
        "stale": Q(analysis__stale=True),
        "unapproved": Q(analysis__isnull=False, analysis__approval=None),
        "deferred": Q(deferral__isnull=False),
    }


def never_analysed(user: Any) -> Any:
    has_result = Exists(Item.objects.filter(equipment=OuterRef("pk"), analysis__isnull=False))
    return Equipment.objects.allowed(user).filter(~has_result, retired_on=None)


def _allowed(model: Any) -> Any:
    return lambda request: model.objects.allowed(request and request.user).select_related()


class PlanFilters(django_filters.FilterSet):
    """For a queryset `with_likelihood`."""

    state = django_filters.ChoiceFilter(
        label="Show", choices=list(STATES.items()), method="by_state", empty_label="All"
    )
    kind = django_filters.ChoiceFilter(
        choices=lambda: [(kind, source.title) for kind, source in SOURCES.items() if source.model is Equipment],
        empty_label="All",
    )
    site = django_filters.ModelChoiceFilter("equipment__site", label="Site", queryset=_allowed(Site), empty_label="All")
    unit = django_filters.ModelChoiceFilter("equipment__unit", label="Unit", queryset=_allowed(Unit), empty_label="All")
    likelihood = django_filters.ChoiceFilter(
        label="Likelihood", choices=list(LIKELIHOOD_LABELS.items()), empty_label="All"
    )
    consequence = django_filters.ChoiceFilter(
        label="Consequence",
        choices=[*Equipment.Consequence.choices, ("none", "Not set")],
        method="by_consequence",
        empty_label="All",
    )
    due_from = django_filters.DateFilter("due_on", "gte", label="Due from")
    due_by = django_filters.DateFilter("due_on", "lte", label="Due by")

    class Meta:
        model = Item
        fields: list[str] = []
        form = PageForm

    def by_state(self, items: Any, name: str, state: str) -> Any:
        return items.filter(conditions()[state])

    def by_consequence(self, items: Any, name: str, value: str) -> Any:
        return items.filter(equipment__consequence=value.removeprefix("none"))
