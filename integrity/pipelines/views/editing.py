"""The pages that add, change and delete a pipeline's records."""

import math
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.urls import reverse

from integrity.accounts.access import get_allowed
from integrity.accounts.models import Role
from integrity.assets.editing import delete_record, edit_record
from integrity.assets.models import Equipment
from integrity.pipelines import forms
from integrity.pipelines.joints import Odometer
from integrity.pipelines.models import Dig, Feature, MatchCorrection, PigRun, Pipeline, Repair
from integrity.pipelines.wording import clock
from integrity.ui import units

# Each kind of record's form, and the tab that lists it.
RECORDS: dict[str, tuple[Any, str]] = {
    "segments": (forms.SegmentForm, "pipe"),
    "zones": (forms.ZoneForm, "pipe"),
    "runs": (forms.RunForm, "runs"),
    "repairs": (forms.RepairForm, "repairs"),
    "features": (forms.FeatureForm, "runs"),
    "corrections": (forms.CorrectionForm, "comparison"),
}
# Each form of the pipeline itself, its title, and the tab that shows its effect.
SETTINGS: dict[str, tuple[Any, str, str]] = {
    "pipe": (forms.PipeForm, "Pipe data", "dashboard"),
    "rules": (forms.DigRulesForm, "Dig rules", "digs"),
    "options": (forms.OptionsForm, "Assessment options", "dashboard"),
    "study": (forms.StudyForm, "Life study options", "study"),
}
INTROS = {
    "segments": "With distances, a segment is that stretch. With a wall alone, it is all pipe of that wall.",
    "repairs": "Give the stretch that the repair really covers. Metal loss within it leaves the dig list.",
}


def new_pipeline(request: HttpRequest) -> HttpResponse:
    intro = "Describe the pipe here, and upload its pig runs next."
    return edit_record(request, forms.PipeForm, Pipeline(), intro=intro, cancel_url=reverse("pipelines:list"))


def settings(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    equipment = get_allowed(request.user, Equipment, Role.ENGINEER, pk=pk, category="pipeline")
    pipeline = Pipeline.objects.filter(equipment=equipment).first() or Pipeline(equipment=equipment)
    if name not in SETTINGS or (pipeline.pk is None and name != "pipe"):
        raise Http404
    form, title, tab = SETTINGS[name]
    delete_url = name == "pipe" and pipeline.pk and reverse("pipelines:delete_pipeline", args=[pk])
    back = reverse(f"pipelines:{tab}", args=[pk])
    return edit_record(request, form, pipeline, back, title=title, parent=equipment, delete_url=delete_url)


def delete_pipeline(request: HttpRequest, pk: int) -> HttpResponse:
    pipeline = get_allowed(request.user, Pipeline, equipment=pk)
    return delete_record(request, pipeline, pipeline.get_absolute_url())


def _record_kind(name: str) -> Any:
    if name not in RECORDS:
        raise Http404
    return RECORDS[name][0]._meta.model


def _back(name: str, record: Any) -> str:
    if name == "features":
        return record.run.get_absolute_url()
    return reverse(f"pipelines:{RECORDS[name][1]}", args=[record.subject.pk])


def _edit(request: HttpRequest, name: str, record: Any, back: str = "", **context: Any) -> HttpResponse:
    delete_url = record.pk and reverse("pipelines:delete", args=[name, record.pk])
    context = {"parent": record.subject, "delete_url": delete_url, "intro": INTROS.get(name), **context}
    return edit_record(request, RECORDS[name][0], record, back or _back(name, record), **context)


def new(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    pipeline, model = get_allowed(request.user, Pipeline, Role.ENGINEER, equipment=pk), _record_kind(name)
    if not hasattr(model, "pipeline"):
        raise Http404
    record = model(pipeline=pipeline)
    if model is Repair:
        record.run = pipeline.runs.filter(included=True).last()
    return _edit(request, name, record)


def new_feature(request: HttpRequest, pk: int) -> HttpResponse:
    return _edit(request, "features", Feature(run=get_allowed(request.user, PigRun, Role.ENGINEER, pk=pk)))


def repair_dig(request: HttpRequest, pk: int, number: int) -> HttpResponse:
    dig = get_allowed(request.user, Dig, Role.ENGINEER, analysis=pk, number=number)
    odometer = Odometer.of(dig.analysis)
    frame = get_allowed(request.user, PigRun, pk=odometer.run)
    repair = Repair(pipeline=frame.pipeline, run=frame, note=f"Dig {number} of analysis {pk}.")
    if dig.from_m is not None and dig.to_m is not None:
        start, end = sorted(map(odometer.turn, (dig.from_m, dig.to_m)))
        # Rounded outward, so that the defects at its ends stay covered.
        repair.from_m, repair.to_m = math.floor(10 * start - 0.2) / 10, math.ceil(10 * end + 0.2) / 10
    back = reverse("pipelines:digs", args=[frame.pipeline.equipment_id])
    return _edit(request, "repairs", repair, back, title=f"Record the repair of dig {number}")


def rule(request: HttpRequest, earlier: int, later: int) -> HttpResponse:
    first, second = (get_allowed(request.user, Feature, Role.ENGINEER, pk=pk) for pk in (earlier, later))
    pair = {"earlier": first, "later": second}
    ruling = MatchCorrection.objects.filter(**pair).first() or MatchCorrection(**pair)
    intro = f"{_sighted(first)} {_sighted(second)} Your ruling holds in every later assessment."
    return _edit(request, "corrections", ruling, second.get_absolute_url(), title="Are these one defect?", intro=intro)


def _sighted(feature: Feature) -> str:
    size = f"{units.PERCENT.text(feature.depth_pct)} deep and {units.SIZE.text(feature.length_mm)} long"
    return f"The run of {feature.run.date} found {feature}, {clock(feature.clock_deg)}, {size}."


def edit(request: HttpRequest, name: str, pk: int) -> HttpResponse:
    return _edit(request, name, get_allowed(request.user, _record_kind(name), pk=pk))


def delete(request: HttpRequest, name: str, pk: int) -> HttpResponse:
    record = get_allowed(request.user, _record_kind(name), pk=pk)
    return delete_record(request, record, _back(name, record))
