"""What a reading hands back: rows, problems, questions and a statement of what was understood."""

from collections.abc import Mapping
from dataclasses import dataclass
from dataclasses import field as default
from enum import StrEnum
from typing import Any, NamedTuple

import pandas as pd

from .cells import Grid
from .errors import Unreadable as Unreadable
from .original import Original
from .profile import Profile

Answers = Mapping[str, str]

# Answers that have an option of their own on the command line.
OPTIONS = {"sheet": "--sheet", "date_order": "--date-order", "encoding": "--encoding"}


class Status(StrEnum):
    """What became of a column, or of a block of cells outside the table."""

    READ = "read"
    HARMLESS = "harmless"
    LEFT_OUT = "left-out"
    ASKED = "asked"
    # Other questions must be answered first.
    WAITING = "waiting"


class Problem(NamedTuple):
    """Why a row is left out. Rows are numbered as a spreadsheet shows them."""

    row: int
    column: str
    message: str

    def __str__(self) -> str:
        where = f"Row {self.row}, {self.column}" if self.column else f"Row {self.row}"
        return f"{where}: {self.message}"


@dataclass(frozen=True)
class Question:
    """Something the file cannot say. Read it again with `answers[key]` set: a choice, or free text if none.

    `suggested` is the likeliest answer. It is shown ready, and is never used until a person gives it.
    """

    key: str
    text: str
    choices: tuple[tuple[str, str], ...] = ()
    suggested: str = ""
    # For a question that was found by reading ahead: the answers to earlier ones on which it rests.
    assumes: tuple[tuple[str, str], ...] = ()

    @property
    def option(self) -> str:
        """The command-line option that answers it."""
        values = "|".join(value for value, _ in self.choices) or "VALUE"
        if self.key in OPTIONS:
            return f"{OPTIONS[self.key]} {values}"
        answer = f'--answer "{self.key}={values}"'
        return f"--unit {values}, or for this column alone {answer}" if self.key.startswith("unit:") else answer


@dataclass
class Column:
    """How one column of the file was understood. `field` is empty when it is not used."""

    letter: str
    heading: str
    samples: list[str]
    field: str = ""
    meaning: str = ""
    unit: str = ""
    stored_unit: str = ""
    notes: list[str] = default(default_factory=list)
    status: Status = Status.WAITING
    # Why it is not read.
    reason: str = ""
    # Its first cells as the file shows them, from row `top_row` on; and its sheet, where several are read at once.
    top: list[str] = default(default_factory=list)
    top_row: int = 0
    sheet: str = ""
    profile: Profile = default(default_factory=Profile, repr=False, compare=False)

    def read_as(self, meaning: str, field: str = "") -> None:
        self.status, self.meaning, self.field, self.reason = Status.READ, meaning, field, ""

    def pass_over(self, reason: str, status: Status = Status.HARMLESS) -> None:
        self.status, self.meaning, self.field, self.reason = status, "", "", reason


class Block(NamedTuple):
    """A row of cells above the table, and what became of it."""

    row: int
    text: str
    status: Status
    reason: str


@dataclass
class Table:
    """A file as read. `frame` has each field, in stored units, and `row`; it is empty while questions remain.

    `problems` are rows that could not be read. `skipped` are rows that hold no data, such as captions.
    """

    frame: pd.DataFrame = default(default_factory=lambda: pd.DataFrame({"row": []}))
    questions: list[Question] = default(default_factory=list)
    problems: list[Problem] = default(default_factory=list)
    skipped: list[Problem] = default(default_factory=list)
    columns: list[Column] = default(default_factory=list)
    facts: list[str] = default(default_factory=list)
    sheets: list[str] = default(default_factory=list)
    sheet: str = ""
    original: Original | None = None
    # For a kind of upload that parses its own bytes: whatever it made of them.
    parsed: Any = None
    # The top of the sheet.
    head: Grid | None = None
    blocks: list[Block] = default(default_factory=list)

    def ask(self, question: Question) -> None:
        if all(asked.key != question.key for asked in self.questions):
            self.questions.append(question)

    def reject(self, bad: pd.Series, column: str, message: str | pd.Series) -> None:
        """Take the rows marked `bad` out of the frame, each with a problem."""
        rows = self.frame.loc[bad, "row"]
        messages = [message] * len(rows) if isinstance(message, str) else message.loc[rows.index]
        self.problems += [Problem(int(row), column, text) for row, text in zip(rows, messages, strict=True)]
        self.frame = self.frame[~bad]

    def column_of(self, field: str) -> Column | None:
        return next((column for column in self.columns if column.field == field), None)

    def rows(self, limit: int | None = None) -> list[dict[str, Any]]:
        """The frame as JSON-ready dicts: dates in ISO form, and None where there is no value."""
        frame = self.frame.iloc[:limit]
        columns = [_plain(frame[name]) for name in frame]
        return [dict(zip(frame.columns, values, strict=True)) for values in zip(*columns, strict=True)]


def _plain(column: pd.Series) -> list[Any]:
    present = column.notna()
    if column.dtype.kind == "M":
        column = column.astype(str).str.replace(" ", "T")
    return list(column.astype(object).where(present, None))
