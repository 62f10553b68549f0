import datetime as dt
from typing import Any

from django.db import transaction
from django.db.models import Q
from django.http import HttpResponse
from django.utils import timezone
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from integrity.accounts.access import require, require_role_anywhere
from integrity.accounts.locks import lock_in_order
from integrity.accounts.models import Role
from integrity.assets.rest import (
    AllowedMixin,
    IdFilter,
    RecordFilterBackend,
    RecordSerializer,
    RecordViewSet,
    changed_since_filter,
)
from integrity.plan import calendars, tracking
from integrity.plan.models import Batch, Deferral, Delivery, Item, MovedDate, Webhook
from integrity.plan.models.items import LIKELIHOODS, YEAR
from integrity.plan.selection import PlanFilters
from integrity.plan.turnaround import ScopeForm, field_sheet, ranked_cmls
from integrity.ui.spreadsheets import TYPES


class RowWarningSerializer(serializers.Serializer):
    code = serializers.CharField()
    message = serializers.CharField()


class PlanItemSerializer(serializers.ModelSerializer):
    tag = serializers.CharField(source="equipment.tag")
    external_id = serializers.CharField(source="equipment.external_id", allow_null=True)
    analysed_due_on = serializers.DateField(source="analysis.due_on", allow_null=True, help_text="Before any deferral.")
    stale = serializers.BooleanField(source="analysis.stale", read_only=True, default=False)
    warnings = RowWarningSerializer(many=True, help_text="What puts the date in doubt. `reason` repeats them.")
    likelihood = serializers.IntegerField(help_text="1 to 5, or 0 when it is not known.")
    consequence = serializers.CharField(source="equipment.consequence", allow_blank=True)

    class Meta:
        model = Item
        fields = [
            *("id", "equipment", "tag", "external_id", "kind", "due_on", "reason", "headline", "analysis"),
            *("analysed_due_on", "deferral", "stale", "below_limit", "awaiting_decision", "likelihood", "consequence"),
            *("lacks", "failure", "warnings", "updated_at"),
        ]


class ApiPlanFilters(PlanFilters):
    equipment = IdFilter()
    changed_since = changed_since_filter()


class TurnaroundQuery(serializers.Serializer):
    first = serializers.DateField(help_text="The next turnaround.")
    second = serializers.DateField(help_text="The one after.")
    site = serializers.IntegerField(required=False)
    unit = serializers.IntegerField(required=False)


class RankedCmlSerializer(serializers.Serializer):
    rank = serializers.IntegerField()
    component = serializers.CharField()
    cml = serializers.CharField()
    chance = serializers.FloatField(allow_null=True, help_text="Of passing its limit before the second turnaround.")
    read = serializers.BooleanField()
    why = serializers.CharField(allow_blank=True)


class TurnaroundItemSerializer(PlanItemSerializer):
    enough_cmls = serializers.IntegerField(allow_null=True, help_text="By the back-test.")
    cmls = RankedCmlSerializer(many=True)

    class Meta(PlanItemSerializer.Meta):
        fields = [*PlanItemSerializer.Meta.fields, "enough_cmls", "cmls"]


class PlanViewSet(mixins.ListModelMixin, viewsets.GenericViewSet):
    """All equipment in service, soonest due first. What has no due date comes last, and may have no `analysis`."""

    serializer_class = PlanItemSerializer
    filter_backends = [RecordFilterBackend]
    filterset_class = ApiPlanFilters

    def get_queryset(self) -> Any:
        items = Item.objects.planned(self.request.user).with_likelihood()
        return items.select_related("equipment", "analysis").defer("analysis__summary")

    def aged_since(self, since: dt.datetime) -> Q:
        """Items whose likelihood has changed with time alone."""
        then, now = timezone.localdate(since) + YEAR, timezone.localdate() + YEAR
        fields = [f"likelihood_{level}_on" for level in LIKELIHOODS]
        reached = [Q(**{f"{field}__gt": then, f"{field}__lte": now}) for field in fields]
        return Q(*reached, Q(forecast_until__gte=then, forecast_until__lt=now), _connector=Q.OR)

    @extend_schema(responses={(200, "text/calendar"): OpenApiTypes.STR}, filters=True)
    @action(detail=False)
    def calendar(self, request: Any) -> HttpResponse:
        """The same list as iCalendar."""
        return calendars.download(request, self.filter_queryset(self.get_queryset()))

    def _scope(self) -> tuple[Any, dt.date]:
        form = ScopeForm(self.request.query_params, self.request.user)
        if not form.is_valid():
            raise serializers.ValidationError(form.errors)
        return form.items(), form.cleaned_data["second"]

    @extend_schema(parameters=[TurnaroundQuery], responses=TurnaroundItemSerializer(many=True), filters=False)
    @action(detail=False)
    def turnaround(self, request: Any) -> Response:
        """What cannot wait for the second turnaround, with each item's CMLs in the order to read them."""
        items, second = self._scope()
        page: Any = self.paginate_queryset(items.with_likelihood())
        for item in page:
            item.enough_cmls = item.summary.get("figures", {}).get("enough_cmls")
            item.cmls = ranked_cmls(item.analysis, second) if item.kind == "thinning" else []
        return self.get_paginated_response(TurnaroundItemSerializer(page, many=True).data)

    @extend_schema(parameters=[TurnaroundQuery], responses={(200, TYPES["xlsx"]): OpenApiTypes.BINARY})
    @action(detail=False, url_path="field-sheet")
    def field_sheet(self, request: Any) -> HttpResponse:
        """The turnaround's CMLs as a workbook, which uploads as a survey once it is filled in."""
        return field_sheet(*self._scope())


