from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpResponse

from integrity.assets.admin import RecordAdmin

from . import views
from .models import SavedMapping, Upload


@admin.register(Upload)
class UploadAdmin(RecordAdmin):
    """A file added here goes on to the same preview, and the same commit, as one added in the pages."""

    list_display = ["name", "kind", "stands", "created_at", "uploaded_by"]
    list_filter = ["kind", "status"]
    list_select_related = ["uploaded_by"]
    search_fields = ["name"]
    fields = ["name", "kind", "stands", "created_at", "uploaded_by", "sha256", "committed_at", "undone_at", "error"]
    change_form_template = "admin/uploads/detail.html"

    @admin.display(description="state")
    def stands(self, upload: Upload) -> str:
        return upload.state.label

    def add_view(self, request: Any, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied
        context = self.admin_site.each_context(request)
        return views.new(request, "admin/uploads/new.html", **context, title="Upload a file")

    def has_change_permission(self, request: Any, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: Any, obj: Any = None) -> bool:
        return False


@admin.register(SavedMapping)
class SavedMappingAdmin(admin.ModelAdmin):
    """Mappings are made from an upload's page; here they are renamed or deleted."""

    list_display = ["name", "kind", "owner"]
    readonly_fields = ["kind", "answers"]

    def has_add_permission(self, request: Any) -> bool:
        return False
