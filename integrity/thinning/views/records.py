"""The tabs that list an equipment's components, CMLs, campaigns, readings and renewals, and their forms."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import formats

from analytics.thinning.design import Design
from integrity.accounts.access import get_allowed
from integrity.accounts.models import Role
from integrity.assets.editing import delete_record, edit_record
from integrity.assets.models import Equipment
from integrity.assets.tabs import render_tab
from integrity.thinning import forms, set_aside
from integrity.thinning.models import Campaign, Component
from integrity.ui import units
from integrity.ui.tables import Column, Table, action
from integrity.ui.templatetags.ui import badge


@dataclass(frozen=True)
class Listing:
    label: str
    form: type[forms.EquipmentRecordForm]
    columns: Sequence[Column]
    search: Sequence[str]
    related: Sequence[str]
    empty: str
    order: Sequence[str] = ()
    export: Sequence[Column] = ()

    @property
    def model(self) -> Any:
        return self.form._meta.model


def _design_state(component: Component) -> str:
    return badge("Incomplete", "warn") if Design.model_construct(**component.design()).missing_fields() else "Complete"


# In the long form that an upload reads, with the digits as stored.
SURVEY_COLUMNS = [
    Column("campaign__equipment__tag", "Equipment"),
    Column("cml__component__name", "Component"),
    Column("cml__name", "CML"),
    Column("point", "Point"),
    Column("campaign__date", "Date"),
    Column("thickness_mm", "Thickness", units.WALL),
    Column("decision", "Decision"),
    Column("reason", "Reason"),
]

LISTINGS = {
    "components": Listing(
        "Components",
        forms.ComponentForm,
        [
            Column("name", "Component"),
            Column("shape", "Shape"),
            Column("inside_diameter_mm", "Inside diameter", units.SIZE),
            Column("outside_diameter_mm", "Outside diameter", units.SIZE),
            Column("design_pressure_mpa", "Design pressure", units.PRESSURE),
            Column("allowable_stress_mpa", "Allowable stress", units.PRESSURE),
            Column("joint_efficiency", "Efficiency", units.NUMBER),
            Column("nominal_thickness_mm", "Nominal wall", units.WALL),
            Column("required_thickness_mm", "Own required wall", units.WALL),
            Column("", "Design data", html=_design_state, sortable=False),
        ],
        search=["name", "shape"],
        related=["equipment"],
        empty="No components yet. Add one, or upload a survey that names them.",
    ),
    "cmls": Listing(
        "CMLs",
        forms.CmlForm,
        [
            Column("name", "CML"),
            Column("component__name", "Component"),
            Column("description", "Description"),
            Column("nominal_thickness_mm", "Own nominal wall", units.WALL),
            Column("required_thickness_mm", "Own required wall", units.WALL),
            Column("circuit", "Circuit"),
            Column("material", "Material"),
            Column("nps", "NPS"),
            Column("schedule", "Schedule"),
            Column("temperature_c", "Temperature", units.TEMPERATURE),
            Column("retired_on", "Retired"),
            Column("reason", "Reason"),
        ],
        search=["name", "component__name", "description", "circuit", "material"],
        related=["component"],
        empty="No CMLs yet. Add one to a component, or upload a survey that names them.",
    ),
    "campaigns": Listing(
        "Campaigns",
        forms.CampaignForm,
        [Column("date", "Date"), Column("inspector", "Inspector"), Column("note", "Note")],
        search=["date", "inspector", "note"],
        related=["equipment"],
        empty="No campaigns yet. Each day of a survey becomes one.",
    ),
    "readings": Listing(
        "Readings",
        forms.ReadingForm,
        [
            *SURVEY_COLUMNS[1:],
            Column("inspector", "Inspector"),
            Column("instrument", "Instrument"),
            Column("original_thickness_mm", "First recorded", units.WALL),
            Column("decided_by__username", "Decided by"),
            Column(
                "line", "Row of file", units.COUNT, link=lambda row: reverse("uploads:detail", args=[row.upload_id])
            ),
        ],
        search=["cml__name", "cml__component__name", "campaign__date", "decision", "inspector", "instrument"],
        related=["cml__component", "campaign__equipment", "decided_by"],
        empty="No readings yet. Upload a survey, or add one by hand.",
        order=["-campaign__date", "cml_id", "point"],
        export=SURVEY_COLUMNS,
    ),
    "renewals": Listing(
        "Renewals",
        forms.RenewalForm,
        [
            Column("renewed_on", "Date"),
            Column("component__name", "Component"),
            Column("cml__name", "CML"),
            Column("upgraded", "Upgraded"),
            Column("note", "Note"),
        ],
        search=["component__name", "cml__name", "note"],
        related=["component", "cml"],
        empty="No renewals. Record one when metal is replaced, and earlier readings there stop counting.",
    ),
}


def upload_url(equipment: Equipment) -> str:
    return f"{reverse('uploads:new')}?kind=readings&equipment={equipment.pk}"


def _listing(name: str) -> Listing:
    if name not in LISTINGS:
        raise Http404
    return LISTINGS[name]


def listed(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    equipment, listing = get_allowed(request.user, Equipment, pk=pk), LISTINGS[name]
    rows = listing.model.objects.filter(**{listing.model.subject_path: equipment}).select_related(*listing.related)
    columns = [*listing.columns, action("Edit", lambda row: reverse("thinning:edit", args=[name, row.pk]))]
    rows = rows.order_by(*listing.order) if listing.order else rows
    buttons = [(f"Add {listing.model._meta.verbose_name}", reverse("thinning:new", args=[pk, name]))]
    context = {
        "table": Table(request, name, columns, rows, listing.search, listing.empty, 50, listing.export),
        "buttons": [*buttons, ("Upload a survey", upload_url(equipment))],
    }
    return render_tab(request, equipment, "assets/table_tab.html", context)


def _suggested(request: HttpRequest) -> dict[str, str]:
    return {"component": request.GET.get("component", "")}


def _edit(request: HttpRequest, name: str, equipment: Equipment, record: Any, **context: Any) -> HttpResponse:
    back = reverse("thinning:dashboard" if "forecast" in request.GET else f"thinning:{name}", args=[equipment.pk])
    form = partial(LISTINGS[name].form, equipment=equipment, initial={} if record.pk else _suggested(request))
    return edit_record(request, form, record, back, parent=equipment, **context)


def new(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    equipment, model = get_allowed(request.user, Equipment, Role.ENGINEER, pk=pk), _listing(name).model
    return _edit(request, name, equipment, model(equipment=equipment) if model.subject_path == "equipment" else model())


def edit(request: HttpRequest, name: str, pk: int) -> HttpResponse:
    record = get_allowed(request.user, _listing(name).model, pk=pk)
    return _edit(request, name, record.subject, record, delete_url=reverse("thinning:delete", args=[name, pk]))


def accept(request: HttpRequest, pk: int) -> HttpResponse:
    campaign = get_allowed(request.user, Campaign, Role.ENGINEER, pk=pk)
    back = reverse("thinning:dashboard", args=[campaign.equipment_id])
    data = request.POST if request.method == "POST" else None
    form = forms.AcceptCampaignForm(data, equipment=campaign.equipment, initial=_suggested(request))
    if form.is_valid():
        try:
            count = set_aside.accept(campaign, form.cleaned_data["component"], form.cleaned_data["reason"])
        except ValidationError as error:
            form.add_error(None, error)
        else:
            messages.success(request, f"Readings accepted: {count}.")
            return redirect(back)
    context = {
        "title": f"Accept the readings of {formats.date_format(campaign.date)}",
        "intro": "They then count as readings of the same metal, which lowers its rate and may put the date back. "
        "If the metal was replaced, record the renewal instead.",
        "submit": "Accept",
        "parent": campaign.equipment,
        "cancel_url": back,
    }
    return render(request, "ui/form_page.html", {"form": form, **context})


def delete(request: HttpRequest, name: str, pk: int) -> HttpResponse:
    record = get_allowed(request.user, _listing(name).model, pk=pk)
    return delete_record(request, record, reverse(f"thinning:{name}", args=[record.subject.pk]))
