"""The `life` analysis: six distributions fitted to censored ages, ranked, with bounds and curves."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from analytics.contract import Floats, InputError, Kind, Notice, Progress
from analytics.life.adequacy import check_fit, poor_fit_notice
from analytics.life.data import LifeData
from analytics.life.families import FAMILIES, Distribution, Family, distribution, in_words
from analytics.life.fitting import Fit, fit
from analytics.life.inputs import LifeInput, LifeOptions
from analytics.life.positions import plotting_positions
from analytics.life.results import LifeAtAge, LifeBounds, LifeCurves, LifeFit, LifePoints, LifeResult, curve, finite

MOST_POINTS = 200
FEW_FAILURES = 10
# Fits whose AICc differ by less are supported about equally (Burnham and Anderson 2002).
CLOSE_AICC = 2.0


def study_life(data: LifeData, options: LifeOptions | None = None, progress: Progress | None = None) -> LifeResult:
    """The whole analysis on arrays. The result's size does not grow with the data.

    Raises an `InputError` that names the cause where no finite fit exists.
    """
    options, data = options or LifeOptions(), data.merged()
    data.require_a_fit(shape_is_fixed=options.fixed_shape is not None)
    families: tuple[Family, ...] = ("weibull",) if options.fixed_shape else FAMILIES
    fits: dict[Family, LifeFit] = {}
    scores: dict[Family, float] = {}
    warnings = []
    for done, family in enumerate(families):
        if progress:
            progress(done / len(families), f"Fitting the {in_words(family)} distribution")
        try:
            found = fit(data, family, options.fixed_shape)
        except InputError:
            if family in ("weibull", options.distribution):
                raise
            message = f"The {in_words(family)} distribution has no finite fit here."
            warnings.append(Notice(code="not-fitted", message=message))
            continue
        with np.errstate(all="ignore"):
            fits[family] = _describe(found, data, options)
        scores[family] = 2 * found.free_parameters - 2 * (found.log_likelihood or 0)
    best_aic = min(scores.values())
    if all(each.aicc is not None for each in fits.values()):
        scores = {family: each.aicc or 0 for family, each in fits.items()}
    ranking = sorted(fits, key=scores.__getitem__)
    result = LifeResult(
        best=ranking[0],
        distribution=options.distribution or ranking[0],
        ranking=ranking,
        fits=fits,
        fixed_shape=options.fixed_shape,
        failures=round(data.failures),
        survivors=round(data.count.sum() - data.failures),
        oldest=data.oldest,
        confidence=options.confidence,
        time_unit=options.time_unit,
        points=_points(data),
    )
    with np.errstate(all="ignore"):
        result.warnings = [*_data_notices(result, data), *_fit_notices(result, scores), *warnings]
    if not options.fixed_shape:
        chart_ages = [age or 0.0 for age in fits[result.distribution].curves.age]
        result.mixture = check_fit(data, best_aic, chart_ages)
        if result.mixture.poor_fit:
            result.warnings.insert(0, poor_fit_notice(result.mixture, options.time_unit))
    return result


def _describe(found: Fit, data: LifeData, options: LifeOptions) -> LifeFit:
    model, (edge, closed) = found.distribution, found.edge(options.confidence)
    around = _figures(edge)
    bounds = {name: _bounds(values) for name, values in around.items()}
    if not closed and found.free_parameters == 2:
        # The edge stops just short of infinite scatter, so what runs away there has no bound.
        flattest = int(np.argmin(edge.slope))
        for name, values in around.items():
            bounds[name] = _opened(bounds[name], values, edge.slope <= edge.slope[flattest] * 2)
    asked = options.asked()
    ages = np.array([age for age, _ in asked])
    reliability, hazard = edge.reliability(ages), edge.hazard(ages)
    units, free = data.count.sum(), found.free_parameters
    aicc = None
    if found.log_likelihood is not None and units > free + 1:
        aicc = 2 * free * units / (units - free - 1) - 2 * found.log_likelihood
    return LifeFit(
        **{name: finite(value) for name, value in _figures(model).items()},
        bounds=bounds,
        log_likelihood=found.log_likelihood,
        aicc=aicc,
        at=[
            LifeAtAge(
                age=age,
                date=date,
                reliability=finite(model.reliability(age)),
                reliability_bounds=_bounds(reliability[:, index]),
                hazard=finite(model.hazard(age)),
                hazard_bounds=_bounds(hazard[:, index]),
            )
            for index, (age, date) in enumerate(asked)
        ],
        curves=_curves(model, edge, _chart_ages(model, data, ages)),
    )


def _figures(model: Distribution) -> dict[str, Floats]:
    lives = {"mean_life": model.mean(), "median_life": model.quantile(0.5), "b10": model.quantile(0.1)}
    return model.parameters() | lives


def _bounds(values: Floats) -> LifeBounds:
    return LifeBounds(lower=finite(np.fmin.reduce(values, None)), upper=finite(np.fmax.reduce(values, None)))


def _opened(bounds: LifeBounds, values: Floats, runaway: NDArray[np.bool_]) -> LifeBounds:
    least, most = values[runaway].min(), values[runaway].max()
    return LifeBounds(
        lower=bounds.lower if least != bounds.lower else None if least < 0 else 0.0,
        upper=bounds.upper if most != bounds.upper else None,
    )


def _chart_ages(model: Distribution, data: LifeData, asked: Floats) -> Floats:
    """From before the first failure to the end of life, but not far beyond the data. Dense on either kind of axis."""
    seen = np.r_[data.upper[(data.upper > 0) & ~data.survived], data.oldest]
    last = max(np.fmin(model.quantile(0.999), 4 * data.oldest), seen.max(), *asked)
    early = np.fmax(model.quantile(0.001), seen.min() / 10)
    first = min(early, seen.min(), last / 1.001, *asked)
    bulk = np.clip(np.nan_to_num([model.quantile(share) for share in np.linspace(0.02, 0.98, 17)]), first, last)
    return np.unique(np.r_[np.geomspace(first, last, 30)[1:-1], np.linspace(first, last, 70), bulk])


def _curves(model: Distribution, edge: Distribution, ages: Floats) -> LifeCurves:
    def banded(name: str, figure: Callable[[Distribution, Floats], Floats]) -> dict[str, Floats]:
        around = figure(edge, ages)
        low, high = np.fmin.reduce(around), np.fmax.reduce(around)
        return {name: figure(model, ages), f"{name}_lower": low, f"{name}_upper": high}

    series = banded("failed", Distribution.unreliability) | banded("hazard", Distribution.hazard)
    series |= {"age": ages, "density": np.where(series["failed"] < 1, model.density(ages), 0)}
    return LifeCurves(**{name: curve(values) for name, values in series.items()})


def _points(data: LifeData) -> LifePoints:
    ages, shares = plotting_positions(data)
    if len(ages) > MOST_POINTS:
        # The earliest failures matter most, and lie furthest apart on the paper.
        early, evenly = np.geomspace(1, len(ages), MOST_POINTS // 2), np.linspace(1, len(ages), MOST_POINTS // 2)
        kept = np.unique(np.r_[early, evenly].round().astype(int)) - 1
        ages, shares = ages[kept], shares[kept]
    return LifePoints(age=ages.tolist(), failed=shares.tolist())


def _data_notices(result: LifeResult, data: LifeData) -> Iterator[Notice]:
    if result.fixed_shape:
        message = f"The Weibull shape is fixed at {result.fixed_shape:g}. The bounds take it as certain: try others."
        yield Notice(code="fixed-shape", message=message)
    if not result.failures:
        message = "No unit has failed. The figures suppose that the first is about to, and life has no upper bound."
        yield Notice(code="no-failures", message=message)
    elif result.failures < FEW_FAILURES:
        count = "one failure" if result.failures == 1 else f"{result.failures} failures"
        message = f"The fit rests on only {count}. Its bounds are rough, and tend to be too narrow."
        yield Notice(code="few-failures", message=message)
    if not data.upper.all():
        message = "A failure at time zero counts as a failure with no service. The log-likelihood has no finite value."
        yield Notice(code="failure-at-zero", message=message)
    if len(result.fits) > 1 and any(each.aicc is None for each in result.fits.values()):
        message = "AICc needs four units or more, so the distributions are ranked by plain AIC."
        yield Notice(code="too-few-to-rank", message=message)


def _fit_notices(result: LifeResult, scores: dict[Family, float]) -> Iterator[Notice]:
    name, chosen = result.distribution, result.fits[result.distribution]
    close = [in_words(other) for other in result.ranking if other != name and scores[other] < scores[name] + CLOSE_AICC]
    if close:
        message = f"Others fit about as well as the {in_words(name)}, or better: {', '.join(close)}. Compare them."
        yield Notice(code="close-fits", message=message)
    shape = result.fits["weibull"].bounds["shape"]
    if name == "exponential" and not (shape.lower or 0) <= 1 <= (shape.upper or np.inf):
        message = (
            "The exponential has a constant failure rate, but these data show one that changes with age. "
            "With few units AICc favours it for its simplicity alone: choose the Weibull and compare."
        )
        yield Notice(code="rate-not-constant", message=message)
    beyond = [f"age {at.age:.4g}" for at in chosen.at if at.age > result.oldest][:3]
    beyond += ["the mean life"] * (chosen.mean_life is None or chosen.mean_life > result.oldest)
    if beyond:
        message = f"The data end at age {result.oldest:.4g}. The fit is extrapolated to reach {' and '.join(beyond)}."
        yield Notice(code="extrapolated", message=message)
    if name in ("normal", "gumbel") and (share := _share_before_zero(name, chosen)) > 0.01:
        message = f"The {in_words(name)} fit puts {share:.0%} of failures before age zero. For early life, use another."
        yield Notice(code="negative-lives", message=message)
    if result.failures and any(None in (each.lower, each.upper) for each in chosen.bounds.values()):
        yield Notice(code="unbounded", message="The data are too few to bound some figures, which are left empty.")


def _share_before_zero(name: Family, chosen: LifeFit) -> float:
    return float(distribution(name, chosen.location or 0, chosen.scale or 1, 0.0, 1.0).unreliability(0.0))


def compute(study: LifeInput, progress: Progress) -> LifeResult:
    return study_life(study.data(), study, progress)


KIND = Kind(LifeInput, LifeResult, compute)
