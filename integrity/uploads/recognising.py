"""Tell what kind of data a file holds, by trying each kind's reading on its top."""

import io
import re
from contextlib import suppress
from typing import IO, Any, NamedTuple

from .reading import Column, Date, Layout, Question, Status, Table, Timestamp, Unreadable
from .reading.headings import match
from .reading.outcome import Answers
from .reading.reader import heads
from .registry import KINDS, Importer, Refused

KEY, ANYWAY, AUTO = "kind", "anyway", "auto"
# What a needed column counts, beside 1 for any other; and how far ahead a kind must be for nobody to be asked.
NEEDED, CLEAR_LEAD = 3.0, 1.5
# With a needed column unknown, the others must count this much.
ENOUGH_IN_PART = 5.0
_TIME_OF_DAY = re.compile(r"[T ](?!00?:00)\d\d?:\d\d|:(?!00)\d\d")


class Fit(NamedTuple):
    """`complete`: no needed column is unknown."""

    score: float
    complete: bool


def tell_kind(file: IO[bytes], answers: Answers, expected: str = "") -> Importer[Any] | Question:
    """The file's kind, or the question to ask where two fit about as well. `expected` settles a near tie."""
    try:
        fits = _fits(file, answers)
    except Unreadable as error:
        return _own_parser(file, error)
    ranked = sorted(fits, key=lambda name: -fits[name].score)
    near = [name for name in ranked if fits[name].score > fits[ranked[0]].score - CLEAR_LEAD]
    if expected in near or (expected and not any(fit.complete for fit in fits.values())):
        return KINDS[expected]
    if len(near) == 1 and fits[near[0]].score >= (NEEDED if fits[near[0]].complete else ENOUGH_IN_PART):
        return KINDS[near[0]]
    choices = tuple((name, KINDS[name].label) for name in dict.fromkeys([*ranked, *KINDS]))
    likeliest = ranked[0] if ranked and fits[ranked[0]].score > 0 else ""
    return Question(KEY, "What kind of file is this? Its headings do not settle it.", choices, likeliest)


def read_as(kind: Importer[Any], file: IO[bytes], answers: Answers) -> Table:
    """`kind.read`, which says so if the file looks like one of another kind."""
    is_settled = answers.get(KEY) in (ANYWAY, kind.name) or kind.layout is None
    try:
        file.seek(0)
        table = kind.read(file, answers)
    except Unreadable as error:
        if not is_settled and (other := _better(kind, file, answers)):
            raise Unreadable(_doubt(kind, other)) from error
        raise
    # A layout that needs only one column takes almost any table, so reading well proves nothing.
    is_doubtful = _lacks_a_column(table) or (kind.layout and len(_needed(kind.layout)) < 2)
    if is_doubtful and not is_settled and (other := _better(kind, file, answers)):
        choices = (
            (other.name, f"Do that: read it as “{other.label}”"),
            (ANYWAY, f"It is no mistake: read it as “{kind.label}”"),
        )
        table.questions.insert(0, Question(KEY, _doubt(kind, other), choices, other.name))
        table.frame, table.problems = table.frame.iloc[:0], []
    return table


def _doubt(kind: Importer[Any], other: Importer[Any]) -> str:
    return (
        f"By its headings, this file is of the kind “{other.label}”, not “{kind.label}”. "
        f"Upload it again as “{other.label}” ({other.name})."
    )


def _better(kind: Importer[Any], file: IO[bytes], answers: Answers) -> Importer[Any] | None:
    try:
        fits = _fits(file, answers)
    except Unreadable:
        return None
    own = fits.get(kind.name, Fit(0, False))
    rivals = [
        name for name, fit in fits.items() if fit.complete and fit.score >= max(own.score + CLEAR_LEAD, NEEDED + 1)
    ]
    return KINDS[max(rivals, key=lambda name: fits[name].score)] if rivals else None


def _own_parser(file: IO[bytes], refusal: Unreadable) -> Importer[Any]:
    for kind in KINDS.values():
        if kind.layout is None:
            with suppress(Unreadable, Refused):
                file.seek(0)
                kind.read(file, {})
                return kind
    raise refusal


def _fits(file: IO[bytes], answers: Answers) -> dict[str, Fit]:
    fits: dict[str, Fit] = {}
    for head in heads(file, answers.get("sheet", "")):
        for kind in KINDS.values():
            if kind.layout:
                with suppress(Unreadable, Refused):
                    fit = _fit(kind.read(io.BytesIO(head), {}), kind.layout)
                    fits[kind.name] = max(fit, fits.get(kind.name, fit))
    return fits


def _needed(layout: Layout) -> list[tuple[str, ...]]:
    return [*((field.name,) for field in layout.fields if field.required), *layout.one_of]


def _lacks_a_column(table: Table) -> bool:
    return any(question.key.startswith(("field:", "value:")) for question in table.questions)


def _fit(table: Table, layout: Layout) -> Fit:
    read = {column.field: column for column in table.columns if column.status == Status.READ and column.field}
    groups = _needed(layout)
    shares = [1.0 if read.keys() & set(group) else _without_a_column(table, layout, group) for group in groups]
    # A letter fits a field of some kind or other.
    others = [
        name for name, column in read.items() if len(column.heading) > 1 and all(name not in group for group in groups)
    ]
    score = NEEDED * sum(shares) + len(others) + sum(_by_clock(column, layout) for column in read.values())
    return Fit(score, min(shares) > -0.5)


def _without_a_column(table: Table, layout: Layout, group: tuple[str, ...]) -> float:
    """What a needed field counts that has no column of its own, as a share of one that has."""
    asked, field = {question.key for question in table.questions}, layout.by_name[group[0]]
    is_asked = any(f"{prefix}:{name}" in asked for prefix in ("field", "value") for name in group)
    if field.from_title and not field.kind.dimension:
        return -0.25 if any(key.startswith("field:") for key in asked) else 0 if is_asked else 1
    if layout.wide and field.name == layout.wide.name and not is_asked:
        # Any table of dates and numbers could be one whose headings are the names.
        return 0
    # A depth with no unit fits two fields, and so is asked about before it is read.
    has_no_unit = any(f"unit:{column.heading}" in asked and match((column.heading,), field) for column in table.columns)
    return 0.5 if has_no_unit else -0.5


def _by_clock(column: Column, layout: Layout) -> float:
    """Historians and work orders give the time of day, and surveys seldom do."""
    field = layout.by_name.get(column.field)
    if not field or not isinstance(field.kind, Date) or column.profile.share(_TIME_OF_DAY.search) < 0.5:
        return 0
    return NEEDED if isinstance(field.kind, Timestamp) else -NEEDED
