"""Turn the cells of the data rows into a frame of values, one field at a time."""

import datetime as dt
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from .body import Body, is_unit_label
from .cells import Cells, Grid, as_text, quoted
from .dates import Date
from .layout import Context, Field, is_blank
from .naming import Naming, Source
from .numbers import decimal_marks
from .original import Original
from .outcome import Column, Problem, Question
from .units import Unit

MERGED_SHARE = 0.4
_DITTO = ("", '"', "〃", "''", "”")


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


@dataclass
class Builder:
    """A wide table is read as its value columns one under another, with the other columns repeated."""

    grid: Grid
    naming: Naming
    body: Body
    today: dt.date

    def build(self) -> None:
        naming, table = self.naming, self.naming.table
        fields = {**naming.layout.by_name, **{name: source.field for name, source in naming.single.items()}}
        self._original = table.original = Original(self.grid, [each.heading for each in table.columns], self.body.rows)
        self._groups = np.zeros(len(self.body.rows), bool)
        read = {name: self._field(field) for name, field in fields.items()}
        if table.questions:
            return
        rows = np.tile(self.body.rows + 1, max(len(naming.wide), 1))
        keep = self._with_data(fields, read, rows)
        bad = np.zeros(len(rows), bool)
        problems: list[Problem] = []
        for name, column in read.items():
            faulty = pd.notna(column.faults)
            if fields[name].required:
                missing = pd.isna(column.values) & ~faulty
                column.faults[missing] = f"The {fields[name].label} is missing."
                faulty |= missing
            faulty &= keep
            problems += map(Problem, rows[faulty].tolist(), column.headings[faulty], column.faults[faulty])
            bad |= faulty
        table.problems += dict.fromkeys(problems)
        order = np.flatnonzero(keep & ~bad)
        order = order[np.argsort(rows[order], kind="stable")]
        series = {name: pd.Series(column.values[order], dtype=column.values.dtype) for name, column in read.items()}
        table.frame = pd.DataFrame({**series, "row": rows[order]})

    def _with_data(self, fields: dict[str, Field], read: dict[str, Values], rows: np.ndarray) -> np.ndarray:
        keep = np.ones(len(rows), bool)
        for name, column in read.items():
            if fields[name].skip_if_blank:
                present = pd.notna(column.values) | pd.notna(column.faults)
                empty = np.unique(rows[keep & ~np.isin(rows, rows[present], kind="table")])
                self.naming.table.skipped += [Problem(row, "", f"No {fields[name].label}.") for row in empty.tolist()]
                keep &= present
        return keep

    def _field(self, field: Field) -> Values:
        naming, wide = self.naming, self.naming.layout.wide
        if wide and naming.wide and field.name == wide.value:
            return Values.join([self._measure(source) for source in naming.wide])
        source = naming.single.get(field.name)
        if source and field.kind.dimension:
            return Values.join([self._measure(source)] * max(len(naming.wide), 1))
        cells = self._cells(field, source)
        column = naming.table.columns[source.index] if source else Column("", field.label, [])
        parts = [self._from_heading(field, part) or cells for part in naming.wide] or [cells]
        read = self._parse(Cells.join(parts) if naming.wide else cells, self._context(field, column))
        if not source and column.notes:
            naming.table.facts.append(f"The {field.label} is read with the {', '.join(column.notes)}.")
        return read

    def _cells(self, field: Field, source: Source | None) -> Cells:
        """The field's own column, with its blanks filled from above, from titles and captions, or from an answer."""
        rows = self.body.rows
        answer = self.naming.answers.get(f"value:{field.name}", "").strip()
        statements = {} if field.kind.dimension else self.body.stated.get(field.name, {})
        if answer:
            statements = {-1: answer} | {row: text for row, text in statements.items() if row >= self.naming.header.end}
        stated = Body(rows, {field.name: statements}).stated_cells(field.name)
        cells = self.grid.columns[source.index].take(rows) if source else Cells.constant("", len(rows))
        blank = cells.where(lambda cell: cell in _DITTO)
        position = np.arange(len(rows))
        if field.fill_down or (field.ask_fill_down and source and not statements and self._merged(field, blank)):
            # "As above" stops at a caption, and where an outer field changes: a new vessel has its own components.
            starts = ~blank | self._groups | (np.diff(stated.codes, prepend=-1) != 0)
            above = np.maximum.accumulate(np.where(starts, position, 0))
            if source and (blank & ~blank[above]).any():
                self.naming.table.columns[source.index].notes.append("a blank cell means “as above”")
            cells, blank = cells.take(above), blank[above]
        if statements and blank.any():
            cells = Cells.join([cells, stated]).take(np.where(blank, position + len(rows), position))
            self.naming.table.facts += [
                f"The {field.label} is {quoted(text)}, from {'your answer' if row < 0 else f'row {row + 1}'}."
                for row, text in list(statements.items())[:10]
            ]
        if source:
            self._original.filled[source.index] = cells
        elif statements and len(rows):
            self._original.added[field.label] = cells
        if field.fill_down:
            self._groups |= np.diff(cells.codes, prepend=-1) != 0
        return cells

    def _merged(self, field: Field, blank: np.ndarray) -> bool:
        """Whether blanks mean "as above". A few are more likely slips, and so are left to be problems."""
        if not blank.any() or blank.all():
            return False
        key, rows = f"blanks:{field.name}", self.body.rows
        measures = [self.grid.columns[each.index] for each in self.naming.sources if each.field.skip_if_blank]
        has_data = np.full(len(rows), not measures)
        for column in measures:
            has_data |= ~column.take(rows).where(is_blank)
        gaps = blank & has_data & np.maximum.accumulate(~blank)
        if key not in self.naming.answers and gaps.sum() >= max(2, MERGED_SHARE * np.sum(has_data)):
            text = f"Row {rows[gaps][0] + 1} and others give no {field.label}. Does a blank mean “as above”?"
            self.naming.table.ask(Question(key, text, (("above", "Yes"), ("none", "No, it is missing"))))
        return self.naming.answers.get(key) == "above"

    def _from_heading(self, field: Field, part: Source) -> Cells | None:
        wide, naming, length = self.naming.layout.wide, self.naming, len(self.body.rows)
        assert wide
        column = naming.table.columns[part.index]
        if field.name == wide.date and part.date_index is not None:
            return self.grid.columns[part.date_index].take(self.body.rows)
        if part.spread and field.name == wide.point and part.spread.point:
            column.notes.append(f"point {part.spread.point}")
            return Cells.constant(part.spread.point, length)
        if not (part.spread and field.name == wide.date and part.spread.date):
            return None
        date = part.spread.date
        if part.spread.partial:
            key = f"date:{date}"
            if not Date().resembles(naming.answers.get(key, "")):
                text = f"On what date were the readings headed {quoted(date)} taken? Write it as YYYY-MM-DD."
                naming.table.ask(Question(key, text))
            date = naming.answers.get(key, "")
        column.notes.append(f"taken on {date}")
        return Cells.constant(date, length)

    def _measure(self, source: Source) -> Values:
        """Read a column that has a unit. Where the unit changes down the table, read each unit's rows by themselves."""
        field, answers = source.field, self.naming.answers
        dimension = field.kind.dimension
        assert dimension
        column = self.naming.table.columns[source.index]
        cells = self.grid.columns[source.index].take(self.body.rows)
        context = self._context(field, column)
        chosen = dimension.find(answers.get(f"unit:{column.heading}", ""))
        # The answer to a question fills a gap. Only a correction of this very column overrules the file.
        fallback = dimension.find(answers.get(f"unit:{field.name}") or answers.get("unit", ""))
        stated = None if chosen or source.loose else self._stated_units(source)
        if stated is None:
            return self._parse(cells, replace(context, unit=chosen or source.unit or fallback))
        read = Values(
            np.full(len(cells.codes), np.nan),
            np.full(len(cells.codes), None),
            _repeat(column.heading, len(cells.codes)),
        )
        for code, text in enumerate(stated.values):
            rows = np.flatnonzero(stated.codes == code)
            unit = dimension.find(as_text(text))
            if complaint := _unit_complaint(as_text(text), unit, source.unit):
                read.faults[rows] = complaint
            elif len(rows):
                part = self._parse(cells.take(rows), replace(context, unit=unit or source.unit or fallback))
                read.values[rows], read.faults[rows] = part.values, part.faults
        return read

    def _stated_units(self, source: Source) -> Cells | None:
        """Each row's unit, from a column of units or else from titles and captions."""
        field, naming = source.field, self.naming
        dimension = field.kind.dimension
        if not field.from_title or not dimension:
            return None
        for index in naming.free:
            column = naming.table.columns[index]
            if is_unit_label(column.heading) and any(map(dimension.find, column.samples)):
                column.meaning = f"unit of the {field.label}"
                return self.grid.columns[index].take(self.body.rows)
        statements = self.body.stated.get(field.name, {})
        titled = {dimension.find(text) for row, text in statements.items() if row < naming.header.first}
        if source.unit or len(titled) > 1:
            statements = {row: text for row, text in statements.items() if row >= naming.header.end}
        return Body(self.body.rows, {field.name: statements}).stated_cells(field.name) if statements else None

    def _context(self, field: Field, column: Column) -> Context:
        return Context(field, column, self.naming.answers, self.naming.table.ask, self.today, None, self._decimal_marks)

    @cached_property
    def _decimal_marks(self) -> frozenset[str]:
        top = self.body.rows[:200]
        # Names such as CML 1.2 prove nothing.
        named = {source.index for source in self.naming.sources if source.field.kind.resembles("name")}
        columns = [column for index, column in enumerate(self.grid.columns[:100]) if index not in named]
        marks = decimal_marks(cell for column in columns for cell in column.take(top).values)
        # Semicolons are the separator where commas are decimal marks, so `1.234` is in doubt there.
        return marks or frozenset(".," if self.grid.separator == ";" else "")

    def _parse(self, cells: Cells, context: Context) -> Values:
        values, faults = context.field.kind.parse(cells.values, context)
        reasons = np.full(len(values), None)
        reasons[list(faults)] = list(faults.values())
        if context.field.lenient and faults:
            values[list(faults)] = None
            sample = quoted(cells.values[min(faults)])
            context.note(f"{np.isin(cells.codes, list(faults)).sum():,} cells such as {sample} read as no value")
            reasons[:] = None
        return Values(values[cells.codes], reasons[cells.codes], _repeat(context.column.heading, len(cells.codes)))


def _repeat(text: str, length: int) -> np.ndarray:
    return np.broadcast_to(np.array(text, dtype=object), length)


def _unit_complaint(text: str, unit: Unit | None, heading_unit: Unit | None) -> str:
    if unit is None and not is_blank(text):
        return f"{quoted(text)} is not a unit of this column."
    if unit and heading_unit and unit is not heading_unit:
        return f"The row says {unit.symbol}, but the heading says {heading_unit.symbol}."
    return ""
