"""The history of roles and user names. Their models lie below the history, so signals write it."""

from typing import Any

from django.contrib.auth.models import User
from django.db.models import signals

from integrity.accounts.acting import current_user
from integrity.accounts.models import Membership
from integrity.assets import history
from integrity.assets.history import Change


def _role_saving(instance: Membership, **signal: Any) -> None:
    vars(instance)["_before"] = Membership.objects.filter(pk=instance.pk).first() if instance.pk else None


def _role_saved(instance: Membership, **signal: Any) -> None:
    before = vars(instance).pop("_before")
    log = history.changes(before, instance)
    if before and before.site_id not in (None, instance.site_id):
        # The administrators of its former site can no longer see it.
        log += [line for line in history.changes(before, instance) if line.field == "site"]
        log[-1].site_id, log[-1].brief = before.site_id, True
    Change.objects.bulk_create(log)


def _role_deleting(instance: Membership, origin: Any, **signal: Any) -> None:
    [line] = history.changes(instance, None)
    with_its_person = isinstance(origin, User) or getattr(origin, "model", None) is User
    if with_its_person and line.by_id == instance.user_id:
        line.by = None
    Change.objects.bulk_create([line])


def _person_saving(instance: User, update_fields: Any, **signal: Any) -> None:
    """Lists show people by their user name, and `changed_since` finds a new one here."""
    if not instance.pk or (update_fields and "username" not in update_fields):
        return
    old = User.objects.filter(pk=instance.pk).values_list("username", flat=True).first()
    if old not in (None, instance.username):
        about = {"model": User._meta.label_lower, "record_id": instance.pk, "record": f"Person {instance}"}
        edit = {"field": "username", "label": "User name", "old": old, "new": instance.username}
        Change.objects.bulk_create([Change(action=Change.Action.CHANGED, by=current_user(), **about, **edit)])


def connect() -> None:
    signals.pre_save.connect(_role_saving, Membership)
    signals.post_save.connect(_role_saved, Membership)
    signals.pre_delete.connect(_role_deleting, Membership)
    signals.pre_save.connect(_person_saving, User)
