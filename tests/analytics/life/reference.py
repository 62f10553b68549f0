"""A slow, plain likelihood on scipy's distributions, and samples with a known truth."""

import numpy as np
from scipy import stats

from analytics.life.data import LifeData

FROZEN = {
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "normal": lambda location, scale: stats.norm(location, scale),
    "lognormal": lambda location, scale: stats.lognorm(scale, scale=np.exp(location)),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "gumbel": lambda location, scale: stats.gumbel_l(location, scale),
    "exponential": lambda scale: stats.expon(scale=scale),
}
TRUTH = {
    "weibull": {"shape": 2.5, "scale": 20},
    "normal": {"location": 20, "scale": 4},
    "lognormal": {"location": 3, "scale": 0.5},
    "gamma": {"shape": 4, "scale": 5},
    "gumbel": {"location": 22, "scale": 2},
    "exponential": {"scale": 20},
}


def log_likelihood(frozen, data):
    lower, upper = data.lower, data.upper
    before = np.where(lower > 0, frozen.cdf(lower), 0)
    chance = np.where(np.isinf(upper) | (before > 0.5), frozen.sf(lower) - frozen.sf(upper), frozen.cdf(upper) - before)
    return float(data.count @ np.log(np.where(lower == upper, frozen.pdf(lower), chance)))


def sample(family, size, rng, inspected=0.0):
    """Units followed to random ages. A share of them are only looked at every five years."""
    life = np.abs(FROZEN[family](**TRUTH[family]).rvs(size, random_state=rng))
    followed, looked_at = 5.0 * rng.integers(3, 9, size), rng.random(size) < inspected
    lower = np.where(looked_at, life // 5 * 5, life)
    upper = np.where(looked_at, lower + 5, life)
    return LifeData.of(np.where(life < followed, lower, followed), np.where(life < followed, upper, np.inf))


def observations(*rows):
    return [dict(zip(("lower", "upper", "count"), row, strict=False)) for row in rows]


def as_input(data, **options):
    uppers = [None if np.isinf(upper) else upper for upper in data.upper.tolist()]
    return {
        "observations": observations(*zip(data.lower.tolist(), uppers, data.count.tolist(), strict=True)),
        **options,
    }


def parameters(fit):
    return {name: fit[name] for name in ("shape", "location", "scale") if fit[name] is not None}


def codes(result):
    return {warning["code"] for warning in result["warnings"]}
