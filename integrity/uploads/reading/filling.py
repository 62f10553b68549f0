"""Fill a column's blanks: from the rows above, from titles and captions, or from an answer."""

import numpy as np

from .body import Body
from .cells import Cells, Grid, quoted
from .layout import Field, is_blank
from .naming import Naming, Source
from .original import Original
from .outcome import Question
from .titles import ByRow, stated_cells

MERGED_SHARE = 0.4
ABOVE, TITLE, MISSING = "above", "title", "none"
_DITTO = ("", '"', "〃", "''", "”")


class Filler:
    """Call `cells` for the fields in their order: "as above" in one stops where an earlier one changes."""

    def __init__(self, grid: Grid, naming: Naming, body: Body) -> None:
        self.grid, self.naming, self.body = grid, naming, body
        self.original = Original(grid, [each.heading for each in naming.table.columns], body.rows)
        self._groups = np.zeros(len(body.rows), bool)

    def statements(self, field: Field) -> ByRow:
        statements = self.body.stated.values.get(field.name, {})
        if answer := self.naming.answers.get(f"value:{field.name}", "").strip():
            return {-1: answer} | {row: text for row, text in statements.items() if row >= self.naming.header.end}
        return statements

    def cells(self, field: Field, source: Source | None, from_titles: bool = True) -> Cells:
        rows = self.body.rows
        statements = self.statements(field) if from_titles and not field.kind.dimension else {}
        if not source and not statements:
            return Cells.constant("", len(rows))
        cells = self.grid.columns[source.index].take(rows) if source else Cells.constant("", len(rows))
        blank = cells.where(lambda cell: cell in _DITTO)
        meaning = self._meaning_of_blanks(field, source, cells, blank, statements) if source else TITLE
        stated = stated_cells(statements, rows, or_below=field.keeps_row)
        position = np.arange(len(rows))
        if source and meaning == ABOVE:
            # "As above" stops at a caption, and where an outer field changes: a new vessel has its own components.
            starts = ~blank | self._groups | (np.diff(stated.codes, prepend=-1) != 0)
            above = np.maximum.accumulate(np.where(starts, position, 0))
            if (blank & ~blank[above]).any():
                self.naming.column(source.index).notes.append("a blank cell means “as above”")
            cells, blank = cells.take(above), blank[above]
        if statements and blank.any() and meaning != MISSING:
            cells = Cells.join([cells, stated]).take(np.where(blank, position + len(rows), position))
            self.tell(field, statements, None if source else cells)
        if source:
            self.original.filled[source.index] = cells
        if field.fill_down:
            self._groups |= np.diff(cells.codes, prepend=-1) != 0
        return cells

    def tell(self, field: Field, statements: ByRow, added: Cells | None) -> None:
        """Say where a value came from. `added` are the cells of a field that has no column."""
        self.naming.table.facts += [
            f"The {field.label} is {quoted(text)}, from {'your answer' if row < 0 else f'row {row + 1}'}."
            for row, text in list(statements.items())[:10]
        ]
        if added and len(self.body.rows):
            self.original.added[field.label] = added

    def _meaning_of_blanks(self, field: Field, source: Source, cells: Cells, blank: np.ndarray, stated: ByRow) -> str:
        """Many blanks may be merged cells. A few are more likely slips, and so are left to be problems."""
        if field.fill_down:
            return ABOVE
        if not field.ask_fill_down or not blank.any() or blank.all():
            return TITLE
        key = f"blanks:{field.name}"
        if key in self.naming.answers:
            return self.naming.answers[key]
        has_data = self._has_data(source)
        gaps = blank & has_data & np.maximum.accumulate(~blank)
        # A title that differs from the column, such as the date of the report, does not speak for its blanks.
        titles = [text for row, text in stated.items() if 0 <= row < self.naming.header.first]
        is_doubtful = gaps.any() and titles and set(cells.values) - {*_DITTO, *titles}
        if is_doubtful or (not stated and gaps.sum() >= max(2, MERGED_SHARE * has_data.sum())):
            choices = [
                (ABOVE, "Yes"),
                *((TITLE, f"No, it is {text}") for text in titles[-1:]),
                (MISSING, "No, it is missing"),
            ]
            text = f"Row {self.body.rows[gaps][0] + 1} gives no {field.label}. Does a blank mean “as above”?"
            self.naming.table.ask(Question(key, text, tuple(choices), ABOVE))
        return TITLE

    def _has_data(self, source: Source) -> np.ndarray:
        measures = [each for each in self.naming.sources if each.field.skip_if_blank]
        paired = [each for each in measures if each.date_index == source.index]
        has_data = np.full(len(self.body.rows), not measures)
        for each in paired or [each for each in measures if each.date_index is None] or measures:
            has_data |= ~self.grid.columns[each.index].take(self.body.rows).where(is_blank)
        return has_data
