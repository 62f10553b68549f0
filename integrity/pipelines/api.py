from typing import Any

from django_filters import rest_framework as filters
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from analytics.pipeline import what_if
from integrity.analyses.models import Analysis
from integrity.assets.rest import AllowedMixin, IdFilter, LinkedViewSet, RecordFilters, RecordSerializer
from integrity.pipelines.models import (
    Defect,
    Dig,
    Feature,
    MatchCorrection,
    PigRun,
    Pipeline,
    Repair,
    Segment,
    Sighting,
    Zone,
)
from integrity.pipelines.models.results import Urgency
from integrity.ui.rest import Conflict


def _serializer(model: Any, name: str, base: Any = RecordSerializer) -> Any:
    """Every field of `model`, under a name that is unique in the schema."""
    return type(f"{name}Serializer", (base,), {"Meta": type("Meta", (), {"model": model, "fields": "__all__"})})


class PipelineWhatIfSerializer(serializers.Serializer):
    dig = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=10**8),
        min_length=1,
        help_text="The number of a dig in the latest assessment. Repeat it for each dig.",
    )


class PipelineViewSet(LinkedViewSet):
    """The pipe, dig rules and options of equipment of class `pipeline`, which is the subject of the analysis."""

    queryset = Pipeline.objects.all()
    serializer_class = _serializer(Pipeline, "Pipeline")
    filterset_fields = ["equipment"]
    search_fields = ["equipment__tag", "equipment__name"]

    @extend_schema(parameters=[PipelineWhatIfSerializer], responses=OpenApiTypes.OBJECT)
    @action(detail=True, url_path="what-if")
    def what_if(self, request: Any, pk: Any = None) -> Response:
        """The life and pressure that repairing some digs would gain, with the line's outlook before and after."""
        analysis = Analysis.objects.of("pipeline", self.get_object().equipment).filter(status="done").first()
        if analysis is None:
            raise Conflict("This pipeline has not been assessed yet.")
        asked = PipelineWhatIfSerializer(data=request.query_params)
        asked.is_valid(raise_exception=True)
        numbers = asked.validated_data["dig"]
        if not Dig.objects.filter(analysis=analysis, number=max(numbers)).exists():
            raise serializers.ValidationError({"dig": f"The latest assessment has no dig {max(numbers)}."})
        gain = what_if.repair(analysis.result["what_if"], numbers)
        return Response({"analysis": analysis.pk, "stale": analysis.stale, **gain.model_dump(mode="json")})


class SegmentViewSet(LinkedViewSet):
    """Pipe that differs from its pipeline's. A null field takes the pipeline's value."""

    queryset = Segment.objects.all()
    serializer_class = _serializer(Segment, "PipelineSegment")
    filterset_fields = ["pipeline"]


class ZoneViewSet(LinkedViewSet):
    """Stretches with a safety class and a target probability of failure."""

    queryset = Zone.objects.all()
    serializer_class = _serializer(Zone, "PipelineZone")
    filterset_fields = ["pipeline"]


class PigRunViewSet(LinkedViewSet):
    """Runs, with their sizing tolerances. To load a tally, upload it with the kind `pig-run`."""

    queryset = PigRun.objects.all()
    serializer_class = _serializer(PigRun, "PigRun")
    filterset_fields = {"pipeline": ["exact"], "date": ["exact", "gte", "lte"]}


class FeatureFilters(RecordFilters):
    pipeline = IdFilter("run__pipeline")

    class Meta:
        model = Feature
        fields = {
            **{name: ["exact"] for name in ("run", "kind", "joint", "upload")},
            **{name: ["gte", "lte"] for name in ("distance_m", "depth_pct")},
        }


class FeatureViewSet(LinkedViewSet):
    """The rows of the tallies, each on its run's own odometer."""

    queryset = Feature.objects.all()
    serializer_class = _serializer(Feature, "PigRunFeature")
    filterset_class = FeatureFilters
    ordering_fields = ["id", "updated_at", "distance_m", "depth_pct"]


