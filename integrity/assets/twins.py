"""Records whose names differ only in case. Earlier versions could store them, and both are kept."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from integrity.assets.models import Equipment, Site, Unit


def sentences(user: Any = None) -> list[str]:
    """One for each set of twins; with `user`, for those that they may see."""
    seen = (model.objects.allowed(user) if user else model.objects.all() for model in (Site, Unit, Equipment))
    return [_sentence(twins) for records in seen for twins in _sets(records)]


def of(equipment: Equipment) -> list[str]:
    return [_sentence(twins) for twins in _sets(Equipment.objects.filter(site=equipment.site, folded=equipment.folded))]


def _sets(records: Any) -> Iterator[list[Any]]:
    model = records.model
    names = model.objects.exclude(twin=0).values("folded")
    key = ["folded"] if model is Site else ["site_id", "folded"]
    found = records.filter(folded__in=names).order_by(*key, "pk")
    for _, group in groupby(found, lambda record: [getattr(record, name) for name in key]):
        if len(twins := list(group)) > 1:
            yield twins


def _sentence(twins: list[Any]) -> str:
    first = twins[0]
    source = first._meta.get_field("folded").source
    listed = " and ".join(f"“{getattr(record, source)}” (id {record.pk})" for record in twins)
    place = f" at {first.site}" if getattr(first, "site", None) else ""
    return (
        f"The {first._meta.verbose_name_plural} {listed}{place} have the same {source} but for case. "
        "Each is kept with its records. Rename one, so that files and people can tell them apart."
    )
