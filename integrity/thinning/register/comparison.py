"""A register held against what is stored, row by row. A row with a fault changes nothing."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from integrity.accounts.access import has_role
from integrity.accounts.models import Role
from integrity.assets.models import Equipment, Site, Unit
from integrity.thinning.models import Component, Options
from integrity.thinning.register.drafts import OF_COMPONENT, OF_EQUIPMENT, OF_OPTIONS, Draft, Fault, Item, Row
from integrity.thinning.register.layout import REGISTER
from integrity.ui.text import fold
from integrity.uploads.matching import bare_tag, decide, home_site, some, squeezed
from integrity.uploads.models import Upload
from integrity.uploads.reading import Problem, Table
from integrity.uploads.reading.cells import quoted

NO_SUCH_SITE = "You are not an engineer at a site of this name. Only an administrator of every site can create one."


def _key(name: Any) -> str:
    return " ".join(fold(str(name or "")).split())


def _rows(table: Table) -> Iterator[Row]:
    for row in table.rows():
        for name, value in row.items():
            if isinstance(value, float):
                # Drops the dust that a change of unit leaves.
                row[name] = float(f"{value:.10g}")
            elif value and name.endswith("_on"):
                row[name] = dt.date.fromisoformat(value)
        yield row | {"piping_class": row["piping_class"] and int(row["piping_class"])}


class Comparison:
    """After `run`, `items` holds what a commit would save."""

    def __init__(self, upload: Upload, table: Table) -> None:
        self.upload, self.table = upload, table
        self.items: list[Item] = []
        self._sites = {_key(site): site for site in upload.writable(Site)}
        units = upload.writable(Unit).select_related("site")
        self._units = {(_key(unit.site), _key(unit.name)): unit for unit in units}
        self._by_tag: dict[str, list[Item]] = defaultdict(list)
        self._by_id: dict[str, Item] = {}
        self._load()
        self._taken_ids = set(Equipment.objects.exclude(external_id=None).values_list("external_id", flat=True))
        placed = table.frame[["tag", "site"]].fillna("").map(_key).drop_duplicates()
        self._at_several_sites = set(placed["tag"][placed["tag"].duplicated()])
        self._near: dict[str, dict[str, None]] = defaultdict(dict)

    def _load(self) -> None:
        items = {}
        for stored in self.upload.writable(Equipment).select_related("site", "unit__site"):
            items[stored.pk] = item = Item(Draft.of(stored, OF_EQUIPMENT))
            self._index(item)
        for options in self.upload.writable(Options).filter(equipment__lte=max(items, default=0)):
            options.equipment = items[options.equipment_id].equipment.after
            items[options.equipment_id].options = Draft.of(options, OF_OPTIONS)
        for component in self.upload.writable(Component).filter(equipment__lte=max(items, default=0)):
            component.equipment = items[component.equipment_id].equipment.after
            items[component.equipment_id].components[component.name] = Draft.of(component, OF_COMPONENT)

    def _index(self, item: Item) -> None:
        equipment = item.equipment.after
        if item not in self._by_tag[bare_tag(equipment.tag)]:
            self._by_tag[bare_tag(equipment.tag)].append(item)
        if equipment.external_id:
            self._by_id[equipment.external_id] = item

    def run(self) -> None:
        table, faulty = self.table, []
        headings = {column.field: column.heading for column in table.columns}
        for row in _rows(table):
            try:
                self._take(row)
            except Fault as fault:
                label = REGISTER.by_name[fault.column].label if fault.column else ""
                table.problems.append(Problem(row["row"], headings.get(fault.column, label), str(fault)))
                faulty.append(row["row"])
        table.frame = table.frame[~table.frame["row"].isin(faulty)]
        for what, pairs in self._near.items():
            text = f"Some names differ only in case, spacing or punctuation: {some(pairs)}. Is each pair one {what}?"
            decide(
                self.upload, table, f"same:{what}", text, {"yes": "Yes, the same", "no": "No, different ones"}, "yes"
            )

    def _take(self, row: Row) -> None:
        row["site"] = self._site(row["site"])
        item = self._item(row)
        equipment = item.equipment.after
        if not equipment.pk and not item.equipment.given and not row["site"]:
            row["site"] = self._home(row["tag"])
        row["unit"] = self._unit(row["unit"], row["site"] or equipment.site)
        self._check_unique(item, row)
        options = item.options or Draft.of(Options(equipment=equipment), OF_OPTIONS)
        component = self._component(item, row)
        drafts = [item.equipment, options, *filter(None, [component])]
        news = [draft.news(row) for draft in drafts]
        if not item.equipment.given:
            self.items.append(item)
        for draft, values in zip(drafts, news, strict=True):
            draft.take(row, values)
        item.options = options
        if component:
            component.given.setdefault("name", row["row"])
            item.components[component.after.name] = component
        self._index(item)

    def _site(self, name: str | None) -> Site | None:
        if name and _key(name) not in self._sites:
            user = self.upload.requested_by
            if user and not has_role(user, Role.ADMINISTRATOR, None):
                raise Fault("site", NO_SUCH_SITE)
            self._sites[_key(name)] = Site(name=name)
        return self._sites[_key(name)] if name else None

    def _home(self, tag: str) -> Site | None:
        if not hasattr(self, "_home_site"):
            self._home_site = home_site(self.upload, self.table, [tag])
        return self._home_site and self._sites[_key(self._home_site)]

    def _unit(self, name: str | None, site: Site | None) -> Unit | None:
        if not name:
            return None
        if not site:
            raise Fault("unit", "A unit belongs to a site. Give the site too.")
        key = (_key(site), _key(name))
        return self._units.get(key) or self._units.setdefault(key, Unit(site=site, name=name))

    def _item(self, row: Row) -> Item:
        """By external id if that is known, else by tag. The row keeps its tag only if that is new."""
        item = self._by_id.get(row["external_id"]) or self._by_name(row["tag"], row["site"])
        if item is None:
            return Item(Draft.of(Equipment(), OF_EQUIPMENT))
        known, given = item.equipment.after, item.equipment.given
        if row["external_id"] not in self._by_id or _key(known.tag) == _key(row["tag"]):
            row["tag"] = known.tag
        elif given:
            raise Fault("external_id", f"It is the id of {known.tag}, in row {given['tag']}.")
        return item

    def _by_name(self, tag: str, site: Site | None) -> Item | None:
        near = self._by_tag[bare_tag(tag)]
        here = [item for item in near if item.equipment.after.site == site]
        # A survey may have created it before anyone said where it is.
        unplaced = _key(tag) not in self._at_several_sites
        others = [item for item in near if not site or (unplaced and not item.equipment.after.site)]
        for candidates in (here, others):
            exact = [item for item in candidates if _key(item.equipment.after.tag) == _key(tag)]
            if len(exact) > 1 and len({item.equipment.after.site_id for item in exact}) == 1:
                # Old data may hold two tags at one site that differ only in case.
                exact = [item for item in exact if item.equipment.after.tag == tag] or exact
            if len(exact) > 1:
                raise Fault("site", f"More than one site has equipment tagged {quoted(tag)}. Give the site.")
            if exact:
                return exact[0]
        stored = [item for item in here or others if item.equipment.before]
        return stored[0] if stored and self._is_same("equipment", tag, stored[0].equipment.after.tag) else None

    def _is_same(self, what: str, name: str, known: str) -> bool:
        self._near[what][f"{quoted(name)} and {quoted(known)}"] = None
        return bool(self.upload.answers.get(f"same:{what}") == "yes")

    def _check_unique(self, item: Item, row: Row) -> None:
        equipment = item.equipment.after
        if row["external_id"] in self._taken_ids and self._by_id.get(row["external_id"]) is not item:
            raise Fault("external_id", "Other equipment has this external id.")
        place = (row["site"] or equipment.site, _key(row["tag"]))
        for other in self._by_tag[bare_tag(row["tag"])]:
            # The tag that an item gives up stays taken, so that the order of saving does not matter.
            versions = filter(None, [other.equipment.before, other.equipment.after])
            is_old_twin = item.equipment.before and other.equipment.before and equipment.tag == row["tag"]
            is_old_twin = is_old_twin and equipment.site == place[0]
            if other is not item and not is_old_twin and any((each.site, _key(each.tag)) == place for each in versions):
                raise Fault("tag", f"Its external id is that of {equipment.tag}, but other equipment has this tag.")

    def _component(self, item: Item, row: Row) -> Draft | None:
        name = row["component"]
        if not name:
            if any(row[column] is not None for column in OF_COMPONENT.values()):
                raise Fault("component", "Design data belongs to a component. Name it, such as “Shell”.")
            return None
        near = [known for known in item.components if squeezed(known) == squeezed(name)]
        exact = [known for known in near if known.split() == name.split()]
        if exact or (near and self._is_same("component", name, near[0])):
            draft = item.components[(exact or near)[0]]
            if draft.given:
                raise Fault("component", f"Row {draft.given['name']} already gives this component.")
            return draft
        return Draft.of(Component(equipment=item.equipment.after, name=name), OF_COMPONENT)
