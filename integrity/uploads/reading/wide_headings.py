"""What the heading of a wide table's column says: which date, which point, or which of several campaigns."""

import re
from functools import lru_cache
from typing import NamedTuple

from .dates import MONTHS
from .headings import Heading, is_unlike, joined, rank, without_unit
from .layout import Field, Layout
from .units import Unit
from .words import plain

_WORD = r"[^\W\d_]{3,10}\.?"
_DATE = re.compile(
    r"(?<!\d)(?:\d{1,4}[-/._]\d{1,2}[-/._]\d{1,4}(?:[T ]\d\d?:\d\d(?::\d\d)?(?: [AP]M)?)?|(?:19|20)\d{6}"
    rf"|\d{{1,2}}(?:st|nd|rd|th|\.)?[-/ ]?({_WORD})[-/, ]*\d{{2,4}}"
    rf"|({_WORD}) \d{{1,2}}(?:st|nd|rd|th)?,? \d{{4}}|^[2-5]\d{{4}}$|(?<= )[2-5]\d{{4}}$)(?!\d)"
)
_PERIOD = re.compile(
    rf"(?<!\d)(?:(?:({_WORD})[-/ ]|(?<![^\W_])\d\d?[-/.])?(?:19|20)\d\d(?:-\d\d)?|({_WORD})[-/ ']+\d\d)(?!\d)"
)
_PLACES = (
    r"top|bottom|bot|bott|btm|left|right|lh|rh|lhs|rhs|front|back|rear|upper|lower|middle|mid|cent(?:re|er)"
    r"|(?:north|south)(?:[ -]?(?:east|west))?|east|west|intrados|extrados|crown|invert|soffit|heel|throat|cheek"
    r"|flank|neutral|knuckle|apex|(?:inner|outer|inside|outside)(?: (?:radius|bend))?|(?:up|down) ?stream|[ud]/s"
    r"|inlet|outlet|near|far|port|starboard|fore|aft|side"
    r"|underside|topside|up|down"
    r"|arriba|abajo|superior|inferior|izquierda|derecha|norte|sur|sul|este|leste|oeste|topo|fundo|fondo|esquerda"
    r"|direita|haut|bas|gauche|droite|nord|sud|est|ouest|oben|unten|links|rechts|süd|ost|boven|onder"
)
_POINT = re.compile(
    r"(?:\d{1,3}(?:\.\d)? ?(?:°|º|deg(?:rees)?\.?)|\d{1,2}(?::00)? ?(?:o.? ?clock|h)|\d\d?:\d\d(?::00)?"
    r"|(?:p|pt|point|punto|ponto|punkt|pos|position|reading|rdg|r|t|q|quadrant|band|ring|row|grid)"
    r"[ .#_-]*(?:\d{1,3}|(?<=[ ._-])[a-z])"
    rf"|(?:{_PLACES})\.?(?:[ -](?:{_PLACES}|\d\d?|[a-d]))?)(?: or single)?",
    re.I,
)
_SHORT_POINT = re.compile(r"\d{1,3}|[A-Za-z]|[NS][EW]|[A-Z]-?\d{1,2}|\d{1,2}[A-Z]|A[A-Z]")
EARLIER = re.compile(r"baseline|base line|initial|original|first|previous|prev|prior|old|anterior|precedente?")
_WHEN_NEW = re.compile(r"as built|commission\w*|install\w*|start ?up")
_CAMPAIGN_WORDS = r"surveys?|inspections?|insp|campaign|readings?|points|ta|tar|t a|turnaround|shutdown|outage"
_FILLER = re.compile(rf"(({EARLIER.pattern}|last|current|latest) ?)?({_CAMPAIGN_WORDS})?")
# Words that do not tell one campaign from another.
_IDLE = {
    *("inspection", "insp", "inspected", "survey", "ut", "measured", "measurement", "reading", "readings", "actual"),
    *("wall", "of", "on", "no", "de", "da", "current", "latest", "present", "new", "this", "atual"),
}
_SAME = {"prev": "previous", "prior": "previous"}
_ORDINAL = re.compile(rf"|last|{EARLIER.pattern}|\d+(st|nd|rd|th)?")


class Spread(NamedTuple):
    """A column of a wide table. `partial`: its date lacks a day. `weak`: alone, it could be anything.

    `remark` holds the words of a dated heading that are not understood. `name` is set where dates run down the rows.
    """

    date: str = ""
    point: str = ""
    unit: Unit | None = None
    partial: bool = False
    weak: bool = False
    remark: str = ""
    name: str = ""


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
        text, own = without_unit(re.sub(r"\(\s*\)|\[\s*\]", "", text).strip(" _-,"), field.kind.dimension)
        unit = own or unit
        words += re.sub(r"[_,()@]| - ", " ", text).split()
    for cut in range(min(len(words), 8), -1, -1):
        for name, point in ((words[:cut], words[cut:]), (words[len(words) - cut :], words[: len(words) - cut])):
            label, named = " ".join(point), " ".join(name)
            if not _FILLER.fullmatch(plain(named)) and rank(re.sub(r" (at|on)$", "", named), field) is None:
                continue
            strong = bool(_POINT.fullmatch(label))
            if (date and not label) or (layout.wide.point and (strong or _SHORT_POINT.fullmatch(label))):
                weak = not (strong or name or (date and not partial))
                if not date and EARLIER.match(plain(named)):
                    # `Previous top` was not read on the day of the table's date.
                    date, partial = named, True
                return Spread(date, re.sub(r"(?i) or single$", "", label), unit, partial, weak)
    if date and not is_unlike(heading, field):
        return Spread(date, "", unit, partial, weak=True, remark=" ".join(words))
    return None


def campaign_of(heading: Heading, field: Field, named: bool = True) -> str | None:
    """The words that part `Previous date` from `Date`, or None if the heading is not of this field.

    Unless it must be `named`, a heading that is only those words will do, as `Baseline` beside `Baseline date`.
    """
    # When it was new, a wall and its date are a campaign like any other.
    if is_unlike((_WHEN_NEW.sub("", plain(joined(heading))),), field):
        return None
    words = plain(re.sub(r"(?<=[^\W\d])(?=\d)", " ", without_unit(joined(heading), field.kind.dimension)[0])).split()
    for cut in range(min(len(words) - 1, 4), -1, -1):
        for extra, rest in ((words[:cut], words[cut:]), (words[len(words) - cut :], words[: len(words) - cut])):
            if rank(" ".join(rest), field) is not None:
                return _telling(extra)
    return None if named else _telling(words) or None


def _telling(words: list[str]) -> str:
    return " ".join(_SAME.get(word, word) for word in words if word not in _IDLE)


def is_ordinal(campaign: str) -> bool:
    """Whether these words can only place a campaign in time, unlike `min` or `coating`."""
    return bool(_ORDINAL.fullmatch(campaign))
