"""Sort the rows under the headings into data, and captions, totals and repeated headings."""

import re
from dataclasses import dataclass

import numpy as np

from .cells import Cell, Cells, Grid, as_text, is_error, quoted
from .errors import Unreadable
from .finding import Header
from .headings import TOTAL, match
from .layout import Field, is_blank
from .naming import Naming
from .numbers import is_number
from .outcome import Problem, Question
from .titles import LABEL, Statements, ask_about_amounts, read_statements
from .words import Text, plain

_RULE = re.compile(r"[-–—_=*+:\s]*")


@dataclass
class Body:
    """`rows` indexes the data rows. `stated` has what titles and captions say."""

    rows: np.ndarray
    stated: Statements


def find_body(grid: Grid, naming: Naming, titles: Statements) -> Body:
    header, table = naming.header, naming.table
    count = np.zeros(len(grid), np.int32)
    first_column = np.zeros(len(grid), np.int32)
    wordy = np.zeros(len(grid), bool)
    for index, column in enumerate(grid.columns):
        filled = column.where(lambda cell: not isinstance(cell, str) or cell[:1].isalnum() or not _RULE.fullmatch(cell))
        opens = filled & (count == 0)
        first_column[opens] = index
        if opens.any():
            wordy[opens] = column.take(opens).where(_is_label_or_total)
        count += filled
    data = (count > 0) & (np.arange(len(grid)) >= header.end)
    for row in _repeated_headings(grid, naming, data):
        data[row] = False
        table.skipped.append(Problem(row + 1, "", "The headings again."))
    body = Body(np.flatnonzero(data & (count > 1)), titles)
    by_index = {source.index: source.field for source in naming.sources}
    lone = (count == 1) & (len(grid.columns) > 1)
    for row in map(int, np.flatnonzero(data & (wordy | lone))):
        field, text = by_index.get(first_column[row]), as_text(grid.columns[first_column[row]][row])
        # Captions start in the first column, and have several words.
        if field and field.stands_alone and not wordy[row] and (first_column[row] or " " not in text):
            continue
        # In a column that is not read, `Min` on row after row is a remark, but a single one heads a summary.
        summary = not field and TOTAL.fullmatch(text) and grid.columns[first_column[row]].occurs_once(row)
        if summary or _is_caption(text, field, count[row], len(grid.columns)):
            data[row] = False
            table.skipped.append(Problem(row + 1, "", f"A caption or total, not data: {quoted(text)}."))
            stated = read_statements(grid.row(row), row, naming, body.stated)
            ask_about_amounts(grid.row(row), row, naming)
            if field and field.fill_down and count[row] == 1 and not stated:
                _group_caption(grid.columns[first_column[row]], row, field, naming, body)
    for row, message in _misaligned(grid, header, data):
        data[row] = False
        table.problems.append(Problem(row + 1, "", message))
    last = len(grid) - 1
    needed = [source.index for source in naming.single.values() if source.field.required]
    if grid.separator and data[last] and grid.widths[last] <= max(needed, default=-1):
        data[last] = False
        table.problems.append(Problem(last + 1, "", "The last row ends early. The file may have been cut short."))
    body.rows = np.flatnonzero(data)
    return body


def _is_label_or_total(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell[:1].isdigit() and bool(LABEL.fullmatch(cell) or TOTAL.fullmatch(cell))


def _is_caption(text: str, field: Field | None, filled: int, width: int) -> bool:
    if is_error(text):
        return field is None
    if TOTAL.fullmatch(text):
        return field is not None or filled == 1
    if filled > 1:
        return text.endswith(":") or (filled < width - 1 and ": " in text)
    if field is None or isinstance(field.kind, Text):
        return not is_number(text)
    return not text[0].isdigit() and not is_blank(text) and len(plain(text).split()) > 2


def _repeated_headings(grid: Grid, naming: Naming, data: np.ndarray) -> list[int]:
    """Rows that repeat the headings. Different headings, or other units, would be misread, so they stop the reading."""
    header = naming.header
    used = sorted(source.index for source in naming.sources)
    repeats = np.zeros(len(grid), bool)
    suspects = np.zeros(len(grid), bool)
    for row in range(header.first, header.end):
        named = [index for index in used if grid.columns[index][row] != ""]
        if named:
            repeats |= np.logical_and.reduce([grid.columns[index].equals(grid.columns[index][row]) for index in named])
    for source in naming.single.values():
        column = grid.columns[source.index]
        if source.field.required and len(used) > 1:
            headings = {column[row] for row in range(header.first, header.end)} - {""}
            suspects |= np.logical_or.reduce([column.equals(heading) for heading in headings])
    others = [
        row
        for row in map(int, np.flatnonzero(suspects & ~repeats & data)[:1000])
        if len(naming.wide) > 1
        or sum(any(match((cell,), field) for field in naming.layout.fields) for cell in grid.row(row)) > 1
    ]
    height = header.end - header.first
    if height > 1:
        top = np.logical_and.reduce([grid.columns[index].equals(grid.columns[index][header.first]) for index in used])
        others += [
            int(row)
            for row in np.flatnonzero(top & data)
            if not repeats[row : row + height].all()
            and not any(map(is_number, grid.row(min(int(row) + 1, len(grid) - 1))))
        ]
    if others:
        raise Unreadable(
            f"Row {min(others) + 1} starts a second table with different headings. "
            "Put each table on a sheet of its own."
        )
    return [int(row) for row in np.flatnonzero(repeats & data)]


def _group_caption(column: Cells, row: int, field: Field, naming: Naming, body: Body) -> None:
    """A name alone on its row, over blank cells, may head a group or may be a page footer."""
    below = body.rows[np.searchsorted(body.rows, row) :][:1]
    if not len(below) or column[below[0]] != "":
        return
    key = f"groups:{field.name}"
    answer = naming.answers.get(key)
    if answer == "yes":
        body.stated.values.setdefault(field.name, {})[row] = as_text(column[row])
    elif answer != "no":
        text = f"Row {row + 1} holds only {quoted(column[row])}. Do such rows name the {field.label} of the rows below?"
        naming.table.ask(Question(key, text, (("yes", "Yes"), ("no", "No, they are captions")), "yes"))


def _misaligned(grid: Grid, header: Header, data: np.ndarray) -> list[tuple[int, str]]:
    """Rows of text whose cells may have slipped under the wrong headings."""
    if not grid.separator or not data.any() or header.first == header.end:
        return []
    width = grid.widths[header.first : header.end].max()
    bad = np.zeros(len(grid), bool)
    for column in grid.columns[width:]:
        bad |= ~column.equals("")
    if grid.separator == ",":
        bad |= grid.widths > max(width, np.bincount(grid.widths[data]).argmax())
    if grid.separator == " ":
        bad |= grid.widths != width
    hint = " A comma inside a number or a name needs quotation marks round the cell." * (grid.separator == ",")
    return [
        (int(row), f"It has {grid.widths[row]} cells, under {width} headings.{hint}")
        for row in np.flatnonzero(bad & data)
    ]
