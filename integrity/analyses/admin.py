from typing import Any

from django.contrib import admin

from integrity.analyses.models import Analysis
from integrity.assets.admin import RecordAdmin


@admin.register(Analysis)
class AnalysisAdmin(RecordAdmin):
    """To look at only: a finished analysis never changes."""

    list_display = ["id", "kind", "equipment", "status", "stale", "due_on", "created_at", "requested_by"]
    list_filter = ["status", "kind", "stale"]
    list_select_related = ["equipment", "requested_by"]
    fields = ["kind", "equipment", "status", "stale", "due_on", "created_at", "requested_by", "version", "error"]

    def has_add_permission(self, request: Any) -> bool:
        return False

    def has_change_permission(self, request: Any, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: Any, obj: Any = None) -> bool:
        return False
