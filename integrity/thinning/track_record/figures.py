"""The charts of a track record."""

from typing import Any

from integrity.analyses.sources import Json
from integrity.thinning.track_record import answers
from integrity.thinning.track_record.models import Forecast, Outcome
from integrity.thinning.track_record.totals import Score
from integrity.ui import units
from integrity.ui.charts import BLUE, GREY, INK, RED, SKY, Axis, Chart, faded, plain

MOST_POINTS = 1000


def by_year(scores: dict[int, Score]) -> Chart:
    years = Axis("Year of the campaign", options={"type": "category"})
    shares = Axis("Share of the forecasts", units.SHARE, {"range": [0, 100]})
    chart = Chart("outcomes", "Where the readings fell", years, shares, layout={"barmode": "stack", "bargap": 0.25})
    chart.caption = "An honest 80% band has one reading in ten below it, and one in ten above."
    counts = {"customdata": [score.tested for score in scores.values()]}
    hover: Json = {"hovertemplate": "%{y:.0f}% of %{customdata:,} in %{x}", **counts}
    for label, field, marker in (
        ("Thinner than the band (unsafe)", "unsafe_share", {"color": RED, "pattern": {"shape": "/", "solidity": 0.7}}),
        ("Inside it", "held_share", {"color": faded(SKY, 0.45)}),
        ("Thicker", "safe_share", {"color": faded(GREY, 0.6)}),
    ):
        values = [getattr(score, field) for score in scores.values()]
        chart.bars(label, [str(year) for year in scores], values, marker=marker, **hover)
    # Named in the legend, since a label would be lost among the bars.
    level = units.SHARE.shown(answers.IDEAL_UNSAFE_SHARE)
    where = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": level, "y1": level}
    look = {"line": {"color": INK, "dash": "dash", "width": 1.5}, "name": "One in ten", "showlegend": True}
    chart.layout["shapes"] = [where | look]
    return chart


def rivals(score: Score) -> Chart:
    errors = [score.error_mm, *(getattr(score, field) for field in answers.RIVALS)]
    names = ["Remanent", *(name.capitalize() for name in answers.RIVALS.values())]
    scale = Axis("Mean error of the wall", units.WALL, {"range": [0, 1.15 * units.WALL.shown(max(*errors, 0.01))]})
    chart = Chart("rivals", "Beside forecasts that take no skill", Axis("Forecast"), scale, layout={"bargap": 0.4})
    chart.caption = "Lower is better. Each error includes that of the new reading, which no forecast can remove."
    look: Json = {"marker": {"color": [BLUE, GREY, GREY]}, "textposition": "outside"}
    return chart.bars("Mean error", names, errors, text=[*map(units.WALL.text, errors)], **look)


def one_trial(forecasts: Any) -> Chart:
    """As losses, so that walls of any thickness share a scale. Of very many, the worst are drawn."""
    rows: list[Forecast] = list(forecasts.order_by("-shortfall_mm", "pk")[:MOST_POINTS])
    chart = Chart("trial", "Loss since the last reading", Axis("Forecast", units.WALL), Axis("Read", units.WALL))
    chart.caption = "Each point is a CML. Above the line, it lost more than was forecast."
    if len(rows) == MOST_POINTS:
        chart.caption += f" At most {MOST_POINTS:,} are drawn, the unsafe misses first."
    looks = {Outcome.HELD: (BLUE, "circle"), Outcome.UNSAFE: (RED, "triangle-up"), Outcome.SAFE: (GREY, "square")}
    for outcome, (colour, symbol) in looks.items():
        own = [row for row in rows if row.outcome == outcome]
        expected, lost = ([row.no_loss_mm - getattr(row, name) for row in own] for name in ("p50_mm", "measured_mm"))
        chart.points(outcome.label, expected, lost, colour, symbol, text=[plain(row.cml) for row in own])
    losses = [row.no_loss_mm - row.p50_mm for row in rows]
    ends = [min([0.0, *losses]), max([0.1, *losses])]
    return chart.line("As forecast", ends, ends, INK, "dash")
