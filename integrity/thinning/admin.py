from django.contrib import admin

from integrity.assets.admin import RecordAdmin
from integrity.thinning.models import Campaign, Cml, Component, FleetFit, Options, Reading, Renewal, SitePolicy


@admin.register(Component)
class ComponentAdmin(RecordAdmin):
    list_display = ["name", "equipment", "shape"]
    search_fields = ["name", "equipment__tag"]
    autocomplete_fields = ["equipment"]


@admin.register(Cml)
class CmlAdmin(RecordAdmin):
    list_display = ["name", "component", "component__equipment"]
    list_select_related = ["component__equipment"]
    search_fields = ["name", "component__name", "component__equipment__tag"]
    raw_id_fields = ["component"]


@admin.register(Campaign)
class CampaignAdmin(RecordAdmin):
    list_display = ["date", "equipment", "inspector"]
    search_fields = ["equipment__tag", "inspector"]
    autocomplete_fields = ["equipment"]


@admin.register(Reading)
class ReadingAdmin(RecordAdmin):
    list_display = ["id", "campaign__equipment", "cml", "point", "campaign", "thickness_mm", "decision"]
    list_filter = ["decision"]
    list_select_related = ["campaign__equipment", "cml"]
    search_fields = ["cml__name", "campaign__equipment__tag"]
    raw_id_fields = ["cml", "campaign"]
    readonly_fields = ["original_thickness_mm", "decided_by", "decided_at", "upload", "line"]


@admin.register(Renewal)
class RenewalAdmin(RecordAdmin):
    list_display = ["renewed_on", "component__equipment", "component", "cml"]
    list_select_related = ["component__equipment", "cml"]
    raw_id_fields = ["component", "cml"]


@admin.register(Options)
class OptionsAdmin(RecordAdmin):
    list_display = ["equipment", "prior", "percentile", "ut_sd_mm", "piping_class"]
    autocomplete_fields = ["equipment"]


@admin.register(SitePolicy)
class SitePolicyAdmin(RecordAdmin):
    list_display = ["site", "vessel_interval_y", "piping_interval_y"]


@admin.register(FleetFit)
class FleetFitAdmin(RecordAdmin):
    list_display = ["id", "site", "item", "location_mm_y", "scale_mm_y", "shape"]
