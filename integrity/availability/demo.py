"""The paper's bleaching unit, and an invented system that votes and shares a component."""

from typing import Any

from django.db import transaction

from integrity.assets.demo import demo_unit
from integrity.availability.models import Component, System, WhatIf

BLEACHING = {
    "Tank": (8.32e-5, 2.5),
    "Filter 1": (0.007, 2.0),
    "Filter 2": (0.007, 2.0),
    "Washer 1": (0.009, 3.0),
    "Washer 2": (0.009, 3.0),
}
COOLING = {
    "Intake screen": (6e-5, 6.0),
    "Pump A": (4e-4, 30.0),
    "Pump B": (4e-4, 30.0),
    "Pump C": (4e-4, 30.0),
    "Fan 1": (2.5e-4, 48.0),
    "Fan 2": (2.5e-4, 48.0),
    "Cell 1": (5e-5, 96.0),
    "Cell 2": (5e-5, 96.0),
    "Switchboard": (1.2e-5, 12.0),
}


@transaction.atomic
def load() -> None:
    pairs = [{"parallel": [f"{each} 1", f"{each} 2"], "name": f"{each}s"} for each in ("Filter", "Washer")]
    _system(
        "Bleaching unit",
        "Bleaching",
        BLEACHING,
        {"series": ["Tank", *pairs]},
        {"Washer 1": {"spares": 1}, "Tank": {"repair_time_h": 1.0}},
        source="Inferred from Garg's tables",
        mission_time_h=10,
        notes="The paper mill's bleaching unit in Garg's study of the vague lambda-tau method. Its plant is invented.",
    )
    towers = [{"series": ["Switchboard", f"Fan {each}", f"Cell {each}"], "name": f"Tower {each}"} for each in (1, 2)]
    pumps = {"at_least": 2, "of": ["Pump A", "Pump B", "Pump C"], "name": "Pumps"}
    _system(
        "Cooling water",
        "Utilities",
        COOLING,
        {"series": ["Intake screen", pumps, {"parallel": towers}]},
        {"Pump A": {"spares": 1}},
        source="Invented",
        mission_time_h=720,
        spread=0.25,
        invented=True,
    )


def _system(name: str, unit_name: str, data: Any, structure: Any, changes: Any, source: str, **fields: Any) -> None:
    unit = demo_unit(unit_name)
    system, is_new = System.objects.get_or_create(site=unit.site, name=name, defaults={"unit": unit, **fields})
    if not is_new:
        return
    for each, (rate, repair) in data.items():
        component = Component.objects.create(
            system=system, name=each, failure_rate_per_h=rate, repair_time_h=repair, source=source
        )
        if each in changes:
            WhatIf.objects.create(component=component, **changes[each])
    system.structure = structure
    system.save()
