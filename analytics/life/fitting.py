"""Maximum-likelihood fits to censored ages, with likelihood-ratio bounds (Meeker and Escobar 1998, chapter 8)."""

from dataclasses import dataclass, replace

import numpy as np

from analytics.contract import Floats
from analytics.life.data import OFFER, LifeData, refusal
from analytics.life.families import Distribution, Family
from analytics.life.likelihood import Likelihood, drop_for

MOST_STEPS = 200
RAYS = 96
# With this many failures the likelihood's contour is as good as an ellipse.
MANY_FAILURES = 2000
# A contour that reaches this share of the fitted slope is open: the data allow any scatter.
FLATTEST = 1e-6


@dataclass(frozen=True)
class Fit:
    distribution: Distribution
    # None where it is not finite: with a failure at time zero, or with no failure.
    log_likelihood: float | None
    free_parameters: int
    likelihood: Likelihood

    def edge(self, confidence: float) -> tuple[Distribution, bool]:
        """Distributions all round the edge of the confidence region, as a column, and whether the region is closed.

        The least and greatest of any figure over them are its bounds, so a probability's stay within 0 and 1.
        """
        likelihood, peak = self.likelihood, np.array([self.distribution.offset, self.distribution.slope])
        if not likelihood.failures:
            # The fit expects one failure. This many would make it too unlikely that none was seen.
            expected = -np.log((1 - confidence) / 2)
            return likelihood.at(np.array([[peak[0] - np.log(expected)], [np.inf]]), np.full((2, 1), peak[1])), False
        with np.errstate(all="ignore"):
            drop, bend = drop_for(confidence), -likelihood.derivatives(peak)[1]
            if self.free_parameters == 1:
                rays = np.array([[-1.0, 0], [1, 0]]) * np.sqrt(2 * drop / bend[0, 0])
            else:
                angle = np.linspace(0, 2 * np.pi, RAYS, endpoint=False)
                axes = np.linalg.cholesky(2 * drop * np.linalg.inv(bend))
                rays = np.c_[np.cos(angle), np.sin(angle)] @ axes.T
            furthest = np.where(rays[:, 1] < 0, (FLATTEST - 1) * peak[1] / rays[:, 1], np.inf)
            reach = np.minimum(1, furthest)
            if likelihood.failures < MANY_FAILURES or likelihood.rows < MANY_FAILURES:
                reach = _reach(likelihood, peak, rays, furthest, drop)
        points = peak + reach[:, None] * rays
        return likelihood.at(points[:, :1], points[:, 1:]), bool((reach < furthest).all())


def fit(data: LifeData, family: Family = "weibull", fixed_shape: float | None = None) -> Fit:
    """Raises an `InputError` that names the cause where no finite fit exists.

    Only a Weibull takes `fixed_shape`. With it and no failures, the scale is Abernethy's cautious one, which
    supposes that the first failure is about to happen.
    """
    if fixed_shape is not None and (family != "weibull" or not 0 < fixed_shape < np.inf):
        raise ValueError("fixed_shape: must be above 0, and is for the Weibull alone")
    shape = 1.0 if family == "exponential" else fixed_shape
    data.require_a_fit(shape_is_fixed=shape is not None)
    with np.errstate(all="ignore"):
        if family == "gamma":
            likelihood, start = _gamma_start(data)
        else:
            likelihood = Likelihood(data, family)
            start = likelihood.start(1.0 if shape is None else shape * likelihood.origin.spread)
        if not likelihood.failures:
            return Fit(likelihood.at(*start), None, 1, likelihood)
        free = 2 if shape is None else 1
        peak, height = _climb(likelihood, start, free)
    height += likelihood.constant
    return Fit(likelihood.at(*peak), None if likelihood.failed_at_zero else height, free, likelihood)


def _gamma_start(data: LifeData) -> tuple[Likelihood, Floats]:
    """From the lognormal fit, centred among its failures: wide intervals can leave the data's middle far in a tail."""
    like = fit(data, "lognormal").distribution
    offset = np.clip(like.offset, -1, 1 if data.failures > data.count.sum() / 10 else 6)
    origin = replace(like, centre=like.centre + (like.offset - offset) * like.spread / like.slope)
    return Likelihood(data, "gamma", origin), np.array([offset, like.slope])


def _climb(likelihood: Likelihood, point: Floats, free: int) -> tuple[Floats, float]:
    """Newton's method on the first `free` coordinates, halving any step that does not gain."""
    [height] = likelihood.values(point[None])
    for _ in range(MOST_STEPS):
        gradient, hessian = likelihood.derivatives(point)
        gradient, bend = gradient[:free], -hessian[:free, :free]
        if not (np.isfinite(bend).all() and np.diag(bend).all()):
            break
        size = np.sqrt(np.abs(np.diag(bend)))
        curvatures, axes = np.linalg.eigh(bend / np.outer(size, size))
        step = np.zeros(2)
        # The gamma's likelihood need not be concave; taking each curvature's size keeps the step uphill.
        step[:free] = axes @ (axes.T @ (gradient / size) / np.maximum(np.abs(curvatures), 1e-14)) / size
        gain = gradient @ step[:free] / 2
        if gain < 1e-9 + 1e-13 * abs(height) and curvatures[0] > 0 and abs(step[1]) < 1e-2 * point[1]:
            return point + step, float(height + gain)
        for _ in range(60):
            [trial] = likelihood.values((point + step)[None])
            if trial > height:
                break
            step /= 2
        else:
            if gain < 1e-5 and curvatures[0] > 0 and point[1] > FLATTEST:
                return point, float(height)
            break
        point, height = point + step, trial
    offer = f". {OFFER}" if free == 2 else ""
    raise refusal(f"the {likelihood.origin.family} likelihood has no clear peak, so no finite fit exists{offer}")


def _reach(likelihood: Likelihood, peak: Floats, rays: Floats, furthest: Floats, drop: float) -> Floats:
    """The multiple of each ray at which the log-likelihood has fallen by `drop`, or `furthest` if it never does."""
    [top] = likelihood.values(peak[None])
    reach, inside, outside = np.minimum(1, furthest), np.zeros(len(rays)), np.full(len(rays), np.inf)
    active = np.arange(len(rays))
    for attempt in range(80):
        now = reach[active]
        # Were the peak a parabola, this would be in proportion to the reach.
        ratio = np.sqrt(np.maximum(top - likelihood.values(peak + now[:, None] * rays[active]), 0) / drop)
        low = inside[active] = np.where(ratio < 1, now, inside[active])
        high = outside[active] = np.where(ratio < 1, outside[active], now)
        guess, halfway = now / ratio, np.where(np.isinf(high), 2 * low, (low + high) / 2)
        trusted = (guess > low) & (guess < high) & (attempt < 4 or attempt % 2 == 0)
        done = (np.abs(ratio - 1) < 1e-4) | (low >= furthest[active])
        reach[active] = np.where(done, now, np.minimum(np.where(trusted, guess, halfway), furthest[active]))
        active = active[~done]
        if not active.size:
            break
    return reach
