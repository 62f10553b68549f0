"""One joint with its runs overlaid, and one defect's history."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from django.db.models import F

from analytics.contract import add_years, years_between
from integrity.analyses.sources import Json
from integrity.pipelines.figures.common import CLOCK, DEPTH, DEPTH_LIMIT_PCT, DISTANCE, links, run_styles
from integrity.pipelines.joints import Joint
from integrity.pipelines.models import Defect, Sighting
from integrity.pipelines.wording import clock, counted
from integrity.ui import charts, units
from integrity.ui.charts import Axis, Chart, date_axis, plain
from integrity.ui.templatetags.ui import day

MOST_DRAWN = 600
# Standard deviations to either side that hold 80%, the confidence at which vendors state tolerances.
SPREAD = 1.2816
LONGEST_FORECAST_Y = 30


def joint_chart(analysis: Any, joint: Joint, diameter_mm: float, marked: Any = None) -> Chart | None:
    """`marked` is a result row to draw a ring round."""
    rows = joint.sightings().select_related("feature").order_by(F("depth_pct").desc(nulls_last=True))
    drawn, count = list(rows.exclude(clock_deg=None)[:MOST_DRAWN]), rows.count()
    if not drawn:
        return None
    caption = "Each box is a defect to scale, with the runs aligned. Drag to zoom; click a point for its history."
    if count > len(drawn):
        caption += f" Not drawn, for want of a clock position or of room: {counted(count - len(drawn), 'feature')}."
    margin = 0.03 * (joint.to_m - joint.from_m)
    ends = DISTANCE.values([joint.from_m - margin, joint.to_m + margin])
    along = Axis("Distance", units.DISTANCE, {**DISTANCE.options, "range": ends})
    chart = Chart("joint", f"{joint}, unrolled", along, CLOCK, caption, 380)
    for run, (name, colour, symbol) in run_styles(analysis.result).items():
        if own := [row for row in drawn if str(row.run_id) == run]:
            boxes: Json = {"line": {"color": colour, "width": 1}, "fillcolor": charts.faded(colour, 0.15)}
            x, y = _boxes(own, diameter_mm)
            chart.line(name, x, y, fill="toself", legendgroup=run, showlegend=False, hoverinfo="skip", **boxes)
            text = [f"{plain(name)}: {units.PERCENT.text(row.depth_pct)} deep at {clock(row.clock_deg)}" for row in own]
            clicks = links(analysis.pk, [row.feature_id for row in own]) | {"text": text, "hoverinfo": "text+x"}
            x, y = [row.distance_m for row in own], [row.clock_deg for row in own]
            chart.points(name, x, y, colour, symbol, legendgroup=run, **clicks)
    if marked and marked.clock_deg is not None:
        ring = {"color": charts.RED, "symbol": "circle-open", "size": 22, "line": {"width": 2}}
        chart.points("This defect", [marked.distance_m], [marked.clock_deg], marker=ring, hoverinfo="skip")
    return chart.mark("Weld", joint.from_m).mark("Weld", joint.to_m) if joint.has_welds else chart


def _boxes(rows: Sequence[Sighting], diameter_mm: float) -> tuple[list[Any], list[Any]]:
    x, y = [], []
    for row in rows:
        if not (row.feature and row.feature.length_mm):
            continue
        start, end = row.distance_m, row.distance_m + row.feature.length_mm / 1000
        half = min(180 * (row.feature.width_mm or 0) / (math.pi * diameter_mm), 180)
        # A box across 12 o'clock shows at both edges.
        for middle in (row.clock_deg - 360, row.clock_deg, row.clock_deg + 360):
            top, foot = max(middle - half, 0), min(middle + half, 360)
            if top <= foot:
                x += [start, end, end, start, start, None]
                y += [top, top, foot, foot, top, None]
    return x, y


def history(analysis: Any, sightings: Sequence[Sighting], defect: Defect | None) -> Chart | None:
    dates: dict[Any, Any] = {int(run["id"]): day(run["date"]) for run in analysis.result["runs"]}
    seen = [row for row in sightings if row.depth_pct is not None]
    if not seen:
        return None
    chart = Chart("history", "Depth against time", date_axis(), DEPTH, height=380)
    if defect and defect.status != Defect.Status.REPAIRED and None not in (defect.rate_mm_y, defect.depth_pct):
        _add_forecast(chart, defect, dates[defect.run_id], day(analysis.result["answer"]["as_of"]))
    chart.points("Measured", [dates[row.run_id] for row in seen], [row.depth_pct for row in seen])
    return chart.limit("Limit", DEPTH_LIMIT_PCT).today()


def _add_forecast(chart: Chart, defect: Defect, start: Any, today: Any) -> None:
    to_limit = years_between(start, defect.depth_limit_on) if defect.depth_limit_on else math.inf
    years = np.linspace(0, max(min(1.15 * to_limit, LONGEST_FORECAST_Y), years_between(start, today) + 2), 40)
    per_mm = 100 / defect.wall_mm
    depth = defect.depth_pct + defect.rate_mm_y * per_mm * years
    spread = SPREAD * np.hypot(defect.depth_sd_pct or 0, (defect.rate_sd_mm_y or 0) * per_mm * years)
    dates = [add_years(start, year) for year in years]
    chart.band("Four chances in five", dates, np.clip(depth - spread, 0, 100), np.clip(depth + spread, 0, 100))
    chart.line(f"Growing at {units.RATE.text(defect.rate_mm_y)}", dates, np.clip(depth, 0, 100))
