"""The gauge error, learnt from how the readings scatter about their own lines."""

import datetime as dt
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import chdtr, ndtri

from analytics.contract import DAYS_PER_YEAR, Floats
from analytics.thinning.campaigns import Campaign, group_days
from analytics.thinning.cml import Cml
from analytics.thinning.code_rules import ONE_MONTH, Wall
from analytics.thinning.gauge_results import CampaignQuality, Gauge, GaugeSource
from analytics.thinning.inputs import DEFAULT_UT_SD_MM, ThinningInput
from analytics.thinning.offsets import campaign_offsets
from analytics.thinning.residuals import LEAST_INFORMATION, Survey

# Of ln(gauge error): two items in three lie within a factor of two of the prior.
PRIOR_SPREAD = 0.7
ENOUGH_FREEDOM = 5
TRUSTED_FREEDOM = 10
FREEDOM_TO_LOOSEN = 20
OUTLIER_SD = 4
MOST_OUTLIER_PASSES = 8
FINEST_SD_MM = 0.01
COARSEST_STEP_MM = 0.1
FEWEST_GROWN = 5


@dataclass(frozen=True)
class Learnt:
    gauge: Gauge
    campaigns: list[CampaignQuality]
    strict_sd_mm: float
    """The error to judge single readings by. Among a few, an upset widens the learnt one, and would excuse itself."""

    @property
    def can_tell_which(self) -> bool:
        """With three campaigns, a thick one in the middle looks the same as a loss in the last."""
        return sum(campaign.offset_mm is not None for campaign in self.campaigns) > 3

    @property
    def read_thick(self) -> list[CampaignQuality]:
        thick = [campaign for campaign in self.campaigns if campaign.stands_out and (campaign.offset_mm or 0) > 0]
        return thick if self.can_tell_which else []


def prior_sd_mm(data: ThinningInput) -> float:
    return max(data.site_gauge.sd_mm, FINEST_SD_MM) if data.site_gauge else DEFAULT_UT_SD_MM


def lean_on_prior(measured_mm: float, freedom: float, prior_mm: float) -> float:
    """The geometric mean of the posterior, from a chi-squared likelihood and a log-normal prior."""
    if freedom <= 0:
        return prior_mm
    # A few readings can agree by luck, or because one hand took them all.
    measured_mm = max(measured_mm, prior_mm * (1 - freedom / TRUSTED_FREEDOM))
    ends = np.log([measured_mm, prior_mm])
    logs = np.linspace(ends.min() - 3, ends.max() + 3, 1500)
    likelihood = -freedom * (logs + measured_mm**2 * np.exp(-2 * logs) / 2)
    density = likelihood - ((logs - np.log(prior_mm)) / PRIOR_SPREAD) ** 2 / 2
    return float(np.exp(np.average(logs, weights=np.exp(np.maximum(density - density.max(), -200)))))


def learn(cmls: list[Cml], data: ThinningInput) -> Learnt:
    metals = [metal for cml in cmls for metal in cml.metals() if metal.walls]
    series = [_without_copies(walls) for metal in metals for walls in _series(metal)]
    campaigns = group_days(wall.date for walls in series for wall in walls)
    survey = _survey(series, [repeats for metal in metals for repeats in metal.repeats_mm], campaigns)
    prior_mm, floor_mm = prior_sd_mm(data), _rounding_sd_mm(survey.walls_mm)
    survey = _without_outliers(survey, max(prior_mm, data.ut_sd_mm or 0), floor_mm)
    freedom = survey.degrees_of_freedom
    measured_mm = max(float(np.sqrt(np.sum(survey.residuals_mm**2) / max(freedom, 1))), floor_mm)
    from_growth = _from_growth(series, data.ut_sd_mm or prior_mm) if freedom < ENOUGH_FREEDOM else None
    if from_growth:
        measured_mm, freedom = from_growth
    enough = freedom >= ENOUGH_FREEDOM
    sd_mm, source = _chosen(data, lean_on_prior(measured_mm, freedom, prior_mm) if enough else None)
    is_sure = source == "given" or from_growth or freedom >= FREEDOM_TO_LOOSEN
    # Scatter that a given error understates is still not an offset.
    noise_mm = max(sd_mm, measured_mm) if freedom else sd_mm
    offsets = campaign_offsets(survey, noise_mm)
    gauge = Gauge(
        sd_mm=sd_mm,
        source=source,
        measured_sd_mm=measured_mm if enough else None,
        degrees_of_freedom=freedom,
        offset_sd_mm=offsets.sd_mm,
    )
    qualities = _qualities(survey, campaigns, metals, noise_mm)
    for index, quality in enumerate(qualities):
        quality.stands_out = index in offsets.standing_out
        quality.offset_mm = None if quality.offset_error_mm is None else float(offsets.each_mm[index])
    return Learnt(gauge, qualities, sd_mm if is_sure else min(sd_mm, prior_mm))


