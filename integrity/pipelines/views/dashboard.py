"""The tabs that show a pipeline's assessment."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from integrity.accounts.access import get_allowed, may
from integrity.analyses.sources import Json
from integrity.analyses.standing import standing_of
from integrity.assets import tabs
from integrity.assets.models import Equipment
from integrity.pipelines import inputs, storing
from integrity.pipelines.models import MatchCorrection, Pipeline, Sighting
from integrity.pipelines.views import columns, sections
from integrity.pipelines.views.study import study
from integrity.ui import units
from integrity.ui.tables import Column, Table, action

Describe = Callable[[HttpRequest, Any], Json]
MOST_DIGS_PRINTED = 500
MOST_DEFECTS_PRINTED = 25
MATCH_VIEWS = {"matched": "Matched, least sure first", "new": "New", "lost": "Not seen again"}


def upload_url(pipeline: Pipeline) -> str:
    return f"{reverse('uploads:new')}?kind=pig-run&pipeline={pipeline.pk}"


def result_page(
    request: HttpRequest, equipment: Equipment, template: str, describe: Describe, **context: Any
) -> HttpResponse:
    """A page whose template extends `pipelines/result.html`."""
    standing = standing_of(request, "pipeline", equipment)
    pipeline = Pipeline.objects.filter(equipment=equipment).first()
    context |= {"standing": standing, "pipeline": pipeline, "upload_url": pipeline and upload_url(pipeline)}
    context["needs_run"] = standing.lacks == inputs.NO_RUN
    if analysis := standing.shown:
        context |= {"analysis": analysis, "result": analysis.result, **describe(request, analysis)}
        if standing.is_earlier:
            context["kept"] = kept = f"?analysis={analysis.pk}"
            context["tabs"] = [
                (label, url + kept * (url != request.path and "/pipeline/" in url))
                for label, url in tabs.links(equipment)
            ]
            context["pruned"] = not storing.is_kept_in_full(analysis)
    return tabs.render_tab(request, equipment, f"pipelines/{template}.html", context)


def tab(request: HttpRequest, pk: int, template: str, describe: Describe) -> HttpResponse:
    return result_page(request, get_allowed(request.user, Equipment, pk=pk), template, describe)


def comparison(request: HttpRequest, analysis: Any) -> Json:
    result = analysis.result
    pairs = [sections.pair(result, each) for each in result["comparisons"]]
    context = sections.growth(request, analysis)
    if not pairs:
        return context
    pair = next((each for each in pairs if each["later_run"] == request.GET.get("run")), pairs[-1])
    view = request.GET.get("show", "")
    view = view if view in MATCH_VIEWS else "matched"
    rows = _sightings(analysis, pair)[view]
    shown = [columns.PLACE, columns.CLOCK, columns.DEPTH]
    may_edit = may(request.user, analysis.equipment)
    if view == "matched":
        rule = action("Correct", lambda row: reverse("pipelines:rule", args=[row.earlier_id, row.feature_id]))
        shown = [*columns.MATCHES, *[rule] * may_edit]
    elif view == "new":
        shown.append(Column("earlier_depth_pct", "Depth in an older run", units.PERCENT))
    else:
        shown.append(Column("seen_again", "Seen by a later run"))
    rows = rows.order_by("confidence" if view == "matched" else F("depth_pct").desc(nulls_last=True), "pk")
    export = [Column("feature_id", "Feature"), Column("earlier_id", "Earlier feature"), *shown]
    ends = [
        Column(f"{run}_{end}_m", f"{run.capitalize()} run, {end}", units.DISTANCE)
        for run in ("earlier", "later")
        for end in ("from", "to")
    ]
    return context | {
        "pairs": pairs,
        "pair": pair,
        "view": view,
        "views": MATCH_VIEWS.items(),
        "matches": Table(request, "matches", shown, rows, ["feature__joint"], "There are none.", 15, export),
        "unaligned": Table(request, "unaligned", ends, pair["unaligned"], per_page=10),
        "corrections": _corrections(request, analysis.equipment, may_edit),
    }


def _sightings(analysis: Any, pair: Json) -> dict[str, Any]:
    """Between these two runs alone: a defect that one of them missed may still be matched across it."""
    before, after = (Sighting.objects.filter(analysis=analysis, run=pair[run]) for run in ("earlier_run", "later_run"))
    matched = after.filter(earlier__in=before.values("feature"))
    return {
        "matched": matched,
        "new": after.exclude(state="first").exclude(pk__in=matched),
        "lost": before.exclude(seen_again=None).exclude(feature__in=matched.values("earlier")),
    }


def _corrections(request: HttpRequest, equipment: Equipment, may_edit: bool) -> Table:
    rows = MatchCorrection.objects.filter(later__run__pipeline__equipment=equipment)
    shown = [
        Column("action", "Ruling"),
        Column("earlier__run__date", "Earlier run"),
        Column("earlier__distance_m", "At", units.DISTANCE, link=lambda row: row.earlier.get_absolute_url()),
        Column("later__run__date", "Later run"),
        Column("later__distance_m", "At", units.DISTANCE, link=lambda row: row.later.get_absolute_url()),
    ]
    edit = action("Edit", lambda row: reverse("pipelines:rule", args=[row.earlier_id, row.later_id]))
    shown += [Column("note", "Note"), *[edit] * may_edit]
    empty = "None. To correct a match, choose Correct above, or open a defect and pick its partner."
    return Table(request, "corrections", shown, rows.select_related("earlier__run", "later__run"), ["note"], empty, 10)


def report(request: HttpRequest, analysis: Any) -> tuple[str, Json]:
    result = analysis.result
    context = {"equipment": analysis.equipment, "analysis": analysis, "result": result}
    for describe in (sections.overview, sections.defects, sections.growth, sections.probability, study):
        context |= describe(request, analysis)
    context["digs"] = sections.dig_table(request, analysis, MOST_DIGS_PRINTED)
    for name in ("defects", "worst"):
        context[name] = replace(context[name], rows=list(context[name].rows[:MOST_DEFECTS_PRINTED]))
    context["pruned"] = not storing.is_kept_in_full(analysis)
    context["pairs"] = [sections.pair(result, each) for each in result["comparisons"]]
    return "pipelines/report.html", context
