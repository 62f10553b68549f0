"""The register as a kind of upload: its plan, and its export."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from django.db.models import F
from django.utils.text import capfirst

from analytics.thinning.design import Design
from integrity.assets.models import Equipment, Site, Unit
from integrity.thinning.register import storing
from integrity.thinning.register.comparison import Comparison
from integrity.thinning.register.drafts import OF_COMPONENT, OF_EQUIPMENT, Draft
from integrity.thinning.register.layout import REGISTER
from integrity.ui import units
from integrity.ui.tables import Column
from integrity.uploads.kinds import MOST_EDITS, Change, Edit, Plan, UploadKind
from integrity.uploads.matching import some
from integrity.uploads.models import Upload
from integrity.uploads.reading import Table


class Register(UploadKind):
    name = "register"
    label = "Equipment register"
    description = (
        "Equipment, components and design data for a whole plant: a row for each component. "
        "What is new is added and what differs is changed. A blank cell changes nothing."
    )
    layout = REGISTER
    exports = True

    def plan(self, upload: Upload, table: Table) -> Plan:
        if table.frame.empty:
            return Plan()
        comparison = Comparison(upload, table)
        comparison.run()
        table.parsed = work = storing.Work(comparison.items)
        changes = [
            *(_count(what, work.places(model)) for what, model in (("sites", Site), ("units", Unit))),
            _count("equipment", work.equipment),
            _count("components", work.components),
            _count("piping classes", work.options),
        ]
        edits = sorted(islice(_edits(work), MOST_EDITS), key=lambda edit: edit.row)
        return Plan([change for change in changes if any(change[1:])], list(_notes(work)), edits)

    def commit(self, upload: Upload, table: Table) -> list[Equipment]:
        return storing.save(upload, table.parsed)

    def undo(self, upload: Upload) -> None:
        storing.undo(upload)

    def export(self, user: Any) -> tuple[Sequence[str], Iterator[Sequence[Any]]]:
        paths = {column: f"equipment__{name}" for name, column in OF_EQUIPMENT.items()}
        paths |= {column: f"component__{name}" for name, column in OF_COMPONENT.items()}
        paths |= {"site": "equipment__site__name", "unit": "equipment__unit__name", "component": "component__name"}
        paths["piping_class"] = "options__piping_class"
        columns = [
            Column(paths[each.name], capfirst(each.label), units.of_field(each.name)) for each in REGISTER.fields
        ]
        # With the blanks first, none can be taken for "as above".
        order = [F(name).asc(nulls_first=True) for name in ("site__name", "unit__name")]
        items = Equipment.objects.allowed(user).select_related("site", "unit", "thinning_options")
        records = (
            {"equipment": item, "options": getattr(item, "thinning_options", None), "component": component}
            for item in items.prefetch_related("components").order_by(*order, "tag", "pk").iterator(1000)
            for component in item.components.all() or [None]
        )
        rows = (
            [column.quantity.shown(column.of(record)) if column.quantity else column.of(record) for column in columns]
            for record in records
        )
        return [column.heading for column in columns], rows


def _count(what: str, drafts: list[Draft]) -> Change:
    added, changed = sum(not draft.before for draft in drafts), sum(bool(draft.changed) for draft in drafts)
    return Change(what, added, changed, len(drafts) - added - changed)


def _notes(work: storing.Work) -> Iterator[str]:
    for what, drafts in (("sites", work.places(Site)), ("units", work.places(Unit)), ("equipment", work.equipment)):
        if new := [str(draft.after) for draft in drafts if not draft.before]:
            yield f"New {what}: {some(new)}."
    if retired := [str(draft.after) for draft in work.equipment if draft.before and draft.before.retired_on]:
        yield f"These are retired, and stay out of the plan until that date is cleared on their page: {some(retired)}."
    lacking = [
        _name(draft.after)
        for draft in work.components
        if not draft.after.required_thickness_mm and Design.model_construct(**draft.after.design()).missing_fields()
    ]
    if lacking:
        yield f"No life can be given for these components until their design data is complete: {some(lacking)}."


def _edits(work: storing.Work) -> Iterator[Edit]:
    for draft in (*work.equipment, *work.options, *work.components):
        for name in draft.changed:
            old, new = (_shown(record, name) for record in (draft.before, draft.after))
            column = REGISTER.by_name.get(draft.columns.get(name, ""))
            label = capfirst(column.label if column else draft.after._meta.get_field(name).verbose_name)
            yield Edit(draft.given[name], _name(draft.before), label, old, new)


def _name(record: Any) -> str:
    if isinstance(record, Equipment):
        return record.tag
    return " / ".join(filter(None, [record.equipment.tag, getattr(record, "name", "")]))


def _shown(record: Any, name: str) -> str:
    value, quantity = Column(name, "").of(record), units.of_field(name)
    if isinstance(value, float):
        return f"{value:.7g} {quantity.si.unit if quantity else ''}".strip()
    return "" if value is None else str(value)
