from typing import Any

from django_filters import BooleanFilter
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from integrity.accounts.access import require
from integrity.assets.rest import AllowedRelation, IdFilter, LinkedViewSet, RecordFilters, RecordSerializer
from integrity.thinning import set_aside
from integrity.thinning.forms import prior_problem
from integrity.thinning.models import Campaign, Cml, Component, FleetFit, Options, Reading, Renewal, SitePolicy


class ComponentSerializer(RecordSerializer):
    class Meta:
        model = Component
        fields = "__all__"


class CmlSerializer(RecordSerializer):
    class Meta:
        model = Cml
        fields = "__all__"


class CampaignSerializer(RecordSerializer):
    class Meta:
        model = Campaign
        fields = "__all__"


class AcceptanceSerializer(serializers.Serializer):
    component = AllowedRelation(
        queryset=Component.objects.all(), required=False, write_only=True, help_text="All, if it is left out."
    )
    reason = serializers.CharField(max_length=500, write_only=True)
    accepted = serializers.IntegerField(read_only=True, help_text="How many readings were accepted.")


class ReadingSerializer(RecordSerializer):
    date = serializers.DateField(source="campaign.date", read_only=True)

    class Meta:
        model = Reading
        fields = "__all__"

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        # An earlier decision's reason does not explain a new value.
        stored = self.instance
        if stored and attrs.get("thickness_mm", stored.thickness_mm) != stored.thickness_mm and "reason" not in attrs:
            raise serializers.ValidationError({"reason": "Say why the reading is corrected."})
        return super().validate(attrs)


class RenewalSerializer(RecordSerializer):
    class Meta:
        model = Renewal
        fields = "__all__"


class OptionsSerializer(RecordSerializer):
    class Meta:
        model = Options
        fields = "__all__"

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if problem := prior_problem(attrs.get("prior", ""), attrs.get("equipment") or self.instance.equipment):
            raise serializers.ValidationError({"prior": problem})
        return super().validate(attrs)


class SitePolicySerializer(RecordSerializer):
    class Meta:
        model = SitePolicy
        fields = "__all__"


class FleetFitSerializer(RecordSerializer):
    class Meta:
        model = FleetFit
        fields = "__all__"


class CmlFilters(RecordFilters):
    equipment = IdFilter("component__equipment")
    retired = BooleanFilter("retired_on", "isnull", exclude=True)

    class Meta:
        model = Cml
        fields = ["component", "name", "circuit"]


class ReadingFilters(RecordFilters):
    equipment = IdFilter("campaign__equipment")
    component = IdFilter("cml__component")

    class Meta:
        model = Reading
        fields = ["cml", "campaign", "decision", "upload"]


class RenewalFilters(RecordFilters):
    equipment = IdFilter("component__equipment")

    class Meta:
        model = Renewal
        fields = ["component", "cml"]


class ComponentViewSet(LinkedViewSet):
    """Shells, heads, nozzles and pipe, with their design data."""

    queryset = Component.objects.all()
    serializer_class = ComponentSerializer
    filterset_fields = ["equipment", "name", "shape"]
    search_fields = ["name"]


class CmlViewSet(LinkedViewSet):
    """Condition monitoring locations. To retire one, patch it with `retired_on` and a `reason`."""

    queryset = Cml.objects.all()
    serializer_class = CmlSerializer
    filterset_class = CmlFilters
    search_fields = ["name", "description"]


class CampaignViewSet(LinkedViewSet):
    """One day's inspection of one piece of equipment."""

    queryset = Campaign.objects.all()
    serializer_class = CampaignSerializer
    filterset_fields = {"equipment": ["exact"], "date": ["exact", "gte", "lte"]}

    @extend_schema(request=AcceptanceSerializer, responses=AcceptanceSerializer)
    @action(detail=True, methods=["post"])
    def accept(self, request: Any, pk: str) -> Response:
        """Accept the readings that are set aside as a possible renewal. If it was one, post the renewal instead."""
        campaign = self.get_object()
        require(request.user, campaign)
        order = AcceptanceSerializer(data=request.data, context={"request": request})
        order.is_valid(raise_exception=True)
        count = set_aside.accept(campaign, order.validated_data.get("component"), order.validated_data["reason"])
        return Response({"accepted": count})


class ReadingViewSet(LinkedViewSet):
    """Thickness readings. To accept, correct or exclude one, patch it with a `decision` and a `reason`."""

    queryset = Reading.objects.select_related("campaign")
    serializer_class = ReadingSerializer
    filterset_class = ReadingFilters


class RenewalViewSet(LinkedViewSet):
    """Replacements of a component, or of the metal at one CML."""

    queryset = Renewal.objects.all()
    serializer_class = RenewalSerializer
    filterset_class = RenewalFilters


class OptionsViewSet(LinkedViewSet):
    """An equipment's prior, percentile, gauge error and piping class. Equipment without a row has the defaults."""

    queryset = Options.objects.all()
    serializer_class = OptionsSerializer
    filterset_fields = ["equipment"]


class SitePolicyViewSet(LinkedViewSet):
    """A site's own caps on the inspection interval."""

    queryset = SitePolicy.objects.all()
    serializer_class = SitePolicySerializer
    filterset_fields = ["site"]


class FleetFitViewSet(LinkedViewSet):
    """Distributions of rates, fitted elsewhere, that add to a site's own prior."""

    queryset = FleetFit.objects.all()
    serializer_class = FleetFitSerializer
    filterset_fields = ["site"]


router = SimpleRouter()
router.register("components", ComponentViewSet)
router.register("cmls", CmlViewSet)
router.register("campaigns", CampaignViewSet)
router.register("readings", ReadingViewSet)
router.register("renewals", RenewalViewSet)
router.register("thinning-options", OptionsViewSet)
router.register("thinning-policies", SitePolicyViewSet)
router.register("fleet-fits", FleetFitViewSet)
urlpatterns = router.urls
