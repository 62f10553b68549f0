"""For importers: deleting what an upload created, unless someone has since put it to use."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Any

from django.db import models, transaction

from integrity.accounts.locks import lock_in_order
from integrity.analyses.models import Analysis
from integrity.assets import history
from integrity.assets.models import Equipment

from .bulk import batches
from .models import Upload


def unused(upload: Upload, model: Any, ids: Sequence[int], despite: Collection[type[models.Model]] = ()) -> Any:
    """Those of `ids` that nobody has edited since the commit, and to which no record refers."""
    return unreferenced(model.objects.filter(pk__in=ids, updated_at__lte=upload.committed_at), despite)


def unreferenced(records: Any, despite: Collection[type[models.Model]] = ()) -> Any:
    for relation in records.model._meta.related_objects:
        if relation.related_model not in despite:
            users = relation.related_model._base_manager.filter(**{relation.field.name: models.OuterRef("pk")})
            records = records.filter(~models.Exists(users))
    return records


def delete_unused(upload: Upload, model: Any, ids: Sequence[int]) -> None:
    for batch in batches(ids):
        lock_in_order(model(pk=pk) for pk in batch)
        unused(upload, model, batch).delete()


def delete_unused_equipment(upload: Upload, ids: Sequence[int]) -> None:
    """Its analyses go too, as they rest on nothing now. If one of them is protected, the equipment stays."""
    lock_in_order(Equipment(pk=pk) for pk in ids)
    for batch in batches(ids):
        with suppress(models.ProtectedError, models.RestrictedError), transaction.atomic():
            _delete_at_once(unused(upload, Equipment, batch))
        for item in unused(upload, Equipment, batch, despite=[Analysis]):
            with suppress(models.ProtectedError, models.RestrictedError), transaction.atomic():
                item.analyses.all().delete()
                item.delete()


def _delete_at_once(items: Any) -> None:
    """As `Equipment.delete` does for one."""
    log = []
    for item in items.select_related("site", "unit__site"):
        [change] = history.changes(item, None)
        change.equipment_id, change.site_id = None, item.site_id
        log.append(change)
    items.delete(logged=True)
    history.Change.objects.bulk_create(log, batch_size=1000)
