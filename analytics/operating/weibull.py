"""The variable-scale Weibull model of Choi 2018, and its acceleration factors."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from analytics.contract import DAYS_PER_YEAR, Floats

FARTHEST_Y = 1000.0
MOST_STEPS = 200_000


def arrhenius(temperature_k: Any, reference_k: float, activation_k: float) -> Any:
    """Equation 2. `activation_k` is the activation energy over Boltzmann's constant."""
    return np.exp(np.clip(-activation_k * (1 / temperature_k - 1 / reference_k), -60, 60))


def power_law(value: Any, reference: float, exponent: float) -> Any:
    """Equation 3. A vacuum counts as no pressure."""
    return np.minimum((np.maximum(value, 0) / reference) ** exponent, 1e26)


@dataclass(frozen=True)
class CyclingLaw:
    """Ageing is `factor` times as fast under a swing of the reference `amplitude` and `frequency_per_y`."""

    factor: float
    amplitude: float
    frequency_per_y: float
    amplitude_exponent: float
    frequency_exponent: float

    def index(self, amplitude: Any, frequency_per_y: Any) -> Any:
        """One mode's term of x in equation 13."""
        size = (amplitude / self.amplitude) ** self.amplitude_exponent
        return np.minimum(size * (frequency_per_y / self.frequency_per_y) ** self.frequency_exponent, 1e26)

    def acceleration(self, index: Any) -> Any:
        """Equation 14: 1 with no cycling, and in proportion to x from x = 1."""
        low = np.minimum(index, 1)
        return np.where(index < 1, (2 - self.factor) * low**3 + (2 * self.factor - 3) * low**2 + 1, self.factor * index)


@dataclass(frozen=True)
class Life:
    """The ageing z is `ageing` at `ages_y`, which start at zero; after the last it grows by `final_rate` a year."""

    shape: float
    ages_y: Floats
    ageing: Floats
    final_rate: float

    @classmethod
    def steady(cls, rate: float, shape: float) -> "Life":
        return cls(shape, np.zeros(1), np.zeros(1), rate)

    @classmethod
    def of(cls, shape: float, edges_y: Floats, rates: Floats, final_rate: float) -> "Life":
        """From the rate 1/η between each pair of edges. The hazard is averaged over about a day."""
        end = float(edges_y[-1])
        if end <= 0:
            return cls.steady(final_rate, shape)
        ageing = np.concatenate([[0], np.cumsum(rates * np.diff(np.maximum(edges_y, 0)))])
        # Whole days from age zero, so that a date in the past does not move as today does.
        days = min(max(round(end * DAYS_PER_YEAR), 1), MOST_STEPS)
        ages = np.append(np.arange(days) / DAYS_PER_YEAR, end)
        return cls(shape, ages, np.interp(ages, np.maximum(edges_y, 0), ageing), final_rate)

    def then(self, rate: float) -> "Life":
        return Life(self.shape, self.ages_y, self.ageing, rate)

    @cached_property
    def _rates(self) -> Floats:
        return np.append(np.diff(self.ageing) / np.diff(self.ages_y), self.final_rate)

    def ageing_at(self, age_y: Any) -> Any:
        return np.interp(age_y, self.ages_y, self.ageing) + self.final_rate * np.maximum(age_y - self.ages_y[-1], 0)

    def probability(self, age_y: Any) -> Any:
        with np.errstate(over="ignore"):
            return -np.expm1(-(self.ageing_at(age_y) ** self.shape))

    def hazard(self, age_y: Any) -> Any:
        """Per year: β z^(β−1) / η."""
        rate = self._rates[np.maximum(np.searchsorted(self.ages_y, age_y) - 1, 0)]
        with np.errstate(over="ignore"):
            return np.minimum(self.shape * np.maximum(self.ageing_at(age_y), 1e-12) ** (self.shape - 1) * rate, 1e30)

    def peaks_reach(self, limit_per_y: float) -> float | None:
        """When the hazard would reach the limit after the last age, on a day as hard as the worst in twenty so far."""
        peak = float(np.percentile(self._rates, 95))
        return self.reaches(limit_per_y * self.final_rate / peak, only_ahead=True) if peak > self.final_rate else None

    def reaches(self, limit_per_y: float, only_ahead: bool = False) -> float | None:
        """The age at which the hazard first reaches the limit, or None if not in a thousand years."""
        if self.shape < 1:
            return 0.0
        with np.errstate(all="ignore"):
            ratio = limit_per_y / (self.shape * self._rates)
            needed = ratio ** (1 / (self.shape - 1)) if self.shape > 1 else np.where(ratio <= 1, 0, np.inf)
            ages = self.ages_y + np.maximum(needed - self.ageing, 0) / self._rates
        within = ages <= np.append(self.ages_y[1:], FARTHEST_Y)
        within[:-1] &= not only_ahead
        return float(ages[np.argmax(within)]) if within.any() else None