class RepairViewSet(LinkedViewSet):
    """Sleeves, wraps, cut-outs and recoats. Saving one updates the assessment."""

    queryset = Repair.objects.all()
    serializer_class = _serializer(Repair, "PipelineRepair")
    filterset_fields = ["pipeline", "kind"]


class CorrectionFilters(RecordFilters):
    pipeline = IdFilter("later__run__pipeline")

    class Meta:
        model = MatchCorrection
        fields = ["earlier", "later", "action"]


class CorrectionViewSet(LinkedViewSet):
    """Rulings that two features are one defect (`force`), or are not (`forbid`)."""

    queryset = MatchCorrection.objects.all()
    serializer_class = _serializer(MatchCorrection, "MatchCorrection")
    filterset_class = CorrectionFilters


class ResultFilters(filters.FilterSet):
    analysis = IdFilter()
    pipeline = IdFilter("analysis__equipment__pipeline")
    run = IdFilter()
    feature = IdFilter()
    distance_m__gte = filters.NumberFilter("distance_m", "gte")
    distance_m__lte = filters.NumberFilter("distance_m", "lte")
    depth_pct__gte = filters.NumberFilter("depth_pct", "gte")

    def filter_queryset(self, queryset: Any) -> Any:
        if self.form.cleaned_data["analysis"] is None and not self.request.resolver_match.kwargs:
            queryset = queryset.filter(analysis__in=Analysis.objects.current().filter(kind="pipeline"))
        return super().filter_queryset(queryset)


class DefectFilters(ResultFilters):
    chain = IdFilter()
    dig = IdFilter()
    status = filters.ChoiceFilter(choices=Defect.Status.choices)
    joint = filters.CharFilter()
    erf__gte = filters.NumberFilter("erf", "gte")
    fully_assessed = filters.BooleanFilter()


class SightingFilters(ResultFilters):
    chain = IdFilter()
    state = filters.ChoiceFilter(choices=Sighting.State.choices)
    seen_again = filters.BooleanFilter()
    confidence__lte = filters.NumberFilter("confidence", "lte")


class DigFilters(ResultFilters):
    urgency = filters.ChoiceFilter(choices=Urgency.choices)


class ResultViewSet(AllowedMixin, viewsets.ReadOnlyModelViewSet):
    ordering_fields = ["id", "distance_m", "depth_pct"]


class DefectViewSet(ResultViewSet):
    """Each defect's pressure, growth, dates and probability, in the latest assessments unless `analysis` is given."""

    queryset = Defect.objects.all()
    serializer_class = _serializer(Defect, "PipelineDefect", serializers.ModelSerializer)
    filterset_class = DefectFilters
    ordering_fields = [*ResultViewSet.ordering_fields, "priority", "erf", "rate_mm_y", "depth_limit_on"]


class SightingViewSet(ResultViewSet):
    """Every run's metal loss, aligned and matched, in the latest assessments unless `analysis` is given."""

    queryset = Sighting.objects.all()
    serializer_class = _serializer(Sighting, "PipelineSighting", serializers.ModelSerializer)
    filterset_class = SightingFilters


class DigViewSet(ResultViewSet):
    """The dig list, soonest first, of the latest assessments unless `analysis` is given."""

    queryset = Dig.objects.all()
    serializer_class = _serializer(Dig, "PipelineDig", serializers.ModelSerializer)
    filterset_class = DigFilters


router = SimpleRouter()
router.register("pipelines", PipelineViewSet)
router.register("pipeline-segments", SegmentViewSet)
router.register("pipeline-zones", ZoneViewSet)
router.register("pig-runs", PigRunViewSet)
router.register("pig-run-features", FeatureViewSet)
router.register("pipeline-repairs", RepairViewSet)
router.register("match-corrections", CorrectionViewSet)
router.register("pipeline-defects", DefectViewSet)
router.register("pipeline-sightings", SightingViewSet)
router.register("pipeline-digs", DigViewSet)
urlpatterns = router.urls
