"""Pipeline A, which is published, and one invented line."""

import datetime as dt
from pathlib import Path
from typing import Any

import pandas as pd
from django.db import transaction
from django.utils import timezone

from analytics.contract import add_years
from integrity.analyses.queueing import refresh
from integrity.assets.demo import demo_equipment
from integrity.pipelines import invented
from integrity.pipelines.importer import STORED
from integrity.pipelines.layouts import PIG_RUN
from integrity.pipelines.models import Feature, PigRun, Pipeline, Zone
from integrity.pipelines.models.runs import CLASS_TOLERANCES
from integrity.uploads import bulk
from integrity.uploads.reading import read

UNIT = "Pipelines"
DATA = Path(__file__).parent / "demo_data"
PUBLISHED = (
    "Published data, standing in an invented plant: Mohammad Noor (2013), appendices 1, 4 and 5 and tables 2 and 4. "
    "It lists only some of the line's defects, and nothing after 2009. It gives years and ages, so the days here are "
    "worked out from those. Its design pressure stands for MAOP, and the design factor is assumed."
)
RUN_AGES_Y = {"1993": 16.52, "1997": 21.02, "2009": 32.69}


@transaction.atomic
def load() -> None:
    _pipeline_a()
    _invented_line()


def _add_run(pipeline: Pipeline, rows: pd.DataFrame, **fields: Any) -> None:
    bulk.insert(Feature, rows, run_id=PigRun.objects.create(pipeline=pipeline, **fields).pk)
    refresh(pipeline.equipment)


def _pipeline_a() -> None:
    since = dt.date(1977, 1, 1)
    about = {"name": "Offshore crude line, from Mohammad Noor (2013)", "notes": PUBLISHED, "in_service_on": since}
    equipment = demo_equipment(UNIT, "Pipeline A", category="pipeline", invented=False, **about)
    if equipment is None:
        return
    pipe = {"outside_diameter_mm": 323.9, "wall_mm": 12.7, "grade": "X52", "maop_mpa": 10.21, "design_factor": 0.72}
    study = {"study_surface": "internal", "study_min_depth_pct": 10, "study_max_depth_pct": 80}
    pipeline = Pipeline.objects.create(equipment=equipment, **pipe, **study, study_rate_mm_y=0.25, operator_life_y=35)
    Zone.objects.create(pipeline=pipeline, name="Zone 2", safety_class="high", target_probability=1e-5)
    listed, tracked = (read(DATA / f"pipeline-a-{name}", PIG_RUN).frame for name in ("2009.tsv", "tracked.csv"))
    rows = pd.concat([listed.assign(run="2009"), tracked]).assign(surface="internal")
    tolerances = {CLASS_TOLERANCES["GENE"]: 10, CLASS_TOLERANCES["PITT"]: 20, "depth_tolerance_pct": 15}
    for year, age in RUN_AGES_Y.items():
        note = f"The source calls this the run of {year}, at an age of {age} years."
        _add_run(pipeline, rows.loc[rows["run"] == year, STORED], date=add_years(since, age), note=note, **tolerances)


def _invented_line() -> None:
    ages = [16.0, 22.0, 27.5]
    since = add_years(timezone.localdate(), -28.2)
    about = {"name": "Diesel export line", "notes": "Invented for the demo: no pig ever ran here.", "consequence": "D"}
    equipment = demo_equipment(UNIT, "PL-16", category="pipeline", in_service_on=since, **about)
    if equipment is None:
        return
    pipe = {"outside_diameter_mm": 406.4, "wall_mm": invented.WALL_MM, "grade": "X52", "maop_mpa": 8.2}
    pipeline = Pipeline.objects.create(equipment=equipment, design_factor=0.72, **pipe)
    Zone.objects.create(pipeline=pipeline, name="Farmland", to_m=2800, safety_class="medium")
    Zone.objects.create(pipeline=pipeline, name="Village", from_m=2800, safety_class="high")
    for age, rows in zip(ages, invented.tallies(ages), strict=True):
        # On an invented grid, across a valley.
        along = rows["distance_m"]
        place = {
            "easting": 10_000 + 0.8 * along,
            "northing": 20_000 + 0.6 * along,
            "elevation_m": 40 + abs(along - 2500) / 50,
        }
        rows = rows.assign(**{name: values.round(2) for name, values in place.items()})
        _add_run(pipeline, rows, date=add_years(since, age), tool="Invented MFL", depth_tolerance_pct=5)
