from typing import Any

from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from integrity.accounts.access import get_allowed
from integrity.accounts.models import Role
from integrity.assets import tabs, twins
from integrity.assets.editing import RecordForm, delete_record, edit_record
from integrity.assets.history import Change
from integrity.assets.models import Equipment, Site, Unit
from integrity.ui import units
from integrity.ui.pages import render_page
from integrity.ui.tables import Column, Table, action


class SiteForm(RecordForm):
    class Meta:
        model = Site
        fields = ["name", "second_approver_for_deferrals", "second_approver_for_analyses", "keep_analyses_days"]

    headings = {"Approvals": "second_approver_for_deferrals", "Storage": "keep_analyses_days"}


class UnitForm(RecordForm):
    class Meta:
        model = Unit
        fields = ["site", "name"]


class EquipmentForm(RecordForm):
    class Meta:
        model = Equipment
        fields = [
            "tag",
            "name",
            "category",
            "consequence",
            "site",
            "unit",
            "in_service_on",
            "retired_on",
            "external_id",
            "notes",
        ]


def sites(request: HttpRequest) -> HttpResponse:
    def listed(model: type[Site | Unit], leading: list[Column], search: list[str]) -> Table:
        name = str(model._meta.model_name)
        listing = reverse("equipment_list")
        columns = [
            *leading,
            Column("items", "Equipment", units.COUNT, link=lambda row: f"{listing}?{name}={row.pk}"),
            action("Edit", lambda row: reverse(f"assets:edit_{name}", args=[row.pk])),
        ]
        rows = model.objects.allowed(request.user).annotate(items=Count("equipment")).select_related().order_by("name")
        return Table(request, f"{name}s", columns, rows, search, empty=f"There is no {name} yet.")

    context = {
        "twins": twins.sentences(request.user),
        "sites": listed(Site, [Column("name", "Site")], ["name"]),
        "units": listed(Unit, [Column("name", "Unit"), Column("site__name", "Site")], ["name", "site__name"]),
    }
    return render_page(request, "assets/sites.html", context)


def edit_site(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    site = get_allowed(request.user, Site, pk=pk) if pk else Site()
    delete_url = pk and reverse("assets:delete_site", args=[pk])
    return edit_record(request, SiteForm, site, reverse("assets:sites"), role=Role.ADMINISTRATOR, delete_url=delete_url)


def delete_site(request: HttpRequest, pk: int) -> HttpResponse:
    return delete_record(request, get_allowed(request.user, Site, pk=pk), reverse("assets:sites"), Role.ADMINISTRATOR)


def edit_unit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    unit = get_allowed(request.user, Unit, pk=pk) if pk else Unit()
    delete_url = pk and reverse("assets:delete_unit", args=[pk])
    return edit_record(request, UnitForm, unit, reverse("assets:sites"), delete_url=delete_url)


def delete_unit(request: HttpRequest, pk: int) -> HttpResponse:
    return delete_record(request, get_allowed(request.user, Unit, pk=pk), reverse("assets:sites"))


def equipment_home(request: HttpRequest, pk: int) -> HttpResponse:
    _, url = tabs.links(get_allowed(request.user, Equipment, pk=pk))[0]
    return redirect(url)


def equipment_details(request: HttpRequest, pk: int) -> HttpResponse:
    equipment = get_allowed(request.user, Equipment, pk=pk)
    return tabs.render_tab(request, equipment, "assets/details.html", {"twins": twins.of(equipment)})


def history_table(request: HttpRequest, changes: Any, *leading: Column) -> Table:
    columns = [
        Column("updated_at", "When"),
        Column("by__username", "Who"),
        *leading,
        Column("record", "Record"),
        Column("label", "Change", value=lambda change: change.label or change.get_action_display()),
        Column("old", "From", value=lambda change: change.shown(change.old), sortable=False),
        Column("new", "To", value=lambda change: change.shown(change.new), sortable=False),
        Column("reason", "Reason"),
    ]
    search = ["record", "label", "by__username", "reason", "equipment__tag"]
    empty = "No changes yet. What files added is listed under Uploads."
    return Table(request, "history", columns, changes.select_related("by", "equipment"), search, empty)


def equipment_history(request: HttpRequest, pk: int) -> HttpResponse:
    equipment = get_allowed(request.user, Equipment, pk=pk)
    return tabs.render_tab(
        request, equipment, "assets/table_tab.html", {"table": history_table(request, equipment.changes)}
    )


def history(request: HttpRequest) -> HttpResponse:
    tag = Column("equipment__tag", "Equipment", link=lambda change: change.equipment.get_absolute_url())
    table = history_table(request, Change.objects.allowed(request.user).filter(brief=False), tag)
    return render_page(request, "ui/table_page.html", {"title": "History", "table": table})


def edit_equipment(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    equipment = get_allowed(request.user, Equipment, pk=pk) if pk else Equipment()
    return edit_record(request, EquipmentForm, equipment, delete_url=pk and reverse("assets:delete", args=[pk]))


def delete_equipment(request: HttpRequest, pk: int) -> HttpResponse:
    return delete_record(request, get_allowed(request.user, Equipment, pk=pk), reverse("equipment_list"))
