"""Find the headings among title rows."""

import re
from dataclasses import dataclass, replace

from .cells import Grid
from .dates import is_date
from .headings import Heading, match
from .layout import Field, Layout
from .numbers import is_number
from .units import KNOWN
from .wide_headings import spread

SEARCHED_ROWS = 100
MAX_HEADER_ROWS = 3
# Past this many columns a row is scored by its start alone.
SCORED_COLUMNS = 80
_LETTER = re.compile(r"[^\W\d_]")
# Under good headings, a row with such a number is data, and is not worth scoring.
_MEASURE = re.compile(r"-?\d+[.,]\d+")
# Longer text is a remark, or a whole row that was split by the wrong separator.
LONGEST_SCORED = 80
_DASHES = ("-", "–", "—")


@dataclass(frozen=True)
class Header:
    """The headings fill rows `first` up to, but not including, `end`. A score of 0 means that none is known."""

    first: int
    end: int
    headings: tuple[Heading, ...]
    score: float = 0.0
    # The row just above them, where its cells may speak of the columns under them.
    above: tuple[str, ...] = ()

    def over(self, index: int) -> str:
        return self.above[index] if index < len(self.above) else ""


def find_header(grid: Grid, layout: Layout) -> Header | None:
    rows = [grid.row(index) for index in range(min(len(grid), SEARCHED_ROWS))]
    best: Header | None = None
    for height in range(1, MAX_HEADER_ROWS + 1):
        # Headings over several rows always touch the best single row, if there is one.
        starts = range(max(best.end - height, 0), best.first + 1) if best else range(len(rows))
        for first in starts:
            block = rows[first : first + height]
            if len(block) < height or not all(map(any, block)) or any(map(_is_labelled, block[:-1])):
                continue
            if not best and height > 1 and any(map(is_number, block[0])):
                continue
            if best and best.score >= 3 and height == 1 and any(map(_MEASURE.fullmatch, block[0])):
                continue
            headings = _stack(block)
            score = _score(headings[:SCORED_COLUMNS], layout) + _units_row(block, layout)
            score += _dates_down(headings, rows[first + height : first + height + 1], layout) if score < 3 else 0
            if score >= 1 and score > (best.score if best else 0):
                best = Header(first, first + height, headings, score)
    if best and best.first:
        return replace(best, above=_above(rows[best.first - 1]))
    return best or _blank_corner(rows) or _unknown_header(rows)


def _above(row: list[str]) -> tuple[str, ...]:
    is_title = _is_labelled(row) or not any(row[1:]) or any(character.isdigit() for character in "".join(row))
    return () if is_title else tuple(row)


def _dates_down(headings: tuple[Heading, ...], below: list[list[str]], layout: Layout) -> float:
    """Where the other headings are names, only the row under them shows that they head the values."""
    if not layout.wide or not layout.wide.name or not below or not any(map(is_number, below[0])):
        return 0
    date = layout.by_name[layout.wide.date]
    pairs = zip(headings[:SCORED_COLUMNS], below[0], strict=False)
    return 2.5 * any(heading and match(heading, date) and is_date(cell) for heading, cell in pairs)


def _is_labelled(row: list[str]) -> bool:
    return any(cell.endswith(":") or ": " in cell for cell in row)


def _stack(block: list[list[str]]) -> tuple[Heading, ...]:
    """Join header rows. A cell spans the blanks after it, as a merged cell does, unless it is alone in the corner."""
    rows = [list(row) for row in block]
    for depth, row in enumerate(rows[:-1]):
        for index in range(1, len(row)):
            below = rows[depth + 1]
            if not row[index] and below[index] and below[index - 1] and (index > 1 or any(row[1:])):
                row[index] = row[index - 1]
    return tuple(_parts(list(filter(None, parts))) for parts in zip(*rows, strict=True))


def _parts(parts: list[str]) -> Heading:
    """A row of units may repeat what the heading says, or hold a dash where there is no unit."""
    last = parts[-1].strip("()[]") if len(parts) > 1 else ""
    is_idle = last in _DASHES or (last and parts[-2].endswith((f"({last})", f"[{last}]")))
    return tuple(parts[:-1] if is_idle else parts)


def _weight(field: Field, layout: Layout) -> float:
    # Title rows name equipment and dates too, so those count for less.
    needed = field.required or any(field.name in group for group in layout.one_of)
    if field.keeps_row:
        return 0.2
    return 3 if needed and not (field.from_title and not field.kind.dimension) else 1


def _score(headings: tuple[Heading, ...], layout: Layout) -> float:
    score, named, counted = 0.0, set(), set[int]()
    # Most rows are data, and a number names no field.
    worded = {index: heading for index, heading in enumerate(headings) if _may_name(heading)}
    for field in sorted(layout.fields, key=lambda field: -_weight(field, layout)):
        found = {index: hit for index, heading in worded.items() if (hit := match(heading, field))}
        # A column counts once, or a bare `Depth`, which fits two fields, would beat `Depth` over its unit.
        if free := found.keys() - counted:
            counted.add(min(free))
            named.add(field.name)
            score += _weight(field, layout) + 0.1 * any(hit.unit for hit in found.values())
    if layout.wide and named and layout.wide.value not in named:
        columns = [column for heading in headings if heading and (column := spread(heading, layout))]
        columns = [column for column in columns if not column.remark]
        if columns:
            known = [(bool(column.date), bool(column.point), bool(column.unit)) for column in columns]
            score += 3 + 0.1 * sum(map(any, zip(*known, strict=True))) + 0.001 * len(columns)
            # One `North` over one `Thickness` is likelier a title than a point.
            score -= 0.3 * (len(columns) == 1 and bool(columns[0].point))
    return score


def _may_name(heading: Heading) -> bool:
    text = "".join(heading)
    return len(text) <= LONGEST_SCORED and bool(_LETTER.search(text))


def _units_row(block: list[list[str]], layout: Layout) -> float:
    """A little more for a last row of units, even those of columns that the layout does not name."""
    cells = [cell for cell in block[-1] if cell and cell.strip("()[]") not in _DASHES]
    if len(block) == 1 or any(map(is_number, cells)):
        return 0
    return 0.05 * (2 * sum(bool(KNOWN.find(cell)) for cell in cells) >= len(cells))


def _blank_corner(rows: list[list[str]]) -> Header | None:
    """A historian heads its tags and not their times: the headings are the rows just above the first moment."""
    for end, row in enumerate(rows):
        timed = [index for index, cell in enumerate(row[:SCORED_COLUMNS]) if is_date(cell)]
        if not timed or _is_labelled(row):
            continue
        tags = [index for index, cell in enumerate(row) if cell and index not in timed]
        first = end
        for above in reversed(rows[max(end - MAX_HEADER_ROWS, 0) : end]):
            if any(above[index] for index in timed) or not any(above[index] for index in tags):
                break
            first -= 1
        if first < end:
            stacked = zip(*rows[first:end], strict=True)
            return Header(first, end, tuple(_parts(list(filter(None, parts))) for parts in stacked))
    return None


def _unknown_header(rows: list[list[str]]) -> Header | None:
    """With no known heading, the first full row of words, so that the person can name its columns."""
    counts = [sum(map(bool, row)) for row in rows]
    usual = max(set(counts) - {0}, key=lambda count: (counts.count(count), count), default=1)
    for index, row in enumerate(rows):
        if counts[index] >= usual:
            if any(map(is_number, row)):
                return None
            return Header(index, index + 1, _stack([row]))
    return None
