"""An equipment's components and CMLs, under the analysis's names."""

from collections import defaultdict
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
        self._renewals: dict[Place, list[Renewal]] = defaultdict(list)
        for renewal in Renewal.objects.filter(component__equipment=equipment).order_by("renewed_on"):
            self._renewals[renewal.component_id, renewal.cml_id].append(renewal)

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
        if place not in self._renewals:
            return {}
        *earlier, latest = self._renewals[place]
        return {
            "renewed_on": latest.renewed_on,
            "upgraded": latest.upgraded or None,
            "earlier_renewals": [{"on": each.renewed_on, "upgraded": each.upgraded} for each in earlier] or None,
        }
