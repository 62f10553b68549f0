"""One CML's part of the result."""

from typing import Any

from analytics.contract import Floats
from analytics.thinning import notices
from analytics.thinning.lives import CmlLives, Life
from analytics.thinning.mixture import table_band
from analytics.thinning.rate_results import Band
from analytics.thinning.results import CmlResult, PointResult, Trend
from analytics.thinning.schedule import worst


def cml_result(one: CmlLives, usual: Floats, usual_mm_y: float, predictive_p90_mm_y: float) -> CmlResult:
    """`usual` is the quantile table of the equipment's rate, which stands in for a CML with no wall."""
    cml, governing, thinnest = one.cml, one.governing, one.thinnest
    first = worst(one.outlooks)
    by_bayes = worst([life.bayesian for life in one.lives if life.bayesian])
    return CmlResult(
        component=cml.component.name,
        cml=cml.name,
        history=cml.history,
        last_on=thinnest.course.last.date if thinnest else None,
        last_thickness_mm=thinnest.course.last.thickness_mm if thinnest else None,
        required_thickness_mm=cml.required_mm,
        required_basis=cml.required.basis if cml.required else None,
        **_code_fields(governing),
        posterior_mm_y=_band(governing.projection.posterior if governing else usual),
        forecast_mm_y=_band(governing.projection.table if governing else usual),
        bayesian_rate_mm_y=governing.bayesian_rate_mm_y if governing else usual_mm_y,
        bayesian_life_y=by_bayes.life_y if by_bayes else None,
        life_y=first.life_y if first else None,
        life_from=first.last_on if first else None,
        end_of_life_on=first.end_of_life_on if first else None,
        due_on=min((outlook.due_on for outlook in one.outlooks), default=None),
        flags=notices.cml_flags(one, predictive_p90_mm_y),
        governing_point=governing.course.point if governing else None,
        points=[_point(life) for life in one.lives] if len(one.lives) > 1 else [],
        trend=_trend(governing) if governing else None,
        retired_on=cml.retired_on,
    )


def _band(table: Floats) -> Band:
    low, middle, high = table_band(table)
    return Band(p10=low, p50=middle, p90=high)


def _code_fields(life: Life | None) -> dict[str, Any]:
    rates = life.course.rates if life else None
    source = rates and ("nominal" if rates.baseline == "nominal" else "readings")
    return {
        "baseline": rates and rates.baseline,
        "baseline_on": rates and rates.long_term.start.date,
        "baseline_thickness_mm": rates and rates.long_term.start.thickness_mm,
        "long_term_mm_y": rates and rates.long_term.mm_y,
        "short_term_mm_y": rates and rates.short_term and rates.short_term.mm_y,
        "rate_sd_mm_y": rates and rates.long_term.sd_mm_y,
        "code_rate_mm_y": life and life.course.code_rate_mm_y,
        "code_rate_from": "old-metal" if life and life.course.inherits_rate else source,
        "code_life_y": life and life.code and life.code.life_y,
    }


def _point(life: Life) -> PointResult:
    course = life.course
    return PointResult(
        point=course.point,
        dates=[wall.date for wall in course.walls],
        walls_mm=[wall.thickness_mm for wall in course.walls],
        code_rate_mm_y=course.code_rate_mm_y,
        code_life_y=life.code.life_y if life.code else None,
        bayesian_life_y=life.bayesian.life_y if life.bayesian else None,
        due_on=None if course.lapsed else min((outlook.due_on for outlook in life.outlooks), default=None),
        reread=not course.skipped,
    )


def _trend(life: Life) -> Trend:
    course, start = life.course, life.projection.start
    return Trend(
        last_on=course.last.date,
        last_thickness_mm=course.last.thickness_mm,
        fitted_thickness_mm=start.wall_mm,
        centre_y=start.lag_y,
        centre_sd_mm=start.sd_mm,
        line_mm_y=course.line.rate.mm_y if course.line else None,
        line_sd_mm_y=course.line.rate.sd_mm_y if course.line else None,
        changed_on=course.steeper.rate.start.date if course.steeper else None,
        later_mm_y=course.steeper.rate.mm_y if course.steeper else None,
        proven=course.is_proven,
    )
