"""The pages that add, change and delete any `Record`."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import IntegrityError, transaction
from django.db.models import ProtectedError, RestrictedError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.text import capfirst

from integrity.accounts.access import require, require_role_anywhere
from integrity.accounts.models import Role
from integrity.accounts.versions import VersionedForm
from integrity.ui.forms import PageFormMixin
from integrity.ui.rest import still_in_use


class RecordForm(PageFormMixin, VersionedForm):
    """Offers only the records that `user` may see, and checks constraints on fields that it does not show too."""

    def __init__(self, *args: Any, user: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.user = user
        for field in self.fields.values():
            choices: Any = getattr(field, "queryset", None)
            if hasattr(choices, "allowed"):
                field.queryset = choices.allowed(user).select_related()  # type: ignore[attr-defined]

    def narrow(self, name: str, **lookup: Any) -> None:
        """Offer fewer records in one field."""
        field: Any = self.fields[name]
        field.queryset = field.queryset.filter(**lookup)

    def add_error(self, field: str | None, error: Any) -> None:
        # A model may fault a field that this form does not show.
        if hasattr(error, "error_dict"):
            for name, errors in error.error_dict.items():
                super().add_error(name if name in self.fields else NON_FIELD_ERRORS, errors)
        else:
            super().add_error(field, error)

    def full_clean(self) -> None:
        super().full_clean()
        if self.is_bound and not self.errors:
            try:
                self.instance.validate_constraints()
            except ValidationError as error:
                self.add_error(None, error)


def edit_record(
    request: HttpRequest,
    form_class: Callable[..., RecordForm],
    record: Any,
    back: str = "",
    *,
    role: Role = Role.ENGINEER,
    template: str = "ui/form_page.html",
    **context: Any,
) -> HttpResponse:
    """The form for `record`, which may be new, with its parent already set. It leads to `back`, or to the record.

    The context may hold `title`, `intro` and `delete_url`.
    """
    is_new = record.pk is None
    if is_new:
        require_role_anywhere(request.user, role)
    else:
        require(request.user, record, role)
    title = f"Add {record._meta.verbose_name}" if is_new else f"Edit {record._meta.verbose_name} {record}"
    cancel_url = back or ("" if is_new else record.get_absolute_url())
    data = (request.POST, request.FILES) if request.method == "POST" else ()
    form = form_class(*data, instance=record, user=request.user)
    if form.is_valid():
        try:
            with transaction.atomic():
                form.hold()
                form.save()
                # Checked on the saved row, so that nothing is put where its author has no such role.
                require(request.user, record, role)
        except IntegrityError:
            form.add_error(None, "Someone changed the same records at the same moment. Nothing was saved; try again.")
        else:
            messages.success(request, f"{capfirst(record._meta.verbose_name)} {record} is saved.")
            return redirect(back or record)
    return render(request, template, {"title": title, "form": form, "cancel_url": cancel_url, **context})


def delete_record(request: HttpRequest, record: Any, back: str, role: Role = Role.ENGINEER) -> HttpResponse:
    require(request.user, record, role)
    name, refusal = f"{record._meta.verbose_name} {record}", ""
    if request.method == "POST":
        try:
            with transaction.atomic():
                record.delete()
        except (ProtectedError, RestrictedError) as error:
            refusal = still_in_use(error)
        else:
            messages.success(request, f"{capfirst(name)} is deleted.")
            return redirect(back)
    return render(request, "ui/delete.html", {"name": name, "refusal": refusal, "cancel_url": back})
