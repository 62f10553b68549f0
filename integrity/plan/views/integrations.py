"""Setting up webhooks and the digest."""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache

from integrity.accounts.access import get_allowed, require_role_anywhere
from integrity.accounts.models import Role
from integrity.assets.editing import RecordForm, delete_record, edit_record
from integrity.plan.models import Digest, Webhook
from integrity.ui import units
from integrity.ui.forms import PageFormMixin
from integrity.ui.pages import render_page
from integrity.ui.tables import Column, Table


class WebhookForm(RecordForm):
    class Meta:
        model = Webhook
        fields = ["url", "site", "on_analysis_finished", "on_due_date_moved"]


class DigestForm(PageFormMixin, forms.ModelForm):
    class Meta:
        model = Digest
        fields = ["email", "every_days"]


def webhooks(request: HttpRequest) -> HttpResponse:
    require_role_anywhere(request.user, Role.ADMINISTRATOR)
    columns = [
        Column("url", "Address", link=Webhook.get_absolute_url),
        Column("site__name", "Site", value=lambda webhook: str(webhook.site or "Every site")),
        Column("on_analysis_finished", "Analysis finished"),
        Column("on_due_date_moved", "Due date moved"),
    ]
    rows = Webhook.objects.allowed(request.user, Role.ADMINISTRATOR).select_related("site")
    hosts = ", ".join(settings.WEBHOOK_HOSTS) or "none yet; set REMANENT_WEBHOOK_HOSTS on the server"
    context = {
        "title": "Webhooks",
        "intro": f"Remanent posts a signed message to each address. Hosts allowed: {hosts}.",
        "table": Table(request, "webhooks", columns, rows, ["url"], "No webhooks."),
        "buttons": [("Add webhook", reverse("plan:new_webhook"))],
    }
    return render_page(request, "ui/table_page.html", context)


@never_cache
def webhook(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_allowed(request.user, Webhook, Role.ADMINISTRATOR, pk=pk)
    columns = [
        Column("updated_at", "When"),
        Column("event", "Event"),
        Column("status", "State"),
        Column("attempts", "Tries", units.COUNT),
        Column("outcome", "Last answer"),
    ]
    table = Table(
        request, "deliveries", columns, found.deliveries.all(), ["event", "status"], "Nothing has been sent yet."
    )
    return render_page(request, "plan/webhook.html", {"webhook": found, "table": table})


def edit_webhook(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    found = get_allowed(request.user, Webhook, pk=pk) if pk else Webhook()
    links: dict[str, Any] = {
        "cancel_url": reverse("plan:webhooks"),
        "delete_url": pk and reverse("plan:delete_webhook", args=[pk]),
    }
    return edit_record(request, WebhookForm, found, role=Role.ADMINISTRATOR, **links)


def delete_webhook(request: HttpRequest, pk: int) -> HttpResponse:
    return delete_record(
        request, get_allowed(request.user, Webhook, pk=pk), reverse("plan:webhooks"), Role.ADMINISTRATOR
    )


def digest(request: Any) -> HttpResponse:
    wish = Digest.objects.filter(user=request.user).first() or Digest(user=request.user, email=request.user.email)
    form = DigestForm(request.POST or None, instance=wish)
    if form.is_valid():
        form.save()
        messages.success(request, "Your choice is saved.")
        return redirect("plan:plan")
    intro = "An e-mail of what is overdue or due within 90 days at your sites. None is sent while nothing is."
    if not settings.EMAIL_IS_SET:
        intro += " This server cannot send e-mail yet: its administrator must set EMAIL_URL."
    return render(request, "ui/form_page.html", {"title": "Digest by e-mail", "intro": intro, "form": form})
