"""The limits and other data that a survey carries for its CMLs, held against the register and kept."""

import copy
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from integrity.thinning.models import Cml, Component
from integrity.thinning.survey.layout import READINGS
from integrity.thinning.survey.stored import CAMPAIGN, CML, COMPONENT, WALLS, WHOSE, Stored, lookup
from integrity.uploads import bulk
from integrity.uploads.kinds import MOST_EDITS, Edit
from integrity.uploads.matching import decide, some
from integrity.uploads.models import Upload
from integrity.uploads.reading import Table
from integrity.uploads.reading.words import plain

# By the survey's name, the CML's field.
FIELDS = {
    **WALLS,
    **{name: name for name in ("circuit", "nps", "schedule", "material", "temperature_c")},
}
# 0.280 in is 7.11 mm, and a surface is not at one temperature on every visit.
SAME_WITHIN = {"nominal_mm": 0.03, "required_mm": 0.03, "temperature_c": 10.0}
UNITS = {"nominal_mm": " mm", "required_mm": " mm", "temperature_c": " °C"}
MODELS: dict[str, Any] = {"CMLs": Cml, "components": Component}


class Alteration(NamedTuple):
    """New values for a stored record. `position` is that of its equipment."""

    position: int
    values: dict[str, Any]


@dataclass
class CmlData:
    """After `compare`, `of_cmls` and `of_components` have values for new records, and `changes` for stored ones."""

    upload: Upload
    table: Table
    stored: Stored
    changes: dict[str, dict[int, Alteration]] = field(default_factory=lambda: {name: {} for name in MODELS})
    notes: list[str] = field(default_factory=list)
    edits: list[Edit] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._register = self.stored.cml_data()

    def stored_nominal_mm(self) -> pd.Series:
        """For each row. A new CML has its component's."""
        frame = self.table.frame
        of_components = self.stored.components().astype({"nominal_mm": float})
        if self._register["nominal_mm"].isna().all() and of_components["nominal_mm"].isna().all():
            return pd.Series(np.nan, frame.index)
        own = lookup(frame, self._register, CML, "nominal_mm")
        return own.fillna(lookup(frame, of_components, COMPONENT, "nominal_mm"))

    def compare(self) -> None:
        frame = self.table.frame
        frame["circuit"] = frame["circuit"].mask(frame["circuit"] == "")
        names = [name for name in FIELDS if frame[name].notna().any()]
        given = self._by_cml(names)
        stored = given[CML].merge(self._register, how="left", on=CML).set_axis(given.index)
        inherited = self.stored.components()
        for name in names:
            old = stored[name].mask(stored[name] == "")
            if name in inherited:
                old = old.fillna(lookup(given, inherited, COMPONENT, name).astype(float))
            given[name] = self._settle(name, given, old)
            self._alter_cmls(name, given[stored["cml_id"].notna() & given[name].notna()], stored["cml_id"], old)
        self.of_cmls = given[[*CML, *names]].rename(columns=FIELDS)
        self._compare_service_dates(inherited)
        if names:
            labels = ", ".join(READINGS.by_name[name].label for name in names)
            self.notes.insert(0, f"Kept for each CML: {labels}.")

    def _by_cml(self, names: list[str]) -> pd.DataFrame:
        """Each CML's latest values; but its largest required wall, since doubt must bring a date forward."""
        if not names:
            return self.table.frame[[*CML, "equipment", "row"]].iloc[:0].copy()
        groups = self.table.frame.sort_values("date", kind="stable").groupby(CML, sort=False)
        picks = {name: "max" if name == "required_mm" else "last" for name in ("equipment", "row", *names)}
        given = groups.agg(picks)
        for name in [each for each in names if each in WALLS]:
            varies = groups[name].max() - groups[name].min() > SAME_WITHIN[name]
            if places := [f"{tag} {key[-1]}" for key, tag in given.loc[varies, "equipment"].items()]:
                label, which = READINGS.by_name[name].label, "largest" if name == "required_mm" else "latest"
                self.notes.append(f"The file gives more than one {label} for {some(places)}. The {which} is kept.")
        return given.reset_index()

    def _settle(self, name: str, given: pd.DataFrame, old: pd.Series) -> pd.Series:
        """The values to write: none that the register already has, nor any that loses to the register's."""
        new = given[name]
        both = new.notna() & old.notna()
        if name in SAME_WITHIN:
            same = both & ((new - old).abs() <= SAME_WITHIN[name])
        else:
            same = both & (new.map(_bare, na_action="ignore") == old.map(_bare, na_action="ignore"))
        differs = both & ~same
        if not differs.any():
            return new.mask(same)
        first, label = given[differs].iloc[0], READINGS.by_name[name].label
        text = (
            f"CMLs whose {label} is not that of the register: {differs.sum():,}. Row {first['row']} gives "
            f"{_shown(name, first[name])} for CML {first['cml']} of {first['equipment']}, where "
            f"{_shown(name, old[differs].iloc[0])} is stored. Which should stand?"
        )
        # A thicker limit, or a thicker wall when new, gives the earlier date.
        is_stricter = name.endswith("_mm") and (new[differs] > old[differs]).all()
        if (
            decide(self.upload, self.table, f"register:{name}", text, WHOSE, "file" if is_stricter else "stored")
            == "file"
        ):
            return new.mask(same)
        self.notes.append(f"CMLs whose stored {label} stands against the file's: {differs.sum():,}.")
        return new.mask(both)

    def _alter_cmls(self, name: str, rows: pd.DataFrame, ids: pd.Series, old: pd.Series) -> None:
        label = READINGS.by_name[name].label.capitalize()
        for index, row in zip(rows.index, rows.to_dict("records"), strict=True):
            alteration = self.changes["CMLs"].setdefault(int(ids[index]), Alteration(row["_equipment"], {}))
            alteration.values[FIELDS[name]] = row[name]
            if name == "required_mm":
                # An assessment was of the old figure.
                alteration.values["required_by_assessment"] = False
            if len(self.edits) < MOST_EDITS:
                place = " / ".join(row[part] for part in ("equipment", "component", "cml"))
                self.edits.append(Edit(row["row"], place, label, _shown(name, old[index]), _shown(name, row[name])))

    def _compare_service_dates(self, components: pd.DataFrame) -> None:
        """A component takes the file's date in service, if all its rows agree on one."""
        dated = self.table.frame.dropna(subset="in_service_on")
        spans = dated.groupby(COMPONENT, as_index=False).agg(
            equipment=("equipment", "last"),
            row=("row", "first"),
            first=("in_service_on", "min"),
            last=("in_service_on", "max"),
        )
        if mixed := [
            f"{tag} {name}"
            for tag, name in spans.loc[spans["first"] != spans["last"], ["equipment", "component"]].values
        ]:
            self.notes.append(f"No date in service is kept for {some(mixed)}, whose rows give more than one.")
        spans = spans[spans["first"] == spans["last"]]
        of_equipment = np.array([item.in_service_on for item in self.stored.equipment], dtype="datetime64[us]")
        own = lookup(spans, components.astype({"since": "datetime64[us]"}), COMPONENT, "since")
        old = own.fillna(pd.Series(of_equipment[spans["_equipment"]], spans.index))
        differs = old.notna() & (old != spans["last"])
        is_taken = old.isna()
        if differs.any():
            first = spans[differs].iloc[0]
            text = (
                f"Row {first['row']} has {first['equipment']} in service since {first['last']:%Y-%m-%d}, where "
                f"{old[differs].iloc[0]:%Y-%m-%d} is stored. Which should stand?"
            )
            is_taken |= differs & (
                decide(self.upload, self.table, "register:in_service_on", text, WHOSE, "stored") == "file"
            )
        taken = spans[is_taken].assign(component_id=lookup(spans, components, COMPONENT, "component_id"))
        self.of_components = taken[COMPONENT].assign(in_service_on=taken["last"])
        for row in taken.dropna(subset="component_id").to_dict("records"):
            values = {"in_service_on": row["last"].date()}
            self.changes["components"][int(row["component_id"])] = Alteration(row["_equipment"], values)
            place = f"{row['equipment']} / {row['component']}"
            self.edits.append(Edit(row["row"], place, "In service since", "", f"{row['last']:%Y-%m-%d}"))

    def of_campaigns(self) -> pd.DataFrame:
        named = self.table.frame.dropna(subset="inspector")[[*CAMPAIGN, "inspector"]].drop_duplicates()
        return named.groupby(CAMPAIGN, as_index=False).agg(
            inspector=("inspector", lambda names: ", ".join(names)[:200])
        )

    def save(self) -> set[int]:
        """Write the changes to stored records, and return the positions of their equipment."""
        self.upload.receipt["altered"] = {
            what: _write(
                MODELS[what],
                {pk: each.values for pk, each in changes.items()},
                f"Upload {self.upload.pk}: {self.upload}",
            )
            for what, changes in self.changes.items()
        }
        return {each.position for changes in self.changes.values() for each in changes.values()}


