"""Quantities in the reader's units. Storage is SI; the system in force is set for each request."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

SYSTEMS = {"si": "SI", "us": "US"}
NO_VALUE = "–"
_system: ContextVar[str] = ContextVar("units", default="si")


def system() -> str:
    return _system.get()


@contextmanager
def using(name: str) -> Iterator[None]:
    token = _system.set(name if name in SYSTEMS else "si")
    try:
        yield
    finally:
        _system.reset(token)


@dataclass(frozen=True)
class Scale:
    """shown = stored × factor + offset"""

    unit: str
    decimals: int
    factor: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True)
class Quantity:
    si: Scale
    us: Scale | None = None

    @property
    def scale(self) -> Scale:
        return self.us if self.us and system() == "us" else self.si

    @property
    def unit(self) -> str:
        return self.scale.unit

    def shown(self, stored: Any) -> Any:
        """A number or an array, in the reader's unit."""
        return None if stored is None else stored * self.scale.factor + self.scale.offset

    def stored(self, shown: float) -> float:
        return (shown - self.scale.offset) / self.scale.factor

    def number(self, stored: float | None) -> str:
        return digits(self.shown(stored), self.scale.decimals)

    def text(self, stored: float | None) -> str:
        space = "" if self.unit in ("%", "°", "") else "\u00a0"
        return NO_VALUE if stored is None else f"{self.number(stored)}{space}{self.unit}"

    def titled(self, label: str) -> str:
        return f"{label} ({self.unit})" if self.unit else label


def digits(value: float | None, decimals: int) -> str:
    """`value` to `decimals` places, but a small value never reads as zero."""
    if value is None or not math.isfinite(value):
        return NO_VALUE
    small = 1e-12 < abs(value) < 0.5 * 10**-decimals
    return (f"{value:.2g}" if small or abs(value) >= 1e12 else f"{value:z,.{decimals}f}").replace("-", "−")


_INCH, _PSI = 1 / 25.4, 145.03773773
WALL = Quantity(Scale("mm", 2), Scale("in", 3, _INCH))
SIZE = Quantity(Scale("mm", 0), Scale("in", 2, _INCH))
DISTANCE = Quantity(Scale("m", 2), Scale("ft", 2, 1 / 0.3048))
RATE = Quantity(Scale("mm/y", 3), Scale("mpy", 1, 1000 * _INCH))
PER_RATE = Quantity(Scale("per mm/y", 2), Scale("per mpy", 3, 25.4 / 1000))
PRESSURE = Quantity(Scale("MPa", 2), Scale("psi", 0, _PSI))
TEMPERATURE = Quantity(Scale("°C", 1), Scale("°F", 1, 1.8, 32))
YEARS = Quantity(Scale("years", 1))
HOURS = Quantity(Scale("h", 1))
PERCENT = Quantity(Scale("%", 1))
SHARE = Quantity(Scale("%", 0, 100))
CHANCE = Quantity(Scale("%", 2, 100))
NUMBER = Quantity(Scale("", 2))
COUNT = Quantity(Scale("", 0))

BY_NAME = {name.lower(): value for name, value in list(globals().items()) if isinstance(value, Quantity)}
# The first that fits counts. A rate is neither years nor hours, and an app gives it a quantity of its own.
_BY_ENDING = {
    "_per_y": None,
    "_per_h": None,
    "_mm_y": RATE,
    "_mm": WALL,
    "_m": DISTANCE,
    "_mpa": PRESSURE,
    "_c": TEMPERATURE,
    "_y": YEARS,
    "_h": HOURS,
    "_pct": PERCENT,
}
_IN_PROSE = {"mm/y": RATE, "mm": WALL, "m": DISTANCE, "MPa": PRESSURE}


def of_field(name: str) -> Quantity | None:
    """The quantity that the end of a field's name states."""
    return next((quantity for ending, quantity in _BY_ENDING.items() if name.endswith(ending)), None)


def without_ending(name: str) -> str:
    return next((name.removesuffix(ending) for ending in _BY_ENDING if name.endswith(ending)), name)


def in_prose(text: str) -> str:
    """For a reader of US units, follow each SI quantity in a message with its equal.

    The original stays, since it may be part of someone's own words.
    """
    if system() == "si":
        return text
    return re.sub(
        r"(?<![\w.,])(-?\d+(?:,\d{3})*(?:\.\d+)?) (mm/y|mm|m|MPa)(?![\w/])",
        lambda found: f"{found[0]} [{_IN_PROSE[found[2]].text(float(found[1].replace(',', '')))}]",
        text,
    )
