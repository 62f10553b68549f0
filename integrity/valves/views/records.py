"""The forms of a device, and the tabs of its bench tests and overhauls."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from integrity.accounts.access import get_allowed, may
from integrity.accounts.models import Role
from integrity.assets.editing import delete_record, edit_record
from integrity.assets.models import Equipment
from integrity.assets.tabs import render_tab
from integrity.ui.tables import Column, Table, action
from integrity.valves import forms
from integrity.valves.models import Device

EVENTS: dict[str, tuple[Any, list[Column], str]] = {
    "bench-tests": (
        forms.BenchTestForm,
        [Column("effectiveness", "Effectiveness"), Column("opening", "Opening test"), Column("leak", "Leak test")],
        "Each test updates the device's Weibull scale. Only an overhaul sets its age back to zero. "
        "A valve that fails to open is due until an overhaul is recorded.",
    ),
    "overhauls": (forms.OverhaulForm, [], "An overhaul sets the device's age back to zero."),
}


def new_device(request: HttpRequest) -> HttpResponse:
    return edit_record(request, forms.DeviceForm, Device(), title="Add a relief device")


def edit_device(request: HttpRequest, pk: int) -> HttpResponse:
    equipment = get_allowed(request.user, Equipment, Role.ENGINEER, pk=pk)
    device = Device.objects.filter(equipment=equipment).first() or Device(equipment=equipment)
    delete_url = device.pk and reverse("valves:delete_device", args=[pk])
    return edit_record(request, forms.DeviceForm, device, parent=equipment, delete_url=delete_url)


def delete_device(request: HttpRequest, pk: int) -> HttpResponse:
    return delete_record(request, get_allowed(request.user, Device, equipment=pk), reverse("valves:devices"))


def edit_model(request: HttpRequest, pk: int) -> HttpResponse:
    device = get_allowed(request.user, Device, equipment=pk)
    intro = "How the history speeds up ageing. The defaults are those of Choi 2018; use test data where you have any."
    context: dict[str, Any] = {"title": f"Ageing model of {device}", "intro": intro, "parent": device.equipment}
    return edit_record(request, forms.ModelForm, device, **context)


def events(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    device = get_allowed(request.user, Device, equipment=pk)
    form, own, intro = EVENTS[name]
    model = form._meta.model
    columns = [Column("date", "Date"), *own, Column("notes", "Notes")]
    if may(request.user, device):
        columns.append(action("Edit", lambda row: reverse(f"valves:edit_{name}", args=[row.pk])))
    empty = f"No {model._meta.verbose_name_plural} are recorded."
    context = {
        "table": Table(request, name, columns, model.objects.filter(device=device), ["notes"], empty),
        "intro": intro,
        "buttons": [(f"Add {model._meta.verbose_name}", reverse(f"valves:new_{name}", args=[pk]))],
    }
    return render_tab(request, device.equipment, "assets/table_tab.html", context)


def new_event(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    device, form = get_allowed(request.user, Device, Role.ENGINEER, equipment=pk), EVENTS[name][0]
    back = reverse(f"valves:{name}", args=[pk])
    return edit_record(request, form, form._meta.model(device=device), back, parent=device.equipment)


def edit_event(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    event, back = _event(request, pk, name)
    delete_url = reverse(f"valves:delete_{name}", args=[pk])
    return edit_record(request, EVENTS[name][0], event, back, parent=event.subject, delete_url=delete_url)


def delete_event(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    return delete_record(request, *_event(request, pk, name))


def _event(request: HttpRequest, pk: int, name: str) -> tuple[Any, str]:
    event: Any = get_allowed(request.user, EVENTS[name][0]._meta.model, pk=pk)
    return event, reverse(f"valves:{name}", args=[event.device.equipment_id])
