"""The plan, and deferrals."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import formats
from django.utils.html import format_html, format_html_join
from django.views.decorators.http import require_POST

from integrity.accounts.access import get_allowed, has_role, may
from integrity.accounts.models import Role
from integrity.analyses.sources import SOURCES
from integrity.analyses.views import due_cell
from integrity.assets.editing import RecordForm, edit_record
from integrity.plan import calendars, tracking
from integrity.plan.models import Deferral, Item
from integrity.plan.selection import LIKELIHOOD_LABELS, STATES, PlanFilters
from integrity.ui import units
from integrity.ui.pages import render_page
from integrity.ui.tables import Column, Table
from integrity.ui.templatetags.ui import badge

# Only a wall is "below" its limit.
ALARMS = {"thinning": "Below limit", "pipeline": "Dig now", "operating-life": "Test now"}
# No forecast is good for smaller figures than this.
LEAST_CHANCE = 1e-4


def marks(item: Item) -> list[tuple[str, str]]:
    possible = [
        (item.below_limit, ALARMS.get(item.kind, "Past limit"), "bad"),
        (item.failure, "Analysis failed", "bad"),
        (item.lacks, "Lacks data", ""),
        (item.is_stale, "Out of date", "warn"),
        (item.warnings, "Date in doubt", "warn"),
        (item.awaiting_decision, f"{item.awaiting_decision} to check", "warn"),
        (item.deferral_id, "Deferred", "info"),
        (hasattr(item.analysis, "approval"), "Approved", "good"),
    ]
    return [(label, tone) for applies, label, tone in possible if applies]


def item_table(request: HttpRequest, items: Any, per_page: int = 50) -> Table:
    def links(item: Item) -> str:
        if not item.analysis_id:
            return ""
        found = [(reverse("analyses:report", args=[item.analysis_id]), "Report")]
        if item.deferral_id:
            found.append((reverse("plan:deferral", args=[item.deferral_id]), "Deferral"))
        elif item.can_be_deferred and has_role(request.user, Role.ENGINEER, item.equipment.site_id):
            found.append((reverse("plan:defer", args=[item.pk]), "Defer"))
        return format_html_join(" · ", '<a href="{}">{}</a>', found)

    def reason(item: Item) -> str:
        badges = format_html_join(" ", "{}", ((badge(*mark),) for mark in marks(item)))
        doubts = [warning["message"] for warning in item.warnings]
        cause = item.reason.removesuffix(" ".join(doubts))
        lines = format_html_join("", '<span class="doubt">{}</span>', ((units.in_prose(each),) for each in doubts))
        return format_html("{} {}{}", badges, units.in_prose(cause), lines)

    columns = [
        Column("due_on", "Due", html=lambda item: due_cell(item.due_on)),
        Column("equipment__tag", "Equipment", link=Item.get_absolute_url),
        Column("equipment__unit__name", "Unit"),
        Column("kind", "Analysis", value=lambda item: item.title),
        Column("reason", "Reason", html=reason, sortable=False),
        Column("likelihood", "Likelihood", value=lambda item: LIKELIHOOD_LABELS[item.likelihood]),
        Column("equipment__consequence", "Consequence"),
        Column("", "", html=links, sortable=False),
    ]
    more = [
        Column("equipment__site__name", "Site"),
        Column("headline", "Finding"),
        Column("marks", "Notes", value=lambda item: "; ".join(label for label, _ in marks(item))),
    ]
    rows = items.select_related("equipment__unit", "equipment__site", "analysis__approval").defer("analysis__summary")
    search = ["equipment__tag", "equipment__name", "equipment__unit__name", "reason"]
    return Table(request, "plan", columns, rows, search, "Nothing is due here.", per_page, [*columns, *more])


def _filters(request: HttpRequest) -> PlanFilters:
    return PlanFilters(request.GET, Item.objects.planned(request.user).with_likelihood(), request=request)


def _chosen(filters: PlanFilters) -> Any:
    return filters.qs if filters.is_valid() else filters.queryset.none()


def plan(request: HttpRequest) -> HttpResponse:
    filters = _filters(request)
    context = {
        "form": filters.form,
        "table": item_table(request, _chosen(filters)),
        "state": STATES.get(request.GET.get("state", "")),
    }
    return render_page(request, "plan/plan.html", context)


def calendar(request: HttpRequest) -> HttpResponse:
    return calendars.download(request, _chosen(_filters(request)).select_related("equipment"))


class DeferralForm(RecordForm):
    class Meta:
        model = Deferral
        fields = ["until", "reason"]


def defer(request: Any, pk: int) -> HttpResponse:
    item = get_allowed(request.user, Item, Role.ENGINEER, pk=pk)
    deferral = Deferral(equipment=item.equipment, kind=item.kind, proposed_by=request.user)
    end = item.analysis and SOURCES[item.kind].end_of_life(item.analysis.result)
    limit = f"No deferral may pass the end of its life, on {formats.date_format(end)}. " if end else ""
    context: dict[str, Any] = {
        "title": f"Propose to defer {item.equipment}",
        "intro": f"{units.in_prose(item.headline)} {limit}Next you see the chance of failure that the new date adds. "
        "The plan changes only when an approver accepts it.",
        "submit": "Propose",
        "cancel_url": reverse("plan:plan"),
    }
    return edit_record(request, DeferralForm, deferral, parent=item.equipment, **context)


def deferrals(request: HttpRequest) -> HttpResponse:
    columns = [
        Column("equipment__tag", "Equipment", link=Deferral.get_absolute_url),
        Column("due_on", "Was due"),
        Column("until", "New date"),
        Column(
            "added_chance", "Added chance", units.CHANCE, html=lambda row: _chance(row.added_chance), sortable=False
        ),
        Column("reason", "Reason"),
        Column("status", "State"),
        Column("decided_by__username", "Approver"),
    ]
    rows = Deferral.objects.allowed(request.user).select_related("equipment", "decided_by")
    table = Table(
        request, "deferrals", columns, rows, ["equipment__tag", "status", "reason"], "None. Propose one from the plan."
    )
    return render_page(request, "ui/table_page.html", {"title": "Deferrals", "table": table})


def _chance(chance: float) -> str:
    return f"under {units.CHANCE.text(LEAST_CHANCE)}" if chance < LEAST_CHANCE else units.CHANCE.text(chance)


def deferral(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_allowed(request.user, Deferral, pk=pk)
    rights = {"may_approve": may(request.user, found, Role.APPROVER), "may_edit": may(request.user, found)}
    awaits_reader = rights["may_approve"] and found.status == Deferral.Status.PROPOSED
    context = {
        "deferral": found,
        "added": _chance(found.added_chance),
        "when_due": _chance(found.chance_when_due),
        "when_deferred": _chance(found.chance_when_deferred),
        "end_of_life": SOURCES[found.kind].end_of_life(found.analysis.result),
        "obstacle": found.obstacle(request.user) if awaits_reader else "",
    }
    return render(request, "plan/deferral.html", context | rights)


@require_POST
def decide(request: HttpRequest, pk: int, status: str) -> HttpResponse:
    found = get_allowed(request.user, Deferral, pk=pk)
    try:
        tracking.decide(found, request.user, status)
    except ValidationError as error:
        messages.error(request, error.message)
    return redirect(found)
