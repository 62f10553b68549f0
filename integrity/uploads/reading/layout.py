"""What a kind of file should hold. An app declares a `Layout`; the reader does the rest."""

import datetime as dt
import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .cells import Cell
from .outcome import Answers, Column, Question, Table
from .units import Dimension, Unit

_NO_VALUE = re.compile(
    r"[-–—_.?*\s]*|#?n[/.]?[ad]\.?|n[/.]?[rm]\.?|nan|null|none|nil|\\N|unkn(own)?|missing"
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

    def note(self, text: str) -> None:
        if text not in self.column.notes:
            self.column.notes.append(text)


class Kind(ABC):
    """A kind of value. Subclass it to read something new."""

    dimension: Dimension | None = None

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


@dataclass(frozen=True)
class Wide:
    """`value` may spread over several columns, whose headings give the `date`, the `point`, or both."""

    value: str
    date: str = ""
    point: str = ""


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

    @cached_property
    def by_name(self) -> dict[str, Field]:
        return {field.name: field for field in self.fields}
