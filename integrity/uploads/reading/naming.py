"""Give each column its field: by the person's answers first, then by its heading."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from dataclasses import field as default

from .cells import Grid, as_text, letter, quoted
from .finding import Header
from .headings import LOOSE, Match, Spread, joined, match, split_unit, spread
from .layout import Field, Layout, is_blank
from .numbers import unit_after
from .outcome import Answers, Column, Question, Table, Unreadable
from .units import Unit

IGNORE = "ignore"
NONE = "none"
SEVERAL = "several"
SAMPLED_ROWS = 300
_LEAST = re.compile(r"(?i)\b(min(imum)?|lowest)\b")


@dataclass
class Source:
    """A column in use. `loose`: its heading holds something that was not understood, which may be a unit."""

    index: int
    field: Field
    unit: Unit | None = None
    loose: bool = False
    spread: Spread | None = None
    date_index: int | None = None


@dataclass
class Naming:
    """Assigns the columns of one table, and asks through `table` where it cannot."""

    layout: Layout
    header: Header
    answers: Answers
    table: Table
    single: dict[str, Source] = default(default_factory=dict)
    wide: list[Source] = default(default_factory=list)
    free: list[int] = default(default_factory=list)

    def assign(self, grid: Grid) -> None:
        self.table.columns = _describe(grid, self.header)
        self.free = [
            index for index, column in enumerate(self.table.columns) if column.samples or self.header.headings[index]
        ]
        self._take_answered()
        self._take_pairs()
        for field in sorted(self.layout.fields, key=lambda field: not field.required):
            if self.layout.wide and field.name == self.layout.wide.value:
                self._take_wide(field)
            if field.name not in self.given:
                self._take_best(field)
        if self.layout.wide and any(source.spread and source.spread.date for source in self.wide):
            self._prefer_heading_dates(self.layout.wide.date)
        if self.layout.rest:
            for index in list(self.free):
                self._take_rest(index, self.layout.rest)

    @property
    def sources(self) -> list[Source]:
        return [*self.single.values(), *self.wide]

    @property
    def given(self) -> set[str]:
        names = {source.field.name for source in self.sources}
        dated = [source.date_index is not None or (source.spread and source.spread.date) for source in self.wide]
        return names | {self.layout.wide.date} if self.layout.wide and dated and all(dated) else names

    def _label(self, index: int) -> str:
        return self.table.columns[index].heading

    def _source(self, index: int, field: Field) -> Source:
        self.free.remove(index)
        heading = self.header.headings[index]
        found = match(heading, field)
        splits = split_unit(joined(heading), field.kind.dimension)
        unit = found.unit if found else splits[0][1] if splits else None
        self.table.columns[index].field, self.table.columns[index].meaning = field.name, field.label
        return Source(index, field, unit, loose=bool(found and found.rank >= LOOSE))

    def _add_wide(self, index: int, field: Field, column: Spread | None, date_index: int | None = None) -> None:
        source = self._source(index, field)
        self.wide.append(
            replace(source, unit=(column.unit if column else None) or source.unit, spread=column, date_index=date_index)
        )

    def _take_answered(self) -> None:
        chosen = {self.answers.get(f"field:{field.name}"): field.name for field in self.layout.fields}
        for index in list(self.free):
            name = self.answers.get(f"column:{self._label(index)}") or chosen.get(self._label(index), "")
            field = self.layout.by_name.get(name)
            column = spread(self.header.headings[index], self.layout)
            if name == IGNORE:
                self.free.remove(index)
            elif field and self.layout.wide and name == self.layout.wide.value and (column or name in self.given):
                self._add_wide(index, field, column or Spread("", self._label(index), None, False, False))
            elif field and name not in self.single:
                self.single[name] = self._source(index, field)
        if self.wide and (first := self.single.pop(self.wide[0].field.name, None)):
            self.wide.insert(0, replace(first, spread=Spread("", self._label(first.index), None, False, False)))

    def _take_pairs(self) -> None:
        """`Date 1, Thickness 1, Date 2, Thickness 2`: each value column has a date column beside it."""
        wide = self.layout.wide
        if not wide or not wide.date or self.given & {wide.value, wide.date}:
            return
        numbering = re.compile(r"(?i)\d+(st|nd|rd|th)?|\b(previous|prev|last|current|first)\b")
        stems = {
            index: tuple(numbering.sub("", part).strip() for part in self.header.headings[index]) for index in self.free
        }
        value, date = self.layout.by_name[wide.value], self.layout.by_name[wide.date]
        values, dates = ([index for index in stems if match(stems[index], field)] for field in (value, date))
        if (
            len(values) != len(dates)
            or len(dates) < 2
            or {v - d for v, d in zip(values, dates, strict=True)} not in ({1}, {-1})
        ):
            return
        for value_index, date_index in zip(values, dates, strict=True):
            self._source(date_index, date)
            self._add_wide(value_index, value, None, date_index)

    def _take_wide(self, field: Field) -> None:
        if field.name in self.single:
            return
        headings = self.header.headings
        found = {index: column for index in self.free if (column := spread(headings[index], self.layout))}
        if len(found) + len(self.wide) == 1:
            found = {index: column for index, column in found.items() if not column.weak}
        elif any(column.date for column in found.values()):
            found = {index: column for index, column in found.items() if column.date or not column.weak}
        direct = [index for index in self.free if index not in found and match(headings[index], field)]
        if sum(not column.weak for column in found.values()) > 1:
            # Beside a column for each point, their minimum is only a summary.
            direct = [index for index in direct if not _LEAST.search(self._label(index))]
        if direct and found and not self.wide and self.answers.get(f"field:{field.name}") != SEVERAL:
            if not all(column.weak for column in found.values()):
                several = (SEVERAL, "The columns " + ", ".join(self._label(index) for index in found))
                self._ask_column(field, direct, f"Which columns hold the {field.label}?", several)
            return
        for index, column in found.items():
            self._add_wide(index, field, column)

    def _prefer_heading_dates(self, name: str) -> None:
        if all(source.spread and source.spread.date for source in self.wide) and (
            unused := self.single.pop(name, None)
        ):
            column = self.table.columns[unused.index]
            column.field = column.meaning = ""
            column.notes.append("the headings give the dates")

    def _take_best(self, field: Field) -> None:
        if self.answers.get(f"field:{field.name}") == NONE:
            return
        found = {index: hit for index in self.free if (hit := match(self.header.headings[index], field))}
        found = {index: hit for index, hit in found.items() if self._unit_allows(index, field, hit)}
        if any(self.table.columns[index].samples for index in found):
            found = {index: hit for index, hit in found.items() if self.table.columns[index].samples}
        best = [index for index, hit in found.items() if hit.rank == min(other.rank for other in found.values())]
        if len(best) == 1:
            self.single[field.name] = self._source(best[0], field)
        elif best:
            self._ask_column(field, best, f"More than one column could hold the {field.label}. Which is it?")

    def _unit_allows(self, index: int, field: Field, hit: Match) -> bool:
        """A bare `Depth` fits both a field in percent and one in mm: only its unit can say which it is."""
        dimension = field.kind.dimension
        if hit.unit or not dimension:
            return True
        either = dimension
        for other in self.layout.fields:
            rival = match(self.header.headings[index], other)
            if rival and other.kind.dimension not in (None, dimension) and other.name not in self.given:
                assert other.kind.dimension
                either |= other.kind.dimension
        if either is dimension:
            return True
        key = f"unit:{self._label(index)}"
        in_cells = {unit_after(sample) for sample in self.table.columns[index].samples if not is_blank(sample)}
        stated = in_cells.pop() if len(in_cells) == 1 else ""
        answer = self.answers.get(key) or (stated if either.find(stated) else self.answers.get("unit", ""))
        if not either.find(answer):
            self.table.ask(Question(key, f"What unit is {quoted(self._label(index))} in?", either.choices))
        return bool(dimension.find(answer))

    def _take_rest(self, index: int, rest: Field) -> None:
        heading = self.header.headings[index]
        if not heading or not self.table.columns[index].samples:
            return
        # Tags end in letters such as `_C` or `-F` that are no units: only brackets and a row of units count.
        text = joined(heading if len(heading) == 1 else (*heading[:-1], f"({heading[-1].strip('()[]')})"))
        splits = split_unit(text, rest.kind.dimension) if text.endswith((")", "]")) else []
        name, unit = splits[0] if splits else (self._label(index), None)
        if not name or name in {*self.single, *self.layout.by_name, "row"}:
            name = f"{self._label(index)} [{letter(index)}]"
        self.single[name] = replace(self._source(index, replace(rest, name=name)), unit=unit)

    def _ask_column(self, field: Field, indices: list[int], text: str, *more: tuple[str, str]) -> None:
        columns = [self.table.columns[index] for index in indices]
        choices = [(column.heading, f"{column.heading}: {', '.join(column.samples)}") for column in columns]
        self.table.ask(Question(f"field:{field.name}", text, (*choices, *more)))

    def ask_for_missing(self, known: set[str]) -> None:
        """Ask for each needed field that neither a column nor `known` gives."""
        if self.table.questions:
            return
        groups = [(field.name,) for field in self.layout.fields if field.required] + list(self.layout.one_of)
        for group in groups:
            if set(group) & (self.given | known):
                continue
            fields = [self.layout.by_name[name] for name in group]
            field = next((field for field in fields if self.answers.get(f"field:{field.name}") != NONE), fields[-1])
            offered = [
                index for index in self.free if any(map(field.kind.resembles, self.table.columns[index].samples))
            ]
            can_be_typed = field.from_title and not field.kind.dimension
            if can_be_typed and (not offered or self.answers.get(f"field:{field.name}") == NONE):
                self.table.ask(Question(f"value:{field.name}", f"The file gives no {field.label}. What is it?"))
            elif offered:
                doubt = f" If none does, this is not a table of {self.layout.title}." * (
                    not can_be_typed and len(group) == 1
                )
                none = [(NONE, "None of these")] * (can_be_typed or field is not fields[-1])
                self._ask_column(field, offered, f"Which column holds the {field.label}?{doubt}", *none)
            else:
                seen = ", ".join(quoted(column.heading) for column in self.table.columns[:12])
                raise Unreadable(
                    f"This does not look like a table of {self.layout.title}: no column holds the {field.label}. "
                    f"Its headings are {seen}. Compare it with the template."
                )


def _describe(grid: Grid, header: Header) -> list[Column]:
    texts = [joined(heading) for heading in header.headings]
    counts = Counter(texts)
    columns = []
    for index, (text, cells) in enumerate(zip(texts, grid.columns, strict=True)):
        codes = cells.codes[header.end :]
        filled = codes[(cells.values != "")[codes]][:SAMPLED_ROWS]
        samples = [as_text(cells.values[code])[:40] for code in list(dict.fromkeys(filled))[:3]]
        label = f"column {letter(index)}" if not text else text if counts[text] == 1 else f"{text} [{letter(index)}]"
        columns.append(Column(letter(index), label, samples))
    return columns
