"""Censored ages at failure, and the shapes of data that no distribution can be fitted to."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analytics.contract import Floats, InputError, Problem

# Ages that agree to this share of their size differ only by rounding.
SAME_AGE = 1e-9
OFFER = "Fit a Weibull with a fixed shape instead (fixed_shape), taken from experience of like items"


def refusal(message: str) -> InputError:
    return InputError([Problem("observations", message)])


@dataclass(frozen=True)
class LifeData:
    """`count` units failed between the ages `lower` and `upper`.

    Equal bounds are a failure, an infinite `upper` a survivor, and a `lower` of 0 a unit found already failed.
    """

    lower: Floats
    upper: Floats
    count: Floats

    @classmethod
    def of(cls, lower: ArrayLike, upper: ArrayLike | None = None, count: ArrayLike | None = None) -> Self:
        """With no `upper`, all are failures. In `upper`, None, NaN and infinity each mark a survivor."""
        low = np.asarray(lower, dtype=float)
        high = low if upper is None else np.asarray(upper, dtype=float)
        units = np.ones_like(low) if count is None else np.asarray(count, dtype=float)
        if low.ndim != 1 or not low.size or not low.shape == high.shape == units.shape:
            raise refusal("lower, upper and count must be lists of one length, and not empty")
        high = np.where(np.isnan(high), np.inf, high)
        if not (np.isfinite(low) & (low >= 0) & (high >= low) & np.isfinite(units) & (units > 0)).all():
            raise refusal("each needs a finite lower of 0 or more, an upper no smaller, and a count above 0")
        return cls(low, high, units)

    @property
    def survived(self) -> NDArray[np.bool_]:
        return np.isinf(self.upper)

    @property
    def exact(self) -> NDArray[np.bool_]:
        return self.upper <= self.lower * (1 + SAME_AGE)

    @property
    def found_failed(self) -> NDArray[np.bool_]:
        return (self.lower == 0) & (self.upper > 0) & ~self.survived

    @property
    def failures(self) -> float:
        return float(self.count @ ~self.survived)

    @property
    def oldest(self) -> float:
        return float(np.where(self.survived, self.lower, self.upper).max())

    def merged(self) -> Self:
        """The same data with like rows added together, in order of age."""
        order = np.lexsort((self.upper, self.lower))
        lower, upper = self.lower[order], self.upper[order]
        first = np.flatnonzero(np.r_[True, (lower[1:] != lower[:-1]) | (upper[1:] != upper[:-1])])
        return type(self)(lower[first], upper[first], np.add.reduceat(self.count[order], first))

    def require_a_fit(self, shape_is_fixed: bool = False) -> None:
        """Raise an `InputError` that names the cause if the likelihood has no finite peak."""
        if not self.lower.any():
            offer = "A Weibull with a fixed shape (fixed_shape) needs that too"
            cause = "no unit is known to have lived beyond age zero, so no finite fit exists"
            raise refusal(f"{cause}. Add the survivors, or an age at which a failed unit still worked. {offer}")
        if not shape_is_fixed and (cause := self._why_no_shape()):
            raise refusal(f"{cause}, so no finite fit exists. {OFFER}")

    def _why_no_shape(self) -> str:
        if self.survived.all():
            return "no unit has failed"
        if not self.upper.all():
            return "there is a failure at time zero"
        # If one age suits every row, the likelihood keeps rising as the distribution narrows onto it.
        if self.lower.max() <= self.upper.min() * (1 + SAME_AGE):
            return self._why_no_spread()
        if (self.found_failed | self.survived).all() and not self.failed_share_rises(log_time=True):
            return "the share of units found failed does not rise with age"
        return ""

    def _why_no_spread(self) -> str:
        failed, age = ~self.survived, self.upper.min()
        if self.exact[failed].all():
            if self.failures == 1:
                return f"the only failure, at {age:g}, is the last time in the data"
            if self.survived.any():
                return f"all the failures are tied at {age:g}, and no survivor is older"
            return f"all the times are tied at {age:g}"
        if np.ptp(self.lower[failed]) == 0 and np.ptp(self.upper[failed]) == 0:
            return f"all the failures lie in one interval, {self.lower[failed][0]:g} to {age:g}, with no survivor older"
        return f"the intervals overlap or touch, and every unit could have failed at about {age:g}"

    def failed_share_rises(self, log_time: bool) -> bool:
        """For units each looked at once: whether those found failed are older, on average, than the survivors."""
        failed, alive = self.found_failed, self.survived & (self.lower > 0)
        ages = [self.upper[failed] / self.oldest, self.lower[alive] / self.oldest]
        older, younger = map(np.log, ages) if log_time else ages
        gap = np.average(older, weights=self.count[failed]) - np.average(younger, weights=self.count[alive])
        return bool(gap > SAME_AGE)
