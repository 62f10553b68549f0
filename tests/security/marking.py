"""The demo plant, with a formula and markup at the start of every name and comment."""

import datetime as dt

from django.apps import apps
from django.conf import settings
from django.core.files.base import ContentFile
from django.db import models
from django.db.models.functions import Cast, Coalesce, Concat
from django.utils.module_loading import import_string

from integrity.accounts.acting import acting_as
from integrity.accounts.models import Token
from integrity.analyses import approvals
from integrity.analyses.models import Analysis
from integrity.assets.models import Equipment, Site
from integrity.assets.records import LinkedRecord
from integrity.availability.models import System
from integrity.pipelines.models import MatchCorrection, PigRun, Repair, Segment
from integrity.plan.models import Deferral, Item
from integrity.thinning.models import Cml, FleetFit, Renewal
from integrity.uploads import steps
from integrity.uploads.models import SavedMapping
from tests.support.records import run_queued

# Left unescaped, it ends an attribute or a script, and adds an attribute or an element named zz.
MARK = "=1+1' zz=\" zz=</script><zz>&lt;"


def free_text_fields(model):
    texts = (field for field in model._meta.concrete_fields if isinstance(field, models.CharField | models.TextField))
    return [field for field in texts if field.editable and not field.choices]


def _add_what_the_demo_lacks():
    cml = Cml.objects.first()
    Renewal.objects.create(component=cml.component, cml=cml, renewed_on=dt.date(2001, 1, 1))
    FleetFit.objects.create(site=Site.objects.first(), location_mm_y=0.1, scale_mm_y=0.03, shape=0)
    later, earlier = PigRun.objects.order_by("-date")[:2]
    Segment.objects.create(pipeline=later.pipeline, from_m=0, to_m=100)
    Repair.objects.create(pipeline=later.pipeline, run=later, kind="recoat", date=later.date, from_m=0, to_m=10)
    MatchCorrection.objects.create(earlier=earlier.features.first(), later=later.features.first(), action="forbid")


def _marked_names(node):
    """A system's structure refers to its components by name."""
    if isinstance(node, dict):
        return {key: _marked_names(value) for key, value in node.items()}
    if isinstance(node, list):
        return [_marked_names(each) for each in node]
    return MARK + node if isinstance(node, str) else node


def _mark_records():
    for model in apps.get_models():
        # A deferral needs a result, so it comes later.
        if issubclass(model, LinkedRecord) and model is not Deferral:
            rows = model._base_manager.all()
            for field in free_text_fields(model):
                assert rows.exists() or field.name == "external_id", f"Add a {model._meta.label} to be marked"
                text = Coalesce(field.name, Cast("pk", models.TextField()), output_field=models.TextField())
                rows.update(**{field.name: Concat(models.Value(MARK), text, output_field=models.TextField())})
    for system in System.objects.all():
        System.objects.filter(pk=system.pk).update(structure=_marked_names(system.structure))


def _act(user):
    """What people write once there are results: approvals, deferrals, changes, tokens and uploads."""
    for analysis in Analysis.objects.current():
        if not approvals.obstacle(analysis):
            approvals.approve(analysis, user, MARK)
    item = Item.objects.filter(kind="thinning").exclude(due_on=None).latest("due_on")
    until = item.due_on + dt.timedelta(30)
    deferral = Deferral(equipment=item.equipment, kind=item.kind, until=until, reason=MARK, proposed_by=user)
    deferral.clean()
    deferral.save()
    spare = Equipment.objects.create(tag=MARK)
    spare.notes = MARK
    spare.save()
    Token.issue(user, MARK)
    cell = '"' + MARK.replace('"', '""') + '"'
    survey = f"Equipment,CML,Date,Thickness (mm),{cell}\n{cell},{cell},2016-09-14,12,{cell}\nE,S,2016-09-14,{cell},\n"
    steps.start(user, "readings", ContentFile(survey.encode(), MARK.replace("/", "") + ".csv"))
    run_queued()
    SavedMapping.objects.create(kind="readings", name=MARK, owner=user)


def load_marked_plant(user):
    with acting_as(lambda: user):
        for app in settings.JOB_APPS:
            import_string(f"{app}.demo.load")()
        _add_what_the_demo_lacks()
        _mark_records()
        run_queued()
        assert not list(Analysis.objects.exclude(status="done").values_list("kind", "error"))
        _act(user)
