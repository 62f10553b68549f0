from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from integrity.accounts.access import get_allowed, has_role_anywhere, may, require_role_anywhere
from integrity.accounts.models import Role
from integrity.analyses.job import PENDING
from integrity.ui.pages import render_page

from . import downloads, steps, tables
from .answers_form import AnswersForm
from .kinds import KINDS, MOST_EDITS, Refused
from .models import Upload
from .page_forms import MappingForm, NewUploadForm
from .registry import UNKNOWN


def upload_list(request: HttpRequest) -> HttpResponse:
    rows = Upload.objects.allowed(request.user)
    context = {
        "table": tables.uploads(request, rows),
        "exported": [kind for kind in KINDS.values() if kind.exports],
        "any": rows.exists(),
        "pending": rows.filter(status__in=PENDING, uploaded_by=request.user).last(),
        "may_upload": has_role_anywhere(request.user, Role.ENGINEER),
    }
    return render_page(request, "uploads/list.html", context)


def new(request: HttpRequest, template: str = "uploads/new.html", **context: Any) -> HttpResponse:
    require_role_anywhere(request.user, Role.ENGINEER)
    told = request.POST.get("kind", "")
    name = told or request.GET.get("kind", "")
    if name and name not in KINDS:
        raise Http404("There is no such kind of upload.")
    kind = KINDS.get(name, UNKNOWN)
    data = (request.POST, request.FILES) if request.method == "POST" else ()
    form = NewUploadForm(*data, kind=kind, user=request.user, is_told=bool(told), initial=request.GET.dict())
    if form.is_valid():
        first, *others = form.start()
        if not others:
            return redirect(first)
        messages.success(request, f"{len(others) + 1} files are being read. Open each to check and commit it.")
        return redirect("uploads:list")
    context |= {"form": form, "kinds": [(each, downloads.has_template(each)) for each in KINDS.values()]}
    return render(request, template, context)


def detail(request: HttpRequest, pk: int) -> HttpResponse:
    upload = get_allowed(request.user, Upload, pk=pk)
    may_edit = has_role_anywhere(request.user, Role.ENGINEER) and may(request.user, upload)
    others = Upload.objects.allowed(request.user).exclude(pk=pk)
    context = {
        "job": upload,
        "job_name": {"preview": "reading", "commit": "commit", "undo": "undoing"}[upload.step],
        "state": upload.state,
        "badge": tables.state_badge(upload),
        "preview": upload.preview,
        "form": AnswersForm(None, upload),
        "most_edits": MOST_EDITS,
        "may_edit": may_edit,
        "is_open": may_edit and upload.state in steps.OPEN,
        "is_news": any(change["added"] or change["changed"] for change in upload.preview.get("changes", [])),
        "has_mapping": any(key.partition(":")[0] in steps.LASTING for key in upload.answers),
        "twin": others.filter(sha256=upload.sha256, committed_at__isnull=False, undone_at=None).first(),
        "waiting": others.filter(uploaded_by=request.user, status="done", committed_at=None, pk__gt=pk).last(),
    }
    return render_page(request, "uploads/detail.html", context | tables.of_preview(request, upload))


@require_POST
def act(request: HttpRequest, pk: int, action: str) -> HttpResponse:
    upload = get_allowed(request.user, Upload, Role.ENGINEER, pk=pk)
    try:
        return ACTIONS[action](request, upload) or redirect(upload)
    except Refused as error:
        messages.error(request, str(error))
        return redirect(upload)


def _answer(request: HttpRequest, upload: Upload) -> None:
    form = AnswersForm(request.POST, upload)
    if not form.is_valid():
        raise Refused("An answer does not fit its question. Perhaps the page was out of date; answer again.")
    afresh = "afresh" in request.POST
    steps.answer(request.user, upload, {} if afresh else form.answers(), afresh)


def _commit(request: HttpRequest, upload: Upload) -> None:
    steps.commit(request.user, upload, bool(request.POST.get("leave_out_problems")))


def _discard(request: HttpRequest, upload: Upload) -> HttpResponse:
    steps.discard(request.user, upload)
    messages.success(request, f"{upload} is discarded.")
    return redirect("uploads:list")


def _save_mapping(request: HttpRequest, upload: Upload) -> None:
    form = MappingForm(request.POST)
    if not form.is_valid():
        raise Refused("Name the vendor, in at most 100 characters.")
    mapping = steps.save_mapping(request.user, upload, form.cleaned_data["vendor"])
    messages.success(request, f"The mapping {mapping} is saved. It is offered for the next file with these headings.")


ACTIONS: dict[str, Any] = {
    "answer": _answer,
    "commit": _commit,
    "undo": lambda request, upload: steps.undo(request.user, upload),
    "discard": _discard,
    "save_mapping": _save_mapping,
}


def template(request: HttpRequest, kind: str) -> HttpResponseBase:
    return downloads.template(kind, request.GET.get("as", ""))


def export(request: HttpRequest, kind: str) -> HttpResponse:
    return downloads.export(kind, request.user, request.GET.get("as", ""))


def original(request: HttpRequest, pk: int) -> HttpResponseBase:
    return downloads.original(get_allowed(request.user, Upload, pk=pk))


def problems(request: HttpRequest, pk: int) -> HttpResponse:
    return downloads.problems(get_allowed(request.user, Upload, pk=pk), request.GET.get("as", ""))
