"""An equipment's components and CMLs, under the analysis's names."""

from typing import Any

from integrity.analyses.sources import Json
from integrity.assets.models import Equipment
from integrity.thinning.models import Cml, Renewal

# A component's id, and a CML's or None.
Place = tuple[int, int | None]


def known(**values: Any) -> Json:
    return {name: value for name, value in values.items() if value not in (None, "")}


class Parts:
    def __init__(self, equipment: Equipment) -> None:
        self.equipment = equipment
        renewals = Renewal.objects.filter(component__equipment=equipment).order_by("renewed_on")
        self._latest_renewals = {(renewal.component_id, renewal.cml_id): renewal for renewal in renewals}

    def components(self) -> list[Json]:
        return [
            known(
                name=component.name,
                in_service_on=component.in_service_on or self.equipment.in_service_on,
                **self._renewal((component.pk, None)),
                **component.design(),
                required_by_assessment=component.required_by_assessment or None,
            )
            for component in self.equipment.components.order_by("pk")
        ]

    def cmls(self) -> dict[int, Json]:
        """Every CML, by its id."""
        cmls = Cml.objects.filter(component__equipment=self.equipment).order_by("pk")
        own = ("required_thickness_mm", "nominal_thickness_mm", "required_by_assessment", "retired_on")
        return {
            row["pk"]: known(
                component=row["component__name"],
                cml=row["name"],
                **{name: row[name] or None for name in own},
                **self._renewal((row["component"], row["pk"])),
            )
            for row in cmls.values("pk", "component", "component__name", "name", *own)
        }

    def _renewal(self, place: Place) -> Json:
        renewal = self._latest_renewals.get(place)
        return {"renewed_on": renewal.renewed_on, "upgraded": renewal.upgraded or None} if renewal else {}
