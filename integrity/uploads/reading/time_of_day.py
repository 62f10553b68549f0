"""A time of day in a column of its own, as SAP and some historians keep it beside the date, and a duration."""

import re

import numpy as np
import pandas as pd

from .cells import as_text, quoted
from .layout import Context, Kind, Parsed, is_blank
from .numbers import Number

_CLOCK = re.compile(
    r"(?:1(?:899|900|904)-\d\d-\d\d[T ])?(\d\d?)[:.h](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))? ?(?:([ap])\.? ?m\.?)?", re.I
)
_HOURS_AND_MINUTES = re.compile(r"(\d{1,5}):([0-5]\d)(?::([0-5]\d))?")
_FRACTION = re.compile(r"0(?:[.,]\d+)?")
DAY_S = 86_400


class TimeOfDay(Kind):
    """Seconds since midnight, from `22:30`, `10:30 PM`, `24:00:00`, `223000` or a spreadsheet's fraction of a day."""

    accepts = ("times", "numbers")

    def parse(self, cells: np.ndarray, context: Context) -> Parsed:
        texts = [as_text(cell) for cell in cells]
        given = [text for text in texts if not is_blank(text)]
        if given and all(map(_FRACTION.fullmatch, given)):
            context.note("fractions of a day")
            values = [np.nan if is_blank(text) else round(DAY_S * float(text.replace(",", "."))) for text in texts]
        elif (
            given and all(text.isascii() and text.isdigit() for text in given) and (longest := max(map(len, given))) > 2
        ):
            # A spreadsheet drops the leading zeros.
            padded = (text.zfill(6) if longest > 4 else text.zfill(4) + "00" for text in texts)
            context.note("hhmmss" if longest > 4 else "hhmm")
            values = [_seconds(f"{text[:2]}:{text[2:4]}:{text[4:]}") for text in padded]
        else:
            values = [_seconds(text) for text in texts]
        seconds = np.where([is_blank(text) for text in texts], np.nan, np.array(values, dtype=float))
        unread = (int(index) for index in np.flatnonzero(np.isnan(seconds)) if not is_blank(texts[index]))
        return Parsed(seconds, {index: f"{quoted(texts[index])} is not a time of day." for index in unread})


def _seconds(text: str) -> float:
    found = _CLOCK.fullmatch(text)
    if not found:
        return np.nan
    hours, minutes, seconds = int(found[1]), int(found[2]), float((found[3] or "0").replace(",", "."))
    if minutes > 59 or seconds >= 60 or (found[4] and hours > 12):
        return np.nan
    if found[4]:
        hours = hours % 12 + 12 * (found[4] in "pP")
    total = (hours * 60 + minutes) * 60 + seconds
    return total if total <= DAY_S else np.nan


class Duration(Number):
    """A number with a unit of time, or hours and minutes: `2:30`."""

    accepts = ("numbers", "times")

    def parse(self, cells: np.ndarray, context: Context) -> Parsed:
        clocks = [_HOURS_AND_MINUTES.fullmatch(cell) if isinstance(cell, str) else None for cell in cells]
        if context.unit and context.unit.symbol != "h":
            return super().parse(cells, context)
        written = [
            f"{int(found[1]) + int(found[2]) / 60 + int(found[3] or 0) / 3600:.9f} h" if found else cell
            for cell, found in zip(cells, clocks, strict=True)
        ]
        return super().parse(np.array(written, dtype=object), context)


def at_time(days: pd.Series, seconds: pd.Series) -> pd.Series:
    """Each day at its time of day. One with none stays as it is."""
    moments = days.dt.normalize() + pd.to_timedelta(seconds, unit="s")
    return moments.fillna(days).astype(days.dtype)
