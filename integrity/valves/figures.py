"""The charts of an `operating-life` result."""

import datetime as dt
from typing import Any

from django.utils import timezone

from analytics.contract import DAYS_PER_YEAR
from integrity.analyses.sources import Json
from integrity.ui import units
from integrity.ui.charts import BLUE, GREEN, GREY, INK, ORANGE, PALETTE, RED, Axis, Chart, date_axis, faded
from integrity.valves import answers
from integrity.valves.quantities import AMPLITUDES, CHANCE, FREQUENCY, HAZARD, LEVELS

DRAWN_MODES = 4
DASHES = ("solid", "dash", "dot", "dashdot")
FROM_ZERO = {"rangemode": "tozero"}


def moments(result: Json, ages_y: list[float]) -> list[str]:
    origin = dt.datetime.fromisoformat(result["origin"])
    return [(origin + dt.timedelta(days=age * DAYS_PER_YEAR)).isoformat(timespec="seconds") for age in ages_y]


def _against_time(result: Json, chart: Chart, own: str, baseline: str, fail_to_open: str) -> Chart:
    curves, relief = result["curves"], answers.is_relief(result)
    ages, values, dates = curves["ages_y"], curves[own], moments(result, curves["ages_y"])
    chart.line("Leak, standard" if relief else "Steady service", dates, curves[baseline], GREY, "dash")
    if relief:
        chart.line("Fails to open, standard", dates, curves[fail_to_open], GREEN, "dashdot")
    if result["uses_history"]:
        join = sum(age <= result["record_ends_y"] for age in ages)
        if join:
            chart.line("Leak, by its history" if relief else "By its history", dates[:join], values[:join])
        label = "Forecast, as planned" if result["planned"] else "Forecast, as before"
        chart.line(label, dates[max(join - 1, 0) :], values[max(join - 1, 0) :], BLUE, "dot")
        if join:
            chart.points("Record ends", [dates[join - 1]], [values[join - 1]], BLUE, "diamond")
    if result["due"]["age_y"] is not None and result["due"]["age_y"] <= ages[-1]:
        chart.mark("Due", result["due"]["date"], INK, low=True)
    return chart.today()


def probability(result: Json) -> Chart:
    chart = Chart("probability", "Probability of failure", date_axis(), Axis("Since overhaul", CHANCE, FROM_ZERO))
    chart.caption = "The chance that it has failed by each date, counted from its last overhaul."
    return _against_time(result, chart, "failure_probability", "baseline_probability", "fail_to_open_probability")


def hazard(result: Json) -> Chart:
    # A curve far above the limit would flatten the limit onto the axis.
    top = 8 * result["hazard_limit_per_y"]
    scale: Json = {"range": [0, top]} if max(result["curves"]["hazard_per_y"]) > top else FROM_ZERO
    chart = Chart("hazard", "Hazard", date_axis(), Axis("Failure rate", HAZARD, scale))
    chart.caption = "How often a device like it fails, if it is sound so far. It is due when a curve meets the limit."
    chart.limit("Limit", result["hazard_limit_per_y"])
    return _against_time(result, chart, "hazard_per_y", "baseline_hazard_per_y", "fail_to_open_hazard_per_y")


def _time_axis() -> Axis:
    return Axis("Time (UTC)", options={"type": "date", "hoverformat": "%-d %b %Y %H:%M"})


