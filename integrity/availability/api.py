import copy
from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.routers import SimpleRouter

from integrity.assets.rest import LinkedViewSet, RecordSerializer
from integrity.availability import exports
from integrity.availability.models import Component, System, WhatIf


class SystemSerializer(RecordSerializer):
    class Meta:
        model = System
        fields = "__all__"

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        # The editor may leave a group unfinished, but a structure that is sent whole must be whole.
        system = copy.copy(self.instance) or System()
        sent: dict[str, Any] = {name: attrs[name] for name in ("structure", "groups") if name in attrs}
        if any(value != getattr(system, name) for name, value in sent.items()):
            vars(system).update(sent)
            system.check_structure(draft=False)
        return super().validate(attrs)


class SystemComponentSerializer(RecordSerializer):
    class Meta:
        model = Component
        fields = "__all__"


class WhatIfSerializer(RecordSerializer):
    class Meta:
        model = WhatIf
        fields = "__all__"


class SystemViewSet(LinkedViewSet):
    """Systems drawn as blocks. Add a system, then its components, and then set the `structure` that names them."""

    queryset = System.objects.all()
    serializer_class = SystemSerializer
    filterset_fields = ["site", "unit", "name"]
    search_fields = ["name"]

    @extend_schema(responses={(200, "application/xml"): OpenApiTypes.BINARY})
    @action(detail=True, url_path="open-psa")
    def open_psa(self, request: Any, pk: str) -> HttpResponse:
        """The system as an Open-PSA fault tree."""
        return exports.open_psa(self.get_object())


class SystemComponentViewSet(LinkedViewSet):
    """The components of systems. Renaming or deleting one changes its system's structure to match."""

    queryset = Component.objects.all()
    serializer_class = SystemComponentSerializer
    filterset_fields = ["system", "equipment", "name"]
    search_fields = ["name"]


class WhatIfViewSet(LinkedViewSet):
    """Changes to try. The system's next analysis has the outcome of each under `what_if`."""

    queryset = WhatIf.objects.all()
    serializer_class = WhatIfSerializer
    filterset_fields = ["component", "component__system"]


router = SimpleRouter()
router.register("systems", SystemViewSet)
router.register("system-components", SystemComponentViewSet, basename="system-component")
router.register("system-what-ifs", WhatIfViewSet, basename="system-what-if")
urlpatterns = router.urls
