"""One defect's history, and one joint."""

from functools import partial
from typing import Any

from django.db.models import F
from django.db.models.functions import Abs
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.html import format_html

from integrity.accounts.access import get_allowed, may
from integrity.analyses.sources import Json
from integrity.assets.models import Equipment
from integrity.pipelines.figures import closeup
from integrity.pipelines.forms import PlaceForm
from integrity.pipelines.joints import joint_at
from integrity.pipelines.models import Defect, Dig, Feature, Pipeline, Sighting
from integrity.pipelines.views import columns
from integrity.pipelines.views.dashboard import result_page
from integrity.pipelines.wording import run_names
from integrity.ui import units
from integrity.ui.tables import Column, Table, action

NEARBY_M = 3
MOST_NEARBY = 50


def defect(request: HttpRequest, pk: int) -> HttpResponse:
    feature = get_allowed(request.user, Feature, pk=pk)
    equipment = feature.subject
    back = reverse("pipelines:defects", args=[equipment.pk])
    return result_page(request, equipment, "defect", partial(_history, feature), feature=feature, tab_url=back)


def _history(feature: Feature, request: HttpRequest, analysis: Any) -> Json:
    rows = Sighting.objects.filter(analysis=analysis).select_related("feature")
    sighting = rows.filter(feature=feature).first()
    if sighting is None:
        return {}
    names: dict[Any, str] = {int(run): name for run, name in run_names(analysis.result).items()}
    order = list(names)
    chain = sorted(rows.filter(chain=sighting.chain), key=lambda row: order.index(row.run_id))
    found = Defect.objects.filter(analysis=analysis, chain=sighting.chain).first()

    def rule_url(other: Sighting) -> str:
        pair = sorted((sighting, other), key=lambda row: order.index(row.run_id))
        return reverse("pipelines:rule", args=[row.feature_id for row in pair])

    shown = [
        Column("run", "Run", value=lambda row: names[row.run_id]),
        *(columns.PLACE, columns.CLOCK, columns.DEPTH),
        Column("feature__length_mm", "Length", units.SIZE),
        Column("feature__width_mm", "Width", units.SIZE),
    ]
    may_edit = may(request.user, feature)
    part = Column("", "", html=_correct_link, sortable=False)
    readings = [*shown, Column("confidence", "Confidence of match", units.SHARE), *[part] * may_edit]
    context = {
        "sighting": sighting,
        "defect": found,
        "latest": chain[-1],
        "dig": found and Dig.objects.filter(analysis=analysis, number=found.dig or 0).first(),
        "history": partial(closeup.history, analysis, chain, found),
        "readings": Table(request, "readings", readings, chain),
    }
    if (at_m := sighting.distance_m) is None:
        return context
    pipeline = feature.run.pipeline
    reach = max(NEARBY_M, 2 * pipeline.match_tolerance_m)
    near = rows.filter(distance_m__range=(at_m - reach, at_m + reach)).exclude(chain=sighting.chain)
    near = near.exclude(run=sighting.run_id).order_by(Abs(F("distance_m") - at_m))[:MOST_NEARBY]
    partners = [*shown, Column("state", "State"), *[action("Match", rule_url)] * may_edit]
    joint = joint_at(analysis, at_m)
    return context | {
        "joint_chart": partial(closeup.joint_chart, analysis, joint, pipeline.outside_diameter_mm, sighting),
        "nearby": Table(request, "nearby", partners, list(near), empty="No other run saw any near it.", per_page=8),
    }


def _correct_link(row: Sighting) -> str:
    if row.earlier_id is None:
        return ""
    return format_html('<a href="{}">Correct</a>', reverse("pipelines:rule", args=[row.earlier_id, row.feature_id]))


def joint(request: HttpRequest, pk: int) -> HttpResponse:
    equipment = get_allowed(request.user, Equipment, pk=pk)
    return result_page(request, equipment, "joint", _joint, tab_url=reverse("pipelines:defects", args=[pk]))


def _joint(request: HttpRequest, analysis: Any) -> Json:
    form = PlaceForm(request.GET)
    pipeline = Pipeline.objects.filter(equipment=analysis.equipment_id).first()
    if not form.is_valid() or pipeline is None:
        return {"place": form}
    found = joint_at(analysis, form.cleaned_data["at"])
    # Just inside the joint, whatever a change of unit rounds off.
    before, after = (at if at is None else f"{units.DISTANCE.shown(at + 1e-5):.6f}" for at in found.neighbours())
    rows, empty = found.defects(), "The latest run found no metal loss here."
    return {
        "place": form,
        "joint": found,
        "before": before,
        "after": after,
        "chart": partial(closeup.joint_chart, analysis, found, pipeline.outside_diameter_mm),
        "defects": Table(request, "joint", columns.DEFECTS, rows, ["status"], empty, export=columns.DEFECTS_IN_FULL),
    }
