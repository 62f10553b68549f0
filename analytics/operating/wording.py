"""Quantities in words, for warnings and pages alike."""

from analytics.operating.inputs import HOURS_PER_YEAR


def duration(years: float) -> str:
    hours = years * HOURS_PER_YEAR
    for unit, size in (("years", HOURS_PER_YEAR), ("days", 24), ("hours", 1), ("minutes", 1 / 60)):
        if hours >= 2 * size:
            return f"{hours / size:.3g} {unit}"
    return f"{hours * 3600:.3g} s"
