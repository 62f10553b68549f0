"""Rainflow counting (ASTM E1049) behind a noise gate."""

from typing import Any, NamedTuple

import numpy as np
import rainflow
from numpy.typing import NDArray

from analytics.contract import Floats


class Cycles(NamedTuple):
    amplitude: Floats
    # 1 for a full cycle, 0.5 for a half.
    weight: Floats
    # The sample at which each ends.
    position: NDArray[np.intp]


def noise_gate(noise_sd: float, quantum: float, samples: int) -> float:
    """A range that noise alone is unlikely to span in so many samples."""
    return max(2.2 * noise_sd * float(np.sqrt(2 * np.log(max(samples, 2)))), 1.5 * quantum)


def reversals(values: Floats, gate: float) -> NDArray[np.intp]:
    """Where the signal turns and then moves back by more than `gate`; its first and last extremes too."""
    moving = np.flatnonzero(np.diff(values))
    if not len(moving) or np.ptp(values) <= gate:
        return np.empty(0, np.intp)
    rising = values[moving + 1] > values[moving]
    turns = np.concatenate([[0], moving[1:][rising[1:] != rising[:-1]], [len(values) - 1]])
    levels = values[turns]
    first = int(np.argmax(np.maximum.accumulate(levels) - np.minimum.accumulate(levels) > gate))
    direction = 1 if levels[first] > levels[0] else -1
    kept, extreme = [int(np.argmin(direction * levels[:first])), first], float(levels[first])
    for index, level in enumerate(memoryview(levels[first:]), first):
        onward = (level - extreme) * direction
        if onward > 0:
            kept[-1], extreme = index, level
        elif onward < -gate:
            kept.append(index)
            direction, extreme = -direction, level
    return turns[kept]


def count_cycles(values: Floats, gate: float) -> Cycles:
    turns = reversals(values, gate)
    levels = values[turns].tolist()
    # The library needs three points to see a half cycle.
    found = rainflow.extract_cycles([*levels, levels[-1]]) if levels else ()
    table: Any = np.fromiter(((span / 2, weight, end) for span, _, weight, _, end in found), np.dtype((float, 3)))
    return Cycles(table[:, 0], table[:, 1], turns[np.minimum(table[:, 2].astype(int), len(turns) - 1)])
