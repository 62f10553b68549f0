"""Keeps one person's save from silently replacing another's."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import admin
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.utils.crypto import salted_hmac
from django.utils.deprecation import MiddlewareMixin

VERSION_FIELD = "record_version"


def version_of(record: Any) -> str:
    if record is None or record._state.adding:
        return "new"
    if hasattr(record, "updated_at"):
        return f"{record.updated_at.timestamp():.6f}"
    # A person has no time of change, and their roles are edited on the same page.
    state = [getattr(record, field.attname) for field in record._meta.concrete_fields if field.name != "last_login"]
    if hasattr(record, "memberships"):
        state += record.memberships.order_by("pk").values_list("pk", "updated_at")
    return salted_hmac(VERSION_FIELD, repr(state), algorithm="sha256").hexdigest()


def lock(record: Any) -> str:
    """Hold the record's row until the transaction ends, and return the version that is stored now."""
    rows = type(record)._base_manager.filter(pk=record.pk).order_by()
    return version_of(rows.select_for_update(no_key=True).first())


class RecordChanged(Exception):
    """Another request saved the record after this one read it."""

    def __init__(self, record: Any) -> None:
        super().__init__(f"The {record._meta.verbose_name} was changed by another request.")
        self.record = record


class RetryChangedMiddleware(MiddlewareMixin):
    """Runs the view again with the row held. Its form then reads the other save, and says what it was."""

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not isinstance(error, RecordChanged) or not request.resolver_match:
            return None
        view, args, kwargs = request.resolver_match
        with transaction.atomic():
            lock(error.record)
            return view(request, *args, **kwargs)


class VersionedForm(forms.ModelForm):
    """Refuses, once, a post made from an older version of its record. A post with no version is taken."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.version_name, self.version = self.add_prefix(VERSION_FIELD), version_of(self.instance)
        self._held = self.instance._state.adding

    def full_clean(self) -> None:
        super().full_clean()
        if self.data.get(self.version_name, self.version) == self.version:
            return
        differences = "; ".join(self._stored_values())
        # With no difference, as after a double click, there is nothing to lose.
        if differences or not hasattr(self.instance, "updated_at"):
            stored = f" Where it differs from this form, it now holds: {differences}." if differences else ""
            self.add_error(
                None,
                f"Someone else changed this record while you were editing it, so nothing was saved.{stored} "
                "What you typed is still below. Check it, and save again to replace their version.",
            )

    def _stored_values(self) -> Iterator[str]:
        for name in self.changed_data:
            bound = self[name]
            stored = bound.field.prepare_value(bound.initial)
            labels = {str(key): label for key, label in getattr(bound.field, "choices", ()) if key != ""}
            words = []
            for value in stored if isinstance(stored, list) else [stored]:
                if isinstance(value, bool):
                    words.append("yes" if value else "no")
                elif value not in (None, ""):
                    words.append(str(labels.get(str(value), value)))
            yield f"{bound.label} “{', '.join(words)}”" if words else f"{bound.label} empty"

    def hold(self) -> None:
        """Lock the row for this transaction. It raises `RecordChanged` if the row is no longer as it was read."""
        if not self._held and lock(self.instance) != self.version:
            raise RecordChanged(self.instance)
        self._held = True

    def save(self, commit: bool = True) -> Any:
        with transaction.atomic():
            self.hold()
            return super().save(commit)


class VersionedAdmin(admin.ModelAdmin):
    change_form_template = "accounts/admin_change_form.html"

    def get_form(self, request: Any, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        form = super().get_form(request, obj, change=change, **kwargs)
        if obj is None or issubclass(form, VersionedForm):
            return form
        return type(form.__name__, (VersionedForm, form), {"Meta": form.Meta})  # type: ignore[attr-defined]
