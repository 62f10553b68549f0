"""All equipment, each with its most urgent row of the plan."""

import re
from typing import Any

from django.db.models import F, OuterRef, Subquery
from django.http import HttpRequest, HttpResponse
from django.utils.html import format_html

from integrity.analyses.views import due_cell
from integrity.assets.models import Equipment
from integrity.plan.models import Item
from integrity.ui import units
from integrity.ui.pages import render_page
from integrity.ui.tables import Column, Table
from integrity.ui.templatetags.ui import badge

SOONEST_FIRST = F("due_on").asc(nulls_last=True)


def _finding(row: Any) -> str:
    if row.retired_on:
        return badge("Retired")
    mark = badge("Analysis failed", "bad") if row.failure else badge("Stale", "warn") if row.stale else ""
    return format_html("{} {}", mark, units.in_prose(row.headline or "Not analysed yet."))


def equipment_list(request: HttpRequest) -> HttpResponse:
    items = Item.objects.filter(equipment=OuterRef("pk")).order_by(SOONEST_FIRST, "pk")
    rows: Any = Equipment.objects.allowed(request.user).select_related("site", "unit")
    place = {
        name: value for name in ("site", "unit") if re.fullmatch("[0-9]{1,18}", value := request.GET.get(name, ""))
    }
    shown = {"due_on": "due_on", "headline": "headline", "failure": "failure", "stale": "analysis__stale"}
    rows = rows.filter(**place).annotate(**{name: Subquery(items.values(path)[:1]) for name, path in shown.items()})
    columns = [
        Column("tag", "Tag", link=Equipment.get_absolute_url),
        Column("name", "Description"),
        Column("category", "Class"),
        Column("site__name", "Site"),
        Column("unit__name", "Unit"),
        Column("due_on", "Next due", html=lambda row: due_cell(row.due_on)),
        Column("headline", "Finding", html=_finding, sortable=False),
    ]
    search = ["tag", "name", "site__name", "unit__name", "category"]
    table = Table(request, "equipment", columns, rows.order_by(SOONEST_FIRST, "tag", "pk"), search)
    return render_page(request, "plan/equipment_list.html", {"table": table, "any": rows.exists(), "place": place})
