"""Rows that sum up a survey, or give its limits, and would otherwise pass for CMLs."""

import re

import numpy as np
import pandas as pd

from integrity.uploads.reading import Problem, Question, Table
from integrity.uploads.reading.cells import quoted
from integrity.uploads.reading.headings import TOTAL
from integrity.uploads.reading.outcome import Answers
from integrity.uploads.reading.words import plain

MOST_FOOTERS = 6
LOOKED_AT_ROWS = 1000
# A mean is rounded to the digits of the readings.
MEAN_TOLERANCE = 0.006
_LIMIT = re.compile(r"(\w+ )?(nominal|required|retirement|t ?min|t ?nom|allowance|rate|life|loss|limit)( [a-z]+){0,3}")


def drop_footers(table: Table, answers: Answers) -> None:
    for name in table.frame["cml"].unique():
        if TOTAL.fullmatch(name):
            _skip(table, name)
        elif not name[-1].isdigit() and _LIMIT.fullmatch(plain(name)):
            _decide(table, answers, name, "is named as a limit or a result is")
    for first, row, name in _odd_last_rows(table.frame):
        if summary := _summary(table.frame, first, row):
            _decide(table, answers, name, f"in row {row} is the {summary} of the readings above it")


def _odd_last_rows(frame: pd.DataFrame) -> list[tuple[int, int, str]]:
    """The last rows whose names are unlike the CMLs above: the row where such names start, its own, and its name."""
    end = frame.loc[frame["row"] > frame["row"].max() - LOOKED_AT_ROWS, ["row", "cml"]]
    named = list(end.drop_duplicates("row").sort_values("row").itertuples(index=False))
    seen = {_shape(name) for _, name in named[:-MOST_FOOTERS] or named[:1]}
    odd: list[tuple[int, int, str]] = []
    for row, name in named[1:][-MOST_FOOTERS:]:
        if _shape(name) not in seen:
            odd.append((odd[0][0] if odd else row, row, name))
        elif any("0" in shape for shape in seen):
            seen |= {_shape(earlier) for _, _, earlier in odd}
            odd = []
        else:
            # Where every name is a word, any row might be the first footer.
            odd.append((row, row, name))
    return odd


def _shape(name: str) -> str:
    """`S1` and `N12` are alike, and `Worst` is not."""
    return re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", name))


def _summary(frame: pd.DataFrame, first: int, row: int) -> str:
    """What each value of `row` is of those in its column above row `first`, if anything."""
    own = frame[frame["row"] == row].fillna({"point": ""})
    key = ["date", "point"]
    above = frame[(frame["row"] < first) & frame["date"].isin(own["date"])].fillna({"point": ""})
    if own.empty or above["row"].nunique() < 2 or (frame["cml"] == own["cml"].iloc[0]).sum() > len(own):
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
