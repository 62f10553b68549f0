"""Wall and pressure against time."""

from analytics.thinning.forecast import wall_forecast
from integrity.analyses.sources import Json
from integrity.ui import units
from integrity.ui.charts import GREEN, GREY, INK, ORANGE, RAMP, RED, SKY, Axis, Chart, date_axis, plain
from integrity.ui.templatetags.ui import day

BAND = "Likely range (8 in 10)"
MAP_CMLS = 36
MAP_CAMPAIGNS = 12
READINGS = {
    "used": ("Measured", INK, "circle"),
    "set-aside": ("Set aside", RED, "x"),
    "before-renewal": ("Before renewal", GREY, "circle-open"),
    "before-service": ("Before service", GREY, "triangle-up-open"),
}
REQUIRED_BASES = {"own": "your own", "assessment": "from your assessment", "structural": "the structural minimum"}


def _paper_label(result: Json) -> str:
    return f"At the equipment’s P{result['bayesian']['percentile']} rate"


def _mark_dates(chart: Chart, result: Json) -> Chart:
    return chart.today().mark("Due", result["due"]["date"], INK, low=True)


def maop(result: Json) -> Chart | None:
    pressure = result["equipment"]
    measured, forecast, dates = pressure["measured"], pressure["forecast"], result["forecast_dates"]
    if not measured or not forecast:
        return None
    chart = Chart("maop", "Pressure that it can hold", date_axis(), Axis("MAOP", units.PRESSURE))
    chart.caption = f"Set by the weakest CML at each date. Weakest when last read: {pressure['governing_component']}."
    chart.band(BAND, dates, forecast["p10_mpa"], forecast["p90_mpa"])
    chart.line("Best estimate", dates, forecast["p50_mpa"])
    chart.line(_paper_label(result), dates, forecast["paper_mpa"], ORANGE, "dashdot")
    chart.points("Measured", measured["dates"], measured["maop_mpa"], mode="lines+markers", line={"width": 1})
    return _mark_dates(chart.limit("Design pressure", pressure["design_pressure_mpa"]), result)


def wall(result: Json, key: str) -> Chart:
    cml = result["cmls"][key]
    point = cml.get("governing_point") if cml.get("points") else None
    title = f"Wall at CML {key}, point {point}" if point else f"Wall at CML {key}"
    chart = Chart("wall", title, date_axis(), Axis("Wall", units.WALL), caption=_wall_caption(cml))
    if not cml.get("retired_on") and (forecast := wall_forecast(result, key)):
        dates = forecast["dates"]
        chart.band(BAND, dates, forecast["p10_mm"], forecast["p90_mm"])
        chart.line("Best estimate", dates, forecast["p50_mm"])
        chart.line(_paper_label(result), dates, forecast["paper_mm"], ORANGE, "dashdot")
        if forecast["code_mm"]:
            chart.line("At the code’s rate", dates, forecast["code_mm"], GREEN, "dot")
    if cml["baseline"] == "nominal":
        chart.points("Nominal", [cml["baseline_on"]], [cml["baseline_thickness_mm"]], GREY, "diamond-open")
    _add_readings(chart, cml, point)
    return _mark_dates(chart.limit("Required wall", cml["required_thickness_mm"]), result)


def _add_readings(chart: Chart, cml: Json, governing: str | None) -> None:
    points = [point for point in cml.get("points", []) if point["point"]]
    if others := [point for point in points if point["point"] != governing]:
        dates = [date for point in others for date in point["dates"]]
        walls = [wall_mm for point in others for wall_mm in point["walls_mm"]]
        names = [plain(point["point"]) for point in others for _ in point["dates"]]
        chart.points("Other points", dates, walls, SKY, "square-open", hovertext=names)
    for status, (label, colour, symbol) in READINGS.items():
        entries = [entry for entry in cml["history"] if entry["status"] == status]
        dates, walls = [entry["date"] for entry in entries], [entry["thickness_mm"] for entry in entries]
        if status == "used" and governing:
            dates, walls = next((point["dates"], point["walls_mm"]) for point in points if point["point"] == governing)
        if entries:
            chart.points(label, dates, walls, colour, symbol)