def restore(upload: Upload) -> None:
    """Put the old values back, where nobody has changed them since."""
    for what, written in upload.receipt.get("altered", {}).items():
        old, new = ({entry[0]: entry[side] for entry in written} for side in (1, 2))
        restored = _write(MODELS[what], old, f"Upload {upload.pk} was undone", only_if=new)
        if len(restored) < len(written):
            upload.preview["kept"].append(
                f"{len(written) - len(restored):,} {what} were edited since, and keep their data."
            )


def _write(
    model: Any, values: dict[int, dict[str, Any]], reason: str, only_if: dict[int, dict[str, Any]] | None = None
) -> list[list[Any]]:
    """For each record that is written: its id, its old values and its new ones."""
    written = []
    for batch in bulk.batches(sorted(values)):
        pairs = []
        for before in bulk.locked(model.objects.filter(pk__in=batch)).select_related(model.subject_path):
            if only_if is None or _has(before, only_if[before.pk]):
                pairs.append((before, _with(before, values[before.pk])))
                written.append(
                    [before.pk, {name: getattr(before, name) for name in values[before.pk]}, values[before.pk]]
                )
        bulk.log_changes(pairs, reason)
        bulk.update([after for _, after in pairs], {name for pk in batch for name in values[pk]})
    return written


def _has(record: Any, values: dict[str, Any]) -> bool:
    expected = _with(record, values)
    return all(getattr(record, name) == getattr(expected, name) for name in values)


def _with(record: Any, values: dict[str, Any]) -> Any:
    changed = copy.copy(record)
    for name, value in values.items():
        setattr(changed, name, record._meta.get_field(name).to_python(value))
    return changed


def _bare(text: str) -> str:
    """`Sch. 40` and `40`, or `6"` and `6 in`, are the same."""
    return "".join(word for word in plain(text).split() if word not in ("sch", "in", "inch", "nps", "gr", "grade"))


def _shown(name: str, value: Any) -> str:
    if pd.isna(value):
        return ""
    return f"{value:g}{UNITS[name]}" if name in UNITS else str(value)
