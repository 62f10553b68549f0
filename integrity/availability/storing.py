"""What the three kinds of upload share: comparing components with those stored, saving them, and undoing that."""

import copy
from dataclasses import dataclass, field
from typing import Any

from django.core.exceptions import ValidationError
from django.utils import timezone

from analytics.availability.inputs import RANGES, range_problems
from analytics.availability.notices import listed
from analytics.availability.structure import MOST_COMPONENTS
from integrity.accounts.locks import lock_in_order
from integrity.analyses.queueing import refresh
from integrity.assets import history
from integrity.availability.models import DATA_FIELDS, Component, System
from integrity.uploads.kinds import Change, Refused
from integrity.uploads.models import Upload

FIELDS = (*DATA_FIELDS, "equipment_id", "source")


def _alike(first: Any, second: Any) -> bool:
    """A download keeps twelve digits."""
    if isinstance(first, float) and isinstance(second, float):
        return abs(first - second) <= 1e-11 * abs(first)
    return first == second


@dataclass
class Batch:
    """The components that a file would add to one system, or change in it."""

    system: System
    added: list[Component] = field(default_factory=list)
    changed: list[tuple[Component, Component]] = field(default_factory=list)
    same: int = 0

    def __post_init__(self) -> None:
        self.stored = {each.name: each for each in self.system.components.all()} if self.system.pk else {}
        self._folded = {name.casefold(): name for name in self.stored}

    def known_as(self, name: str) -> str:
        """The stored name that differs from this one at most in case, or else this one."""
        return name if name in self.stored else self._folded.setdefault(name.casefold(), name)

    def take(self, name: str, values: dict[str, Any]) -> None:
        """Fields that `values` lacks stay, unless they describe a figure that it replaces. Raises ValidationError."""
        before = self.stored.get(name)
        after = copy.copy(before) if before else Component(system=self.system, name=name)
        new = {key: value for key, value in values.items() if not _alike(value, getattr(after, key))}
        outdated: dict[str, Any] = {"source": ""} if new.keys() & DATA_FIELDS else {}
        for key, ends in RANGES.items():
            if key in new:
                outdated |= dict.fromkeys((*ends, "probability"))
            if new.get("probability") is not None:
                outdated |= dict.fromkeys((key, *ends))
        for key, value in ({key: value for key, value in outdated.items() if key not in values} | new).items():
            setattr(after, key, value)
        after.clean_fields(exclude=["system", "equipment"])
        if problems := range_problems(after):
            raise ValidationError({key: f"This {message}." for key, message in problems})
        if not before:
            self.added.append(after)
        elif new:
            self.changed.append((before, after))
        else:
            self.same += 1

    def change(self) -> Change:
        if len(self.stored) + len(self.added) > MOST_COMPONENTS:
            raise Refused(f"A system may have at most {MOST_COMPONENTS:,} components.")
        if clashes := sorted(self.system.groups.keys() & {*self.stored, *(each.name for each in self.added)}):
            raise Refused(f"A component and a shared group cannot both be called {listed(clashes)}.")
        return Change("components", len(self.added), len(self.changed), self.same)

    def save(self, upload: Upload) -> None:
        Component.objects.bulk_create(self.added)
        _overwrite(self.changed)
        upload.receipt |= {
            "system": self.system.pk,
            "added": [each.pk for each in self.added],
            "replaced": [{name: getattr(before, name) for name in ("pk", *FIELDS)} for before, _ in self.changed],
        }
        if self.added or self.changed:
            refresh(self.system)


def _overwrite(pairs: list[tuple[Component, Component]]) -> None:
    for _, after in pairs:
        Component.objects.filter(pk=after.pk).update(
            **{name: getattr(after, name) for name in FIELDS}, updated_at=timezone.now()
        )
    history.Change.objects.bulk_create(entry for pair in pairs for entry in history.changes(*pair))


def system_to_undo(upload: Upload) -> System:
    # Before their system, as an edit of one of them takes its locks.
    lock_in_order(Component.objects.filter(system=upload.receipt["system"]).only("pk"))
    system = upload.writable(System).select_for_update(no_key=True).filter(pk=upload.receipt["system"]).first()
    if not system:
        raise Refused("The system has been deleted, or you may not change it.")
    standing = Upload.objects.filter(committed_at__gt=upload.committed_at, undone_at=None, receipt__system=system.pk)
    if later := standing.first():
        raise Refused(f"Upload {later.pk} has since gone into the same system. Undo that one first.")
    return system


def undo_components(upload: Upload, system: System) -> None:
    stored, placed = system.components.in_bulk(), system.diagram.placed()
    added = [stored[pk] for pk in upload.receipt["added"] if pk in stored]
    if in_use := [each.name for each in added if each.name in placed]:
        raise Refused(f"The diagram now holds {listed(in_use)}. Take them out of it first.")
    system.components.filter(pk__in=[each.pk for each in added]).delete()
    linkable = set(system.site.equipment.values_list("pk", flat=True))
    pairs = []
    for values in upload.receipt["replaced"]:
        if now := stored.get(values["pk"]):
            restored = copy.copy(now)
            for name in FIELDS:
                setattr(restored, name, values[name])
            if restored.equipment_id not in linkable:
                restored.equipment_id = None
            pairs.append((now, restored))
    _overwrite(pairs)
    refresh(system)
