"""Which rows a piece of equipment has in the plan when there is nothing to analyse. It always has at least one."""

from django.db.models import Exists, Q

from integrity.assets.models import Equipment
from integrity.plan.models import Item

Category = Equipment.Category
THINNING = "thinning"
KIND_OF_CLASS = {Category.PIPELINE.value: "pipeline", Category.RELIEF_DEVICE.value: "operating-life"}
UNCLASSED = ("", Category.OTHER.value)
# The records which show that someone has begun on a kind, whatever the equipment's class.
FIRST_RECORDS = {THINNING: "components", "operating-life": "device"}
FIRST_NEED = {
    THINNING: "It has no thickness readings to analyse.",
    "pipeline": "It has no pig run to analyse.",
    "operating-life": "It has no device data to analyse.",
}


def usual_kind(equipment: Equipment) -> str:
    return KIND_OF_CLASS.get(equipment.category, THINNING)


def first_row(equipment: Equipment) -> Item:
    """The unsaved row of equipment that is new."""
    kind = usual_kind(equipment)
    need = FIRST_NEED[kind]
    return Item(
        equipment=equipment, kind=kind, announced_site_id=equipment.site_id, headline=need, reason=need, lacks=need
    )


def is_expected(equipment: Equipment, kind: str) -> bool:
    """Whether the plan should say what the equipment lacks for this kind."""
    if kind == usual_kind(equipment):
        if equipment.category not in UNCLASSED:
            return True
        if not Item.objects.filter(equipment=equipment).exclude(kind=kind).exists():
            return True
    return kind in FIRST_RECORDS and Equipment.objects.filter(_has_begun(kind), pk=equipment.pk).exists()


def may_have_row(equipment: Equipment, kind: str) -> bool:
    """False where a kind with nothing to analyse has no row, and needs none."""
    if kind == usual_kind(equipment):
        return True
    has_row = Exists(Item.objects.filter(equipment=equipment, kind=kind))
    return Equipment.objects.filter(has_row | _has_begun(kind), pk=equipment.pk).exists()


def _has_begun(kind: str) -> Q:
    return Q((f"{FIRST_RECORDS[kind]}__isnull", False)) if kind in FIRST_RECORDS else Q()
