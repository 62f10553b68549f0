"""What the life and degradation analyses give. Ages are in the input's unit."""

import datetime as dt
import math
from typing import Any

from analytics.contract import Result, Section
from analytics.life.families import Family
from analytics.life.inputs import Model, TimeUnit

Curve = list[float | None]


def finite(value: Any) -> float | None:
    return float(value) if math.isfinite(value) else None


def curve(values: Any) -> Curve:
    """For charts, which need no more digits than these."""
    return [finite(float(f"{value:.7g}")) for value in values]


class LifeBounds(Section):
    """Null on a side that the data do not bound."""

    lower: float | None
    upper: float | None


class LifeAtAge(Section):
    age: float
    date: dt.date | None
    """If the age was asked for as a date."""
    reliability: float | None
    """The chance of lasting to this age."""
    reliability_bounds: LifeBounds
    hazard: float | None
    """Failures in one unit of time, for each unit that has lasted to this age."""
    hazard_bounds: LifeBounds


class LifeCurves(Section):
    """For charts. Reliability is one less the share failed."""

    age: Curve
    failed: Curve
    failed_lower: Curve
    failed_upper: Curve
    density: Curve
    hazard: Curve
    hazard_lower: Curve
    hazard_upper: Curve


class LifeFit(Section):
    shape: float | None = None
    """Of the Weibull and the gamma."""
    location: float | None = None
    """The normal's mean, the Gumbel's mode, or the mean of the lognormal's natural logarithm."""
    scale: float | None
    """The normal's standard deviation, that of the lognormal's logarithm, or the exponential's mean."""
    mean_life: float | None
    median_life: float | None
    b10: float | None
    """The age by which a tenth have failed."""
    bounds: dict[str, LifeBounds]
    """Likelihood-ratio bounds on each of the figures above, by name."""
    log_likelihood: float | None
    aicc: float | None
    """Lower is better. Null with too few units."""
    at: list[LifeAtAge]
    """The ages asked about, then the dates."""
    curves: LifeCurves


class LifePoints(Section):
    """The share failed from the data alone, thinned for a chart."""

    age: list[float]
    failed: list[float]


class MixturePart(Section):
    share: float
    """Of the units."""
    shape: float
    scale: float | None


class LifeMixture(Section):
    """Two Weibulls, fitted to test the single fits. With few failures its figures are a hint, and no more."""

    early: MixturePart
    late: MixturePart
    late_never_fail: bool
    """The late part lies beyond the data, and stands for units that do not fail."""
    log_likelihood: float
    aic: float
    aic_gain: float
    """How far its AIC lies below that of the best single fit."""
    poor_fit: bool
    """The gain is over 8: the single fits' mean life and B10 should not be used."""
    failed: Curve
    """The share failed at each of `curves.age` of the fit that `distribution` names."""


class LifeResult(Result):
    best: Family
    """The fit with the least AICc."""
    distribution: Family
    """The fit to answer with: the best, unless another was asked for."""
    ranking: list[Family]
    """Best first."""
    fits: dict[Family, LifeFit]
    fixed_shape: float | None
    failures: int
    survivors: int
    oldest: float
    """The greatest age in the data. Beyond it the fit is an extrapolation."""
    confidence: float
    time_unit: TimeUnit | None
    points: LifePoints
    mixture: LifeMixture | None = None
    """Null with a fixed shape."""


class UnitPath(Section):
    name: str
    a: float | None
    """In a·t + b, b·e^(a·t), b·t^a or a·ln t + b. Null if the unit has too few readings."""
    b: float | None
    last_read_at: float
    last_value: float
    potential_failure_at: float | None
    failure_at: float | None
    """Null for a unit that does not worsen."""
    pf_interval: float | None
    remaining_life: float | None
    """The time of failure less the age now; negative once it has passed."""


class ModelError(Section):
    model: Model
    rms_error: float | None
    """On the original scale, over the readings that every model can use. Null if there are too few."""
    units_fitted: int
    first_failure_at: float | None


class PfInterval(Section):
    mean: float | None
    shortest: float | None
    longest: float | None
    shortest_unit: str | None
    mean_less_age: float | None
    """What Mohammad Noor (2013) takes as life left. It leaves out the time before P."""


class DrawnPath(Section):
    name: str
    times: list[float]
    values: list[float]
    fitted_times: Curve
    fitted_values: Curve
    potential_failure_at: float | None
    failure_at: float | None


class DegradationResult(Result):
    model: Model
    """The model behind every figure here."""
    best: Model | None
    """The model with the least error; null if the readings cannot tell them apart."""
    ranking: list[ModelError]
    potential_failure: float
    failure: float
    first_failure: UnitPath | None
    """The unit with the least life left."""
    mean_remaining_life: float | None
    """Over the units that worsen."""
    pf_interval: PfInterval
    inspection_interval: float | None
    """Half the shortest P-F interval."""
    unit_count: int
    units: list[UnitPath]
    paths: list[DrawnPath]
    """For charts: the units with least life left, and the one with the shortest P-F interval."""
    life: LifeResult | None
    """The fit to the failure times, with units that do not worsen as survivors. It has its own warnings."""
    time_unit: TimeUnit | None
    measure: str | None
