"""Numbers: decimal marks decided column by column, units, and limits."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .cells import Cell, Shown, quoted
from .layout import Context, Kind, Parsed, is_blank
from .outcome import Question
from .units import KNOWN, PERCENT, Dimension, Unit

_PLAIN = re.compile(r"-?[0-9]+\.?[0-9]*")
_NUMBER = re.compile(r"'?([-+−–]?) ?([0-9][0-9.,'’ ]*?|[.,][0-9]+)([eE][-+]?[0-9]+)?\s*([^\d\s.,].*)?")
_EITHER = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_WRITTEN = {
    mark: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{group}'’ ][0-9]{{3}})+|[1-9][0-9]?(?:{re.escape(group)}[0-9]{{2}})+"
        rf"{re.escape(group)}[0-9]{{3}})(?:[{mark}][0-9]*)?"
    )
    for mark, group in (".,", ",.")
}
_NEGATIVE = re.compile(r"\(([0-9][0-9.,]*)\)|([0-9][0-9.,]*)-")
_STATIONS = {"ft": re.compile(r"\d+\+\d\d(\.\d+)?"), "m": re.compile(r"\d+\+\d{3}(\.\d+)?")}
_SEVERAL = re.compile(r"\s*[;|/\n]\s*|,?\s+|(?<=\.\d),(?=\d+\.)|(?<=\.\d\d),(?=\d+\.)|(?<=\.\d{3}),(?=\d+\.)")
_FRACTION = re.compile(r"(\d+[ -])?\d+ ?/ ?(2|4|8|16|32|64)\b\D*")
_DATE_OR_TIME = re.compile(r"\d{1,4}/\d{1,2}/\d{1,4}( .*)?|\d\d?/(19|20)\d\d|(19|20)\d\d/\d\d?|.*\d:\d\d.*")
_GROUPED = re.compile(r"\d{1,3}( \d{3})+([.,]\d+)?\D*")
_MARKS = {"point": ".", "comma": ","}


def is_number(text: str) -> bool:
    found = _NUMBER.fullmatch(text) if len(text) < 60 else None
    return bool(found and not found[4] and _marks_that_fit(found[2]))


def unit_after(text: str) -> str:
    """The `%` of `23%`."""
    found = _NUMBER.fullmatch(text) if len(text) < 60 else None
    return (found and found[4]) or ""


def several(cell: Cell) -> list[Cell]:
    """The numbers of `0.481;0.478` or `12.1 / 11.8 mm`. Anything else, such as `3/8` or `1 250`, stays whole."""
    if not isinstance(cell, str) or len(cell) > 500 or not _SEVERAL.search(cell):
        return [cell]
    if any(pattern.fullmatch(cell) for pattern in (_FRACTION, _DATE_OR_TIME, _GROUPED)):
        return [cell]
    pieces = _SEVERAL.split(cell.strip(";| "))
    unit = pieces.pop() if KNOWN.find(pieces[-1]) else unit_after(pieces[-1])
    numbers = [piece.removesuffix(unit) for piece in pieces if not (unit and piece == unit)]
    if len(numbers) < 2 or not all(is_number(number) or number == "-" for number in numbers):
        return [cell]
    return [number if number == "-" else f"{number} {unit}".strip() for number in numbers]


def rough_value(cell: Cell) -> float:
    """A cell's first number, only to judge a column by; NaN if it is no number. A doubtful mark is a decimal one."""
    if not isinstance(cell, str):
        return float(cell)
    first = str(several(cell.lstrip("<>~≈≤≥ ").rstrip("* "))[0])
    found = _NUMBER.fullmatch(_usual_form(first, None)) if len(first) < 60 else None
    marks = _marks_that_fit(found[2]) if found else ""
    if not found or not marks or (found[4] and (len(found[4]) == found[4].isalpha() or not KNOWN.find(found[4]))):
        return np.nan
    mark = found[2][-4] if _EITHER.fullmatch(found[2]) else marks[0]
    return float("-" * (found[1] not in "+") + _value(found[2], mark) + (found[3] or ""))


