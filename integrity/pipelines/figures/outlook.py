"""The line against time: safe pressure, probability of failure, and what repairs would gain."""

from integrity.analyses.sources import Json
from integrity.pipelines.figures.common import CHANCE, DISTANCE, floored, in_decades
from integrity.pipelines.wording import chance
from integrity.ui import charts, units
from integrity.ui.charts import Axis, Chart, date_axis

PRESSURE = Axis("Safe pressure", units.PRESSURE)
FLOOR = "Anything under 10⁻¹⁰ is drawn there."
MOST_ZONES_DRAWN = 6


def _add_maop(chart: Chart, dates: list[str], maops: list[float | None]) -> Chart:
    levels = {maop for maop in maops if maop is not None}
    if len(levels) > 1:
        return chart.line("MAOP at the weakest defect", dates, maops, charts.RED, "dash").today()
    return chart.limit("MAOP", next(iter(levels), None), at_end=True).today()


def pressure(result: Json) -> Chart | None:
    trend = result["pressure_trend"]
    if all(safe is None for safe in trend["safe_mpa"]):
        return None
    caption = "At the weakest unrepaired defect. It drops to zero when a defect grows too deep for the method."
    chart = Chart("pressure", "Safe pressure against time", date_axis(), PRESSURE, caption)
    chart.line("With no more repairs", trend["dates"], trend["safe_mpa"])
    if trend["safe_after_digs_mpa"] != trend["safe_mpa"]:
        chart.line("With the digs done", trend["dates"], trend["safe_after_digs_mpa"], charts.GREEN, "dash")
    return _add_maop(chart, trend["dates"], trend["maop_mpa"])


def line_probability(result: Json) -> Chart:
    found = result["probability"]
    caption = f"Anywhere on the line, with no more repairs, given no failure before. {FLOOR}"
    chart = Chart("probability", "Probability of failure, whole line", date_axis(), CHANCE, caption)
    chart.line("Leak", found["dates"], floored(found["leak"]), charts.BLUE)
    return in_decades(chart.line("Burst", found["dates"], floored(found["burst"]), charts.ORANGE, "dash")).today()


def zone_probability(result: Json) -> Chart:
    found = result["probability"]
    zones = sorted(found["zones"], key=lambda zone: zone["target_passed_on"] or "9")[:MOST_ZONES_DRAWN]
    caption = f"Leak or burst, in the zone's worst kilometre or in all of it, as its target is set. {FLOOR}"
    chart = Chart("zones", "Probability of failure against the target", date_axis(), CHANCE, caption)
    for zone, colour in zip(zones, charts.PALETTE, strict=False):
        chart.line(zone["name"], found["dates"], floored(zone["against_target"]), colour)
        if zone["against_target_after_digs"] != zone["against_target"]:
            after = floored(zone["against_target_after_digs"])
            chart.line(f"{zone['name']}, digs done", found["dates"], after, colour, "dot")
    for target in sorted({zone["target_probability"] for zone in zones}):
        chart.limit(f"Target {chance(target)}", target, at_end=True)
    return in_decades(chart).today()


def km_probability(result: Json) -> Chart | None:
    found = result["probability"]["per_km"]
    if not found["from_m"]:
        return None
    middles = [start + 500 for start in found["from_m"]]
    chart = Chart("kilometres", "Probability of failure in each kilometre", DISTANCE, CHANCE, FLOOR)
    chart.points("Leak, this year", middles, floored(found["leak"]), charts.BLUE)
    chart.points("Burst, this year", middles, floored(found["burst"]), charts.ORANGE, "diamond")
    chart.points("Either, in the year of the next run", middles, floored(found["next_run"]), charts.INK, "square-open")
    order = sorted(zip(found["from_m"], found["target_probability"], strict=True))
    edges = [edge for start, _ in order for edge in (start, start + 1000)]
    return chart.line("Target", edges, [target for _, target in order for _ in range(2)], charts.RED, "dash")


def gains(gain: Json) -> list[Chart]:
    dates, before, after = gain["dates"], gain["before"], gain["after"]
    safe = Chart("gain-pressure", "Safe pressure", date_axis(), PRESSURE)
    failure = Chart("gain-probability", "Probability of failure, whole line", date_axis(), CHANCE)
    for label, outlook, *style in (
        ("As it is", before, charts.BLUE, "solid"),
        ("Repaired", after, charts.GREEN, "dash"),
    ):
        safe.line(label, dates, outlook["safe_mpa"], *style)
        failure.line(label, dates, floored(outlook["probability"]), *style)
    return [_add_maop(safe, dates, before["maop_mpa"]), in_decades(failure).today()]
