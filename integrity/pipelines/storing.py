"""Moving an assessment's large tables out of its result, into rows."""

from typing import Any

import pandas as pd

from integrity.analyses.models import Analysis
from integrity.analyses.sources import Json
from integrity.pipelines.models import Defect, Dig, Sighting
from integrity.uploads import bulk

# Each may hold millions of rows. Of an earlier one that nobody signed, only the digs and their defects stay.
KEPT_IN_FULL = 3


def store(analysis: Analysis, result: Json) -> None:
    tables = result.pop("tables")
    for model, frame in ((Defect, _defects), (Sighting, _sightings), (Dig, _digs)):
        bulk.insert(model, frame(tables), analysis_id=analysis.pk)
    earlier = Analysis.objects.of(analysis.kind, analysis.subject).filter(status="done").exclude(pk=analysis.pk)
    for old, approval, carried in earlier.values_list("pk", "approval", "approval__carried_from")[KEPT_IN_FULL - 1 :]:
        is_signed = approval is not None and carried is None
        if not is_signed and Sighting.objects.filter(analysis=old).delete()[0]:
            Defect.objects.filter(analysis=old, dig=None).delete()


def is_kept_in_full(analysis: Analysis) -> bool:
    later = Analysis.objects.of(analysis.kind, analysis.subject).filter(status="done", pk__gt=analysis.pk)
    is_signed = hasattr(analysis, "approval") and analysis.approval.carried_from_id is None
    return is_signed or later.count() < KEPT_IN_FULL


def _frame(columns: Json, model: Any) -> pd.DataFrame:
    frame = pd.DataFrame(columns).rename(columns={"id": "feature_id", "run": "run_id"}).astype({"run_id": "int64"})
    return frame[[field.attname for field in model._meta.concrete_fields if field.attname in frame]].copy()


def _defects(tables: Json) -> pd.DataFrame:
    frame = _frame(tables["defects"], Defect)
    frame["chain"] = frame.index
    for name in ("members", "length_mm"):
        frame[f"cluster_{name}"] = frame["cluster"].map(pd.Series(tables["clusters"][name], dtype=float))
    gaps: dict[int, str] = {}
    for row, message in zip(tables["unassessed"]["defect"], tables["unassessed"]["message"], strict=True):
        gaps[row] = f"{gaps[row]} {message}" if row in gaps else message
    frame["unassessed"] = frame.index.map(gaps.get)
    frame["fully_assessed"] = frame["unassessed"].isna()
    chances = frame[["next_run_leak_probability", "next_run_burst_probability"]].astype(float)
    frame["next_run_probability"] = chances.sum(axis=1).clip(upper=1)
    urgent = frame[["dig", "erf"]].astype(float).sort_values(["dig", "erf"], ascending=[True, False])
    frame["priority"] = pd.Series(range(1, len(frame) + 1), index=urgent.index)
    return frame


def _sightings(tables: Json) -> pd.DataFrame:
    frame = _frame(tables["sightings"], Sighting)
    matches = pd.DataFrame(tables["matches"]).drop_duplicates("later", keep="last").set_index("later")
    for name, column in (("earlier_id", "earlier"), ("confidence", "confidence"), ("forced", "forced")):
        frame[name] = frame["feature_id"].map(matches[column])
    frame["earlier_depth_pct"] = frame["earlier_id"].map(frame.set_index("feature_id")["depth_pct"])
    return frame


def _digs(tables: Json) -> pd.DataFrame:
    return _frame(tables["digs"], Dig)
