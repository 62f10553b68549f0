"""What a column's values look like, whatever its heading says."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

Holds = Literal["empty", "numbers", "dates", "times", "text"]


@dataclass(frozen=True)
class Profile:
    """A sample from the whole length of a column. Blanks, `N/A` and error cells are not in it."""

    holds: Holds = "empty"
    # Distinct cells, and how often each came up in the sample.
    cells: tuple[str, ...] = ()
    counts: tuple[int, ...] = ()
    # The sampled numbers, with repeats, as written: no unit is applied.
    numbers: np.ndarray = field(default_factory=lambda: np.zeros(0))
    # How many rows of the column hold anything.
    filled: int = 0
    # Whole numbers that rise by one from row to row.
    counts_up: bool = False
    # Whole numbers that only rise.
    rises: bool = False

    def share(self, test: Callable[[str], object]) -> float:
        passed = sum(count for cell, count in zip(self.cells, self.counts, strict=True) if test(cell))
        return passed / sum(self.counts) if self.cells else 0.0

    @property
    def median(self) -> float:
        return float(np.median(self.numbers)) if len(self.numbers) else np.nan
