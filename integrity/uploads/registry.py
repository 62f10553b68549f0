"""What every kind of upload offers, and the list of them. `kinds` says how to add one."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import IO, Any, ClassVar, Generic, NamedTuple, TypeVar

from django.db import models

from .reading import Layout, Table, read
from .reading.outcome import Answers

# The `Upload` model, which looks its kind up here and so cannot be imported.
UploadT = TypeVar("UploadT")


class Refused(ValueError):
    """Raise it from any step to stop with a message for the person. Nothing is saved."""


class Target(NamedTuple):
    """What a file is attached to. `name` labels the form's field and is its key in the query string and the API."""

    name: str
    model: type[models.Model]
    required: bool = True
    help_text: str = ""


class Change(NamedTuple):
    """One line of a plan. `what` is a plural, such as "readings"; `skipped` counts those that are already stored."""

    what: str
    added: int = 0
    changed: int = 0
    skipped: int = 0


class Edit(NamedTuple):
    """One stored value that a row changes, in words."""

    row: int
    record: str
    field: str
    old: str
    new: str


MOST_EDITS = 1000


@dataclass
class Plan:
    """What a commit would do. `notes` are sentences shown under the counts; the first `MOST_EDITS` edits are listed."""

    changes: list[Change] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    edits: list[Edit] = field(default_factory=list)


class Importer(ABC, Generic[UploadT]):
    """In each method, `upload.target` is the chosen object or None, and `upload.answers` has the answers by key."""

    name: ClassVar[str]
    label: ClassVar[str]
    description: ClassVar[str] = ""
    # None for a kind that overrides `read` and `template`.
    layout: ClassVar[Layout | None] = None
    target: ClassVar[Target | None] = None
    # True for a kind that overrides `export`.
    exports: ClassVar[bool] = False

    def read(self, file: IO[bytes], answers: Answers) -> Table:
        """Read the file, without the database. To parse it yourself, return `Table(frame=..., parsed=...)`.

        `frame` is shown as the preview and needs a column `row`. Raise `Unreadable` if no answer would help.
        """
        assert self.layout
        return read(file, self.layout, answers)

    def template(self) -> tuple[str, bytes] | None:
        """The name and content of a file to start from, if it is not to be made from `layout.example`."""
        return None

    def export(self, user: Any) -> tuple[Sequence[str], Iterable[Sequence[Any]]]:
        """Headings and rows of all that the person may see, in a shape that reads back unchanged."""
        raise NotImplementedError

    @abstractmethod
    def plan(self, upload: UploadT, table: Table) -> Plan:
        """Compare the table with what is stored, and write nothing. The same file twice must add nothing.

        May `table.ask(Question(...))` for what `upload.answers` lacks, and `table.reject(...)` rows. `commit` gets the
        same table, so work may be left for it in `table.parsed`, or in columns of `table.frame` that start with `_`.
        """

    @abstractmethod
    def commit(self, upload: UploadT, table: Table) -> Iterable[models.Model]:
        """Save the rows, and return the objects to link to, which have `get_absolute_url`.

        Put what `undo` will need in the JSON dict `upload.receipt`.
        """

    @abstractmethod
    def undo(self, upload: UploadT) -> None:
        """Take back what `commit` did. It runs in one transaction.

        A sentence on anything that has to stay goes in the list `upload.preview["kept"]`.
        """


class Unknown(Importer[object]):
    """Stands for the kind of a file until that has been told."""

    name = ""
    label = "Kind not known"

    def plan(self, upload: object, table: Table) -> Plan:
        return Plan()

    def commit(self, upload: object, table: Table) -> Iterable[models.Model]:
        raise Refused("Say what kind of file it is first.")

    def undo(self, upload: object) -> None:
        raise Refused("It has saved nothing.")


KINDS: dict[str, Importer[Any]] = {}
UNKNOWN = Unknown()
