"""An equipment's thinning forecast."""

from functools import partial
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from integrity.accounts.access import get_allowed, require
from integrity.accounts.models import Role
from integrity.analyses.sources import Json
from integrity.analyses.standing import standing_of
from integrity.assets.models import Equipment
from integrity.assets.tabs import render_tab
from integrity.thinning import answers
from integrity.thinning.figures import backtest, forecast, rates
from integrity.thinning.forms import DecisionForm, OptionsForm
from integrity.thinning.models import Options, Reading
from integrity.thinning.models.options import Prior
from integrity.thinning.views import evidence, result_tables
from integrity.thinning.views.records import upload_url
from integrity.ui.templatetags.ui import day

MOST_SUSPECTS = 10
# One false loss can make every later reading look like growth. A campaign that looks renewed has its own buttons.
SUSPECT_ORDER = ["sudden-loss", "implausible-growth", "spike", "duplicate-reading", "possible-renewal"]


def dashboard(request: HttpRequest, pk: int) -> HttpResponse:
    equipment = get_allowed(request.user, Equipment, pk=pk)
    if request.method == "POST":
        require(request.user, equipment)
        with transaction.atomic():
            # Before their first save the options have no row of their own to lock.
            Equipment.objects.select_for_update(no_key=True).get(pk=pk)
            options = OptionsForm(request.POST, instance=Options.of(equipment), user=request.user)
            if options.is_valid():
                options.save()
                return redirect("thinning:dashboard", pk)
    else:
        options = OptionsForm(instance=Options.of(equipment), user=request.user)
    standing = standing_of(request, "thinning", equipment)
    context = {"standing": standing, "options": options, "upload_url": upload_url(equipment)}
    if result := standing.result:
        context |= forecast_context(request, equipment, result)
    only_wall = result and request.headers.get("HX-Target") == "wall"
    return render_tab(request, equipment, f"thinning/{'wall' if only_wall else 'dashboard'}.html", context)


def report(request: HttpRequest, analysis: Any) -> tuple[str, Json]:
    context = forecast_context(request, analysis.equipment, analysis.result)
    return "thinning/forecast.html", {"equipment": analysis.equipment, **context}


def distribution_context(request: HttpRequest, result: Json) -> dict[str, Any]:
    """What `thinning/distribution.html` and `thinning/method.html` draw."""
    return {
        "result": result,
        "prior_label": Prior(result["prior"]["name"]).label,
        "density": partial(rates.density, result),
        "cumulative": partial(rates.cumulative, result),
        "parameters": partial(rates.parameters, result),
        "fit_tests": result_tables.fit_tests(request, result),
    }


def forecast_context(request: HttpRequest, equipment: Equipment, result: Json) -> dict[str, Any]:
    due = result["due"]
    chosen = request.GET.get("cml", "")
    chosen = chosen if chosen in result["cmls"] else due["life_cml"] or result["ranking"][0]
    overdue = bool(due["date"]) and day(due["date"]) < timezone.localdate()
    incomplete = [name for name, found in result["components"].items() if found["missing_fields"]]
    readings = Reading.objects.filter(campaign__equipment=equipment)
    suspects = sorted(result["suspect_readings"], key=lambda suspect: SUSPECT_ORDER.index(suspect["code"]))
    return {
        **distribution_context(request, result),
        **(result_tables.track_record(request, result["backtest"]) if result["backtest"] else {}),
        **evidence.context(request, result),
        "headline": answers.headline(result),
        "reason": answers.reason(result),
        "enough": answers.enough_cmls(result),
        "overdue": overdue,
        "life_ended": bool(due["end_of_life_on"]) and day(due["end_of_life_on"]) < timezone.localdate(),
        "below_limit": bool(answers.below_required(result)),
        "tone": "bad"
        if overdue or answers.below_required(result)
        else ""
        if due["complete"] and due["date"]
        else "warn",
        "incomplete": equipment.components.filter(name__in=incomplete[:12]),
        "lacks_life": any(cml["required_thickness_mm"] is None for cml in result["cmls"].values()),
        "excluded": readings.filter(decision=Reading.Decision.EXCLUDED).count,
        "suspects": [{**suspect, "form": DecisionForm(auto_id=False)} for suspect in suspects[:MOST_SUSPECTS]],
        "chosen": chosen,
        "cmls": result_tables.cmls(request, result),
        "points": result_tables.points(request, result["cmls"][chosen]),
        "estimates": [
            (name, found["estimate"]) for name, found in result["components"].items() if found.get("estimate")
        ],
        "has_limits": any(
            found["required_thickness_mm"] or found["maop_mpa"] for found in result["components"].values()
        ),
        "components": result_tables.components(request, result),
        "maop": partial(forecast.maop, result),
        "wall": partial(forecast.wall, result, chosen),
        "chance": partial(forecast.chance_below, result),
        "heat_map": partial(forecast.heat_map, result),
        "histograms": partial(backtest.histograms, result),
    }


@require_POST
def decide(request: HttpRequest, pk: int) -> HttpResponse:
    reading = get_allowed(request.user, Reading, Role.ENGINEER, pk=pk)
    form = DecisionForm(request.POST, auto_id=False)
    if form.is_valid():
        reading.decision, reading.reason = form.cleaned_data["decision"], form.cleaned_data["reason"]
        if form.cleaned_data["thickness_mm"] is not None:
            reading.thickness_mm = form.cleaned_data["thickness_mm"]
        try:
            with transaction.atomic():
                reading.full_clean()
                reading.save()
        except ValidationError as error:
            form.add_error(None, error.messages)
        else:
            return HttpResponseClientRefresh()
    return render(request, "thinning/decision.html", {"form": form, "reading_id": pk})
