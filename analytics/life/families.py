"""The six life distributions, in the two coordinates that the fitter works in.

Age, or its logarithm, is centred and scaled to y, and then z = slope·y - offset. For all but the gamma the
log-likelihood is concave in (offset, slope), so Newton's method finds its one peak from any start (Pratt 1981).
Every method broadcasts, so that one call serves many ages and many pairs of coordinates.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy import special

from analytics.contract import Floats

Family = Literal["weibull", "normal", "lognormal", "gamma", "gumbel", "exponential"]
FAMILIES: tuple[Family, ...] = ("weibull", "normal", "lognormal", "gamma", "gumbel", "exponential")
LOG_SMALLEST = -600.0
# Above this shape scipy's incomplete gamma function loses digits in its tails.
LARGE_SHAPE = 2e4


def in_words(family: Family) -> str:
    return family.capitalize() if family in ("weibull", "gumbel") else family


@dataclass(frozen=True)
class Distribution:
    """One of the families at given coordinates, which may be arrays."""

    family: Family
    centre: float
    spread: float
    offset: Any
    slope: Any

    @property
    def log_time(self) -> bool:
        return self.family not in ("normal", "gumbel")

    def scaled(self, age: Any) -> Floats:
        with np.errstate(divide="ignore"):
            return ((np.log(age) if self.log_time else age) - self.centre) / self.spread

    def z(self, y: Any) -> Floats:
        return self.slope * y - self.offset

    def log_pdf(self, y: Any) -> Floats:
        """The density of y, not of age."""
        raise NotImplementedError

    def log_sf(self, y: Any) -> Floats:
        raise NotImplementedError

    def log_cdf(self, y: Any) -> Floats:
        raise NotImplementedError

    def log_hazard(self, y: Any) -> Floats:
        return self.log_pdf(y) - self.log_sf(y)

    def log_between(self, low: Any, high: Any) -> Floats:
        """Worked in the nearer tail, where the difference keeps its digits."""
        below, above = self.log_cdf(high), self.log_sf(low)
        from_below = below + np.log(-np.expm1(self.log_cdf(low) - below))
        return np.where(below < above, from_below, above + np.log(-np.expm1(self.log_sf(high) - above)))

    def quantile(self, share: float) -> Floats:
        """The age by which this share has failed."""
        raise NotImplementedError

    def mean(self) -> Floats:
        raise NotImplementedError

    def parameters(self) -> dict[str, Floats]:
        if self.family == "exponential":
            return {"scale": np.exp(self._location)}
        if self.family == "weibull":
            return {"shape": 1 / self._scale, "scale": np.exp(self._location)}
        return {"location": self._location, "scale": self._scale}

    @np.errstate(all="ignore")
    def reliability(self, age: Any) -> Floats:
        return np.exp(self.log_sf(self.scaled(age)))

    @np.errstate(all="ignore")
    def unreliability(self, age: Any) -> Floats:
        return np.exp(self.log_cdf(self.scaled(age)))

    def density(self, age: Any) -> Floats:
        return self.hazard(age) * self.reliability(age)

    @np.errstate(all="ignore")
    def hazard(self, age: Any) -> Floats:
        """Failures in a unit of time among those still working. `age` is above 0."""
        return np.exp(self.log_hazard(self.scaled(age))) / self.spread / (age if self.log_time else 1)

    @property
    def _location(self) -> Floats:
        return self.centre + self.offset * self._scale

    @property
    def _scale(self) -> Floats:
        return self.spread / self.slope

    def _age_at(self, z: Any) -> Floats:
        position = self._location + self._scale * z
        return np.exp(position) if self.log_time else position


class SmallestExtreme(Distribution):
    """Gumbel in age; Weibull, and with a shape of 1 exponential, in its logarithm."""

    def log_pdf(self, y: Any) -> Floats:
        z = self.z(y)
        return z - np.exp(z) + np.log(self.slope)

    def log_sf(self, y: Any) -> Floats:
        return -np.exp(self.z(y))

    def log_cdf(self, y: Any) -> Floats:
        z = self.z(y)
        return np.where(z < LOG_SMALLEST, z, np.log(-np.expm1(-np.exp(z))))

    def log_hazard(self, y: Any) -> Floats:
        return self.z(y) + np.log(self.slope)

    def score(self, y: Floats) -> tuple[Floats, Floats]:
        """The first two derivatives in z of the log density."""
        growth = np.exp(self.z(y))
        return 1 - growth, -growth

    def survival_score(self, y: Floats) -> tuple[Floats, Floats]:
        """The same of the log reliability."""
        decay = self.log_sf(y)
        return decay, decay

    def quantile(self, share: float) -> Floats:
        return self._age_at(np.log(-np.log1p(-share)))

    def mean(self) -> Floats:
        if self.log_time:
            return np.exp(self._location + special.gammaln(1 + self._scale))
        return self._age_at(-np.euler_gamma)


class Normal(Distribution):
    """Normal in age; lognormal in its logarithm."""

    def log_pdf(self, y: Any) -> Floats:
        return np.log(self.slope / np.sqrt(2 * np.pi)) - self.z(y) ** 2 / 2

    def log_sf(self, y: Any) -> Floats:
        return special.log_ndtr(-self.z(y))

    def log_cdf(self, y: Any) -> Floats:
        return special.log_ndtr(self.z(y))

    def log_hazard(self, y: Any) -> Floats:
        return np.log(self.slope * np.sqrt(2 / np.pi) / special.erfcx(self.z(y) / np.sqrt(2)))

    def score(self, y: Floats) -> tuple[Floats, Floats]:
        return -self.z(y), np.full_like(y, -1)

    def survival_score(self, y: Floats) -> tuple[Floats, Floats]:
        hazard = np.exp(self.log_hazard(y)) / self.slope
        return -hazard, hazard * (self.z(y) - hazard)

    def quantile(self, share: float) -> Floats:
        return self._age_at(special.ndtri(share))

    def mean(self) -> Floats:
        return np.exp(self._location + self._scale**2 / 2) if self.log_time else self._location


class Gamma(Distribution):
    """Its coordinates mimic the lognormal's, whose fit is then a close start even under heavy censoring.

    The share failed at y = 0 is Φ(-offset), and the shape gives log age about the same scatter.
    """

    @property
    def _shape(self) -> Floats:
        return (1 + 1 / self._scale) / self._scale

    @property
    def _log_x_at_centre(self) -> Floats:
        shape, share = self._shape, special.ndtr(-np.abs(self.offset))
        x = np.where(self.offset > 0, special.gammaincinv(shape, share), special.gammainccinv(shape, share))
        series = (special.log_ndtr(-self.offset) + special.gammaln(shape + 1)) / shape
        return np.where(series < -40, series, np.log(x))

    def _log_x(self, y: Any) -> Floats:
        return self._log_x_at_centre + self.spread * y

    def _log_kernel(self, log_x: Floats) -> Floats:
        """ln(x^k e^-x / Γ(k)), arranged so that a large shape k loses no digits."""
        k = self._shape
        stirling = np.log(k / (2 * np.pi)) / 2 - 1 / (12 * k) + 1 / (360 * k**3)
        peak = np.where(k > 300, stirling, k * np.log(k) - k - special.gammaln(k))
        from_peak = log_x - np.log(k)
        return peak + k * (from_peak - np.expm1(from_peak))

    def log_pdf(self, y: Any) -> Floats:
        return self._log_kernel(self._log_x(y)) + np.log(self.spread)

    def log_sf(self, y: Any) -> Floats:
        return self._tail(y, self._log_upper, -1)

    def log_cdf(self, y: Any) -> Floats:
        return self._tail(y, self._log_lower, 1)

    def _tail(self, y: Any, exact: Callable[[Floats], Floats], side: int) -> Floats:
        k, log_x = self._shape, self._log_x(y)
        if np.all(k <= LARGE_SHAPE):
            return exact(log_x)
        # The saddlepoint approximation of Barndorff-Nielsen, whose error falls as k^-1.5.
        from_peak = log_x - np.log(k)
        root = np.sign(from_peak) * np.sqrt(2 * np.maximum(np.expm1(from_peak) - from_peak, 0))
        shift = np.where(np.abs(root) < 1e-2, 1 / 3 - root / 36, np.log(np.expm1(from_peak) / root) / root)
        near_normal = special.log_ndtr(side * (root * k + shift) / np.sqrt(k))
        return near_normal if np.all(k > LARGE_SHAPE) else np.where(k > LARGE_SHAPE, near_normal, exact(log_x))

    def _log_upper(self, log_x: Floats) -> Floats:
        k = self._shape
        x = np.exp(log_x)
        direct = np.log(special.gammaincc(k, x))
        if np.any(log_x < LOG_SMALLEST):
            direct = np.where(log_x < LOG_SMALLEST, np.log1p(-np.exp(self._log_lower(log_x))), direct)
        if np.all(direct > LOG_SMALLEST):
            return direct
        # Legendre's continued fraction, where the function itself underflows.
        fraction = x + 1 - k + (k - 1) / (x + 3 - k + 2 * (k - 2) / (x + 5 - k))
        return np.where(direct > LOG_SMALLEST, direct, self._log_kernel(log_x) - np.log(fraction))

    def _log_lower(self, log_x: Floats) -> Floats:
        k = self._shape
        x = np.exp(log_x)
        direct = np.log(special.gammainc(k, x))
        series = self._log_kernel(log_x) - np.log(k) - np.log1p(-x / (k + 1))
        return np.where(np.minimum(direct, log_x) > LOG_SMALLEST, direct, series)

    def parameters(self) -> dict[str, Floats]:
        return {"shape": self._shape, "scale": np.exp(self.centre - self._log_x_at_centre)}

    def quantile(self, share: float) -> Floats:
        return self.parameters()["scale"] * special.gammaincinv(self._shape, share)

    def mean(self) -> Floats:
        return self.parameters()["scale"] * self._shape


def distribution(family: Family, centre: float, spread: float, offset: Any, slope: Any) -> Distribution:
    kind = {"normal": Normal, "lognormal": Normal, "gamma": Gamma}.get(family, SmallestExtreme)
    return kind(family, centre, spread, offset, slope)
