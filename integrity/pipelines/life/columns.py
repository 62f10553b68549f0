"""The columns that both calculators read. Ages keep the unit that they are written in."""

import re
from dataclasses import dataclass

import numpy as np

from integrity.uploads.reading import Field, Kind, Number, Table, Text, Unreadable
from integrity.uploads.reading.cells import Cell, as_text
from integrity.uploads.reading.layout import Context, Parsed
from integrity.uploads.reading.units import LENGTH, Dimension, Unit

_SPELLINGS = {
    "years": "y,yr,yrs,year",
    "months": "month,mo",
    "weeks": "week,wk",
    "days": "day,d",
    "hours": "h,hr,hrs,hour",
    "cycles": "cycle",
    "km": "kilometres,kilometers",
    "miles": "mi,mile",
}
TIME_UNITS = Dimension(tuple(Unit(name, name, 1, spellings) for name, spellings in _SPELLINGS.items()))
_UNIT_WORDS = r"years?|months?|weeks?|days?|hours?|hrs|cycles?|km|kilomet(re|er)s|miles"
AGE_WORDS = rf"((operating|running|service|run) )?(time|age|{_UNIT_WORDS})( in service)?|t|mileage|distance"
_ENDLESS = ("inf", "+inf", "infinity", "∞")


class Age(Kind):
    """A number that is never converted. The heading's unit is noted on the column."""

    dimension = TIME_UNITS

    def parse(self, cells: np.ndarray, context: Context) -> Parsed:
        named = re.search(rf"(?<![a-z])({_UNIT_WORDS})(?![a-z])", context.column.heading.lower())
        if unit := context.unit or (named and TIME_UNITS.find(named[0])):
            context.column.unit = unit.symbol
        if context.field.name == "upper":
            cells = np.array(["" if as_text(cell).lower() in _ENDLESS else cell for cell in cells], dtype=object)
        return Number(minimum=0).parse(cells, context)


@dataclass(frozen=True)
class Measure(Kind):
    """A number in any unit. With `or_words`, a column that holds no number at all is passed over."""

    or_words: bool = False

    def parse(self, cells: np.ndarray, context: Context) -> Parsed:
        bare = [cell.removesuffix("%").strip() if isinstance(cell, str) else cell for cell in cells]
        parsed = Number().parse(np.array(bare, dtype=object), context)
        is_words = self.or_words and np.isnan(parsed.values).all() and not any(map(_is_a_length, bare))
        return Parsed(parsed.values, {}) if is_words else parsed


def _is_a_length(cell: Cell) -> bool:
    """A cell such as `5 mm` is a reading, and its column must not be passed over as words."""
    found = re.fullmatch(r"\d[\d.,]* ?(.+)", as_text(cell))
    return bool(found and LENGTH.find(found[1]))


def headings_used(table: Table) -> dict[str, str]:
    """The heading of each field that the table has."""
    return {column.field: column.heading for column in table.columns if column.field}


def one_time_unit(units: set[str]) -> str:
    if len(stated := sorted(units - {""})) > 1:
        raise Unreadable(f"The ages are in different units: {' and '.join(stated)}. Write them all in one.")
    return stated[0] if stated else ""


NAME_WORDS = (
    *("name", "id", "item", "serial", "tag", "defect", "feature", "anomaly", "specimen", "sample", "device"),
    *("component", "equipment", "asset", "cml", "pit", "location"),
)
REMARK = Field("remark", "remark", Text(2000), ("remarks", "note", "notes", "comment", "comments", "description"))
