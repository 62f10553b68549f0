"""Seeded histories in the database, held against a plain model of what is known to be thin."""

import datetime as dt
import random
from contextlib import nullcontext
from unittest import mock

import pytest

import analytics
from integrity.assets.models import Equipment
from integrity.plan.models import Item
from integrity.thinning.models import Campaign, Cml, Component, Reading, Renewal
from integrity.thinning.thin_walls import known_danger
from tests.support.records import run_queued

pytestmark = pytest.mark.django_db
REQUIRED_MM = 10.0
STEPS = 14


class History:
    """Walls only thin, and points keep their names, so what is thin needs no judgement."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.day = dt.date(2001, 1, 1)
        category = self.random.choice(["", "vessel", "piping", "other"])
        self.equipment = Equipment.objects.create(tag="X-1", category=category, in_service_on=dt.date(2000, 1, 1))
        self.points = self.random.choice([[""], ["N", "S"]])
        self.component = self.new_component()
        self.walls = {}
        for _ in range(2):
            self.add_cml()

    def new_component(self):
        name = f"Part {Component.objects.count()}"
        walls = {"required_thickness_mm": REQUIRED_MM, "nominal_thickness_mm": self.random.choice([None, 13])}
        return Component.objects.create(equipment=self.equipment, name=name, **walls)

    def any_cml(self):
        return self.random.choice(list(Cml.objects.all()))

    def add_cml(self):
        cml = Cml.objects.create(component=self.component, name=f"C{Cml.objects.count()}")
        self.make_new(cml)

    def make_new(self, cml):
        self.walls |= {(cml.pk, point): self.random.uniform(10.5, 13) for point in self.points}

    def survey(self):
        campaign = Campaign.objects.create(equipment=self.equipment, date=self.day)
        for cml_id, point in self.walls:
            self.walls[cml_id, point] -= self.random.uniform(0, 0.9)
            # The first point is always read, so that some name matches from one campaign to the next.
            if point == self.points[0] or self.random.random() < 0.7:
                wall_mm = round(self.walls[cml_id, point], 2)
                Reading.objects.create(cml_id=cml_id, campaign=campaign, point=point, thickness_mm=wall_mm)

    def renew(self):
        cml = self.any_cml()
        Renewal.objects.create(component=self.component, cml=cml, renewed_on=self.day)
        self.make_new(cml)

    def exclude(self):
        cml = self.any_cml()
        chosen = self.random.choice([cml.readings.all(), cml.readings.filter(campaign=Campaign.objects.first())])
        for reading in chosen:
            reading.decision, reading.reason = "excluded", "Doubtful"
            reading.save()

    def retire_cml(self):
        cml = self.any_cml()
        cml.retired_on, cml.reason = None if cml.retired_on else self.day, "Removed, or put back"
        cml.save()

    def retire_and_return(self):
        for retired_on in (self.day, None):
            self.equipment.retired_on = retired_on
            self.equipment.save()
            assert Item.objects.exists() == (retired_on is None)

    def step(self):
        self.day += dt.timedelta(days=self.random.randint(200, 600))
        edits = [self.renew, self.exclude, self.retire_cml, self.add_cml, self.new_component, self.retire_and_return]
        (self.survey if self.random.random() < 0.5 else self.random.choice(edits))()

    def thin(self, excluded):
        """The last reading of each point since its renewal, where that is too thin."""
        last = {}
        for reading in Reading.objects.filter(cml__retired_on=None).order_by("campaign__date"):
            renewed = reading.cml.renewals.filter(renewed_on__gt=reading.campaign.date).exists()
            if not renewed and (excluded or reading.decision != "excluded"):
                last[reading.cml_id, reading.point] = reading
        return [reading for reading in last.values() if reading.thickness_mm <= REQUIRED_MM]


@pytest.mark.parametrize("seed", range(6))
def test_the_row_hides_nothing_and_invents_nothing(seed, today):
    history = History(seed)
    for _ in range(STEPS):
        history.step()
        fails = history.random.random() < 0.5
        queued = history.equipment.analyses.filter(status="queued").exists()
        with mock.patch.object(analytics, "run", side_effect=ValueError("Broken.")) if fails else nullcontext():
            run_queued()
        item, thin = Item.objects.get(), history.thin(excluded=False)

        assert item.due_on or item.lacks or item.failure or item.warnings
        assert bool(known_danger(history.equipment)) == bool(thin)
        if thin:
            assert item.below_limit and item.due_on <= max(reading.campaign.date for reading in thin)
        if queued and history.equipment.analyses.first().status == "failed":
            assert item.lacks or (item.failure and item.failure in item.reason)
        if item.analysis and item.analysis.stale:
            continue
        assert item.below_limit == bool(thin)
        if not item.failure and not thin and history.thin(excluded=True):
            assert "excluded" in item.reason
        counted = Reading.objects.exclude(decision="excluded")
        if item.analysis and Cml.objects.filter(retired_on=None, renewals=None).exclude(readings__in=counted).exists():
            assert "may be earlier" in item.reason
