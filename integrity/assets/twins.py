"""Records whose names differ only in case. Earlier versions could store them, and both are kept."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from integrity.assets.models import Equipment, Site, Unit


def sentences(user: Any = None) -> list[str]:
    """One for each set of twins; with `user`, for those that they may see."""
    return [_sentence(twins) for model in (Site, Unit, Equipment) for twins in _sets(model, user)]


def _sets(model: Any, user: Any) -> Iterator[list[Any]]:
    records = model.objects.allowed(user) if user else model.objects.all()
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
