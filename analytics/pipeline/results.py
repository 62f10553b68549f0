"""The result of the `pipeline` analysis. Everything but `tables` stays small, however large the runs."""

import datetime as dt
from typing import Literal

from analytics.contract import Result, Section
from analytics.life.results import DegradationResult, LifeResult
from analytics.pipeline.inputs import GrowthMethod, InteractionRule, Method, SafetyClass
from analytics.pipeline.tables import Column, Tables


class DefectRef(Section):
    defect: int
    """Its row in `tables.defects`."""
    run: str
    id: int
    distance_m: float | None
    depth_pct: float | None


class Failure(Section):
    """The first unrepaired defect to reach a limit."""

    on: dt.date
    limit: Literal["depth", "pressure"]
    """80% of the wall, or a safe pressure equal to MAOP."""
    life_y: float
    """From the latest run."""
    defect: DefectRef


class Answer(Section):
    as_of: dt.date
    """The day that "now" means."""
    latest_run_on: dt.date
    digs_now: int
    digs_scheduled: int
    digs_cover_until: dt.date
    """Scheduled digs are those that fall due by this date."""
    first_dig_on: dt.date | None
    first_failure: Failure | None
    first_failure_after_digs: Failure | None
    next_run_due_on: dt.date
    """If the digs are done."""
    next_run_reason: str
    safe_mpa: float | None
    """Today, at the defect with the highest ERF; 0 if a defect is too deep for the method."""
    maop_mpa: float
    """At that defect."""
    weakest: DefectRef | None
    target_passed_on: dt.date | None
    """The start of the first year in which a zone exceeds its target probability."""
    defects: int
    """Repaired ones included."""
    repaired: int
    unassessed: int
    """Defects with a row in `tables.unassessed`."""


class RunSummary(Section):
    id: str
    name: str
    date: dt.date
    age_y: float | None
    reversed: bool
    from_m: float | None
    to_m: float | None
    welds: int
    welds_inferred: bool
    """Whether the welds come from the defects' offsets, for want of weld rows."""
    defects: int
    dents: int
    mean_depth_pct: float | None
    max_depth_pct: float | None
    classes: dict[str, int]


class WeldCounts(Section):
    earlier: int
    later: int
    matched: int
    share: float | None
    """Of the run with fewer welds."""


class Unaligned(Section):
    """A stretch whose joints differ between the runs, as after a cut-out."""

    earlier_from_m: float
    earlier_to_m: float
    later_from_m: float
    later_to_m: float


class Unity(Section):
    """Depth against depth for matched defects, rounded to a percent."""

    earlier_pct: list[float]
    later_pct: list[float]
    count: list[int]
    tolerance_pct: float
    """Half the width of the band: the two runs' tolerances combined, at 80% confidence."""
    share_within: float | None


class Comparison(Section):
    """A run against the one before it."""

    earlier_run: str
    later_run: str
    interval_y: float
    aligned_by: Literal["welds", "distance", "none"]
    """`none` where the runs do not overlap."""
    welds: WeldCounts
    clock_offset_deg: float
    """Later less earlier."""
    matched: int
    share_matched: float | None
    """Of the run with fewer defects."""
    low_confidence: int
    """Matches with a confidence under 0.5."""
    new: int
    not_seen_again: int
    mean_change_pct: float | None
    """Mean change in depth of the matched defects."""
    unaligned: list[Unaligned]
    """The longest 200, on each run's own odometer."""
    drift_at_m: list[float]
    drift_m: list[float]
    """The later odometer less the earlier, at `drift_at_m` on the later."""
    unity: Unity


class BacktestScore(Section):
    """How one method, knowing only the earlier runs, foretold the depths of the latest."""

    method: GrowthMethod
    defects: int
    bias_pct: float
    """Mean of predicted less measured, in percent of wall."""
    mean_error_pct: float
    """Mean absolute error."""
    rms_error_pct: float
    share_under: float
    """The share measured deeper than predicted by more than the tool's tolerance."""


class GrowthSummary(Section):
    method: GrowthMethod
    basis: Literal["runs", "age", "assumed"]
    """What most rates rest on: matched runs, depth over age, or the fallback rate."""
    median_rate_mm_y: float | None
    p90_rate_mm_y: float | None
    highest_rate_mm_y: float | None
    share_negative: float | None
    """Of the defects' own rates."""
    backtest: list[BacktestScore]
    """Best first. Empty with one run; `own` and `local` need three."""
    backtest_note: str


class PressureTrend(Section):
    """Safe pressure of the defect with the highest ERF, each year from the latest run; 0 once one is too deep."""

    dates: list[dt.date]
    safe_mpa: Column
    maop_mpa: Column
    safe_after_digs_mpa: Column


