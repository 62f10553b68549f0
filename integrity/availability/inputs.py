"""From a stored system to the input of its analysis."""

from django.db.models import Q

from analytics.availability.notices import listed
from integrity.analyses.sources import Json
from integrity.availability.models import System, WhatIf

INCOMPLETE = Q(probability=None) & (Q(failure_rate_per_h=None) | Q(repair_time_h=None))


def lacks(system: System) -> str:
    diagram = system.diagram
    if not (placed := diagram.placed()):
        return "The diagram has no components yet."
    if unfinished := diagram.unfinished():
        return unfinished[1]
    incomplete = [
        name for name in system.components.filter(INCOMPLETE).values_list("name", flat=True) if name in placed
    ]
    return f"A failure rate or a repair time is missing for {listed(incomplete)}." if incomplete else ""


def build_input(system: System) -> Json:
    placed = system.diagram.placed()
    changes = WhatIf.objects.filter(component__system=system).select_related("component")
    return {
        # Those outside the diagram go too, so that the result says that they are left out.
        "components": {each.name: each.data for each in system.components.exclude(INCOMPLETE)},
        "system": system.structure,
        "groups": system.groups,
        "mission_time_h": system.mission_time_h,
        "spread": system.spread,
        "membership": system.membership,
        "non_membership": system.non_membership,
        "mtbf_surfaces": [system.surface] if all(system.surface.values()) else [],
        "what_if": [
            what_if_input(each)
            for each in changes
            if each.component.name in placed
            and (each.component.probability is None or not (each.failure_rate_per_h or each.repair_time_h))
        ],
        "unit_id": system.unit_id,
    }


def what_if_input(change: WhatIf) -> Json:
    fields = ("failure_rate_per_h", "repair_time_h", "spares")
    return {"component": change.component.name, **{name: getattr(change, name) for name in fields}}
