"""For importers: matching the names in a file with stored records, and asking where they nearly match."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterable

import pandas as pd

from integrity.accounts.access import has_role
from integrity.accounts.models import Role
from integrity.assets.models import Equipment, Site
from integrity.ui.text import fold

from . import bulk
from .kinds import Refused
from .models import Upload
from .reading import Question, Table
from .reading.cells import quoted

MOST_QUESTIONS = 30
BACK = "back"


def decide(upload: Upload, table: Table, key: str, text: str, choices: dict[str, str], suggested: str = "") -> str:
    """The answer if one has been given. If not, the question is asked and the result is empty."""
    answer = upload.answers.get(key, "")
    if answer in choices:
        return str(answer)
    if len(table.questions) < MOST_QUESTIONS:
        table.ask(Question(key, text, tuple(choices.items()), suggested))
    return ""


def some(examples: Iterable[str], most: int = 5) -> str:
    every = list(examples)
    return "; ".join(every[:most]) + (f"; and {len(every) - most:,} more" if len(every) > most else "")


def squeezed(name: str) -> str:
    return "".join(fold(name).split())


def match_equipment(upload: Upload, table: Table) -> list[Equipment]:
    """The equipment of the column `equipment`, unsaved if it is new. Unless it has to ask, `_equipment` indexes it.

    The layout's field must be named `equipment`, and the kind's target, if it has one, must be equipment.
    """
    chosen, tags = upload.target, table.frame["equipment"].fillna("")
    named = [tag for tag in tags.unique() if tag]
    if chosen and len(named) == 1 and fold(named[0]) != fold(chosen.tag):
        text = f"You chose {chosen}, but the file names {quoted(named[0])}. Which equipment is it of?"
        if decide(upload, table, "equipment", text, {"chosen": chosen.tag, "file": named[0]}, "file") == "chosen":
            tags = tags.replace(named[0], "")
    if not chosen and (tags == "").any():
        table.ask(Question("value:equipment", "The file does not name the equipment of every row. What is its tag?"))
    if table.questions:
        return []
    known: dict[str, list[Equipment]] = defaultdict(list)
    for stored in upload.writable(Equipment).select_related("site").defer("notes"):
        known[bare_tag(stored.tag)].append(stored)
    items: list[Equipment] = []
    positions: dict[int | str, int] = {}
    by_tag = {}
    for tag in tags.unique():
        is_chosen = chosen and fold(tag) in ("", fold(chosen.tag))
        item = chosen if is_chosen else _find(upload, table, tag, known[bare_tag(tag)])
        by_tag[tag] = positions.setdefault(item.pk or item.tag, len(items))
        if by_tag[tag] == len(items):
            items.append(item)
    _place(upload, table, [item for item in items if not item.pk])
    table.frame["_equipment"] = tags.map(by_tag).astype(int)
    table.frame["equipment"] = tags.map({tag: items[position].tag for tag, position in by_tag.items()})
    for position, item in enumerate(items):
        if item.retired_on:
            _ask_about_retired(upload, table, item, table.frame["_equipment"] == position)
    return items


def _ask_about_retired(upload: Upload, table: Table, item: Equipment, rows: pd.Series) -> None:
    """Either the tag is wrong, or the equipment is back in service. Or the file is from before it was retired."""
    is_later = "date" in table.frame and (table.frame.loc[rows, "date"] > pd.Timestamp(str(item.retired_on))).any()
    choices = {
        BACK: "It is back in service: return it to the plan",
        "keep": "It stays retired: keep the rows as its history",
        "reject": "The tag is wrong: treat those rows as problems",
    }
    text = f"{item} was retired on {item.retired_on}, and is not in the plan. What of this file's rows for it?"
    if decide(upload, table, f"retired:{item.tag}", text, choices, BACK if is_later else "keep") == "reject":
        table.reject(rows, "", f"{item} is retired.")


def return_to_service(upload: Upload, items: Iterable[Equipment]) -> list[Equipment]:
    """In a commit: those of the items that were retired, and that the person has said are back."""
    back = [item.pk for item in items if item.retired_on and upload.answers.get(f"retired:{item.tag}") == BACK]
    returned = list(bulk.locked(Equipment.objects.filter(pk__in=back)))
    upload.receipt["returned"] = [[item.pk, item.retired_on] for item in returned]
    for item in returned:
        item.retired_on = None
        item.save()
    return returned


def retire_again(upload: Upload) -> None:
    """In an undo. Equipment that a later upload has fed stays in service."""
    later = Upload.objects.filter(kind=upload.kind, committed_at__gt=upload.committed_at, undone_at=None)
    for pk, retired_on in upload.receipt.get("returned", []):
        item = bulk.locked(Equipment.objects.filter(pk=pk, retired_on=None)).first()
        if item and any(pk in (fed or ()) for fed in later.values_list("receipt__equipment", flat=True)):
            upload.preview["kept"].append(f"{item} stays in service, since a later upload has data for it.")
        elif item:
            item.retired_on = dt.date.fromisoformat(retired_on)
            item.save()


def bare_tag(tag: str) -> str:
    return re.sub(r"[\s._–-]", "", fold(tag))


def _find(upload: Upload, table: Table, tag: str, near: list[Equipment]) -> Equipment:
    exact = [item for item in near if fold(item.tag) == fold(tag)]
    # Old data may hold two tags at one site that differ only in case.
    spelt = [item for item in exact if item.tag == tag]
    if len(exact) == 1 or (len(spelt) == 1 and len({item.site_id for item in exact}) == 1):
        return (spelt or exact)[0]
    options = {str(item.pk or f"tag:{item.tag}"): item for item in exact or near}
    if options:
        choices = {key: f"{item} at {item.site}" if item.site else str(item) for key, item in options.items()}
        choices |= {} if exact else {"new": f"New equipment, {tag}"}
        answer = decide(
            upload,
            table,
            f"equipment:{tag}",
            f"Which equipment is {quoted(tag)}?",
            choices,
            next(iter(options)) * (len(options) == 1),
        )
        if answer in options:
            return options[answer]
    near.append(Equipment(tag=tag))
    return near[-1]


def _place(upload: Upload, table: Table, new: list[Equipment]) -> None:
    site = home_site(upload, table, [item.tag for item in new]) if new and not table.questions else None
    for item in new:
        item.site = site


def home_site(upload: Upload, table: Table, tags: list[str]) -> Site | None:
    """Where new equipment goes. Someone whose role holds at some sites alone could not see it if it had no site."""
    user = upload.requested_by
    if not user or has_role(user, Role.ENGINEER, None):
        return None
    sites = {str(site.pk): site for site in upload.writable(Site)}
    if not sites:
        raise Refused("Adding equipment needs the role of engineer.")
    text, names = f"At which site is the new equipment ({some(tags)})?", {key: sites[key].name for key in sites}
    return sites.get(next(iter(sites)) if len(sites) == 1 else decide(upload, table, "site", text, names))


def respell(upload: Upload, table: Table, key: list[str], stored: pd.DataFrame, label: str) -> None:
    """Ask about names that differ only in case or spacing from a stored one, or from an earlier one in the file.

    The last column of `key` holds the names, which are unique within the others.
    """
    *scope, column = key
    names = pd.concat([stored[key], table.frame[key].drop_duplicates()]).drop_duplicates()
    groups = [*(names[name].to_numpy() for name in scope), names[column].map(squeezed).to_numpy()]
    names["_first"] = names[column].groupby(groups).transform("first").to_numpy()
    odd = names.iloc[len(stored) :]
    odd = odd[odd[column] != odd["_first"]]
    if odd.empty:
        return
    pairs = some(dict.fromkeys(f"{quoted(new)} and {quoted(old)}" for new, old in odd[[column, "_first"]].to_numpy()))
    text = f"Some {label} names differ only in case or spacing: {pairs}. Is each pair one {label}?"
    if (
        decide(upload, table, f"same:{column}", text, {"yes": "Yes, the same", "no": "No, different ones"}, "yes")
        == "yes"
    ):
        first = table.frame[key].merge(odd, how="left", on=key)["_first"].set_axis(table.frame.index)
        table.frame[column] = first.fillna(table.frame[column])
