"""The whole plant on one page."""

import datetime as dt
import itertools
from collections import Counter
from typing import Any

from django.db.models import Count, Exists, OuterRef, Q, Subquery
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlencode

from integrity.accounts.access import Role, has_role
from integrity.analyses.models import Analysis
from integrity.analyses.sources import SOURCES, title_of
from integrity.assets.history import Change
from integrity.assets.models import Equipment, Site
from integrity.plan.models import Deferral, Item, MovedDate
from integrity.plan.selection import LIKELIHOOD_LABELS, STATES, conditions, never_analysed
from integrity.plan.views.moves import awaiting_reanalysis
from integrity.plan.views.schedule import item_table
from integrity.ui import units
from integrity.ui.charts import PALETTE, Axis, Chart, date_axis
from integrity.ui.pages import render_page
from integrity.ui.tables import Column, Table

QUARTERS = 20
TONES = {"overdue": "bad", "below": "bad", "soon": "warn", "decision": "warn"}
# What being past its limit means for each kind, said of one item and of several.
PAST_LIMIT = {
    "thinning": ("is below its limit", "are below their limit"),
    "pipeline": ("pipeline needs a dig now", "pipelines need a dig now"),
    "operating-life": ("device needs a test or an overhaul now", "devices need a test or an overhaul now"),
}
PATTERNS = ["", "/", ".", "x"]


def _plan_url(**filters: Any) -> str:
    return f"{reverse('plan:plan')}?{urlencode(filters)}"


def overview(request: HttpRequest) -> HttpResponse:
    items = Item.objects.planned(request.user)
    tests = conditions() | {kind: Q(below_limit=True, kind=kind) for kind in PAST_LIMIT}
    totals = items.aggregate(**{f"n{index}": Count("pk", filter=test) for index, test in enumerate(tests.values())})
    counts = {name: totals[f"n{index}"] for index, name in enumerate(tests)}
    tiles = {
        state: {"label": label, "count": counts[state], "url": _plan_url(state=state), "tone": TONES.get(state, "")}
        for state, label in STATES.items()
    }
    never = {
        "label": "Never analysed",
        "count": never_analysed(request.user).count(),
        "url": reverse("plan:unanalysed"),
    }
    proposed = Deferral.objects.allowed(request.user).filter(status=Deferral.Status.PROPOSED).count()
    context = {
        "counts": counts,
        "alarms": _alarms(counts),
        "awaiting": awaiting_reanalysis(request.user),
        "moved": MovedDate.objects.moved(request.user).count(),
        "lone_approvers": _lone_approvers(request.user),
        "is_empty": not Equipment.objects.allowed(request.user).exists(),
        "tiles": [*(tiles[state] for state in ("overdue", "soon", "year", "below", "decision")), never],
        "others": [
            *(tiles[state] for state in ("failed", "doubtful", "undated", "stale", "unapproved", "deferred")),
            {
                "label": "Deferrals awaiting approval",
                "count": proposed,
                "url": f"{reverse('plan:deferrals')}?deferrals-q=proposed",
            },
        ],
        "matrix": lambda: _matrix(items),
        "consequences": [*Equipment.Consequence.values, "Not set"],
        "timeline": lambda: _timeline(items),
        "next_up": item_table(request, items.with_likelihood().exclude(due_on=None), per_page=8),
        "availability": _availability(request),
    }
    return render_page(request, "plan/overview.html", context)


def _alarms(counts: dict[str, int]) -> str:
    """The overview's first sentence."""
    overdue = counts["overdue"]
    parts = [f"{overdue:,} {'item is' if overdue == 1 else 'items are'} overdue" if overdue else "Nothing is overdue"]
    parts += [f"{counts[kind]:,} {words[counts[kind] > 1]}" for kind, words in PAST_LIMIT.items() if counts[kind]]
    *first, last = parts
    return f"{', '.join(first)}, and {last}." if first else f"{last}."


def _lone_approvers(user: Any) -> list[tuple[Site, bool]]:
    """The sites that an upgrade left with no second approver, and whether the reader may change that."""
    chosen = Change.objects.filter(model="assets.site", record_id=OuterRef("pk"), field="second_approver_for_deferrals")
    sites = Site.objects.allowed(user).filter(~Exists(chosen), second_approver_for_deferrals=False)
    return [(site, has_role(user, Role.ADMINISTRATOR, site.pk)) for site in sites]


