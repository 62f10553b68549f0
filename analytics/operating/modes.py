"""Modes of an evenly sampled signal, by empirical mode decomposition and the Hilbert transform (Huang et al. 1998)."""

from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage, signal

from analytics.contract import Floats
from analytics.operating import spectrum

MOST_MODES = 10
SIFTS = 10
# Of the signal's standard deviation.
NEGLIGIBLE = 0.005
# Modes closer in frequency than this are one oscillation that sifting has split.
SAME_MODE_RATIO = 1.4
# A wave that is not a sine has more harmonics than this, and must stay one mode.
MOST_TONES = 3


class Wave(NamedTuple):
    """One mode at each sample. Its frequency is in cycles per sample."""

    values: Floats
    amplitude: Floats
    frequency: Floats

    @property
    def mean_frequency(self) -> float:
        return float(np.average(self.frequency, weights=self.amplitude**2 + 1e-300))


def decompose(values: Floats, quantum: float = 0.0) -> list[Wave]:
    """The modes that stand clear of noise and make at least one cycle, fastest first. The rest is trend.

    `values` must be finite. `quantum` is the step of a quantised signal.
    """
    count, spread = len(values), float(np.std(values))
    if count < spectrum.FEWEST_SAMPLES or spread <= 1e-9 * np.abs(values).max():
        return []
    # The library's thresholds are absolute.
    scaled = (values - values.mean()) / spread
    noise = spectrum.noise_sd(scaled)
    negligible = max(NEGLIGIBLE, quantum / spread / np.sqrt(12))
    pad = count // 3
    inside = slice(pad, pad + count)
    rest = np.concatenate([_continuation(scaled[::-1], pad)[::-1], scaled, _continuation(scaled, pad)])
    waves: list[Wave] = []
    for _ in range(MOST_MODES):
        # Filtered before each mode, since noise that a fast mode hides would break up a slow one.
        edge, tones = spectrum.content(rest[inside], noise, negligible)
        if not edge:
            break
        rest = spectrum.low_pass(rest, edge)
        mode = _fastest_mode(rest, tones[-1] if 1 < len(tones) <= MOST_TONES else 0.0)
        if mode is None:
            break
        rest = rest - mode
        wave = _hilbert(mode, inside)
        if waves and waves[-1].mean_frequency < SAME_MODE_RATIO * wave.mean_frequency:
            wave = _hilbert(waves.pop().values + mode, inside)
        waves.append(wave)
    return [
        Wave(wave.values[inside] * spread, wave.amplitude * spread, wave.frequency)
        for wave in waves
        if wave.mean_frequency * count >= 1
        and wave.amplitude.max() > max(2 * negligible, 5 * noise * np.sqrt(wave.mean_frequency))
    ]


def _continuation(values: Floats, length: int) -> Floats:
    """What followed the earlier stretch that best matches the end. It keeps end effects outside the record."""
    width = max(len(values) // 8, 4)
    end, earlier = values[-width:] - values[-width:].mean(), values[:-length]
    sums, squares = (np.concatenate([[0], np.cumsum(each)]) for each in (earlier, earlier**2))
    spread = squares[width:] - squares[:-width] - (sums[width:] - sums[:-width]) ** 2 / width
    join = int(np.argmin(spread - 2 * signal.correlate(earlier, end, "valid", "fft"))) + width
    near = max(width // 100, 1)
    gain = np.clip(np.std(end) / max(np.std(values[join - width : join]), 1e-12), 0.5, 2)
    return gain * values[join : join + length] + np.mean(values[-near:] - gain * values[join - near : join])


def _fastest_mode(values: Floats, tone: float) -> Floats | None:
    """A small tone on a steep slow one makes no extrema, so it is lifted out with a mask (Deering and Kaiser 2005)."""
    if not 0 < tone < 0.1:
        return _sift(values)
    phases = 2 * np.pi * tone * np.arange(len(values))
    masks = (3 * np.std(values) * np.sin(phases + quarter * np.pi / 2) for quarter in range(4))
    modes = [mode for mask in masks if (mode := _sift(values + mask)) is not None]
    return np.mean(modes, axis=0) if len(modes) == 4 else _sift(values)


def _sift(values: Floats) -> Floats | None:
    from PyEMD import EMD

    sifter = EMD(FIXE=SIFTS, MAX_ITERATION=2 * SIFTS, extrema_detection="simple")
    with np.errstate(all="ignore"):
        sifter.emd(values, max_imf=1)
    modes, _ = sifter.get_imfs_and_residue()
    return modes[0] if len(modes) and np.isfinite(modes[0]).all() else None


def _hilbert(mode: Floats, inside: slice) -> Wave:
    """Amplitude and frequency, averaged over one period: within a cycle they only describe the wave's shape."""
    tapered = mode * signal.windows.tukey(len(mode), inside.start / len(mode))
    analytic = signal.hilbert(tapered, fft.next_fast_len(len(mode)))[: len(mode)]
    energy = np.abs(analytic) ** 2 + 1e-12
    turning = np.gradient(np.unwrap(np.angle(analytic))) / (2 * np.pi)
    period = round(1 / max(np.average(turning[inside], weights=energy[inside]), 1 / inside.start))
    amplitude, weighted, weight = (
        ndimage.uniform_filter1d(each, period)[inside] for each in (np.abs(analytic), turning * energy, energy)
    )
    return Wave(mode, np.maximum(amplitude, 0), np.clip(weighted / np.maximum(weight, 1e-12), 0, 0.5))
