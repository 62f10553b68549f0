"""Scores added up, over any set of items, in a fixed number of queries."""

import math
from dataclasses import dataclass
from typing import Any

from django.db.models import Avg, Count, F, Min, Q, QuerySet, Sum

from integrity.analyses.models import Analysis
from integrity.assets.models import Site, Unit
from integrity.thinning.track_record.keeping import KIND
from integrity.thinning.track_record.models import CampaignScore, Forecast, Made, Trial

# With less than these, a contractor's figure would be mostly chance.
FEWEST_DEGREES_OF_FREEDOM, FEWEST_OFFSETS = 10, 3
# An offset is named when it passes both: a smaller one is within what calibration leaves.
CLEAR_ERRORS, LEAST_OFFSET_MM = 3, 0.05


@dataclass(frozen=True)
class Score:
    """A number of forecasts. Each error is a mean of absolute errors."""

    items: int
    tested: int
    held: int
    unsafe: int
    error_mm: float
    no_loss_error_mm: float
    mean_rate_error_mm: float

    @property
    def held_share(self) -> float:
        return self.held / self.tested

    @property
    def unsafe_share(self) -> float:
        return self.unsafe / self.tested

    @property
    def safe_share(self) -> float:
        return (self.tested - self.held - self.unsafe) / self.tested

    @property
    def best_rival_error_mm(self) -> float:
        return min(self.no_loss_error_mm, self.mean_rate_error_mm)


@dataclass(frozen=True)
class Contractor:
    name: str
    campaigns: int
    cmls: int
    gauge_sd_mm: float | None
    offset_mm: float | None
    offset_error_mm: float | None
    standing_out: int

    @property
    def reads(self) -> str | None:
        """`thick` or `thin`, where its offset is clear."""
        if self.offset_mm is None or self.offset_error_mm is None:
            return None
        if abs(self.offset_mm) <= max(CLEAR_ERRORS * self.offset_error_mm, LEAST_OFFSET_MM):
            return None
        return "thick" if self.offset_mm > 0 else "thin"


_ERRORS = ("error_mm", "no_loss_error_mm", "mean_rate_error_mm")
_SUMS = {
    "sum_items": Count("equipment", distinct=True),
    **{f"sum_{name}": Sum(name) for name in ("tested", "held", "unsafe")},
    **{f"sum_{name}": Sum(F(name) * F("tested")) for name in _ERRORS},
}


def _score(sums: dict[str, Any]) -> Score:
    counts = (sums[f"sum_{name}"] for name in ("items", "tested", "held", "unsafe"))
    return Score(*counts, *(sums[f"sum_{name}"] / sums["sum_tested"] for name in _ERRORS))


def score_of(trials: QuerySet[Trial]) -> Score | None:
    sums = trials.aggregate(**_SUMS)
    return _score(sums) if sums["sum_tested"] else None


def scores_by(trials: QuerySet[Trial], path: str) -> dict[Any, Score]:
    return {sums[path]: _score(sums) for sums in trials.values(path).annotate(**_SUMS).order_by(path)}


def contractors(campaigns: QuerySet[CampaignScore]) -> list[Contractor]:
    """Those with most campaigns first."""
    groups = campaigns.values("folded").annotate(
        name=Min("contractor"),
        campaigns=Count("pk"),
        all_cmls=Sum("cmls"),
        standing_out=Count("pk", filter=Q(stands_out=True)),
        freedom=Sum("degrees_of_freedom", filter=Q(gauge_sd_mm__isnull=False), default=0),
        squares=Sum(F("degrees_of_freedom") * F("gauge_sd_mm") * F("gauge_sd_mm")),
        offsets=Count("offset_mm"),
        mean=Avg("offset_mm"),
        mean_square=Avg(F("offset_mm") * F("offset_mm")),
        own_variance=Avg(F("offset_error_mm") * F("offset_error_mm")),
    )
    return [_contractor(sums) for sums in groups.order_by("-campaigns", "folded")]


def _contractor(sums: dict[str, Any]) -> Contractor:
    gauge_mm = offset_mm = error_mm = None
    if sums["freedom"] >= FEWEST_DEGREES_OF_FREEDOM:
        gauge_mm = math.sqrt(sums["squares"] / sums["freedom"])
    if (count := sums["offsets"]) >= FEWEST_OFFSETS:
        offset_mm = sums["mean"]
        # Campaigns differ by more than their gauge error explains, unless too few have been seen to show it.
        between = (sums["mean_square"] - offset_mm**2) * count / (count - 1)
        error_mm = math.sqrt(max(between, sums["own_variance"] or 0) / count)
    return Contractor(
        sums["name"], sums["campaigns"], sums["all_cmls"], gauge_mm, offset_mm, error_mm, sums["standing_out"]
    )


@dataclass(frozen=True)
class Scope:
    """A site or a unit, which the reader is known to be allowed; and perhaps one kind of forecast."""

    place: Site | Unit
    made: str = ""

    def _within(self, prefix: str = "") -> Q:
        return Q((f"{prefix}equipment__{self.place._meta.model_name}", self.place))

    @property
    def all_trials(self) -> QuerySet[Trial]:
        return Trial.objects.filter(self._within())

    @property
    def trials(self) -> QuerySet[Trial]:
        return self.all_trials.filter(made=self.made) if self.made else self.all_trials

    @property
    def forecasts(self) -> QuerySet[Forecast]:
        rows = Forecast.objects.filter(self._within("trial__"))
        return rows.filter(trial__made=self.made) if self.made else rows

    @property
    def campaigns(self) -> QuerySet[CampaignScore]:
        return CampaignScore.objects.filter(self._within())

    def by_kind(self) -> dict[Made, Score]:
        return {Made(made): score for made, score in scores_by(self.all_trials, "made").items()}

    def stale_items(self) -> int:
        """Those whose scores are missing or behind their data."""
        return Analysis.objects.current().filter(self._within(), kind=KIND, stale=True).count()
