"""The API's bases for any `Record`."""

import copy
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator
from django.db import connection, transaction
from django.db.models import Manager
from django.utils.http import parse_etags
from django_filters import rest_framework as filters
from drf_spectacular.extensions import OpenApiSerializerFieldExtension
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.response import Response

from integrity.accounts.access import require, require_role_anywhere
from integrity.accounts.locks import lock_in_order
from integrity.accounts.models import Role
from integrity.accounts.versions import lock, version_of
from integrity.assets import records as bases
from integrity.assets.following import ChangedSince
from integrity.assets.records import LinkedRecord
from integrity.ui.rest import PreconditionFailed

MOST_UPSERTED = 1000
IF_MATCH = OpenApiParameter(
    "If-Match",
    str,
    OpenApiParameter.HEADER,
    description="The record's ETag. If it has changed since, the answer is 412.",
)


class AllowedRelation(serializers.PrimaryKeyRelatedField):
    """Takes the id of a record that the caller may see, or `{"external_id": ...}`."""

    def get_queryset(self) -> Any:
        records = super().get_queryset()
        return records.allowed(self.context["request"].user) if hasattr(records, "allowed") else records

    def to_internal_value(self, data: Any) -> Any:
        records = self.get_queryset()
        if isinstance(data, dict) and issubclass(records.model, LinkedRecord):
            name = serializers.CharField().run_validation(data.get("external_id"))
            return records.filter(external_id=name).first() or self.fail("does_not_exist", pk_value=name)
        if isinstance(data, float):
            self.fail("incorrect_type", data_type="float")
        return super().to_internal_value(data)


class AllowedRelationSchema(OpenApiSerializerFieldExtension):
    target_class = AllowedRelation

    def map_serializer_field(self, auto_schema: Any, direction: Any) -> dict[str, Any]:
        model = getattr(self.target.queryset, "model", object)
        if direction == "response" or not issubclass(model, LinkedRecord):
            return {"type": "integer"}
        return {"oneOf": [{"type": "integer"}, auto_schema.resolve_serializer(ExternalIdSerializer, direction).ref]}


class RecordSerializer(serializers.ModelSerializer):
    # Holds the API to the model's own `clean` and constraints. A docstring would describe every record in the schema.
    serializer_related_field = AllowedRelation

    def get_unique_together_constraints(self, model: Any) -> Any:
        return ()

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        record = copy.copy(self.instance) if self.instance else self.Meta.model()
        for field in record._meta.concrete_fields:
            if field.name in attrs:
                setattr(record, field.name, attrs[field.name])
        record.full_clean()
        return attrs


class ExternalIdSerializer(serializers.Serializer):
    external_id = serializers.CharField(max_length=200)


class UpsertedSerializer(serializers.Serializer):
    created = serializers.IntegerField()
    updated = serializers.IntegerField()
    unchanged = serializers.IntegerField()
    ids = serializers.DictField(child=serializers.IntegerField(), help_text="Each record's id, by its external id.")


class IdFilter(filters.NumberFilter):
    field_class = forms.IntegerField

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, min_value=0, **kwargs)

    def get_max_validator(self) -> Any:
        return MaxValueValidator(2**63 - 1)


def changed_since_filter() -> filters.Filter:
    return ChangedSince()


class RecordFilters(filters.FilterSet):
    changed_since = changed_since_filter()

    @classmethod
    def filter_for_lookup(cls, field: Any, lookup_type: str) -> Any:
        # A list of choices would tell the caller which ids exist at other sites.
        if field.is_relation and lookup_type == "exact":
            return IdFilter, {}
        return super().filter_for_lookup(field, lookup_type)


class RecordFilterBackend(filters.DjangoFilterBackend):
    """Every list of records takes `changed_since`, and most `external_id`, besides its `filterset_fields`."""

    filterset_base = RecordFilters

    def filter_queryset(self, request: Any, queryset: Any, view: Any) -> Any:
        if issubclass(queryset.model, LinkedRecord) and "external_id" in request.query_params:
            queryset = queryset.filter(external_id=request.query_params["external_id"].replace("\0", ""))
        return super().filter_queryset(request, queryset, view)


class AllowedMixin:
    """Limits a view's `queryset` to what the caller may see."""

    request: Any
    role_to_see = Role.VIEWER

    def get_queryset(self) -> Any:
        records = super().get_queryset()  # type: ignore[misc]
        if getattr(self, "swagger_fake_view", False):
            return records.none()
        records = records.allowed(self.request.user, self.role_to_see)
        return records if records.ordered else records.order_by("pk")


def etag_of(record: Any) -> str:
    return f'"{version_of(record)}"'


