"""What every page of a system shares."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from integrity.accounts.access import has_role
from integrity.accounts.models import Role
from integrity.availability.models import System
from integrity.ui.pages import render_page

TABS = {"Availability": "dashboard", "Diagram": "editor", "Components": "components"}


def render_system(request: HttpRequest, system: System, template: str, context: dict[str, Any]) -> HttpResponse:
    """Render a template that extends `availability/system_base.html`."""
    shared = {
        # In a template, `system` is the system of units.
        "subject": system,
        "tabs": [(label, reverse(f"availability:{name}", args=[system.pk])) for label, name in TABS.items()],
        "may_edit": has_role(request.user, Role.ENGINEER, system.site_id),
    }
    return render_page(request, f"availability/{template}.html", shared | context)
