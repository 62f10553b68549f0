"""Turn the cells of the data rows into a frame of values, one field at a time."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .body import Body
from .cells import Cells, Grid, quoted
from .dates import Date, month_of
from .filling import Filler
from .layout import Field
from .naming import Naming, Source
from .numbers import several
from .outcome import Column, Problem, Question
from .parsing import Parser, Values
from .titles import stated_cells


@dataclass(frozen=True)
class Part:
    """A column of values. `positions` index the data rows; `numbers` count the values of a cell that has several."""

    source: Source
    cells: Cells
    positions: np.ndarray
    numbers: np.ndarray


class Builder:
    """A wide table is read as its value columns one under another, with the other columns repeated."""

    def __init__(self, grid: Grid, naming: Naming, body: Body, today: dt.date) -> None:
        self.grid, self.naming, self.body, self.today = grid, naming, body, today
        self.parser, self.filler = Parser(grid, naming, body, today), Filler(grid, naming, body)
        wide = naming.layout.wide
        alone = [naming.single[wide.value]] if wide and wide.value in naming.single else []
        self.parts = [self._part(source) for source in naming.wide or alone]
        self.positions = np.concatenate([part.positions for part in self.parts] or [np.arange(len(body.rows))])

    def _part(self, source: Source) -> Part:
        cells, positions = self.grid.columns[source.index].take(self.body.rows), np.arange(len(self.body.rows))
        wide = self.naming.layout.wide
        pieces = [several(cell) for cell in cells.values] if wide and wide.point else []
        sizes = np.array([len(each) for each in pieces], dtype=int)
        if not (sizes > 1).any():
            return Part(source, cells, positions, np.zeros(len(positions), int))
        self.naming.column(source.index).notes.append("several values in a cell are numbered points")
        counts = sizes[cells.codes]
        positions = np.repeat(positions, counts)
        places = np.arange(len(positions)) - np.repeat(np.cumsum(counts) - counts, counts)
        starts = np.cumsum(sizes) - sizes
        split = Cells.of([piece for each in pieces for piece in each]).take(starts[cells.codes[positions]] + places)
        return Part(source, split, positions, np.where(counts[positions] > 1, places + 1, 0))

    def build(self) -> pd.DataFrame:
        """The rows that could be read. The others go to the table's problems, unless something must be asked."""
        naming, table = self.naming, self.naming.table
        fields = {**naming.layout.by_name, **{name: source.field for name, source in naming.single.items()}}
        table.original = self.filler.original
        read = {name: self._field(field) for name, field in fields.items() if not self._is_absent(field)}
        if table.questions:
            return table.frame.iloc[:0]
        rows = self.body.rows[self.positions] + 1
        keep = self._with_data(fields, read, rows)
        bad = np.zeros(len(rows), bool)
        problems: list[Problem] = []
        for name, column in read.items():
            field, faulty = fields[name], pd.notna(column.faults)
            if field.required:
                missing = pd.isna(column.values) & ~faulty
                column.faults[missing] = f"The {field.label} is missing."
                faulty |= missing
            faulty &= keep
            messages = column.faults[faulty]
            if (field.keeps_row or field.lenient) and faulty.any():
                messages = messages + " The rest of the row is kept."
                column.values[faulty] = None
            else:
                bad |= faulty
            problems += map(Problem, rows[faulty].tolist(), column.headings[faulty], messages)
        table.problems += dict.fromkeys(problems)
        order = np.flatnonzero(keep & ~bad)
        order = order[np.argsort(rows[order], kind="stable")]
        values = {
            name: read[name].values[order] if name in read else self._blanks(fields[name], len(order))
            for name in fields
        }
        series = {name: pd.Series(column, dtype=column.dtype, copy=False) for name, column in values.items()}
        return pd.DataFrame({**series, "row": rows[order]}, copy=False)

    def _is_absent(self, field: Field) -> bool:
        """Most fields are in no column, title or heading, and a large file should not pay for them."""
        wide = self.naming.layout.wide
        is_spread = wide and field.name in (wide.value, wide.date, wide.point, wide.name)
        return not (field.required or is_spread or field.name in self.naming.single or self.filler.statements(field))

    def _blanks(self, field: Field, length: int) -> np.ndarray:
        context = self.parser.context(field, Column("", field.label, []))
        return np.repeat(self.parser.parse(Cells.constant("", 1), context).values, length)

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
        if wide and self.parts and field.name == wide.value:
            return Values.join([self.parser.measure(part.source, part.cells, part.positions) for part in self.parts])
        source = naming.single.get(field.name)
        if field.kind.dimension and (source or field.name in self.body.stated.values):
            return self._amounts(field, source).take(self.positions)
        cells = self.filler.cells(field, source)
        column = naming.column(source.index) if source else Column("", field.label, [])
        own = [self._from_heading(field, part) for part in self.parts]
        if any(own):
            cells = Cells.join(
                [(each or cells).take(part.positions) for each, part in zip(own, self.parts, strict=True)]
            )
        elif self.parts:
            cells = Cells(cells.codes[self.positions], cells.values)
        read = self.parser.parse(cells, self.parser.context(field, column))
        if not source and column.notes:
            naming.table.facts.append(f"The {field.label}: {', '.join(column.notes)}.")
        if wide and field.name == wide.point:
            self._number_points(read)
        return read

    def _amounts(self, field: Field, source: Source | None) -> Values:
        rows = self.body.rows
        if source:
            return self.parser.measure(source, self.grid.columns[source.index].take(rows), np.arange(len(rows)))
        statements = self.filler.statements(field)
        cells = stated_cells(statements, rows, or_below=field.keeps_row)
        self.filler.tell(field, statements, cells)
        context = self.parser.context(field, Column("", field.label, []))
        return self.parser.parse(cells, replace(context, unit=self.parser.missing_unit(field, cells)))

    def _number_points(self, read: Values) -> None:
        numbers = np.concatenate([part.numbers for part in self.parts] or [np.zeros(0)])
        for index in np.flatnonzero(numbers):
            read.values[index] = f"{read.values[index] or ''} {numbers[index]}".strip()

    def _from_heading(self, field: Field, part: Part) -> Cells | None:
        wide, naming, length = self.naming.layout.wide, self.naming, len(self.body.rows)
        assert wide
        source, spread = part.source, part.source.spread
        column = naming.column(source.index)
        if field.name == wide.date and source.date_index is not None:
            return self.filler.cells(field, Source(source.date_index, field), from_titles=False)
        if not spread:
            return None
        for name, text, word in ((wide.point, spread.point, "point"), (wide.name, spread.name, field.label)):
            if field.name == name and text:
                column.notes.append(f"{word} {text}")
                return Cells.constant(text, length)
        if field.name != wide.date or not spread.date:
            return None
        date = self._answered_date(spread.date, column) if spread.partial else spread.date
        column.notes += [f"taken on {date}"] * bool(date)
        return Cells.constant(date, length)

    def _answered_date(self, period: str, column: Column) -> str:
        key = f"date:{period}"
        answer = self.naming.answers.get(key, "")
        if not Date().resembles(answer):
            month = month_of(period, self.today.year)
            text = f"On what date were the readings headed {quoted(column.heading)} taken? Write it as YYYY-MM-DD."
            self.naming.table.ask(Question(key, text, suggested=month.isoformat() if month else ""))
        return answer
