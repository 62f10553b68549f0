"""The dig list, what repairing some of it would gain, and the sheet for each dig."""

from functools import partial
from typing import Any

from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.html import format_html

from analytics.pipeline import what_if
from integrity.accounts.access import get_allowed, may
from integrity.analyses.models import Analysis
from integrity.analyses.sources import Json
from integrity.pipelines.figures import closeup, outlook
from integrity.pipelines.joints import Joint, Odometer, joint_at
from integrity.pipelines.models import Defect, Dig, Feature, Pipeline
from integrity.pipelines.views import columns, sections
from integrity.ui.tables import Column

MOST_DEFECTS_LISTED = 40


def dig_list(request: HttpRequest, analysis: Any) -> Json:
    digs = Dig.objects.filter(analysis=analysis)
    group = {"now": digs.filter(urgency="immediate"), "all": digs}.get(request.GET.get("repair", ""))
    if group is None:
        ticked = [text for text in request.GET.getlist("dig") if text.isascii() and text.isdigit() and len(text) < 9]
        group = digs.filter(number__in=ticked)
    chosen = set(group.values_list("number", flat=True))

    def tick(dig: Dig) -> str:
        box = '<input type="checkbox" form="what-if" name="dig" value="{0}" aria-label="Repair dig {0}"{1}>'
        return format_html(box, dig.number, " checked" * (dig.number in chosen))

    context = {
        "answer": analysis.result["answer"],
        "digs": sections.dig_table(request, analysis, 50, Column("", "", html=tick, sortable=False)),
        "none_chosen": "repair" in request.GET and not chosen,
    }
    if chosen:
        gain = what_if.repair(analysis.result["what_if"], chosen).model_dump(mode="json")
        context |= {"gain": gain, "chosen": sorted(chosen), "gain_charts": partial(outlook.gains, gain)}
    return context


def sheet(request: HttpRequest, pk: int, number: int) -> HttpResponse:
    analysis = get_allowed(request.user, Analysis, pk=pk, kind="pipeline", equipment__isnull=False)
    dig = get_object_or_404(Dig, analysis=analysis, number=number)
    # Its run may have been deleted since.
    feature = Feature.objects.filter(pk=dig.feature_id or 0).first()
    run = analysis.result["runs"][-1]
    pipeline = Pipeline.objects.filter(equipment=analysis.equipment_id).first()
    context = {
        "analysis": analysis,
        "equipment": analysis.equipment,
        "dig": dig,
        "feature": feature,
        "urgency": columns.urgency(dig),
        "run": run,
        "is_current": not analysis.stale and Analysis.objects.current().filter(pk=pk).exists(),
        "may_edit": may(request.user, analysis.equipment),
        "next": Dig.objects.filter(analysis=analysis, number=number + 1).first(),
    }
    if dig.distance_m is not None:
        joint = joint_at(analysis, dig.distance_m)
        inside = Defect.objects.filter(analysis=analysis, distance_m__range=(dig.from_m, dig.to_m))
        worst = inside.order_by(F("dig").asc(nulls_last=True), F("depth_pct").desc(nulls_last=True))
        odometer = Odometer.of(analysis)
        context |= {
            "chart": pipeline and closeup.joint_chart(analysis, joint, pipeline.outside_diameter_mm, dig),
            "defects": sorted(worst[:MOST_DEFECTS_LISTED], key=lambda defect: defect.distance_m),
            "defect_count": inside.count(),
            "landmarks": _landmarks(odometer, dig.distance_m),
            "places": _places(odometer, feature, joint),
        }
    return render(request, "pipelines/dig_sheet.html", context)


def _places(odometer: Odometer, defect: Feature | None, joint: Joint) -> dict[str, Feature]:
    """The rows that say where on the map to dig. Some tallies give that for their welds alone."""
    weld = odometer.either_side(joint.from_m + 1e-3, kind=Feature.Kind.WELD)[0] if joint.has_welds else None
    rows = {"The defect": defect, "Its upstream weld": weld}
    return {name: row for name, row in rows.items() if row and (row.coordinates or row.elevation_m is not None)}


def _landmarks(odometer: Odometer, at_m: float) -> list[Json]:
    """The nearest thing on either side that a crew can find from the surface."""
    marks = odometer.either_side(at_m, kind="other", description__iregex=r"agm|above.?ground|valve|marker post")
    return [
        {"side": side, "description": mark.description, "away_m": abs(odometer.turn(mark.distance_m) - at_m)}
        for side, mark in zip(("upstream", "downstream"), marks, strict=True)
        if mark
    ]
