"""A mixture of two Weibulls, F = p F₁ + (1 − p) F₂, as the test of whether any one distribution fits.

The fitter's coordinates are the logit of p, then each part's log scale and log shape. Ages are divided by the oldest.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from analytics.contract import Floats
from analytics.life.data import LifeData

PARAMETERS = 5
# Unbounded, a part would narrow onto one failure and the likelihood would have no peak.
LEAST_SHAPE, MOST_SHAPE = 0.2, 20.0
# At the least shape, a part of this log scale still has next to no failures.
FARTHEST_LOG_SCALE = 150.0
# Each start gives this share of the failures to the early part.
SPLITS = (0.05, 0.25, 0.5, 0.75, 0.95)
# With more rows of a kind, the starts are tried on grouped ages, and only the best on the data itself.
MOST_ROWS = 200
LAST_STEPS = 15


class Part(NamedTuple):
    share: float
    shape: float
    log_scale: float
    # Of the failures that were seen, the share that it explains.
    explains: float

    @np.errstate(all="ignore")
    def unreliability(self, ages: Floats) -> Floats:
        return -np.expm1(-np.exp(self.shape * (np.log(ages) - self.log_scale)))


@dataclass(frozen=True)
class Mixture:
    early: Part
    late: Part
    log_likelihood: float

    def unreliability(self, ages: Floats) -> Floats:
        return self.early.share * self.early.unreliability(ages) + self.late.share * self.late.unreliability(ages)


class Rows(NamedTuple):
    """Log ages. A failure or a survivor has one, and so equal bounds."""

    lower: Floats
    upper: Floats
    units: Floats

    def grouped(self) -> "Rows":
        """Neighbours averaged, but least so in the tails, where a small part would lie."""
        size = len(self.units)
        if size <= MOST_ROWS:
            return self
        tail = np.geomspace(1, size / 2, MOST_ROWS // 4)
        firsts = np.unique(np.r_[np.linspace(0, size - 1, MOST_ROWS // 2), tail, size - tail].astype(int))
        count = np.add.reduceat(self.units, firsts)
        lower, upper = (np.add.reduceat(ages * self.units, firsts) / count for ages in (self.lower, self.upper))
        return Rows(lower, upper, count)


class Sample(NamedTuple):
    exact: Rows
    found: Rows
    between: Rows
    alive: Rows

    @classmethod
    def of(cls, data: LifeData) -> "Sample":
        with np.errstate(divide="ignore"):
            lower, upper = np.log(data.lower / data.oldest), np.log(data.upper / data.oldest)
        between = ~(data.exact | data.survived | data.found_failed)
        alive = data.survived & (data.lower > 0)
        return cls(
            exact=Rows(upper[data.exact], upper[data.exact], data.count[data.exact]),
            found=Rows(lower[data.found_failed], upper[data.found_failed], data.count[data.found_failed]),
            between=Rows(lower[between], upper[between], data.count[between]),
            alive=Rows(lower[alive], lower[alive], data.count[alive]),
        )

    @property
    def units(self) -> Floats:
        return np.concatenate([rows.units for rows in self])

    def terms(self, point: Floats) -> Floats:
        """Each row's log chance, and its derivatives in log scale and log shape: by those three, part and row."""
        log_scale, log_shape = point[1::2, None], point[2::2, None]
        shape = np.exp(log_shape)

        def ageing(log_ages: Floats) -> tuple[Floats, Floats]:
            z = np.clip(shape * (log_ages - log_scale), -600, 60)
            hazard = np.exp(z)
            return z, np.array([hazard, -shape * hazard, z * hazard])

        z, (hazard, _, _) = ageing(self.exact.upper)
        found = [np.array([log_shape + z - hazard, shape * (hazard - 1), 1 + z * (1 - hazard)])]
        for rows in (self.found, self.between):
            if len(rows.units):
                before = ageing(rows.lower)[1]
                within = ageing(rows.upper)[1] - before
                gained = np.maximum(within[0], 1e-290)
                pull = 1 / np.expm1(np.minimum(gained, 700))
                found.append(np.array([np.log(-np.expm1(-gained)), pull * within[1], pull * within[2]]) - before)
        return np.concatenate([*found, -ageing(self.alive.lower)[1]], axis=2)


