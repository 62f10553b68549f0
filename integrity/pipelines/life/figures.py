"""Charts of a `life` result and of a `degradation` result. `age_now`, if given, is marked as today."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from analytics.contract import Floats
from integrity.analyses.sources import Json
from integrity.pipelines.life import wording
from integrity.ui.charts import BLUE, GREY, INK, ORANGE, PALETTE, RED, Axis, Chart, faded, plain

PAPER_SHARES = (1e-6, 1e-5, 1e-4, 0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99, 0.999)
MOST_NAMED_PATHS = 6
MIXTURE = "Mixture of two Weibulls"
LOG_AGE: Json = {"type": "log", "tickformat": ",.4~r"}


def _array(values: Any) -> Floats:
    return np.array(values, dtype=float)


def _drawn(values: Floats) -> list[float | None]:
    return [float(f"{value:.6g}") if np.isfinite(value) else None for value in values]


def _age_axis(result: Json, **options: Any) -> Axis:
    return Axis(f"Age ({wording.unit_of(result)})", options={"hoverformat": ",.4~r", **options})


def _curves(life: Json) -> dict[str, Floats]:
    return {name: _array(values) for name, values in life["fits"][life["distribution"]]["curves"].items()}


def _fit_label(life: Json) -> str:
    return f"{life['distribution'].capitalize()} fit"


def _band_label(life: Json) -> str:
    return f"Band of {wording.confidence(life)}"


def _marked(chart: Chart, life: Json, age_now: float | None) -> Chart:
    if life["oldest"] < 0.9 * _curves(life)["age"][-1]:
        chart.mark("Data end", life["oldest"], low=True)
    return chart.mark("Today", age_now)


def _poor_fit_mixture(life: Json) -> list[float] | None:
    """The share failed by two Weibulls, where those fit far better. Results of version 0.1 have none."""
    mixture = life.get("mixture")
    return mixture["failed"] if mixture and mixture["poor_fit"] else None


def _smallest_extreme(share: Floats) -> Floats:
    return np.log(-np.log1p(-share))


def probability_paper(life: Json, age_now: float | None = None) -> Chart:
    """On the paper that makes the fit straight. The gamma has none of its own, and is drawn on the Weibull's."""
    family, curves, points = life["distribution"], _curves(life), life["points"]
    paper = "weibull" if family in ("gamma", "exponential") else family
    straighten: Callable[[Floats], Floats] = special.ndtri if "normal" in paper else _smallest_extreme

    def height(shares: Any) -> list[float | None]:
        return _drawn(straighten(np.clip(_array(shares), 1e-12, 1 - 1e-12)))

    def hover(shares: Any) -> Json:
        return {"text": [wording.chance(share) for share in shares], "hovertemplate": "%{text} failed by %{x}"}

    least = min([*points["failed"][:1], 0.02]) / 2
    most = min(max(curves["failed"][-1], *points["failed"][-1:], 0.2), 1 - 1e-6)
    ticks = {"tickvals": height(PAPER_SHARES), "ticktext": [f"{100 * share:g}%" for share in PAPER_SHARES]}
    chart = Chart(
        "probability-paper",
        f"{paper.capitalize()} probability paper",
        _age_axis(life, **(LOG_AGE if paper in ("weibull", "lognormal") else {})),
        Axis("Share failed", options={**ticks, "range": height([least, most])}),
        "Each point is the share failed by that age, allowing for survivors. A sound fit runs through the points.",
    )
    ages = curves["age"]
    chart.band(_band_label(life), ages, height(curves["failed_lower"]), height(curves["failed_upper"]))
    for edge in chart.traces:
        edge["hoverinfo"] = "skip"
    chart.line(_fit_label(life), ages, height(curves["failed"]), **hover(curves["failed"]))
    if mixed := _poor_fit_mixture(life):
        chart.line(MIXTURE, ages, height(mixed), ORANGE, "dash", **hover(mixed))
    chart.points("Data", points["age"], height(points["failed"]), **hover(points["failed"]))
    return chart.limit("B10", height([0.1])[0]).mark("Today", age_now)


def density(life: Json, age_now: float | None = None) -> Chart:
    curves = _curves(life)
    y = Axis(f"Share failing {wording.per_unit(life)}", options={"rangemode": "tozero", "hoverformat": ".3~g"})
    chart = Chart("life-density", "When failures come", _age_axis(life), y, "The probability density of life.")
    fill: Json = {"fill": "tozeroy", "fillcolor": faded(BLUE, 0.1), "showlegend": True}
    chart.line(_fit_label(life), curves["age"], _drawn(curves["density"]), **fill)
    return _marked(chart, life, age_now)


