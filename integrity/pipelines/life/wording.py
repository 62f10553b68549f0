"""Ages, chances and hazards in words. An age may be years or millions of cycles, so digits are significant ones."""

import math

from integrity.analyses.sources import Json
from integrity.ui.units import NO_VALUE, digits

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def figure(value: float | None, significant: int = 3) -> str:
    if value is None:
        return NO_VALUE
    if value and not 1e-4 <= abs(value) < 1e9:
        mantissa, power = f"{value:.{significant - 1}e}".split("e")
        return f"{mantissa.replace('-', '−')}×10{str(int(power)).translate(_RAISED)}"
    decimals = significant - 1 - math.floor(math.log10(abs(value))) if value else 0
    return digits(round(value, decimals), max(decimals, 0))


def chance(share: float | None) -> str:
    """Never rounded to certainty."""
    if share is None:
        return NO_VALUE
    if not 1e-4 <= share <= 1 - 1e-4:
        return "under 0.01%" if share < 0.5 else "over 99.99%"
    return f"{100 * share:.{1 if 0.01 <= share <= 0.99 else 2}f}%"


def unit_of(result: Json) -> str:
    return result["time_unit"] or "time units"


def per_unit(result: Json) -> str:
    return "per " + unit_of(result).removesuffix("s")


def span(value: float | None, result: Json) -> str:
    return NO_VALUE if value is None else f"{figure(value)}\u00a0{unit_of(result)}"


def between(low: str, high: str) -> str:
    if NO_VALUE in (low, high):
        return f"at least {low}" if low != NO_VALUE else f"at most {high}" if high != NO_VALUE else "no bounds"
    return low if low == high else f"{low} to {high}"


def bounds(pair: Json) -> str:
    return between(figure(pair["lower"]), figure(pair["upper"]))


def unit_name(name: str) -> str:
    """In a sentence, a name that is a number would read as one more figure."""
    return f"Unit {name}" if name[:1].isdigit() else name


def confidence(life: Json) -> str:
    return f"{100 * life['confidence']:.4g}% confidence"
