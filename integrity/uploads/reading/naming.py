"""Which column has which field: by the person's answers first, then by its heading and its values."""

from dataclasses import dataclass, replace
from dataclasses import field as default

from .cells import letter, quoted
from .errors import Unreadable
from .finding import Header
from .headings import LOOSE, Match, is_unlike, joined, match, split_unit
from .layout import Field, Layout, is_blank
from .numbers import unit_after
from .outcome import Answers, Column, Question, Status, Table
from .units import Unit
from .wide_headings import Spread

IGNORE = "ignore"
NONE = "none"
# As the use of a column: values of another campaign, whose date is then asked.
CAMPAIGN = "campaign"
BY_ANSWER = "left out by your answer"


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
    """The columns of one table. `free` are those with no field yet; `held` are kept from being matched."""

    layout: Layout
    header: Header
    answers: Answers
    table: Table
    free: list[int]
    single: dict[str, Source] = default(default_factory=dict)
    wide: list[Source] = default(default_factory=list)
    held: list[int] = default(default_factory=list)

    @property
    def sources(self) -> list[Source]:
        return [*self.single.values(), *self.wide]

    @property
    def given(self) -> set[str]:
        names = {source.field.name for source in self.sources}
        if self.layout.wide and self.wide:
            if all(each.date_index is not None or (each.spread and each.spread.date) for each in self.wide):
                names.add(self.layout.wide.date)
            if all(each.spread and each.spread.name for each in self.wide):
                names.add(self.layout.wide.name)
        return names

    def column(self, index: int) -> Column:
        return self.table.columns[index]

    def answer_for(self, index: int) -> str:
        """What the person said that a column is, if anything."""
        heading = self.column(index).heading
        chosen = (field.name for field in self.layout.fields if self.answers.get(f"field:{field.name}") == heading)
        return self.answers.get(f"column:{heading}") or next(chosen, "")

    def source(self, index: int, field: Field) -> Source:
        self.free.remove(index)
        heading = self.header.headings[index]
        found = match(heading, field)
        splits = split_unit(joined(heading), field.kind.dimension)
        unit = found.unit if found else splits[0][1] if splits else None
        self.column(index).read_as(field.label, field.name)
        return Source(index, field, unit, loose=bool(found and found.rank >= LOOSE))

    def add_wide(self, index: int, field: Field, spread: Spread | None, date_index: int | None = None) -> None:
        source = self.source(index, field)
        unit = (spread.unit if spread else None) or source.unit
        self.wide.append(
            replace(
                source,
                unit=unit,
                loose=source.loose and not spread and date_index is None,
                spread=spread,
                date_index=date_index,
            )
        )

    def release(self, name: str, reason: str) -> None:
        if unused := self.single.pop(name, None):
            self.column(unused.index).pass_over(reason)

    def take_answered(self, except_for: tuple[str, ...] = ()) -> None:
        for index in list(self.free):
            name = self.answer_for(index)
            field = self.layout.by_name.get(name)
            if name == IGNORE:
                self.free.remove(index)
                self.column(index).pass_over(BY_ANSWER, Status.LEFT_OUT)
            elif field and name not in self.single and name not in except_for:
                self.single[name] = self.source(index, field)

    def take_claimed(self) -> None:
        claims = self.layout.claim(self.table.columns, self.answers) if self.layout.claim else {}
        for index in list(self.free):
            name = claims.get(index)
            if self.answer_for(index):
                continue
            if self.column(index).status == Status.HARMLESS:
                self.free.remove(index)
            elif name and name not in self.single:
                self.single[name] = self.source(index, self.layout.by_name[name])
            elif name is not None:
                self.free.remove(index)
                self.held.append(index)

    def is_vetoed(self, index: int, field: Field) -> bool:
        return is_unlike((self.header.over(index),), field)

    def candidates(self, field: Field) -> dict[int, Match]:
        """The free columns whose headings fit a field. Where the values of some fit too, only those."""
        found = {index: hit for index in self.free if (hit := match(self.header.headings[index], field))}
        found = {index: hit for index, hit in found.items() if not self.is_vetoed(index, field)}
        found = {index: hit for index, hit in found.items() if self.answer_for(index) in ("", field.name)}
        for test in (
            lambda column: column.samples,
            lambda column: column.profile.holds in field.kind.accepts,
            lambda column: not (field.kind.dimension and column.profile.counts_up and column.profile.filled > 2),
        ):
            found = {index: hit for index, hit in found.items() if test(self.column(index))} or found
        return found

    def take_best(self, field: Field) -> None:
        if self.answers.get(f"field:{field.name}") == NONE:
            return
        found = self.candidates(field)
        found = {index: hit for index, hit in found.items() if self._unit_allows(index, field, hit)}
        best = [index for index, hit in found.items() if hit.rank == min(other.rank for other in found.values())]
        if len(best) == 1 or (best and field.keeps_row and not field.kind.dimension):
            self.single[field.name] = self.source(best[0], field)
        elif best:
            self.ask_column(field, best, f"More than one column could hold the {field.label}. Which is it?")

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
        column = self.column(index)
        key = f"unit:{column.heading}"
        in_cells = {unit_after(sample) for sample in column.samples if not is_blank(sample)}
        if all(cell.endswith("%") for cell in column.profile.cells or [""]):
            in_cells = {"%"}
        stated = in_cells.pop() if len(in_cells) == 1 else ""
        answer = self.answers.get(key) or (stated if either.find(stated) else self.answers.get("unit", ""))
        if not either.find(answer):
            column.status = Status.ASKED
            self.table.ask(Question(key, f"What unit is {quoted(column.heading)} in?", either.choices))
        return bool(dimension.find(answer))

    def take_rest(self, index: int, rest: Field) -> None:
        heading, column = self.header.headings[index], self.column(index)
        if not heading or not column.samples:
            return
        # Tags end in letters such as `_C` or `-F` that are no units: only brackets and a row of units count.
        text = joined(heading if len(heading) == 1 else (*heading[:-1], f"({heading[-1].strip('()[]')})"))
        splits = split_unit(text, rest.kind.dimension) if text.endswith((")", "]")) else []
        name, unit = splits[0] if splits else (column.heading, None)
        if not name or name in {*self.single, *self.layout.by_name, "row"}:
            name = f"{column.heading} [{letter(index)}]"
        self.single[name] = replace(self.source(index, replace(rest, name=name)), unit=unit)

    def ask_column(
        self, field: Field, indices: list[int], text: str, *more: tuple[str, str], suggested: str = ""
    ) -> None:
        """The likeliest column is the first whose values fit, unless another is `suggested`."""
        columns = [self.column(index) for index in indices]
        choices = [(column.heading, f"{column.heading}: {', '.join(column.samples)}") for column in columns]
        for column in columns:
            if column.status == Status.WAITING:
                column.status = Status.ASKED
        self.table.ask(
            Question(f"field:{field.name}", text, (*choices, *more), suggested or _likeliest(field, columns))
        )

    def ask_for_missing(self, known: set[str], more: dict[str, tuple[str, str]]) -> None:
        """Ask for each needed field that neither a column nor `known` gives. `more` has further choices, by field."""
        asked = {question.key.partition(":")[2] for question in self.table.questions}
        if any(question.key.startswith("unit:") for question in self.table.questions):
            return
        groups = [(field.name,) for field in self.layout.fields if field.required] + list(self.layout.one_of)
        for group in groups:
            if not set(group) & (self.given | known | asked):
                self._ask_for([self.layout.by_name[name] for name in group], more)

    def _ask_for(self, fields: list[Field], more: dict[str, tuple[str, str]]) -> None:
        field = next((field for field in fields if self.answers.get(f"field:{field.name}") != NONE), fields[-1])
        offered = [index for index in sorted([*self.free, *self.held]) if _resembles(self.column(index), field)]
        can_be_typed = field.from_title and not field.kind.dimension
        if can_be_typed and (not offered or self.answers.get(f"field:{field.name}") == NONE):
            self.table.ask(Question(f"value:{field.name}", f"The file gives no {field.label}. What is it?"))
        elif offered:
            doubt = f" If none does, this is not a table of {self.layout.title}." * (
                not can_be_typed and len(fields) == 1
            )
            others = [more[field.name]] if field.name in more else []
            others += [(NONE, "None of these")] * (can_be_typed or field is not fields[-1])
            unlike = all(is_unlike(self.header.headings[index], field) for index in offered)
            text = f"Which column holds the {field.label}?{doubt}"
            self.ask_column(field, offered, text, *others, suggested=NONE * (unlike and can_be_typed))
        elif not self.table.questions:
            seen = ", ".join(quoted(column.heading) for column in self.table.columns[:12])
            raise Unreadable(
                f"This does not look like a table of {self.layout.title}: no column holds the {field.label}. "
                f"Its headings are {seen}. Compare it with the template."
            )


def _resembles(column: Column, field: Field) -> bool:
    if column.profile.holds in ("dates", "times") and column.profile.holds not in field.kind.accepts:
        return False
    return any(map(field.kind.resembles, column.profile.cells))


def _likeliest(field: Field, columns: list[Column]) -> str:
    for holds in field.kind.accepts:
        for column in columns:
            counts_rows = field.kind.dimension and column.profile.counts_up
            if column.profile.holds == holds and not counts_rows and not is_unlike((column.heading,), field):
                return column.heading
    return ""
