"""The events on which the plan is brought up to date."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from django.apps import apps as installed
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.models import Exists, OuterRef
from django.db.models.signals import post_migrate, post_save, pre_delete

from integrity.analyses import signals
from integrity.analyses.models import Analysis
from integrity.assets.models import Equipment
from integrity.plan import coverage, rows, tracking, webhooks
from integrity.plan.models import Item
from integrity.uploads.bulk import batches


def connect() -> None:
    signals.finished.connect(on_finished)
    signals.failed.connect(on_failed)
    signals.withdrawn.connect(on_withdrawn)
    signals.equipment_written.connect(on_equipment_written)
    post_save.connect(on_analysis_saved, Analysis)
    post_save.connect(on_equipment_saved, Equipment)
    pre_delete.connect(on_row_deleted, Item)
    post_migrate.connect(on_migrated, installed.get_app_config("plan"))


def on_finished(analysis: Analysis, **signal: Any) -> None:
    if analysis.source and analysis.equipment:
        tracking.track(analysis.equipment, analysis.kind)
    if analysis.source:
        webhooks.analysis_finished(analysis)


def on_failed(analysis: Analysis, **signal: Any) -> None:
    if analysis.source and analysis.equipment:
        tracking.track(analysis.equipment, analysis.kind)


def on_withdrawn(kind: str, subject: Any, **signal: Any) -> None:
    # Every edit sends this for each kind that does not apply, so those must cost little.
    if isinstance(subject, Equipment) and coverage.may_have_row(subject, kind):
        tracking.track(subject, kind)


def on_analysis_saved(instance: Analysis, created: bool, raw: bool, **signal: Any) -> None:
    """Once an analysis is queued, its row no longer lacks anything."""
    if not created or raw or not (instance.source and instance.equipment):
        return
    item = Item.objects.filter(equipment=instance.equipment, kind=instance.kind).first()
    if not item or (item.lacks and item.below_limit):
        tracking.track(instance.equipment, instance.kind)
    elif item.lacks:
        # An upload may do this for thousands, so the rest is left to the analysis.
        item.lacks, item.headline, item.reason = "", rows.NOT_YET, rows.NOT_YET
        item.save(update_fields=["lacks", "headline", "reason", "updated_at"])


def on_equipment_saved(instance: Equipment, created: bool, raw: bool, **signal: Any) -> None:
    if raw:
        return
    if not created:
        on_equipment_written([instance.pk])
    elif not instance.retired_on:
        coverage.first_row(instance).save()


def on_equipment_written(ids: Sequence[int], **signal: Any) -> None:
    for batch in batches(sorted(ids)):
        items = defaultdict(list)
        for item in Item.objects.filter(equipment__in=batch):
            items[item.equipment_id].append(item)
        has_past = Exists(Analysis.objects.filter(equipment=OuterRef("pk")))
        new = []
        for equipment in Equipment.objects.filter(pk__in=batch).annotate(has_past=has_past).order_by("pk"):
            if not (items[equipment.pk] or equipment.has_past or equipment.retired_on):
                new.append(coverage.first_row(equipment))
            elif not _in_step(equipment, items[equipment.pk]):
                tracking.track_all(equipment)
        Item.objects.bulk_create(new, batch_size=1000)


def _in_step(equipment: Equipment, items: list[Item]) -> bool:
    if equipment.retired_on:
        return not items
    kinds = {item.kind for item in items}
    return kinds == {coverage.usual_kind(equipment)} and items[0].announced_site_id == equipment.site_id


def on_row_deleted(instance: Item, **signal: Any) -> None:
    if instance.due_on:
        equipment = instance.equipment
        reason = "It is retired." if equipment.retired_on else "There is no longer anything to analyse."
        webhooks.due_date_moved(equipment, instance.kind, instance.due_on, None, reason)


def on_migrated(**signal: Any) -> None:
    """After an upgrade or a restore, give a row to all that is in service, and show the failures that stand."""
    # `flush` sends this too, with no plan.
    if "plan" not in signal:
        return
    migrator = MigrationExecutor(connection)
    if migrator.migration_plan(migrator.loader.graph.leaf_nodes()):
        return
    items = Item.objects.filter(equipment=OuterRef("pk"))
    failed = Analysis.objects.filter(equipment=OuterRef("equipment"), kind=OuterRef("kind"), status="failed")
    untold = items.filter(Exists(failed.filter(pk__gt=OuterRef("analysis"))), failure="")
    for equipment in Equipment.objects.filter(~Exists(items) | Exists(untold), retired_on=None).order_by("pk"):
        tracking.track_all(equipment)
