"""A device's answer, and the list of devices."""

import datetime as dt
from functools import partial
from typing import Any

from django.db.models import F, OuterRef, Q, Subquery
from django.db.models.functions import Coalesce, Least
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html

from integrity.accounts.access import get_allowed, has_role_anywhere, require
from integrity.accounts.models import Role
from integrity.analyses.models import Analysis
from integrity.analyses.sources import Json
from integrity.analyses.standing import standing_of
from integrity.assets.models import Equipment
from integrity.assets.tabs import render_tab
from integrity.ui import units
from integrity.ui.pages import render_page
from integrity.ui.tables import Column, Table
from integrity.ui.templatetags.ui import badge, day
from integrity.valves import answers, dangers, figures, quantities
from integrity.valves.forms import PlanForm
from integrity.valves.models import Device
from integrity.valves.models.devices import KIND
from integrity.valves.views import result_tables


def upload_url(device: Device) -> str:
    return f"{reverse('uploads:new')}?kind=history&device={device.pk}"


def dashboard(request: HttpRequest, pk: int) -> HttpResponse:
    equipment = get_allowed(request.user, Equipment, pk=pk)
    device = Device.objects.filter(equipment=equipment).first()
    plan = PlanForm(request.POST or None, instance=device, user=request.user)
    if request.method == "POST":
        require(request.user, equipment)
        if device and plan.is_valid():
            plan.save()
            return redirect(device)
    standing = standing_of(request, KIND, equipment)
    context: Json = {"standing": standing, "device": device, "plan": plan}
    if device:
        context |= {"upload_url": upload_url(device), "protected": device.protects.allowed(request.user)}
    if standing.result:
        context |= result_context(request, standing.result)
    return render_tab(request, equipment, "valves/dashboard.html", context)


def report(request: HttpRequest, analysis: Any) -> tuple[str, Json]:
    return "valves/life.html", {"equipment": analysis.equipment, **result_context(request, analysis.result)}


def result_context(request: HttpRequest, result: Json) -> dict[str, Any]:
    due, records = result["due"]["date"], result["records"]
    overdue = bool(due) and day(due) < timezone.localdate()
    modes = {variable: result_tables.modes(request, result, variable) for variable in records}
    failed_on = answers.failed_to_open_on(result)
    cycles = {variable: result_tables.cycles(request, result, variable) for variable in records}
    return {
        "result": result,
        "counted": answers.is_counted(result),
        "failed_to_open": failed_on,
        # The headline has said it.
        "warnings": [each for each in result["warnings"] if not (failed_on and each["code"] == "failed-test")],
        "headline": answers.headline(result),
        "reason": answers.reason(result),
        "relief": answers.is_relief(result),
        "overdue": overdue,
        "chance": quantities.CHANCE.text(answers.chance_now(result)),
        "paper_chance": quantities.CHANCE.text(result["failure_probability"]),
        "paper_hazard": quantities.HAZARD.text(result["hazard_per_y"]),
        "baseline_chance": quantities.CHANCE.text(result["baselines"][0]["failure_probability"]),
        "probability": partial(figures.probability, result),
        "hazard": partial(figures.hazard, result),
        "causes": partial(figures.causes, result),
        "what_ifs": result_tables.what_ifs(request, result),
        "baselines": result_tables.baselines(request, result),
        "updates": result_tables.updates(request, result),
        # At the top too, where `render_page` looks for tables.
        **{f"{variable}_modes": table for variable, table in modes.items()},
        **{f"{variable}_cycles": table for variable, table in cycles.items()},
        "variables": [
            {
                "name": variable,
                "record": record,
                "history": partial(figures.history, result, variable),
                "charts": partial(figures.mode_charts, result, variable),
                "modes": modes[variable],
                "cycle_chart": partial(figures.cycles, result, variable),
                "cycles": cycles[variable],
            }
            for variable, record in records.items()
        ],
    }


def _due_cell(equipment: Any) -> str:
    due: dt.date | None = equipment.due_on
    text = Column("due_on", "").text(equipment)
    flag = badge("Overdue", "bad") if due and due < timezone.localdate() else ""
    if equipment.failed_on:
        flag = badge("Failed to open", "bad")
    return format_html("{} {} {}", text, flag, badge("Stale", "warn") if equipment.stale else "")


def _answer(equipment: Any) -> str | None:
    if equipment.failed_on:
        return dangers.headline(equipment.failed_on)
    return equipment.summary and equipment.summary["headline"]


def devices(request: HttpRequest) -> HttpResponse:
    latest = Analysis.objects.filter(kind=KIND, subject_id=OuterRef("pk"), status="done").order_by("-pk")
    failures = dangers.unmended_failures().filter(device__equipment=OuterRef("pk"))
    rows = (
        Equipment.objects.allowed(request.user)
        .filter(Q(device__isnull=False) | Q(category="relief-device"), retired_on=None)
        .annotate(**{name: Subquery(latest.values(name)[:1]) for name in ("summary", "stale")})
        .annotate(analysed_on=Subquery(latest.values("due_on")[:1]), failed_on=Subquery(failures.values("date")[:1]))
        # On SQLite the least of a date and null is null.
        .annotate(due_on=Coalesce(Least("analysed_on", "failed_on"), "analysed_on", "failed_on"))
        .select_related("site", "device")
        .order_by(F("due_on").asc(nulls_last=True), "tag", "pk")
    )

    def of_device(key: str, label: str, quantity: units.Quantity | None = None) -> Column:
        inner = Column(f"device__{key}", label)
        return Column(inner.key, label, quantity, lambda row: inner.of(row) if hasattr(row, "device") else None)

    columns = [
        Column("tag", "Tag", link=lambda row: reverse("valves:dashboard", args=[row.pk])),
        Column("name", "Description"),
        Column("site__name", "Site"),
        of_device("type", "Type"),
        of_device("service", "Service"),
        of_device("set_pressure_mpa", "Set pressure", units.PRESSURE),
        Column("due_on", "Test by", html=_due_cell),
        Column("summary", "Answer", value=_answer, sortable=False),
    ]
    empty = "No relief devices yet. Add one, and it gets its API 581 due date at once."
    table = Table(request, "devices", columns, rows, ["tag", "name", "site__name"], empty)
    context = {"title": "Relief devices", "table": table, "may_add": has_role_anywhere(request.user, Role.ENGINEER)}
    return render_page(request, "valves/devices.html", context)
