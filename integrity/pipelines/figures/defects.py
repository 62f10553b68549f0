"""Where the defects are, and how large."""

from typing import Any

import pandas as pd

from integrity.analyses.sources import Json
from integrity.pipelines.figures.common import CLOCK, DEPTH, DEPTH_LIMIT_PCT, DISTANCE, links, run_styles
from integrity.pipelines.models.options import Method
from integrity.pipelines.wording import clock, counted
from integrity.ui import charts, units
from integrity.ui.charts import Axis, Chart

CLICK = "Click a point for its history."
MOST_RUNS_DRAWN = 5
_LENGTH_TICKS = [step * 10.0**power for power in range(-1, 5) for step in (1, 2, 5)]
_DEPTH_SCALE = [[0, "#9ecae1"], [0.45, "#2b7bba"], [1, "#04122b"]]


def depth_along(analysis: Any) -> Chart | None:
    result = analysis.result
    caption = f"The deepest defect of each short stretch, repaired ones included. {CLICK}"
    chart = Chart("depth-along", "Depth along the line", DISTANCE, DEPTH, caption)
    styles = run_styles(result)
    for run in result["charts"]["depth_along"][-MOST_RUNS_DRAWN:]:
        name, colour, symbol = styles[run["run"]]
        marker = {"color": colour, "symbol": symbol, "size": 6}
        chart.points(name, run["distance_m"], run["depth_pct"], marker=marker, **links(analysis.pk, run["id"]))
    return chart.limit("Limit", DEPTH_LIMIT_PCT) if chart.traces else None


def _add_points(chart: Chart, analysis: Any, points: Json, x: str, y: str) -> None:
    frame = pd.DataFrame(points).dropna(subset=[x, y])
    for repaired, part in frame.sort_values("depth_pct").groupby("repaired"):
        marker: Json = {"color": charts.BLUE, "size": 6, "opacity": 0.75}
        if repaired:
            marker = {"color": charts.GREEN, "symbol": "square-open", "size": 6}
        elif y != "depth_pct":
            bar = {"title": {"text": "Depth (%)"}, "thickness": 10}
            scale = {"colorscale": _DEPTH_SCALE, "cmin": 0, "cmax": DEPTH_LIMIT_PCT, "colorbar": bar}
            marker = {"color": part["depth_pct"].fillna(0).round(1).tolist(), "size": 6, **scale}
        rows = part.astype(object).where(part.notna(), None).to_dict("records")
        hover: Json = {"text": [_describe(row) for row in rows], "hoverinfo": "text"}
        label = "Repaired" if repaired else "Unrepaired"
        chart.points(label, part[x], part[y], marker=marker, **hover, **links(analysis.pk, part["id"]))


def _describe(point: Any) -> str:
    place = f"{units.DISTANCE.text(point['distance_m'])}, {clock(point['clock_deg'])}"
    others = f"<br>and {point['count'] - 1:,} shallower" * (point["count"] > 1)
    return f"{place}<br>{units.PERCENT.text(point['depth_pct'])} deep, ERF {units.NUMBER.text(point['erf'])}{others}"


def unrolled(analysis: Any) -> Chart | None:
    caption = "12:00 is the top. Where defects crowd, the deepest stands for the rest. Click one to zoom to its joint."
    chart = Chart("unrolled", "The pipe, unrolled", DISTANCE, CLOCK, caption, 380)
    _add_points(chart, analysis, analysis.result["charts"]["unrolled"], "distance_m", "clock_deg")
    return chart if chart.traces else None


def depth_length(analysis: Any) -> Chart | None:
    drawn = analysis.result["charts"]
    caption = (
        "A defect above the curve of its pipe had a safe pressure below MAOP when it was last measured. "
        f"One in a cluster is drawn at the cluster's length. {CLICK}"
    )
    length = Axis("Length", units.SIZE, {"type": "log", "tickvals": _LENGTH_TICKS, "tickformat": ",~g"})
    chart = Chart("depth-length", "Depth against length", length, DEPTH, caption, 420)
    _add_points(chart, analysis, drawn["depth_length"], "length_mm", "depth_pct")
    if not chart.traces:
        return None
    methods = list(dict.fromkeys(curve["method"] for curve in drawn["erf_curves"]))
    pipes = list(dict.fromkeys(map(_pipe_of, drawn["erf_curves"])))
    colours, dashes = (charts.INK, charts.ORANGE, charts.PINK, charts.SKY), ("solid", "dash", "dot", "dashdot")
    for curve in drawn["erf_curves"]:
        label = f"ERF = 1: {Method(curve['method']).label}, {_pipe_of(curve)}"
        colour, dash = colours[pipes.index(_pipe_of(curve)) % 4], dashes[methods.index(curve["method"]) % 4]
        chart.line(label, curve["length_mm"], curve["depth_pct"], colour, dash)
    return chart.limit("Limit", DEPTH_LIMIT_PCT)


def _pipe_of(curve: Json) -> str:
    return f"{units.WALL.text(curve['wall_mm'])} wall at {units.PRESSURE.text(curve['maop_mpa'])}"


def unity(result: Json, comparison: Json) -> Chart | None:
    cells, styles = comparison["unity"], run_styles(result)
    if not cells["count"]:
        return None
    top, band = min(max(*cells["earlier_pct"], *cells["later_pct"]) + 8, 108), cells["tolerance_pct"]
    x, y = (
        Axis(f"Depth, {styles[comparison[run]][0]}", units.PERCENT, {"range": [0, top]})
        for run in ("earlier_run", "later_run")
    )
    caption = (
        f"{units.SHARE.text(cells['share_within'])} of the matched defects lie in the band; sizing error alone would "
        "put 80% there. Those above it have likely grown. A larger dot holds more defects."
    )
    chart = Chart(f"unity-{comparison['later_run']}", "Run against run", x, y, caption, 400)
    chart.band(f"Both tools' tolerance, ±{band:.0f}%", [0, top], [-band, top - band], [band, top + band], charts.GREY)
    chart.line("No change", [0, top], [0, top], charts.INK, "dot")
    most = max(cells["count"])
    marker = {"color": charts.BLUE, "size": [round(6 + 10 * ((n - 1) / most) ** 0.5, 1) for n in cells["count"]]}
    text = [counted(count, "defect") for count in cells["count"]]
    return chart.points("Matched defects", cells["earlier_pct"], cells["later_pct"], marker=marker, text=text)


def drift(comparison: Json) -> Chart | None:
    if not comparison["drift_m"]:
        return None
    caption = "A slope is a difference between the wheels. A step is a slip, or a change in the pipe."
    y = Axis("Later less earlier odometer", units.DISTANCE)
    chart = Chart(f"drift-{comparison['later_run']}", "How the odometers differ", DISTANCE, y, caption, 400)
    return chart.line("Difference", comparison["drift_at_m"], comparison["drift_m"])
