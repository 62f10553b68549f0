"""Applies the dig rules, and groups the defects that meet them by joint."""

from dataclasses import dataclass
from typing import get_args

import numpy as np

from analytics.contract import Floats
from analytics.pipeline import pressure
from analytics.pipeline.arrays import Flags, Ints, first_of_each, group_min
from analytics.pipeline.forecast import Forecast
from analytics.pipeline.inputs import DigRules
from analytics.pipeline.tables import Reason

REASONS: tuple[Reason, ...] = get_args(Reason)


@dataclass(frozen=True)
class DigList:
    # For each defect. `due_y` and `reason` mean something only where it is listed.
    listed: Flags
    immediate: Flags
    due_y: Floats
    reason: Ints
    # The place in the list of the dig at its joint, or -1. That dig uncovers it, listed or not.
    dig: Ints
    # For each dig, in order: the defect that governs, and the soonest that any is due.
    governing: Ints
    dig_due_y: Floats


def plan(forecast: Forecast, rules: DigRules, now_y: float, until_y: float) -> DigList:
    defects = forecast.defects
    ruled = [
        ("depth", forecast.year_at_depth(rules.immediate_depth_pct / 100)),
        ("beyond-depth-limit", forecast.too_deep_y),
        (
            "failure-pressure",
            forecast.year_at_pressure(defects.failure, rules.immediate_pressure_ratio * defects.maop_mpa),
        ),
        ("erf", forecast.year_at_pressure(defects.safe, defects.maop_mpa / rules.scheduled_erf)),
        ("depth", forecast.year_at_depth((rules.scheduled_depth_pct or np.inf) / 100)),
    ]
    years = np.stack([np.where(np.isnan(year), np.inf, year) for _, year in ruled])
    immediate = (years[:3].min(axis=0) <= now_y) & defects.active
    due = years.min(axis=0)
    listed = immediate | ((due <= until_y) & defects.active)
    rule = np.where(immediate, years[:3].argmin(axis=0), years.argmin(axis=0))
    reason = np.array([REASONS.index(name) for name, _ in ruled])[rule]
    too_deep = pressure.too_deep(forecast.method, defects.depth)
    reason[too_deep] = REASONS.index("beyond-depth-limit")
    reason[defects.depth > 1] = REASONS.index("beyond-wall")

    rows = np.flatnonzero(listed)
    keys = (np.where(too_deep, -defects.depth, 0), ~immediate, due, -np.nan_to_num(forecast.erf), -defects.depth)
    rows = rows[np.lexsort([key[rows] for key in reversed(keys)])]
    governing = rows[np.sort(first_of_each(defects.joint[rows], np.arange(len(rows))))]
    of_joint = np.full(len(defects), -1)
    of_joint[defects.joint[governing]] = np.arange(len(governing))
    dig = np.where(defects.repaired, -1, of_joint[defects.joint])
    return DigList(listed, immediate, due, reason, dig, governing, group_min(dig[rows], due[rows], len(governing)))


def explain(reason: Reason, depth_pct: float, already: bool, immediate: bool, rules: DigRules, method: str) -> str:
    """`already` says that the defect met a rule as it was measured."""
    limit = f"{100 * pressure.DEPTH_LIMITS[method]:g}% of the wall, the deepest that the method can assess"
    if reason == "beyond-wall":
        return f"Reported at {depth_pct:g}% of the wall, which is more than the wall. Check the tally, or dig."
    if reason == "beyond-depth-limit":
        measured = pressure.too_deep(method, depth_pct / 100)
        return f"At {depth_pct:g}% it is past {limit}." if measured else f"It grows from {depth_pct:g}% past {limit}."
    if reason == "erf":
        return f"ERF {'is above' if already else 'grows past'} {rules.scheduled_erf:g}."
    if reason == "failure-pressure":
        return f"Failure pressure falls to {rules.immediate_pressure_ratio:g} times MAOP or less."
    threshold = rules.immediate_depth_pct
    if not immediate and rules.scheduled_depth_pct:
        threshold = min(threshold, rules.scheduled_depth_pct)
    if depth_pct >= threshold:
        return f"Depth is {depth_pct:g}% of the wall, at or past the rule's {threshold:g}%."
    return f"Depth grows from {depth_pct:g}% to {threshold:g}% of the wall."
