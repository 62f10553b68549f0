"""Telling a signal from its noise. Frequencies are in cycles per sample."""

import numpy as np
from scipy import fft, ndimage, signal

from analytics.contract import Floats

FEWEST_SAMPLES = 32
# A three-bin average of white noise passes this about once in a hundred million bins.
SIGNIFICANT = 12.0
_BLOCK, _MOST_BLOCKS = 8192, 15


def power_spectrum(values: Floats) -> Floats:
    """Scaled so that white noise has its variance in every bin."""
    window = signal.windows.tukey(len(values), 0.4)
    return np.abs(fft.rfft(signal.detrend(values) * window)) ** 2 / np.sum(window**2)


def noise_sd(values: Floats) -> float:
    """The standard deviation of white noise, from the upper half of the spectrum, where a few tones do not count."""
    if len(values) < FEWEST_SAMPLES:
        return 0.0
    starts = np.linspace(0, max(len(values) - _BLOCK, 0), min(-(-len(values) // _BLOCK), _MOST_BLOCKS)).astype(int)
    spectra = (power_spectrum(values[start : start + _BLOCK]) for start in starts)
    return float(np.sqrt(np.median([np.median(power[len(power) // 2 :]) for power in spectra]) / np.log(2)))


def reading_noise_sd(values: Floats) -> float:
    """The least of three estimates, since real movement that passed for noise would go uncounted.

    Sharp edges inflate the spectrum's, fast tones that from second differences, and a wander both. The third is those
    differences' covariance two readings apart, which is the variance of white noise and zero for a random walk.
    """
    if len(values) < FEWEST_SAMPLES:
        return 0.0
    bends = np.diff(values, 2)
    by_differences = 1.4826 * float(np.median(np.abs(bends))) / np.sqrt(6)
    covariance = float(np.mean(bends[2:] * bends[:-2]))
    standard_error = 1.4 * float(np.var(bends)) / np.sqrt(len(bends))
    return float(min(noise_sd(values), by_differences, np.sqrt(max(covariance, 0) + standard_error)))


def quantum(values: Floats) -> float:
    """The step of a signal that takes evenly spaced values; zero for any other, and for one that only switches."""
    steps = np.diff(np.unique(values[:: max(len(values) // 200_000, 1)]))
    if len(steps) < 4 or len(steps) > len(values) / 4:
        return 0.0
    return float(steps.min()) if np.mean(steps < 1.05 * steps.min()) > 0.8 else 0.0


def content(values: Floats, noise: float, negligible_sd: float) -> tuple[float, list[float]]:
    """The highest frequency that stands clear of the noise, or zero; and the distinct tones, slowest first."""
    power = power_spectrum(values)
    smooth = ndimage.uniform_filter1d(power, 3)
    # A wider average finds what is weak but broad, such as a short burst.
    clear = (smooth > SIGNIFICANT * noise**2) | (ndimage.median_filter(power, 101, mode="mirror") > 3 * noise**2)
    variance = np.where(clear, power, 0) * 2 / len(values)
    clear &= np.cumsum(variance[::-1])[::-1] > negligible_sd**2
    clear &= ndimage.uniform_filter1d(variance, 3) > negligible_sd**2 / len(values)
    found = np.flatnonzero(clear)
    if not len(found):
        return 0.0, []
    # Peaks count as apart where the spectrum between them falls far below the lesser one.
    peaks = signal.find_peaks(np.log(np.maximum(smooth, noise**2 + 1e-30)), prominence=np.log(100))[0]
    tones = [peak for peak in peaks if clear[peak] and variance[max(peak - 2, 0) : peak + 3].sum() > negligible_sd**2]
    return (found[-1] + 1) / len(values), [tone / len(values) for tone in tones]


def low_pass(values: Floats, edge: float) -> Floats:
    """Keep all below 1.15 times `edge` and nothing above 1.7 times it, with no shift in time."""
    frequencies = np.arange(len(values)) / (2 * len(values))
    gain = 0.5 + 0.5 * np.cos(np.pi * np.clip((frequencies / edge - 1.15) / 0.55, 0, 1))
    return fft.idct(fft.dct(values) * gain)
