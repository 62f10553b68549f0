"""How the methods would have done on the latest campaign."""

import numpy as np

from integrity.analyses.sources import Json
from integrity.ui import units
from integrity.ui.charts import BLUE, GREEN, GREY, INK, ORANGE, PINK, RED, SKY, Axis, Chart, faded

# In the order shown: ours, and then the two rivals that take no skill.
METHODS = {
    "forecast": ("Remanent’s forecast", BLUE, "solid"),
    "no-loss": ("No further loss", GREY, "dash"),
    "mean": ("Mean rate", PINK, "longdash"),
    "code": ("Code rate", GREEN, "dot"),
    "p80": ("P80 rate", ORANGE, "dashdot"),
    "p90": ("P90 rate", RED, "dash"),
    "posterior": ("Likely rate", INK, "longdashdot"),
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
    # Seven lines are a tangle, so the rest wait for a click on the legend.
    drawn = ("forecast", "no-loss", "mean", "code") if "forecast" in found["predicted"] else METHODS
    for method, (label, colour, dash) in METHODS.items():
        if shares := found["predicted"].get(method):
            chart.line(label, middles, shares, colour, dash, visible=method in drawn or "legendonly")
    return chart
