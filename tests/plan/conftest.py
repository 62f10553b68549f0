import datetime as dt

import pytest
from django.utils import timezone

from integrity.assets.models import Site
from tests.support.records import run_queued, surveyed


@pytest.fixture
def today():
    return timezone.localdate()


@pytest.fixture
def plant(db, today):
    """Four items by tag: one overdue, one below its limit, one due in some years, and one with no design data."""
    site, year = Site.objects.create(name="North"), today.year
    recent, old = (year - 8, year - 4, year), (year - 20, year - 16, year - 12)
    items = [
        surveyed(tag="LATE", years=old, site=site, consequence="B"),
        surveyed({"A": (27, 26, 25), "B": (33, 32, 310)}, tag="THIN", years=recent, site=site, consequence="E"),
        surveyed({"A": (31, 29.5, 28), "B": (33, 32, 31), "C": (33, 32, 31)}, tag="SOUND", years=recent, site=site),
        surveyed(tag="BARE", years=recent, design={}),
    ]
    run_queued()
    return {item.tag: item for item in items}


@pytest.fixture
def later(plant):
    """Two years past the date on which SOUND is due."""
    return plant["SOUND"].analyses.first().due_on + dt.timedelta(days=730)
