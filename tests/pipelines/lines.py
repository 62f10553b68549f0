"""A small invented line whose answers can be worked out by hand."""

import datetime as dt
import random

from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from integrity.assets.models import Equipment
from integrity.pipelines.models import Pipeline
from integrity.uploads import steps
from tests.support.records import run_queued

PIPE = {"outside_diameter_mm": 406.4, "grade": "X52", "maop_mpa": 7.0, "design_factor": 0.72}
HEADINGS = "Joint,Distance (m),Feature,Wall (mm),Depth (%),Length (mm),Width (mm),Clock"
LENGTHS = [round(length, 2) for seed in range(40) for length in [random.Random(seed).uniform(6, 13)]]
WELDS = [round(sum(LENGTHS[:count]), 2) for count in range(41)]
# Joint, offset, clock in degrees, length, and the depth in each run.
DEFECTS = [
    (5, 2.0, 180, 60, (60, 84)),
    (12, 3.0, 90, 400, (44, 52)),
    (20, 1.0, 270, 30, (20, 22)),
    (20, 1.5, 240, 30, (None, 18)),
    (30, 4.0, 120, 40, (15, 19)),
]
DATES = [timezone.localdate() - dt.timedelta(days=days) for days in (2200, 30)]


def tally(run, backward=False):
    """The second run's odometer reads 0.2% long."""
    rows = [(at, f"{10 * joint}", "Girth weld,8,,,,") for joint, at in enumerate(WELDS)]
    rows.append((WELDS[3] + 1, "", "AGM,,,,,"))
    for joint, offset, clock, length, depths in DEFECTS:
        hours, minutes = divmod(2 * (360 - clock if backward else clock), 60)
        if depths[run]:
            at = WELDS[joint] + offset + backward * length / 1000
            rows.append((at, "", f"Metal loss,,{depths[run]},{length},40,{hours}:{minutes:02}"))
    rows = sorted(((WELDS[-1] - at if backward else at) * (1 + 0.002 * run), *rest) for at, *rest in rows)
    return "\n".join([HEADINGS, *(f"{joint},{at:.4f},{rest}" for at, joint, rest in rows)]).encode()


def answers_for(date):
    return {"date": str(date), "tool": "MFL", "depth_tolerance_pct": "10"}


def new_pipeline(tag="PL-1", site=None, **fields):
    equipment = Equipment.objects.create(tag=tag, category="pipeline", site=site, in_service_on=dt.date(1995, 1, 1))
    return Pipeline.objects.create(equipment=equipment, **PIPE | fields)


def preview(pipeline, content, answers=None, name="tally.csv"):
    upload = steps.start(None, "pig-run", SimpleUploadedFile(name, content), pipeline, answers)
    run_queued()
    upload.refresh_from_db()
    return upload


def load(pipeline, content, answers, name="tally.csv"):
    upload = preview(pipeline, content, answers, name)
    steps.commit(None, upload)
    run_queued()
    upload.refresh_from_db()
    assert upload.state == "committed", upload.error
    return upload


def assessed(backward=False, **fields):
    pipeline = new_pipeline(**fields)
    for run, date in enumerate(DATES):
        load(pipeline, tally(run, backward and run == 1), answers_for(date))
    latest(pipeline)
    return pipeline


def latest(pipeline):
    run_queued()
    analysis = pipeline.equipment.analyses.first()
    assert analysis.status == "done", analysis.error
    return analysis


def url(pipeline, rest=""):
    return f"/equipment/{pipeline.equipment_id}/pipeline/{rest}"
