from rest_framework.routers import SimpleRouter

from integrity.accounts.models import Role
from integrity.assets.models import Equipment, Site, Unit
from integrity.assets.rest import RecordSerializer, RecordViewSet


class SiteSerializer(RecordSerializer):
    class Meta:
        model = Site
        fields = "__all__"


class UnitSerializer(RecordSerializer):
    class Meta:
        model = Unit
        fields = "__all__"


class EquipmentSerializer(RecordSerializer):
    class Meta:
        model = Equipment
        fields = "__all__"


class SiteViewSet(RecordViewSet):
    """Plants. People's roles are given by site."""

    queryset = Site.objects.all()
    serializer_class = SiteSerializer
    filterset_fields = search_fields = ["name"]
    role_to_change = Role.ADMINISTRATOR


class UnitViewSet(RecordViewSet):
    """Process units of a site."""

    queryset = Unit.objects.all()
    serializer_class = UnitSerializer
    filterset_fields = ["site", "name"]
    search_fields = ["name"]


class EquipmentViewSet(RecordViewSet):
    """Vessels, exchangers, piping circuits, pipelines and relief devices."""

    queryset = Equipment.objects.all()
    serializer_class = EquipmentSerializer
    filterset_fields = ["tag", "site", "unit", "category"]
    search_fields = ["tag", "name"]
    ordering_fields = ["id", "tag", "updated_at"]


router = SimpleRouter()
router.register("sites", SiteViewSet)
router.register("units", UnitViewSet)
router.register("equipment", EquipmentViewSet)
urlpatterns = router.urls
