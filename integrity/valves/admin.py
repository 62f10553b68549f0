from typing import Any

from django.contrib import admin
from django.urls import reverse
from django.utils.html import format_html
from django.utils.text import capfirst

from integrity.assets.admin import RecordAdmin
from integrity.valves import quantities, store
from integrity.valves.models import BenchTest, Device, History, Overhaul


@admin.register(Device)
class DeviceAdmin(RecordAdmin):
    list_display = ["equipment", "type", "service", "set_pressure_mpa"]
    list_filter = ["type", "service"]
    search_fields = ["equipment__tag"]
    autocomplete_fields = ["equipment", "protects"]

    def get_fields(self, request: Any, obj: Any = None) -> Any:
        first = ["equipment", "type", "service", "set_pressure_mpa", "protects"]
        return first + [name for name in super().get_fields(request, obj) if name not in first]

    def formfield_for_dbfield(self, db_field: Any, request: Any, **kwargs: Any) -> Any:
        field = super().formfield_for_dbfield(db_field, request, **kwargs)
        if field and (quantity := quantities.of_field(db_field.name)):
            field.label = (
                f"{capfirst(db_field.verbose_name)} ({'K' if db_field.name.endswith('_k') else quantity.unit})"
            )
        if field and "_cycling_" in db_field.name:
            field.label = f"{capfirst(db_field.name.partition('_')[0])} cycling: {field.label}"
        elif field and db_field.name.startswith("planned_"):
            field.label = f"Planned: {field.label}"
        return field

    def formfield_for_manytomany(self, db_field: Any, request: Any, **kwargs: Any) -> Any:
        kwargs["queryset"] = db_field.related_model.objects.allowed(request.user)
        return super().formfield_for_manytomany(db_field, request, **kwargs)


class DeviceRecordAdmin(RecordAdmin):
    list_select_related = ["device__equipment"]
    search_fields = ["device__equipment__tag"]
    autocomplete_fields = ["device"]


@admin.register(BenchTest)
class BenchTestAdmin(DeviceRecordAdmin):
    list_display = ["date", "device", "effectiveness", "opening", "leak"]


@admin.register(Overhaul)
class OverhaulAdmin(DeviceRecordAdmin):
    list_display = ["date", "device"]


@admin.register(History)
class HistoryAdmin(DeviceRecordAdmin):
    list_display = ["device", "variable", "tag", "readings"]
    readonly_fields = ["readings"]

    def get_queryset(self, request: Any) -> Any:
        return store.with_extent(super().get_queryset(request))

    def readings(self, history: Any) -> str:
        if not history.pk:
            return "None yet."
        url = f"{reverse('admin:uploads_upload_add')}?kind=history&device={history.device_id}"
        return format_html('{} <a href="{}">Upload more</a>', f"{history.count:,}", url)
