"""The steps of a reading, in order."""

import datetime as dt
import io
import re
from pathlib import Path
from typing import IO

import pandas as pd

from .body import find_body
from .cells import Grid, quoted
from .delimited import HEAD_ROWS, Delimited
from .finding import Header, find_header
from .formats import is_workbook
from .layout import Layout
from .limits import check_bytes
from .naming import Naming
from .numbers import is_number
from .outcome import Answers, Question, Table, Unreadable
from .values import Builder
from .words import Text
from .workbooks import Workbook


def read(
    source: bytes | Path | IO[bytes], layout: Layout, answers: Answers | None = None, today: dt.date | None = None
) -> Table:
    """Read a file as `layout`. `answers` holds the answers to earlier questions by key, and any corrections.

    Corrections: `column:HEADING` is a field's name or `ignore`; `unit:HEADING` overrules the file; `value:FIELD`
    fills a field where the file leaves it blank; `unit` answers every question about a unit that it fits.
    """
    if isinstance(source, Path):
        with source.open("rb") as opened:
            return read(opened, layout, answers, today)
    file = io.BytesIO(source) if isinstance(source, bytes) else source
    check_bytes(file.seek(0, io.SEEK_END))
    file.seek(0)
    start = file.read(512)
    file.seek(0)
    table, answers, doubt = Table(), answers or {}, None
    if is_workbook(start):
        grid = _sheet(Workbook(file), layout, answers, table)
    else:
        text = Delimited(file, answers)
        grid, doubt = (
            (layout.bare and _bare_list(text)) or text.best_grid(lambda head: _score(head, layout)),
            text.doubt,
        )
    if grid is not None:
        table.head = grid.head(HEAD_ROWS)
        try:
            _read_grid(grid, layout, answers, table, today or dt.date.today())
        except Unreadable as error:
            error.head = table.head
            raise
    if doubt and _has_foreign_text(table, layout):
        table.questions.insert(0, doubt)
    if table.questions:
        table.frame, table.problems = table.frame.iloc[:0], []
    table.columns = [
        column for column in table.columns if column.samples or column.heading != f"column {column.letter}"
    ]
    table.problems.sort(key=lambda problem: problem.row)
    table.skipped.sort()
    return table


def _score(grid: Grid, layout: Layout) -> float:
    header = find_header(grid, layout)
    return header.score if header else 0


def _sheet(book: Workbook, layout: Layout, answers: Answers, table: Table) -> Grid | None:
    table.sheets = book.names
    wanted = answers.get("sheet", "")
    names = (
        [name for name in book.names if name.strip().casefold() == wanted.strip().casefold()]
        if wanted
        else book.visible
    )
    if len(names) > 1:
        heads = {name: book.grid(name, HEAD_ROWS) for name in names}
        scores = {name: _score(head, layout) for name, head in heads.items() if head.columns}
        # Three is the score of one required column.
        names = [name for name, score in scores.items() if score >= 3] or list(scores)
    if not names and not wanted:
        raise Unreadable("The workbook is empty. Check that it is the right file.")
    if len(names) != 1:
        text = f"The workbook has no sheet {quoted(wanted)}. " * bool(wanted) + "Which sheet should be read?"
        table.ask(Question("sheet", text, tuple((name, name) for name in names or book.names)))
        return None
    table.sheet = names[0]
    grid = book.grid(table.sheet)
    others = len(book.names) - 1
    grid.facts = [f"Sheet {quoted(table.sheet)} of a workbook" + (f"; the other {others} not read." if others else ".")]
    return grid


def _bare_list(text: Delimited) -> Grid | None:
    """Numbers with no heading: one to a line, or all on one line."""
    head = text.grid("\t", 2)
    if len(head.columns) == 1 and is_number(head.row(0)[0].rstrip(",;")) and len(head) > 1:
        lines = text.grid("\t")
        return Grid.of([cell.rstrip(",;")] for cell in lines.columns[0].expand()) if len(lines.columns) == 1 else None
    if len(head) == 1:
        line = " ".join(head.row(0))
        numbers = re.split(
            r"[\s;,]+" if "." in line or re.fullmatch(r"\d+(,\d+){2,}", line) else r"[,;]?\s+|;", line.strip(" ,;")
        )
        if is_number(numbers[0]):
            return Grid.of([number] for number in numbers)
    return None


def _read_grid(grid: Grid, layout: Layout, answers: Answers, table: Table, today: dt.date) -> None:
    table.facts += grid.facts
    header = find_header(grid, layout)
    if header is None and layout.bare and len(grid.columns) == 1:
        header = Header(0, 0, ((layout.by_name[layout.bare].label,),))
        answers = {f"field:{layout.bare}": header.headings[0][0], **answers}
    elif header is None:
        labels = ", ".join(field.label for field in layout.fields if field.required)
        raise Unreadable(
            f"No row of headings was found. A table of {layout.title} needs one that names its columns: {labels}."
        )
    else:
        rows = f"row {header.end}" if header.end - header.first == 1 else f"rows {header.first + 1} to {header.end}"
        table.facts.append(f"The headings are in {rows}.")
    naming = Naming(layout, header, answers, table)
    naming.assign(grid)
    body = find_body(grid, naming)
    if not len(body.rows) and not table.problems:
        raise Unreadable(f"No rows of {layout.title} were found under the headings. Check that it is the right file.")
    stated = {name for name in body.stated if not layout.by_name[name].kind.dimension}
    naming.ask_for_missing(stated | {name for name in layout.by_name if answers.get(f"value:{name}", "").strip()})
    if table.questions:
        return
    Builder(grid, naming, body, today).build()
    if layout.finish and not table.questions:
        layout.finish(table, answers)
    if layout.unique and not table.questions:
        reject_repeats(table, layout)
    table.frame = table.frame.reset_index(drop=True)


def reject_repeats(table: Table, layout: Layout) -> None:
    frame, key = table.frame, list(layout.unique)
    repeated = frame.duplicated(key)
    if repeated.any():
        first = frame.groupby(key, dropna=False, sort=False)["row"].transform("first")[repeated]
        same = frame.duplicated(list(frame.columns.drop("row")))[repeated]
        labels = [
            layout.by_name[name].label for name in key if frame[name].iloc[:1000].map(bool, na_action="ignore").any()
        ]
        ending = same.map({True: ".", False: f": the same {', '.join(labels)}, but a different value."})
        table.reject(repeated, "", "A duplicate of row " + first.astype(str) + ending)


def _has_foreign_text(table: Table, layout: Layout) -> bool:
    if table.questions:
        return not all(column.heading.isascii() for column in table.columns)
    names = [field.name for field in layout.fields if isinstance(field.kind, Text) and field.name in table.frame]
    texts = [*table.frame.columns, *(text for name in names for text in pd.unique(table.frame[name].dropna()))]
    return not all(text.isascii() for text in texts)