def reliability(life: Json, age_now: float | None = None) -> Chart:
    curves, points = _curves(life), life["points"]

    def working(failed: Any) -> list[float | None]:
        return _drawn(100 * (1 - _array(failed)))

    y = Axis("Still working (%)", options={"hoverformat": ".4~g"})
    chart = Chart("life-reliability", "Reliability", _age_axis(life), y, "The chance of lasting from new to each age.")
    chart.band(_band_label(life), curves["age"], working(curves["failed_upper"]), working(curves["failed_lower"]))
    chart.line(_fit_label(life), curves["age"], working(curves["failed"]))
    if mixed := _poor_fit_mixture(life):
        chart.line(MIXTURE, curves["age"], working(mixed), ORANGE, "dash")
    chart.points("Data", points["age"], working(points["failed"]), marker={"color": INK, "size": 5})
    if asked := [at for at in life["fits"][life["distribution"]]["at"] if at["reliability"] is not None]:
        chart.points("Asked", [at["age"] for at in asked], [100 * at["reliability"] for at in asked], ORANGE, "diamond")
    return _marked(chart, life, age_now)


def hazard(life: Json, age_now: float | None = None) -> Chart:
    curves = _curves(life)
    # A band that runs away would flatten the line itself.
    top = 1.05 * min(np.nanmax([0, *curves["hazard_upper"]]), 2 * np.nanmax([0, *curves["hazard"]]))
    y = Axis(f"Hazard ({wording.per_unit(life)})", options={"range": [0, float(top)], "hoverformat": ".3~g"})
    caption = "The failure rate among those still working. A rising hazard means wear-out."
    chart = Chart("life-hazard", "Hazard", _age_axis(life), y, caption)
    upper = np.fmin(curves["hazard_upper"], 10 * top)
    chart.band(_band_label(life), curves["age"], _drawn(curves["hazard_lower"]), _drawn(upper))
    chart.line(_fit_label(life), curves["age"], _drawn(curves["hazard"]))
    return _marked(chart, life, age_now)


def life_charts(life: Json, age_now: float | None = None) -> list[Chart]:
    return [draw(life, age_now) for draw in (probability_paper, reliability, hazard, density)]


def _with_levels(chart: Chart, result: Json, age_now: float | None) -> Chart:
    chart.limit(f"Failure (F), {result['failure']:g}", result["failure"])
    chart.limit(f"Potential failure (P), {result['potential_failure']:g}", result["potential_failure"])
    # Every path passes P early, at the left.
    chart.layout["shapes"][-1]["label"].update(textposition="end", xanchor="right")
    return chart.mark("Today", age_now)


def degradation_paths(result: Json, age_now: float | None = None) -> Chart:
    paths = result["paths"]
    caption = f"Points are readings, and lines the {result['model']} model fitted to each unit."
    if len(paths) < result["unit_count"]:
        caption += f" Of {result['unit_count']:,} units, the {len(paths)} that matter most are drawn."
    # One slow unit must not squeeze all the others into the corner.
    read = max(path["times"][-1] for path in paths)
    failures = [path["failure_at"] for path in paths if path["failure_at"] is not None]
    end = max(read, age_now or 0, min(max(failures), 3 * min(failures)) if failures else 0)
    x = _age_axis(result, range=[0, 1.04 * end])
    chart = Chart("degradation-paths", "Degradation paths", x, Axis(result["measure"] or "Value"), caption)
    named = len(paths) <= MOST_NAMED_PATHS
    for index, path in reversed(list(enumerate(paths))):
        leads = index == 0 and bool(failures)
        colour = RED if leads else PALETTE[(index - 1) % 5] if named else faded(GREY, 0.55)
        label = f"{path['name']} (least life left)" if leads else path["name"]
        group: Json = {"legendgroup": str(index), "legendrank": index + 1, "showlegend": named or leads}
        line = {"color": colour, "width": 2.5 if leads else 1.2}
        chart.line(label, path["fitted_times"], path["fitted_values"], line=line, **group)
        marker = {"color": colour, "size": 6 if named or leads else 4}
        chart.points(label, path["times"], path["values"], marker=marker, legendgroup=str(index), showlegend=False)
    return _with_levels(chart, result, age_now)


def pf_curve(result: Json, age_now: float | None = None) -> Chart | None:
    """The unit with the shortest P-F interval, drawn falling to failure. None if no unit worsens."""
    interval = result["pf_interval"]
    path = next((path for path in result["paths"] if path["name"] == interval["shortest_unit"]), None)
    if path is None:
        return None
    levels, times = [result["potential_failure"], result["failure"]], [path["potential_failure_at"], path["failure_at"]]
    y = Axis(result["measure"] or "Value", options={"autorange": "reversed"} if levels[1] > levels[0] else {})
    caption = (
        f"{wording.unit_name(path['name'])} gives the least warning: "
        f"{wording.span(interval['shortest'], result)} from P to F. "
        f"Inspecting every {wording.span(result['inspection_interval'], result)} gives two chances to find it."
    )
    chart = Chart("pf-curve", "P-F curve", _age_axis(result), y, caption)
    chart.band("P-F interval", times, [levels[0]] * 2, [levels[1]] * 2, ORANGE, 0.12)
    chart.line(f"Path of {path['name']}", path["fitted_times"], path["fitted_values"])
    chart.points("Readings", path["times"], path["values"])
    labels = [plain(f"{letter} at {wording.figure(time)}") for letter, time in zip("PF", times, strict=True)]
    text = {"mode": "markers+text", "text": labels, "textposition": ["top right", "bottom left"], "showlegend": False}
    chart.points("P and F", times, levels, RED, "diamond", cliponaxis=False, **text)
    return _with_levels(chart, result, age_now)
