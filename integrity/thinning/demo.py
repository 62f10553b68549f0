"""Invented equipment and readings.

HE-A and HE-B take their dimensions, years and CML counts from Velázquez et al. 2018, whose readings were never
published. Their design pressure and dates in service are invented too.
"""

import datetime as dt
from collections.abc import Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from django.db import transaction
from django.utils import timezone

from analytics.contract import years_between
from integrity.analyses.queueing import refresh
from integrity.assets.demo import demo_equipment
from integrity.assets.models import Equipment
from integrity.thinning.models import Campaign, Cml, Component, Options, Reading, Renewal

UNIT = "Diesel hydrotreater"
NOTE = "Invented for the demo: no reading here was ever taken."
PAPER_NOTE = f"{NOTE} Dimensions, years and CML counts follow Velázquez et al. 2018."
GAUGE_SD_MM = 0.15
EXCHANGER = {"inside_diameter_mm": 889, "allowable_stress_mpa": 91, "joint_efficiency": 1, "design_pressure_mpa": 4.2}


class Contractor(NamedTuple):
    name: str
    sd_mm: float
    offset_mm: float = 0.0


USUAL = Contractor("Demo NDT A (invented)", GAUGE_SD_MM)
CAREFUL = Contractor("Demo NDT B (invented)", 0.08)
# It reads through paint.
HASTY = Contractor("Demo NDT C (invented)", 0.25, 0.2)


@transaction.atomic
def load() -> None:
    _exchanger("HE-A", 1, dt.date(1992, 5, 1), {dt.date(2004, 5, 10): 42, dt.date(2009, 6, 15): 35})
    _exchanger("HE-B", 2, dt.date(1988, 3, 1), {dt.date(2000, 3, 20): 42, dt.date(2005, 4, 11): 35})
    _separator()
    _piping()


@transaction.atomic
def load_doubts() -> None:
    """Equipment whose rows show how the plan tells of what it does not know."""
    _wash_water()
    _item("D-107", "Flare knock-out drum, not yet surveyed", "vessel", _ago(2), "C")


def _ago(years: float) -> dt.date:
    return timezone.localdate() - dt.timedelta(days=round(365.25 * years))


def _item(tag: str, name: str, category: str, since: dt.date, consequence: str, notes: str = NOTE) -> Equipment | None:
    fields = {"name": name, "category": category, "in_service_on": since, "consequence": consequence, "notes": notes}
    return demo_equipment(UNIT, tag, **fields)


def _part(equipment: Equipment, name: str, prefix: str, count: int, **design: Any) -> list[Cml]:
    component = Component.objects.create(equipment=equipment, name=name, **design)
    return Cml.objects.bulk_create(Cml(component=component, name=f"{prefix}{n}") for n in range(1, count + 1))


def _survey(
    equipment: Equipment,
    cmls: list[Cml],
    days: dict[dt.date, int],
    rate_mm_y: float,
    seed: int,
    contractors: Sequence[Contractor] = (USUAL,),
) -> None:
    """Each CML thins steadily at its own rate; each day reads so many of them, with gauge error."""
    rng = np.random.default_rng(seed)
    rates = np.abs(rng.gumbel(rate_mm_y, 0.3 * rate_mm_y, len(cmls)))
    readings = []
    for (day, count), contractor in zip(days.items(), cycle(contractors)):
        campaign = Campaign.objects.create(equipment=equipment, date=day, inspector=contractor.name, note="Invented")
        age = years_between(equipment.in_service_on or day, day)
        for index in sorted(rng.choice(len(cmls), count, replace=False)):
            error_mm = rng.normal(contractor.offset_mm, contractor.sd_mm)
            wall = (cmls[index].component.nominal_thickness_mm or 0) - rates[index] * age + error_mm
            readings.append(Reading(cml=cmls[index], campaign=campaign, thickness_mm=round(float(wall), 2)))
    Reading.objects.bulk_create(readings)
    refresh(equipment)


def _exchanger(tag: str, seed: int, since: dt.date, days: dict[dt.date, int]) -> None:
    if equipment := _item(tag, "Reactor feed and effluent exchanger", "hydrotreater-exchanger", since, "D", PAPER_NOTE):
        # Twelve years at these rates leave the paper's mean walls: 32.18 mm in the shell, 27.71 mm in the heads.
        head = {"shape": "ellipsoidal-head", "k_factor": 0.66, "nominal_thickness_mm": 29.7}
        cmls = _part(equipment, "Shell", "S", 30, shape="cylinder", nominal_thickness_mm=34.2, **EXCHANGER)
        cmls += _part(equipment, "Heads", "H", 12, **head, **EXCHANGER)
        _survey(equipment, cmls, days, 0.143, seed)


