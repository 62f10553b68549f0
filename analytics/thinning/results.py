"""Result models of the `thinning` analysis. A CML's key is its name, or `component/name` where names repeat."""

import datetime as dt
from typing import Literal

from pydantic import Field

from analytics.contract import Section
from analytics.thinning.gauge_results import CampaignQuality, Gauge, TestedCampaign
from analytics.thinning.rate_results import Band, RateDistributionResult

Method = Literal["code", "mean", "p80", "p90", "posterior", "no-loss", "forecast"]
ReadingStatus = Literal["used", "set-aside", "before-renewal", "before-service"]
SuspectCode = Literal["implausible-growth", "sudden-loss", "duplicate-reading", "possible-renewal", "spike"]


class Due(Section):
    """The answer: the earlier of the code's date and the Bayesian one."""

    date: dt.date | None
    """Null only when no CML in service has a wall."""
    governed_by: Literal["code", "bayesian"] | None
    cml: str | None
    """Key of the CML that sets the date. Null when the estimate for an unread `component` sets it."""
    component: str | None
    capped: bool
    """The cap on the interval sets the date, and not a life."""
    remaining_life_y: float | None
    """Life of `life_cml` by the less hopeful method, counted from `life_from`."""
    life_cml: str | None
    """Key of the CML whose life ends first. It is `cml`, unless CMLs were last read on different days."""
    life_from: dt.date | None
    """The last used reading of `life_cml`."""
    end_of_life_on: dt.date | None
    complete: bool
    """False when a CML or component lacks a reading or design data, so the true date may be earlier."""
    life_component: str | None = None
    """The component whose life ends first. With no `life_cml`, it was never read and its life is an estimate."""
    life_point: str | None = None
    """The point of `life_cml` whose life it is."""


class Schedule(Section):
    """Life and interval by one method."""

    governing_cml: str | None
    """Key of the CML whose life ends first."""
    rate_mm_y: float | None
    life_y: float | None
    """Counted from that CML's last used reading. Null when nothing was lost or no required wall is known."""
    end_of_life_on: dt.date | None
    interval_y: float | None
    due_on: dt.date | None
    """The earliest of every CML's last used reading plus its interval."""


class CodeSchedule(Schedule):
    standard: Literal["API 510", "API 570"]
    max_interval_y: float
    """The cap in force: the code's, or the site's if shorter."""


class BayesianSchedule(Schedule):
    percentile: Literal[80, 90]


class MaopHistory(Section):
    """MAOP after each campaign, from every CML's latest used reading by then."""

    dates: list[dt.date]
    maop_mpa: list[float]


class MaopForecast(Section):
    """MAOP at `forecast_dates`, set by the weakest CML."""

    p10_mpa: list[float]
    """The low edge of the band."""
    p50_mpa: list[float]
    p90_mpa: list[float]
    paper_mpa: list[float]
    """Every CML thinning at the predictive percentile."""


class Pressure(Section):
    design_pressure_mpa: float | None
    """For the equipment: that of its governing component."""
    required_thickness_mm: float | None
    maop_mpa: float | None
    """At the thinnest of the CMLs' last used readings."""
    code_maop_mpa: float | None
    """At the wall less twice the loss expected by the next inspection."""
    measured: MaopHistory | None
    forecast: MaopForecast | None


class Estimate(Section):
    """A component that nobody has read, thinned from nominal at the equipment's forecast rate."""

    on: dt.date
    """The equipment's latest campaign."""
    wall_mm: float
    rate_mm_y: float
    life_y: float | None
    end_of_life_on: dt.date | None
    due_on: dt.date


class ComponentResult(Pressure):
    shape: str | None
    missing_fields: list[str]
    """The design data that MAOP and the formula's required wall still need."""
    thinnest_mm: float | None
    thinnest_cml: str | None
    estimate: Estimate | None = None


class EquipmentResult(Pressure):
    governing_component: str | None
    """The component with the lowest MAOP."""


class HistoryEntry(Section):
    """A CML in one campaign: its thinnest point."""

    date: dt.date
    thickness_mm: float
    status: ReadingStatus
    point: str | None
    reading_id: int | str | None


class PointResult(Section):
    point: str | None
    """Null for the thinnest wall of each campaign, where names were missing or changed."""
    dates: list[dt.date]
    walls_mm: list[float]
    code_rate_mm_y: float | None
    code_life_y: float | None
    bayesian_life_y: float | None
    due_on: dt.date | None
    reread: bool
    """False when the CML's latest campaign has no reading of it that counts."""


class Trend(Section):
    """The line through the readings of a CML's governing point, which the forecast starts from."""

    last_on: dt.date
    last_thickness_mm: float
    fitted_thickness_mm: float
    """The best estimate of the true wall on `last_on`."""
    centre_y: float
    """How long before `last_on` the middle of those readings lies. The band spreads from there."""
    centre_sd_mm: float
    """The error of the wall there."""
    line_mm_y: float | None
    """Least squares through all of them, before pooling."""
    line_sd_mm_y: float | None
    changed_on: dt.date | None
    """The reading since which it has thinned faster."""
    later_mm_y: float | None
    """The rate since then."""
    proven: bool
    """Four campaigns over ten years: it is forecast at its own rate, even where the equipment's is higher."""


