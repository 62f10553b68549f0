"""Each spot's rate and wall for the forecast: its own line, in the light of the equipment's other CMLs."""

from collections import defaultdict
from dataclasses import dataclass
from math import hypot, sqrt

import numpy as np
from scipy.special import ndtri

from analytics.contract import Floats, years_between
from analytics.thinning.code_rules import Rate, Rates
from analytics.thinning.courses import Course, Courses
from analytics.thinning.forecast import Start
from analytics.thinning.gauge_results import Gauge
from analytics.thinning.likelihood import Likelihood
from analytics.thinning.lines import Line
from analytics.thinning.mixture import SCORES, read_table, table_band
from analytics.thinning.pooling import Pool, pool, stands_out
from analytics.thinning.priors import Prior

MEDIAN = SCORES.size // 2
BAND_WIDTH_SD = 2 * float(ndtri(0.9))
FEWEST_TO_DRAW_WALLS = 5


@dataclass
class Projection:
    posterior: Floats
    """Quantile table of the true rate over the whole record."""
    table: Floats
    """The same of the rate to forecast with."""
    start: Start


@dataclass(frozen=True)
class Projections:
    pooled: Pool
    of: dict[Course, Projection]
    shared_sd_mm_y: float
    """The error that campaign offsets give a typical rate, and so the equipment's."""


def widened(table: Floats, sd_mm_y: float) -> Floats:
    """A quantile table with a normal error added, in quadrature on each side of its median."""
    if not sd_mm_y:
        return table
    return table[MEDIAN] + np.sign(SCORES) * np.hypot(table - table[MEDIAN], sd_mm_y * SCORES)


def widened_quantile(rate_mm_y: float, median_mm_y: float, probability: float, sd_mm_y: float) -> float:
    """The same for one quantile above the median."""
    return median_mm_y + hypot(rate_mm_y - median_mm_y, float(ndtri(probability)) * sd_mm_y)


def project(cmls: list[Courses], gauge: Gauge, prior: Prior, nodes: int) -> Projections:
    leads = [cml.lead for cml in cmls if cml.lead]
    members = [course for cml in cmls if (course := cml.pooled)]
    lines = [member.evidence for member in members]
    pooled = pool([Rates(line.rate, None, "reading") if line else None for line in lines], prior, nodes)
    tables = dict(zip(members, pooled.tables, strict=True))
    courses = dict.fromkeys([*leads, *(course for cml in cmls for course in cml.dated)])
    tables |= _other_points([course for course in courses if course not in tables], pooled)
    shared_sd_mm_y = _shared_sd_mm_y([line for line in lines if line], gauge)
    usual_mm_y = float(read_table(pooled.posterior.table, 0.5))
    projections = {}
    for course, table in tables.items():
        posterior = widened(table, _unpooled_sd_mm_y(course.evidence, table, gauge, shared_sd_mm_y))
        forecast = _never_below_measured(course, posterior, usual_mm_y, gauge.offset_sd_mm)
        projections[course] = Projection(posterior, forecast, _start(course, forecast, gauge))
    _draw_walls_together(leads, projections, gauge)
    return Projections(pooled, projections, shared_sd_mm_y)


def _shared_sd_mm_y(lines: list[Line], gauge: Gauge) -> float:
    if not lines:
        return 0.0
    weights = [1 / max(line.rate.sd_mm_y, 1e-6) ** 2 for line in lines]
    return gauge.offset_sd_mm * float(np.average([line.per_offset for line in lines], weights=weights))


def _unpooled_sd_mm_y(line: Line | None, table: Floats, gauge: Gauge, shared_sd_mm_y: float) -> float:
    """The errors that every CML shares, so that pooling cannot remove them: offsets, and a learnt gauge error's own."""
    if line is None:
        return shared_sd_mm_y
    # A line too noisy to count for much passes on little of its own offsets, and takes the equipment's.
    low, _, high = table_band(table)
    own_share = min(((high - low) / (BAND_WIDTH_SD * line.rate.sd_mm_y)) ** 2, 1) if line.rate.sd_mm_y else 1.0
    offsets_mm_y = own_share * gauge.offset_sd_mm * line.per_offset + (1 - own_share) * shared_sd_mm_y
    doubt = sqrt(2 / gauge.degrees_of_freedom) if gauge.source == "readings" else 0.0
    # How far a rate is drawn toward the others goes with the gauge's variance, whose relative error is `doubt`.
    drawn_mm_y = min(abs(line.rate.mm_y - float(table[MEDIAN])), 3 * line.rate.sd_mm_y)
    return hypot(offsets_mm_y, doubt * drawn_mm_y)


