from typing import Any

from django.contrib.auth.models import User
from django.db import models
from rest_framework import serializers, viewsets
from rest_framework.fields import empty
from rest_framework.routers import SimpleRouter

from integrity.accounts.models import Membership, Role
from integrity.assets import names
from integrity.assets.history import Change
from integrity.assets.models import Equipment, Site, Unit
from integrity.assets.rest import (
    AllowedMixin,
    IdFilter,
    LinkedViewSet,
    RecordFilterBackend,
    RecordFilters,
    RecordSerializer,
    RecordViewSet,
)


class Safeguard(serializers.BooleanField):
    """The framework reads a flag that a form post leaves out as false, which would switch a safeguard off."""

    default_empty_html = empty


class SiteSerializer(RecordSerializer):
    serializer_field_mapping = {**RecordSerializer.serializer_field_mapping, models.BooleanField: Safeguard}

    class Meta:
        model = Site
        exclude = names.HIDDEN


class UnitSerializer(RecordSerializer):
    class Meta:
        model = Unit
        exclude = names.HIDDEN


class EquipmentSerializer(RecordSerializer):
    class Meta:
        model = Equipment
        exclude = names.HIDDEN


class SiteViewSet(LinkedViewSet):
    """Plants. People's roles are given by site."""

    queryset = Site.objects.all()
    serializer_class = SiteSerializer
    filterset_fields = search_fields = ["name"]
    role_to_change = Role.ADMINISTRATOR


class UnitViewSet(LinkedViewSet):
    """Process units of a site."""

    queryset = Unit.objects.all()
    serializer_class = UnitSerializer
    filterset_fields = ["site", "name"]
    search_fields = ["name"]


class EquipmentViewSet(LinkedViewSet):
    """Vessels, exchangers, piping circuits, pipelines and relief devices."""

    queryset = Equipment.objects.all()
    serializer_class = EquipmentSerializer
    filterset_fields = ["tag", "site", "unit", "category"]
    search_fields = ["tag", "name"]
    ordering_fields = ["id", "tag", "updated_at"]


class RoleSerializer(RecordSerializer):
    user = serializers.SlugRelatedField("username", queryset=User.objects.filter(is_active=True))

    class Meta:
        model = Membership
        fields = "__all__"


class RoleViewSet(RecordViewSet):
    """People's roles, for administrators: 1 viewer, 2 engineer, 3 approver, 4 administrator. No site means all."""

    queryset = Membership.objects.select_related("user")
    serializer_class = RoleSerializer
    filterset_fields = ["site", "role"]
    role_to_see = role_to_change = Role.ADMINISTRATOR


class ChangeSerializer(serializers.ModelSerializer):
    by = serializers.CharField(source="by.username", allow_null=True, read_only=True)
    equipment = serializers.IntegerField(source="about_equipment", allow_null=True, read_only=True)

    class Meta:
        model = Change
        exclude = ["label", "brief", "brief_equipment", "brief_owner"]


class ChangeFilters(RecordFilters):
    equipment = IdFilter(method="about")

    class Meta:
        model = Change
        fields = ["model", "record_id", "action", "field"]

    def about(self, lines: Any, name: str, pk: int) -> Any:
        return lines.filter(models.Q(equipment=pk) | models.Q(brief_equipment=pk))


class ChangeViewSet(AllowedMixin, viewsets.ReadOnlyModelViewSet):
    """The history of records, newest first. It is also where to learn what was deleted."""

    queryset = Change.objects.select_related("by")
    serializer_class = ChangeSerializer
    filter_backends = [RecordFilterBackend]
    filterset_class = ChangeFilters


router = SimpleRouter()
router.register("changes", ChangeViewSet)
router.register("roles", RoleViewSet)
router.register("sites", SiteViewSet)
router.register("units", UnitViewSet)
router.register("equipment", EquipmentViewSet)
urlpatterns = router.urls