def fit_mixture(data: LifeData) -> Mixture:
    """By maximum likelihood from several starts. The data must have a free fit, and so no failure at time zero."""
    sample = Sample.of(data.merged())
    grouped = Sample(*(rows.grouped() for rows in sample))
    point = min((_climb(grouped, start) for start in _starts(grouped)), key=lambda peak: peak.fun).x
    if len(grouped.units) < len(sample.units):
        point = _climb(sample, point, LAST_STEPS).x
    log_chance, belongs = _mixed(point, sample.terms(point)[0])
    failed = slice(len(log_chance) - len(sample.alive.units))
    explains = belongs[:, failed] @ sample.units[failed] / data.failures
    log_oldest = float(np.log(data.oldest))
    parts = [
        Part(float(share), float(np.exp(log_shape)), float(log_scale + log_oldest), float(part))
        for share, log_scale, log_shape, part in zip(
            special.expit([point[0], -point[0]]), point[1::2], point[2::2], explains, strict=True
        )
    ]
    # Turns the density of log age into that of age.
    stretch = (sample.exact.upper + log_oldest) @ sample.exact.units
    early, late = sorted(parts, key=lambda part: part.log_scale)
    return Mixture(early, late, float(log_chance @ sample.units - stretch))


def _mixed(point: Floats, log_chances: Floats) -> tuple[Floats, Floats]:
    """Each row's log chance under the mixture, and how far it belongs to each part."""
    joint = special.log_expit([[point[0]], [-point[0]]]) + log_chances
    log_chance = np.logaddexp(*joint)
    return log_chance, np.exp(joint - log_chance)


def _climb(sample: Sample, start: Floats, most_steps: int = 200) -> optimize.OptimizeResult:
    count = sample.units
    # The search's first step suits a likelihood of about one failure's worth.
    weights = count / (count.sum() - sample.alive.units.sum())

    def cost(point: Floats) -> tuple[float, Floats]:
        terms = sample.terms(point)
        log_chance, belongs = _mixed(point, terms[0])
        by_share = (belongs[0] - special.expit(point[0])) @ weights
        by_part = (terms[1:] * belongs) @ weights
        return -float(log_chance @ weights), -np.r_[by_share, by_part.T.ravel()]

    part = [(-FARTHEST_LOG_SCALE, FARTHEST_LOG_SCALE), (np.log(LEAST_SHAPE), np.log(MOST_SHAPE))]
    options = {"maxiter": most_steps, "ftol": 1e-10}
    return optimize.minimize(
        cost, start, jac=True, method="L-BFGS-B", bounds=[(-30, 30), *part, *part], options=options
    )


def _starts(sample: Sample) -> Iterator[Floats]:
    ages = np.r_[sample.exact.upper, sample.found.upper - 1, (sample.between.lower + sample.between.upper) / 2]
    order = np.argsort(ages)
    ages, count = ages[order], sample.units[order]
    units, so_far = sample.units.sum(), np.cumsum(count)

    def like(rows: slice) -> list[float]:
        """The log scale and log shape of a Weibull with these failures' mean and scatter."""
        mean = np.average(ages[rows], weights=count[rows])
        scatter = np.sqrt(np.average((ages[rows] - mean) ** 2, weights=count[rows]))
        shape = np.clip(np.pi / np.sqrt(6) / max(scatter, 1e-9), 1.5 * LEAST_SHAPE, MOST_SHAPE / 2)
        return [mean + np.euler_gamma / shape, np.log(shape)]

    cuts = np.unique(np.searchsorted(so_far, np.array(SPLITS) * so_far[-1]) + 1)
    for cut in np.unique(np.minimum(cuts, len(ages) - 1)):
        if cut:
            log_scale, log_shape = like(slice(cut, None))
            # Survivors belong to the late part, and put its scale further off.
            log_scale += np.log((units - so_far[cut - 1]) / (so_far[-1] - so_far[cut - 1])) / np.exp(log_shape)
            yield np.array([special.logit(so_far[cut - 1] / units), *like(slice(cut)), log_scale, log_shape])
    # Some units fail, and the rest never do.
    share = np.clip(so_far[-1] / units, 1e-12, 0.95)
    yield np.array([special.logit(share), *like(slice(None)), np.log(units) + 3, 0.0])
    # A narrow part within a wide one.
    log_scale, log_shape = like(slice(None))
    yield np.array([0.0, log_scale, log_shape + np.log(2), log_scale, log_shape - np.log(1.5)])
