"""For importers: which pipeline, device or system a file is of, when the person did not choose one beforehand.

`plan` calls `find`, which asks, and gives a stored record or an unsaved one. `commit` calls `attach`, and `undo` ends
with `release`.
"""

import datetime as dt
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.db import models, transaction

from integrity.accounts.access import has_role
from integrity.accounts.models import Role
from integrity.assets.history import Change
from integrity.assets.models import Equipment, Site

from . import undoing
from .kinds import Refused
from .matching import home_site
from .models import Upload
from .reading import Question, Table
from .reading.cells import quoted
from .reading.units import Dimension
from .reading.words import plain

NEW = "new"
UNKNOWN = "unknown"
Record = TypeVar("Record", bound=models.Model)
_AMOUNT = re.compile(r"(\d+(?:[.,]\d+)?|\.\d+) ?(\D.*)?")
_GROUPED = re.compile(r"[1-9]\d{0,2},\d{3}")


def amount(text: str, dimension: Dimension | None) -> float:
    """`24 in` in the stored unit. A bare number is refused, since a wrong unit is a wrong pressure."""
    found = _AMOUNT.fullmatch(text.strip())
    if not found or (found[2] and not dimension):
        raise ValidationError(f"{quoted(text)} is not a number.")
    if _GROUPED.fullmatch(found[1]):
        raise ValidationError(f"Write {quoted(text)} with a decimal point, and no thousands mark.")
    number = float(found[1].replace(",", "."))
    if not dimension:
        return number
    unit = dimension.find(found[2] or "")
    if unit is None:
        symbols = ", ".join(symbol for symbol, _ in dimension.choices[:4])
        raise ValidationError(f"{quoted(text)} needs a unit, such as {symbols}.")
    return round(number * unit.factor + unit.offset, 9)


def day_or_unknown(text: str) -> dt.date | None:
    if text.casefold() == UNKNOWN:
        return None
    try:
        return dt.datetime.strptime(text, "%Y-%m-%d").date()
    except ValueError:
        raise ValidationError(f"{quoted(text)} is not a date in that form.") from None


@dataclass
class Enquiry:
    """What a file says of its subject, and the questions about a new one. Their keys start with `new:`."""

    upload: Upload
    table: Table

    @property
    def titles(self) -> list[str]:
        """The rows above the headings, with a dot between their cells."""
        return [block.text for block in self.table.blocks]

    @property
    def file_name(self) -> str:
        return PurePath(self.upload.name).stem[:200]

    @cached_property
    def _words(self) -> str:
        headings = [column.heading for column in self.table.columns]
        return " | ".join(map(plain, [self.file_name, self.table.sheet, *self.titles, *headings]))

    def mentions(self, name: str) -> bool:
        """`PL-1` is in `pl_1 2022.csv`, and not in `PL-16.csv`."""
        parts = re.findall(r"\d+|[^\W\d_]+", plain(name))
        return bool(parts) and bool(re.search(rf"\b{' ?'.join(parts)}\b", self._words))

    def stated(self, label: str) -> str:
        """The value that a title gives under a label, which is a pattern for plain words."""
        for title in self.titles:
            pieces = re.split(r" · |(?<!:)\s{2,}|[;|\n]|,\s(?=[^\d:]+:)", title)
            for piece, following in zip(pieces, [*pieces[1:], ""], strict=True):
                name, _, value = piece.replace("=", ":").partition(":")
                if re.fullmatch(label, plain(name)) and (value := value.strip() or following.strip()):
                    return value
        return ""

    def answer(self, name: str) -> str:
        return str(self.upload.answers.get(f"{NEW}:{name}", "")).strip()

    def ask(self, name: str, text: str, suggested: str = "", choices: Mapping[str, str] | None = None) -> None:
        self.table.ask(Question(f"{NEW}:{name}", text, tuple((choices or {}).items()), suggested))

    def fill(
        self,
        record: models.Model,
        field: str,
        text: str,
        suggested: str = "",
        choices: Mapping[str, str] | None = None,
        parse: Callable[[str], Any] = str,
        key: str = "",
    ) -> None:
        """Set a field from its answer, or ask. Meanwhile it holds the suggestion, so later questions can be put too."""
        name = key or re.sub(r"_(mm|mpa)$", "", field)
        answer = self.answer(name)
        try:
            if answer or suggested:
                value = parse(answer or suggested)
                model_field: Any = record._meta.get_field(field)
                setattr(record, field, value if value is None else model_field.clean(value, record))
        except ValidationError as error:
            complaint = f"{error.messages[0]} " * bool(answer)
            self.ask(name, complaint + text, "", choices)
        else:
            if not answer:
                self.ask(name, text, suggested, choices)

    def equipment(self, model: type[models.Model], category: str, suggested: str) -> Equipment:
        """The equipment of a new `model`: that which has the tag already, or else a new one."""
        noun, item = str(model._meta.verbose_name), Equipment(category=category)
        text = f"What is the new {noun}'s tag?"
        bare = self.upload.writable(Equipment).filter(category=category, **{str(model._meta.model_name): None})
        named = next((tag for tag in bare.values_list("tag", flat=True) if self.mentions(tag)), "")
        self.fill(item, "tag", text, named or suggested, parse=one_line)
        same = list(self.upload.writable(Equipment).filter(tag__iexact=item.tag).select_related("site"))
        if not same:
            item.site = home_site(self.upload, self.table, [item.tag or noun])
            return item
        free = {
            str(each.pk): each
            for each in same
            if each.category in ("", category) and not hasattr(each, str(model._meta.model_name))
        }
        if len(free) > 1:
            choices = {key: _with_site(each) for key, each in free.items()}
            if self.answer("equipment") not in free:
                self.ask("equipment", f"Which equipment is {quoted(item.tag)}?", choices=choices)
            item = free.get(self.answer("equipment"), item)
        elif free:
            [item] = free.values()
        else:
            self.ask("tag", f"There is already {_with_site(same[0])}, which cannot become a new {noun}. {text}")
        item.category = category
        return item

    def site(self) -> Site | None:
        """For a record that must have a site. On an empty installation an administrator may name the first."""
        sites = {str(site.pk): site for site in self.upload.writable(Site)}
        if len(sites) == 1:
            return next(iter(sites.values()))
        if sites:
            key = str(self.upload.answers.get("site", ""))
            if key not in sites:
                likeliest = next((each for each, site in sites.items() if self.mentions(site.name)), "")
                choices = tuple((each, site.name) for each, site in sites.items())
                self.table.ask(Question("site", "At which site is it?", choices, likeliest))
            return sites.get(key)
        user = self.upload.requested_by
        if user and not has_role(user, Role.ADMINISTRATOR, None):
            raise Refused("It must belong to a site. Ask an administrator to add one under Sites and units.")
        site = Site()
        text = "There is no site yet. What is the name of the one that it belongs to?"
        self.fill(site, "name", text, self.stated("site|plant|facility"), parse=one_line, key="site")
        return site


