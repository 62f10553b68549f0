"""Quantities and lists as warnings write them. The pages find a quantity by its number and unit."""

from collections.abc import Sequence

import numpy as np

MOST_NAMES = 5


def mm(value: float) -> str:
    return f"{value:.1f} mm" if round(value, 1) == round(value, 2) else f"{value:.2f} mm"


def mm_y(value: float) -> str:
    digits = np.format_float_positional(round(value, 6) + 0.0, precision=2, fractional=False, trim="-")
    return f"{value:.1f} mm/y" if abs(value) >= 1 else f"{digits} mm/y"


def listed(names: Sequence[str]) -> str:
    """`A`, `A and B`, or the first few and how many more."""
    shown = (
        list(names) if len(names) <= MOST_NAMES else [*names[: MOST_NAMES - 1], f"{len(names) - MOST_NAMES + 1} more"]
    )
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))