def _matrix(items: Any) -> list[dict[str, Any]]:
    grouped = (
        items.with_likelihood().order_by().values_list("likelihood", "equipment__consequence").annotate(Count("pk"))
    )
    counts = {(likelihood, consequence): count for likelihood, consequence, count in grouped}

    def cell(likelihood: int, rank: int, consequence: str) -> dict[str, Any]:
        score = likelihood + rank if likelihood and consequence else 0
        return {
            "count": counts.get((likelihood, consequence), 0),
            "url": _plan_url(likelihood=likelihood, consequence=consequence or "none"),
            "risk": "high" if score >= 8 else "medium" if score >= 6 else "low" if score else "unknown",
        }

    consequences = list(enumerate([*Equipment.Consequence.values, ""], 1))
    return [
        {"label": label, "cells": [cell(likelihood, *each) for each in consequences]}
        for likelihood, label in LIKELIHOOD_LABELS.items()
    ]


def _quarter_start(index: int) -> dt.date:
    return dt.date(index // 4, 3 * (index % 4) + 1, 1)


def _timeline(items: Any) -> Chart:
    today = timezone.localdate()
    first = 4 * today.year + (today.month - 1) // 3
    starts = [_quarter_start(first + step) for step in range(QUARTERS + 1)]
    counts: Counter[tuple[str, int]] = Counter()
    ahead = items.filter(due_on__gte=today, due_on__lt=starts[-1]).order_by()
    for kind, due_on, count in ahead.values_list("kind", "due_on").annotate(Count("pk")):
        counts[kind, 4 * due_on.year + (due_on.month - 1) // 3 - first] += count
    spans = list(itertools.pairwise(starts))
    most = max((sum(n for (_, step), n in counts.items() if step == each) for each in range(QUARTERS)), default=0)
    y = Axis("Items due", units.COUNT, {"rangemode": "tozero", **({"dtick": 1} if most < 8 else {})})
    chart = Chart("timeline", "Due in each quarter of the next five years", date_axis(), y, height=300)
    chart.caption = "Click a bar for its list. What is overdue is not drawn."
    chart.layout |= {"barmode": "stack", "showlegend": True}
    for index, kind in enumerate(kind for kind in SOURCES if any(kind == each for each, _ in counts)):
        chart.bars(
            title_of(kind),
            [start + (end - start) / 2 for start, end in spans],
            [counts[kind, step] for step in range(QUARTERS)],
            marker={
                "color": PALETTE[index],
                "pattern": {"shape": PATTERNS[index % 4], "fgcolor": "white", "bgcolor": PALETTE[index]},
            },
            meta="links",
            customdata=[
                _plan_url(kind=kind, due_from=max(start, today), due_by=end - dt.timedelta(1)) for start, end in spans
            ],
        )
    return chart.today()


def _systems() -> Any:
    return SOURCES["availability"].model._default_manager


def _availability(request: HttpRequest) -> Table:
    current = Analysis.objects.allowed(request.user).current().filter(kind="availability")
    analyses = {analysis.subject_id: analysis for analysis in current}
    rows = [
        {"system": system, "stale": analyses[system.pk].stale, **analyses[system.pk].summary["figures"]}
        for system in (_systems().allowed(request.user).select_related("unit__site", "site") if analyses else [])
        if system.pk in analyses and analyses[system.pk].summary["figures"].get("availability") is not None
    ]
    columns = [
        Column("unit", "Unit", value=lambda row: str(row["system"].unit or row["system"].site or "")),
        Column(
            "system",
            "System",
            value=lambda row: f"{row['system']}{' (stale)' * row['stale']}",
            link=lambda row: row["system"].get_absolute_url(),
        ),
        Column("availability", "Availability", units.Quantity(units.Scale("%", 3, 100))),
        Column("downtime_low_h", "Least downtime a year", units.HOURS),
        Column("downtime_high_h", "Most", units.HOURS),
    ]
    return Table(request, "availability", columns, rows, empty="No unit has been drawn as blocks yet.", per_page=8)


def unanalysed(request: HttpRequest) -> HttpResponse:
    columns = [
        Column("tag", "Tag", link=Equipment.get_absolute_url),
        Column("name", "Description"),
        Column("category", "Class"),
        Column("site__name", "Site"),
        Column("unit__name", "Unit"),
        Column("why", "Why", value=lambda row: units.in_prose(row.why or ""), sortable=False),
    ]
    why = Subquery(Item.objects.filter(equipment=OuterRef("pk")).order_by("pk").values("reason")[:1])
    rows = never_analysed(request.user).select_related("site", "unit").annotate(why=why)
    context = {
        "title": "Never analysed",
        "intro": "Equipment in service for which no result stands.",
        "table": Table(request, "unanalysed", columns, rows, ["tag", "name"], "Everything has been analysed."),
    }
    return render_page(request, "ui/table_page.html", context)
