"""What is stored for the equipment that a survey names, as frames under the survey's own column names."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from integrity.assets.models import Equipment
from integrity.thinning.models import Campaign, Cml, Component, Reading
from integrity.uploads import bulk

COMPONENT, CML, CAMPAIGN = ["_equipment", "component"], ["_equipment", "component", "cml"], ["_equipment", "date"]
WALLS = {"nominal_mm": "nominal_thickness_mm", "required_mm": "required_thickness_mm"}
WHOSE = {"file": "The file's", "stored": "The stored ones"}


@dataclass
class Stored:
    """What is stored for the equipment that a file names, under the names of the file's own frame."""

    equipment: list[Equipment]

    def _load(self, model: Any, path: str, **columns: str) -> pd.DataFrame:
        positions = {item.pk: position for position, item in enumerate(self.equipment) if item.pk}
        frame = bulk.load(model.objects, path, list(positions), equipment_id=path, **columns)
        frame["_equipment"] = frame.pop("equipment_id").map(positions).astype(int)
        return frame

    def components(self) -> pd.DataFrame:
        return self._load(Component, "equipment", component_id="pk", component="name", since="in_service_on", **WALLS)

    def cmls(self) -> pd.DataFrame:
        place = {"component": "component__name", "cml": "name", "circuit": "circuit"}
        return self._load(Cml, "component__equipment", cml_id="pk", **place, retired_on="retired_on")

    def cml_data(self) -> pd.DataFrame:
        """Each CML's data. Its walls are its component's where it has none of its own."""
        inherited = {f"_{name}": f"component__{field}" for name, field in WALLS.items()}
        own = {name: name for name in ("circuit", "nps", "schedule", "material", "temperature_c")}
        place = {"cml_id": "pk", "component": "component__name", "cml": "name"}
        frame = self._load(Cml, "component__equipment", **place, **WALLS, **inherited, **own)
        for name in WALLS:
            frame[name] = frame[name].astype(float).fillna(frame.pop(f"_{name}").astype(float))
        return frame.astype({"temperature_c": float})

    def campaigns(self) -> pd.DataFrame:
        return self._load(Campaign, "equipment", campaign_id="pk", date="date").astype({"date": "datetime64[us]"})

    def readings(self) -> pd.DataFrame:
        keys = {"_id": "pk", "cml_id": "cml", "campaign_id": "campaign", "point": "point"}
        frame = self._load(Reading, "campaign__equipment", **keys, _mm="thickness_mm", _first="original_thickness_mm")
        return frame.astype({"_mm": float, "_first": float})

    def decisions(self) -> pd.DataFrame:
        decided = Reading.objects.exclude(decision="")
        ids = [item.pk for item in self.equipment if item.pk]
        return bulk.load(decided, "campaign__equipment", ids, _id="pk", _decision="decision", _reason="reason")


def lookup(rows: pd.DataFrame, stored: pd.DataFrame, key: list[str], column: str) -> pd.Series:
    """For each row, `column` of the stored record with the same key; NaN if there is none."""
    return rows[key].merge(stored[[*key, column]], how="left", on=key)[column].set_axis(rows.index)


def absent_from(rows: pd.DataFrame, stored: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    distinct = rows[key].drop_duplicates()
    return distinct[lookup(distinct, stored.assign(_found=1), key, "_found").isna()]


def reading_keys(frame: pd.DataFrame, cmls: pd.DataFrame, campaigns: pd.DataFrame) -> pd.DataFrame:
    """What makes each row's reading unique; an id of 0 is not stored yet."""
    ids = {"cml_id": (cmls, CML), "campaign_id": (campaigns, CAMPAIGN)}
    found = {name: lookup(frame, stored, key, name).fillna(0).astype(int) for name, (stored, key) in ids.items()}
    return pd.DataFrame({**found, "point": frame["point"]})
