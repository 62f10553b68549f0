"""Warnings about the assessment as a whole."""

from collections.abc import Iterator

import numpy as np

from analytics.contract import Notice
from analytics.pipeline import pressure
from analytics.pipeline.arrays import Flags
from analytics.pipeline.forecast import Forecast
from analytics.pipeline.growth import Basis, Evidence
from analytics.pipeline.history import History
from analytics.pipeline.inputs import PipelineInput
from analytics.pipeline.repairs import repaired
from analytics.pipeline.results import Answer, Probability
from analytics.pipeline.run_notices import counted
from analytics.pipeline.tabulate import GAPS, gaps

DEEP_PCT = 40
FEW_RATES = 10


def _about(code: str, rows: Flags, distance_m: np.ndarray, text: str) -> Iterator[Notice]:
    if rows.any():
        first = np.fmin.reduce(distance_m[rows])
        where = "" if np.isnan(first) else f", {'the first ' if rows.sum() > 1 else ''}at {first:.2f} m"
        yield Notice(code=code, message=f"{counted(rows.sum())}{where}. {text}")


def about_defects(history: History, forecast: Forecast, data: PipelineInput) -> Iterator[Notice]:
    defects, every = forecast.defects, history.seen
    seen, active = defects.seen, defects.active
    if not len(defects):
        yield Notice(code="no-metal-loss", message="The latest run reports no metal loss, so nothing limits the life.")
    nominal = np.array([one.wall_mm for one in data.segments])[defects.segment]
    pipe = defects.pipe
    findings: list[tuple[str, Flags, str]] = [(code, rows, GAPS[code]) for code, rows in gaps(forecast).items()]
    findings += [
        (
            "not-covered",
            active & (seen.year < 0),
            "No later run inspected the place, or none could be aligned there. Each is grown from its last sighting.",
        ),
        (
            "deep-new-defect",
            active & seen.covered_before & ~seen.matched_before & (defects.depth >= DEEP_PCT / 100),
            f"Each is {DEEP_PCT}% deep or more and has no match in an earlier run: it was missed, was boxed "
            "differently, or is growing fast.",
        ),
        (
            "outside-segments",
            defects.outside_segments,
            "Outside every segment, a defect takes the pipe of the nearest one.",
        ),
        (
            "wall-differs",
            np.abs(pipe.wall_mm / nominal - 1) > 0.1,
            "The tally's wall is over 10% from the segment's. The tally's is used, with the segment's grade: check it.",
        ),
        (
            "maop-above-design",
            active & (defects.maop_mpa > 1.001 * pipe.barlow(pipe.smys_mpa) * pipe.design_factor),
            "MAOP is above the design pressure of sound pipe there. Check the wall, grade and design factor.",
        ),
        (
            "no-profile",
            active & ~defects.has_profile & (data.method == "effective_area"),
            "With no depth profile, or in a cluster, modified B31G stands in for the effective area method.",
        ),
        (
            "sizing-beyond-method",
            active & (defects.losses.depth_sd_pct > 100 * pressure.DNV_WIDEST_SD) & (data.method == "dnv_part_a"),
            "Depth is more uncertain than DNV part A allows. The factors for its limit, an SD of 16%, are used.",
        ),
    ]
    for code, rows, text in findings:
        yield from _about(code, rows, seen.distance_m, text)
    lost = every.covered_after & ~every.matched_after & ~history.losses.duplicate
    lost &= history.losses.depth_pct >= DEEP_PCT
    lost[lost] = ~repaired(history, np.flatnonzero(lost), data.repairs, data.as_of)[0]
    yield from _about(
        "deep-not-seen-again",
        lost,
        every.distance_m,
        f"Each was {DEEP_PCT}% deep or more in an earlier run, and has neither a match in a later run of the same pipe "
        "nor a known repair. It is not assessed: check that it was cut out, or is now reported as another defect.",
    )
    if dents := history.runs[-1].dents:
        message = f"The latest run reports {counted(dents, 'dent')}. These methods do not assess dents."
        yield Notice(code="dents-not-assessed", message=message)


def about_growth(evidence: Evidence, basis: Basis, data: PipelineInput) -> Iterator[Notice]:
    if not len(evidence):
        return
    measured, method = int(np.isfinite(evidence.own).sum()), data.growth.method
    cause = "The matched defects shrink on the whole" if measured else "No defect was measured on two dates"
    if basis == "assumed":
        yield Notice(
            code="rate-assumed",
            message=f"{cause}, and the line's age gives no rate, so growth is assumed to be at least "
            f"{data.growth.fallback_rate_mm_y:g} mm/y. Every date and probability rests on that. Enter the date of "
            "commissioning, or a rate of your own.",
        )
    elif basis == "age" and method in ("local", "own"):
        yield Notice(
            code="rate-from-age",
            message=f"{cause}, so rates are depth over age. That is too low for corrosion that began lately.",
        )
    elif basis == "runs" and method in ("depth_over_age", "highest"):
        yield Notice(code="no-age", message="The line's age is not known, so rates come from the matched defects.")
    if basis == "runs" and measured < FEW_RATES:
        yield Notice(code="few-rates", message=f"Growth was measured at only {counted(measured)}.")
    if basis == "runs" and method == "own":
        yield Notice(
            code="noisy-rates",
            message="A defect's own rate is mostly sizing error. Those that seem to shrink take the least rate, "
            f"{data.growth.min_rate_mm_y:g} mm/y, which may be far too low.",
        )


def about_answer(answer: Answer, probability: Probability) -> Iterator[Notice]:
    if answer.next_run_due_on < answer.as_of:
        yield Notice(
            code="run-overdue",
            message=f"The next run was due on {answer.next_run_due_on}. Today's figures are extrapolated from the run "
            f"of {answer.latest_run_on}.",
        )
    for zone in probability.zones:
        if zone.target_passed_on and zone.target_passed_on <= answer.digs_cover_until:
            years = zip(probability.dates, zone.against_target_after_digs, strict=True)
            still = any(value > zone.target_probability for day, value in years if day <= answer.digs_cover_until)
            enough = "are not enough to" if still else "would"
            yield Notice(
                code="target-exceeded",
                message=f"{zone.name}: the yearly probability of failure passes its target of "
                f"{zone.target_probability:g} in the year from {zone.target_passed_on}. The digs listed {enough} "
                f"keep it within the target until {answer.digs_cover_until}.",
            )