def history(result: Json, variable: str) -> Chart:
    record = result["records"][variable]
    name, times = variable.capitalize(), moments(result, record["ages_y"])
    chart = Chart(
        f"{variable}-history",
        f"{name} history: {record['readings']:,} readings",
        _time_axis(),
        Axis(name, LEVELS[variable]),
        height=300,
    )
    # A filled band would run across the gaps, so each bin is an upright stroke.
    strokes = [value for pair in zip(record["low"], record["high"], strict=True) for value in (*pair, None)]
    stroke: Json = {"line": {"color": faded(BLUE, 0.3), "width": 2.5}, "hoverinfo": "skip"}
    chart.line("Lowest to highest", [time for time in times for _ in range(3)], strokes, **stroke)
    chart.line("Average", times, record["mean"], line={"color": BLUE, "width": 1.2})
    for kind, colour, dash in (("gap", GREY, "dot"), ("shutdown", ORANGE, "solid")):
        for number, span in enumerate(each for each in record["spans"] if each["kind"] == kind):
            start, end = moments(result, [span["from_y"], span["to_y"]])
            where = {"type": "rect", "yref": "paper", "x0": start, "x1": end, "y0": 0, "y1": 1, "layer": "below"}
            look = {"fillcolor": faded(colour, 0.2), "line": {"color": colour, "width": 1, "dash": dash}}
            legend = {"name": kind.capitalize(), "legendgroup": kind, "showlegend": number == 0}
            chart.layout.setdefault("shapes", []).append(where | look | legend)
    if variable == "pressure" and (set_mpa := result["set_pressure_mpa"]):
        # Unseen, it leaves room for the limit's label.
        chart.add("", times[:1], [1.12 * set_mpa], mode="none", showlegend=False, hoverinfo="skip")
        chart.limit("Set pressure", set_mpa)
    # Beside a short or old record, today's date would squeeze it to a sliver.
    age_today = (timezone.localdate() - dt.date.fromisoformat(result["origin"])).days / DAYS_PER_YEAR
    length = record["to_y"] - record["from_y"]
    if age_today - record["to_y"] > length / 4:
        return chart
    shown = moments(result, [record["from_y"], max(age_today, record["to_y"]) + 0.03 * length])
    chart.x = Axis(chart.x.title, options={**chart.x.options, "range": shown})
    return chart.today()


def cycles(result: Json, variable: str) -> Chart | None:
    bands = result["records"][variable].get("cycles", [])[::-1]
    if not bands or bands[0]["share"] is None:
        return None
    share = Axis("Share of the cycling", units.SHARE, {"range": [0, 112]})
    swing = Axis(AMPLITUDES[variable].titled("Swing, each way"), options={"type": "category"})
    chart = Chart(f"{variable}-cycles", f"Counted {variable} cycles", share, swing, height=110 + 30 * len(bands))
    shares = [band["share"] for band in bands]
    labels = [f"up to {AMPLITUDES[variable].shown(band['largest']):.3g}" for band in bands]
    text = [f"{share:.0%}" for share in shares]
    return chart.bars("Share", shares, labels, BLUE, orientation="h", text=text, textposition="outside")


def mode_charts(result: Json, variable: str) -> list[Chart]:
    modes, name = result[f"{variable}_modes"][:DRAWN_MODES], variable.capitalize()
    times, charts = moments(result, result["records"][variable]["ages_y"]), []
    drawn = {
        "amplitudes": ("amplitude", Axis("Swing, each way", AMPLITUDES[variable], FROM_ZERO)),
        "frequencies_per_y": ("frequency", Axis("Cycles", FREQUENCY, _frequency_scale(modes))),
    }
    for key, (word, axis) in drawn.items() if modes else ():
        chart = Chart(f"{variable}-{word}", f"{name} modes: {word}", _time_axis(), axis, height=260)
        chart.layout["showlegend"] = True
        for number, (mode, colour, dash) in enumerate(zip(modes, PALETTE, DASHES, strict=False), 1):
            chart.line(f"Mode {number}", times, mode[key], colour, dash)
        charts.append(chart)
    return charts


def _frequency_scale(modes: list[Json]) -> dict[str, Any]:
    rates = [mode["frequency_per_y"] for mode in modes]
    return {"type": "log", "dtick": 1, "tickformat": ",~r"} if rates and max(rates) > 12 * min(rates) else FROM_ZERO


def causes(result: Json) -> Chart:
    found = result["causes"][::-1]
    share = Axis("Share of its ageing", units.SHARE, {"range": [0, 108]})
    chart = Chart("causes", "Ageing by cause", share, Axis("Cause"), height=110 + 36 * len(found))
    chart.caption = "Time in service is what it would have aged anyway, running steadily at the reference conditions."
    return chart.bars(
        "Share",
        [cause["share"] for cause in found],
        [answers.CAUSES[cause["cause"]] for cause in found],
        marker={"color": [GREY if cause["cause"] == "time" else RED for cause in found]},
        orientation="h",
        text=[units.SHARE.text(cause["share"]) for cause in found],
        textposition="outside",
    )
