"""What a heading says: which field, in which unit, and in a wide table which date or point."""

import re
from functools import lru_cache
from typing import NamedTuple

from .dates import MONTHS
from .layout import Field, Layout
from .units import KNOWN, Dimension, Unit
from .words import matches, plain

# A heading over several rows has one part for each, top first.
Heading = tuple[str, ...]

MAX_HEADING = 200
# Added to the rank of a match that had to ignore part of the heading.
LOOSE = 1000
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_NUMBERING = re.compile(r"^(?:no|n|nr|num) (?:de |of )?| (?:no|nr|n|num|number|id|name|ref)$")
_FORMAT = re.compile(r"[dmyajt]{1,4}([-/. ])[dmyajt]{1,4}\1[dmyajt]{1,4}.*", re.I)
_WORD = r"[^\W\d_]{3,10}\.?"
_DATE = re.compile(
    r"(?<!\d)(?:\d{1,4}[-/._]\d{1,2}[-/._]\d{1,4}(?:[T ]\d\d?:\d\d(?::\d\d)?(?: [AP]M)?)?|(?:19|20)\d{6}"
    rf"|\d{{1,2}}(?:st|nd|rd|th|\.)?[-/ ]?({_WORD})[-/, ]*\d{{2,4}}"
    rf"|({_WORD}) \d{{1,2}}(?:st|nd|rd|th)?,? \d{{4}}|[2-5]\d{{4}}$)(?!\d)"
)
_PERIOD = re.compile(rf"(?<!\d)(?:(?:({_WORD})[-/ ]|\d\d?[-/.])?(?:19|20)\d\d(?:-\d\d)?|({_WORD})-\d\d)(?!\d)")
_POINT = re.compile(
    r"(?:\d{1,3}(?:\.\d)? ?(?:°|º|deg(?:rees)?\.?)|\d{1,2}(?::00)? ?(?:o.? ?clock|h)|\d\d?:\d\d(?::00)?"
    r"|(?:p|pt|point|punto|pos|position|reading|rdg|r|t|q|quadrant)[ .#_-]*(?:\d{1,3}|(?<=[ ._-])[a-h])"
    r"|top|bottom|btm|left|right|north|south|east|west|intrados|extrados)(?: or single)?",
    re.I,
)
_FILLER = re.compile(
    r"((baseline|initial|previous|last|current|latest) ?)?(survey|inspection|campaign|readings|points)?"
)
_SHORT_POINT = re.compile(r"\d{1,3}|[A-Ha-h]|[NS]?[EW]|[NS]|[A-H]\d{1,2}")


class Match(NamedTuple):
    """A lower rank is a better match."""

    rank: int
    unit: Unit | None = None


class Spread(NamedTuple):
    """A column of a wide table. `partial`: its date lacks a day. `weak`: alone, it could be anything."""

    date: str
    point: str
    unit: Unit | None
    partial: bool
    weak: bool


def joined(heading: Heading) -> str:
    return " ".join(" ".join(heading).split())[:MAX_HEADING]


def split_unit(text: str, dimension: Dimension | None) -> list[tuple[str, Unit]]:
    """Each way to part `text` into a name and a unit: `Depth [mm]`, `Depth, mm`, `depth_mm`, `% depth`."""
    if dimension is None:
        return []
    found = [
        (f"{text[: bracket.start()]} {text[bracket.end() :]}".strip(), unit)
        for bracket in _BRACKETS.finditer(text)
        if (unit := dimension.find(bracket[1]))
    ]
    for gap in re.finditer(r'[\s_,/-]+|(?=[%"°/])|(?<=[a-z])(?=[A-Z])', text):
        if unit := dimension.find(text[gap.end() :]):
            name = text[: gap.start()].strip()
            found += [(name, unit), (re.sub(r"[ _](in|en)$", "", name, flags=re.I), unit)]
    if text.startswith("%") and (unit := dimension.find("%")):
        found.append((text[1:], unit))
    return found


def rank(text: str, field: Field) -> int | None:
    # A capital within a word may start another, as in `WallThickness`, or not, as in `CoF`.
    spellings = {plain(text), plain(text.lower())}
    synonyms = (field.name, *field.synonyms)
    stems = {_NUMBERING.sub("", words) for words in spellings} - spellings
    # `CML No.` is the CML, but `Feature No.` is not what `Feature type` is.
    stems = {stem for stem in stems if not any(matches(f"{stem} type", synonym) for synonym in synonyms)}
    forms = (spellings | stems) - {""}
    for position, synonym in enumerate(synonyms):
        if any(matches(form, synonym) for form in forms):
            # `thickness_mm` and `Thickness (in)` are equally good.
            return max(position, 1) if field.kind.dimension else position
    return None


