"""Chart-ready summaries whose size does not grow with the runs."""

import numpy as np

from analytics.contract import Floats
from analytics.pipeline import pressure
from analytics.pipeline.arrays import Ints, column, first_of_each, named
from analytics.pipeline.forecast import Forecast
from analytics.pipeline.history import History
from analytics.pipeline.inputs import Method, PipelineInput
from analytics.pipeline.results import Charts, DepthAlong, ErfCurve, Points

BINS = 600
MOST_POINTS = 2000
KINDS_OF_PIPE = 3


def _bins(values: Floats, count: int) -> Ints:
    span = np.ptp(values) if len(values) else 0
    return np.minimum((values - values.min(initial=np.inf)) / (span or 1) * count, count - 1).astype(np.int64)


def _depth_along(history: History) -> list[DepthAlong]:
    seen, losses = history.seen, history.losses
    rows = np.flatnonzero(np.isfinite(seen.distance_m + losses.depth_pct) & ~losses.duplicate)
    cell = seen.run[rows] * BINS + _bins(seen.distance_m[rows], BINS)
    deepest, counts = rows[first_of_each(cell, -losses.depth_pct[rows])], np.unique(cell, return_counts=True)[1]
    charts = []
    for index, run in enumerate(history.runs):
        own = seen.run[deepest] == index
        charts.append(
            DepthAlong(
                run=run.id,
                id=losses.id[deepest[own]].tolist(),
                distance_m=column(seen.distance_m[deepest[own]]),
                depth_pct=column(losses.depth_pct[deepest[own]], 1),
                count=counts[own].tolist(),
            )
        )
    return charts


def _points(forecast: Forecast, run_ids: list[str], x: Floats, y: Floats, grid: tuple[int, int]) -> Points:
    defects = forecast.defects
    rows = np.flatnonzero(np.isfinite(x + y) & ~defects.losses.duplicate)
    cell = np.arange(len(rows))
    # The finest grid that fits: defects crowd together, and leave most cells empty.
    for fineness in (8, 4, 2, 1) if len(rows) > MOST_POINTS else ():
        across, up = grid[0] * fineness, grid[1] * fineness
        cell = _bins(x[rows], across) * up + _bins(y[rows], up)
        if np.count_nonzero(np.bincount(cell)) <= MOST_POINTS:
            break
    rows = rows[first_of_each(cell, defects.repaired[rows], -defects.depth[rows])]
    return Points(
        defect=rows.tolist(),
        run=named(defects.seen.run[rows], run_ids),
        id=defects.losses.id[rows].tolist(),
        distance_m=column(defects.seen.distance_m[rows]),
        clock_deg=column(defects.seen.clock_deg[rows], 1),
        length_mm=column(defects.assessed_length_mm[rows], 1),
        depth_pct=column(100 * defects.depth[rows], 1),
        erf=column(forecast.erf[rows]),
        repaired=defects.repaired[rows].tolist(),
        count=np.unique(cell, return_counts=True)[1].tolist(),
    )


def _erf_curves(forecast: Forecast, data: PipelineInput) -> list[ErfCurve]:
    """The chosen method for the commonest kinds of pipe, and the other methods for the commonest."""
    defects = forecast.defects
    kind = defects.segment * 10**5 + np.round(defects.pipe.wall_mm * 10).astype(np.int64)
    _, firsts, counts = np.unique(kind, return_index=True, return_counts=True)
    common = firsts[np.argsort(-counts, kind="stable")[:KINDS_OF_PIPE]]
    lengths = np.geomspace(5, 1.2 * np.fmax.reduce(defects.assessed_length_mm, initial=800), 80)
    others: list[Method] = ["b31g", "modified_b31g", "dnv"]
    wanted = [(data.method, row) for row in common]
    wanted += [(method, row) for row in common[:1] for method in others if method != data.method]
    curves = []
    for method, row in wanted:
        segment, wall = data.segments[defects.segment[row]], defects.pipe.wall_mm[row]
        pipe = pressure.Pipes(
            segment.outside_diameter_mm, wall, segment.smys_mpa, segment.uts_mpa or np.nan, segment.design_factor
        )
        level = data.zones[defects.zone[row]].safety_class if defects.zone[row] >= 0 else "medium"
        sd = np.median(defects.losses.depth_sd_pct) / 100
        safe = pressure.curves(method, pipe, lengths, sd, pressure.SAFETY_CLASSES.index(level))[1]
        depth = np.minimum(safe.depth_at(segment.maop_mpa), pressure.DEPTH_LIMITS[method])
        if np.isfinite(depth).all():
            curves.append(
                ErfCurve(
                    method=method,
                    wall_mm=wall,
                    smys_mpa=segment.smys_mpa,
                    maop_mpa=segment.maop_mpa,
                    length_mm=column(lengths, 1),
                    depth_pct=column(100 * depth, 2),
                )
            )
    return curves


def draw(history: History, forecast: Forecast, data: PipelineInput) -> Charts:
    defects, run_ids = forecast.defects, [run.id for run in history.runs]
    return Charts(
        depth_along=_depth_along(history),
        unrolled=_points(forecast, run_ids, defects.seen.distance_m, defects.seen.clock_deg, (110, 18)),
        depth_length=_points(forecast, run_ids, np.log(defects.assessed_length_mm), defects.depth, (50, 40)),
        erf_curves=_erf_curves(forecast, data),
    )
