"""The distribution of thinning rates, for a `thinning` or a `rate-distribution` result."""

import numpy as np

from integrity.analyses.sources import Json
from integrity.ui import units
from integrity.ui.charts import BLUE, GREEN, GREY, INK, SKY, Axis, Chart, faded

RATE_AXIS = Axis("Thinning rate", units.RATE)
PARAMETERS = {
    "location_mm_y": ("Location", units.RATE, units.PER_RATE),
    "scale_mm_y": ("Scale", units.RATE, units.PER_RATE),
    "shape": ("Shape ξ", units.NUMBER, units.NUMBER),
}


def _mark_percentiles(chart: Chart, result: Json) -> Chart:
    rates = result["predictive_mm_y"]
    return chart.mark("P80", rates["p80"], INK).mark("P90", rates["p90"], INK, low=True)


def _is_noisy(result: Json) -> bool:
    return any(result["observed"]["sd_mm_y"])


def density(result: Json) -> Chart:
    curves, observed = result["curves"], np.array(result["observed"]["rates_mm_y"])
    rates = curves["rate_mm_y"]
    chart = Chart("density", "How fast it is thinning", RATE_AXIS, Axis("Density", units.PER_RATE))
    chart.caption = "The rate to expect at a spot not yet measured, over the rates that were."
    if observed.size:
        bins = int(np.clip(2 * np.sqrt(observed.size), 8, 40))
        counts, edges = np.histogram(observed, bins, (min(rates), max(rates)))
        chart.bars("Measured", (edges[1:] + edges[:-1]) / 2, counts / observed.size / np.diff(edges), faded(SKY, 0.5))
        if outside := observed.size - int(counts.sum()):
            chart.caption += f" Off the chart: {outside} of {observed.size}."
    # The prior's own density is a sum of sampled curves, and is jagged; its mean over short steps is not.
    steps, shares = np.array(rates[::8]), np.array(curves["prior_cdf"][::8])
    chart.line("Prior", (steps[1:] + steps[:-1]) / 2, np.diff(shares) / np.diff(steps), GREY, "dot")
    if _is_noisy(result):
        chart.line("With gauge error", rates, curves["measured_density"], GREEN, "dash")
    return _mark_percentiles(chart.line("True rate", rates, curves["density"], BLUE), result)


def cumulative(result: Json) -> Chart:
    curves, observed = result["curves"], np.sort(result["observed"]["rates_mm_y"])
    rates = curves["rate_mm_y"]
    chart = Chart("cdf", "Share of spots that thin more slowly", RATE_AXIS, Axis("Share", units.SHARE))
    chart.caption = "Eight spots in ten thin more slowly than P80, and nine in ten than P90."
    if observed.size:
        shown = np.unique(np.linspace(0, observed.size - 1, 400).astype(int))
        marker = {"color": SKY, "size": 6}
        chart.points("Measured", observed[shown], (shown + 0.5) / observed.size, marker=marker)
    chart.line("Prior", rates, curves["prior_cdf"], GREY, "dot")
    if _is_noisy(result):
        chart.line("With gauge error", rates, curves["measured_cdf"], GREEN, "dash")
    return _mark_percentiles(chart.line("True rate", rates, curves["cdf"], BLUE), result)


def parameters(result: Json) -> list[Chart]:
    charts = []
    for name, (label, quantity, per_quantity) in PARAMETERS.items():
        found = result["parameters"][name]
        chart = Chart(name, label, Axis(label, quantity), Axis("Density", per_quantity), height=200)
        low, middle, high = (quantity.number(found[level]) for level in ("p10", "p50", "p90"))
        chart.caption = f"Median {middle}; 8 in 10 from {low} to {high}."
        fill: Json = {"fill": "tozeroy", "fillcolor": faded(BLUE, 0.12), "showlegend": False}
        charts.append(chart.line(label, found["values"], found["density"], **fill))
    return charts
