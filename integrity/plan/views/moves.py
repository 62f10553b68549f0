"""The dates that an upgrade moved."""

from typing import Any

from django.db.models import Exists, F, OuterRef, Q
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.html import format_html_join

from integrity.analyses.views import due_cell
from integrity.plan.models import Item, MovedDate
from integrity.ui import units
from integrity.ui.pages import render_page
from integrity.ui.tables import Column, Table


def awaiting_reanalysis(user: Any) -> int:
    """How many rows of the plan still rest on an earlier version's method."""
    unsettled = MovedDate.objects.filter(previous_analysis=OuterRef("analysis"), reanalysed=False)
    return Item.objects.planned(user).filter(Exists(unsettled)).count()


def _shift(move: MovedDate) -> str:
    if move.days is None:
        return "Now has a date" if move.due_on else "No longer has a date"
    days = abs(move.days)
    span = f"{days / 365.25:.1f} years" if days > 365 else f"{days} day{'s' * (days != 1)}"
    return f"{span} {'earlier' if move.days < 0 else 'later'}"


def _reports(move: MovedDate) -> str:
    analyses = {"Before": move.previous_analysis_id, "After": move.analysis_id}
    links = [(reverse("analyses:report", args=[pk]), label) for label, pk in analyses.items() if pk]
    return format_html_join(" · ", '<a href="{}">{}</a>', links)


def moved_dates(request: HttpRequest) -> HttpResponse:
    rows = MovedDate.objects.moved(request.user).select_related("equipment__unit", "equipment__site")
    columns = [
        Column("equipment__tag", "Equipment", link=lambda move: move.equipment.get_absolute_url()),
        Column("kind", "Analysis", value=lambda move: move.title),
        Column("previous_due_on", "Was due"),
        Column("due_on", "Now due", html=lambda move: due_cell(move.due_on)),
        Column("shift", "Moved", value=_shift, sortable=False),
        Column("why", "Why", value=lambda move: units.in_prose(move.why), sortable=False),
        Column("", "Reports", html=_reports, sortable=False),
    ]
    more = [
        Column("days", "Days moved"),
        Column("previous_reason", "Reason before", value=lambda move: units.in_prose(move.previous_reason)),
        Column("equipment__site__name", "Site"),
        Column("equipment__unit__name", "Unit"),
    ]
    search = ["equipment__tag", "equipment__unit__name", "why"]
    table = Table(request, "moved-dates", columns, rows, search, "No date has moved.", 50, [*columns, *more])
    context = {
        "table": table,
        "moved": rows.count(),
        "earlier": rows.filter(Q(due_on__lt=F("previous_due_on")) | Q(previous_due_on=None)).count(),
        "awaiting": awaiting_reanalysis(request.user),
    }
    return render_page(request, "plan/moved_dates.html", context)
