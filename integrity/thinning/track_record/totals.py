"""Scores added up, over any set of items, in a fixed number of queries."""

from dataclasses import dataclass
from typing import Any

from django.db.models import Count, F, Q, QuerySet, Sum

from integrity.analyses.models import Analysis
from integrity.assets.models import Site, Unit
from integrity.thinning.track_record.contractors import Contractor, Visit, contractors
from integrity.thinning.track_record.keeping import KIND
from integrity.thinning.track_record.models import CampaignScore, Forecast, Made, Trial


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

    def contractors(self) -> list[Contractor]:
        return contractors(map(Visit._make, self.campaigns.values_list(*Visit._fields)))

    def by_kind(self) -> dict[Made, Score]:
        return {Made(made): score for made, score in scores_by(self.all_trials, "made").items()}

    def stale_items(self) -> int:
        """Those whose scores are missing or behind their data."""
        return Analysis.objects.current().filter(self._within(), kind=KIND, stale=True).count()
