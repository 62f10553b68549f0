"""The lambda-tau method. Rates are per hour and times in hours. Valid while each λτ is much less than 1.

Write U = λτ. An OR adds both U and λ; an AND gives U₁U₂ and λ₁U₂ + λ₂U₁. That is the arithmetic of the complex
number U + iελ for a very small ε, so a block is held as one such *state*, and blocks are simply added and multiplied.
"""

from typing import Any

import numpy as np

from analytics.availability.circuit import Circuit
from analytics.contract import DAYS_PER_YEAR, Floats

HOURS_PER_YEAR = DAYS_PER_YEAR * 24
INDICES = ("failure_rate_per_h", "repair_time_h", "mtbf_h", "expected_failures", "reliability", "availability")
EPSILON = 2.0**-100
# How many values a circuit may hold at once.
MOST_VALUES = 4_000_000


def state(rate: Any, repair: Any) -> Any:
    return rate * (repair + 1j * EPSILON)


def rate_and_repair(states: Any) -> tuple[Any, Any]:
    rate = np.imag(states) / EPSILON
    return rate, np.real(states) / rate


def batches(columns: int, height: int) -> list[slice]:
    """Runs of columns that are small enough to work on at once."""
    width = max(1, MOST_VALUES // height)
    return [slice(start, start + width) for start in range(0, columns, width)]


def summed(cut_sets: Circuit, values: Any) -> Any:
    """The circuit's answer for each column of `values`, which has a row for each component."""
    runs = batches(values.shape[1], len(cut_sets.steps) + 1)
    return np.concatenate([cut_sets.value(values[:, run]) for run in runs])


def mtbf(rate: Any, repair: Any) -> Floats:
    return 1 / rate + repair


def reliability(rate: Any, time: Any) -> Floats:
    return np.exp(-rate * time)


def unavailability(rate: Any, repair: Any, time: Any) -> Floats:
    """The chance of being down at `time`, having been up at 0."""
    return -np.expm1(-(rate + 1 / repair) * time) / (1 + 1 / (rate * repair))


def expected_failures(rate: Any, repair: Any, time: float) -> Floats:
    return time / mtbf(rate, repair) + unavailability(rate, repair, time) / (1 + 1 / (rate * repair))


def indices(rate: Any, repair: Any, time: float) -> Floats:
    """The six `INDICES` (Garg, table 2), along a new first axis."""
    derived = mtbf(rate, repair), expected_failures(rate, repair, time), reliability(rate, time)
    return np.array([rate, repair, *derived, 1 - unavailability(rate, repair, time)])
