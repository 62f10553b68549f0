"""Writes to many rows at once, which send no signal of Django's, announced so that they can be followed."""

from collections.abc import Iterator
from typing import Any, TypeVar

from django.db import models, transaction
from django.db.models.deletion import Collector
from django.dispatch import Signal
from django.utils import timezone

M = TypeVar("M", bound=models.Model)
BATCH = 5000
# How a job is run, which no list shows.
UNSHOWN = {"heartbeat_at", "claim", "attempts", "only_if_changed"}

# Sent inside a transaction that gives rows an `updated_at`.
stamping = Signal()
# Sent with the queryset `rows`, just before they are deleted.
deleting = Signal()


def is_stamped(model: Any) -> bool:
    return any(field.name == "updated_at" and field.auto_now for field in model._meta.concrete_fields)


class AnnouncingQuerySet(models.QuerySet[M]):
    def update(self, **values: Any) -> int:
        """It also sets `updated_at`."""
        if not is_stamped(self.model) or values.keys() <= UNSHOWN:
            return super().update(**values)
        with transaction.atomic(savepoint=False):
            stamping.send(self.model)
            return super().update(**{"updated_at": timezone.now(), **values})

    def bulk_create(self, *args: Any, **kwargs: Any) -> list[M]:
        with transaction.atomic(savepoint=False):
            stamping.send(self.model)
            return super().bulk_create(*args, **kwargs)

    def delete(self, logged: bool = False) -> tuple[int, dict[str, int]]:
        """`logged` says that the caller writes these rows' deletion to the history. What goes with them is told."""
        if self.query.is_sliced:
            raise TypeError("A slice cannot be deleted.")
        rows = self.select_related(None).order_by()
        rows.query.select_for_update = False
        self._result_cache = None
        return delete(rows, origin=self, logged=self.model if logged else None)

    # As with Django's own, `objects.delete()` must not exist.
    delete.queryset_only = True  # type: ignore[attr-defined]
    delete.alters_data = update.alters_data = True  # type: ignore[attr-defined]


def delete(records: Any, origin: Any, logged: Any = None) -> tuple[int, dict[str, int]]:
    """Django's deletion, announced first. `pre_delete` would do, but it loads each of a million rows."""
    collector = Collector(using="default", origin=origin)
    collector.collect(records)
    with transaction.atomic(savepoint=False):
        for rows in _doomed(collector):
            if rows.model._meta.auto_created:
                _stamp_owners(rows)
            elif rows.model is not logged:
                deleting.send(rows.model, rows=rows)
        # The rows whose key to a deleted one becomes null, as querysets.
        emptied: Any = collector.field_updates
        for (field, _), groups in emptied.items():
            for group in groups if is_stamped(field.model) else ():
                _stamp(field.model._base_manager.filter(pk__in=group.values("pk")))
        return collector.delete()


def _doomed(collector: Collector) -> Iterator[Any]:
    yield from collector.fast_deletes
    for model, records in collector.data.items():
        ids = sorted(record.pk for record in records)
        for start in range(0, len(ids), BATCH):
            yield model._base_manager.filter(pk__in=ids[start : start + BATCH])


def _stamp_owners(links: Any) -> None:
    """A record shows its many-to-many links, so losing one changes it."""
    owner = links.model._meta.auto_created
    for field in owner._meta.many_to_many:
        if field.remote_field.through is links.model and field.editable and is_stamped(owner):
            _stamp(owner._base_manager.filter(pk__in=links.values(field.m2m_field_name())))


def _stamp(rows: Any) -> None:
    stamping.send(rows.model)
    rows.update(updated_at=timezone.now())
