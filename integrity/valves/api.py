from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from integrity.accounts.access import require
from integrity.assets.rest import LinkedViewSet, RecordSerializer
from integrity.valves import points, store
from integrity.valves.models import BenchTest, Device, History, Overhaul

PAGE_POINTS = 10_000


class DeviceSerializer(RecordSerializer):
    class Meta:
        model = Device
        fields = "__all__"


class BenchTestSerializer(RecordSerializer):
    class Meta:
        model = BenchTest
        fields = "__all__"


class OverhaulSerializer(RecordSerializer):
    class Meta:
        model = Overhaul
        fields = "__all__"


@extend_schema_field(OpenApiTypes.DATETIME)
class MomentField(serializers.ReadOnlyField):
    def to_representation(self, value: int) -> Any:
        return store.moment(value)


class OperatingHistorySerializer(RecordSerializer):
    count = serializers.IntegerField(read_only=True, default=0)
    first_at = MomentField(source="first_ms", allow_null=True)
    last_at = MomentField(source="last_ms", allow_null=True)

    class Meta:
        model = History
        fields = "__all__"


class DeviceViewSet(LinkedViewSet):
    """Relief devices, and other equipment with Weibull parameters of its own. Pressures are gauge."""

    queryset = Device.objects.select_related("equipment").prefetch_related("protects")
    serializer_class = DeviceSerializer
    filterset_fields = ["equipment", "type", "service"]
    search_fields = ["equipment__tag"]


class BenchTestViewSet(LinkedViewSet):
    queryset = BenchTest.objects.all()
    serializer_class = BenchTestSerializer
    filterset_fields = ["device", "date"]


class OverhaulViewSet(LinkedViewSet):
    queryset = Overhaul.objects.all()
    serializer_class = OverhaulSerializer
    filterset_fields = ["device", "date"]


class HistoryViewSet(LinkedViewSet):
    """A device's record of one variable. Its readings are under `points/`."""

    queryset = store.with_extent(History.objects.all())
    serializer_class = OperatingHistorySerializer
    filterset_fields = ["device", "variable", "tag"]

    @extend_schema(
        parameters=[OpenApiParameter(name, OpenApiTypes.DATETIME) for name in ("start", "end")],
        responses=points.HistoryPointsSerializer,
    )
    @action(detail=True, url_path="points", url_name="points")
    def readings(self, request: Request, pk: str) -> Response:
        """Readings in order of time, 10,000 at once."""
        history = self.get_object()
        times, values = store.read(history, limit=PAGE_POINTS + 1, **self._range(partial=True))
        following = store.moment(times[PAGE_POINTS]) if len(times) > PAGE_POINTS else None
        page = {"points": (times[:PAGE_POINTS], values[:PAGE_POINTS]), "next_start": following}
        return Response(points.HistoryPointsSerializer({"unit": points.UNITS[history.variable], **page}).data)

    @extend_schema(request=points.HistoryPointsSerializer, responses=points.HistoryAppendedSerializer)
    @readings.mapping.post
    def append(self, request: Request, pk: str) -> Response:
        """Add readings. The same points twice add nothing. Two values for one time answer 409, and none is saved."""
        history = self.get_object()
        require(request.user, history)
        given = points.HistoryPointsSerializer(data=request.data, context={"variable": history.variable})
        given.is_valid(raise_exception=True)
        return Response(points.append(history, **given.validated_data))

    @extend_schema(parameters=[points.HistoryRangeSerializer], responses={200: points.HistoryRemovedSerializer})
    @readings.mapping.delete
    def remove(self, request: Request, pk: str) -> Response:
        """Remove the readings from `start` to `end`."""
        history = self.get_object()
        require(request.user, history)
        return Response({"removed": store.remove(history, **self._range(partial=False))})

    def _range(self, partial: bool) -> dict[str, int]:
        given = points.HistoryRangeSerializer(data=self.request.query_params, partial=partial)
        given.is_valid(raise_exception=True)
        return given.validated_data


router = SimpleRouter()
router.register("devices", DeviceViewSet)
router.register("bench-tests", BenchTestViewSet)
router.register("overhauls", OverhaulViewSet)
router.register("histories", HistoryViewSet)
urlpatterns = router.urls
