"""Rows that sum up a survey, or give its limits, and would otherwise pass for CMLs."""

import re

import numpy as np
import pandas as pd

from integrity.uploads.reading import Problem, Question, Table
from integrity.uploads.reading.body import TOTAL
from integrity.uploads.reading.cells import quoted
from integrity.uploads.reading.outcome import Answers
from integrity.uploads.reading.words import plain

MOST_FOOTERS = 6
# A mean is rounded to the digits of the readings.
MEAN_TOLERANCE = 0.006
_LIMIT = re.compile(r"(\w+ )?(nominal|required|retirement|t ?min|t ?nom|allowance|rate|life|loss|limit)( [a-z]+){0,3}")


def drop_footers(table: Table, answers: Answers) -> None:
    for name in table.frame["cml"].unique():
        if TOTAL.fullmatch(name):
            _skip(table, name)
        elif not name[-1].isdigit() and _LIMIT.fullmatch(plain(name)):
            _decide(table, answers, name, "is named as a limit or a result is")
    tail = table.frame[table.frame["row"].isin(np.unique(table.frame["row"])[-MOST_FOOTERS:])]
    rows = list(tail.drop_duplicates("row").sort_values("row")[["row", "cml"]].itertuples(index=False))
    shapes = (
        table.frame.loc[table.frame["row"] < min((row for row, _ in rows), default=0), "cml"].tail(1000).map(_shape)
    )
    seen, first = set(shapes), None
    for row, name in rows:
        if seen and _shape(name) not in seen:
            first = first or row
        elif not any(map(str.isdigit, name)) and not any("0" in shape for shape in seen) and seen:
            first = row
        else:
            first = None
            seen.add(_shape(name))
        if first and (summary := _summary(table.frame, first, row)):
            _decide(table, answers, name, f"in row {row} is the {summary} of the readings above it")


def _shape(name: str) -> str:
    """`S1` and `N12` are alike, and `Worst` is not."""
    return re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", name))


def _summary(frame: pd.DataFrame, first: int, row: int) -> str:
    """What each value of `row` is of those in its column above row `first`, if anything."""
    own = frame[frame["row"] == row].fillna({"point": ""})
    key = ["date", "point"]
    above = frame[(frame["row"] < first) & frame["date"].isin(own["date"])].fillna({"point": ""})
    if above["row"].nunique() < 2 or (frame["cml"] == own["cml"].iloc[0]).sum() > len(own):
        return ""
    for scope in (above, above[above["equipment"] == own["equipment"].iloc[0]]):
        if scope.empty:
            continue
        summaries = scope.groupby(key)["thickness_mm"].agg(least="min", greatest="max", mean="mean")
        beside = own.merge(summaries.reset_index(), how="left", on=key)
        for name in ("least", "greatest", "mean"):
            if np.allclose(beside["thickness_mm"], beside[name], MEAN_TOLERANCE if name == "mean" else 1e-9, 0):
                return name
    return ""


def _decide(table: Table, answers: Answers, name: str, doubt: str) -> None:
    key = f"footer:{name}"
    if answers.get(key) == "skip":
        _skip(table, name)
    elif answers.get(key) != "cml":
        choices = (("skip", "No, it is a footer: skip it"), ("cml", "Yes, it is a CML"))
        table.ask(Question(key, f"{quoted(name)} {doubt}. Is it a CML?", choices, "skip"))


def _skip(table: Table, name: str) -> None:
    named = table.frame["cml"] == name
    rows = table.frame.loc[named, "row"].unique()
    table.skipped += [Problem(int(row), "", f"A caption or total, not data: {quoted(name)}.") for row in rows]
    table.frame = table.frame[~named]