def _other_points(courses: list[Course], pooled: Pool) -> dict[Course, Floats]:
    """Each CML counts once in the pool. Its other points are drawn toward the pool, and do not move it."""
    tables = dict.fromkeys(courses, pooled.posterior.table)
    if measured := {course: line.rate[:2] for course in courses if (line := course.evidence)}:
        likelihood = Likelihood(*np.array(list(measured.values())).T)
        tables.update(zip(measured, likelihood.true_rate_tables(pooled.posterior), strict=True))
    return tables


def _never_below_measured(course: Course, posterior: Floats, usual_mm_y: float, offset_sd_mm: float) -> Floats:
    """A rate that stands out, from the equipment's or from the spot's own past, is never averaged down."""
    floors: list[Rate] = []
    spot: Course | None = course
    while spot:
        fast = spot.line if spot.line and stands_out(spot.line.rate, usual_mm_y) else None
        for line in filter(None, [fast, spot.steeper]):
            floors.append(line.rate._replace(sd_mm_y=hypot(line.rate.sd_mm_y, offset_sd_mm * line.per_offset)))
        spot = spot.old
    table = posterior
    for rate in floors:
        table = np.maximum(table, rate.mm_y + rate.sd_mm_y * SCORES)
    return table


def _start(course: Course, table: Floats, gauge: Gauge) -> Start:
    """A line is best known at the middle of its readings, where its error owes nothing to the rate's."""
    since = course.steeper.rate.start.date if course.steeper else course.walls[0].date
    walls = [wall for wall in course.walls if wall.date >= since]
    lag_y = sum(years_between(wall.date, course.last.date) for wall in walls) / len(walls)
    mean_mm = sum(wall.thickness_mm for wall in walls) / len(walls)
    fitted_mm = mean_mm - max(float(table[MEDIAN]), 0) * lag_y
    return Start(max(fitted_mm, 0), lag_y, hypot(gauge.sd_mm, gauge.offset_sd_mm) / sqrt(len(walls)))


def _draw_walls_together(leads: list[Course], projections: dict[Course, Projection], gauge: Gauge) -> None:
    """Draw each wall toward its component's, by the share of their scatter that gauge error explains.

    None moves by more than its own error, so that a spot which is truly thin stays thin.
    """
    alike = defaultdict(list)
    for lead in leads:
        cml = lead.cml
        if cml.walls and not lead.steeper:
            alike[cml.component.name, cml.nominal_mm, cml.renewed_on].append(lead)
    for group in alike.values():
        if len(group) < FEWEST_TO_DRAW_WALLS or not gauge.sd_mm:
            continue
        walls_mm = np.array([projections[lead].start.wall_mm for lead in group])
        errors_mm = gauge.sd_mm / np.sqrt([len(lead.walls) for lead in group])
        mean_mm = float(walls_mm.mean())
        # With few walls their scatter may be small by chance, so it is taken a little larger (James and Stein).
        scatter = np.sum((walls_mm - mean_mm) ** 2) / (len(group) - 3)
        true_variance = max(scatter - np.mean(errors_mm**2), 0)
        shares = errors_mm**2 / (errors_mm**2 + true_variance)
        for lead, share, error_mm in zip(group, shares.tolist(), errors_mm.tolist(), strict=True):
            start = projections[lead].start
            shift_mm = share * (mean_mm - start.wall_mm)
            # Only a wall that is like the others is better known for them.
            gained = share * error_mm**2 * (1 - 3 / len(group)) if abs(shift_mm) <= error_mm else 0.0
            wall_mm = start.wall_mm + min(max(shift_mm, -error_mm), error_mm)
            projections[lead].start = Start(wall_mm, start.lag_y, sqrt(start.sd_mm**2 - gained))
