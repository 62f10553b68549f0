"""Saving a register, and taking it back, in batches."""

import copy
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from integrity.accounts.access import has_role
from integrity.accounts.locks import lock_in_order
from integrity.accounts.models import Role
from integrity.analyses import signals
from integrity.analyses.queueing import refresh
from integrity.assets.history import Change
from integrity.assets.models import Equipment, Site, Unit
from integrity.thinning.models import Component, Options
from integrity.thinning.register.drafts import Draft, Item, faults_of
from integrity.uploads import bulk, saving, undoing
from integrity.uploads.kinds import Refused
from integrity.uploads.matching import some
from integrity.uploads.models import Upload

BATCH = 1000


class Work:
    """The records that a register's good rows name."""

    def __init__(self, items: list[Item]) -> None:
        self.equipment = [item.equipment for item in items]
        self.options = [item.options for item in items if item.options and item.options.given]
        self.components = [draft for item in items for draft in item.components.values() if draft.given]

    def places(self, model: Any) -> list[Draft]:
        named = (getattr(draft.after, model._meta.model_name) for draft in self.equipment)
        return [Draft.of(place, {}) for place in {str(place): place for place in named if place}.values()]


def save(upload: Upload, work: Work) -> list[Equipment]:
    """As with a survey, what comes with new equipment has no history: that would keep it from being deleted."""
    reason, touched = f"Upload {upload.pk}: {upload}", set()
    known = {draft.before.pk for draft in work.equipment if draft.before}
    steps: dict[Any, list[Draft]] = {Site: work.places(Site), Unit: work.places(Unit)}
    steps |= {Equipment: work.equipment, Options: work.options, Component: work.components}
    upload.receipt = {"added": {}, "changed": {}}
    for step, (model, drafts) in enumerate(steps.items(), 2):
        saving.report(step / 8, f"Saving {model._meta.verbose_name_plural}")
        added = model.objects.bulk_create([draft.after for draft in drafts if not draft.before], batch_size=BATCH)
        changed = {draft: fields for draft in drafts if (fields := draft.changed)}
        for draft in changed:
            _link_new_places(draft.after)
        _update(changed)
        logged = [(None, new) for new in added if model in (Site, Unit) or new.whereabouts()[0] in known]
        logged += [(draft.before, draft.after) for draft in changed]
        bulk.log_changes(logged, reason)
        touched |= {record.whereabouts()[0] for _, record in logged} - {None}
        upload.receipt["added"][model.__name__] = [record.pk for record in added]
        upload.receipt["changed"][model.__name__] = [
            [draft.after.pk, _values(draft.before, fields), _values(draft.after, fields)]
            for draft, fields in changed.items()
        ]
    upload.receipt["equipment"] = sorted(touched)
    _refresh(upload.receipt["equipment"])
    signals.equipment_written.send(Equipment, ids=[*touched, *upload.receipt["added"]["Equipment"]])
    return [draft.after for draft in work.equipment]


def _update(changed: dict[Draft, list[str]]) -> None:
    """Write only what each row changes: a field that someone has edited meanwhile keeps their value."""
    lock_in_order(draft.after for draft in changed)
    by_fields = defaultdict(list)
    for draft, fields in changed.items():
        by_fields[tuple(sorted(fields))].append(draft.after)
    for names, records in by_fields.items():
        bulk.update(records, names)


def _link_new_places(record: Any) -> None:
    """They had no id when they were assigned."""
    if isinstance(record, Equipment):
        record.site, record.unit = record.site, record.unit


def _values(record: Any, names: Iterable[str]) -> dict[str, Any]:
    """In the form that JSON gives back."""
    values = {name: record.serializable_value(name) for name in names}
    return {name: value.isoformat() if hasattr(value, "isoformat") else value for name, value in values.items()}


def _refresh(ids: list[int]) -> None:
    saving.report(0.9, "Queueing the analyses")
    for batch in bulk.batches(ids):
        items = Equipment.objects.filter(pk__in=batch)
        # Design data alone gives nothing to analyse.
        bare = undoing.unreferenced(items, despite=[Component, Options, Change])
        for item in items.exclude(pk__in=bare.values("pk")).order_by("pk"):
            refresh(item)


