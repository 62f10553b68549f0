"""One variable's record, worked into its level, its counted cycles and its modes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from analytics.contract import DAYS_PER_YEAR, Floats
from analytics.operating import cleaning, counting, modes, spectrum
from analytics.operating.cleaning import Flags, Series, Spans, Stretch
from analytics.operating.counting import Cycles, Tally
from analytics.operating.weibull import CyclingLaw

MOST_SAMPLES = 45_000
MOST_DECOMPOSED = 60
# Fewer than two cycles cannot be sifted.
FEWEST_REVERSALS = 5
# Of the working level. A gap whose ends agree as closely as this is steady running.
STEADY_SHARE = 0.01
# Of the working level. No transmitter is noisier or coarser than this, so the gate must not hide more.
MOST_NOISE_SHARE = 0.02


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
    # Lost record alone.
    gaps: Spans
    shutdowns: Spans
    noise: float
    quantum: float
    law: CyclingLaw | None
    steady_gaps: Spans = field(default_factory=list)
    gate: float = 0.0
    # The cycles of the pieces that ran.
    tally: Tally | None = None
    # The same with each stop as a cycle, where stops count in part.
    tally_with_stops: Tally | None = None
    # Where stops count in full the pieces run through them, and so cannot give this.
    running_level: float | None = None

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
        if self.running_level is not None:
            return self.running_level
        return self.average(lambda piece: float(piece.values.mean()))

    @property
    def index(self) -> float:
        return self.average(lambda piece: float(piece.index.mean()))

    @property
    def rainflow_index(self) -> float:
        return self.tally.cycling_index(self.law) if self.tally else self.average(lambda piece: piece.rainflow_index)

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


class Texture(NamedTuple):
    """What is noise in a series, and which of the steps between its readings are gaps of either kind."""

    noise: float
    quantum: float
    gate: float
    steady: Flags
    lost: Flags


def _texture(series: Series, stopped: Flags, down: Flags) -> Texture | None:
    """The working level leaves out the readings that are `stopped`, and the noise those that are `down`."""
    gap = cleaning.long_steps(series, MOST_SAMPLES)
    unbroken = [each.values for each in cleaning.cut(series, gap, down) if each.running]
    if not unbroken or stopped.all():
        return None
    level, longest = abs(float(np.median(series.values[~stopped]))), max(unbroken, key=len)
    noise, quantum = spectrum.reading_noise_sd(longest), spectrum.quantum(longest)
    most = MOST_NOISE_SHARE * level
    gate = counting.noise_gate(min(noise, most), min(quantum, most), len(series.values))
    gate = max(gate, 1e-6 * float(np.abs(series.values).max()))
    steady = gap & (np.abs(np.diff(series.values)) <= max(gate, STEADY_SHARE * level))
    return Texture(noise, quantum, gate, steady, gap & ~steady)


def lost_years(series: Series, shutdowns: Spans) -> float:
    stopped = cleaning.within(series, shutdowns)
    texture = _texture(series, stopped, stopped)
    return float(np.diff(series.ages_y)[texture.lost].sum()) if texture else 0.0


def study(
    series: Series, shutdowns: Spans, law: CyclingLaw | None, tick: Callable[[float], None], stop_weight: float = 0.0
) -> Study | None:
    """None if the record holds no time of running. `tick` is told the fraction done.

    `stop_weight` is how far the shutdowns count as cycles, from 0 to 1.
    """
    stopped = cleaning.within(series, shutdowns)
    is_batch, never = stop_weight >= 1, np.zeros_like(stopped)
    down = never if is_batch else stopped
    if not (texture := _texture(series, stopped, down)):
        return None
    noise, quantum, gate, steady, lost = texture
    pieces, tally = _pieces(cleaning.cut(series, lost, down), law, gate, quantum, tick)
    found = Study(series, pieces, cleaning.spans_of(series, lost), [] if is_batch else shutdowns, noise, quantum, law)
    found.steady_gaps, found.gate, found.tally = cleaning.spans_of(series, steady), gate, tally
    if is_batch:
        found.running_level = _time_average(series, ~lost & ~stopped[1:] & ~stopped[:-1])
        # The trend under the batches is a level at which it never runs.
        for piece in pieces:
            piece.trend = piece.values
    elif stop_weight > 0:
        whole = cleaning.cut(series, lost, never)
        counted = [counting.count_cycles(each.values, gate) for each in whole]
        found.tally_with_stops = Tally.of(counted, sum(each.length_y for each in whole))
    return found


def _time_average(series: Series, steps: Flags) -> float | None:
    middles = (series.values[1:] + series.values[:-1]) / 2
    return float(np.average(middles[steps], weights=np.diff(series.ages_y)[steps])) if steps.any() else None


def _pieces(
    stretches: list[Stretch], law: CyclingLaw | None, gate: float, quantum: float, tick: Callable[[float], None]
) -> tuple[list[Piece], Tally]:
    running = sorted((each for each in stretches if each.running), key=lambda each: -len(each.values))
    least_step = sum(each.length_y for each in stretches) / MOST_SAMPLES
    longest = {id(each) for each in running[:MOST_DECOMPOSED]}
    pieces, counted = [], []
    for number, stretch in enumerate(stretches):
        if id(stretch) in longest or not number % 1000:
            tick(number / len(stretches))
        ages, values, averaged = cleaning.resample(stretch, least_step)
        piece = Piece(ages, values, stretch.running, averaged, values, np.zeros(len(ages)))
        if stretch.running:
            counted.append(counting.count_cycles(stretch.values, gate))
            _find_modes(piece, stretch, counted[-1], law, gate, quantum, id(stretch) in longest)
        pieces.append(piece)
    return pieces, Tally.of(counted, sum(each.length_y for each in running))


def _find_modes(
    piece: Piece,
    stretch: Stretch,
    cycles: Cycles,
    law: CyclingLaw | None,
    gate: float,
    quantum: float,
    may_decompose: bool,
) -> None:
    long_enough = may_decompose and len(piece.values) >= spectrum.FEWEST_SAMPLES
    if long_enough:
        piece.waves = modes.decompose(piece.values, quantum)
        piece.trend = piece.values - sum(wave.values for wave in piece.waves)
    few = 0 < 2 * cycles.weight.sum() < FEWEST_REVERSALS - 1
    piece.counted = not long_enough or (few and not piece.waves)
    if law is None:
        return
    piece.rainflow_index = Tally.of([cycles], piece.length_y).cycling_index(law)
    if piece.counted:
        piece.index += piece.rainflow_index
        return
    for wave in piece.waves:
        piece.index += law.index(wave.amplitude, wave.frequency / piece.step_y)
    if piece.averaged:
        fast = counting.count_cycles(stretch.values - np.interp(stretch.ages_y, piece.ages_y, piece.values), gate)
        piece.fast_index = Tally.of([fast], piece.length_y).cycling_index(law)
        if piece.fast_index:
            cells = np.rint((stretch.ages_y[fast.position] - piece.ages_y[0]) / piece.step_y).astype(int)
            damage = np.bincount(cells, fast.weight * law.index(fast.amplitude, law.frequency_per_y), len(piece.index))
            day = int(np.clip(1 / DAYS_PER_YEAR / piece.step_y, 1, len(damage)))
            piece.index += np.maximum(ndimage.uniform_filter1d(damage, day), 0) * piece.fast_index / damage.mean()
