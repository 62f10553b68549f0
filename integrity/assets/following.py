"""`changed_since`: the rows of a list of which anything that it shows may have changed."""

import datetime as dt
from collections.abc import Iterator
from typing import Any

from django import forms
from django.core.exceptions import FieldDoesNotExist
from django.db.models import Q
from django.utils import timezone
from django_filters import rest_framework as filters
from rest_framework import serializers

from integrity.accounts.writing import is_stamped
from integrity.assets import commits
from integrity.assets.history import Change
from integrity.assets.models import Equipment
from integrity.assets.records import EARLIEST_YEAR, equipment_path

EARLIEST = dt.datetime(EARLIEST_YEAR, 1, 2, tzinfo=dt.UTC)


def _fits_utc(moment: dt.datetime) -> None:
    try:
        moment.astimezone(dt.UTC)
    except OverflowError:
        raise forms.ValidationError("In UTC, this must lie within the years 1 to 9999.") from None


class ChangedSince(filters.IsoDateTimeFilter):
    """A view whose rows also change with time alone says which by `aged_since(moment)`, which returns a `Q`."""

    def __init__(self) -> None:
        meaning = "Rows of which anything shown may have changed at this time or later."
        super().__init__("updated_at", "gte", validators=[_fits_utc], help_text=meaning)

    def filter(self, rows: Any, since: dt.datetime | None) -> Any:
        if since is None:
            return rows
        since = commits.earliest_stamp(max(since, EARLIEST))
        changed = Q(updated_at__gte=since) | _moved(rows.model, since)
        view: Any = getattr(self.parent.request, "parser_context", {}).get("view")
        if view:
            for path, model, name in set(_borrowed(view.get_serializer(), rows.model)):
                changed |= _parent_changed(path, model, name, since)
        if hasattr(view, "aged_since") and since < timezone.now():
            changed |= view.aged_since(since)
        return rows.filter(changed)


def _borrowed(serializer: Any, model: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[str, Any, str]]:
    """For each value that the serializer takes from another record: the lookup to it, its model, and the field."""
    for field in serializer.fields.values():
        steps = [*field.source_attrs, *([field.slug_field] if isinstance(field, serializers.SlugRelatedField) else [])]
        owner, way = model, path
        for step in steps:
            if way:
                yield "__".join(way), owner, "" if is_stamped(owner) else step
            owner, way = _parent(owner, step), (*way, step)
            if owner is None:
                break
        if owner and isinstance(field, serializers.Serializer):
            yield from _borrowed(field, owner, way)


def _parent(model: Any, name: str) -> Any:
    try:
        field = model._meta.get_field(name)
    except FieldDoesNotExist:
        return None
    return field.related_model if field.many_to_one or field.one_to_one else None


def _parent_changed(path: str, model: Any, name: str, since: dt.datetime) -> Q:
    if is_stamped(model):
        return Q((f"{path}__updated_at__gte", since))
    return _logged(path, model, name, since) if model._meta.label_lower == "auth.user" else Q()


def _moved(model: Any, since: dt.datetime) -> Q:
    """What hangs on equipment that has changed site is new to those who see only that site."""
    path = equipment_path(model)
    return _logged(path, Equipment, "site", since) if path else Q()


def _logged(path: str, model: Any, name: str, since: dt.datetime) -> Q:
    lines = Change.objects.filter(model=model._meta.label_lower, field=name, updated_at__gte=since).order_by()
    # It is rare, and would slow every query that it joined.
    return Q((f"{path}__in", lines.values("record_id"))) if lines.exists() else Q()
