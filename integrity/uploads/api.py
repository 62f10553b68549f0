from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import exceptions, mixins, parsers, status, viewsets
from rest_framework.decorators import action
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from integrity.accounts.access import has_role_anywhere, require, require_role_anywhere
from integrity.accounts.models import Role
from integrity.assets.rest import AllowedMixin, RecordViewSet
from integrity.ui.rest import Conflict

from . import downloads, serializers, steps
from .kinds import KINDS, Refused
from .models import SavedMapping, Upload
from .page_forms import NewUploadForm
from .registry import UNKNOWN

QUEUED = {202: serializers.UploadDetailSerializer}
FILE = {(200, "*/*"): OpenApiTypes.BINARY}
AS = OpenApiParameter("as", enum=["xlsx", "csv"], default="xlsx")


def _valid(serializer: Any, request: Any) -> Any:
    given = serializer(data=request.data)
    given.is_valid(raise_exception=True)
    return given.validated_data


def _queued(upload: Upload) -> Response:
    upload.refresh_from_db()
    return Response(serializers.UploadDetailSerializer(upload).data, status.HTTP_202_ACCEPTED)


class UploadViewSet(AllowedMixin, mixins.DestroyModelMixin, viewsets.ReadOnlyModelViewSet):
    """Post a file, ask for it until its `state` is `asking` or `ready`, answer any questions, and commit it.

    A step that its state does not allow answers 409. Only an upload that was never committed can be deleted.
    """

    queryset = Upload.objects.select_related("uploaded_by")
    filter_backends = RecordViewSet.filter_backends
    filterset_fields = ["kind", "status", "sha256"]
    search_fields = ["name"]
    ordering_fields = ["id", "updated_at"]

    def get_serializer_class(self) -> Any:
        return serializers.UploadSerializer if self.action == "list" else serializers.UploadDetailSerializer

    def handle_exception(self, exc: Exception) -> Response:
        return super().handle_exception(Conflict(str(exc)) if isinstance(exc, Refused) else exc)

    @extend_schema(request={parsers.MultiPartParser.media_type: serializers.NewUploadSerializer}, responses=QUEUED)
    def create(self, request: Any) -> Response:
        require_role_anywhere(request.user, Role.ENGINEER)
        given = _valid(serializers.NewUploadSerializer, request)
        if len(request.FILES.getlist("file")) > 1:
            raise exceptions.ValidationError({"file": ["Post one file at a time."]})
        form = NewUploadForm(request.data, request.FILES, kind=KINDS.get(given.get("kind"), UNKNOWN), user=request.user)
        if not form.is_valid():
            raise exceptions.ValidationError({name: list(errors) for name, errors in form.errors.items()})
        return _queued(form.start(given.get("answers"))[0])

    def perform_destroy(self, instance: Upload) -> None:
        steps.discard(self.request.user, instance)

    @extend_schema(request=serializers.UploadAnswersSerializer, responses=QUEUED)
    @action(detail=True, methods=["post"])
    def answer(self, request: Any, pk: str) -> Response:
        """Read it again with answers, or with corrections: `column:HEADING` (a field or `ignore`), `unit:HEADING`."""
        upload = self.get_object()
        steps.answer(request.user, upload, _valid(serializers.UploadAnswersSerializer, request)["answers"])
        return _queued(upload)

    @extend_schema(request=serializers.UploadCommitSerializer, responses=QUEUED)
    @action(detail=True, methods=["post"])
    def commit(self, request: Any, pk: str) -> Response:
        """Save what the preview shows, all or nothing."""
        upload = self.get_object()
        steps.commit(request.user, upload, **_valid(serializers.UploadCommitSerializer, request))
        return _queued(upload)

    @extend_schema(request=None, responses=QUEUED)
    @action(detail=True, methods=["post"])
    def undo(self, request: Any, pk: str) -> Response:
        """Take back what it added and changed."""
        upload = self.get_object()
        steps.undo(request.user, upload)
        return _queued(upload)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Any, pk: str) -> Response:
        """Stop the step that is queued or running."""
        upload = self.get_object()
        require(request.user, upload)
        if not upload.cancel():
            raise Refused("No step is queued or running.")
        return Response(self.get_serializer(upload).data)

    @extend_schema(request=serializers.UploadVendorSerializer, responses=serializers.SavedMappingSerializer)
    @action(detail=True, methods=["post"], url_path="save-mapping")
    def save_mapping(self, request: Any, pk: str) -> Response:
        """Keep its corrections and answers for a vendor's next file."""
        vendor = _valid(serializers.UploadVendorSerializer, request)["vendor"]
        return Response(
            serializers.SavedMappingSerializer(steps.save_mapping(request.user, self.get_object(), vendor)).data
        )

    @extend_schema(responses=FILE)
    @action(detail=True)
    def file(self, request: Any, pk: str) -> Any:
        """The original file."""
        return downloads.original(self.get_object())

    @extend_schema(parameters=[AS], responses=FILE)
    @action(detail=True)
    def problems(self, request: Any, pk: str) -> Any:
        """The rows with problems as a sheet, each with its reason."""
        return downloads.problems(self.get_object(), request.GET.get("as", ""))


class UploadKindViewSet(viewsets.GenericViewSet):
    """The kinds of file that can be uploaded."""

    serializer_class = serializers.UploadKindSerializer
    filter_backends: Any = []
    lookup_field = "name"

    def list(self, request: Any) -> Response:
        return self.get_paginated_response(
            self.get_serializer(self.paginate_queryset([*KINDS.values()]), many=True).data
        )

    @extend_schema(parameters=[AS, OpenApiParameter("name", location=OpenApiParameter.PATH)], responses=FILE)
    @action(detail=True)
    def template(self, request: Any, name: str) -> Any:
        """A file to start from."""
        return downloads.template(name, request.GET.get("as", ""))

    @extend_schema(parameters=[AS, OpenApiParameter("name", location=OpenApiParameter.PATH)], responses=FILE)
    @action(detail=True)
    def export(self, request: Any, name: str) -> Any:
        """What is stored, as a file that uploads unchanged. Only for a kind whose `exports` is true."""
        return downloads.export(name, request.user, request.GET.get("as", ""))


class SavedMappingViewSet(viewsets.ReadOnlyModelViewSet):
    """Vendors' saved mappings. Those who may upload share them."""

    queryset = SavedMapping.objects.all()
    serializer_class = serializers.SavedMappingSerializer
    filterset_fields = ["kind", "name"]
    search_fields = ordering_fields = ["name"]

    def get_queryset(self) -> Any:
        return self.queryset.all() if has_role_anywhere(self.request.user, Role.ENGINEER) else self.queryset.none()


router = SimpleRouter()
router.register("uploads", UploadViewSet)
router.register("upload-kinds", UploadKindViewSet, basename="upload-kind")
router.register("upload-mappings", SavedMappingViewSet)
urlpatterns = router.urls
