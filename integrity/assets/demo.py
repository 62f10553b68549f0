"""The invented plant that every demo item stands in."""

from typing import Any

from integrity.assets.models import Equipment, Site, Unit

SITE_NAME = "Demo plant (invented)"


def demo_unit(name: str) -> Unit:
    site = Site.objects.filter(invented=True).first() or Site.objects.create(name=SITE_NAME, invented=True)
    return Unit.objects.get_or_create(site=site, name=name)[0]


def demo_equipment(unit_name: str, tag: str, **fields: Any) -> Equipment | None:
    """New equipment in the demo plant, or None if it is there already."""
    unit = demo_unit(unit_name)
    if Equipment.objects.filter(site=unit.site, tag__iexact=tag).exists():
        return None
    return Equipment.objects.create(unit=unit, tag=tag, **{"invented": True, **fields})
