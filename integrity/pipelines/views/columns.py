"""The columns of an assessment's tables."""

from dataclasses import replace
from typing import Any

from django.utils import timezone

from integrity.pipelines.models import Defect, Dig
from integrity.pipelines.wording import chance, clock
from integrity.ui import units
from integrity.ui.tables import Column
from integrity.ui.templatetags.ui import badge

DEPTH = Column("depth_pct", "Depth", units.PERCENT)
CLOCK = Column("clock_deg", "Clock", value=lambda row: None if row.clock_deg is None else clock(row.clock_deg))
PLACE = Column("distance_m", "Distance", units.DISTANCE, link=lambda row: row.feature_id and row.get_absolute_url())
JOINT = Column("joint", "Joint")
OFFSET = Column("weld_offset_m", "From weld", units.DISTANCE)
LENGTH = Column("length_mm", "Length", units.SIZE)
WIDTH = Column("width_mm", "Width", units.SIZE)
ERF = Column("erf", "ERF", units.NUMBER)


def probability(key: str, label: str) -> Column:
    plain = Column(key, label)
    return replace(plain, html=lambda row: chance(plain.of(row)))


def urgency(dig: Dig) -> str:
    if dig.urgency == "immediate":
        return badge("At once", "bad")
    return badge("Overdue", "bad") if dig.due_on and dig.due_on < timezone.localdate() else badge("Scheduled", "warn")


def _state(defect: Any) -> str:
    if defect.dig:
        return badge(f"Dig {defect.dig}", "bad" if defect.urgency == "immediate" else "warn")
    if defect.status == Defect.Status.ACTIVE:
        return badge("Partly assessed", "warn") if defect.unassessed else "Unrepaired"
    return badge(defect.get_status_display(), "good" if defect.status == Defect.Status.REPAIRED else "")


DIGS = [
    Column("number", "Dig", value=lambda dig: f"Dig {dig.number}", link=Dig.sheet_url),
    Column("urgency", "Urgency", html=urgency),
    Column("due_on", "Due"),
    PLACE,
    JOINT,
    Column("upstream_weld_m", "Upstream weld", units.DISTANCE),
    OFFSET,
    CLOCK,
    DEPTH,
    LENGTH,
    ERF,
    Column("reason_text", "Reason", html=lambda dig: units.in_prose(dig.reason_text)),
]
DIGS_IN_FULL = [
    Column("number", "Dig"),
    Column("analysis__equipment__tag", "Pipeline"),
    *DIGS[1:],
    Column("defects", "Defects that meet a rule"),
    Column("from_m", "Expose from", units.DISTANCE),
    Column("to_m", "Expose to", units.DISTANCE),
    Column("joint_length_m", "Joint length", units.DISTANCE),
    Column("analysis_id", "Analysis"),
    Column("feature__latitude_deg", "Latitude"),
    Column("feature__longitude_deg", "Longitude"),
    Column("feature__easting", "Easting"),
    Column("feature__northing", "Northing"),
    Column("feature__elevation_m", "Elevation", units.DISTANCE),
]
STATE = Column("status", "State", html=_state)
DEFECTS = [
    PLACE,
    JOINT,
    CLOCK,
    DEPTH,
    LENGTH,
    Column("safe_mpa", "Safe pressure", units.PRESSURE),
    ERF,
    Column("rate_mm_y", "Growth", units.RATE),
    Column("depth_limit_on", "At 80% depth"),
    Column("pressure_limit_on", "Pressure limit"),
    STATE,
]
CHANCES = [
    probability("leak_probability", "Leak, this year"),
    probability("burst_probability", "Burst, this year"),
    probability("next_run_leak_probability", "Leak, year of next run"),
    probability("next_run_burst_probability", "Burst, year of next run"),
]
GAPS = Column("unassessed", "What could not be assessed")
DEFECTS_IN_FULL = [
    Column("feature_id", "Feature"),
    *DEFECTS,
    OFFSET,
    WIDTH,
    Column("wall_mm", "Wall", units.WALL),
    Column("surface", "Surface"),
    Column("defect_class", "Class"),
    Column("zone", "Zone"),
    Column("maop_mpa", "MAOP", units.PRESSURE),
    Column("failure_mpa", "Failure pressure", units.PRESSURE),
    Column("b31g_mpa", "Alone, by B31G", units.PRESSURE),
    Column("modified_b31g_mpa", "Alone, by modified B31G", units.PRESSURE),
    Column("dnv_mpa", "Alone, by DNV", units.PRESSURE),
    Column("cluster", "Cluster"),
    Column("sightings", "Runs that saw it"),
    Column("own_rate_mm_y", "Own rate", units.RATE),
    *CHANCES,
    Column("dig", "Dig"),
    GAPS,
]
MATCHES = [
    PLACE,
    CLOCK,
    Column("earlier_depth_pct", "Depth before", units.PERCENT),
    DEPTH,
    Column("confidence", "Confidence", units.SHARE),
    Column("forced", "Set by an engineer"),
]
