"""What a kind of file should hold. An app declares a `Layout`; the reader does the rest."""

import datetime as dt
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from .cells import Cell
from .outcome import Answers, Column, Question, Table
from .profile import Holds
from .units import Dimension, Unit

_NO_VALUE = re.compile(
    r"[-–—_.?*\s]*|n[/.]?[ad]\.?|n[/.]?[rm]\.?|nan|null|none|nil|\\N|unkn(own)?|missing"
    r"|not (measured|taken|read|available)|no (reading|access|data)",
    re.IGNORECASE,
)


def is_blank(cell: Cell) -> bool:
    """True for an empty cell, and for the ways that people write that there is no value."""
    return isinstance(cell, str) and not cell[:1].isdigit() and bool(_NO_VALUE.fullmatch(cell))


class Parsed(NamedTuple):
    """A value for each cell (NaN, NaT or None if it has none), and by position why any could not be read."""

    values: np.ndarray
    faults: dict[int, str]


@dataclass
class Context:
    """What a `Kind` may know while it reads one column, and where it reports what it understood."""

    field: "Field"
    column: Column
    answers: Answers
    ask: Callable[[Question], None]
    today: dt.date
    unit: Unit | None = None
    # The decimal marks that the top of the file is seen to use.
    decimal_marks: frozenset[str] = frozenset()
    # The headings or titles speak of inches, feet or psi.
    us_units: bool = False

    def note(self, text: str) -> None:
        if text not in self.column.notes:
            self.column.notes.append(text)


class Kind(ABC):
    """A kind of value. Subclass it to read something new."""

    dimension: Dimension | None = None
    # The columns that are worth offering for a field of this kind.
    accepts: ClassVar[tuple[Holds, ...]] = ("numbers",)

    @abstractmethod
    def parse(self, cells: np.ndarray, context: Context) -> Parsed:
        """Read the distinct cells of one column."""

    def resembles(self, text: str) -> bool:
        """Whether a column that holds this is worth offering when the field's own was not found."""
        return any(map(str.isdigit, text))


@dataclass(frozen=True, eq=False)
class Field:
    """One column of the result.

    `name` is always a synonym; of the others, earlier ones win. Case, accents, spacing and a trailing unit or "No."
    do not matter. A pattern must match the whole heading, written as lower-case words with single spaces.
    """

    name: str
    label: str
    kind: Kind
    synonyms: tuple[str | re.Pattern[str], ...] = ()
    # The file must have the column, and each row a value in it.
    required: bool = False
    # A row with no value here is skipped, and is no problem.
    skip_if_blank: bool = False
    # A cell that cannot be read, such as a historian's `Bad`, counts as blank and is tallied.
    lenient: bool = False
    # A blank cell means "as above".
    fill_down: bool = False
    # Title rows may give its value (`Date: ...`) or, for a number, its unit.
    from_title: bool = False
    # A row that holds nothing else is data, unless it reads like a caption.
    stands_alone: bool = False
    # Many blank cells may be merged ones, so ask whether they mean "as above".
    ask_fill_down: bool = False
    # With any of these words in it or over it, a heading is not this field's. Nor is one with an unknown remark.
    unlike: re.Pattern[str] | None = None
    # A cell that cannot be read is a problem, but the rest of its row is kept.
    keeps_row: bool = False
    # A title row may give this number for the whole table, as in `Nominal wall: 12.7 mm`.
    title_value: bool = False
    # With no unit of its own it has that of this other field, if their sizes agree.
    unit_of: str = ""


@dataclass(frozen=True, eq=False)
class Harmless:
    """Columns that need not be read. `reason` names them, as in "a computed rate".

    A synonym is matched with the heading less its brackets and unit. The values must be of the kinds in `holds`.
    """

    reason: str
    synonyms: tuple[str | re.Pattern[str], ...]
    holds: tuple[Holds, ...] = ("numbers", "dates", "times", "text")
    # It is asked about all the same if it tells otherwise equal rows apart.
    may_name: bool = False


@dataclass(frozen=True)
class Wide:
    """`value` may spread over several columns, whose headings give the `date`, the `point`, or both.

    Where the dates run down the rows and no column gives the field `name`, the headings do.
    """

    value: str
    date: str = ""
    point: str = ""
    name: str = ""


@dataclass(frozen=True, eq=False)
class Layout:
    """A kind of table. `title` completes "a table of ..."."""

    title: str
    fields: tuple[Field, ...]
    wide: Wide | None = None
    # Each group needs at least one of its columns. Fields may share synonyms if their units tell them apart.
    one_of: tuple[tuple[str, ...], ...] = ()
    # A row that repeats an earlier one in all of these is a problem.
    unique: tuple[str, ...] = ()
    # Every other column is read as this field and keeps its own heading as its name, as a historian's tags do.
    rest: Field | None = None
    # The field that a list of numbers with no heading holds.
    bare: str = ""
    # Runs last: may derive columns in `table.frame`, `table.reject` rows and `table.ask`.
    finish: Callable[[Table, Answers], None] | None = None
    # The template to download: headings, then invented rows.
    example: tuple[tuple[str | float, ...], ...] = ()
    harmless: tuple[Harmless, ...] = ()
    # Runs before headings are matched: gives columns, by index, to fields. With "" a column is kept from all of them.
    claim: Callable[[Sequence[Column], Answers], Mapping[int, str]] | None = None
    # The likeliest use of a column that has to be asked about, if the layout knows better than its heading.
    suggest: Callable[[Column, Table], str] | None = None
    # Of rows that repeat each other, the one with the least of this field is kept, and not the first.
    keep_least: str = ""
    # Where this field's heading comes again, another table starts beside the first.
    side_by_side: str = ""

    @cached_property
    def by_name(self) -> dict[str, Field]:
        return {field.name: field for field in self.fields}
