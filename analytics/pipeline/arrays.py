"""Small array tools, and the conversion of arrays to the columns of a result."""

import dataclasses
import datetime as dt
from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analytics.contract import DAYS_PER_YEAR, Floats

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

PAIRS_AT_ONCE = 1_000_000
FARTHEST_DATE_Y = 200


@dataclasses.dataclass(frozen=True)
class Rows:
    """Base of a table whose fields are arrays of one length."""

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    def take(self, rows: Any) -> Self:
        return type(self)(**{name: column[rows] for name, column in vars(self).items()})

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(**{name: np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])})


def turn(degrees: Any) -> Any:
    """An angle brought between -180 and 180."""
    return (degrees + 180) % 360 - 180


def known(values: Floats) -> Floats:
    return values[np.isfinite(values)]


def finite(value: Any) -> float | None:
    return float(value) if np.isfinite(value) else None


def window_pairs(start: Ints, stop: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Every (i, j) with start[i] <= j < stop[i], in batches that bound the memory."""
    counts = np.maximum(stop - start, 0)
    cuts = np.searchsorted(np.cumsum(counts), np.arange(PAIRS_AT_ONCE, counts.sum(), PAIRS_AT_ONCE))
    for rows in np.split(np.arange(len(counts)), cuts):
        sizes = counts[rows]
        yield np.repeat(rows, sizes), np.arange(sizes.sum()) + np.repeat(start[rows] - np.cumsum(sizes) + sizes, sizes)


def group_max(group: Ints, values: Floats, groups: int) -> Floats:
    """The greatest known value of each group, or NaN."""
    greatest = np.full(groups, np.nan)
    np.fmax.at(greatest, group, values)
    return greatest


def group_min(group: Ints, values: Floats, groups: int) -> Floats:
    return -group_max(group, -values, groups)


def first_of_each(group: Ints, *keys: Any) -> Ints:
    """For each group in order, the row that sorts first by `keys`."""
    order = np.lexsort((*reversed(keys), group))
    return order[np.unique(group[order], return_index=True)[1]]


def column(values: ArrayLike, decimals: int = 3) -> list[Any]:
    """Rounded values, None where not finite. Equal values share one object, which keeps a long column small."""
    distinct, place = np.unique(np.round(np.asarray(values, dtype=float), decimals), return_inverse=True)
    return _spread(distinct + 0.0, place)


def chances(values: ArrayLike) -> list[Any]:
    """Probabilities to four figures."""
    exact = np.asarray(values, dtype=float)
    scale = 10 ** (3 - np.floor(np.log10(np.fmax(exact, 1e-18))))
    distinct, place = np.unique(np.round(exact * scale) / scale, return_inverse=True)
    return _spread(distinct + 0.0, place)


def _spread(distinct: Floats, place: Ints) -> list[Any]:
    objects = distinct.astype(object)
    objects[~np.isfinite(distinct)] = None
    return objects[place].tolist()


def named(codes: ArrayLike, names: Sequence[Any]) -> list[Any]:
    """The name of each code, and None for -1."""
    return np.array([*names, None], dtype=object)[np.asarray(codes, dtype=np.int64)].tolist()


def dates(origin: dt.date, years: Floats) -> list[Any]:
    """ISO dates, rounded down to a day. None where unknown or too far off to mean anything."""
    near = years <= FARTHEST_DATE_Y
    days, place = np.unique(np.floor(years[near] * DAYS_PER_YEAR + 1e-6).astype(np.int64), return_inverse=True)
    codes = np.full(len(years), -1)
    codes[near] = place
    return named(codes, (np.datetime64(origin) + days).astype(str).tolist())
