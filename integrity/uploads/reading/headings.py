"""What a heading says: which field and in which unit, or that the column is harmless."""

import re
from functools import lru_cache
from typing import NamedTuple

from .layout import Field, Harmless, Layout
from .profile import Holds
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
_ZONE = re.compile(r"(?i)utc|gmt|local|iso|us|uk")
_CONTINUED = re.compile(r"(?i)\s*\(?\bcont(?:'?d|inued)?\b\.?\)?$|(?<=[a-z)\]])\.\d$")
_SUMMARY = (
    r"(grand |sub ?)?totals?|sum|average|avg|mean|median|min(imum)?|max(imum)?|count|std\.? ?dev\.?"
    r"|lowest|highest|thinnest|thickest|m[ií]nim[oa]|m[aá]xim[oa]|promedio|m[eé]dia|moyenne|mittelwert"
)
_OF = r"readings?|(wall )?thickness|thk|wall|values?|measured|recorded|found|of all|overall"
TOTAL = re.compile(rf"(overall )?({_SUMMARY})\.?( ({_OF})){{0,3}}( ?\(\w+\))?", re.I)
_COMMON = (
    Harmless(
        "remarks",
        (
            re.compile(r"(\w+ )?(remarks?|comments?|notes?|observations?|findings?|recommendations?|actions?)( \d)?"),
            *("observaciones", "comentarios", "observações", "obs", "bemerkung", "bemerkungen", "remarques"),
            "problem",
        ),
        holds=("text",),
    ),
    Harmless(
        "row numbers",
        (
            re.compile(r"(original row|row|rec|record|seq|sequence|serial|sl|sr|s|order)( (no|n|nr|number|id))?"),
            *("no", "nr", "index", "idx"),
        ),
        holds=("numbers",),
    ),
)


class Match(NamedTuple):
    """A lower rank is a better match."""

    rank: int
    unit: Unit | None = None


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


@lru_cache(maxsize=1000)
def _synonyms(field: Field) -> tuple[dict[str, int], list[tuple[int, re.Pattern[str]]]]:
    """The position of each word, without its spaces, and of each pattern."""
    listed = list(enumerate((field.name, *field.synonyms)))
    words = {plain(each).replace(" ", ""): position for position, each in reversed(listed) if isinstance(each, str)}
    return words, [(position, each) for position, each in listed if not isinstance(each, str)]


def _position(form: str, field: Field) -> int | None:
    words, patterns = _synonyms(field)
    first = next((position for position, pattern in patterns if pattern.fullmatch(form)), None)
    return min((each for each in (words.get(form.replace(" ", "")), first) if each is not None), default=None)


@lru_cache(maxsize=20_000)
def _spellings(text: str) -> tuple[frozenset[str], frozenset[str]]:
    """The text as plain words, and without a `No.`."""
    # A capital within a word may start another, as in `WallThickness`, or not, as in `CoF`.
    spellings = frozenset({plain(text), plain(text.lower())})
    return spellings - {""}, frozenset(_NUMBERING.sub("", words) for words in spellings) - spellings - {""}


def rank(text: str, field: Field) -> int | None:
    spellings, stems = _spellings(text)
    forms = list(spellings)
    if not field.kind.dimension:
        # `CML No.` is the CML, but `Feature No.` is not what `Feature type` is, nor `Reading No.` a reading.
        forms += [stem for stem in stems if _position(f"{stem} type", field) is None]
    positions = [position for form in forms if (position := _position(form, field)) is not None]
    if not positions:
        return None
    # `thickness_mm` and `Thickness (in)` are equally good.
    return max(min(positions), 1) if field.kind.dimension else min(positions)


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
        remarks = [each for each in brackets if not _FORMAT.fullmatch(each) and not _ZONE.fullmatch(each)]
        reordered = rank(" ".join([*remarks, _BRACKETS.sub(" ", text)]), field)
        if dimension or not field.unlike or reordered is not None:
            return Match(position + LOOSE)
    return None


def is_unlike(heading: Heading, field: Field) -> bool:
    return bool(field.unlike and field.unlike.search(plain(joined(heading))))


@lru_cache(maxsize=50_000)
def match(heading: Heading, field: Field) -> Match | None:
    parts = tuple(_CONTINUED.sub("", part) for part in heading if part and not _FORMAT.fullmatch(part))
    if not parts or parts[-1].endswith(":") or is_unlike(parts, field):
        return None
    if found := _match_text(joined(parts), field):
        return found
    if len(parts) > 1 and (found := match(parts[1:], field)):
        dimension = field.kind.dimension
        if not dimension:
            return found
        # Under `Nominal`, `Thickness` is something else: the top part may add a unit, and no other meaning.
        name, unit = without_unit(parts[0], dimension)
        if not name or rank(name, field) is not None:
            return Match(found.rank, found.unit or unit)
    return None


def without_unit(text: str, dimension: Dimension | None) -> tuple[str, Unit | None]:
    if dimension and (unit := dimension.find(text)):
        return "", unit
    splits = split_unit(text, dimension)
    return min(splits, key=lambda split: len(split[0])) if splits else (text, None)


def harmless_as(heading: Heading, holds: Holds, layout: Layout, over: str = "") -> Harmless | None:
    """What a column is, if its heading and its values are those of one that need not be read."""
    texts = {joined(heading), joined((over, *heading))}
    texts |= {name for text in texts for name, _ in split_unit(text, KNOWN)}
    texts |= {_BRACKETS.sub(" ", text) for text in texts}
    spellings = {plain(text) for text in texts} | {plain(text.lower()) for text in texts}
    spellings |= {_NUMBERING.sub("", words) for words in spellings}
    spellings = {words for words in spellings if words} or ({"no"} if heading == ("#",) else set())
    for entry in (*layout.harmless, *_COMMON):
        if holds in entry.holds and any(matches(words, synonym) for words in spellings for synonym in entry.synonyms):
            return entry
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
