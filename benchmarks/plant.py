"""A throwaway installation, and a seeded, invented plant of any size to put in it."""

import datetime as dt
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import Any

import django
import numpy as np
import pandas as pd

ITEMS_A_UNIT = 50
DESIGN = {"inside_diameter_mm": 1200, "allowable_stress_mpa": 138, "joint_efficiency": 1, "design_pressure_mpa": 4}
NOMINAL_MM = 30


@contextmanager
def installation(stack: str = "embedded") -> Iterator[None]:
    """Set Django up, here and for child processes, on an empty database. `plant` is PostgreSQL and Redis."""
    with ExitStack() as cleanup:
        home = cleanup.enter_context(tempfile.TemporaryDirectory())
        os.environ.update(
            REMANENT_HOME=home, DJANGO_SETTINGS_MODULE="integrity.settings", DATABASE_URL="", REDIS_URL=""
        )
        if stack == "plant":
            services = import_module("tests.support.services")
            os.environ.update(cleanup.enter_context(services.empty_postgres()))
            os.environ.update(cleanup.enter_context(services.borrowed_redis()))
        django.setup()
        from django.core.management import call_command
        from django.db import connections

        cleanup.callback(connections.close_all)
        call_command("migrate", verbosity=0)
        yield


def generate(items: int, cmls: int = 40, campaigns: int = 3, seed: int = 0) -> list[Any]:
    """Add a site of vessels, each with a shell and heads whose CMLs thin steadily. Nothing is analysed yet."""
    from django.db import transaction

    from integrity.assets.models import Equipment, Site, Unit
    from integrity.thinning.models import Component

    rng = np.random.default_rng(seed)
    with transaction.atomic():
        site = Site.objects.create(name=f"Invented plant {seed}", invented=True)
        units = Unit.objects.bulk_create(Unit(site=site, name=f"U{n}") for n in range(-(-items // ITEMS_A_UNIT)))
        facts = {"site": site, "category": "vessel", "invented": True}
        vessels = Equipment.objects.bulk_create(
            Equipment(tag=f"V{seed}-{n}", unit=units[n // ITEMS_A_UNIT], consequence="ABCDE"[n % 5], **facts)
            for n in range(items)
        )
        parts = Component.objects.bulk_create(
            Component(equipment=vessel, name=name, shape=shape, k_factor=1, nominal_thickness_mm=NOMINAL_MM, **DESIGN)
            for vessel in vessels
            for name, shape in (("Shell", "cylinder"), ("Heads", "ellipsoidal-head"))
        )
        _survey(
            [vessel.pk for vessel in vessels], np.reshape([part.pk for part in parts], (-1, 2)), cmls, campaigns, rng
        )
    return vessels


def _survey(vessels: list[int], parts: np.ndarray, cmls: int, campaigns: int, rng: np.random.Generator) -> None:
    from integrity.thinning.models import Campaign, Cml, Reading
    from integrity.uploads import bulk

    def added(model: Any, **columns: Any) -> np.ndarray:
        """Insert rows, and give their ids with a line for each vessel."""
        last = model.objects.order_by("pk").values_list("pk", flat=True).last() or 0
        bulk.insert(model, pd.DataFrame(columns))
        return np.reshape(list(model.objects.filter(pk__gt=last).order_by("pk").values_list("pk")), (len(vessels), -1))

    years = np.linspace(0, min(5 * (campaigns - 1), 25), campaigns)
    dates = pd.to_datetime([dt.date(2025, 6, 1) - dt.timedelta(round(365.25 * (years[-1] - year))) for year in years])
    on_heads = (np.arange(cmls) % 4 == 3).astype(int)
    cml_ids = added(Cml, component_id=parts[:, on_heads].ravel(), name=[f"C{n}" for n in range(cmls)] * len(vessels))
    campaign_ids = added(Campaign, equipment_id=np.repeat(vessels, campaigns), date=np.tile(dates, len(vessels)))
    typical = rng.lognormal(np.log(0.08), 0.4, (len(vessels), 1, 1))
    rates = typical * np.abs(rng.gumbel(1, 0.3, (len(vessels), 1, cmls)))
    walls = NOMINAL_MM - rates * years[:, None] + rng.normal(0, 0.25, (len(vessels), campaigns, cmls))
    readings = {
        "cml_id": np.broadcast_to(cml_ids[:, None, :], walls.shape).ravel(),
        "campaign_id": np.repeat(campaign_ids.ravel(), cmls),
        "thickness_mm": walls.clip(1).round(2).ravel(),
    }
    bulk.insert(Reading, pd.DataFrame(readings))
