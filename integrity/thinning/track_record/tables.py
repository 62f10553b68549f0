"""The tables of a track record."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from django.db.models import F, FloatField, QuerySet, TextChoices
from django.db.models.functions import Cast
from django.http import HttpRequest
from django.urls import reverse

from integrity.thinning.track_record import answers
from integrity.thinning.track_record.contractors import Contractor
from integrity.thinning.track_record.models import CampaignScore, Forecast, Made, Outcome, Trial
from integrity.thinning.track_record.totals import Score
from integrity.ui.tables import Column, Table, action
from integrity.ui.templatetags.ui import badge
from integrity.ui.units import COUNT, SHARE, WALL, digits

ROWS = 10
NOT_RECORDED = "Not recorded"


def _score_columns(prefix: str = "") -> list[Column]:
    return [
        Column(f"{prefix}tested", "Forecasts", COUNT),
        Column(f"{prefix}held_share", "Band held", SHARE),
        Column(f"{prefix}unsafe_share", "Unsafe misses", SHARE),
        Column(f"{prefix}error_mm", "Our error", WALL),
        Column(f"{prefix}no_loss_error_mm", "No further loss", WALL),
        Column(f"{prefix}mean_rate_error_mm", "The mean rate", WALL),
    ]


def _equipment() -> Column:
    return Column("equipment__tag", "Equipment", link=lambda row: _dashboard(row.equipment_id))


def _dashboard(equipment_id: int) -> str:
    return reverse("thinning:dashboard", args=[equipment_id])


def _labelled(key: str, label: str, choices: type[TextChoices]) -> Column:
    words = dict(choices.choices)
    return Column(key, label, value=lambda row: words[row[key]])


def _offset(key: str, label: str) -> Column:
    """An offset is often near zero, where more digits would only be noise."""

    def rounded(row: Any) -> str:
        shown = WALL.shown(getattr(row, key))
        return digits(shown and round(shown, WALL.scale.decimals), WALL.scale.decimals)

    return Column(key, label, WALL, html=rounded)


def scores(
    request: HttpRequest,
    name: str,
    label: str,
    rows: Iterable[tuple[Any, Score | None]],
    link: Callable[[Any], str],
    empty: str = "",
) -> Table:
    """A row for each site, unit or kind of forecast."""
    listed = [{"key": key, "name": str(getattr(key, "label", key)), "score": score} for key, score in rows]
    first = Column("name", label, link=lambda row: link(row["key"]))
    return Table(
        request, name, [first, Column("score__items", "Items", COUNT), *_score_columns("score__")], listed, empty=empty
    )


def trials(request: HttpRequest, rows: QuerySet[Trial]) -> Table:
    shares = {f"{name}_share": Cast(name, FloatField()) / F("tested") for name in ("held", "unsafe")}
    columns = [
        _equipment(),
        Column("start_on", "Campaign"),
        Column("made", "Made"),
        *_score_columns(),
        action("Open", Trial.get_absolute_url),
    ]
    latest_first = rows.annotate(**shares).select_related("equipment").order_by("-start_on", "pk")
    return Table(request, "trials", columns, latest_first, ["equipment__tag"], per_page=ROWS)


_PLACE = [
    Column("tag", "Equipment", link=lambda row: _dashboard(row["equipment"])),
    Column("component", "Component"),
    Column("cml", "CML"),
]
_WALLS = [
    Column("measured_mm", "Read", WALL),
    Column("p10_mm", "Band from", WALL),
    Column("p50_mm", "Forecast", WALL),
    Column("p90_mm", "Band to", WALL),
]
_RIVALS = [Column("no_loss_mm", "No further loss", WALL), Column("mean_rate_mm", "The mean rate", WALL)]
_DAYS = [Column("from_on", "Last known"), Column("read_on", "Read on")]
_SHORTFALL = Column("shortfall_mm", "Below the band by", WALL)
_MADE = _labelled("made", "Made", Made)
_OUTCOME = _labelled("outcome", "Outcome", Outcome)
_WHOLE = [*_PLACE, _MADE, *_DAYS, *_WALLS, *_RIVALS, _OUTCOME, _SHORTFALL]
_SEARCHED = ["tag", "component", "cml"]


def _worst_first(rows: QuerySet[Forecast]) -> QuerySet[Any]:
    """As plain values, since a site's download has hundreds of thousands."""
    named = rows.annotate(equipment=F("trial__equipment"), tag=F("trial__equipment__tag"), made=F("trial__made"))
    return named.order_by("-shortfall_mm", "pk").values()


def misses(request: HttpRequest, rows: QuerySet[Forecast]) -> Table:
    columns = [*_PLACE, Column("read_on", "Read on"), _MADE, _WALLS[0], _WALLS[2], _SHORTFALL]
    unsafe = _worst_first(rows.filter(outcome=Outcome.UNSAFE))
    return Table(request, "misses", columns, unsafe, _SEARCHED, "No wall was read thinner than its band.", ROWS, _WHOLE)


def forecasts(request: HttpRequest, rows: QuerySet[Forecast]) -> Table:
    def outcome(row: dict[str, Any]) -> str:
        return badge(_OUTCOME.text(row), "bad") if row["outcome"] == Outcome.UNSAFE else _OUTCOME.text(row)

    columns = [*_PLACE[1:], _DAYS[0], *_WALLS, *_RIVALS, replace(_OUTCOME, html=outcome)]
    return Table(request, "forecasts", columns, _worst_first(rows), _SEARCHED, export=_WHOLE)


def contractors(request: HttpRequest, rows: list[Contractor]) -> Table:
    def finding(row: Contractor) -> str:
        return badge(answers.finding(row), "warn") if row.reads else answers.finding(row)

    columns = [
        Column("name", "Contractor", value=lambda row: row.name or NOT_RECORDED),
        Column("campaigns", "Campaigns", COUNT),
        Column("cmls", "CMLs read", COUNT),
        Column("gauge_sd_mm", "Gauge error", WALL),
        _offset("offset_mm", "Offset"),
        _offset("offset_error_mm", "Its standard error"),
        Column("standing_out", "Campaigns that stand out", COUNT),
        Column("finding", "Finding", value=answers.finding, html=finding),
    ]
    return Table(request, "contractors", columns, rows, per_page=ROWS)


def campaigns(request: HttpRequest, rows: QuerySet[CampaignScore]) -> Table:
    columns = [
        _equipment(),
        Column("start_on", "Campaign"),
        Column("contractor", "Contractor"),
        Column("cmls", "CMLs read", COUNT),
        Column("gauge_sd_mm", "Gauge error", WALL),
        _offset("offset_mm", "Offset"),
        Column("stands_out", "Stands out"),
    ]
    ordered = rows.select_related("equipment").order_by("-stands_out", "-start_on", "pk")
    return Table(request, "campaigns", columns, ordered, ["equipment__tag", "contractor"], per_page=ROWS)
