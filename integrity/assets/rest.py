"""The API's bases for any `Record`."""

import copy
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator
from django.db import transaction
from django_filters import rest_framework as filters
from rest_framework import serializers, viewsets

from integrity.accounts.access import require, require_role_anywhere
from integrity.accounts.models import Role


class AllowedRelation(serializers.PrimaryKeyRelatedField):
    """Takes the id of a record that the caller may see."""

    def get_queryset(self) -> Any:
        records = super().get_queryset()
        return records.allowed(self.context["request"].user) if hasattr(records, "allowed") else records

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, float):
            self.fail("incorrect_type", data_type="float")
        return super().to_internal_value(data)


class RecordSerializer(serializers.ModelSerializer):
    """Holds the API to the model's own `clean` and constraints, as the pages are held."""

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


class IdFilter(filters.NumberFilter):
    field_class = forms.IntegerField

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, min_value=0, **kwargs)

    def get_max_validator(self) -> Any:
        return MaxValueValidator(2**63 - 1)


class RecordFilters(filters.FilterSet):
    changed_since = filters.IsoDateTimeFilter("updated_at", "gte")

    @classmethod
    def filter_for_lookup(cls, field: Any, lookup_type: str) -> Any:
        # A list of choices would tell the caller which ids exist at other sites.
        if field.is_relation and lookup_type == "exact":
            return IdFilter, {}
        return super().filter_for_lookup(field, lookup_type)


class RecordFilterBackend(filters.DjangoFilterBackend):
    """Every list of records takes `changed_since`, besides its `filterset_fields`."""

    filterset_base = RecordFilters


class AllowedMixin:
    """Limits a view's `queryset` to what the caller may see."""

    request: Any

    def get_queryset(self) -> Any:
        records = super().get_queryset()  # type: ignore[misc]
        if getattr(self, "swagger_fake_view", False):
            return records.none()
        records = records.allowed(self.request.user)
        return records if records.ordered else records.order_by("pk")


class RecordViewSet(AllowedMixin, viewsets.ModelViewSet):
    filter_backends = [RecordFilterBackend, *viewsets.ModelViewSet.filter_backends[1:]]
    filterset_fields: Any = ["id"]
    ordering_fields: Any = ["id", "updated_at"]
    role_to_change = Role.ENGINEER

    @transaction.atomic
    def perform_create(self, serializer: Any) -> None:
        require_role_anywhere(self.request.user, self.role_to_change)
        require(self.request.user, serializer.save(), self.role_to_change)

    @transaction.atomic
    def perform_update(self, serializer: Any) -> None:
        require(self.request.user, serializer.instance, self.role_to_change)
        require(self.request.user, serializer.save(), self.role_to_change)

    @transaction.atomic
    def perform_destroy(self, instance: Any) -> None:
        require(self.request.user, instance, self.role_to_change)
        instance.delete()
