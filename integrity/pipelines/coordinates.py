"""Latitudes and longitudes, in decimal degrees or in degrees, minutes and seconds."""

import re
from dataclasses import dataclass

import numpy as np

from integrity.uploads.reading.cells import as_text, quoted
from integrity.uploads.reading.layout import Context, Kind, Parsed, is_blank

_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEWO])? ?([-+−])?{_PART}(?:[°º:d ]+{_PART}(?:['′’:m ]+{_PART})?)?[°º'′’\"″” ]*([NSEWO])?", re.IGNORECASE
)
# As a spreadsheet's formats for accounts write a negative number.
_ACCOUNTED = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")


@dataclass(frozen=True)
class Degrees(Kind):
    """South and west are negative. A mark in a coordinate is always a decimal one."""

    most: float
    accepts = ("numbers", "text")

    def parse(self, cells: np.ndarray, context: Context) -> Parsed:
        values = np.array([_degrees(cell) if isinstance(cell, str) else cell for cell in cells], dtype=float)
        faults = {
            int(index): f"{quoted(cells[index])} is not a {context.field.label} in degrees."
            for index in np.flatnonzero(~(np.abs(values) <= self.most))
            if not is_blank(as_text(cells[index]))
        }
        return Parsed(values, faults)


def _degrees(text: str) -> float:
    if accounted := _ACCOUNTED.fullmatch(text):
        text = f"-{accounted[1] or accounted[2]}"
    found = _ANGLE.fullmatch(text)
    if not found:
        return np.nan
    before, sign, *parts, after = found.groups()
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    if minutes >= 60 or seconds >= 60:
        return np.nan
    # O is west in Spanish, Portuguese and French, but east in German and Dutch.
    side = (before or after or "").upper()
    if side == "O":
        return np.nan
    is_negative = sign in ("-", "−") or side in ("S", "W")
    return round((degrees + minutes / 60 + seconds / 3600) * (-1 if is_negative else 1), 9)
