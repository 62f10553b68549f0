"""What title rows and captions say: `Equipment: V-101`, `All readings in inches`, `Nominal wall: 12.7 mm`."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from dataclasses import field as default
from itertools import pairwise

import numpy as np

from .cells import Cells, Grid, quoted
from .headings import harmless_as, is_unlike, match, rank, unit_in_title
from .layout import Field
from .naming import IGNORE, Naming
from .numbers import is_number, rough_value, unit_after
from .outcome import Block, Question, Status
from .words import plain

LABEL = re.compile(r"([^\d:=]{2,60})[:=]\s*(.*)", re.DOTALL)
_UNIT_LABEL = re.compile(r"(\w+ )?(units?|uom|unidad(es)?|einheit|unites?)( of measure(ment)?)?")
# With this many numbers over several rows, what stands above the headings is no title.
LEAST_BLOCK_NUMBERS = 4

ByRow = dict[int, str]


def is_unit_label(text: str) -> bool:
    return bool(_UNIT_LABEL.fullmatch(plain(text)))


@dataclass
class Statements:
    """By field, what is said of its value and of its unit, each from which row on."""

    values: dict[str, ByRow] = default(default_factory=dict)
    units: dict[str, ByRow] = default(default_factory=dict)

    def copy(self) -> "Statements":
        return Statements(
            *({name: dict(by_row) for name, by_row in each.items()} for each in (self.values, self.units))
        )

    def fall_back_on(self, other: "Statements") -> None:
        self.values = other.values | self.values
        self.units = other.units | self.units


def stated_cells(statements: ByRow, rows: np.ndarray, or_below: bool = False) -> Cells:
    """For each of `rows`, the last statement above it. With `or_below`, a lone one under the table holds for all."""
    if or_below and len(statements) == 1 and len(rows) and min(statements) > rows[-1]:
        return Cells.constant(statements[min(statements)], len(rows))
    starts = sorted(statements)
    codes = np.searchsorted(starts, rows).astype(np.int32)
    return Cells(codes, np.array(["", *(statements[row] for row in starts)], dtype=object))


def _pairs(cells: list[str]) -> list[tuple[str, str]]:
    """`label: value` in one cell, or a label with its value in the next."""
    cells = [cell.removeprefix("#").strip() if cell[:2] == "# " or ":" in cell else cell for cell in cells if cell]
    pairs = []
    for cell, following in zip(cells, [*cells[1:], ""], strict=False):
        following = "" if following.endswith(":") else following
        for piece in re.split(r"(?<!:)\s{2,}|[;|\n]|,\s(?=[^\d:]+:)", cell[:500]):
            labelled = LABEL.fullmatch(piece.strip())
            pairs.append((labelled[1], labelled[2] or following) if labelled else (piece, following))
    return [(label.strip(), value.strip()) for label, value in pairs if value]


def read_statements(cells: list[str], row: int, naming: Naming, into: Statements) -> list[str]:
    """Record what a title row or caption says, and return what it speaks of."""
    pairs, said = _pairs(cells), []
    for field in naming.layout.fields:
        if field.from_title and field.kind.dimension and (unit := next(_units(cells, pairs, field), "")):
            into.units.setdefault(field.name, {})[row] = unit
            said.append("unit")
        if value := _value(pairs, field, naming):
            into.values.setdefault(field.name, {})[row] = value
            said.append(field.label)
    return list(dict.fromkeys(said))


def _units(cells: list[str], pairs: list[tuple[str, str]], field: Field) -> Iterator[str]:
    assert field.kind.dimension
    yield from (value for label, value in pairs if is_unit_label(label) and field.kind.dimension.find(value))
    if not any(map(is_number, cells)):
        yield from (unit.symbol for cell in cells if cell and (unit := unit_in_title(cell, field)))


def _value(pairs: list[tuple[str, str]], field: Field, naming: Naming) -> str:
    if field.title_value:
        return next(_amounts(pairs, field, naming), "")
    if not field.from_title or field.kind.dimension:
        return ""
    ranks = [(rank(label, field), value) for label, value in pairs if not is_unlike((label,), field)]
    return min(((position, value) for position, value in ranks if position is not None), default=(0, ""))[1]


def _amounts(pairs: list[tuple[str, str]], field: Field, naming: Naming) -> Iterator[str]:
    for label, value in pairs:
        hit, answer = match((label,), field), naming.answers.get(f"title:{label}")
        if (answer == field.name or (hit and not answer)) and not np.isnan(rough_value(value)):
            yield f"{value} {hit.unit.symbol}" if hit and hit.unit and is_number(value) else value


def read_titles(grid: Grid, naming: Naming) -> Statements:
    stated = Statements()
    for row in range(naming.header.first):
        read_statements(grid.row(row), row, naming, stated)
    return stated


def ask_where_titles_differ(stated: Statements, naming: Naming) -> None:
    for name, statements in list(stated.values.items()):
        field = naming.layout.by_name[name]
        titled = {plain(text): text for row, text in statements.items() if row < naming.header.first}
        if len(titled) > 1 and name not in naming.given and not naming.answers.get(f"value:{name}"):
            if field.keeps_row and not field.kind.dimension:
                stated.values[name] = {max(statements): ", ".join(titled.values())}
            else:
                text = f"The title rows give more than one {field.label}. Which is it?"
                naming.table.ask(Question(f"value:{name}", text, tuple((each, each) for each in titled.values())))


def account_for_titles(grid: Grid, naming: Naming) -> None:
    """Say what became of each row above the headings, and ask about any that holds data."""
    rows = {row: cells for row in range(naming.header.first) if (cells := [*filter(None, grid.row(row))])}
    numeric = {row: count for row, cells in rows.items() if (count := _numbers_in_a_row(cells))}
    is_table = sum(numeric.values()) >= LEAST_BLOCK_NUMBERS
    for row, cells in rows.items():
        said = read_statements(cells, row, naming, Statements())
        status, reason = (Status.READ, f"gives the {' and '.join(said)}") if said else (Status.HARMLESS, "a title")
        if is_table and row in numeric:
            status, reason = _ask_about_block(min(numeric), rows[min(numeric)], naming)
        elif ask_about_amounts(cells, row, naming):
            status, reason = Status.ASKED, "it gives an amount"
        naming.table.blocks.append(Block(row + 1, " · ".join(cells)[:200], status, reason))


def _numbers_in_a_row(cells: list[str]) -> int:
    """How many numbers follow another, as a label's own number does not."""
    is_numeric = [not np.isnan(rough_value(cell)) for cell in cells]
    follow = sum(before and now for before, now in pairwise(is_numeric))
    return follow + 1 if follow else 0


