"""Notice a file that holds another kind of data than it was uploaded as."""

from typing import IO, NamedTuple

from .kinds import KINDS, UploadKind
from .reading import Layout, Question, Table, Unreadable
from .reading.cells import Grid
from .reading.finding import SCORED_COLUMNS, find_header
from .reading.headings import match, spread
from .reading.outcome import Answers

KEY, ANYWAY = "kind", "anyway"


class Fit(NamedTuple):
    """How many fields the headings name, and how many must have a column. `whole` needs no title row's help."""

    named: int
    needed: int
    complete: bool
    whole: bool


def read_as(kind: UploadKind, file: IO[bytes], answers: Answers) -> Table:
    """`kind.read`, which says so if the file looks like one of another kind."""
    try:
        table = kind.read(file, answers)
    except Unreadable as error:
        if other := _better(kind, error.head, stuck=True):
            raise Unreadable(_advice(kind, other)) from error
        raise
    stuck = any(question.key.startswith(("field:", "value:")) for question in table.questions)
    if answers.get(KEY) != ANYWAY and (other := _better(kind, table.head, stuck)):
        choice = (ANYWAY, f"It is no mistake: read it as “{kind.label}”")
        table.questions.insert(0, Question(KEY, _advice(kind, other), (choice,)))
    return table


def _advice(kind: UploadKind, other: UploadKind) -> str:
    return (
        f"By its headings, this file is of the kind “{other.label}”, not “{kind.label}”. "
        f"Upload it again as “{other.label}” ({other.name})."
    )


def _better(kind: UploadKind, head: Grid | None, stuck: bool) -> UploadKind | None:
    if head is None or kind.layout is None:
        return None
    own = _fit(head, kind.layout)
    # A layout that needs only one column takes almost any table, so reading well proves nothing.
    undemanding = own.needed < 2
    if not stuck and not undemanding:
        return None
    fits = {other: _fit(head, other.layout) for other in KINDS.values() if other is not kind and other.layout}
    rivals = [
        other
        for other, fit in fits.items()
        if (undemanding and fit.whole and fit.needed > own.needed)
        or (stuck and fit.complete and fit.named > max(own.named * (1 + own.complete), 1))
    ]
    return max(rivals, key=lambda other: fits[other].named, default=None)


def _fit(head: Grid, layout: Layout) -> Fit:
    header = find_header(head, layout)
    headings = [heading for heading in header.headings[:SCORED_COLUMNS] if heading] if header else []
    named = {field.name for field in layout.fields if any(match(heading, field) for heading in headings)}
    if layout.wide and any(spread(heading, layout) for heading in headings):
        named |= {layout.wide.value, layout.wide.date}
    needed = [
        *(
            (field.name,)
            for field in layout.fields
            if field.required and (field.kind.dimension or not field.from_title)
        ),
        *layout.one_of,
    ]
    complete = all(named.intersection(group) for group in needed)
    whole = complete and all(field.name in named for field in layout.fields if field.required)
    return Fit(len(named), len(needed), complete, whole)
