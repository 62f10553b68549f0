"""Keeps an item's scores in step with its latest thinning analysis."""

import datetime as dt
import hashlib
import logging
import zlib
from bisect import bisect_left
from collections.abc import Iterator
from statistics import fmean
from typing import Any, NamedTuple

from django.utils import timezone

from analytics.thinning.gauge_results import CampaignQuality
from integrity.analyses.models import Analysis
from integrity.analyses.sources import Json
from integrity.assets.models import Equipment
from integrity.thinning.models import Campaign, Reading, Renewal
from integrity.thinning.track_record import scoring
from integrity.thinning.track_record.models import CampaignScore, Forecast, Made, Outcome, Trial
from integrity.thinning.track_record.scoring import Renewed, Scored
from integrity.ui.text import fold

KIND = "thinning"
log = logging.getLogger(__name__)


class Tested(NamedTuple):
    start_on: dt.date
    made: Made
    analysis_id: int | None
    forecasts: list[Scored]


def on_finished(analysis: Analysis, **signal: Any) -> None:
    if analysis.kind != KIND or not analysis.equipment_id or not analysis.subject_id:
        return
    # Two analyses of one item may finish at once, and the earlier one last.
    Equipment.objects.select_for_update(no_key=True).filter(pk=analysis.equipment_id).exists()
    others = Analysis.objects.filter(kind=KIND, subject_id=analysis.subject_id, status=Analysis.Status.DONE)
    finished = dict(others.exclude(pk=analysis.pk).order_by("pk").values_list("pk", "finished_at"))
    if max(finished, default=0) > analysis.pk:
        return
    result = analysis.result
    campaigns = [CampaignQuality.model_validate(each) for each in result.get("campaign_quality") or []]
    _keep_trials(analysis.equipment_id, list(_tested(analysis.equipment_id, result, campaigns, finished)))
    _keep_campaigns(analysis.equipment_id, campaigns)


def on_withdrawn(kind: str, subject: Any, **signal: Any) -> None:
    if kind == KIND:
        Trial.objects.filter(equipment=subject).delete()
        CampaignScore.objects.filter(equipment=subject).delete()


def _tested(
    equipment_id: int, result: Json, campaigns: list[CampaignQuality], finished: dict[int, dt.datetime | None]
) -> Iterator[Tested]:
    """Each reading is scored once: against the forecast made at the time or, failing that, by a back-test."""
    made_on = sorted((timezone.localdate(moment), pk) for pk, moment in finished.items() if moment)
    for campaign in campaigns[1:]:
        start_on, real = campaign.start_on, []
        # One that finished on the campaign's own day is not known to have come before it.
        if before := bisect_left(made_on, (start_on, 0)):
            _, analysis_id = made_on[before - 1]
            if real := _made_by(analysis_id, equipment_id, result, campaign):
                yield Tested(start_on, Made.AT_THE_TIME, analysis_id, real)
        taken = {each.place for each in real}
        if replayed := [each for each in scoring.back_tests(result, start_on) if each.place not in taken]:
            yield Tested(start_on, Made.BACK_TEST, None, replayed)


def _made_by(analysis_id: int, equipment_id: int, result: Json, campaign: CampaignQuality) -> list[Scored]:
    stored = Renewal.objects.filter(component__equipment=equipment_id)
    renewals = [Renewed(*each) for each in stored.values_list("component__name", "cml__name", "renewed_on")]
    try:
        earlier = Analysis(pk=analysis_id).result
        return list(scoring.made_at_the_time(earlier, result, campaign.start_on, campaign.end_on, renewals))
    except (LookupError, TypeError, ValueError, zlib.error):
        # Raised from here, it would fail every new analysis of the item, and so withhold its due date.
        log.exception("Analysis %s could not be scored, so a back-test takes its place", analysis_id)
        return []


def _keep_trials(equipment_id: int, found: list[Tested]) -> None:
    stored = {(trial.start_on, trial.made): trial for trial in Trial.objects.filter(equipment=equipment_id)}
    rows, changed = [], []
    for start_on, made, analysis_id, forecasts in found:
        trial = stored.pop((start_on, made), None) or Trial(equipment_id=equipment_id, start_on=start_on, made=made)
        digest = hashlib.sha256(repr((analysis_id, forecasts)).encode()).hexdigest()
        if trial.digest == digest:
            continue
        if trial.pk:
            changed.append(trial.pk)
        trial.analysis_id, trial.digest = analysis_id, digest
        _add_up(trial, forecasts)
        trial.save()
        rows += [
            Forecast(trial=trial, outcome=each.outcome, shortfall_mm=each.shortfall_mm, **each._asdict())
            for each in forecasts
        ]
    if changed:
        Forecast.objects.filter(trial__in=changed).delete()
    if stored:
        Trial.objects.filter(pk__in=[trial.pk for trial in stored.values()]).delete()
    if rows:
        Forecast.objects.bulk_create(rows, batch_size=2000)


def _add_up(trial: Trial, forecasts: list[Scored]) -> None:
    outcomes = [each.outcome for each in forecasts]
    trial.tested = len(forecasts)
    trial.held = outcomes.count(Outcome.HELD)
    trial.unsafe = outcomes.count(Outcome.UNSAFE)
    trial.error_mm = fmean(abs(each.p50_mm - each.measured_mm) for each in forecasts)
    trial.no_loss_error_mm = fmean(abs(each.no_loss_mm - each.measured_mm) for each in forecasts)
    trial.mean_rate_error_mm = fmean(abs(each.mean_rate_mm - each.measured_mm) for each in forecasts)


def _inspectors(equipment_id: int) -> list[tuple[dt.date, str]]:
    """Who read on each day: the campaign's inspector or, where it names none, those of its readings."""
    named = Campaign.objects.filter(equipment=equipment_id).exclude(inspector="").values_list("date", "inspector")
    readings = Reading.objects.filter(campaign__equipment=equipment_id, campaign__inspector="").exclude(inspector="")
    own = readings.order_by().values_list("campaign__date", "inspector").distinct()
    return sorted((day, " ".join(name.split())) for day, name in [*named, *own])


def _keep_campaigns(equipment_id: int, campaigns: list[CampaignQuality]) -> None:
    inspectors, rows = _inspectors(equipment_id), []
    for campaign in campaigns:
        names = {fold(name): name for day, name in inspectors if campaign.start_on <= day <= campaign.end_on}
        score = CampaignScore(
            equipment_id=equipment_id,
            start_on=campaign.start_on,
            contractor=" + ".join(names[key] for key in sorted(names)),
            folded=" + ".join(sorted(names)),
            cmls=campaign.cmls,
            gauge_sd_mm=campaign.sd_mm,
            degrees_of_freedom=campaign.degrees_of_freedom,
            offset_mm=campaign.offset_mm,
            offset_error_mm=campaign.offset_error_mm,
            stands_out=campaign.stands_out,
        )
        rows.append(score)
    CampaignScore.objects.filter(equipment=equipment_id).exclude(start_on__in=[row.start_on for row in rows]).delete()
    keys = ["equipment", "start_on"]
    others = [field.name for field in CampaignScore._meta.concrete_fields if field.name not in ("id", *keys)]
    CampaignScore.objects.bulk_create(rows, update_conflicts=True, unique_fields=keys, update_fields=others)
