"""The base of every stored record that belongs to a site."""

import datetime as dt
import math
from collections.abc import Callable, Collection
from contextlib import AbstractContextManager
from typing import Any, ClassVar

from django.core.exceptions import ValidationError
from django.db import models, transaction
from django.db.backends.base.operations import BaseDatabaseOperations

from integrity.accounts import writing
from integrity.accounts.access import ScopedQuerySet
from integrity.assets import commits, history

EARLIEST_YEAR = 1900
INTEGER_RANGES = BaseDatabaseOperations.integer_field_ranges
# The transaction in which to change many records. `analyses` puts its own here, which locks their subjects last.
many_changes: Callable[[], AbstractContextManager[Any]] = transaction.atomic


def not_future(day: dt.date) -> None:
    # It may already be tomorrow where the user is.
    if day > dt.datetime.now(dt.timezone(dt.timedelta(hours=14))).date():
        raise ValidationError(f"{day} is in the future.")
    if day.year < EARLIEST_YEAR:
        raise ValidationError(f"{day} is before {EARLIEST_YEAR}.")


def positive(value: float) -> None:
    if not value > 0:
        raise ValidationError("This must be greater than zero.")


def above_zero(field: str, name: str) -> models.CheckConstraint:
    """The database's own guard on a field that has the `positive` validator."""
    return models.CheckConstraint(condition=models.Q((f"{field}__gt", 0)), name=name)


def equipment_path(model: Any) -> str:
    """The lookup that leads from a model to the equipment whose site is its own. Empty if there is none."""
    if hasattr(model, "site_path"):
        return model.site_path.removesuffix("__site") if model.site_path.endswith("equipment__site") else ""
    return "equipment" if hasattr(model, "equipment_id") else ""


class Record(models.Model):
    # The lookup that leads from this model to its site.
    site_path: ClassVar[str]
    # Whether other systems may keep a copy, and so must be told of each deletion.
    followed: ClassVar[bool] = True

    updated_at = models.DateTimeField(auto_now=True)

    objects: ClassVar[Any] = ScopedQuerySet.as_manager()

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        if kwargs.get("update_fields"):
            kwargs["update_fields"] = {*kwargs["update_fields"], "updated_at"}
        with transaction.atomic(savepoint=False):
            commits.stamping()
            super().save(*args, **kwargs)

    def delete(self, *args: Any, logged: bool = False, **kwargs: Any) -> Any:
        return writing.delete([self], origin=self, logged=type(self) if logged else None)

    def clean_fields(self, exclude: Collection[str] | None = None) -> None:
        super().clean_fields(exclude)
        # NaN passes every comparison with a bound.
        numbers = {field.name: getattr(self, field.attname) for field in self._meta.concrete_fields}
        bad = [name for name, value in numbers.items() if isinstance(value, float) and not math.isfinite(value)]
        if bad:
            raise ValidationError(dict.fromkeys(bad, "This must be a finite number."))
        for field in self._meta.concrete_fields:
            # SQLite takes whole numbers that PostgreSQL would refuse, in a backup too.
            least, most = INTEGER_RANGES.get(field.get_internal_type(), (-math.inf, math.inf))
            if isinstance(value := numbers[field.name], int) and not least <= value <= most:
                raise ValidationError({field.name: f"This must be from {least:,} to {most:,}."})


class LinkedRecord(Record):
    """A record that people or other systems maintain: it has a history, and may have an id from elsewhere."""

    # Null when there is none, since empty strings would collide.
    external_id = models.CharField(
        max_length=200, null=True, blank=True, unique=True, help_text="Its id in another system."
    )

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.external_id = self.external_id or None
        with transaction.atomic():
            before = type(self).objects.filter(pk=self.pk).first() if self.pk else None
            super().save(*args, **kwargs)
            self.saved(before)

    def delete(self, *args: Any, **kwargs: Any) -> Any:
        with transaction.atomic():
            log = history.changes(self, None)
            deleted = super().delete(logged=True)
            self.deleted(log)
        return deleted

    def saved(self, before: Any) -> None:
        """Runs in the transaction of `save`. `before` is the row as it was, or None if it is new."""
        history.Change.objects.bulk_create(history.changes(before, self))

    def deleted(self, log: list[history.Change]) -> None:
        history.Change.objects.bulk_create(log)

    def whereabouts(self) -> tuple[int | None, int | None]:
        """The ids of its equipment and its site, as far as `site_path` tells."""
        owner: Any = self
        for step in self.site_path.split("__")[:-1]:
            owner = owner and getattr(owner, step)
        is_equipment = owner and owner._meta.label == "assets.Equipment"
        return owner.pk if is_equipment else None, self.pk if self.site_path == "pk" else owner and owner.site_id
