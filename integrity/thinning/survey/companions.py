"""The columns that stand beside a survey's readings and need not be read."""

import re
from collections.abc import Sequence

from integrity.uploads.reading import Column, Harmless
from integrity.uploads.reading.outcome import Answers
from integrity.uploads.reading.profile import Holds


def _words(reason: str, pattern: str, *holds: Holds, may_name: bool = False) -> Harmless:
    return Harmless(reason, (re.compile(pattern),), holds or Harmless.holds, may_name)


def claim_field_sheet(columns: Sequence[Column], answers: Answers) -> dict[int, str]:
    """A turnaround's field sheet shows each CML's last wall and limit, which came from the register."""
    by_word = {column.heading.partition(" (")[0]: column for column in columns}
    if by_word.keys() >= {"Rank", "Priority", *_OF_FIELD_SHEET}:
        for word in _OF_FIELD_SHEET:
            by_word[word].pass_over("from the register, on a field sheet")
    return {}


_OF_FIELD_SHEET = ("Previous", "Limit", "Chance by the second turnaround")
_ANY = r"(\w+ ){0,3}"
_MORE = r"( \w+){0,4}"

COMPANIONS = (
    _words("a computed rate", rf"{_ANY}(rates?|cr|ltcr|stcr|mpy|ipy|velocidad|taxa|vitesse){_MORE}", "numbers", "text"),
    _words("a computed life", rf"{_ANY}(life|rl|rul|vida|restlebensdauer){_MORE}|years? (left|remaining|to \w+)"),
    _words(
        "a computed loss",
        rf"{_ANY}(loss|lost|perdida|perda|thinning|wastage|diminution){_MORE}|delta|diff(erence)?|change|deviation"
        r"|(remaining )?(margin|rca)|(pct|percent) \w+( \w+)?",
        "numbers",
    ),
    _words(
        "a date that is planned or computed",
        rf"{_ANY}(next|due|planned|scheduled|proxima|prochaine){_MORE}|(retirement|retire|replacement) (date|year|by)",
        "dates",
        "text",
    ),
    _words("a year that is planned or computed", r"(next|due)( insp| inspection)?( year)?|retirement year", "numbers"),
    _words(
        "the date of a document or a calibration",
        rf"{_ANY}(report|issued?|print(ed)?|calibration|cal|entry|entered|created|modified|updated|approved|approval){_MORE}",
        "dates",
    ),
    _words("the time of day", r"((reading|inspection|start|end) )?time|hora|heure|uhrzeit", "times"),
    _words("an interval", rf"{_ANY}(interval|frequency|age|years in service){_MORE}", "numbers", "text"),
    _words("a corrosion allowance, which is no limit by itself", r"(design )?(corrosion|corr) allow(ance)?|c ?a"),
    _words("a diameter", r"((pipe|outside|outer|inside|inner) )?(diameter|diam?)|(pipe )?o ?d|diametro|diametre"),
    _words("a pressure or a stress", rf"{_ANY}(pressure|mawp|maop|stress|efficiency|rating){_MORE}"),
    _words("a temperature", rf"{_ANY}(temp|temperature|temperatura){_MORE}"),
    _words(
        "the gauge's settings",
        rf"{_ANY}(probe|transducer|couplant|velocity|gain|calibration|cal block|accuracy|tolerance|resolution){_MORE}",
    ),
    _words("a coating or insulation", rf"{_ANY}(coating|paint|insulation|insulated|dft){_MORE}"),
    _words("a height", r"elevation|elev|height|level|access"),
    _words(
        "a document's number",
        r"(report|job|work order|wo|order|notification|project|contract|procedure|photo|picture|certificate|page|rev"
        r"|revision)( (no|n|nr|number|id|ref))?|(reading|measurement|record) id|uuid|guid",
    ),
    _words("a place in the field sheet's order", r"rank|priority|item no", "numbers", "text"),
    _words(
        "a verdict or a class",
        rf"{_ANY}(status|condition|result|flag|alarm|alert|pass|fail|ok|acceptable|criticality|risk|class|method"
        r"|technique|service|fluid|product|mechanism|spec|code|client|customer|owner|by|type)",
        "text",
    ),
    _words("a class", r"(piping|pipe|api 570|risk) class|criticality|(no|number) of (readings|points)", "numbers"),
    _words(
        "a description of the place",
        rf"{_ANY}(description|desc|descripcion|location|loc|ubicacion|drawing|dwg|iso|isometric|sketch|p id|site|plant"
        r"|unit|area|system|fitting)( (no|n|nr|number|id|ref))?|(equipment|asset|vessel) name",
        "text",
        may_name=True,
    ),
    _words("a drawing's number", r"(drawing|dwg|iso|isometric|sketch|sheet)( (no|n|nr|number|id|ref))?", may_name=True),
)
