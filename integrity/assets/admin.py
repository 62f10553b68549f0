from typing import Any

from django.contrib import admin
from django.contrib.admin.widgets import ForeignKeyRawIdWidget
from django.core.exceptions import ValidationError

from integrity.accounts.access import require
from integrity.accounts.locks import lock_in_order
from integrity.accounts.models import Role
from integrity.accounts.versions import VersionedAdmin
from integrity.assets import records
from integrity.assets.models import Equipment, Site, Unit
from integrity.ui import units


class AllowedIdWidget(ForeignKeyRawIdWidget):
    """Django's own names whatever record's id it is given, at any site."""

    def __init__(self, rel: Any, admin_site: Any, allowed: Any) -> None:
        super().__init__(rel, admin_site)
        self.records = allowed

    def label_and_url_for_value(self, value: Any) -> tuple[str, str]:
        try:
            is_allowed = self.records.filter(pk=value).exists()
        except (ValueError, ValidationError):
            is_allowed = False
        return super().label_and_url_for_value(value) if is_allowed else ("", "")


class RecordAdmin(VersionedAdmin):
    """The admin site for any `Record`. Staff need the model's permission, and a role at the record's site."""

    role_to_change = Role.ENGINEER
    show_full_result_count = False

    def get_queryset(self, request: Any) -> Any:
        rows: Any = super().get_queryset(request)
        return rows.allowed(request.user, self.role_to_change)

    def formfield_for_foreignkey(self, db_field: Any, request: Any, **kwargs: Any) -> Any:
        if hasattr(db_field.related_model.objects, "allowed"):
            kwargs["queryset"] = db_field.related_model.objects.allowed(request.user)
        field = super().formfield_for_foreignkey(db_field, request, **kwargs)
        if field and db_field.name in self.raw_id_fields:
            field.widget = AllowedIdWidget(db_field.remote_field, self.admin_site, kwargs["queryset"])
        return field

    def formfield_for_dbfield(self, db_field: Any, request: Any, **kwargs: Any) -> Any:
        field = super().formfield_for_dbfield(db_field, request, **kwargs)
        if field and (quantity := units.of_field(db_field.name)):
            field.label = f"{field.label} ({quantity.si.unit})"
        return field

    def save_model(self, request: Any, obj: Any, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        require(request.user, obj, self.role_to_change)

    def delete_queryset(self, request: Any, queryset: Any) -> None:
        # One by one, so that each record marks its analyses stale.
        with records.many_changes():
            for record in lock_in_order(queryset):
                record.delete()


@admin.register(Site)
class SiteAdmin(RecordAdmin):
    search_fields = ["name"]
    role_to_change = Role.ADMINISTRATOR


@admin.register(Unit)
class UnitAdmin(RecordAdmin):
    list_display = ["name", "site"]
    search_fields = ["name"]


@admin.register(Equipment)
class EquipmentAdmin(RecordAdmin):
    list_display = ["tag", "name", "category", "site", "unit"]
    list_filter = ["category"]
    list_select_related = ["site", "unit__site"]
    search_fields = ["tag", "name"]
