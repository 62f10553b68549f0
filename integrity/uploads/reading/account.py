"""Account for each column that is not read: it is harmless, or it is asked about."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .cells import Grid, quoted
from .headings import harmless_as, joined, match, split_unit
from .layout import Field, is_blank
from .naming import BY_ANSWER, CAMPAIGN, IGNORE, Naming
from .numbers import rough_value
from .outcome import Column, Question, Status
from .units import KNOWN
from .wide_headings import spread
from .words import Choice, Text, plain

MOST_QUESTIONS = 60
MOST_OF = 0.8
FEW_ROWS = 30
# A summary is often rounded to one digit fewer than what it sums up.
SUMMARY_TOLERANCE = 0.006
_CODE = re.compile(r"(?=.*\d)\S{1,30}( \S{1,12})?")
_SHORT = re.compile(r"\S{1,20}( \S{1,20}){0,2}")


@dataclass
class Accountant:
    """`rows` indexes the table's data rows in `grid`."""

    grid: Grid
    naming: Naming
    rows: np.ndarray

    def account(self) -> None:
        asked = {question.key for question in self.naming.table.questions}
        for index in sorted([*self.naming.free, *self.naming.held]):
            column = self.naming.column(index)
            if f"column:{column.heading}" in asked or _is_offered(column, self.naming.table.questions):
                column.status = Status.ASKED
            elif column.status in (Status.WAITING, Status.ASKED):
                self._judge(index, column)

    def _judge(self, index: int, column: Column) -> None:
        naming, holds = self.naming, column.profile.holds
        known = harmless_as(naming.header.headings[index], holds, naming.layout, naming.header.over(index))
        rival = self._rival(index)
        if holds == "empty" or not self.grid.columns[index].take(self.rows).where(lambda cell: cell != "").any():
            column.pass_over("empty")
        elif self._lost_a_choice(index):
            column.pass_over(BY_ANSWER, Status.LEFT_OUT)
        elif twin := self._twin(index):
            column.pass_over(f"the same as column {twin.letter}")
        elif known and not (known.may_name and self._is_part_of_the_name(index, column)):
            column.pass_over(known.reason)
        elif reason := self._summary(index) or (not rival and not known and self._why_harmless(index, column)):
            column.pass_over(reason)
        elif rival and not known:
            self._ask_which(rival, index)
        else:
            self._ask(index, column)

    def _rival(self, index: int) -> Field | None:
        """The field that another column has, and that this one's heading and values fit as well."""
        naming = self.naming
        for name, source in naming.single.items():
            field = source.field
            fits = (
                match(naming.header.headings[index], field) and naming.column(index).profile.holds in field.kind.accepts
            )
            is_minor = field.lenient or (field.keeps_row and not field.kind.dimension)
            if fits and not is_minor and name in naming.layout.by_name and not naming.answer_for(source.index):
                return field
        return None

    def _lost_a_choice(self, index: int) -> bool:
        naming, layout = self.naming, self.naming.layout
        heading = naming.header.headings[index]
        for name, source in naming.single.items():
            if naming.answers.get(f"field:{name}") == naming.column(source.index).heading:
                own = spread(heading, layout) if layout.wide and name == layout.wide.value else None
                if match(heading, source.field) or (own and not own.weak):
                    return True
        return False

    def _twin(self, index: int) -> Column | None:
        profile = self.naming.column(index).profile
        for source in self.naming.single.values():
            other = self.naming.column(source.index)
            if other.samples == self.naming.column(index).samples and other.profile.filled == profile.filled:
                mine, theirs = (self.grid.columns[each].take(self.rows) for each in (index, source.index))
                if np.array_equal(mine.codes, theirs.codes) and list(mine.values) == list(theirs.values):
                    return other
        return None

    def _summary(self, index: int) -> str:
        """Whether a column is, in every row, the least, the greatest or the mean of the row's values."""
        naming = self.naming
        if len(naming.wide) < 2 or naming.column(index).profile.holds != "numbers":
            return ""
        own = self._numbers(index)
        given = ~np.isnan(own)
        values = pd.DataFrame({each.index: self._numbers(each.index) for each in naming.wide})[given]
        # Beside an earlier campaign's column, a summary is of the latest's points.
        points = [each.index for each in naming.wide if each.spread and each.spread.point]
        for columns in (list(values), points):
            for name, summary in (("least", "min"), ("greatest", "max"), ("mean", "mean")):
                expected = values[columns].agg(summary, axis=1)
                tolerance = SUMMARY_TOLERANCE if name == "mean" else 1e-9
                if len(columns) > 1 and given.any() and np.allclose(own[given], expected, tolerance, 0):
                    return f"the {name} of the row's values"
        return ""

    def _numbers(self, index: int) -> np.ndarray:
        cells = self.grid.columns[index].take(self.rows)
        return np.array([rough_value(cell) for cell in cells.values])[cells.codes]

    def _why_harmless(self, index: int, column: Column) -> str:
        profile, fields = column.profile, self.naming.layout.fields
        if profile.holds == "text":
            return "" if self._may_be_a_field(column) or self._is_part_of_the_name(index, column) else "remarks"
        if profile.counts_up and profile.filled > 1 and profile.numbers.min() <= 1 and not self._unit(index):
            # A few rows numbered `1, 2, 3` may as well be the courses of a tank.
            return "" if profile.filled <= FEW_ROWS and self._is_part_of_the_name(index, column) else "row numbers"
        if profile.holds == "numbers" and (unit := self._unit(index)) and not self._fitting(index):
            return f"in {unit}, which nothing here is"
        if not any(profile.holds in field.kind.accepts for field in fields):
            return f"{profile.holds}, which nothing here is"
        return ""

    def _unit(self, index: int) -> str:
        splits = split_unit(joined(self.naming.header.headings[index]), KNOWN)
        # `Point C` and `Band F` are not in degrees.
        stated = [
            unit.symbol for name, unit in splits if unit.stored != "°C" or "°" in self.naming.column(index).heading
        ]
        return stated[0] if stated and re.search(r"[)\]_%]|\s[a-z]{2}|/", self.naming.column(index).heading) else ""

    def _fitting(self, index: int) -> list[Field]:
        """The fields that could hold a column's values."""
        holds, text = self.naming.column(index).profile.holds, joined(self.naming.header.headings[index])
        fields = [field for field in self.naming.layout.fields if holds in field.kind.accepts]
        if holds == "numbers" and self._unit(index):
            return [field for field in fields if split_unit(text, field.kind.dimension)]
        # Whole numbers may be names, but 12.7 is none.
        is_measured = (self.naming.column(index).profile.numbers % 1 != 0).any() and holds == "numbers"
        return [field for field in fields if not (is_measured and isinstance(field.kind, Text))]

    def _may_be_a_field(self, column: Column) -> bool:
        """Words of a vocabulary that no column gives, or codes where something is still unnamed."""
        missing = [field for field in self.naming.layout.fields if field.name not in self.naming.given]
        for field in missing:
            if isinstance(field.kind, Choice) and column.profile.share(field.kind.is_telling) >= MOST_OF:
                return True
        names = [field for field in missing if isinstance(field.kind, Text) and not (field.lenient or field.keeps_row)]
        is_first_missing = bool(names) and names[0] is self.naming.layout.fields[0]
        varies = len(column.profile.cells) > 1
        return bool(names) and (varies or is_first_missing) and column.profile.share(_CODE.fullmatch) >= MOST_OF

    def _is_part_of_the_name(self, index: int, column: Column) -> bool:
        """Whether it tells apart rows that are otherwise of one thing. Longer words must part rows of one day too."""
        frame, layout = self.naming.table.frame, self.naming.layout
        key = [name for name in layout.unique if name in frame]
        if not key or frame.empty or len(column.profile.cells) < 2:
            return False
        known = harmless_as(self.naming.header.headings[index], column.profile.holds, layout)
        if column.profile.share((_CODE if known else _SHORT).fullmatch) >= MOST_OF:
            key = [name for name in key if name not in layout.by_name or isinstance(layout.by_name[name].kind, Text)]
        cells = self.grid.columns[index]
        rows = frame["row"].to_numpy() - 1
        filled = ~cells.where(is_blank)[rows]
        if filled.mean() < MOST_OF:
            return False
        names = frame.loc[filled, key].assign(_own=cells.codes[rows][filled]).drop_duplicates()
        return bool(names.duplicated(key).any())

    def _ask_which(self, field: Field, index: int) -> None:
        naming = self.naming
        taken = naming.single[field.name].index
        rivals = [each for each in naming.free if each == index or match(naming.header.headings[each], field)]
        text = f"More than one column could hold the {field.label}. Which is it?"
        naming.ask_column(field, [taken, *(rivals or [index])], text, suggested=naming.column(taken).heading)

    def _ask(self, index: int, column: Column) -> None:
        naming, layout = self.naming, self.naming.layout
        column.status = Status.ASKED
        if len(naming.table.questions) >= MOST_QUESTIONS:
            return
        fitting = self._fitting(index)
        choices = {field.name: f"The {field.label}" for field in fitting if field.name not in naming.given}
        if layout.wide and layout.by_name[layout.wide.value] in fitting:
            label = layout.by_name[layout.wide.value].label
            spread_choices = {layout.wide.value: f"The {label}" + (", as the other columns" if naming.wide else "")}
            spread_choices |= {CAMPAIGN: f"The {label} on another date"} if layout.wide.date else {}
            choices = spread_choices | choices
        choices |= {
            field.name: f"The {field.label}, in place of the other column"
            for field in fitting
            if field.required and field.name not in choices
        }
        choices[IGNORE] = "Something else: leave it out"
        suggested = layout.suggest(column, naming.table) if layout.suggest else _by_heading(column, fitting, choices)
        text = f"What does the column {quoted(column.heading)} hold ({', '.join(column.samples)})?"
        naming.table.ask(
            Question(f"column:{column.heading}", text, tuple(choices.items()), suggested * (suggested in choices))
        )


def _is_offered(column: Column, questions: list[Question]) -> bool:
    """A column that an open question offers is judged once that is answered."""
    return any(
        question.key == f"unit:{column.heading}"
        or (question.key.startswith("field:") and column.heading in dict(question.choices))
        for question in questions
    )


def _by_heading(column: Column, fitting: list[Field], choices: dict[str, str]) -> str:
    words = set(plain(column.heading).split())
    named = [field.name for field in fitting if field.name in choices and set(plain(field.label).split()) <= words]
    return named[0] if named else IGNORE