class CmlResult(Section):
    """The wall is that of its thinnest point; the rates are those of the point whose life ends first."""

    component: str
    cml: str
    history: list[HistoryEntry]
    last_on: dt.date | None
    """The last used reading, or the renewal if it has a nominal wall and no reading since."""
    last_thickness_mm: float | None
    required_thickness_mm: float | None
    baseline: Literal["reading", "nominal"] | None
    """What the long-term rate starts from."""
    baseline_on: dt.date | None
    baseline_thickness_mm: float | None
    long_term_mm_y: float | None
    short_term_mm_y: float | None
    rate_sd_mm_y: float | None
    """Gauge error of the long-term rate."""
    code_rate_mm_y: float | None
    """The larger of the two rates, or the old metal's while that stands."""
    code_life_y: float | None
    posterior_mm_y: Band
    """The true rate over its whole record. With no rate of its own, the equipment's predictive."""
    forecast_mm_y: Band
    """The rate behind the forecast bands: the posterior, but never below a measured rate that stands out."""
    bayesian_rate_mm_y: float
    """The larger of the predictive and the CML's own forecast rate, at the chosen percentile; a proven CML's own."""
    bayesian_life_y: float | None
    life_y: float | None
    """The shorter of the two lives, counted from `life_from`."""
    end_of_life_on: dt.date | None
    due_on: dt.date | None
    flags: list[str]
    """Codes of the warnings that concern this CML."""
    life_from: dt.date | None = None
    """The last used reading of the point whose life ends first."""
    governing_point: str | None = None
    points: list[PointResult] = Field(default_factory=list)
    """Empty unless it has several."""
    code_rate_from: Literal["readings", "nominal", "old-metal"] | None = None
    required_basis: Literal["own", "assessment", "formula", "structural"] | None = None
    trend: Trend | None = None
    retired_on: dt.date | None = None


class SuspectReading(Section):
    id: int | str | None
    index: int
    """Position in the input's `readings`."""
    cml: str
    """The CML's key."""
    component: str
    date: dt.date
    point: str | None
    thickness_mm: float
    code: SuspectCode
    message: str
    set_aside: bool


class Exceedance(Section):
    """The chance that any CML is below its required wall, by year."""

    dates: list[dt.date]
    probability: list[float]
    by_cml: dict[str, list[float]]
    """The same for each CML that has a required wall, by its key."""


class MethodScore(Section):
    """Errors are forecast less measured wall, so a negative one is on the safe side."""

    method: Method
    mean_error_percent: float
    sd_error_percent: float | None
    mean_absolute_error_mm: float
    safe_share: float
    """Share of forecasts no thicker than the reading."""


class Histograms(Section):
    edges_mm: list[float]
    observed: list[float]
    """Share of the hidden readings in each bin."""
    predicted: dict[Method, list[float]]


class SubsetStudy(Section):
    """The forecast at the chosen percentile, when only `cmls` of the rates are known; means over the draws."""

    cmls: int
    draws: int
    rate_mm_y: float
    rate_low_mm_y: float
    """The lowest among the draws."""
    rate_high_mm_y: float
    mean_error_percent: float
    sd_error_percent: float | None
    mean_absolute_error_mm: float
    safe_share: float


class Backtest(Section):
    hidden_on: dt.date
    """First day of the hidden campaign."""
    comparison: Literal["paired", "distribution"]
    """CML by CML; or quantile by quantile, when the hidden campaign read other CMLs."""
    cmls: int
    """How many forecasts were compared."""
    methods: list[MethodScore]
    band_coverage: float | None
    """Share of readings inside the forecast's band with gauge noise; 0.8 is ideal."""
    histograms: Histograms
    subsets: list[SubsetStudy]
    """All the rates first, then random subsets of 25, 20 and 10."""


class ThinningResult(RateDistributionResult):
    due: Due
    code: CodeSchedule
    bayesian: BayesianSchedule
    equipment: EquipmentResult
    components: dict[str, ComponentResult]
    cmls: dict[str, CmlResult]
    ranking: list[str]
    """The CMLs' keys, worst first."""
    campaigns: list[dt.date]
    """Every day with a reading."""
    forecast_dates: list[dt.date]
    ut_sd_mm: float
    """The gauge error in use; see `gauge`."""
    suspect_readings: list[SuspectReading]
    below_required: Exceedance | None
    """Null with no required wall, or no measured rate."""
    backtest: Backtest | None
    """Null until the earlier campaigns alone give a rate."""
    gauge: Gauge | None = None
    campaign_quality: list[CampaignQuality] = Field(default_factory=list)
    track_record: list[TestedCampaign] = Field(default_factory=list)
    """Each campaign that the earlier ones could forecast, oldest first."""


class WallForecast(Section):
    """One CML's wall from its last used reading on; see `analytics.thinning.forecast.wall_forecast`."""

    dates: list[dt.date]
    p10_mm: list[float]
    """The thin edge of the band, gauge error included."""
    p50_mm: list[float]
    p90_mm: list[float]
    paper_mm: list[float]
    """At the predictive percentile."""
    code_mm: list[float] | None
    """At the code's rate."""
