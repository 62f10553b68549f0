from typing import Any

from django.contrib import admin

from integrity.assets.admin import RecordAdmin
from integrity.pipelines.models import Feature, MatchCorrection, PigRun, Pipeline, Repair, Segment, Zone


@admin.register(Pipeline)
class PipelineAdmin(RecordAdmin):
    list_display = ["equipment", "outside_diameter_mm", "wall_mm", "grade", "maop_mpa"]
    search_fields = ["equipment__tag"]
    autocomplete_fields = ["equipment"]


class OfPipelineAdmin(RecordAdmin):
    list_select_related = ["pipeline__equipment"]
    search_fields = ["pipeline__equipment__tag"]
    autocomplete_fields = ["pipeline"]


@admin.register(Segment)
class SegmentAdmin(OfPipelineAdmin):
    list_display = ["__str__", "pipeline", "wall_mm", "grade", "maop_mpa"]


@admin.register(Zone)
class ZoneAdmin(OfPipelineAdmin):
    list_display = ["name", "pipeline", "from_m", "to_m", "safety_class"]


@admin.register(PigRun)
class PigRunAdmin(OfPipelineAdmin):
    list_display = ["date", "pipeline", "tool", "vendor", "depth_tolerance_pct", "included"]
    readonly_fields = ["upload"]

    def get_deleted_objects(self, objs: Any, request: Any) -> Any:
        # Django would load and list every feature.
        counts = {"pig runs": len(objs), "features": Feature.objects.filter(run__in=objs).count()}
        repairs = [f"Repair {repair}" for repair in Repair.objects.filter(run__in=objs)]
        return [str(run) for run in objs], counts, set(), repairs


@admin.register(Feature)
class FeatureAdmin(RecordAdmin):
    list_display = ["id", "run__pipeline", "run", "kind", "distance_m", "depth_pct"]
    list_filter = ["kind"]
    list_select_related = ["run__pipeline__equipment"]
    search_fields = ["run__pipeline__equipment__tag", "joint"]
    raw_id_fields = ["run"]
    readonly_fields = ["upload", "line"]


@admin.register(Repair)
class RepairAdmin(OfPipelineAdmin):
    list_display = ["date", "pipeline", "kind", "from_m", "to_m"]
    raw_id_fields = ["run"]


@admin.register(MatchCorrection)
class MatchCorrectionAdmin(RecordAdmin):
    list_display = ["id", "earlier", "later", "action"]
    raw_id_fields = ["earlier", "later"]
