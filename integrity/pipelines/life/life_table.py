"""A table of life data: intervals, or ages marked as failed or suspended."""

import re
from dataclasses import replace

import numpy as np

from integrity.pipelines.life.columns import (
    AGE_WORDS,
    NAME_WORDS,
    REMARK,
    Age,
    headings_used,
    one_time_unit,
)
from integrity.uploads.reading import Choice, Field, Layout, Number, Question, Table, Text, Unreadable, read
from integrity.uploads.reading.cells import quoted
from integrity.uploads.reading.formats import is_workbook
from integrity.uploads.reading.outcome import Answers


def _ask_about_others(table: Table, answers: Answers, roles: dict[str, str]) -> None:
    """A column passed over might mark the survivors, or count the units, and either changes every figure."""
    for column in table.columns:
        key = f"column:{column.heading}"
        if roles and column.samples and not column.field and answers.get(key) != "ignore":
            text = f"What does the column {quoted(column.heading)} hold ({', '.join(column.samples)})?"
            table.ask(Question(key, text, (*roles.items(), ("ignore", "Something else: leave it out"))))


def _finish_life(table: Table, answers: Answers) -> None:
    """Leaves `lower`, `upper`, `count` and `time_unit`."""
    used = headings_used(table)
    states = [name for name in ("status", "failed", "censored") if name in used]
    roles = {} if "count" in used else {"count": "The number of units in the row"}
    if not states and "upper" not in used:
        roles["status"] = "Whether the unit failed"
    _ask_about_others(table, answers, roles)
    if table.questions:
        return
    if {"time", "upper"} <= set(used) or not {"time", "upper"} & set(used):
        raise Unreadable("Give either one column of ages, or two headed Lower and Upper.")
    for name in [*states, *{"count"} & set(used)]:
        table.reject(table.frame[name].isna(), used[name], f"The {LIFE.by_name[name].label} is missing.")
    if states:
        table.reject(table.frame[states].nunique(axis=1) > 1, "", "The row says both failed and suspended.")
    frame = table.frame.reindex(columns=[*LIFE.by_name, "row"])
    end, start = frame["upper" if "upper" in used else "time"], frame["lower"]
    alive = frame[states[0]] == "suspended" if states else end.isna()
    earliest = start.fillna(0 if "upper" in used else end)
    table.frame = frame.assign(
        lower=earliest.where(~alive, np.fmax(start, end)),
        upper=end.where(~alive),
        count=frame["count"].fillna(1),
        time_unit=one_time_unit({column.unit for column in table.columns}),
        missing=end.isna() & (start.isna() | ~alive),
        reversed=start > end,
    )
    table.reject(table.frame["missing"], "", "The age is missing.")
    table.reject(table.frame["reversed"], "", "The interval ends before it starts.")
    table.frame = table.frame.loc[table.frame["count"] > 0, ["lower", "upper", "count", "time_unit", "row"]]


_FAILED = ("f", "fail", "failure", "fails", "broken", "leak", "leaked", "dead", "exact", "uncensored")
_SUSPENDED = (
    *("s", "c", "susp", "suspension", "censored", "right censored", "running", "still running", "survived"),
    *("survivor", "working", "in service", "ok", "alive", "not failed", "unfailed"),
)
_YES, _NO = ("yes", "y", "true", "1"), ("no", "n", "false", "0")

LIFE = Layout(
    title="ages at failure",
    fields=(
        Field(
            "lower",
            "lower age",
            Age(),
            (re.compile(r"(lower|start|left)( (bound|age|time))?|from|interval start|last (inspected|good|working)"),),
        ),
        Field(
            "upper",
            "upper age",
            Age(),
            (re.compile(r"(upper|end|right)( (bound|age|time))?|to|interval end|found failed"),),
        ),
        Field(
            "time",
            "age",
            Age(),
            (
                re.compile(rf"({AGE_WORDS}) (to|at) (failure|f or s|removal)|failure (time|age)s?|ttf|state end time"),
                re.compile(rf"{AGE_WORDS}|times|ages|life|lives|lifetime|duration"),
            ),
        ),
        Field(
            "status",
            "state",
            Choice({"failed": _FAILED, "suspended": _SUSPENDED}),
            ("state", "f/s", "f or s", "state f or s", "failed/suspended", "outcome", "result", "type", "category"),
        ),
        Field(
            "failed",
            "failure mark",
            Choice({"failed": (*_FAILED, *_YES), "suspended": (*_SUSPENDED, *_NO)}),
            ("failure", "event", "observed"),
        ),
        Field(
            "censored",
            "suspension mark",
            Choice({"failed": (*_FAILED, *_NO), "suspended": (*_SUSPENDED, *_YES)}),
            ("suspended", "suspension", "survived", "right censored", "still running"),
        ),
        Field(
            "count",
            "count",
            Number(minimum=0, maximum=1e9, whole=True),
            ("quantity", "qty", "n", "number in state", "number of units", "frequency", "freq"),
        ),
        Field("unit", "name", Text(), NAME_WORDS),
        REMARK,
    ),
    one_of=(("time", "upper"),),
    bare="time",
    finish=_finish_life,
    example=(("Age (years)", "State", "Count"), (6.5, "failed", 1), (9.2, "failed", 2), (12, "suspended", 14)),
)


def _without(name: str, needed: str) -> Layout:
    fields = tuple(field for field in LIFE.fields if field.name != name)
    return replace(LIFE, fields=fields, one_of=((needed,),), bare=LIFE.bare * (name != LIFE.bare))


INTERVALS, AGES = _without("time", "upper"), _without("upper", "time")


def life_layout(content: bytes) -> Layout:
    """Text is read as intervals or as ages, never both: split at spaces, `Time to failure` would name one of each."""
    if is_workbook(content[:512]):
        return LIFE
    try:
        found = headings_used(read(content, replace(INTERVALS, finish=None)))
    except Unreadable:
        return AGES
    return INTERVALS if {"lower", "upper"} <= set(found) else AGES
