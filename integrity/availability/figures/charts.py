"""The bands, the ranking and the sensitivity surfaces."""

from typing import Any

from analytics.availability.notices import listed
from integrity.analyses.sources import Json
from integrity.availability.quantities import INDICES, PLAIN, POINTS, RATE, TIME, UPTIME
from integrity.ui.charts import BLUE, GREY, INK, ORANGE, RAMP, Axis, Chart, plain
from integrity.ui.units import Quantity

MOST_RANKED = 15
LONGEST_LABEL = 32


def _exact(quantity: Quantity, stored: list[Any]) -> list[Any]:
    return [quantity.shown(value) for value in stored]


def _axis(title: str, quantity: Quantity, **options: Any) -> Axis:
    """An axis that does not round, since an availability may differ from 100% only past its eighth digit."""
    return Axis(quantity.titled(title), options={"hoverformat": ".7~g", "minexponent": 6, **options})


def over_time(result: Json, method: str, index: str) -> Chart:
    found, label = result[method][f"{index}_over_time"], INDICES[index][0]
    time, alpha = found["time_h"], found["alpha"]
    # Availability settles within a few repair times, and a long mission would squeeze that against the axis.
    squeezed = time[-1] > 200 * time[1]
    captions = {
        "availability": "The chance of being up, having started with everything working.",
        "reliability": "The chance of having run that long without a stop.",
    }
    x = Axis("Time since start", TIME, {"minexponent": 6, **({"type": "log", "dtick": 1} if squeezed else {})})
    chart = Chart(f"{index}-time", f"{label} against time", x, _axis(label, UPTIME), captions[index], height=400)
    bands = {
        "support": ("Possible: the whole range of the data", 0.12),
        "non_membership": (f"Not ruled out: non-membership under {1 - alpha:.3g}", 0.2),
        "membership": (f"Well supported: membership over {alpha:.3g}", 0.3),
    }
    for name, (words, opacity) in bands.items():
        chart.band(words, time, _exact(UPTIME, found[name]["low"]), _exact(UPTIME, found[name]["high"]), BLUE, opacity)
    chart.line("Crisp: the data as entered", time, _exact(UPTIME, found["crisp"]), INK)
    mission = result["mission_time_h"]
    return chart.mark("Mission", mission, low=mission < time[-1] / 10)


def index_curves(result: Json, method: str) -> list[Chart]:
    charts = []
    for index, (label, quantity) in INDICES.items():
        grade = Axis("Grade", options={"range": [0, 1.05], "hoverformat": ".2f"})
        chart = Chart(index.replace("_", "-"), label, _axis(label, quantity, nticks=5), grade, height=240)
        chart.layout["showlegend"] = False
        for name, words, colour, dash in (
            ("fuzzy", "Plain fuzzy", GREY, "dot"),
            ("membership", "Support (membership)", BLUE, "solid"),
            ("non_membership", "Doubt (non-membership)", ORANGE, "dash"),
        ):
            curve = result[method]["curves"][name]
            grades = [round(1 - alpha, 9) if name == "non_membership" else alpha for alpha in curve["alpha"]]
            values = _exact(quantity, curve["low"][index] + curve["high"][index][::-1])
            chart.line(words, values, grades + grades[::-1], colour, dash)
        crisp = result["crisp"][index]
        charts.append(chart.mark(f"Crisp {quantity.text(crisp)}", quantity.shown(crisp), INK))
    return charts


def _short(names: list[str]) -> str:
    text = ", ".join(names)
    return text if len(text) <= LONGEST_LABEL else f"{text[: LONGEST_LABEL - 1]}…"


def ranking(result: Json) -> Chart:
    every = result["sensitivity"]["swings"]
    swings = every[:MOST_RANKED]
    places = list(range(len(swings)))
    labels = {"tickvals": places, "ticktext": [plain(_short(each["components"])) for each in swings]}
    moved = (
        "failure rate and repair time move together by ±35%, at the end of the mission. "
        "Identical members of a redundant group move as one."
        if result["crisp"]
        else "chance of being down moves by ±35%."
    )
    chart = Chart(
        "ranking",
        "Which component to improve first",
        Axis("Swing in the system's availability", POINTS),
        Axis("Component", options={**labels, "autorange": "reversed", "showgrid": False, "ticksuffix": " "}),
        f"How far availability moves when a component's {moved}"
        + (f" These are the first {MOST_RANKED} of {len(every):,}." if len(every) > MOST_RANKED else ""),
        height=max(240, 90 + 26 * len(swings)),
    )
    hover = [plain(listed(each["components"])) for each in swings]
    widths = [each["swing"] for each in swings]
    return chart.bars("Swing", widths, places, BLUE, orientation="h", hovertext=hover, hoverinfo="text+x")


def _surface(chart: Chart, x: Any, y: Any, z: Any, label: str, quantity: Quantity) -> Chart:
    return chart.add(
        label,
        x,
        y,
        type="contour",
        z=[_exact(quantity, row) for row in z],
        colorscale=[RAMP[0], [0.5, RAMP[1][1]], [1, "#4292c6"]],
        showscale=False,
        ncontours=9,
        line={"color": GREY, "width": 0.7},
        contours={"showlabels": True, "labelfont": {"size": 10, "color": INK}},
    )


def component_surfaces(result: Json) -> list[Chart]:
    return [
        _surface(
            Chart(
                f"component-surface-{number}",
                _short(each["components"]),
                Axis("Failure rate", RATE, {"nticks": 5}),
                Axis("Repair time", TIME),
                f"The system's availability (%), from {UPTIME.text(each['availability'][-1][-1])} "
                f"to {UPTIME.text(each['availability'][0][0])}.",
                height=280,
            ),
            each["failure_rate_per_h"],
            each["repair_time_h"],
            each["availability"],
            "Availability (%)",
            UPTIME,
        )
        for number, each in enumerate(result["sensitivity"]["component_surfaces"], 1)
    ]


def mtbf_surfaces(result: Json) -> list[Chart]:
    return [
        _surface(
            Chart(
                f"mtbf-surface-{number}",
                f"At a failure rate of {RATE.number(each['failure_rate_per_h'])} per hour",
                Axis("Repair time", TIME),
                Axis("Expected failures", PLAIN),
                f"MTBF (h), from {TIME.text(each['low_h'])} to {TIME.text(each['high_h'])}, at a reliability of "
                f"{UPTIME.text(each['reliability'])} and an availability of {UPTIME.text(each['availability'])}.",
                height=280,
            ),
            each["repair_time_h"],
            each["expected_failures"],
            each["mtbf_h"],
            "MTBF (h)",
            TIME,
        )
        for number, each in enumerate(result["sensitivity"]["mtbf_surfaces"], 1)
    ]