def _chosen(data: ThinningInput, learnt_mm: float | None) -> tuple[float, GaugeSource]:
    if data.ut_sd_mm is not None:
        return data.ut_sd_mm, "given"
    if learnt_mm is not None:
        return learnt_mm, "readings"
    return prior_sd_mm(data), "site" if data.site_gauge else "default"


def is_contradicted(gauge: Gauge) -> bool:
    """Whether the readings are clearly, and by enough to matter, better or worse than the given error."""
    if gauge.source != "given" or gauge.measured_sd_mm is None:
        return False
    ratio = gauge.measured_sd_mm / max(gauge.sd_mm, 3 * FINEST_SD_MM)
    chance = chdtr(gauge.degrees_of_freedom, gauge.degrees_of_freedom * ratio**2)
    return bool(ratio > 1.5 and chance > 0.999) or bool(ratio < 0.5 and chance < 0.001 and gauge.sd_mm > 0.05)


def _series(cml: Cml) -> list[list[Wall]]:
    """Its points, or its thinnest walls where those say more. The least of several points scatters less than one."""
    by_point = [track.walls for track in cml.points.values()]
    spare = sum(max(len(walls) - 2, 0) for walls in by_point)
    return by_point if by_point and spare >= len(cml.walls) - 2 else [cml.walls]


def _without_copies(walls: list[Wall]) -> list[Wall]:
    """A check that repeats a reading to the last digit may be a copy of it, and says nothing of the gauge."""
    return walls[:1] + [
        wall
        for before, wall in pairwise(walls)
        if wall.thickness_mm != before.thickness_mm or wall.date - before.date >= ONE_MONTH
    ]


def _campaign_of(campaigns: list[Campaign], days: list[dt.date]) -> np.ndarray:
    starts = [campaign.start_on.toordinal() for campaign in campaigns]
    return np.searchsorted(starts, [day.toordinal() for day in days], side="right") - 1


def _survey(series: list[list[Wall]], repeats_mm: list[list[float]], campaigns: list[Campaign]) -> Survey:
    """Repeats get a spare campaign, last: their own mean takes out any offset."""
    days = [wall.date for walls in series for wall in walls]
    repeated_mm = [wall_mm for walls_mm in repeats_mm for wall_mm in walls_mm]
    counts = np.array([*map(len, series), *map(len, repeats_mm)], dtype=np.intp)
    return Survey(
        spot=np.repeat(np.arange(counts.size), counts),
        campaign=np.append(_campaign_of(campaigns, days), np.full(len(repeated_mm), len(campaigns))),
        years=np.array([day.toordinal() for day in days] + [0] * len(repeated_mm)) / DAYS_PER_YEAR,
        walls_mm=np.array([wall.thickness_mm for walls in series for wall in walls] + repeated_mm),
        campaigns=len(campaigns) + 1,
    )


