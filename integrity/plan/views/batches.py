from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django_htmx.http import HttpResponseClientRefresh

from integrity.accounts.access import Role, get_allowed, require_role_anywhere
from integrity.analyses.models import Analysis
from integrity.assets.editing import RecordForm
from integrity.plan.models import Batch, MovedDate
from integrity.ui.pages import render_page
from integrity.ui.tables import Column, Table


class BatchForm(RecordForm):
    class Meta:
        model = Batch
        fields = ["site", "unit"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in self.Meta.fields:
            field: Any = self.fields[name]
            field.queryset, field.empty_label = field.queryset.allowed(self.user, Role.ENGINEER), "All"


def new(request: Any) -> HttpResponse:
    require_role_anywhere(request.user, Role.ENGINEER)
    data = request.POST if request.method == "POST" else None
    form = BatchForm(data, instance=Batch(requested_by=request.user), user=request.user)
    if form.is_valid():
        return redirect(form.save())
    context = {
        "title": "Re-analyse all",
        "intro": "Each item in service runs again. One whose input has not changed keeps its analysis and approval.",
        "submit": "Re-analyse",
        "cancel_url": reverse("home"),
    }
    return render(request, "ui/form_page.html", {"form": form, **context})


def detail(request: HttpRequest, pk: int) -> HttpResponse:
    batch = get_allowed(request.user, Batch, pk=pk)
    context: dict[str, Any] = {"job": batch, "tally": batch.tally()}
    if request.headers.get("HX-Target") == "batch-progress":
        finished = context["tally"]["finished"]
        return HttpResponseClientRefresh() if finished else render(request, "plan/batch_progress.html", context)
    context["moved"] = MovedDate.objects.moved(request.user).filter(analysis__in=batch.analyses.all()).count()
    failed = batch.analyses.allowed(request.user).filter(status=Analysis.Status.FAILED).select_related("equipment")
    columns = [
        Column("pk", "Analysis", value=str, link=Analysis.get_absolute_url),
        Column("equipment__tag", "Equipment"),
        Column("error", "Why it failed"),
    ]
    return render_page(
        request, "plan/batch.html", context | {"table": Table(request, "failed", columns, failed, ["error"])}
    )
