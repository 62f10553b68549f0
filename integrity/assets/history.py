"""Who changed what, when, and from what.

One table serves every record. It holds old and new values, not snapshots, because a row that was loaded in bulk has no
first snapshot to be compared with.
"""

import datetime as dt
from typing import Any, ClassVar, Self

from django.apps import apps
from django.conf import settings
from django.db import models
from django.utils.text import capfirst

from integrity.accounts.access import Role, ScopedQuerySet, has_role, roles_of
from integrity.accounts.acting import current_user
from integrity.assets import names
from integrity.ui import units

# Bookkeeping that the log itself makes plain.
UNLOGGED = {"id", "updated_at", "decided_by", "decided_at", "original_thickness_mm", *names.HIDDEN}
# Only administrators see these records, and so their history.
FOR_ADMINISTRATORS = ["accounts.membership", "auth.user", "plan.webhook"]
LONGEST_VALUE = 500


class ChangeQuerySet(ScopedQuerySet["Change"]):
    def allowed(self, user: Any, role: Role = Role.VIEWER) -> Self:
        lines = super().allowed(user, role)
        if has_role(user, Role.ADMINISTRATOR, None):
            return lines
        managed = [site for site, held in roles_of(user).items() if held == Role.ADMINISTRATOR]
        return lines.filter(~models.Q(model__in=FOR_ADMINISTRATORS) | models.Q(site__in=managed))

    def within(self, site_ids: list[int], user: Any) -> models.Q:
        own = models.Q(brief_owner=user.pk) if user and user.pk else models.Q()
        return models.Q(equipment__site__in=site_ids) | models.Q(site__in=site_ids) | own


class Change(models.Model):
    """One field's change, or one record's creation or deletion. It is never edited."""

    class Action(models.TextChoices):
        ADDED = "added"
        CHANGED = "changed"
        DELETED = "deleted"

    equipment = models.ForeignKey("assets.Equipment", models.PROTECT, null=True, related_name="changes")
    # Set where `equipment` is not. When equipment moves, it is the site that it left.
    site = models.ForeignKey("assets.Site", models.SET_NULL, null=True, related_name="+")
    model = models.CharField(max_length=100, help_text="Such as `thinning.reading`.")
    record_id = models.BigIntegerField()
    record = models.CharField(max_length=300, help_text="What it was called at the time.")
    action = models.CharField(max_length=10, choices=Action)
    field = models.CharField(max_length=100, blank=True)
    label = models.CharField(max_length=100, blank=True)
    old = models.JSONField(null=True, help_text="For a deletion, every field's value.")
    new = models.JSONField(null=True)
    reason = models.CharField(max_length=500, blank=True)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    updated_at = models.DateTimeField("when", auto_now_add=True, db_index=True)
    # A brief line is for other systems, and no page shows it. Its ids are no keys, so they protect nothing.
    brief = models.BooleanField(default=False)
    brief_equipment = models.BigIntegerField(null=True)
    brief_owner = models.BigIntegerField(null=True)

    objects: ClassVar[Any] = ChangeQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        indexes = [
            models.Index(
                fields=["brief_equipment"], condition=models.Q(brief_equipment__isnull=False), name="change_brief"
            )
        ]

    def __str__(self) -> str:
        return f"{self.record} {self.action}"

    @property
    def about_equipment(self) -> int | None:
        return self.equipment_id or self.brief_equipment

    def shown(self, value: Any) -> str:
        """`old` or `new` in the reader's units."""
        if isinstance(value, dict) and not self.field:
            names_shown = _in_field_order(self.model, value)
            return "; ".join(f"{name.replace('_', ' ')}: {_text(name, value[name])}" for name in names_shown)
        return _text(self.field, value)


def _in_field_order(model: str, values: dict[str, Any]) -> list[str]:
    """PostgreSQL does not keep the order of an object's keys. Fields that the model no longer has come last."""
    try:
        fields = [field.name for field in apps.get_model(model)._meta.fields]
    except LookupError:
        fields = []
    return [name for name in fields if name in values] + sorted(values.keys() - fields)


def _text(name: str, value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if name == "role" and value in Role.values:
        return Role(value).label.lower()
    quantity = units.of_field(name)
    if quantity and isinstance(value, int | float):
        return f"{quantity.shown(value):.6g} {quantity.unit}"
    return "" if value is None else str(value)


def _value(record: models.Model, field: Any) -> Any:
    value = getattr(record, field.name)
    if value is None or isinstance(value, int | float):
        return value
    return value.isoformat() if isinstance(value, dt.date) else str(value)[:LONGEST_VALUE] or None


def _fields(record: models.Model) -> list[Any]:
    logged = (field for field in record._meta.concrete_fields if field.name not in UNLOGGED)
    return [field for field in logged if not isinstance(field, models.BinaryField)]


def changes(before: Any, after: Any) -> list[Change]:
    """The unsaved log of one record's edit. `before` is None for a new record, and `after` for a deleted one."""
    record = after or before
    equipment_id, site_id = record.whereabouts()
    shared = {
        "equipment_id": equipment_id,
        "site_id": None if equipment_id else site_id,
        "model": record._meta.label_lower,
        "record_id": record.pk,
        "record": f"{capfirst(record._meta.verbose_name)} {record}"[:300],
        "by": current_user(),
    }
    if before is None or after is None:
        values = {field.name: value for field in _fields(record) if (value := _value(record, field)) is not None}
        side = (
            {"action": Change.Action.ADDED, "new": values}
            if after
            else {"action": Change.Action.DELETED, "old": values}
        )
        return [Change(**shared, **side)]
    shared |= {"action": Change.Action.CHANGED, "reason": str(getattr(after, "reason", ""))[:500]}
    log = [
        Change(
            field=field.name,
            label=capfirst(field.verbose_name),
            old=_value(before, field),
            new=_value(after, field),
            **shared,
        )
        for field in _fields(record)
        if getattr(before, field.attname) != getattr(after, field.attname)
    ]
    for line in log:
        if (line.model, line.field) == ("assets.equipment", "site"):
            line.site_id = before.site_id
    return log
