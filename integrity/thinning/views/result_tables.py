"""The tables of a `thinning` result."""

from urllib.parse import urlencode

from django.http import HttpRequest
from django.utils.html import format_html_join

from integrity.analyses.sources import Json
from integrity.analyses.views import due_cell
from integrity.thinning.figures.backtest import METHODS
from integrity.ui import units
from integrity.ui.tables import Column, Table
from integrity.ui.templatetags.ui import badge, day

FLAGS = {
    "below-required-thickness": ("Below required", "bad"),
    "earlier-below-required": ("Was below required", "bad"),
    "implausible-growth": ("Reading set aside", "warn"),
    "possible-renewal": ("Renewed?", "warn"),
    "point-not-reread": ("Point skipped", "warn"),
    "spike": ("Spike left out", ""),
    "rate-from-before-renewal": ("Old metal’s rate", "info"),
    "accelerating": ("Sped up", "warn"),
    "fast-cml": ("Fast", "warn"),
    "nominal-baseline": ("From nominal", ""),
    "no-own-rate": ("No own rate", ""),
}
SCORE_COLUMNS = [
    Column("mean_error_percent", "Mean error", units.PERCENT),
    Column("sd_error_percent", "Spread of error", units.PERCENT),
    Column("mean_absolute_error_mm", "Average miss", units.WALL),
    Column("safe_share", "On the safe side", units.SHARE),
]
TESTS = {"kolmogorov-smirnov": "Kolmogorov–Smirnov", "chi-squared": "χ²", "anderson-darling": "Anderson–Darling"}


def _flags(cml: Json) -> list[tuple[str, str]]:
    if cml.get("retired_on"):
        return [("Retired", "")]
    return [FLAGS.get(code, (code.replace("-", " ").capitalize(), "warn")) for code in cml["flags"]]


def cmls(request: HttpRequest, result: Json) -> Table:
    same_analysis = {"analysis": request.GET["analysis"]} if "analysis" in request.GET else {}
    has_points = any(cml.get("points") for cml in result["cmls"].values())
    columns = [
        Column("cml", "CML", link=lambda row: f"?{urlencode({'cml': row['key'], **same_analysis})}#wall"),
        Column("component", "Component"),
        Column("last_on", "Last read", value=lambda row: day(row["last_on"])),
        Column("last_thickness_mm", "Wall", units.WALL),
        Column("required_thickness_mm", "Required", units.WALL),
        *([Column("governing_point", "Governing point")] if has_points else []),
        Column("long_term_mm_y", "Long-term rate", units.RATE),
        Column("short_term_mm_y", "Short-term rate", units.RATE),
        Column("posterior_mm_y__p50", "Likely rate", units.RATE),
        Column("code_life_y", "Code life", units.YEARS),
        Column("bayesian_life_y", "Bayesian life", units.YEARS),
        Column("due_on", "Due", value=lambda row: day(row["due_on"]), html=lambda row: due_cell(day(row["due_on"]))),
        Column(
            "flags",
            "Notes",
            value=lambda row: "; ".join(label for label, _ in _flags(row)),
            html=lambda row: format_html_join(" ", "{}", ((badge(*flag),) for flag in _flags(row))),
        ),
    ]
    band = [Column(f"posterior_mm_y__{level}", f"Likely rate, {level.upper()}", units.RATE) for level in ("p10", "p90")]
    rows = [{"key": key, **result["cmls"][key]} for key in result["ranking"]]
    return Table(request, "cmls", columns, rows, per_page=12, export=[*columns, *band])


def points(request: HttpRequest, cml: Json) -> Table | None:
    def name(point: Json) -> str:
        return (point["point"] or "Thinnest of all") + ("" if point["reread"] else " (skipped)")

    columns = [
        Column("point", "Point", value=name),
        Column("dates", "Last read", value=lambda row: day(row["dates"][-1])),
        Column("walls_mm", "Wall", units.WALL, value=lambda row: row["walls_mm"][-1]),
        Column("code_rate_mm_y", "Code rate", units.RATE),
        Column("code_life_y", "Code life", units.YEARS),
        Column("bayesian_life_y", "Bayesian life", units.YEARS),
        Column("due_on", "Due", value=lambda row: day(row["due_on"]), html=lambda row: due_cell(day(row["due_on"]))),
    ]
    return Table(request, "points", columns, cml["points"], per_page=8) if cml.get("points") else None


def components(request: HttpRequest, result: Json) -> Table:
    columns = [
        Column("name", "Component"),
        Column("thinnest_mm", "Thinnest", units.WALL),
        Column("required_thickness_mm", "Required", units.WALL),
        Column("design_pressure_mpa", "Design", units.PRESSURE),
        Column("maop_mpa", "MAOP", units.PRESSURE),
        Column("code_maop_mpa", "Code MAOP", units.PRESSURE),
    ]
    rows = [{"name": name, **found} for name, found in result["components"].items()]
    return Table(request, "components", columns, rows, per_page=6)


def track_record(request: HttpRequest, backtest: Json) -> dict[str, Table]:
    method = Column("method", "Method", value=lambda row: METHODS[row["method"]][0])
    subset = [
        Column("cmls", "CMLs known", units.COUNT),
        Column("rate_mm_y", "Forecast rate", units.RATE),
        Column("rate_low_mm_y", "Lowest", units.RATE),
        Column("rate_high_mm_y", "Highest", units.RATE),
    ]
    scores = sorted(backtest["methods"], key=lambda score: list(METHODS).index(score["method"]))
    return {
        "methods": Table(request, "track-record", [method, *SCORE_COLUMNS], scores),
        "subsets": Table(request, "subsets", [*subset, *SCORE_COLUMNS], backtest["subsets"]),
    }


def fit_tests(request: HttpRequest, result: Json) -> Table:
    verdicts = {True: "Fits", False: "Does not fit", None: "Too few rates"}
    columns = [
        Column("test", "Test", value=lambda row: TESTS[row["test"]]),
        Column("statistic", "Statistic", units.NUMBER),
        Column("p_value", "p-value", units.NUMBER),
        Column("passed", "Verdict", value=lambda row: verdicts[row["passed"]]),
    ]
    return Table(request, "fit-tests", columns, result["fit_tests"], empty="There are no rates to test.")