def _usual_form(text: str, unit: Unit | None) -> str:
    """Rewrite the negatives of accounts, `(7.8)` and `7.8-`, and a surveyor's station, `12+50.5`."""
    if negative := _NEGATIVE.fullmatch(text):
        return f"-{negative[1] or negative[2]}"
    is_station = unit and unit.symbol in _STATIONS and _STATIONS[unit.symbol].fullmatch(text)
    return text.replace("+", "") if is_station else text


def decimal_marks(cells: Iterable[Cell]) -> frozenset[str]:
    """The marks that these cells can only be using as decimal marks."""
    found = (_NUMBER.fullmatch(cell) for cell in cells if isinstance(cell, str) and len(cell) < 60)
    fits = (_marks_that_fit(match[2]) for match in found if match and not match[4])
    return frozenset(marks for marks in fits if len(marks) == 1)


def _marks_that_fit(digits: str) -> str:
    return "".join(mark for mark, pattern in _WRITTEN.items() if pattern.fullmatch(digits))


def _value(digits: str, mark: str) -> str:
    return re.sub(rf"[^0-9{mark}]", "", digits).replace(",", ".")


@dataclass(frozen=True)
class Number(Kind):
    """A number, converted to its dimension's stored unit. The limits are in that unit."""

    dimension: Dimension | None = None
    above: float | None = None
    minimum: float | None = None
    maximum: float | None = None
    whole: bool = False
    # With no unit stated, keep the numbers as they are instead of asking.
    unit_optional: bool = False
    # The range of ordinary values, by which a missing unit is suggested.
    usual: tuple[float, float] | None = None

    def parse(self, cells: np.ndarray, context: Context) -> Parsed:
        values, own_units, faults = self._numbers(cells, context)
        bare = ~np.isnan(values)
        bare[list(own_units)] = False
        if self.dimension and bare.any():
            self._convert(values, bare, self._unit(values[bare], context), context)
        for unit in set(own_units.values()):
            self._convert(values, [index for index, own in own_units.items() if own is unit], unit, context)
        for bad, complaint in self._checks(values, context.column.stored_unit):
            faults |= {int(index): f"{quoted(cells[index])} {complaint}." for index in np.flatnonzero(bad)}
        return Parsed(values, faults)

    def _numbers(self, cells: np.ndarray, context: Context) -> tuple[np.ndarray, dict[int, Unit], dict[int, str]]:
        values = np.full(len(cells), np.nan)
        units, faults, doubtful, seen = {}, {}, {}, set()
        percent = self.dimension.find("%") if self.dimension else None
        for index, cell in enumerate(cells):
            if isinstance(cell, Shown) and cell.text.endswith("%") and percent:
                values[index], units[index] = round(100 * cell, 10), percent
            elif not isinstance(cell, str):
                values[index] = cell
            elif _PLAIN.fullmatch(cell) and (cell[-4:-3] != "." or len(cell) > 8):
                values[index] = float(cell)
                seen.add("." if "." in cell else "")
            elif not is_blank(cell):
                found = _NUMBER.fullmatch(_usual_form(cell, context.unit)) if len(cell) < 60 else None
                marks = _marks_that_fit(found[2]) if found else ""
                unit = self.dimension.find(found[4]) if found and found[4] and self.dimension else None
                if not found or not marks or (found[4] and not unit):
                    faults[index] = f"{quoted(cell)} is not a number."
                    continue
                if unit:
                    units[index] = unit
                written = ("-" if found[1] not in "+" else "", found[2], found[3] or "")
                if _EITHER.fullmatch(found[2]):
                    doubtful[index] = written
                else:
                    seen.add(marks if len(marks) == 1 else "")
                    values[index] = float(written[0] + _value(found[2], marks[0]) + written[2])
        seen.discard("")
        if doubtful:
            mark = _decide_mark([digits for _, digits, _ in doubtful.values()], seen, context)
            seen.add(mark)
            for index, (sign, digits, exponent) in doubtful.items():
                values[index] = float(sign + _value(digits, mark) + exponent)
        if "," in seen:
            context.note("decimal commas")
        return values, units, faults

    def _unit(self, values: np.ndarray, context: Context) -> Unit | None:
        assert self.dimension
        unit = context.unit or (self.dimension.units[0] if len(self.dimension.units) == 1 else None)
        if unit is None and not self.unit_optional:
            question = f"What unit is {quoted(context.column.heading)} in? The file does not say."
            question += f" Its first value is {values[0]:g}."
            context.ask(
                Question(f"unit:{context.field.name}", question, self.dimension.choices, self._likeliest(values))
            )
        if unit in PERCENT.units and 0 < np.abs(values).max() <= 1:
            key = f"fractions:{context.field.name}"
            if context.answers.get(key) == "fractions":
                return Unit("fractions of 1", "%", 100)
            if context.answers.get(key) != "percent":
                value = np.abs(values).max()
                question = f"No value of {quoted(context.column.heading)} is above 1. Are they fractions or percent?"
                choices = (
                    ("fractions", f"Fractions: {value:g} is {value * 100:g}%"),
                    ("percent", f"Percent: {value:g}%"),
                )
                context.ask(Question(key, question, choices, "fractions"))
        return unit

    def _likeliest(self, values: np.ndarray) -> str:
        if not self.usual or not self.dimension:
            return ""
        low, high = self.usual
        middle = np.median(values)
        return next(
            (unit.symbol for unit in self.dimension.units if low <= middle * unit.factor + unit.offset <= high), ""
        )

    @staticmethod
    def _convert(values: np.ndarray, which: np.ndarray | list[int], unit: Unit | None, context: Context) -> None:
        if unit is None:
            return
        if (unit.factor, unit.offset) != (1, 0):
            with np.errstate(all="ignore"):
                values[which] = _twelve_digits(values[which] * unit.factor + unit.offset)
        context.column.unit = ", ".join(sorted({*context.column.unit.split(", "), unit.symbol} - {""}))
        context.column.stored_unit = unit.stored

    def _checks(self, values: np.ndarray, unit: str) -> Iterable[tuple[np.ndarray, str]]:
        def amount(limit: float) -> str:
            return f"{limit:,.10g} {unit}".strip() if limit else "zero"

        if self.whole:
            yield np.floor(values) < values, "is not a whole number"
        if self.above is not None:
            yield values <= self.above, f"must be more than {amount(self.above)}"
        if self.minimum is not None:
            yield values < self.minimum, f"must be at least {amount(self.minimum)}"
        yield np.abs(values) > 1e30, "is too large"
        if self.maximum is not None:
            yield values > self.maximum, f"is more than {amount(self.maximum)}"


def _twelve_digits(values: np.ndarray) -> np.ndarray:
    """So that 0.31 in is 7.874 mm and not 7.873999999999999."""
    scale = 10.0 ** np.clip(11 - np.floor(np.log10(np.abs(values))), 0, 22)
    return np.round(values * scale) / scale


def _decide_mark(doubtful: list[str], seen: set[str], context: Context) -> str:
    """The decimal mark of numbers such as `1,234`: by the column's other numbers, else the file's, else by asking."""
    key = f"decimal:{context.field.name}"
    if answer := _MARKS.get(context.answers.get(key, "")):
        return answer
    used = {digits[-4] for digits in doubtful}
    if len(seen) == 1:
        return next(iter(seen))
    if not seen and len(used) == 1 and (context.decimal_marks or {"."}) == used:
        return used.pop()
    sample = doubtful[0]
    choices = tuple((name, f"Decimal {name}: it is {float(_value(sample, mark)):g}") for name, mark in _MARKS.items())
    where = f"{quoted(sample)}, in the column {quoted(context.column.heading)}"
    question = f"Is the mark in {where}, a decimal or a thousands mark?"
    context.ask(Question(key, question, choices, "point" if "." in sample else "comma"))
    return "."
