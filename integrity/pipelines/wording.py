"""Pipeline figures as an engineer writes them."""

from collections import Counter

from django.utils.formats import date_format

from integrity.analyses.sources import Json
from integrity.ui import units
from integrity.ui.templatetags.ui import day

# No model of a real pipe can tell smaller probabilities apart.
LEAST_CHANCE = 1e-10
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def clock(degrees: float | None) -> str:
    if degrees is None:
        return units.NO_VALUE
    hours, minutes = divmod(round(2 * degrees) % 720, 60)
    return f"{hours or 12}:{minutes:02}"


def chance(probability: float | None) -> str:
    if probability is None:
        return units.NO_VALUE
    if probability < LEAST_CHANCE:
        return "under 10⁻¹⁰"
    if probability >= 0.01:
        return f"{probability:.2f}"
    leading, exponent = f"{probability:.1e}".split("e")
    return f"{leading}\u00a0×\u00a010{str(int(exponent)).translate(_RAISED)}"


def run_names(result: Json) -> dict[str, str]:
    """Each run's date, by its id. Runs of one day are numbered."""
    names, seen = {}, Counter[str]()
    for run in result["runs"]:
        seen[run["date"]] += 1
        names[run["id"]] = date_format(day(run["date"])) + f" ({seen[run['date']]})" * (seen[run["date"]] > 1)
    return names


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