def one_line(text: str) -> str:
    if not text.isprintable():
        raise ValidationError("It must be one line of plain text.")
    return text


def find(
    enquiry: Enquiry,
    draft: Callable[[Enquiry], Record],
    named: str = "",
    fits: Callable[[Record], bool] = lambda record: True,
) -> Record | None:
    """The file's record, unsaved if it is new. While that is in question it is the likeliest, if there is one.

    `named` is what the file calls it, and `fits` says whether a stored record agrees with what else the file says.
    """
    upload = enquiry.upload
    target = upload.importer.target
    assert target
    if upload.target:
        return upload.target
    through = "equipment__site" if hasattr(target.model, "equipment") else "site"
    stored: dict[str, Record] = {str(each.pk): each for each in upload.writable(target.model).select_related(through)}
    answer = str(upload.answers.get(target.name, "")) if stored else NEW
    if answer != NEW and answer not in stored:
        answer = _likeliest(enquiry, stored, named, fits)
        choices = (*((key, _with_site(each)) for key, each in stored.items()), (NEW, f"A new {target.name}"))
        enquiry.table.ask(Question(target.name, f"Which {target.name} is this file of?", choices, answer))
    return draft(enquiry) if answer == NEW else stored.get(answer)


def _likeliest(enquiry: Enquiry, stored: Mapping[str, Record], named: str, fits: Callable[[Record], bool]) -> str:
    typed = (enquiry.answer("tag") or enquiry.answer("name")).casefold()
    # Another of the files that were dropped together may have made it since this one was read.
    mentioned = [key for key, each in stored.items() if str(each).casefold() == typed]
    mentioned = mentioned or [key for key, each in stored.items() if enquiry.mentions(str(each))]
    if not mentioned and (named or typed):
        return NEW
    fitting = mentioned or [key for key, each in stored.items() if fits(each)]
    return NEW if not fitting else fitting[0] if len(fitting) == 1 else ""


def _with_site(record: Any) -> str:
    site = getattr(record, "equipment", record).site
    return f"{record} at {site}" if site else str(record)


def attach(upload: Upload, record: Any) -> None:
    """Make `record` the upload's target. If it is new it is saved, with the equipment or site that it needs."""
    if record.pk is None:
        owner = record.equipment if hasattr(type(record), "equipment") else record.site
        is_new = owner.pk is None
        if is_new or isinstance(owner, Equipment):
            owner.save()
        record.save()
        upload.receipt["target"] = {"owner": owner.pk if is_new else None}
    upload.target_id = record.pk


class _InUse(Exception):
    pass


def release(upload: Upload) -> None:
    """Remove what `attach` made, unless someone has edited it or put it to use."""
    made, record = upload.receipt.get("target"), upload.target
    if not made:
        return
    name = str(record)
    try:
        with transaction.atomic():
            _remove(upload, record, made["owner"])
    except (_InUse, models.ProtectedError, models.RestrictedError):
        upload.preview["kept"].append(f"The {record._meta.verbose_name} {name} stays, as it is in use.")
    else:
        upload.target_id = None


def _remove(upload: Upload, record: Any, owner_id: int | None) -> None:
    unused = undoing.unused(upload, type(record), [record.pk]).first()
    if unused is None:
        raise _InUse
    unused.delete()
    if owner_id and hasattr(type(record), "equipment"):
        # The history stays, under the site, as that of any deleted equipment does.
        Change.objects.filter(equipment=owner_id).update(equipment=None, site=record.site_id)
        undoing.delete_unused_equipment(upload, [owner_id])
        if Equipment.objects.filter(pk=owner_id).exists():
            raise _InUse
    elif owner_id:
        with suppress(models.ProtectedError, models.RestrictedError), transaction.atomic():
            for site in undoing.unused(upload, Site, [owner_id]):
                site.delete()
                upload.site_id = None
