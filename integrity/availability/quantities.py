"""Figures that span many powers of ten, shown to significant digits."""

import math
from dataclasses import dataclass

from integrity.ui.units import NO_VALUE, Quantity, Scale, digits


def significant(value: float, count: int) -> str:
    if value and not 1e-6 <= abs(value) < 1e9:
        return f"{value:.{count}g}"
    text = digits(value, max(0, count - 1 - math.floor(math.log10(abs(value) or 1))))
    return text.rstrip("0").rstrip(".") if "." in text else text


@dataclass(frozen=True)
class Significant(Quantity):
    """The scale's `decimals` counts significant digits."""

    def number(self, stored: float | None) -> str:
        return NO_VALUE if stored is None else significant(self.shown(stored), self.scale.decimals)


@dataclass(frozen=True)
class NearOne(Quantity):
    """A percentage, with `decimals` significant digits of what it lacks of 100%."""

    def number(self, stored: float | None) -> str:
        if stored is None:
            return NO_VALUE
        lacking = max(100 * (1 - stored), 1e-14)
        places = max(1, self.scale.decimals - 1 - math.floor(math.log10(lacking)))
        return digits(100 * stored, places) if lacking > 1e-7 else "> 99.9999999"


RATE = Significant(Scale("1/h", 4))
TIME = Significant(Scale("h", 4))
DOWNTIME = Significant(Scale("h a year", 3))
PLAIN = Significant(Scale("", 4))
SHARE = Significant(Scale("%", 3, 100))
POINTS = Significant(Scale("percentage points", 3, 100))
UPTIME = NearOne(Scale("%", 3, 100))

INDICES: dict[str, tuple[str, Quantity]] = {
    "failure_rate_per_h": ("Failure rate", RATE),
    "repair_time_h": ("Repair time", TIME),
    "mtbf_h": ("MTBF", TIME),
    "expected_failures": ("Expected failures", PLAIN),
    "reliability": ("Reliability", UPTIME),
    "availability": ("Availability", UPTIME),
}
