"""How well each growth method, knowing only the earlier runs, foretold the depths of the latest."""

from typing import get_args

import numpy as np

from analytics.pipeline import growth
from analytics.pipeline.arrays import first_of_each
from analytics.pipeline.history import History
from analytics.pipeline.inputs import Growth, GrowthMethod
from analytics.pipeline.results import BacktestScore
from analytics.pipeline.sizing import SD_PER_TOLERANCE


def backtest(history: History, age_y: float | None, options: Growth) -> tuple[list[BacktestScore], str]:
    """The scores, best first, and a sentence on them. Every method is scored on the same defects."""
    seen, losses = history.seen, history.losses
    sized, earlier = losses.depth_pct <= 100, seen.year <= -growth.SHORTEST_Y
    rows = np.flatnonzero(earlier & sized & ~losses.duplicate)
    rows = rows[first_of_each(seen.chain[rows], -seen.year[rows])]
    rows = rows[np.argsort(seen.distance_m[rows], kind="stable")]
    outcome, latest = np.full(len(seen), -1), np.flatnonzero((seen.year == 0) & sized)
    outcome[seen.chain[latest]] = latest
    tested = outcome[seen.chain[rows]] >= 0
    if not tested.any():
        return [], "A back-test needs defects that both the latest run and an earlier one saw."
    was, now = rows[tested], outcome[seen.chain[rows[tested]]]
    evidence = growth.gather(history, rows, age_y, earlier)
    has_runs, has_age = np.isfinite(evidence.own).any(), np.isfinite(evidence.over_age).any()
    possible = {"local": has_runs, "own": has_runs, "depth_over_age": has_age, "highest": has_runs or has_age}
    scores = []
    for method in filter(possible.get, get_args(GrowthMethod)):
        rate = growth.rates(evidence, method, options).rate[tested]
        predicted = np.minimum(losses.depth_pct[was] - 100 * rate * seen.year[was] / losses.wall_mm[was], 100)
        error = predicted - losses.depth_pct[now]
        scores.append(
            BacktestScore(
                method=method,
                defects=len(error),
                bias_pct=error.mean(),
                mean_error_pct=np.abs(error).mean(),
                rms_error_pct=np.sqrt(np.mean(error**2)),
                share_under=np.mean(-error > losses.depth_sd_pct[now] / SD_PER_TOLERANCE),
            )
        )
    note = "Each method was given the earlier runs alone, and asked for the depths that the latest run measured."
    if not has_runs:
        note += " Rates from matched defects need three runs to be tested."
    if not has_age:
        note += " Depth over age needs the date of commissioning."
    return sorted(scores, key=lambda score: score.rms_error_pct), note
