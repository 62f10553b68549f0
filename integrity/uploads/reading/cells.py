"""A sheet in memory. A column holds each distinct value once, so that it is parsed once however often it occurs."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice, zip_longest
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from .limits import check_size

# A number that a workbook stores as a number stays a float: no decimal mark can be mistaken in it.
Cell = str | float

CHUNK_CELLS = 250_000
# A chunk of more rows no longer fits the processor's cache, and reads a quarter slower.
CHUNK_ROWS = 2_500
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u00ad\x00\x1a")) | dict.fromkeys(
    map(ord, "\u00a0\u202f\u2009"), " "
)
_FULL_WIDTH = {code + 0xFEE0: code for code in b"0123456789.,+-/:"}
_PLAINER = _INVISIBLE | _FULL_WIDTH
_GUARDED = re.compile(r"""="(.*)"|'([=+\-@].*)""", re.DOTALL)
# As Excel writes them in several languages, as LibreOffice does, and the hashes of a column that is too narrow.
_ERROR = re.compile(
    r"#(?:N/[ABD]|NV|SAKNAS!|[¡¿]?[^\W\d_][\w/ .]{1,24}[!?]|GETTING_DATA|#{2,})|Err:5\d\d",
    re.IGNORECASE,
)


class Shown(float):
    """A workbook's number with the text that its format gives it. As names, 1.1 and 1.10 differ."""

    text: str

    def __new__(cls, value: float, text: str) -> Self:
        number = super().__new__(cls, value)
        number.text = text
        return number

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Shown) and (float(self), self.text) == (float(other), other.text)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash((float(self), self.text))


def is_error(cell: Cell) -> bool:
    """True for what a failed formula leaves, such as `#N/A`."""
    return isinstance(cell, str) and cell.startswith(("#", "Err:")) and bool(_ERROR.fullmatch(cell))


def tidy(text: str) -> str:
    """Drop padding, invisible marks, and the guards that keep a spreadsheet from taking text for a formula."""
    text = (text if text.isascii() and text.isprintable() else text.translate(_PLAINER)).strip()
    if text.startswith(("=", "'")) and (guarded := _GUARDED.fullmatch(text)):
        return guarded[1] or guarded[2] or ""
    return text


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def as_shown(cell: Cell) -> str:
    """The cell as the person sees it, which may have fewer digits than its value."""
    return cell.text if isinstance(cell, Shown) else as_text(cell)


def quoted(cell: Cell) -> str:
    text = " ".join(as_text(cell).split())
    return f"“{text[:60]}…”" if len(text) > 60 else f"“{text}”"


def letter(index: int) -> str:
    return (letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def column_index(letters: str) -> int:
    return sum((ord(each) - ord("A") + 1) * 26**place for place, each in enumerate(reversed(letters[:8]))) - 1


@dataclass(frozen=True)
class Cells:
    """One column: the cell of row `i` is `values[codes[i]]`."""

    codes: np.ndarray
    values: np.ndarray

    @classmethod
    def of(cls, cells: Sequence[Cell] | np.ndarray) -> "Cells":
        codes, values = pd.factorize(np.asarray(cells, dtype=object))
        return cls(codes.astype(np.int32), values)

    @classmethod
    def constant(cls, cell: Cell, length: int) -> "Cells":
        return cls(np.zeros(length, np.int32), np.array([cell], dtype=object))

    @classmethod
    def join(cls, parts: Sequence["Cells"]) -> "Cells":
        merged = cls.of(np.concatenate([part.values for part in parts]))
        starts = np.cumsum([0] + [len(part.values) for part in parts])
        codes = [merged.codes[start + part.codes] for start, part in zip(starts, parts, strict=False)]
        return cls(np.concatenate(codes), merged.values)

    def __getitem__(self, row: int) -> Cell:
        return self.values[self.codes[row]]

    def take(self, rows: np.ndarray) -> "Cells":
        codes, used = pd.factorize(self.codes[rows])
        return Cells(codes.astype(np.int32), self.values[used])

    def where(self, test: Callable[[Any], object]) -> np.ndarray:
        return np.fromiter((bool(test(value)) for value in self.values), bool, len(self.values))[self.codes]

    def equals(self, cell: Cell) -> np.ndarray:
        return (self.values == cell)[self.codes]

    def occurs_once(self, row: int) -> bool:
        return bool(self._counts[self.codes[row]] == 1)

    @cached_property
    def _counts(self) -> np.ndarray:
        return np.bincount(self.codes)

    def expand(self) -> np.ndarray:
        return self.values[self.codes]

    def with_cells(self, rows: np.ndarray, cells: "Cells") -> "Cells":
        """A copy in which `rows` hold `cells`."""
        order = np.arange(len(self.codes))
        order[rows] = len(order) + np.arange(len(rows))
        return Cells.join([self, cells]).take(order)


class Merge(NamedTuple):
    """A cell that is merged down from row `first` to row `last`."""

    column: int
    first: int
    last: int


@dataclass
class Grid:
    """Every cell of a sheet. For delimited text, `widths` counts the cells that each row really had."""

    columns: list[Cells]
    widths: np.ndarray
    separator: str = ""
    facts: list[str] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)

    @classmethod
    def of(cls, rows: Iterable[Sequence[Any]], clean: Callable[[Any], Cell] = tidy) -> "Grid":
        parts: list[list[Cells]] = []
        widths: list[int] = []
        # The garbage collector soon stops watching a tuple of strings, but walks a list again and again.
        remaining = map(tuple, rows)
        while chunk := list(islice(remaining, min(CHUNK_ROWS, CHUNK_CELLS // max(len(parts), 1)))):
            before = len(widths)
            widths += map(len, chunk)
            width = max(len(parts), *widths[before:])
            check_size(len(widths), width)
            parts += [[Cells.constant("", before)] for _ in range(width - len(parts))]
            columns = zip_longest(*chunk, fillvalue="")
            for part in parts:
                raw = Cells.of(next(columns, None) or [""] * len(chunk))
                part.append(Cells(raw.codes, np.array([clean(value) for value in raw.values], dtype=object)))
        return cls([Cells.join(part) for part in parts], np.array(widths, dtype=np.int32))

    def __len__(self) -> int:
        return len(self.widths)

    def head(self, rows: int) -> "Grid":
        top = np.arange(min(rows, len(self)))
        return Grid([column.take(top) for column in self.columns], self.widths[top], self.separator)

    def row(self, index: int) -> list[str]:
        return [as_shown(column[index]) for column in self.columns]

    def only(self, indices: Collection[int]) -> "Grid":
        """The same sheet with every other column blank."""
        blank = Cells.constant("", len(self))
        return replace(self, columns=[cells if index in indices else blank for index, cells in enumerate(self.columns)])

    def unmerged(self, from_row: int, indices: Collection[int]) -> "Grid":
        """In these columns, a cell that is merged down from `from_row` or below stands in each of its rows."""
        orders: dict[int, np.ndarray] = {}
        for index, first, last in self.merges:
            if first >= from_row and index in indices:
                if index not in orders:
                    orders[index] = np.arange(len(self))
                orders[index][first : last + 1] = first
        columns = [cells.take(orders[index]) if index in orders else cells for index, cells in enumerate(self.columns)]
        return replace(self, columns=columns)