class MovedDateSerializer(serializers.ModelSerializer):
    tag = serializers.CharField(source="equipment.tag")
    days = serializers.IntegerField(allow_null=True, help_text="Negative when the date came forward.")

    class Meta:
        model = MovedDate
        fields = [
            *("id", "equipment", "tag", "kind", "previous_due_on", "due_on", "days", "why", "previous_reason"),
            *("previous_analysis", "analysis", "updated_at"),
        ]


class MovedDateViewSet(mixins.ListModelMixin, viewsets.GenericViewSet):
    """The items whose date moved when they were first analysed after an upgrade, and why. Soonest due first."""

    serializer_class = MovedDateSerializer
    filter_backends = [RecordFilterBackend]
    filterset_fields = ["equipment", "kind"]

    def get_queryset(self) -> Any:
        return MovedDate.objects.moved(self.request.user).select_related("equipment")


class DeferralSerializer(RecordSerializer):
    added_chance = serializers.FloatField(read_only=True)

    class Meta:
        model = Deferral
        fields = "__all__"

    @transaction.atomic
    def create(self, validated_data: dict[str, Any]) -> Deferral:
        deferral = Deferral(**validated_data, proposed_by=self.context["request"].user)
        require(deferral.proposed_by, deferral.equipment)
        lock_in_order([deferral.equipment])
        deferral.full_clean()
        deferral.save()
        return deferral


class DeferralViewSet(AllowedMixin, mixins.CreateModelMixin, viewsets.ReadOnlyModelViewSet):
    """An engineer proposes a later date; it enters the plan when an approver approves it."""

    queryset = Deferral.objects.all()
    serializer_class = DeferralSerializer
    filter_backends = [RecordFilterBackend]
    filterset_fields = ["equipment", "kind", "status"]

    def _decide(self, decision: str) -> Response:
        return Response(self.get_serializer(tracking.decide(self.get_object(), self.request.user, decision)).data)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def approve(self, request: Any, pk: str) -> Response:
        return self._decide(Deferral.Status.APPROVED)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def reject(self, request: Any, pk: str) -> Response:
        return self._decide(Deferral.Status.REJECTED)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Any, pk: str) -> Response:
        return self._decide(Deferral.Status.WITHDRAWN)


class TallySerializer(serializers.Serializer):
    finished = serializers.BooleanField()
    progress = serializers.FloatField(help_text="From 0 to 1.")
    pending = serializers.IntegerField()
    computed = serializers.IntegerField()
    unchanged = serializers.IntegerField()
    failed = serializers.IntegerField()
    cancelled = serializers.IntegerField()


class BatchSerializer(RecordSerializer):
    class Meta:
        model = Batch
        fields = ["id", "site", "unit", "total", "error", "created_at"]


class BatchDetailSerializer(BatchSerializer):
    tally = TallySerializer(read_only=True)

    class Meta(BatchSerializer.Meta):
        fields = [*BatchSerializer.Meta.fields, "tally"]


class BatchViewSet(AllowedMixin, viewsets.ReadOnlyModelViewSet):
    """Analyse a `unit`, a `site` or, with neither, the whole plant again. Ask until `tally.finished` is true."""

    queryset = Batch.objects.all()
    filter_backends = [RecordFilterBackend]
    filterset_fields = ["site", "unit"]

    def get_serializer_class(self) -> Any:
        return BatchSerializer if self.action == "list" else BatchDetailSerializer

    @extend_schema(responses={202: BatchDetailSerializer})
    def create(self, request: Any) -> Response:
        require_role_anywhere(request.user, Role.ENGINEER)
        order = self.get_serializer(data=request.data)
        order.is_valid(raise_exception=True)
        for place in filter(None, order.validated_data.values()):
            require(request.user, place)
        order.save(requested_by=request.user)
        return Response(order.data, status.HTTP_202_ACCEPTED)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Any, pk: str) -> Response:
        batch = self.get_object()
        require(request.user, batch)
        batch.cancel()
        return Response(self.get_serializer(batch).data)


class WebhookSerializer(RecordSerializer):
    class Meta:
        model = Webhook
        fields = "__all__"


class DeliverySerializer(serializers.ModelSerializer):
    class Meta:
        model = Delivery
        fields = "__all__"


class WebhookViewSet(RecordViewSet):
    """For administrators. The address's host must be in the server's REMANENT_WEBHOOK_HOSTS."""

    queryset = Webhook.objects.all()
    serializer_class = WebhookSerializer
    role_to_see = role_to_change = Role.ADMINISTRATOR

    def initial(self, request: Any, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        require_role_anywhere(request.user, Role.ADMINISTRATOR)

    @extend_schema(responses=DeliverySerializer(many=True), filters=False)
    @action(detail=True)
    def deliveries(self, request: Any, pk: str) -> Response:
        page = self.paginate_queryset(self.get_object().deliveries.all())
        return self.get_paginated_response(DeliverySerializer(page, many=True).data)


router = SimpleRouter()
router.register("plan", PlanViewSet, "plan")
router.register("moved-dates", MovedDateViewSet, "moved-date")
router.register("deferrals", DeferralViewSet)
router.register("reanalyses", BatchViewSet)
router.register("webhooks", WebhookViewSet)
urlpatterns = router.urls