class RecordViewSet(AllowedMixin, viewsets.ModelViewSet):
    filter_backends = [RecordFilterBackend, *viewsets.ModelViewSet.filter_backends[1:]]
    filterset_fields: Any = ["id"]
    ordering_fields: Any = ["id", "updated_at"]
    role_to_change = Role.ENGINEER
    _record: Any = None

    def get_object(self) -> Any:
        record = super().get_object()
        if self.action in ("update", "partial_update", "destroy"):
            require(self.request.user, record, self.role_to_change)
            if lock(record) != version_of(record):
                record = super().get_object()
            self._require_match(record)
        self._record = record
        return record

    def _require_match(self, record: Any) -> None:
        if (given := self.request.headers.get("If-Match")) is not None:
            # A proxy that compresses an answer marks its tag as weak.
            tags = {tag.removeprefix("W/") for tag in parse_etags(given)}
            if not tags & {"*", etag_of(record)}:
                raise PreconditionFailed

    def finalize_response(self, request: Any, response: Any, *args: Any, **kwargs: Any) -> Any:
        whole = getattr(self, "action", None) in ("create", "retrieve", "update", "partial_update")
        if whole and self._record and response.status_code in (200, 201):
            response["ETag"] = etag_of(self._record)
        return super().finalize_response(request, response, *args, **kwargs)

    @extend_schema(parameters=[IF_MATCH])
    def update(self, request: Any, *args: Any, **kwargs: Any) -> Response:
        # The body is read first, so that a slow one holds no lock.
        _ = request.data
        with transaction.atomic():
            return super().update(request, *args, **kwargs)

    @extend_schema(parameters=[IF_MATCH])
    def partial_update(self, request: Any, *args: Any, **kwargs: Any) -> Response:
        return super().partial_update(request, *args, **kwargs)

    @extend_schema(parameters=[IF_MATCH])
    @transaction.atomic
    def destroy(self, request: Any, *args: Any, **kwargs: Any) -> Response:
        return super().destroy(request, *args, **kwargs)

    @transaction.atomic
    def perform_create(self, serializer: Any) -> None:
        require_role_anywhere(self.request.user, self.role_to_change)
        self._record = serializer.save()
        require(self.request.user, self._record, self.role_to_change)

    @transaction.atomic
    def perform_update(self, serializer: Any) -> None:
        require(self.request.user, serializer.instance, self.role_to_change)
        require(self.request.user, serializer.save(), self.role_to_change)

    @transaction.atomic
    def perform_destroy(self, instance: Any) -> None:
        instance.delete()


class LinkedViewSet(RecordViewSet):
    """For a `LinkedRecord`: adds the bulk upsert."""

    @classmethod
    def __init_subclass__(cls) -> None:
        # Each subclass has its own serializer to describe.
        many = cls.serializer_class(many=True, partial=True)
        extend_schema_view(
            upsert=extend_schema(request=many, responses=UpsertedSerializer, filters=False),
            list=extend_schema(parameters=[OpenApiParameter("external_id", str)]),
        )(cls)

    @action(detail=False, methods=["post"])
    def upsert(self, request: Any) -> Response:
        """Add or update up to 1,000 records, each known by its `external_id`. All are saved, or none.

        Fields that are left out stay as they are. Sending the same list again changes nothing.
        """
        rows = request.data
        if not isinstance(rows, list) or len(rows) > MOST_UPSERTED or not all(isinstance(row, dict) for row in rows):
            raise serializers.ValidationError({"detail": f"Send a list of at most {MOST_UPSERTED:,} objects."})
        require_role_anywhere(request.user, self.role_to_change)
        counts = {"created": 0, "updated": 0, "unchanged": 0}
        ids: dict[str, int] = {}
        with bases.many_changes():
            self._lock(rows)
            for position, row in enumerate(rows):
                try:
                    outcome, record = self._upsert(row, ids)
                except serializers.ValidationError as error:
                    raise serializers.ValidationError({str(position): error.detail}) from None
                counts[outcome] += 1
                ids[record.external_id] = record.pk
        return Response({**counts, "ids": ids})

    def _lock(self, rows: list[dict[str, Any]]) -> None:
        """Hold the stored records in order of id, whatever the order of the list."""
        if connection.vendor != "postgresql":
            return
        keys = (ExternalIdSerializer(data=row) for row in rows)
        names = {key.validated_data["external_id"] for key in keys if key.is_valid()}
        stored = self.get_queryset().filter(external_id__in=names)
        if stored.count() < len(names):
            # A new record has no row to lock, so lists that add records of one type take turns.
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_xact_lock(hashtext(%s))", [stored.model._meta.label])
        lock_in_order(stored)

    def _upsert(self, row: dict[str, Any], seen: dict[str, int]) -> tuple[str, Any]:
        key = ExternalIdSerializer(data=row)
        key.is_valid(raise_exception=True)
        if key.validated_data["external_id"] in seen:
            raise serializers.ValidationError({"external_id": ["It is in this list twice."]})
        stored = self.get_queryset().filter(**key.validated_data).first()
        serializer = self.get_serializer(stored, data=row, partial=stored is not None)
        serializer.is_valid(raise_exception=True)
        if stored and all(_holds(stored, name, value) for name, value in serializer.validated_data.items()):
            return "unchanged", stored
        # Another request may have added it since the locks were taken.
        if stored and lock(stored) != version_of(stored):
            return self._upsert(row, seen)
        (self.perform_update if stored else self.perform_create)(serializer)
        return "updated" if stored else "created", serializer.instance


def _holds(record: Any, name: str, value: Any) -> bool:
    stored = getattr(record, name, None)
    return set(stored.all()) == set(value) if isinstance(stored, Manager) else bool(stored == value)
