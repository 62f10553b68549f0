"""How the methods would have done on the latest campaign."""

import numpy as np

from integrity.analyses.sources import Json
from integrity.ui import units
from integrity.ui.charts import BLUE, GREEN, ORANGE, PINK, RED, SKY, Axis, Chart, faded

METHODS = {
    "code": ("Code rate", GREEN, "dot"),
    "mean": ("Mean rate", PINK, "longdash"),
    "p80": ("P80 rate", ORANGE, "dashdot"),
    "p90": ("P90 rate", RED, "dash"),
    "posterior": ("Own posterior", BLUE, "solid"),
}


def histograms(result: Json) -> Chart | None:
    if not result["backtest"]:
        return None
    found = result["backtest"]["histograms"]
    edges = np.array(found["edges_mm"])
    middles = (edges[1:] + edges[:-1]) / 2
    x, y = Axis("Wall", units.WALL), Axis("Share of CMLs", units.SHARE)
    chart = Chart("backtest", "Forecast walls beside measured ones", x, y)
    chart.bars("Measured", middles, found["observed"], faded(SKY, 0.5))
    for method, shares in found["predicted"].items():
        label, colour, dash = METHODS[method]
        chart.line(label, middles, shares, colour, dash)
    return chart
