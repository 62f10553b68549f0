from typing import Any

from django.contrib import admin
from django.utils.text import capfirst

from integrity.assets.admin import RecordAdmin
from integrity.availability.models import Component, System, WhatIf


class RatesAdmin(RecordAdmin):
    def formfield_for_dbfield(self, db_field: Any, request: Any, **kwargs: Any) -> Any:
        field = super().formfield_for_dbfield(db_field, request, **kwargs)
        if db_field.name.endswith("_per_h"):
            field.label = f"{capfirst(db_field.verbose_name)} (1/h)"
        elif db_field.name == "spread":
            field.label = "Spread (0.15 for ±15%)"
        return field


@admin.register(System)
class SystemAdmin(RatesAdmin):
    list_display = ["name", "site", "unit"]
    list_select_related = ["site", "unit__site"]
    search_fields = ["name"]
    # They are drawn in the block editor.
    readonly_fields = ["structure", "groups"]


@admin.register(Component)
class ComponentAdmin(RatesAdmin):
    list_display = ["name", "system", "failure_rate_per_h", "repair_time_h", "probability"]
    list_select_related = ["system"]
    search_fields = ["name", "system__name"]
    raw_id_fields = ["equipment"]


@admin.register(WhatIf)
class WhatIfAdmin(RatesAdmin):
    list_display = ["component", "failure_rate_per_h", "repair_time_h", "spares"]
    list_select_related = ["component"]
    raw_id_fields = ["component"]