def undo(upload: Upload) -> None:
    receipt, reason = upload.receipt, f"Upload {upload.pk} was undone"
    added, known = receipt["added"], set(receipt["equipment"])
    _check_roles(upload)
    edited = [name for model in (Component, Options, Equipment) for name in _restore(upload, model, reason)]
    for part in (Component, Options):
        for batch in bulk.batches(added[part.__name__]):
            unused = undoing.unused(upload, part, batch).select_related("equipment")
            owners = {record.equipment_id for record in unused}
            bulk.log_changes([(record, None) for record in unused if record.equipment_id in known], reason)
            unused.filter(equipment__in=[pk for pk in owners if pk in known]).delete(logged=True)
            unused.delete()
    undoing.delete_unused_equipment(upload, added["Equipment"])
    for place in (Unit, Site):
        for record in undoing.unused(upload, place, added[place.__name__]):
            record.delete()
    kept = {model: list(_stored(model, added[model.__name__])) for model in (Site, Unit, Equipment, Component, Options)}
    if edited:
        upload.preview["kept"].append(f"Edited since, and so left as they are: {some(edited)}.")
    if names := [_name(record) for records in kept.values() for record in records]:
        upload.preview["kept"].append(f"Edited or put to use since, and so not deleted: {some(names)}.")
    remaining = sorted({*known, *(item.pk for item in kept[Equipment])})
    _refresh(remaining)
    signals.equipment_written.send(Equipment, ids=remaining)


def _check_roles(upload: Upload) -> None:
    user, receipt = upload.requested_by, upload.receipt
    if user and receipt["added"]["Site"] and not has_role(user, Role.ADMINISTRATOR, None):
        raise Refused("It created a site, so it needs an administrator of every site.")
    items = _stored(Equipment, [*receipt["equipment"], *receipt["added"]["Equipment"]])
    sites = {item.site_id for item in items}
    sites |= {old["site"] for _, old, _ in receipt["changed"]["Equipment"] if "site" in old}
    if user and not all(has_role(user, Role.ENGINEER, site) for site in sites):
        raise Refused("It needs the role of engineer for all the equipment that the file names.")


def _stored(model: Any, ids: list[int]) -> Iterator[Any]:
    related = {Site: [], Unit: ["site"], Equipment: ["site", "unit__site"]}.get(model, ["equipment"])
    for batch in bulk.batches(ids):
        yield from model.objects.filter(pk__in=batch).select_related(*related)


def _name(record: Any) -> str:
    owner = f" of {record.equipment}" if isinstance(record, Component) else ""
    return f"{record._meta.verbose_name} {record}{owner}"


def _restore(upload: Upload, model: Any, reason: str) -> list[str]:
    """Put the old values back, and name the records for which later edits rule that out."""
    changes = {pk: (old, new) for pk, old, new in upload.receipt["changed"][model.__name__]}
    restored, edited = [], []
    lock_in_order(model(pk=pk) for pk in changes)
    for record in _stored(model, list(changes)):
        old, new = changes[record.pk]
        earlier = _with(record, old) if _values(record, new) == new else None
        if earlier is None or faults_of(earlier):
            edited.append(_name(record))
        else:
            restored.append((record, earlier))
    bulk.update([earlier for _, earlier in restored], {name for old, _ in changes.values() for name in old})
    bulk.log_changes(restored, reason)
    return edited


def _with(record: Any, values: dict[str, Any]) -> Any:
    """A copy with these values, or None if its former site or unit no longer exists."""
    earlier = copy.copy(record)
    for name, value in values.items():
        field = record._meta.get_field(name)
        if field.is_relation and value:
            value = field.related_model.objects.filter(pk=value).first()
            if value is None:
                return None
        setattr(earlier, name, value if field.is_relation else field.to_python(value))
    return earlier