def _match_text(text: str, field: Field) -> Match | None:
    dimension = field.kind.dimension
    splits = split_unit(text, dimension)
    for name, unit in splits:
        if (position := rank(name, field)) is not None:
            return Match(position, unit)
    brackets = _BRACKETS.findall(text)
    if dimension and not splits and ("%" in text or any(map(KNOWN.find, brackets))):
        return None
    if (position := rank(text, field)) is not None:
        return Match(position, splits[0][1] if splits else None)
    # `Thickness (nominal) [mm]` is not the thickness; `Thickness (furlongs)` may be, and its unit is asked.
    if brackets and not splits and (position := rank(_BRACKETS.sub(" ", text), field)) is not None:
        return Match(position + LOOSE)
    return None


@lru_cache(maxsize=50_000)
def match(heading: Heading, field: Field) -> Match | None:
    parts = tuple(part for part in heading if part and not _FORMAT.fullmatch(part))
    if not parts or parts[-1].endswith(":"):
        return None
    if found := _match_text(joined(parts), field):
        return found
    if len(parts) > 1 and (found := match(parts[1:], field)):
        dimension = field.kind.dimension
        if not dimension:
            return found
        # Under `Nominal`, `Thickness` is something else: the top part may add a unit, and no other meaning.
        name, unit = _without_unit(parts[0], dimension)
        if not name or rank(name, field) is not None:
            return Match(found.rank, found.unit or unit)
    return None


def _without_unit(text: str, dimension: Dimension | None) -> tuple[str, Unit | None]:
    if dimension and (unit := dimension.find(text)):
        return "", unit
    splits = split_unit(text, dimension)
    return min(splits, key=lambda split: len(split[0])) if splits else (text, None)


def _find_date(text: str) -> tuple[str, bool]:
    for pattern in (_DATE, _PERIOD):
        for found in pattern.finditer(text):
            word = found[1] or found[2]
            if not word or plain(word) in MONTHS:
                return found[0], pattern is _PERIOD
            if year := re.search(r"(?:19|20)\d\d$", found[0]):
                return year[0], True
    return "", False


@lru_cache(maxsize=50_000)
def spread(heading: Heading, layout: Layout) -> Spread | None:
    """Read a heading such as `2016-09-14`, `Thickness 2016 (mm)` or `90°`."""
    if layout.wide is None:
        return None
    field = layout.by_name[layout.wide.value]
    date, partial, unit, words = "", False, None, []
    for part in heading:
        text = joined((part,))
        if layout.wide.date and not date:
            date, partial = _find_date(text)
            text = text.replace(date, " ") if date else text
        text, own = _without_unit(re.sub(r"\(\s*\)|\[\s*\]", "", text).strip(" _-,"), field.kind.dimension)
        unit = own or unit
        words += re.sub(r"[_,()@]| - ", " ", text).split()
    for cut in range(min(len(words), 8), -1, -1):
        for name, point in ((words[:cut], words[cut:]), (words[len(words) - cut :], words[: len(words) - cut])):
            label = " ".join(point)
            filler = _FILLER.fullmatch(plain(" ".join(name)))
            if not filler and rank(re.sub(r" (at|on)$", "", " ".join(name)), field) is None:
                continue
            strong = bool(_POINT.fullmatch(label))
            if (date and not label) or (layout.wide.point and (strong or _SHORT_POINT.fullmatch(label))):
                weak = not (strong or name or (date and not partial))
                return Spread(date, re.sub(r"(?i) or single$", "", label), unit, partial, weak)
    return None


def unit_in_title(text: str, field: Field) -> Unit | None:
    """The unit in `Wall thickness history (mm)` or `All readings in inches`, but not in `Nominal thickness (in)`."""
    words = set(plain(text).replace("nesses", "ness").split())
    about = {"readings", "values", "measurements", "dimensions", "units", "survey", *plain(field.label).split()}
    if not words & about or words & {"nominal", "diameter", "minimum", "required", "size"}:
        return None
    dimension = field.kind.dimension
    stated = _BRACKETS.findall(text) + re.findall(r"(?i)(?:\bin|\ben|,|\bunits?) (?=([^\s.;,)]+))", text)
    units = {dimension.find(spelling) for spelling in stated} - {None} if dimension else set()
    return units.pop() if len(units) == 1 else None
