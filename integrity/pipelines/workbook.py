"""Reading a tally, or a workbook that has a sheet for each run."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import IO

import pandas as pd

from integrity.pipelines.layouts import PIG_RUN, RUN_LIST
from integrity.uploads.reading import Problem, Table, Unreadable, read
from integrity.uploads.reading.cells import quoted
from integrity.uploads.reading.outcome import Answers

# No sheet can have this name.
EVERY_SHEET = "*"
MOST_LISTED_RUNS = 100


@dataclass(frozen=True)
class Listed:
    """A run as another sheet of its workbook describes it."""

    sheet: str
    date: dt.date
    vendor: str
    tool: str


def read_tallies(file: IO[bytes], answers: Answers) -> Table:
    """`table.parsed` has the runs that the workbook lists. The frame of several sheets has a column `sheet`."""
    every = answers.get("sheet") == EVERY_SHEET
    table = read(file, PIG_RUN, {**answers, "sheet": ""} if every else answers)
    choice = next((question for question in table.questions if question.key == "sheet"), None)
    names = [name for name, _ in choice.choices] if choice else [table.sheet]
    if choice and every:
        table = _joined({name: _read_sheet(file, name, answers) for name in names}, table.sheets)
    elif choice:
        offer = (EVERY_SHEET, f"All {len(names)}, each as a run: {', '.join(names)}")
        table.questions = [replace(choice, choices=(offer, *choice.choices), suggested=EVERY_SHEET)]
    others = [] if table.questions else [name for name in table.sheets if name not in names]
    table.parsed = [run for name in others for run in _listed(file, name)]
    return table


def _read_sheet(file: IO[bytes], name: str, answers: Answers) -> Table:
    """Each sheet has answers of its own, as one vendor's unit is not another's."""
    own = {key.removesuffix(f"@{name}"): value for key, value in answers.items() if key.endswith(f"@{name}")}
    try:
        return read(file, PIG_RUN, {**answers, **own, "sheet": name})
    except Unreadable as error:
        raise Unreadable(f"Sheet {quoted(name)}: {error}") from error


def _joined(tables: dict[str, Table], sheets: list[str]) -> Table:
    whole = Table(sheets=sheets, sheet=EVERY_SHEET)
    for name, table in tables.items():
        where = f"Sheet {quoted(name)}"
        for question in table.questions:
            whole.ask(replace(question, key=f"{question.key}@{name}", text=f"{where}: {question.text}"))
        whole.problems += [Problem(row, f"{where} {column}".strip(), text) for row, column, text in table.problems]
        whole.skipped += [Problem(row, column, f"{where}: {text}") for row, column, text in table.skipped]
        whole.facts += [f"{where}: {fact}" for fact in table.facts if not fact.startswith(where)]
        whole.columns += [replace(column, sheet=name) for column in table.columns]
        whole.blocks += table.blocks
    if not whole.questions:
        whole.frame = pd.concat([table.frame.assign(sheet=name) for name, table in tables.items()], ignore_index=True)
    return whole


def _listed(file: IO[bytes], name: str) -> list[Listed]:
    try:
        table = read(file, RUN_LIST, {"sheet": name})
    except Unreadable:
        return []
    rows = table.rows() if len(table.frame) <= MOST_LISTED_RUNS else []
    return [Listed(name, dt.date.fromisoformat(row["date"]), row["vendor"] or "", row["tool"] or "") for row in rows]
