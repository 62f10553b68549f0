"""The one reader behind every upload: a file and a `Layout` in, a `Table` out. No Django, no database.

A file reads correctly, or `Table.questions` says what it cannot tell. `Unreadable` is raised when no answer would help.
"""

from . import units
from .clocks import Clock
from .dates import Date, Timestamp
from .layout import Field, Harmless, Kind, Layout, Wide
from .numbers import Number
from .outcome import Column, Problem, Question, Status, Table, Unreadable
from .reader import read
from .words import Choice, Text

__all__ = [
    "Choice",
    "Clock",
    "Column",
    "Date",
    "Field",
    "Harmless",
    "Kind",
    "Layout",
    "Number",
    "Problem",
    "Question",
    "Status",
    "Table",
    "Text",
    "Timestamp",
    "Unreadable",
    "Wide",
    "read",
    "units",
]
