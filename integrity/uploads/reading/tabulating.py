"""From a sheet to a table: its headings, then each table under them, then the account of what is left."""

import datetime as dt

import pandas as pd

from .account import Accountant
from .assigning import assign
from .blocks import side_by_side
from .body import Body, find_body
from .cells import Grid, quoted
from .errors import Unreadable
from .finding import Header, find_header
from .layout import Layout
from .naming import Naming
from .original import Original
from .outcome import Answers, Question, Status, Table
from .profiling import describe
from .repeats import reject_repeats
from .spreading import Spreader
from .titles import Statements, account_for_titles, ask_where_titles_differ, read_titles
from .values import Builder


def tabulate(grid: Grid, layout: Layout, answers: Answers, table: Table, today: dt.date) -> None:
    table.facts += grid.facts
    header, answers = _header(grid, layout, answers, table)
    table.columns = describe(grid, header)
    spans = side_by_side(header, table.columns, layout)
    namings = [_naming(layout, header, answers, table, span) for span in spans]
    values = {source.index for naming in namings for source in naming.sources if source.field.skip_if_blank}
    grid = grid.unmerged(header.end, set(range(len(grid.columns))) - values)
    grids = [grid.only(span) for span in spans] if len(spans) > 1 else [grid]
    titles = [read_titles(own, naming) for own, naming in zip(grids, namings, strict=True)]
    if len(spans) > 1:
        table.facts.append(f"{len(spans)} tables stand side by side.")
        _share_titles(grid, grids, namings, titles)
    bodies = [_body(*each) for each in zip(grids, namings, titles, strict=True)]
    if not any(len(body.rows) for body in bodies) and not table.problems:
        raise Unreadable(f"No rows of {layout.title} were found under the headings. Check that it is the right file.")
    for naming, body in zip(namings, bodies, strict=True):
        _ask_for_missing(naming, body)
    account_for_titles(grid, namings[0])
    if any(question.key.startswith(("field:", "unit:")) for question in table.questions):
        return
    frames = [Builder(*each, today).build() for each in zip(grids, namings, bodies, strict=True)]
    if table.questions:
        return
    table.frame = frames[0] if len(frames) == 1 else _joined(frames, grid, bodies[0], table)
    if layout.finish:
        layout.finish(table, answers)
    for each in zip(grids, namings, (body.rows for body in bodies), strict=True):
        Accountant(*each).account()
    if layout.unique and not table.questions:
        reject_repeats(table, layout)
    table.frame = table.frame.reset_index(drop=True)


def _header(grid: Grid, layout: Layout, answers: Answers, table: Table) -> tuple[Header, Answers]:
    header = find_header(grid, layout)
    if header is None and layout.bare and len(grid.columns) == 1:
        label = layout.by_name[layout.bare].label
        return Header(0, 0, ((label,),)), {f"field:{layout.bare}": label, **answers}
    if header is None:
        labels = ", ".join(field.label for field in layout.fields if field.required)
        raise Unreadable(
            f"No row of headings was found. A table of {layout.title} needs one that names its columns: {labels}."
        )
    rows = f"row {header.end}" if header.end - header.first == 1 else f"rows {header.first + 1} to {header.end}"
    table.facts.append(f"The headings are in {rows}.")
    return header, answers


def _naming(layout: Layout, header: Header, answers: Answers, table: Table, span: list[int]) -> Naming:
    free = [index for index in span if table.columns[index].samples or header.headings[index]]
    naming = Naming(layout, header, answers, table, free)
    assign(naming)
    return naming


def _share_titles(grid: Grid, grids: list[Grid], namings: list[Naming], titles: list[Statements]) -> None:
    """A table has the titles over it, and otherwise those of the whole sheet. A lone word over each may name it."""
    first = namings[0]
    outer = first.layout.fields[0]
    above = [[*filter(None, own.row(first.header.first - 1))] if first.header.first else [] for own in grids]
    captions = [cells[0] for cells in above if len(cells) == 1]
    is_named = any(outer.name in {*own.values, *naming.given} for own, naming in zip(titles, namings, strict=True))
    is_labelled = any(":" in caption for caption in captions)
    if outer.from_title and not is_named and not is_labelled and len(set(captions)) == len(grids):
        key = f"groups:{outer.name}"
        if first.answers.get(key) == "yes":
            for own, caption in zip(titles, captions, strict=True):
                own.values[outer.name] = {first.header.first - 1: caption}
        elif key not in first.answers:
            text = f"Do {' and '.join(map(quoted, captions))} name the {outer.label} of the table under each?"
            first.table.ask(Question(key, text, (("yes", "Yes"), ("no", "No, they are captions")), "yes"))
    originals = [own.copy() for own in titles]
    for own in titles:
        for other in originals:
            own.fall_back_on(other)
        own.fall_back_on(read_titles(grid, first))


def _body(grid: Grid, naming: Naming, titles: Statements) -> Body:
    ask_where_titles_differ(titles, naming)
    return find_body(grid, naming, titles.copy())


def _ask_for_missing(naming: Naming, body: Body) -> None:
    layout = naming.layout
    typed = {name for name in layout.by_name if naming.answers.get(f"value:{name}", "").strip()}
    more = Spreader(naming, layout.wide).more_choices() if layout.wide else {}
    naming.ask_for_missing({*body.stated.values, *typed}, more)


def _joined(frames: list[pd.DataFrame], grid: Grid, body: Body, table: Table) -> pd.DataFrame:
    table.original = Original(grid, [column.heading for column in table.columns], body.rows)
    # Each table has said the same of a row that spans them.
    table.problems, table.skipped = list(dict.fromkeys(table.problems)), list(dict.fromkeys(table.skipped))
    table.facts = list(dict.fromkeys(table.facts))
    return pd.concat(frames, ignore_index=True)


def settle_statuses(table: Table) -> None:
    """A column that an open question is about shows as asked, whatever it was taken for meanwhile."""
    asked = {question.key for question in table.questions}
    for column in table.columns:
        if column.field and column.status != Status.READ:
            column.status = Status.READ
        if f"column:{column.heading}" in asked:
            column.status = Status.ASKED
