"""How good a result's readings are, and how its forecasts have done. A result stored by 0.1 has none of this."""

from statistics import fmean
from typing import Any

from django.http import HttpRequest

from integrity.analyses.sources import Json
from integrity.thinning.figures.backtest import METHODS
from integrity.ui import units
from integrity.ui.tables import Column, Table
from integrity.ui.templatetags.ui import badge, day

GAUGE_SOURCES = {
    "given": "as entered",
    "readings": "learnt from these readings",
    "site": "from the site’s other items",
    "default": "assumed",
}


def context(request: HttpRequest, result: Json) -> dict[str, Any]:
    gauge = result.get("gauge")
    return {
        "gauge_source": GAUGE_SOURCES[gauge["source"]] if gauge else "",
        "campaign_quality": _campaigns(request, result.get("campaign_quality", [])),
        "tested": _tested(request, result.get("track_record", [])),
        "rivals": rivals(result["backtest"]),
    }


def rivals(backtest: Json | None) -> str:
    """Our forecast beside the better of the two that take no skill."""
    misses = {score["method"]: score["mean_absolute_error_mm"] for score in backtest["methods"]} if backtest else {}
    if "forecast" not in misses:
        return ""
    best = min(("no-loss", "mean"), key=misses.__getitem__)
    ours, theirs = units.WALL.text(misses["forecast"]), units.WALL.text(misses[best])
    verdict = "the same as" if ours == theirs else "better than" if misses["forecast"] < misses[best] else "worse than"
    rival = METHODS[best][0].lower()
    return f"The forecast missed by {ours} on average: {verdict} the best simple rival, “{rival}”, at {theirs}."


def _campaigns(request: HttpRequest, campaigns: list[Json]) -> Table | None:
    if not any(campaign["sd_mm"] is not None or campaign["offset_mm"] is not None for campaign in campaigns):
        return None

    def note(campaign: Json) -> str:
        return ("Reads thick" if campaign["offset_mm"] > 0 else "Reads thin") if campaign["stands_out"] else ""

    columns = [
        Column("start_on", "Campaign", value=lambda row: day(row["start_on"])),
        Column("cmls", "CMLs", units.COUNT),
        Column("sd_mm", "Scatter", units.WALL),
        Column("offset_mm", "Offset", units.WALL, value=lambda row: row["offset_mm"] and round(row["offset_mm"], 2)),
        Column("stands_out", "Note", value=note, html=lambda row: badge(note(row), "warn") if note(row) else ""),
    ]
    return Table(request, "campaign-quality", columns, campaigns[::-1], per_page=8)


def _tested(request: HttpRequest, campaigns: list[Json]) -> Table | None:
    columns = [
        Column("start_on", "Campaign"),
        Column("cmls", "CMLs", units.COUNT),
        Column("held", "Inside the “8 in 10” range", units.SHARE),
        Column("thinner", "Thinner than it", units.COUNT),
        Column("p50_mm", "Miss: forecast", units.WALL),
        Column("no_loss_mm", "Miss: no further loss", units.WALL),
        Column("mean_rate_mm", "Miss: mean rate", units.WALL),
    ]
    rows = [_score(campaign) for campaign in reversed(campaigns)]
    return Table(request, "tested", columns, rows, per_page=6) if len(rows) > 1 else None


def _score(campaign: Json) -> Json:
    forecasts = campaign["forecasts"]
    misses = {
        method: fmean(abs(one[method] - one["measured_mm"]) for one in forecasts)
        for method in ("p50_mm", "no_loss_mm", "mean_rate_mm")
    }
    return {
        "start_on": day(campaign["start_on"]),
        "cmls": len(forecasts),
        "held": fmean(one["p10_mm"] <= one["measured_mm"] <= one["p90_mm"] for one in forecasts),
        "thinner": sum(one["measured_mm"] < one["p10_mm"] for one in forecasts),
        **misses,
    }
