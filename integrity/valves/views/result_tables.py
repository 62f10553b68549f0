"""The tables of an `operating-life` result."""

from django.http import HttpRequest

from analytics.operating.wording import duration
from integrity.analyses.sources import Json
from integrity.ui import units
from integrity.ui.tables import Column, Table
from integrity.ui.templatetags.ui import day
from integrity.valves import answers
from integrity.valves.quantities import AMPLITUDES, CHANCE, CYCLES, FREQUENCY, TIMES

FACTORS = {
    "frequent_lifts": "frequent lifts",
    "cyclic_service": "cyclic service",
    "near_set_pressure": "above 90% of set",
}


def _failure(result: Json, baseline: Json) -> str:
    names = {"leak": "Leak", "fail-to-open": "Fails to open"}
    return names[baseline["failure"]] if answers.is_relief(result) else "Failure"


def what_ifs(request: HttpRequest, result: Json) -> Table:
    columns = [
        Column("label", "From now on"),
        Column("acceleration", "Ageing", TIMES),
        Column("date", "Limit reached", value=lambda row: day(row["date"])),
        Column("interval_y", "From an overhaul", units.YEARS),
    ]
    return Table(request, "what-ifs", columns, result["what_ifs"])


def cycles(request: HttpRequest, result: Json, variable: str) -> Table:
    record = result["records"][variable]
    columns = [
        Column("smallest", "Swing from", AMPLITUDES[variable]),
        Column("largest", "To", AMPLITUDES[variable]),
        Column("cycles", "Cycles", CYCLES),
        Column("cycles_per_y", "Cycles", FREQUENCY),
        *[Column("share", "Share", units.SHARE, html=lambda row: f"{100 * (row['share'] or 0):.0f}")]
        * bool(record["rainflow_index"]),
    ]
    return Table(request, f"{variable}-cycles", columns, record.get("cycles", []))


def modes(request: HttpRequest, result: Json, variable: str) -> Table:
    columns = [
        Column("number", "Mode"),
        Column("amplitude_mpa" if variable == "pressure" else "amplitude_k", "Swing, each way", AMPLITUDES[variable]),
        Column("frequency_per_y", "Cycles", FREQUENCY),
        Column("period", "One cycle in", value=lambda row: duration(1 / row["frequency_per_y"]), sortable=False),
        *[Column("share", "Share of the cycling", units.SHARE)] * bool(result["records"][variable]["cycling_index"]),
    ]
    rows = [{"number": number, **mode} for number, mode in enumerate(result[f"{variable}_modes"], 1)]
    return Table(request, f"{variable}-modes", columns, rows)


def baselines(request: HttpRequest, result: Json) -> Table:
    def factors(row: Json) -> str:
        return ", ".join(f"{FACTORS.get(each['name'], each['name'])} × {each['factor']:g}" for each in row["factors"])

    columns = [
        Column("failure", "Failure", value=lambda row: _failure(result, row)),
        Column("shape", "Shape", units.NUMBER),
        Column("default_scale_y", "Starting scale", units.YEARS),
        Column("factors", "Factors", value=factors),
        Column("scale_y", "Scale after factors and tests", units.YEARS),
        Column("failure_probability", "Probability now", CHANCE),
        Column("hazard_limit_at_y", "Age at the limit", units.YEARS),
    ]
    return Table(request, "baselines", columns, result["baselines"])


def updates(request: HttpRequest, result: Json) -> Table:
    columns = [
        Column("date", "Tested", value=lambda row: day(row["date"])),
        Column("failure", "For"),
        Column("age_y", "Age", units.YEARS),
        Column("passed", "Passed"),
        Column("scale_y", "Scale after it", units.YEARS),
    ]
    rows = [{"failure": _failure(result, each), **update} for each in result["baselines"] for update in each["updates"]]
    return Table(request, "test-updates", columns, rows)
