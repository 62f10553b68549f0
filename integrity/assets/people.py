"""The pages on which a site's administrators give roles."""

from functools import partial
from typing import Any

from django.contrib.auth.forms import UserCreationForm
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from integrity.accounts.access import require_role_anywhere
from integrity.accounts.models import Membership, Role
from integrity.assets.editing import RecordForm, delete_record, edit_record
from integrity.ui.pages import render_page
from integrity.ui.tables import Column, Table, action


class MembershipForm(RecordForm):
    class Meta:
        model = Membership
        fields = ["user", "site", "role"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.narrow("user", is_active=True)


class PersonForm(UserCreationForm):
    class Meta:
        model = User
        fields = ["username", "first_name", "last_name", "email"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["password1"].help_text = "At least eight characters, and not a common one."


def _managed(request: HttpRequest) -> Any:
    require_role_anywhere(request.user, Role.ADMINISTRATOR)
    return Membership.objects.allowed(request.user, Role.ADMINISTRATOR)


def roles(request: HttpRequest) -> HttpResponse:
    columns = [
        Column("user__username", "Person"),
        Column("site__name", "Site", value=lambda held: str(held.site or "Every site")),
        Column("role", "Role"),
        action("Edit", lambda held: reverse("assets:edit_role", args=[held.pk])),
    ]
    rows = _managed(request).select_related("user", "site").order_by("user__username", "pk")
    context = {
        "title": "People and roles",
        "intro": "A viewer reads. An engineer also enters and uploads data. An approver also signs analyses and "
        "deferrals. An administrator also gives roles and sets up webhooks. A superuser may do everything.",
        "table": Table(request, "roles", columns, rows, ["user__username", "site__name"], "Nobody has a role yet."),
        "buttons": [("Add person", reverse("assets:new_person")), ("Give a role", reverse("assets:new_role"))],
    }
    return render_page(request, "ui/table_page.html", context)


def new_person(request: HttpRequest) -> HttpResponse:
    require_role_anywhere(request.user, Role.ADMINISTRATOR)
    form = PersonForm(request.POST or None)
    if form.is_valid():
        return redirect(f"{reverse('assets:new_role')}?user={form.save().pk}")
    return render(
        request, "ui/form_page.html", {"title": "Add person", "form": form, "cancel_url": reverse("assets:roles")}
    )


def edit_role(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    held = get_object_or_404(_managed(request), pk=pk) if pk else Membership()
    form = MembershipForm if pk else partial(MembershipForm, initial={"user": request.GET.get("user")})
    delete_url = pk and reverse("assets:delete_role", args=[pk])
    return edit_record(request, form, held, reverse("assets:roles"), role=Role.ADMINISTRATOR, delete_url=delete_url)


def delete_role(request: HttpRequest, pk: int) -> HttpResponse:
    return delete_record(
        request, get_object_or_404(_managed(request), pk=pk), reverse("assets:roles"), Role.ADMINISTRATOR
    )