def _rounding_sd_mm(walls_mm: Floats) -> float:
    """Readings rounded to a step can agree exactly, and are still no better than that step."""
    step_mm = np.diff(np.unique(walls_mm.round(6))).min(initial=COARSEST_STEP_MM)
    return max(float(step_mm / np.sqrt(12)), FINEST_SD_MM)


def _without_outliers(survey: Survey, prior_mm: float, floor_mm: float) -> Survey:
    """Drop each spot's worst reading while it is far out. It is dropped from this estimate only."""
    for _ in range(MOST_OUTLIER_PASSES):
        if not (freedom := survey.degrees_of_freedom):
            break
        errors_mm = survey.robust_errors_mm()
        typical_mm = max(float(np.quantile(errors_mm[survey.freedom > 1e-6], 0.6) / ndtri(0.8)), floor_mm)
        # Among a few readings one wrong one is most of the scatter, so only many can overrule the prior.
        scale_mm = min(lean_on_prior(typical_mm, freedom / 2, prior_mm), prior_mm * (1 + freedom / 4))
        worst_mm = np.zeros(survey.spot.max() + 1)
        np.maximum.at(worst_mm, survey.spot, errors_mm)
        # A long record may hold many, and one wrong reading pulls its others far less than half as far.
        near_worst = errors_mm >= np.where(survey.freedom > 0.9, 0.5, 1) * worst_mm[survey.spot]
        far_out = near_worst & (errors_mm > OUTLIER_SD * scale_mm)
        if not far_out.any():
            break
        survey = survey.only(~far_out)
    return survey


def _from_growth(series: list[list[Wall]], expected_mm: float) -> tuple[float, float] | None:
    """A gauge error and its degrees of freedom, where walls seem to grow by more than the expected error allows.

    Two campaigns leave no residuals. But no wall grows, so the low tail of the losses is a normal tail of noise.
    """
    losses_mm = np.array([walls[0].thickness_mm - walls[-1].thickness_mm for walls in series if len(walls) > 1])
    if losses_mm.size < 2 * FEWEST_GROWN:
        return None
    # If most have grown, the whole campaign read thick.
    edge_mm = min(float(np.median(losses_mm)), 0)
    growths_mm = edge_mm - losses_mm[losses_mm < edge_mm]
    if growths_mm.size < FEWEST_GROWN:
        return None
    share = growths_mm.size / losses_mm.size
    score = -ndtri(share)
    mean_excess = np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi) / share - score
    sd_mm = float(np.minimum(growths_mm, 4 * np.median(growths_mm)).mean() / mean_excess / np.sqrt(2))
    is_clear = sd_mm > expected_mm * (1 + 2 / np.sqrt(growths_mm.size))
    return (sd_mm, max(growths_mm.size / 2, ENOUGH_FREEDOM)) if is_clear else None


def _qualities(survey: Survey, campaigns: list[Campaign], metals: list[Cml], noise_mm: float) -> list[CampaignQuality]:
    """Everything but the offsets themselves."""
    visits = [
        (metal.key, wall.date)
        for metal in metals
        for track in (metal.thinnest, *metal.points.values())
        for wall in track.walls
    ]
    places = _campaign_of(campaigns, [day for _, day in visits]).tolist()
    read = Counter(place for place, _ in set(zip(places, (key for key, _ in visits), strict=True)))
    freedoms = survey.campaign_totals(survey.freedom) * survey.degrees_of_freedom / max(survey.freedom.sum(), 1)
    squares = survey.campaign_totals(survey.residuals_mm**2)
    information = np.diag(survey.information)
    return [
        CampaignQuality(
            start_on=campaign.start_on,
            end_on=campaign.end_on,
            cmls=read[index],
            sd_mm=np.sqrt(squares[index] / freedoms[index]) if freedoms[index] >= 1 else None,
            degrees_of_freedom=freedoms[index],
            offset_mm=None,
            offset_error_mm=noise_mm / np.sqrt(information[index]) if information[index] > LEAST_INFORMATION else None,
            stands_out=False,
        )
        for index, campaign in enumerate(campaigns)
    ]
