"""Which rows a piece of equipment has in the plan when there is nothing to analyse. It always has at least one."""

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
    if kind not in FIRST_RECORDS:
        return False
    return Equipment.objects.filter(pk=equipment.pk, **{f"{FIRST_RECORDS[kind]}__isnull": False}).exists()
