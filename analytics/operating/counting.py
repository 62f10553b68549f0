"""Rainflow counting (ASTM E1049) behind a noise gate."""

from typing import Any, NamedTuple

import numpy as np
import rainflow
from numpy.typing import NDArray

from analytics.contract import Floats
from analytics.operating.weibull import CyclingLaw


class Cycles(NamedTuple):
    amplitude: Floats
    # 1 for a full cycle, 0.5 for a half.
    weight: Floats
    # The sample at which each ends.
    position: NDArray[np.intp]


class Tally(NamedTuple):
    """The cycles of some stretches, and the years that those lasted."""

    amplitude: Floats
    weight: Floats
    years: float

    @classmethod
    def of(cls, counted: list[Cycles], years: float) -> "Tally":
        amplitude = np.concatenate([cycles.amplitude for cycles in counted])
        weight = np.concatenate([cycles.weight for cycles in counted])
        return cls(amplitude[amplitude > 0], weight[amplitude > 0], years)

    @property
    def octave(self) -> NDArray[np.intp]:
        """How many halvings each cycle lies below the largest."""
        return np.log2(self.amplitude.max(initial=0) / self.amplitude).astype(np.intp)

    def terms(self, law: CyclingLaw) -> Floats:
        """Each cycle's part of x. An octave of amplitude stands for one mode, which matters only if n is not 1."""
        octave = self.octave
        in_octave = np.bincount(octave, self.weight)[octave]
        return self.weight / in_octave * law.index(self.amplitude, in_octave / self.years)

    def cycling_index(self, law: CyclingLaw | None) -> float:
        return float(self.terms(law).sum()) if law else 0.0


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
