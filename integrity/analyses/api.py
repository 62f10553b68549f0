from typing import Any

from django.http import Http404, HttpResponse
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from analytics.kinds import KINDS
from integrity.accounts.access import require
from integrity.analyses import approvals
from integrity.analyses.models import Analysis, Approval
from integrity.analyses.queueing import analyse, submit
from integrity.analyses.schema import ANY_INPUT, ANY_RESULT
from integrity.analyses.sources import SOURCES
from integrity.assets.rest import AllowedMixin, AllowedRelation, RecordViewSet
from integrity.ui.rest import Conflict


@extend_schema_field(ANY_INPUT)
class InputField(serializers.JSONField):
    pass


@extend_schema_field(ANY_RESULT)
class ResultField(serializers.JSONField):
    pass


class ApprovalSerializer(serializers.ModelSerializer):
    approved_by = serializers.CharField(source="approved_by.username", read_only=True)

    class Meta:
        model = Approval
        fields = ["approved_by", "approved_at", "note", "result_sha256", "carried_from"]
        read_only_fields = ["result_sha256"]


class AnalysisSerializer(serializers.ModelSerializer):
    approval = ApprovalSerializer(read_only=True, allow_null=True)
    requested_by = serializers.CharField(source="requested_by.username", allow_null=True, read_only=True)

    class Meta:
        model = Analysis
        exclude = ["claim", "heartbeat_at", "attempts", "digest", "site", "only_if_changed"]


class AnalysisDetailSerializer(AnalysisSerializer):
    result = ResultField(read_only=True, allow_null=True, help_text="Null until it is done.")


class OrderSerializer(serializers.Serializer):
    """A kind, with either a stored subject or a whole input."""

    kind = serializers.ChoiceField(sorted(KINDS))
    input = InputField(required=False)

    def get_fields(self) -> dict[str, Any]:
        subjects = {
            source.api_field: AllowedRelation(queryset=source.model._default_manager.all(), required=False)
            for source in SOURCES.values()
        }
        return super().get_fields() | subjects

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        source = SOURCES.get(attrs["kind"])
        options = ["input", *([source.api_field] if source else [])]
        given = set(attrs) - {"kind"}
        if len(given) != 1 or not given <= set(options):
            wanted = " or ".join(options) + (", but not both" if source else " alone")
            raise serializers.ValidationError({options[-1]: f"A {attrs['kind']} analysis takes {wanted}."})
        if source and source.api_field in attrs:
            attrs["subject"] = attrs[source.api_field]
            if lacks := source.lacks(attrs["subject"]):
                raise serializers.ValidationError({source.api_field: lacks})
        return attrs


class AnalysisViewSet(AllowedMixin, viewsets.ReadOnlyModelViewSet):
    """Analyses, newest first. They run in a worker: post one, then ask for it until it is no longer pending."""

    queryset = Analysis.objects.select_related("requested_by", "approval__approved_by")
    filter_backends = RecordViewSet.filter_backends
    filterset_fields = ["kind", "status", "equipment", "subject_id", "stale"]
    search_fields = ["equipment__tag"]
    ordering_fields = ["id", "due_on", "updated_at"]

    def get_serializer_class(self) -> type[AnalysisSerializer]:
        return AnalysisDetailSerializer if self.action == "retrieve" else AnalysisSerializer

    @extend_schema(request=OrderSerializer, responses={202: AnalysisSerializer})
    def create(self, request: Any) -> Response:
        order = OrderSerializer(data=request.data, context={"request": request})
        order.is_valid(raise_exception=True)
        kind, subject = order.validated_data["kind"], order.validated_data.get("subject")
        if subject:
            require(request.user, subject)
        analysis = analyse(kind, subject) if subject else submit(kind, order.validated_data["input"])
        return Response(AnalysisSerializer(analysis).data, status.HTTP_202_ACCEPTED)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Any, pk: str) -> Response:
        """Stop an analysis that is queued or running. One that has finished answers 409."""
        analysis = self.get_object()
        require(request.user, analysis)
        if not analysis.cancel():
            raise Conflict(f"It has already finished: it is {analysis.status}.")
        return Response(AnalysisSerializer(analysis).data)

    @extend_schema(request=ApprovalSerializer, responses={201: ApprovalSerializer})
    @action(detail=True, methods=["post"])
    def approve(self, request: Any, pk: str) -> Response:
        """Sign off the latest analysis of a subject. It needs the role of approver, and cannot be taken back."""
        analysis, order = self.get_object(), ApprovalSerializer(data=request.data)
        order.is_valid(raise_exception=True)
        approval = approvals.approve(analysis, request.user, **order.validated_data)
        return Response(ApprovalSerializer(approval).data, status.HTTP_201_CREATED)

    @extend_schema(responses={200: ANY_INPUT})
    @action(detail=True)
    def input(self, request: Any, pk: str) -> HttpResponse:
        """The whole input, from which `python -m analytics` reproduces the result."""
        text = self.get_object().text_of("input")
        if text is None:
            raise Http404("Its input is gathered when it starts.")
        return HttpResponse(text, content_type="application/json")


router = SimpleRouter()
router.register("analyses", AnalysisViewSet)
urlpatterns = router.urls
