"""The track record of every site, of one site or unit, and of one campaign."""

from functools import partial

from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from integrity.accounts.access import get_allowed, has_role
from integrity.accounts.models import Role
from integrity.analyses.sources import Json
from integrity.assets.models import Site, Unit
from integrity.thinning.track_record import answers, figures, tables, totals
from integrity.thinning.track_record.models import Made, Trial
from integrity.thinning.track_record.totals import Scope, Score
from integrity.ui.pages import render_page

TEMPLATES = "thinning/track_record"


def url_of(place: Site | Unit) -> str:
    return reverse(f"track_record:{place._meta.model_name}", args=[place.pk])


def sites(request: HttpRequest) -> HttpResponse:
    trials = Trial.objects.allowed(request.user)
    by_site, by_unit = totals.scores_by(trials, "equipment__site"), totals.scores_by(trials, "equipment__unit")
    site_rows = [(site, by_site.get(site.pk)) for site in Site.objects.allowed(request.user)]
    units = Unit.objects.allowed(request.user).select_related("site")
    unit_rows = [(unit, by_unit[unit.pk]) for unit in units if unit.pk in by_unit]
    context = {
        "title": "Track record",
        "sites": tables.scores(request, "sites", "Site", site_rows, url_of, "Add a site under Sites and units first."),
        "units": tables.scores(request, "units", "Unit", unit_rows, url_of),
        "kinds_note": answers.provenance(totals.scores_by(trials, "made")),
        "has_invented": any(site.invented and score for site, score in site_rows),
        **_answer(totals.score_of(trials)),
    }
    return render_page(request, f"{TEMPLATES}/sites.html", context)


def site(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_allowed(request.user, Site, pk=pk)
    return _place(request, found, found)


def unit(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_allowed(request.user, Unit, pk=pk)
    return _place(request, found, found.site)


def _answer(score: Score | None) -> Json:
    if not score:
        return {}
    return {
        "score": score,
        "headline": answers.headline(score),
        "against_rivals": answers.against_rivals(score),
        "caution": answers.caution(score),
        "is_worrying": answers.is_worrying(score),
    }


def _place(request: HttpRequest, place: Site | Unit, at: Site) -> HttpResponse:
    kinds = Scope(place).by_kind()
    made = next((kind for kind in kinds if kind == request.GET.get("made")), None)
    scope, url = Scope(place, made or ""), url_of(place)
    score = totals.score_of(scope.trials)
    forecasts = tables.forecasts(request, scope.forecasts)
    by_unit = totals.scores_by(scope.trials, "equipment__unit") if place == at else {}
    unit_rows = [(unit, by_unit[unit.pk]) for unit in at.units.all() if unit.pk in by_unit]
    context = {
        "title": f"Track record of {place.name}",
        "place": place,
        "site": at,
        "url": url,
        "made": made,
        "may_upload": has_role(request.user, Role.ENGINEER, at.pk),
        "stale_items": scope.stale_items,
        "kinds_note": answers.provenance({made: kinds[made]} if made else kinds),
        "by_year": lambda: figures.by_year(totals.scores_by(scope.trials, "start_on__year")),
        "rivals": score and partial(figures.rivals, score),
        "kinds": tables.scores(request, "kinds", "Made", kinds.items(), lambda kind: f"{url}?made={kind.value}"),
        "units": tables.scores(request, "units", "Unit", unit_rows, url_of),
        "misses": tables.misses(request, scope.forecasts),
        "trials": tables.trials(request, scope.trials),
        "forecasts": forecasts,
        "contractors": tables.contractors(request, scope.contractors()),
        "campaigns": tables.campaigns(request, scope.campaigns),
        **_answer(score),
    }
    context["download_url"] = forecasts.url(download="csv")
    return render_page(request, f"{TEMPLATES}/place.html", context)


def trial(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_allowed(request.user, Trial, pk=pk)
    context = {
        "title": f"Forecasts of {found.equipment.tag}",
        "trial": found,
        "is_real": found.made == Made.AT_THE_TIME,
        "losses": partial(figures.one_trial, found.forecasts),
        "forecasts": tables.forecasts(request, found.forecasts.all()),
        **_answer(totals.score_of(Trial.objects.filter(pk=pk))),
    }
    return render_page(request, f"{TEMPLATES}/trial.html", context)