def _separator() -> None:
    if equipment := _item("V-102", "Cold high-pressure separator", "vessel", _ago(19), "E"):
        design = {
            "allowable_stress_mpa": 138,
            "joint_efficiency": 1,
            "design_pressure_mpa": 3.2,
            "inside_diameter_mm": 1800,
        }
        cmls = _part(equipment, "Shell", "S", 24, shape="cylinder", nominal_thickness_mm=30, **design)
        cmls += _part(
            equipment, "Heads", "H", 8, shape="ellipsoidal-head", k_factor=1, nominal_thickness_mm=31, **design
        )
        _survey(
            equipment, cmls, {_ago(16): 32, _ago(11): 32, _ago(6): 28, _ago(1): 32}, 0.12, 3, (USUAL, HASTY, CAREFUL)
        )


def _piping() -> None:
    if equipment := _item("P-2104", "Stripper overhead circuit", "piping", _ago(14), "C"):
        design = {"shape": "pipe", "allowable_stress_mpa": 138, "joint_efficiency": 1, "design_pressure_mpa": 2.5}
        cmls = []
        for name, prefix, count, outside, nominal, least in (
            ("8 in header", "A", 14, 219.1, 8.18, 3.0),
            ("4 in branch", "B", 8, 114.3, 6.02, 2.3),
        ):
            sizes = {"outside_diameter_mm": outside, "nominal_thickness_mm": nominal, "required_thickness_mm": least}
            cmls += _part(equipment, name, prefix, count, **sizes, **design)
        Options.objects.create(equipment=equipment, piping_class=2, ut_sd_mm=GAUGE_SD_MM)
        _survey(equipment, cmls, {_ago(11.2): 22, _ago(7.2): 22, _ago(3.2): 22}, 0.11, 4)
        # A slipped decimal point, which then waits for an engineer's decision.
        slipped = Reading.objects.filter(cml=cmls[4]).latest("campaign__date")
        Reading.objects.filter(pk=slipped.pk).update(thickness_mm=round(10 * slipped.thickness_mm, 1))


def _wash_water() -> None:
    """A circuit with a retired CML, an upgraded elbow, a drain that nobody reads and a renewal that nobody recorded."""
    equipment = _item("P-2110", "Wash water circuit", "piping", _ago(17), "B")
    if not equipment:
        return
    design = {"shape": "pipe", "allowable_stress_mpa": 138, "joint_efficiency": 1, "design_pressure_mpa": 1.6}
    sizes = {"outside_diameter_mm": 168.3, "nominal_thickness_mm": 10.97}
    header = _part(equipment, "6 in header", "A", 12, **sizes, **design)
    spool = _part(equipment, "6 in spool", "B", 4, **sizes, **design)
    _part(equipment, "2 in drain", "C", 0, outside_diameter_mm=60.3, nominal_thickness_mm=5.54, **design)
    service = {"circuit": "WW-1", "material": "A106 B", "nps": "6", "schedule": "80", "temperature_c": 55}
    Cml.objects.filter(component__equipment=equipment).update(**service)
    Options.objects.create(equipment=equipment, piping_class=2)
    days = dict.fromkeys(map(_ago, (14, 10.5, 7, 3.8, 0.6)), len(header) + len(spool))
    _survey(equipment, header + spool, days, 0.06, 5, (CAREFUL, USUAL, HASTY))
    last = Reading.objects.filter(campaign__date=max(days))
    for cml, wall_mm in zip([*spool, header[0]], (10.95, 11.02, 10.91, 10.99, 10.93), strict=True):
        last.filter(cml=cml).update(thickness_mm=wall_mm)
    elbow, removed = header[0], Cml.objects.get(pk=header[-1].pk)
    Renewal.objects.create(
        component=elbow.component, cml=elbow, renewed_on=_ago(1.5), upgraded=True, note="Invented: now stainless."
    )
    last.filter(cml=removed).delete()
    removed.retired_on, removed.reason = _ago(1.5), "Invented: the dead leg was cut out."
    removed.save()
