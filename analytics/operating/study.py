"""One variable's record, worked into its level, its modes and its cycling index through time."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy import ndimage

from analytics.contract import DAYS_PER_YEAR, Floats
from analytics.operating import cleaning, counting, modes, spectrum
from analytics.operating.cleaning import Series, Spans, Stretch
from analytics.operating.weibull import CyclingLaw

MOST_SAMPLES = 45_000
MOST_DECOMPOSED = 60
# Fewer than two cycles cannot be sifted.
FEWEST_REVERSALS = 5


@dataclass
class Piece:
    """A stretch, evenly sampled. Each sample stands for the time nearest to it."""

    ages_y: Floats
    values: Floats
    running: bool
    averaged: bool
    # The values less their modes.
    trend: Floats
    index: Floats
    waves: list[modes.Wave] = field(default_factory=list)
    # Its cycling was counted by rainflow, as it is too short to decompose.
    counted: bool = False
    # Averages of x: by rainflow alone, and of what resampling hid from the modes.
    rainflow_index: float = 0.0
    fast_index: float = 0.0

    @property
    def step_y(self) -> float:
        return float(self.ages_y[1] - self.ages_y[0])

    @property
    def length_y(self) -> float:
        return float(self.ages_y[-1] - self.ages_y[0])


@dataclass
class Study:
    series: Series
    pieces: list[Piece]
    gaps: Spans
    shutdowns: Spans
    noise: float
    quantum: float
    law: CyclingLaw | None

    @property
    def running(self) -> list[Piece]:
        return [piece for piece in self.pieces if piece.running]

    @property
    def covered_y(self) -> float:
        return sum(piece.length_y for piece in self.pieces)

    def average(self, of: Callable[[Piece], float]) -> float:
        """Over the time that it ran."""
        return float(np.average(list(map(of, self.running)), weights=[piece.length_y for piece in self.running]))

    @property
    def level(self) -> float:
        return self.average(lambda piece: float(piece.values.mean()))

    @property
    def index(self) -> float:
        return self.average(lambda piece: float(piece.index.mean()))

    @property
    def rainflow_index(self) -> float:
        return self.average(lambda piece: piece.rainflow_index)

    @property
    def step_y(self) -> float:
        return max(self.running, key=lambda piece: piece.length_y).step_y

    @property
    def edges_y(self) -> Floats:
        return np.concatenate([cleaning.cell_edges(piece.ages_y) for piece in self.pieces])

    def at(self, ages_y: Floats, part: str) -> Floats:
        """The pieces' `values`, `trend` or `index` at each age; NaN where there is no record."""
        cells = np.concatenate([[np.nan], *(np.append(getattr(piece, part), np.nan) for piece in self.pieces)])
        return cells[np.searchsorted(self.edges_y, ages_y, "right")]


def study(series: Series, shutdowns: Spans, law: CyclingLaw | None, tick: Callable[[float], None]) -> Study | None:
    """None if the record holds no time of running. `tick` is told the fraction done."""
    stretches, gaps = cleaning.split(series, shutdowns, MOST_SAMPLES)
    running = sorted((each for each in stretches if each.running), key=lambda each: -len(each.values))
    if not running:
        return None
    noise, quantum = spectrum.noise_sd(running[0].values), spectrum.quantum(running[0].values)
    gate = max(counting.noise_gate(noise, quantum, len(series.values)), 1e-6 * float(np.abs(series.values).max()))
    least_step = sum(each.length_y for each in stretches) / MOST_SAMPLES
    longest = {id(each) for each in running[:MOST_DECOMPOSED]}
    pieces = []
    for number, stretch in enumerate(stretches):
        if id(stretch) in longest or not number % 1000:
            tick(number / len(stretches))
        ages, values, averaged = cleaning.resample(stretch, least_step)
        piece = Piece(ages, values, stretch.running, averaged, values, np.zeros(len(ages)))
        if stretch.running:
            _find_cycling(piece, stretch, law, gate, quantum, id(stretch) in longest)
        pieces.append(piece)
    return Study(series, pieces, gaps, shutdowns, noise, quantum, law)


def _find_cycling(
    piece: Piece, stretch: Stretch, law: CyclingLaw | None, gate: float, quantum: float, may_decompose: bool
) -> None:
    cycles = counting.count_cycles(stretch.values, gate)
    long_enough = may_decompose and len(piece.values) >= spectrum.FEWEST_SAMPLES
    if long_enough:
        piece.waves = modes.decompose(piece.values, quantum)
        piece.trend = piece.values - sum(wave.values for wave in piece.waves)
    few = 0 < 2 * cycles.weight.sum() < FEWEST_REVERSALS - 1
    piece.counted = not long_enough or (few and not piece.waves)
    if law is None:
        return
    piece.rainflow_index = _counted_index(cycles, law, piece.length_y)
    if piece.counted:
        piece.index += piece.rainflow_index
        return
    for wave in piece.waves:
        piece.index += law.index(wave.amplitude, wave.frequency / piece.step_y)
    if piece.averaged:
        fast = counting.count_cycles(stretch.values - np.interp(stretch.ages_y, piece.ages_y, piece.values), gate)
        piece.fast_index = _counted_index(fast, law, piece.length_y)
        if piece.fast_index:
            cells = np.rint((stretch.ages_y[fast.position] - piece.ages_y[0]) / piece.step_y).astype(int)
            damage = np.bincount(cells, fast.weight * law.index(fast.amplitude, law.frequency_per_y), len(piece.index))
            day = int(np.clip(1 / DAYS_PER_YEAR / piece.step_y, 1, len(damage)))
            piece.index += np.maximum(ndimage.uniform_filter1d(damage, day), 0) * piece.fast_index / damage.mean()


def _counted_index(cycles: counting.Cycles, law: CyclingLaw, length_y: float) -> float:
    """The x of counted cycles. Each octave of amplitude stands for one mode, which matters only if n is not 1."""
    moving = cycles.amplitude > 0
    amplitude, weight = cycles.amplitude[moving], cycles.weight[moving]
    if not len(amplitude):
        return 0.0
    octave = np.log2(amplitude.max() / amplitude).astype(int)
    counts = np.bincount(octave, weight)[octave]
    return float(np.sum(weight / counts * law.index(amplitude, counts / length_y)))
