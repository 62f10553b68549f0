"""Positions round a pipe, as degrees clockwise from the top."""

import re

import numpy as np

from .cells import as_text, quoted
from .layout import Context, Kind, Parsed, is_blank
from .outcome import Question
from .units import ANGLE, Dimension, Unit

_CLOCK = Unit("h:mm", "deg", 30, "hh:mm,h:m,hh:mm:ss,hr:min,h:min,hh.mm,o'clock,o’clock,oclock,o clock,clock")
_DECIMAL_HOURS = Unit("decimal hours", "deg", 30)
_DAY_FRACTION = Unit("spreadsheet times", "deg", 720)
_DEGREES = ANGLE.units[0]

_TIME = re.compile(
    r"(?:1(?:899|900|904)-\d\d-\d\d[T ])?(\d{1,2}) ?[:h] ?(\d\d)(?::(\d\d(?:\.\d+)?))?\s*(?:[ap]\.?m\.?|h)?", re.I
)
_NUMBER = re.compile(r"(\d{1,3}(?:[.,]\d+)?)\s*(\D*)")


class Clock(Kind):
    """Reads `6:30`, `06.02`, `6,42`, spreadsheet times and degrees."""

    dimension: Dimension = Dimension((_CLOCK, _DEGREES, _DECIMAL_HOURS, _DAY_FRACTION))
    accepts = ("times", "numbers")

    def parse(self, cells: np.ndarray, context: Context) -> Parsed:
        values = np.full(len(cells), np.nan)
        bare = {}
        for index, text in enumerate(map(as_text, cells)):
            if time := _TIME.fullmatch(text):
                values[index] = _from_clock(int(time[1]), int(time[2]) + float(time[3] or 0) / 60)
            elif number := _NUMBER.fullmatch(text):
                amount = float(number[1].replace(",", "."))
                if not number[2]:
                    bare[index] = amount
                elif own := self.dimension.find(number[2]):
                    values[index] = _degrees(amount, own)
        amounts = np.array(list(bare.values()))
        unit = self._unit(amounts, bool(np.isfinite(values).any()), context) if bare else _CLOCK
        for index, amount in bare.items():
            values[index] = _degrees(amount, unit)
        context.column.unit, context.column.stored_unit = unit.symbol, "deg"
        faults = {
            int(index): f"{quoted(cells[index])} is not a clock position."
            for index in np.flatnonzero(np.isnan(values))
            if not is_blank(cells[index])
        }
        return Parsed(np.round(values, 6) % 360, faults)

    def _unit(self, amounts: np.ndarray, among_times: bool, context: Context) -> Unit:
        if context.unit and context.unit is not _CLOCK:
            return context.unit
        for name in (context.column.heading, context.field.name):
            if answered := self.dimension.find(context.answers.get(f"unit:{name}", "")):
                return answered
        if among_times and amounts.max() >= 1:
            return _CLOCK
        if np.mean(amounts > 24) > 0.2:
            return _DEGREES
        says_clock = context.unit or "clock" in context.column.heading.lower()
        fits_clock = all(np.isfinite(_degrees(amount, _CLOCK)) for amount in amounts)
        has_minutes = (np.round(amounts * 100) % 10 > 0).any()
        # 6.5 alone may be half past six or ten to seven.
        if amounts.max() >= 1 and fits_clock and (has_minutes or (says_clock and (amounts % 1 == 0).all())):
            return _CLOCK
        question = f"How is {quoted(context.column.heading)} written? One of its values is {amounts.max():g}."
        context.ask(Question(f"unit:{context.field.name}", question, self.dimension.choices))
        return _CLOCK


def _from_clock(hours: int, minutes: float) -> float:
    return hours % 12 * 30 + minutes / 2 if hours <= 24 and minutes < 60 else np.nan


def _degrees(amount: float, unit: Unit) -> float:
    if unit is _CLOCK:
        minutes = round(amount % 1 * 100, 6)
        return _from_clock(int(amount), minutes) if minutes.is_integer() else np.nan
    return amount * unit.factor if amount * unit.factor <= (360 if unit is _DEGREES else 720) else np.nan
