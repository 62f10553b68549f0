from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.loader import render_to_string
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from integrity.accounts.models import Preferences, Token
from integrity.ui import units
from integrity.ui.forms import PageFormMixin
from integrity.ui.pages import render_page
from integrity.ui.tables import Column, Table


class TokenForm(PageFormMixin, forms.ModelForm):
    class Meta:
        model = Token
        fields = ["name", "expires_on", "read_only"]


@require_POST
def choose_units(request: Any) -> HttpResponse:
    if request.POST.get("system") in units.SYSTEMS:
        Preferences.objects.update_or_create(user=request.user, defaults={"unit_system": request.POST["system"]})
    back = request.POST.get("next", "")
    return redirect(back if back.startswith("/") and url_has_allowed_host_and_scheme(back, None) else "home")


@never_cache
def account(request: Any) -> HttpResponse:
    form, secret = TokenForm(request.POST or None), ""
    if form.is_valid():
        form, secret = TokenForm(), Token.issue(request.user, **form.cleaned_data)
    columns = [
        Column("name", "Name"),
        Column("read_only", "Read-only"),
        Column("expires_on", "Expires"),
        Column("created_at", "Made"),
        Column(
            "",
            "",
            html=lambda token: render_to_string("accounts/revoke.html", {"token": token}, request),
            sortable=False,
        ),
    ]
    tokens = Table(request, "tokens", columns, request.user.tokens.all(), ["name"], empty="You have no API tokens.")
    return render_page(request, "accounts/account.html", {"form": form, "secret": secret, "tokens": tokens})


@require_POST
def revoke_token(request: Any, pk: int) -> HttpResponse:
    get_object_or_404(request.user.tokens, pk=pk).delete()
    messages.success(request, "The token no longer works.")
    return redirect("account")
