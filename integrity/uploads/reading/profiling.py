"""Describe each column of a table by its heading and by its values."""

import re
from collections import Counter

import numpy as np

from .cells import Cell, Cells, Grid, as_shown, as_text, is_error, letter
from .dates import is_date
from .finding import Header
from .headings import joined
from .layout import is_blank
from .numbers import rough_value
from .outcome import Column
from .profile import Holds, Profile

SHOWN_ROWS = 6
SAMPLED_ROWS = 300
SAMPLED_VALUES = 100
# A historian's column may open with, or mostly hold, states such as `Shutdown`.
LEAST_SHARE = 0.3
_TIME = re.compile(r"(?:1(?:899|900|904)-\d\d-\d\d[T ])?\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)?", re.I)


def describe(grid: Grid, header: Header) -> list[Column]:
    texts = [joined(heading) for heading in header.headings]
    counts = Counter(texts)
    columns = []
    for index, (text, cells) in enumerate(zip(texts, grid.columns, strict=True)):
        codes = cells.codes[header.end :]
        filled = codes[(cells.values != "")[codes]]
        first = list(dict.fromkeys(filled[:SAMPLED_ROWS]))[:3]
        samples = [as_shown(cells.values[code])[:40] for code in first]
        label = f"column {letter(index)}" if not text else text if counts[text] == 1 else f"{text} [{letter(index)}]"
        top = [as_shown(cells.values[code])[:60] for code in codes[:SHOWN_ROWS]]
        profile = _profile(cells, filled)
        columns.append(Column(letter(index), label, samples, top=top, top_row=header.end + 1, profile=profile))
    return columns


def _spaced(codes: np.ndarray, most: int) -> list[int]:
    return codes[:: -(-len(codes) // most)].tolist()


def _profile(cells: Cells, filled: np.ndarray) -> Profile:
    if not len(filled):
        return Profile()
    seen = Counter(_spaced(filled, SAMPLED_ROWS))
    # Rare values too, or a few readings among many states would be missed.
    for code in _spaced(np.flatnonzero(np.bincount(filled)), SAMPLED_VALUES):
        seen.setdefault(code, 1)
    sample = {cells.values[code]: count for code, count in seen.items()}
    sample = {cell: count for cell, count in sample.items() if not is_blank(cell) and not is_error(cell)}
    values = np.array([rough_value(cell) for cell in sample])
    numbers = np.repeat(values, list(sample.values())) if sample else values
    top = np.array([rough_value(cells.values[code]) for code in filled[:SAMPLED_ROWS]])
    top = top[~np.isnan(top)]
    rises = bool(len(top) and (top == np.floor(top)).all() and (np.diff(top) > 0).all())
    return Profile(
        holds=_holds(sample, values),
        cells=tuple(map(as_text, sample)),
        counts=tuple(sample.values()),
        numbers=numbers[~np.isnan(numbers)],
        filled=len(filled),
        counts_up=rises and bool((np.diff(top) == 1).all()),
        rises=rises,
    )


def _holds(sample: dict[Cell, int], values: np.ndarray) -> Holds:
    if not sample:
        return "empty"
    weights, distinct = Counter[Holds](), Counter[Holds]()
    for (cell, count), value in zip(sample.items(), values, strict=True):
        kind = _kind_of(as_text(cell)) if np.isnan(value) else "numbers"
        weights[kind] += count
        distinct[kind] += 1
    for kind, weight in weights.most_common():
        outnumbers_words = distinct[kind] > max(distinct["text"], 2)
        if kind != "text" and (weight >= LEAST_SHARE * weights.total() or outnumbers_words):
            return kind
    return "text"


def _kind_of(text: str) -> Holds:
    if _TIME.fullmatch(text):
        return "times"
    return "dates" if is_date(text) else "text"
