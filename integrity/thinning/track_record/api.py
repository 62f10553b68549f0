from typing import Any

from django.urls import path
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, views, viewsets
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from integrity.accounts.access import get_allowed
from integrity.assets.models import Site, Unit
from integrity.assets.rest import AllowedMixin, IdFilter
from integrity.thinning.track_record import totals
from integrity.thinning.track_record.models import CampaignScore, Forecast, Made, Trial


class TrialSerializer(serializers.ModelSerializer):
    class Meta:
        model = Trial
        exclude = ["digest"]


class ScoredForecastSerializer(serializers.ModelSerializer):
    equipment = serializers.IntegerField(source="trial.equipment_id")
    made = serializers.ChoiceField(Made.choices, source="trial.made")

    class Meta:
        model = Forecast
        fields = "__all__"


class CampaignScoreSerializer(serializers.ModelSerializer):
    class Meta:
        model = CampaignScore
        exclude = ["folded"]


class ForecastScoreSerializer(serializers.Serializer):
    """A number of forecasts. Each error is a mean of absolute errors."""

    items = serializers.IntegerField()
    tested = serializers.IntegerField()
    held = serializers.IntegerField(help_text="Read inside the 80% band.")
    unsafe = serializers.IntegerField(help_text="Read thinner than the band.")
    error_mm = serializers.FloatField()
    no_loss_error_mm = serializers.FloatField()
    mean_rate_error_mm = serializers.FloatField()


class ContractorSerializer(serializers.Serializer):
    """A figure is null where the campaigns are too few to give it."""

    name = serializers.CharField(allow_blank=True, help_text="Blank where none is recorded.")
    campaigns = serializers.IntegerField()
    cmls = serializers.IntegerField()
    gauge_sd_mm = serializers.FloatField(allow_null=True)
    offset_mm = serializers.FloatField(allow_null=True, help_text="Positive where it reads thicker than the reference.")
    offset_error_mm = serializers.FloatField(allow_null=True)
    is_reference = serializers.BooleanField(help_text="The median contractor, from which offsets are measured.")
    standing_out = serializers.IntegerField(help_text="Campaigns whose own offset stands out.")
    reads = serializers.CharField(allow_null=True, help_text="`thick` or `thin`, where its offset is clear.")


class TrackRecordSerializer(serializers.Serializer):
    """A score is null where no such forecast has been tested."""

    overall = ForecastScoreSerializer(allow_null=True)
    at_the_time = ForecastScoreSerializer(allow_null=True)
    back_test = ForecastScoreSerializer(allow_null=True)
    contractors = ContractorSerializer(many=True)
    stale_items = serializers.IntegerField(help_text="Items whose scores wait for a new analysis.")


class SiteTrackRecord(views.APIView):
    """How a site's thinning forecasts fared, and each contractor's gauge error and offset."""

    model: Any = Site

    @extend_schema(responses=TrackRecordSerializer)
    def get(self, request: Request, id: int) -> Response:
        scope = totals.Scope(get_allowed(request.user, self.model, pk=id))
        kinds = scope.by_kind()
        record = {
            "overall": totals.score_of(scope.trials),
            "at_the_time": kinds.get(Made.AT_THE_TIME),
            "back_test": kinds.get(Made.BACK_TEST),
            "contractors": scope.contractors(),
            "stale_items": scope.stale_items(),
        }
        return Response(TrackRecordSerializer(record).data)


class UnitTrackRecord(SiteTrackRecord):
    """How a unit's thinning forecasts fared, and each contractor's gauge error and offset."""

    model = Unit


class PlaceFilters(filters.FilterSet):
    equipment = IdFilter("equipment")
    unit = IdFilter("equipment__unit")
    site = IdFilter("equipment__site")


class TrialFilters(PlaceFilters):
    class Meta:
        model = Trial
        fields = ["made"]


class CampaignFilters(PlaceFilters):
    class Meta:
        model = CampaignScore
        fields = ["contractor", "stands_out"]


class ForecastFilters(filters.FilterSet):
    trial = IdFilter("trial")
    equipment = IdFilter("trial__equipment")
    unit = IdFilter("trial__equipment__unit")
    site = IdFilter("trial__equipment__site")
    made = filters.ChoiceFilter("trial__made", choices=Made.choices)

    class Meta:
        model = Forecast
        fields = ["outcome"]


class TrialViewSet(AllowedMixin, viewsets.ReadOnlyModelViewSet):
    """The thinning forecasts that each campaign tested, added up."""

    queryset = Trial.objects.all()
    serializer_class = TrialSerializer
    filterset_class = TrialFilters
    ordering_fields = ["id", "start_on", "unsafe", "error_mm"]


class ForecastViewSet(AllowedMixin, viewsets.ReadOnlyModelViewSet):
    """Each CML's forecast beside the reading that tested it. A forecast that changes gets a new id."""

    queryset = Forecast.objects.select_related("trial")
    serializer_class = ScoredForecastSerializer
    filterset_class = ForecastFilters
    ordering_fields = ["id", "read_on", "shortfall_mm"]


class CampaignScoreViewSet(AllowedMixin, viewsets.ReadOnlyModelViewSet):
    """Each campaign's gauge error and offset."""

    queryset = CampaignScore.objects.all()
    serializer_class = CampaignScoreSerializer
    filterset_class = CampaignFilters
    ordering_fields = ["id", "start_on", "gauge_sd_mm", "offset_mm"]


router = SimpleRouter()
router.register("track-record/trials", TrialViewSet)
router.register("track-record/forecasts", ForecastViewSet)
router.register("track-record/campaigns", CampaignScoreViewSet)
urlpatterns = [
    path("track-record/sites/<int:id>/", SiteTrackRecord.as_view(), name="track-record-site"),
    path("track-record/units/<int:id>/", UnitTrackRecord.as_view(), name="track-record-unit"),
    *router.urls,
]
