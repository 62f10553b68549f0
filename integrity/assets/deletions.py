"""A brief line in the history for each record that goes without a full one: in bulk, or with its parent."""

from typing import Any

from django.core.exceptions import EmptyResultSet
from django.db import connection, models
from django.db.models import F, Value
from django.db.models.functions import Cast, Coalesce, Concat
from django.utils import timezone
from django.utils.text import capfirst

from integrity.accounts.acting import current_user
from integrity.assets import commits
from integrity.assets.history import Change
from integrity.assets.records import equipment_path


def on_deleting(sender: Any, rows: Any, **signal: Any) -> None:
    if getattr(sender, "followed", False):
        tell(rows)


def tell(rows: Any) -> None:
    """List these records as deleted, in one statement however many they are."""
    meta, user, path = rows.model._meta, current_user(), equipment_path(rows.model)
    names = {field.name for field in meta.concrete_fields}
    # An upload or a job that has no site is seen by whoever made it.
    owner = next((name for name in ("uploaded_by", "requested_by") if name in names), None)
    columns = {
        "record_id": F("pk"),
        "record": Concat(Value(f"{capfirst(meta.verbose_name)} "), Cast("pk", models.CharField())),
        "site_id": _site(rows.model, names),
        "brief_equipment": F(path) if path else _id(None),
        "brief_owner": F(owner) if owner else _id(None),
        "by_id": _id(user and user.pk),
        "model": Value(meta.label_lower),
        "action": Value(Change.Action.DELETED.value),
        "brief": Value(True),
        "updated_at": Value(timezone.now()),
        **dict.fromkeys(("field", "label", "reason"), Value("")),
    }
    selected = {f"told_{name}": value for name, value in columns.items()}
    try:
        select, values = rows.order_by().annotate(**selected).values_list(*selected).query.sql_with_params()
    except EmptyResultSet:
        return
    commits.stamping()
    with connection.cursor() as cursor:
        listed = ", ".join(map(connection.ops.quote_name, columns))
        cursor.execute(f"INSERT INTO {Change._meta.db_table} ({listed}) {select}", values)


def _id(value: int | None) -> Cast:
    return Cast(Value(value), models.BigIntegerField())


def _site(model: Any, names: set[str]) -> Any:
    if hasattr(model, "site_path"):
        return F(model.site_path)
    paths = [path for name, path in (("equipment", "equipment__site"), ("site", "site")) if name in names]
    return Coalesce(*paths, _id(None), _id(None), output_field=models.BigIntegerField())
