"""Axes and links that the pipeline charts share."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from django.urls import reverse

from integrity.analyses.sources import Json
from integrity.pipelines.wording import LEAST_CHANCE, clock, run_names
from integrity.ui import charts, units
from integrity.ui.charts import Axis, Chart

DEPTH_LIMIT_PCT = 80
DISTANCE = Axis("Distance", units.DISTANCE, {"hoverformat": ",.2f", "exponentformat": "none"})
DEPTH = Axis("Depth", units.PERCENT, {"rangemode": "tozero"})
_QUARTERS = [0, 90, 180, 270, 360]
CLOCK = Axis(
    "Clock position", units.COUNT, {"range": [370, -10], "tickvals": _QUARTERS, "ticktext": [*map(clock, _QUARTERS)]}
)
CHANCE = Axis("Probability in a year", options={"type": "log", "dtick": 1, "hoverformat": ".1e"})
# From the latest run backward.
_RUN_STYLES = (
    (charts.BLUE, "circle"),
    (charts.ORANGE, "diamond-open"),
    (charts.GREEN, "square-open"),
    (charts.PINK, "triangle-up-open"),
    (charts.GREY, "x-open"),
)


def run_styles(result: Json) -> dict[str, tuple[str, str, str]]:
    """Each run's name, colour and symbol, by its id, oldest first."""
    names = run_names(result)
    return {
        run: (name, *_RUN_STYLES[min(len(names) - place, len(_RUN_STYLES)) - 1])
        for place, (run, name) in enumerate(names.items())
    }


def links(analysis_id: int, feature_ids: Iterable[int]) -> dict[str, Any]:
    """Trace options by which a click on a point opens that defect's history."""
    start, end = reverse("pipelines:defect", args=[0]).rsplit("0", 1)
    return {"meta": "links", "customdata": [f"{start}{pk}{end}?analysis={analysis_id}" for pk in feature_ids]}


def in_decades(chart: Chart) -> Chart:
    """Whole decades, with room round the targets."""
    drawn = [*(y for trace in chart.traces for y in trace["y"]), *chart.limits]
    if drawn:
        ends = [math.floor(math.log10(min(drawn))) - 0.3, math.ceil(math.log10(max(drawn))) + 0.3]
        chart.y = replace(chart.y, options={**chart.y.options, "range": ends})
    return chart


def floored(probabilities: Sequence[float]) -> list[float]:
    return [float(f"{max(probability, LEAST_CHANCE):.4g}") for probability in probabilities]
