"""A reading and its plan, in the form that is stored and shown."""

import json
import zlib
from collections.abc import Iterator
from typing import Any

from .kinds import MOST_EDITS, Plan
from .models import Upload
from .reading import Column, Question, Table

Json = dict[str, Any]
SHOWN_ROWS = 200
SHOWN_PROBLEMS = 1000
SHEET_CELLS = 1_000_000


def question_json(question: Question) -> Json:
    choices = [{"value": value, "label": label} for value, label in question.choices]
    ready = {"suggested": question.suggested, "assumes": dict(question.assumes)}
    return {"key": question.key, "text": question.text, "choices": choices, **ready}


def question_of(stored: Json) -> Question:
    choices = tuple((each["value"], each["label"]) for each in stored["choices"])
    return Question(stored["key"], stored["text"], choices, stored.get("suggested", ""))


def account_json(table: Table) -> Json:
    """What became of each column, and of each row above the headings, and what is asked."""
    return {
        "facts": table.facts,
        "columns": [_column_json(column) for column in table.columns],
        "blocks": [block._asdict() for block in table.blocks],
        "questions": [question_json(question) for question in table.questions],
    }


def _column_json(column: Column) -> Json:
    return {name: value for name, value in vars(column).items() if name != "profile"}


def describe(upload: Upload, table: Table, plan: Plan) -> Json:
    """The values of an upload's `preview` and `problem_sheet`."""
    asking = {question.key for question in table.questions}
    problems = [] if asking else sorted(table.problems)
    earlier = {each["key"]: each for part in ("answered", "questions") for each in upload.preview.get(part, [])}
    shown = Table(table.frame[[name for name in table.frame if not name.startswith("_")]])
    preview = {
        **account_json(table),
        "sheets": table.sheets,
        "sheet": table.sheet,
        "answered": [each for key, each in earlier.items() if key in upload.answers and key not in asking],
        "row_count": 0 if asking else len(table.frame),
        "rows": [] if asking else shown.rows(SHOWN_ROWS),
        "problem_count": len(problems),
        "problems": [problem._asdict() for problem in problems[:SHOWN_PROBLEMS]],
        "skipped_count": len(table.skipped),
        "skipped": [problem._asdict() for problem in table.skipped[:SHOWN_PROBLEMS]],
        "changes": [{**change._asdict(), **_whole(change._asdict())} for change in plan.changes],
        "notes": plan.notes,
        "edits": [edit._asdict() for edit in plan.edits[:MOST_EDITS]],
        "kept": [],
        "outdated": False,
    }
    sheet = zlib.compress(json.dumps(list(_problem_rows(table))).encode()) if problems else b""
    return {"preview": preview, "problem_sheet": sheet}


def _whole(change: Json) -> Json:
    # Counts often come from numpy, which JSON does not know.
    return {name: int(change[name]) for name in ("added", "changed", "skipped")}


def needs_another_look(seen: Json, now: Json) -> bool:
    """Whether a commit would now leave out or overwrite more than the person agreed to."""
    changed_then, changed_now = (sum(change["changed"] for change in each["changes"]) for each in (seen, now))
    return bool(now["questions"]) or now["problem_count"] > seen["problem_count"] or changed_now > changed_then


def _problem_rows(table: Table) -> Iterator[list[Any]]:
    reasons: dict[int, list[str]] = {}
    for row, column, message in sorted(table.problems):
        reasons.setdefault(row, []).append(f"{column}: {message}" if column else message)
    headings = table.original.headings() if table.original else []
    yield ["Original row", "Problem", *headings]
    most = SHEET_CELLS // (len(headings) + 2)
    for row in list(reasons)[:most]:
        yield [row, " ".join(reasons[row]), *(table.original.cells(row) if table.original else [])]
    if len(reasons) > most:
        yield [None, f"And {len(reasons) - most:,} more rows with problems."]


def problem_sheet(upload: Upload) -> list[list[Any]]:
    """The headings, then the rows."""
    return json.loads(zlib.decompress(upload.problem_sheet)) if upload.problem_sheet else [["Original row", "Problem"]]
