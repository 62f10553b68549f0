"""The tabs of an equipment's page. Each app adds its own when it is ready; the first that applies is its home."""

from collections.abc import Callable
from typing import Any, NamedTuple

from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from integrity.accounts.access import has_role
from integrity.accounts.models import Role
from integrity.assets.models import Equipment
from integrity.ui.pages import render_page


class Tab(NamedTuple):
    order: int
    label: str
    # Its route takes the equipment's id.
    url_name: str
    applies: Callable[[Equipment], bool]


_tabs: dict[str, Tab] = {}


def add(label: str, url_name: str, order: int, applies: Callable[[Equipment], bool] = lambda equipment: True) -> None:
    _tabs[url_name] = Tab(order, label, url_name, applies)


def links(equipment: Equipment) -> list[tuple[str, str]]:
    """Label and URL of each tab that applies."""
    applies = {test: test(equipment) for test in {tab.applies for tab in _tabs.values()}}
    shown = sorted((tab for tab in _tabs.values() if applies[tab.applies]), key=lambda tab: tab.order)
    return [(tab.label, reverse(tab.url_name, args=[equipment.pk])) for tab in shown]


def render_tab(request: HttpRequest, equipment: Equipment, template: str, context: dict[str, Any]) -> HttpResponse:
    """Render a template that extends `assets/equipment_base.html`, adding `equipment`, `tabs` and `may_edit`."""
    may_edit = has_role(request.user, Role.ENGINEER, equipment.site_id)
    shared = {"equipment": equipment, "tabs": lambda: links(equipment), "may_edit": may_edit}
    return render_page(request, template, shared | context)
