"""A result in a sentence."""

import math
import re

from analytics.availability.notices import listed
from integrity.analyses.sources import Json, Summary
from integrity.availability.quantities import significant

_NUMBERED = re.compile(r"([^\W\d_]{2,}(?:[ _-][^\W\d_]{2,})*?)(?:[ _-]?\d+|[ _-][A-Za-z])")


def headline(result: Json) -> str:
    if not (downtime := result["downtime"]):
        chance = significant(result["exact"]["steady_unavailability"], 3)
        return f"The chance that the system is down is {chance}. {_what_matters(result)}"
    low, high = downtime["low_h"], downtime["high_h"]
    unit, factor = ("hours", 1) if high >= 1 else ("minutes", 60) if high >= 1 / 60 else ("seconds", 3600)
    if high * factor < 1:
        amount = "less than a second"
    elif math.isclose(low, high):
        amount = f"{significant(high * factor, 3)} {unit}"
    else:
        amount = f"between {_outward(low * factor, up=False)} and {_outward(high * factor, up=True)} {unit}"
    return f"Expect {amount} of downtime a year. {_what_matters(result)}"


def _outward(value: float, up: bool) -> str:
    """Two digits, or whole hours, rounded so that the range is never narrowed."""
    step = min(1.0, 10.0 ** (math.floor(math.log10(max(value, 1e-300))) - 1))
    return significant((math.ceil if up else math.floor)(round(value / step, 9)) * step, 2)


def _what_matters(result: Json) -> str:
    swings = result["sensitivity"]["swings"]
    tied = [each for each in swings if math.isclose(each["swing"], swings[0]["swing"], rel_tol=1e-6)]
    names = [name for each in tied for name in each["components"]]
    if len(names) == 1:
        return f"“{names[0]}” matters most."
    if len(names) == len(result["ranking"]):
        return "All its components matter alike."
    # Numbered twins, such as washer-1 and washer-2, are spoken of by their common word.
    stem = _stem(names[0])
    is_word = len(stem) > 3 and stem[1:].islower() and not re.search(r"(s|x|z|ch|sh|y)$", stem)
    if is_word and {name for name in result["ranking"] if _stem(name) == stem} == set(names):
        return f"The {stem.lower()}s matter most."
    return f"{listed([f'“{name}”' for name in names])} matter most."


def _stem(name: str) -> str:
    found = _NUMBERED.fullmatch(name)
    return re.sub("[_-]", " ", found[1]) if found else ""


def summarise(result: Json) -> Summary:
    downtime = result["downtime"] or {}
    figures = {
        "availability": 1 - result["exact"]["steady_unavailability"],
        "downtime_low_h": downtime.get("low_h"),
        "downtime_high_h": downtime.get("high_h"),
        "unit_id": result["unit_id"],
    }
    return Summary(headline(result), figures=figures)
