"""Campaigns that an analysis sets aside because a component seems to have been renewed."""

import datetime as dt
from collections import Counter
from dataclasses import dataclass

from django.core.exceptions import ValidationError
from django.db import transaction

from integrity.analyses.models import Analysis
from integrity.analyses.sources import Json
from integrity.assets.models import Equipment
from integrity.thinning.models import Campaign, Component, Reading

CODE = "possible-renewal"


@dataclass(frozen=True)
class SetAside:
    campaign: Campaign
    component: Component
    readings: int


def _suspects(result: Json) -> list[Json]:
    return [suspect for suspect in result["suspect_readings"] if suspect["code"] == CODE]


def in_result(equipment: Equipment, result: Json) -> list[SetAside]:
    counts = Counter((dt.date.fromisoformat(each["date"]), each["component"]) for each in _suspects(result))
    if not counts:
        return []
    campaigns = {campaign.date: campaign for campaign in equipment.campaigns.all()}
    components = {component.name: component for component in equipment.components.all()}
    return [
        SetAside(campaigns[date], components[name], count)
        for (date, name), count in sorted(counts.items())
        if date in campaigns and name in components
    ]


@transaction.atomic
def accept(campaign: Campaign, component: Component | None, reason: str) -> int:
    """Accept the readings that are set aside, of one component or of all, and say how many they were."""
    analysis = Analysis.objects.of("thinning", campaign.equipment).filter(status=Analysis.Status.DONE).first()
    suspected = {suspect["id"] for suspect in _suspects(analysis.result)} if analysis else set()
    undecided = campaign.readings.filter(decision__in=["", Reading.Decision.CORRECTED])
    if component:
        undecided = undecided.filter(cml__component=component)
    locked = undecided.select_for_update(of=["self"]).order_by("pk")
    readings = [reading for reading in locked if reading.pk in suspected]
    if not readings:
        raise ValidationError(f"No reading of {campaign} is set aside as a possible renewal.")
    for reading in readings:
        reading.decision, reading.reason = Reading.Decision.ACCEPTED, reason
        reading.save()
    return len(readings)
