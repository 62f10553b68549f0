"""Read one column's cells as values, in the unit that the file or the person gives."""

import datetime as dt
import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .body import Body
from .cells import Cells, Grid, as_text, is_error, quoted
from .layout import Context, Field, is_blank
from .naming import Naming, Source
from .numbers import decimal_marks, rough_value
from .outcome import Column
from .titles import is_unit_label, stated_cells
from .units import Unit

# Two columns are taken to share a unit only if neither is this many times the other. An inch is 25.4 mm.
LIKE_SIZES = 8
_US_UNITS = re.compile(r"(?i)[(\[_ ](in|inch|inches|ft|mils|psig?|°F)\b[.)\]]*$")


@dataclass
class Values:
    """A field's value in each row, and the reason where it could not be read."""

    values: np.ndarray
    faults: np.ndarray
    headings: np.ndarray

    @classmethod
    def join(cls, parts: list["Values"]) -> "Values":
        if len(parts) == 1:
            return parts[0]
        return cls(
            *(np.concatenate([getattr(part, name) for part in parts]) for name in ("values", "faults", "headings"))
        )

    def take(self, positions: np.ndarray) -> "Values":
        return Values(self.values[positions], self.faults[positions], self.headings[positions])


@dataclass
class Parser:
    grid: Grid
    naming: Naming
    body: Body
    today: dt.date

    def context(self, field: Field, column: Column) -> Context:
        naming = self.naming
        return Context(field, column, naming.answers, naming.table.ask, self.today, None, self._marks, self._us_units)

    @cached_property
    def _marks(self) -> frozenset[str]:
        top = self.body.rows[:200]
        # Names such as CML 1.2 prove nothing.
        named = {source.index for source in self.naming.sources if source.field.kind.resembles("name")}
        columns = [column for index, column in enumerate(self.grid.columns[:100]) if index not in named]
        marks = decimal_marks(cell for column in columns for cell in column.take(top).values)
        # Semicolons are the separator where commas are decimal marks, so `1.234` is in doubt there.
        return marks or frozenset(".," if self.grid.separator == ";" else "")

    @cached_property
    def _us_units(self) -> bool:
        stated = [f" {text}" for statements in self.body.stated.units.values() for text in statements.values()]
        return any(map(_US_UNITS.search, [*stated, *(column.heading for column in self.naming.table.columns)]))

    def parse(self, cells: Cells, context: Context) -> Values:
        errors = [index for index, cell in enumerate(cells.values) if isinstance(cell, str) and is_error(cell)]
        readable = cells.values.copy()
        readable[errors] = ""
        values, faults = context.field.kind.parse(readable, context)
        reasons = np.full(len(values), None)
        if context.field.lenient and faults:
            values[list(faults)] = None
            sample = quoted(cells.values[min(faults)])
            context.note(f"{np.isin(cells.codes, list(faults)).sum():,} cells such as {sample} read as no value")
        else:
            reasons[list(faults)] = list(faults.values())
        for index in errors:
            or_under = ", or is a blank under one that does" * context.field.fill_down
            reasons[index] = f"The cell shows the error {quoted(cells.values[index])}{or_under}."
        return Values(values[cells.codes], reasons[cells.codes], _repeat(context.column.heading, len(cells.codes)))

    def missing_unit(self, field: Field, cells: Cells) -> Unit | None:
        """For numbers that state no unit: the answer to the question, or that of the field whose unit they share."""
        dimension, answers = field.kind.dimension, self.naming.answers
        assert dimension
        if answered := dimension.find(answers.get(f"unit:{field.name}", "")):
            return answered
        others = [self.naming.column(each.index) for each in self.naming.sources if each.field.name == field.unit_of]
        sizes = [size for size in map(rough_value, cells.values[:200]) if size > 0]
        if others and sizes and len({other.unit for other in others}) == 1:
            ratio = np.median(sizes) / max(others[0].profile.median, 1e-9)
            if 1 / LIKE_SIZES < ratio < LIKE_SIZES and (shared := dimension.find(others[0].unit)):
                return shared
        return dimension.find(answers.get("unit", ""))

    def measure(self, source: Source, cells: Cells, positions: np.ndarray) -> Values:
        """Read a column that has a unit. Where the unit changes down the table, read each unit's rows by themselves."""
        field = source.field
        dimension = field.kind.dimension
        column = self.naming.column(source.index)
        context = self.context(field, column)
        if not dimension:
            return self.parse(cells, context)
        chosen = dimension.find(self.naming.answers.get(f"unit:{column.heading}", ""))
        # The answer to a question fills a gap. Only a correction of this very column overrules the file.
        fallback = source.unit or self.missing_unit(field, cells)
        stated = None if chosen or source.loose else self._stated_units(source)
        if stated is None:
            return self.parse(cells, replace(context, unit=chosen or fallback))
        codes = stated.codes[positions]
        read = Values(np.full(len(codes), np.nan), np.full(len(codes), None), _repeat(column.heading, len(codes)))
        for code, text in enumerate(stated.values):
            rows = np.flatnonzero(codes == code)
            unit = dimension.find(as_text(text))
            if complaint := _unit_complaint(as_text(text), unit, source.unit):
                read.faults[rows] = complaint
            elif len(rows):
                part = self.parse(cells.take(rows), replace(context, unit=unit or fallback))
                read.values[rows], read.faults[rows] = part.values, part.faults
        return read

    def _stated_units(self, source: Source) -> Cells | None:
        """Each row's unit, from a column of units or else from titles and captions."""
        field, naming = source.field, self.naming
        dimension = field.kind.dimension
        if not field.from_title or not dimension:
            return None
        for index in naming.free:
            column = naming.column(index)
            if is_unit_label(column.heading) and any(map(dimension.find, column.samples)):
                column.read_as(column.meaning or f"unit of the {field.label}")
                return self.grid.columns[index].take(self.body.rows)
        statements = self.body.stated.units.get(field.name, {})
        titled = {dimension.find(text) for row, text in statements.items() if row < naming.header.first}
        if source.unit or len(titled) > 1:
            statements = {row: text for row, text in statements.items() if row >= naming.header.end}
        return stated_cells(statements, self.body.rows) if statements else None


def _repeat(text: str, length: int) -> np.ndarray:
    return np.broadcast_to(np.array(text, dtype=object), length)


def _unit_complaint(text: str, unit: Unit | None, heading_unit: Unit | None) -> str:
    if unit is None and not is_blank(text):
        return f"{quoted(text)} is not a unit of this column."
    if unit and heading_unit and unit is not heading_unit:
        return f"The row says {unit.symbol}, but the heading says {heading_unit.symbol}."
    return ""
