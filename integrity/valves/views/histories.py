"""What a device's histories hold, their download, and the removal of readings."""

from collections.abc import Iterator

import numpy as np
from django.contrib import messages
from django.db.models import Max, Min, Sum
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone

from analytics.operating.packing import BLOCK_READINGS, Millis, Values
from integrity.accounts.access import get_allowed, may
from integrity.accounts.models import Role
from integrity.assets.editing import delete_record
from integrity.assets.tabs import render_tab
from integrity.ui import units
from integrity.ui.tables import Column, Table, action
from integrity.valves import store
from integrity.valves.forms import RemovalForm
from integrity.valves.models import Chunk, Device, History
from integrity.valves.views.dashboard import upload_url

HEADINGS = {"pressure": "Pressure (MPag)", "temperature": "Temperature (K)"}


def _time(key: str, label: str) -> Column:
    return Column(key, label, value=lambda row: store.moment(Column(key, label).of(row)))


def histories(request: HttpRequest, pk: int) -> HttpResponse:
    device = get_allowed(request.user, Device, equipment=pk)
    extent = [Column("count", "Readings", units.COUNT), _time("first_ms", "From"), _time("last_ms", "To")]
    columns = [Column("variable", "Variable"), Column("tag", "Historian tag"), *extent, Column("id", "API id")]
    columns.append(action("Download", lambda row: reverse("valves:download", args=[row.pk])))
    if may(request.user, device):
        columns.append(action("Remove readings", lambda row: reverse("valves:remove", args=[row.pk])))
    sources = (
        Chunk.objects.filter(history__device=device)
        .values("upload", "upload__name", "history__variable")
        .annotate(readings=Sum("count"), first=Min("first_ms"), last=Max("last_ms"))
        .order_by("-last")
    )
    rows = [
        {"upload": row["upload"], "name": row["upload__name"] or "Sent directly", "count": row["readings"]}
        | {"variable": row["history__variable"].capitalize(), "first_ms": row["first"], "last_ms": row["last"]}
        for row in sources
    ]
    source = Column(
        "name", "Source", link=lambda row: row["upload"] and reverse("uploads:detail", args=[row["upload"]])
    )
    empty = "No history yet. Upload the historian's export of its pressure, its temperature, or both."
    context = {
        "table": Table(request, "histories", columns, list(store.with_extent(device.histories)), empty=empty),
        "sources": Table(request, "sources", [source, Column("variable", "Variable"), *extent], rows),
        "upload_url": upload_url(device),
    }
    return render_tab(request, device.equipment, "valves/histories.html", context)


def download(request: HttpRequest, pk: int) -> StreamingHttpResponse:
    """In the shape that an upload reads, with the digits as stored."""
    history = get_allowed(request.user, History, pk=pk)
    lines = _lines(HEADINGS[history.variable], *store.read(history))
    headers = {"Content-Disposition": f'attachment; filename="{history.variable}-{pk}.csv"'}
    return StreamingHttpResponse(lines, content_type="text/csv; charset=utf-8", headers=headers)


def _lines(heading: str, times_ms: Millis, values: Values) -> Iterator[str]:
    yield f"Time (UTC),{heading}\n"
    times = times_ms.astype("datetime64[ms]")
    times = times if (times_ms % 1000).any() else times.astype("datetime64[s]")
    for start in range(0, len(times), BLOCK_READINGS):
        part = slice(start, start + BLOCK_READINGS)
        pairs = zip(np.datetime_as_string(times[part]).tolist(), values[part].astype(str).tolist(), strict=True)
        yield "".join(f"{time},{value}\n" for time, value in pairs)


def remove(request: HttpRequest, pk: int) -> HttpResponse:
    history = get_allowed(request.user, History, Role.ENGINEER, pk=pk)
    form, back = RemovalForm(request.POST or None), reverse("valves:histories", args=[history.device.equipment_id])
    if form.is_valid():
        removed = store.remove(history, *(store.millis(form.cleaned_data[name]) for name in ("start", "end")))
        messages.success(request, f"Readings removed: {removed:,}.")
        return redirect(back)
    context = {
        "title": f"Remove {history.variable} readings",
        "intro": f"Both times are included, and are in {timezone.get_current_timezone_name()}. It cannot be undone.",
        "submit": "Remove them",
        "delete_url": reverse("valves:delete_history", args=[pk]),
    }
    return render(request, "ui/form_page.html", context | {"form": form, "parent": history.subject, "cancel_url": back})


def delete(request: HttpRequest, pk: int) -> HttpResponse:
    history = get_allowed(request.user, History, pk=pk)
    return delete_record(request, history, reverse("valves:histories", args=[history.device.equipment_id]))