def _wall_caption(cml: Json) -> str:
    if cml.get("retired_on"):
        return f"Retired in {day(cml['retired_on']):%B %Y}. It sets no date."
    if not (trend := cml.get("trend")):
        return ""
    said = []
    if trend["changed_on"]:
        rate = units.RATE.text(trend["later_mm_y"])
        said.append(
            f"It has thinned faster since {day(trend['changed_on']):%B %Y}, at {rate}; the forecast follows that."
        )
    if cml["code_rate_from"] == "old-metal":
        said.append("The old metal’s rate stands until the new has two years of readings.")
    if trend["proven"]:
        said.append("It has shown its own rate over ten years, so the equipment’s does not set its life.")
    fitted, read = units.WALL.text(trend["fitted_thickness_mm"]), units.WALL.text(trend["last_thickness_mm"])
    if fitted != read:
        said.append(f"It last read {read}, and all readings together suggest {fitted}. Dates use the thinner.")
    if cml["required_basis"] in REQUIRED_BASES:
        said.append(f"The required wall is {REQUIRED_BASES[cml['required_basis']]}.")
    return " ".join(said)


def chance_below(result: Json) -> Chart | None:
    chance = result["below_required"]
    if not chance:
        return None
    y = Axis("Chance", units.SHARE, {"range": [-2, 102]})
    chart = Chart("chance", "Chance that any CML is below its required wall", date_axis(), y)
    chart.caption = "If nothing is repaired. It speaks of the CMLs only, not of spots that were never measured."
    return _mark_dates(chart.line("Chance", chance["dates"], chance["probability"], showlegend=False), result)


def heat_map(result: Json) -> Chart:
    keys, campaigns = result["ranking"][:MAP_CMLS], result["campaigns"][-MAP_CAMPAIGNS:]
    cells = [[_cell(result["cmls"][key], date) for key in keys] for date in campaigns]
    x = Axis("CML, worst first", options={"type": "category", "showgrid": False})
    y = Axis("Campaign", options={"type": "category", "showgrid": False, "autorange": "reversed"})
    chart = Chart("map", "Wall by CML and campaign", x, y, height=max(210, 120 + 34 * len(campaigns)))
    chart.caption = (
        f"Figures are the thinnest point read ({units.WALL.unit}), and darker cells have lost more since the baseline. "
        "A figure in brackets does not count: it is set aside, or from before a renewal or service."
    )
    if len(keys) < len(result["ranking"]) or len(campaigns) < len(result["campaigns"]):
        chart.caption += f" Shown: the worst {len(keys)} CMLs in the last {len(campaigns)} campaigns."
    losses = [[loss for loss, _ in row] for row in cells]
    return chart.add(
        "Wall",
        keys,
        campaigns,
        type="heatmap",
        z=losses,
        zmin=0,
        zmax=max([loss for row in losses for loss in row if loss] + [units.WALL.shown(0.1)]),
        text=[[text for _, text in row] for row in cells],
        texttemplate="%{text}",
        hovertemplate="%{x}, %{y}: %{text}<extra></extra>",
        hoverongaps=False,
        colorscale=RAMP,
        colorbar={"title": {"text": plain(units.WALL.titled("Lost")), "side": "right"}, "thickness": 10},
        xgap=2,
        ygap=2,
    )


def _cell(cml: Json, date: str) -> tuple[float | None, str]:
    entry = next((entry for entry in cml["history"] if entry["date"] == date), None)
    if entry is None:
        return None, ""
    shown = f"{units.WALL.shown(entry['thickness_mm']):#.3g}".rstrip(".")
    if entry["status"] != "used":
        return 0, f"({shown})"
    start_mm = cml["baseline_thickness_mm"] or entry["thickness_mm"]
    if cml.get("points") and cml["baseline"] == "reading":
        # That baseline is the governing point's, and these figures are the thinnest point's.
        start_mm = next(entry["thickness_mm"] for entry in cml["history"] if entry["status"] == "used")
    return units.WALL.shown(start_mm - entry["thickness_mm"]), shown