def _ask_about_block(row: int, cells: list[str], naming: Naming) -> tuple[Status, str]:
    if naming.answers.get("block:above") == IGNORE:
        return Status.LEFT_OUT, "left out by your answer"
    text = (
        f"From row {row + 1} ({quoted(', '.join(cells))}) there are numbers above the headings that are not read. "
        "If they are data, discard this upload and put them on a sheet of their own."
    )
    naming.table.ask(Question("block:above", text, ((IGNORE, "Leave them out"),), IGNORE))
    return Status.ASKED, "numbers above the headings"


def ask_about_amounts(cells: list[str], row: int, naming: Naming) -> bool:
    asked = [_ask_about_amount(label, value, row, naming) for label, value in _pairs(cells)]
    return any(asked)


def _ask_about_amount(label: str, value: str, row: int, naming: Naming) -> bool:
    """`Retire at: 6.4 mm` may be a limit."""
    layout, key, unit = naming.layout, f"title:{label}", unit_after(value)
    fields = [
        each for each in layout.fields if each.title_value and each.kind.dimension and each.kind.dimension.find(unit)
    ]
    is_known = any(match((label,), field) for field in layout.fields) or harmless_as((label,), "numbers", layout)
    if not fields or is_known or key in naming.answers or not np.isnan(rough_value(label)):
        return False
    choices = (*((field.name, f"The {field.label}") for field in fields), (IGNORE, "Something else: leave it out"))
    naming.table.ask(Question(key, f"Row {row + 1} says {quoted(f'{label}: {value}')}. What is that?", choices))
    return True
