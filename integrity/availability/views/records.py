"""Lists of systems and components, and the pages that change them."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import OuterRef, Subquery
from django.db.models.fields.json import KT
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.html import format_html

from analytics.availability.lambda_tau import HOURS_PER_YEAR
from integrity.accounts.access import get_allowed, has_role_anywhere, may
from integrity.accounts.models import Role
from integrity.analyses.models import Analysis
from integrity.assets.editing import delete_record, edit_record
from integrity.assets.models import Equipment, Site
from integrity.assets.tabs import render_tab
from integrity.availability import exports
from integrity.availability.forms import ComponentForm, SystemForm
from integrity.availability.layouts import COMPONENTS
from integrity.availability.models import DATA_FIELDS, KIND, Component, System, WhatIf
from integrity.availability.quantities import PLAIN, RATE, SHARE, TIME, Significant
from integrity.availability.views.pages import render_system
from integrity.ui.pages import render_page
from integrity.ui.tables import Column, Table, action
from integrity.ui.templatetags.ui import badge
from integrity.ui.units import Scale

PER_YEAR = Significant(Scale("1/y", 4, HOURS_PER_YEAR))


def _systems_table(request: HttpRequest, systems: Any) -> Table:
    latest = Analysis.objects.filter(kind=KIND, subject_id=OuterRef("pk"), status=Analysis.Status.DONE)
    rows = systems.select_related("site", "unit").defer("structure", "groups")
    rows = rows.annotate(
        headline=Subquery(latest.annotate(text=KT("summary__headline")).values("text")[:1]),
        stale=Subquery(latest.values("stale")[:1]),
    )

    def finding(row: Any) -> str:
        return format_html("{} {}", badge("Stale", "warn") if row.stale else "", row.headline or "Not analysed yet.")

    columns = [
        Column("name", "System", link=System.get_absolute_url),
        Column("site__name", "Site"),
        Column("unit__name", "Unit"),
        Column("headline", "Finding", html=finding, sortable=False),
    ]
    return Table(request, "systems", columns, rows, ["name", "site__name", "unit__name"])


def systems(request: HttpRequest) -> HttpResponse:
    found = System.objects.allowed(request.user)
    context = {"table": _systems_table(request, found), "any": found.exists()}
    context["may_edit"] = has_role_anywhere(request.user, Role.ENGINEER)
    return render_page(request, "availability/systems.html", context)


def of_equipment(request: HttpRequest, pk: int) -> HttpResponse:
    equipment = get_allowed(request.user, Equipment, pk=pk)
    found = System.objects.allowed(request.user).filter(pk__in=equipment.system_components.values("system"))
    context = {"table": _systems_table(request, found), "intro": "The systems in which it is a component."}
    return render_tab(request, equipment, "assets/table_tab.html", context)


def new_system(request: HttpRequest) -> HttpResponse:
    sites = list(Site.objects.allowed(request.user, Role.ENGINEER)[:2])
    system = System(site=sites[0]) if len(sites) == 1 else System()
    intro = "Name it here, then draw its blocks." if sites else "First add a site, under Sites and units."
    response = edit_record(request, SystemForm, system, intro=intro, cancel_url=reverse("availability:systems"))
    return redirect("availability:editor", system.pk) if response.status_code == 302 else response


def edit_system(request: HttpRequest, pk: int) -> HttpResponse:
    system = get_allowed(request.user, System, pk=pk)
    return edit_record(request, SystemForm, system, delete_url=reverse("availability:delete", args=[pk]))


def delete_system(request: HttpRequest, pk: int) -> HttpResponse:
    return delete_record(request, get_allowed(request.user, System, pk=pk), reverse("availability:systems"))


def export(request: HttpRequest, pk: int) -> HttpResponse:
    system = get_allowed(request.user, System, pk=pk)
    try:
        return exports.open_psa(system)
    except ValidationError as error:
        messages.error(request, f"It cannot be exported yet. {error.messages[0]}")
        return redirect("availability:editor", pk)


def _range(row: Component) -> str:
    parts = [
        row.failure_rate_low_per_h
        and f"{PER_YEAR.number(row.failure_rate_low_per_h)} to {PER_YEAR.number(row.failure_rate_high_per_h)} a year",
        row.repair_time_low_h and f"{TIME.number(row.repair_time_low_h)} to {TIME.text(row.repair_time_high_h)}",
    ]
    if not all(parts) and row.probability is None:
        parts.append(f"±{SHARE.text(row.system.spread if row.spread is None else row.spread)}")
    return "; ".join(filter(None, parts))


def components(request: HttpRequest, pk: int) -> HttpResponse:
    system = get_allowed(request.user, System, pk=pk)
    placed, rows = system.diagram.placed(), system.components.select_related("equipment")
    name, source = Column("name", "Component"), Column("source", "Source")
    equipment = Column("equipment__tag", "Equipment", link=lambda row: row.equipment.get_absolute_url())
    columns = [
        name,
        equipment,
        Column("failure_rate_per_h", "Failure rate", PER_YEAR),
        Column("repair_time_h", "Repair time", TIME),
        Column("range", "Range", value=_range, sortable=False),
        *([Column("probability", "Probability", PLAIN)] if rows.exclude(probability=None).exists() else []),
        Column("placed", "In the diagram", value=lambda row: row.name in placed, sortable=False),
        source,
    ]
    if may(request.user, system):
        columns.append(action("Edit", lambda row: reverse("availability:edit_component", args=[row.pk])))
    # The download is in the shape of the upload.
    units = {field: RATE if field.endswith("per_h") else TIME for field in DATA_FIELDS}
    units |= {"spread": SHARE, "probability": PLAIN}
    data = [Column(field, COMPONENTS.by_name[field].label.capitalize(), units[field]) for field in DATA_FIELDS]
    empty = "No components yet. Add them here or in the diagram, or upload a table."
    table = Table(
        request, "components", columns, rows, ["name", "source"], empty, export=[name, *data, equipment, source]
    )
    return render_system(request, system, "components", {"table": table})


def new_component(request: HttpRequest, pk: int) -> HttpResponse:
    system = get_allowed(request.user, System, Role.ENGINEER, pk=pk)
    back = reverse("availability:components", args=[pk])
    return edit_record(request, ComponentForm, Component(system=system), back, parent=system)


def edit_component(request: HttpRequest, pk: int) -> HttpResponse:
    component = get_allowed(request.user, Component, pk=pk)
    return edit_record(
        request,
        ComponentForm,
        component,
        parent=component.system,
        intro="If you rename or delete it, the diagram follows.",
        delete_url=reverse("availability:delete_component", args=[pk]),
    )


def delete_component(request: HttpRequest, pk: int) -> HttpResponse:
    component = get_allowed(request.user, Component, pk=pk)
    return delete_record(request, component, component.get_absolute_url())


def delete_what_if(request: HttpRequest, pk: int) -> HttpResponse:
    change = get_allowed(request.user, WhatIf, pk=pk)
    return delete_record(request, change, change.get_absolute_url())
