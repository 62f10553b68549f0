"""Tags and filters that every template has without `{% load %}`."""

import datetime as dt
from typing import Any

from django import forms, template
from django.utils.html import format_html, json_script

from analytics.version import VERSION
from integrity.ui import navigation, units
from integrity.ui.charts import Chart
from integrity.ui.forms import PageFormMixin
from integrity.ui.tables import Table

register = template.Library()
register.filter("in_units", units.in_prose)
register.simple_tag(units.system, name="unit_system")
register.simple_tag(navigation.menu, name="menu")
register.simple_tag(lambda: VERSION, name="version")


@register.filter
def quantity(stored: Any, name: str) -> str:
    """`{{ wall|quantity:"wall" }}` gives `12.30 mm` or `0.484 in`. The names are those in `ui.units`, in lower case."""
    return units.BY_NAME[name].text(None if stored == "" else stored)


@register.filter
def day(value: Any) -> Any:
    """A result's ISO date as a date, ready for the `date` filter."""
    return dt.date.fromisoformat(value[:10]) if value and isinstance(value, str) else value


@register.filter
def with_headings(form: forms.BaseForm) -> Any:
    return form.with_headings() if isinstance(form, PageFormMixin) else [("", each) for each in form.visible_fields()]


@register.simple_tag
def badge(text: str, tone: str = "") -> str:
    """Tones: `good`, `warn`, `bad`, `info`."""
    return format_html('<span class="badge {}">{}</span>', tone, text)


@register.inclusion_tag("ui/table.html")
def table(table: Table) -> dict[str, Any]:
    return {"table": table}


@register.inclusion_tag("ui/chart.html")
def chart(chart: Chart | None) -> dict[str, Any]:
    return {"chart": chart, "figure": json_script(chart.figure()) if chart else ""}
