"""The steps of a reading, in order."""

import csv
import datetime as dt
import io
import re
from pathlib import Path
from typing import IO

import pandas as pd

from .cells import Grid, quoted
from .delimited import HEAD_BYTES, HEAD_ROWS, Delimited
from .errors import Unreadable
from .finding import find_header
from .formats import is_workbook
from .layout import Layout
from .limits import check_bytes
from .numbers import is_number
from .outcome import Answers, Question, Table
from .repeats import reject_repeats as reject_repeats
from .tabulating import settle_statuses, tabulate
from .words import Text
from .workbooks import Workbook

MOST_SHEETS_TRIED = 12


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
    table, answers, doubt = Table(), answers or {}, None
    if is_workbook(_start_of(file)):
        grid = _sheet(Workbook(file), layout, answers, table)
    else:
        text = Delimited(file, answers)
        grid = (layout.bare and _bare_list(text)) or text.best_grid(lambda head: find_header(head, layout))
        doubt = text.doubt
    if grid is not None:
        table.head = grid.head(HEAD_ROWS)
        tabulate(grid, layout, answers, table, today or dt.date.today())
        settle_statuses(table)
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


def heads(file: IO[bytes], sheet: str = "") -> list[bytes]:
    """The top of a text file, or of each sheet that might be meant, as a small file to try readings on."""
    if not is_workbook(_start_of(file)):
        text = Delimited(file, {}, HEAD_BYTES)
        return [text.top(HEAD_ROWS)]
    book = Workbook(file)
    names = [sheet] if sheet in book.names else book.visible[:MOST_SHEETS_TRIED]
    return [_as_csv(book.grid(name, HEAD_ROWS)) for name in names]


def _as_csv(grid: Grid) -> bytes:
    text = io.StringIO()
    csv.writer(text, delimiter="\t").writerows(grid.row(index) for index in range(len(grid)))
    return text.getvalue().encode()


def _start_of(file: IO[bytes]) -> bytes:
    check_bytes(file.seek(0, io.SEEK_END))
    file.seek(0)
    start = file.read(512)
    file.seek(0)
    return start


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
    if book.hides_errors and answers.get("binary") != "anyway":
        text = "In a binary workbook (.xlsb) an error such as #N/A would read as a blank. Save it as .xlsx to be sure."
        table.ask(Question("binary", text, (("anyway", "It has no error cells: read it as it is"),)))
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


def _has_foreign_text(table: Table, layout: Layout) -> bool:
    if table.questions:
        return not all(column.heading.isascii() for column in table.columns)
    names = [field.name for field in layout.fields if isinstance(field.kind, Text) and field.name in table.frame]
    texts = [*table.frame.columns, *(text for name in names for text in pd.unique(table.frame[name].dropna()))]
    return not all(text.isascii() for text in texts)