class ZoneProbability(Section):
    name: str
    from_m: float | None
    to_m: float | None
    safety_class: SafetyClass
    target_probability: float
    target_basis: Literal["km", "zone"]
    defects: int
    leak: list[float]
    burst: list[float]
    worst_km: list[float]
    """Leak or burst, in the zone's worst kilometre of each year."""
    against_target: list[float]
    """Leak or burst, on the target's basis."""
    against_target_after_digs: list[float]
    target_passed_on: dt.date | None


class KmProbability(Section):
    """Each kilometre that holds a defect (the worst 2,000), in the year that holds today."""

    from_m: list[float]
    leak: list[float]
    burst: list[float]
    next_run: list[float]
    """Leak or burst, in the year that holds `answer.digs_cover_until`."""
    target_probability: list[float]
    """The strictest among its defects' zones."""


class DefectProbability(Section):
    defect: DefectRef
    leak: list[float]
    burst: list[float]


class Probability(Section):
    """The chance of failure in the year from each date, given none before, if nothing more is repaired."""

    dates: list[dt.date]
    leak: list[float]
    """For the whole line; likewise the next three."""
    burst: list[float]
    total: list[float]
    cumulative: list[float]
    """Of any failure between the latest run and the end of that year."""
    zones: list[ZoneProbability]
    per_km: KmProbability
    worst_defects: list[DefectProbability]


class DepthAlong(Section):
    """The deepest defect of one run in each of up to 600 bins. Empty bins are left out."""

    run: str
    id: list[int]
    distance_m: list[float]
    depth_pct: list[float]
    count: list[int]


class Points(Section):
    """Up to 2,000 defects that stand for the rest: the deepest in each cell of the chart."""

    defect: list[int]
    run: list[str]
    id: list[int]
    distance_m: Column
    clock_deg: Column
    length_mm: Column
    """As assessed: its cluster's, if it has one."""
    depth_pct: Column
    erf: Column
    repaired: list[bool]
    count: list[int]


class ErfCurve(Section):
    """The depth at which ERF is 1, for one of the commonest kinds of pipe."""

    method: Method
    wall_mm: float
    smys_mpa: float
    maop_mpa: float
    length_mm: list[float]
    depth_pct: list[float]


class Charts(Section):
    depth_along: list[DepthAlong]
    unrolled: Points
    """To zoom to a joint with its runs overlaid, filter `tables.sightings` by distance."""
    depth_length: Points
    erf_curves: list[ErfCurve]


class PfDefect(Section):
    """A straight line through a defect's readings and (0, 0). Times are ages of the line."""

    defect: DefectRef
    ages_y: list[float]
    depths_pct: list[float]
    p_age_y: float | None
    f_age_y: float | None
    interval_y: float | None


class PfStudy(Section):
    defects: int
    """Those seen by the most runs."""
    mean_interval_y: float
    shortest_interval_y: float
    inspection_interval_y: float
    """Half the shortest."""
    thesis_life_y: float
    """Mean interval less age, as the thesis has it."""
    life_y: float
    """Mean age at F less age."""
    curves: list[PfDefect]
    """The 30 that reach F first."""


class StudyLife(Section):
    key: Literal["first_failure", "pf", "pf_thesis", "degradation", "operator"]
    label: str
    life_y: float | None
    """From the latest run."""
    note: str


class StudyResult(Section):
    """The study of Mohammad Noor (2013), on the defects that pass its filters."""

    defects: int
    age_y: float | None
    rate_mm_y: float | None
    lives: list[StudyLife]
    """Side by side, the first failure first."""
    pf: PfStudy | None
    degradation: DegradationResult | None
    """A result of kind `degradation`: the four models on the defects of `pf.curves`, by age in years."""
    life: LifeResult | None
    """A result of kind `life`: the six distributions of the years from the latest run to 80% depth."""


class Outlook(Section):
    """What some defects mean for the line. The lists follow `pressure_trend.dates`."""

    first_failure_on: dt.date | None
    safe_now_mpa: float | None
    maop_now_mpa: float | None
    safe_mpa: Column
    maop_mpa: Column
    probability: list[float]
    """Yearly, of leak or burst."""


class WhatIf(Section):
    """The first 200 digs apart, so that `analytics.pipeline.what_if.repair` can leave any of them out at once."""

    dates: list[dt.date]
    digs: list[Outlook]
    """In the order of their numbers. Each is for the dig's whole joint."""
    rest: Outlook


class PipelineResult(Result):
    answer: Answer
    method: Method
    interaction: InteractionRule
    runs: list[RunSummary]
    """Oldest first."""
    comparisons: list[Comparison]
    growth: GrowthSummary
    pressure_trend: PressureTrend
    probability: Probability
    charts: Charts
    study: StudyResult
    what_if: WhatIf
    tables: Tables
    """As large as the runs."""
