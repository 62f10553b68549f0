"""The page of a calculator: a form, and the analysis that it made."""

from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from analytics import InputError
from integrity.accounts.access import get_allowed
from integrity.analyses.models import Analysis
from integrity.analyses.queueing import submit
from integrity.analyses.sources import Json, title_of
from integrity.ui.pages import render_page


def calculator_page(
    request: HttpRequest,
    kind: str,
    pk: int | None,
    form_class: Any,
    template: str,
    describe: Callable[[HttpRequest, Json], dict[str, Any]],
) -> HttpResponse:
    """`kind` is a registered `Calculator`, and `template` extends `analyses/calculator.html`.

    The form has `analysis_input()`, and a static `initial_from(input)` that does the reverse.
    `describe(request, result)` gives the context that draws a result.
    """
    job = get_allowed(request.user, Analysis, pk=pk, kind=kind, subject_id=None) if pk else None
    if request.method == "POST":
        form, job = form_class(request.POST, request.FILES), None
        if form.is_valid():
            try:
                return redirect(submit(kind, form.analysis_input()).result_url)
            except InputError as error:
                for field, message in error.problems[:10]:
                    known = field in form.fields
                    form.add_error(field if known else None, f"This {message}." if known else f"{field}: {message}.")
    else:
        form = form_class(initial=form_class.initial_from(job.input) if job else None)
    context = {"title": title_of(kind), "form": form, "job": job, "result": job and job.result}
    return render_page(request, template, context | (describe(request, job.result) if job and job.result else {}))
