import datetime as dt
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import formats, timezone
from django.utils.html import format_html
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from analytics.version import VERSION
from integrity.accounts.access import get_allowed, may
from integrity.accounts.models import Role
from integrity.analyses import approvals
from integrity.analyses.job import PENDING, Job, job_models
from integrity.analyses.models import Analysis
from integrity.analyses.queueing import analyse
from integrity.analyses.sources import SOURCES
from integrity.assets.models import Equipment
from integrity.assets.tabs import render_tab
from integrity.ui import units
from integrity.ui.forms import PageForm
from integrity.ui.pages import render_page
from integrity.ui.tables import Column, Table
from integrity.ui.templatetags.ui import badge

REPORT_ROWS = 300
TONES = {"done": "good", "failed": "bad", "running": "info", "queued": "info"}


def status_badge(job: Job) -> str:
    if hasattr(job, "approval"):
        return badge("Approved, superseded") if getattr(job, "stale", False) else badge("Approved", "good")
    if job.status == Job.Status.DONE and getattr(job, "stale", False):
        return badge("Stale")
    return badge(job.get_status_display(), TONES.get(job.status, ""))


def due_cell(due_on: dt.date | None) -> str:
    if due_on is None:
        return units.NO_VALUE
    days = (due_on - timezone.localdate()).days
    mark = badge("Overdue", "bad") if days < 0 else badge("Soon", "warn") if days <= 90 else ""
    return format_html('<span class="nowrap">{} {}</span>', formats.date_format(due_on), mark)


def _table(request: HttpRequest, rows: Any) -> Table:
    columns = [
        Column("pk", "Analysis", value=str, link=Analysis.get_absolute_url),
        Column("equipment__tag", "Equipment", link=lambda row: row.equipment.get_absolute_url()),
        Column("status", "State", html=status_badge),
        Column("due_on", "Due"),
        Column("created_at", "Asked"),
        Column("requested_by__username", "By"),
    ]
    rows = rows.select_related("equipment", "requested_by", "approval").defer("summary")
    return Table(request, "analyses", columns, rows, ["kind", "equipment__tag", "status"], "Nothing is analysed yet.")


def analysis_list(request: HttpRequest) -> HttpResponse:
    table = _table(request, Analysis.objects.allowed(request.user))
    return render_page(request, "ui/table_page.html", {"title": "Analyses", "table": table})


def equipment_analyses(request: HttpRequest, pk: int) -> HttpResponse:
    equipment = get_allowed(request.user, Equipment, pk=pk)
    return render_tab(request, equipment, "assets/table_tab.html", {"table": _table(request, equipment.analyses.all())})


def detail(request: HttpRequest, pk: int) -> HttpResponse:
    analysis = get_allowed(request.user, Analysis, pk=pk)
    parts = set(analysis.payloads.values_list("part", flat=True))
    return render(request, "analyses/detail.html", {"job": analysis, "parts": parts, "state": status_badge(analysis)})


def download(request: HttpRequest, pk: int, part: str) -> HttpResponse:
    text = get_allowed(request.user, Analysis, pk=pk).text_of(part) if part in ("input", "result") else None
    if text is None:
        raise Http404
    disposition = f'attachment; filename="analysis-{pk}-{part}.json"'
    return HttpResponse(text, content_type="application/json", headers={"Content-Disposition": disposition})


@require_POST
def run(request: HttpRequest, kind: str, pk: int) -> HttpResponse:
    if kind not in SOURCES:
        raise Http404
    source = SOURCES[kind]
    subject = get_allowed(request.user, source.model, Role.ENGINEER, pk=pk)
    if lacks := source.lacks(subject):
        messages.error(request, lacks)
    else:
        analyse(kind, subject)
    return redirect(reverse(source.url_name, args=[pk]))


class ApprovalForm(PageForm):
    note = forms.CharField(
        max_length=1000, required=False, widget=forms.Textarea, help_text="It is printed on the report."
    )


def sign_off(request: HttpRequest, pk: int) -> HttpResponse:
    analysis = get_allowed(request.user, Analysis, Role.APPROVER, pk=pk)
    form = ApprovalForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        try:
            approvals.approve(analysis, request.user, form.cleaned_data["note"])
        except ValidationError as error:
            messages.error(request, error.message)
        else:
            return redirect("analyses:report", pk)
    context = {"analysis": analysis, "form": form, "obstacle": approvals.obstacle(analysis, request.user)}
    return render(request, "analyses/approve.html", context)


def report(request: HttpRequest, pk: int) -> HttpResponse:
    analysis = get_allowed(request.user, Analysis, pk=pk, status=Analysis.Status.DONE)
    if not analysis.source or not analysis.subject:
        raise Http404
    template, context = analysis.source.report(request, analysis)
    for table in context.values():
        if isinstance(table, Table):
            table.per_page = REPORT_ROWS
    latest = Analysis.objects.of(analysis.kind, analysis.subject).filter(status=Analysis.Status.DONE).first()
    about = {
        "analysis": analysis,
        "body": template,
        "by_earlier_version": analysis.version != VERSION,
        "later": latest if latest != analysis else None,
        "moved": approvals.what_moved(analysis, latest or analysis),
        "may_approve": may(request.user, analysis, Role.APPROVER) and not approvals.obstacle(analysis, request.user),
    }
    return render_page(request, "analyses/report.html", {**context, "may_edit": False, "report": about})


def _model(label: str) -> type[Job]:
    if label not in job_models():
        raise Http404
    return job_models()[label]


def progress(request: HttpRequest, label: str, pk: int) -> HttpResponse:
    # A job that is gone is no longer pending either.
    job = _model(label).objects.allowed(request.user).filter(pk=pk, status__in=PENDING).first()
    return render(request, "analyses/progress_bar.html", {"job": job}) if job else HttpResponseClientRefresh()


@require_POST
def cancel(request: HttpRequest, label: str, pk: int) -> HttpResponse:
    get_allowed(request.user, _model(label), Role.ENGINEER, pk=pk).cancel()
    return HttpResponseClientRefresh()
