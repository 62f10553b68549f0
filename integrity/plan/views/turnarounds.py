import datetime as dt
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.http import urlencode

from integrity.analyses.approvals import chance_by
from integrity.analyses.views import due_cell
from integrity.plan.models import Item
from integrity.plan.selection import never_analysed
from integrity.plan.turnaround import ScopeForm, field_sheet, ranked_cmls
from integrity.ui import units
from integrity.ui.pages import render_page
from integrity.ui.tables import Column, Table, action


def _form(request: HttpRequest) -> tuple[ScopeForm, str]:
    """The form, and its values as a query string."""
    query = {name: request.GET[name] for name in ScopeForm.base_fields if name in request.GET}
    return ScopeForm(query or None, request.user), urlencode(query)


def enough(item: Item) -> str:
    if item.kind != "thinning" or not item.analysis:
        return ""
    figures = item.summary["figures"]
    return (
        f"{figures['enough_cmls']} of {figures['cmls']}"
        if figures["enough_cmls"]
        else f"All {figures['cmls']}: untested"
    )


def chance(item: Item, day: dt.date) -> float | None:
    # A result that is out of date may not know what has put the item past its limit.
    return None if item.below_limit and item.is_stale else chance_by(item.summary, day)


def scope(request: HttpRequest) -> HttpResponse:
    form, query = _form(request)
    context: dict[str, Any] = {"form": form, "query": query}
    if form.is_valid():
        first, second, items = form.cleaned_data["first"], form.cleaned_data["second"], form.items()
        if "sheet" in request.GET:
            return field_sheet(items, second)

        def cmls_url(item: Item) -> str:
            return (
                f"{reverse('plan:turnaround_item', args=[item.pk])}?{query}"
                if item.kind == "thinning" and item.analysis
                else item.get_absolute_url()
            )

        columns = [
            Column("equipment__tag", "Equipment", link=Item.get_absolute_url),
            Column("due_on", "Due", html=lambda item: due_cell(item.due_on)),
            Column(
                "when",
                "When",
                value=lambda item: "Before the next" if item.due_on < first else "In the next",
                sortable=False,
            ),
            Column("reason", "Reason", value=lambda item: units.in_prose(item.reason), sortable=False),
            Column(
                "chance",
                "Chance by the second",
                units.CHANCE,
                lambda item: chance(item, second),
                sortable=False,
            ),
            Column("enough", "CMLs enough", value=enough, sortable=False),
            action("What to do", cmls_url),
        ]
        context |= {
            "table": Table(
                request,
                "turnaround",
                columns,
                items,
                ["equipment__tag", "reason"],
                "Everything with a due date can wait.",
            ),
            "count": items.count(),
            "early": items.filter(due_on__lt=first).count(),
            "undated": form.in_place().filter(due_on=None).count(),
            "unanalysed": never_analysed(request.user).filter(**form.place()).count(),
            "second": second,
        }
    return render_page(request, "plan/turnaround.html", context)


def item_scope(request: HttpRequest, pk: int) -> HttpResponse:
    item = get_object_or_404(Item.objects.planned(request.user), pk=pk, kind="thinning", analysis__isnull=False)
    form, query = _form(request)
    if not form.is_valid():
        return scope(request)
    second = form.cleaned_data["second"]
    if "sheet" in request.GET:
        return field_sheet(Item.objects.filter(pk=pk), second)
    rows = ranked_cmls(item.analysis, second)
    columns = [
        Column("rank", "Rank", units.COUNT),
        Column("cml", "CML"),
        Column("component", "Component"),
        Column("last_thickness_mm", "Last wall", units.WALL),
        Column("required_thickness_mm", "Required", units.WALL),
        Column("chance", "Chance by the second", units.CHANCE),
        Column("due_on", "Due", html=lambda row: due_cell(row["due_on"])),
        Column("why", "Read it because", value=lambda row: row["why"] or "Only if time allows"),
    ]
    context = {
        "item": item,
        "query": query,
        "second": second,
        "to_read": sum(row["read"] for row in rows),
        "figures": item.summary["figures"],
        "table": Table(request, "cmls", columns, rows, per_page=50),
    }
    return render_page(request, "plan/turnaround_item.html", context)
