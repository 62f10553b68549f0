"""Find a file's later questions now, by reading on with the likeliest answers, so that they come on one screen."""

import datetime as dt
from collections.abc import Callable
from dataclasses import replace

from .reading import Question, Status, Table, Unreadable
from .registry import Refused

# A larger file takes too long to read several times, and asks in turns instead.
MOST_BYTES = 5 * 1024**2
MOST_ROUNDS = 6
# Answers that change a value, and not which questions the reader goes on to ask.
_OF_VALUES = ("unit", "date", "value", "date_order", "decimal", "fractions")
_FIRST_STAND_IN = dt.date(2000, 1, 1)

# Reads with more answers. The flag is false once any is a mere stand-in, which must not be held against stored data.
Reread = Callable[[dict[str, str], bool], Table]


def ask_ahead(table: Table, reread: Reread) -> None:
    """Add to the table's questions. Nothing that is read on the way is kept."""
    assumed: dict[str, str] = {}
    latest, is_likely = table, True
    for _ in range(MOST_ROUNDS):
        fresh = [question for question in latest.questions if question.key not in assumed]
        guesses = {each.key: each.suggested or _stand_in(each, len(assumed) + n) for n, each in enumerate(fresh)}
        if not any(guesses.values()):
            return
        assumed |= {key: guess for key, guess in guesses.items() if guess}
        is_likely = is_likely and all(question.suggested for question in fresh)
        try:
            latest = reread(dict(assumed), is_likely)
        except (Unreadable, Refused):
            return
        grounds = tuple((each.key, each.suggested) for each in table.questions if _is_ground(each, latest))
        for question in latest.questions:
            table.ask(replace(question, assumes=grounds))
        _take_account(table, latest)


def _is_of_values(question: Question) -> bool:
    return question.key.partition("@")[0].partition(":")[0] in _OF_VALUES


def _is_ground(question: Question, latest: Table) -> bool:
    if question.key.startswith("new:"):
        # A new record's name or size is corrected as a rule, and changes the meaning of no other answer.
        return False
    # Only questions about stored data leave the rows in the table, and those rest on every value.
    return bool(question.suggested) and (not latest.frame.empty or not _is_of_values(question))


def _stand_in(question: Question, number: int) -> str:
    if not _is_of_values(question):
        return ""
    return question.choices[0][0] if question.choices else str(_FIRST_STAND_IN + dt.timedelta(days=number))


def _take_account(table: Table, latest: Table) -> None:
    if not table.columns:
        table.columns, table.blocks = latest.columns, latest.blocks
    later = {(column.sheet, column.letter): column for column in latest.columns}
    for column in table.columns:
        found = later.get((column.sheet, column.letter))
        if found and (column.status == Status.WAITING or found.status == Status.ASKED):
            column.status, column.reason = found.status, found.reason
            column.field, column.meaning = found.field, found.meaning
