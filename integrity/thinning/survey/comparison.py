"""A thickness survey held against what is stored."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from integrity.thinning.survey.cml_data import CmlData
from integrity.thinning.survey.finishing import ask_if_only_nominal
from integrity.thinning.survey.layout import MAX_THICKNESS_MM, READINGS
from integrity.thinning.survey.placing import Placing
from integrity.thinning.survey.stored import CAMPAIGN, CML, COMPONENT, WHOSE, Stored, absent_from, lookup, reading_keys
from integrity.uploads.kinds import MOST_EDITS, Change, Edit, Plan
from integrity.uploads.matching import decide, match_equipment, respell, some
from integrity.uploads.models import Upload
from integrity.uploads.reading import Table
from integrity.uploads.reading.cells import quoted
from integrity.uploads.reading.repeats import reject_repeats

MM_AN_INCH = 25.4
# No wall changes this much between surveys, and a slip between mm and any other unit is larger still.
SUSPECT_RATIO = 5
# Far below any gauge's resolution, and above the rounding of an export in inches.
SAME_WITHIN_MM = 1e-4
REPLACING = ["change", "decide"]
# Once each row has its component, the circuit no longer tells CMLs apart.
_PLACED = replace(READINGS, unique=tuple(name for name in READINGS.unique if name != "circuit"))


@dataclass
class Comparison:
    """Holds a survey against what is stored. It leaves `_action` on each row: add, change, decide or skip."""

    upload: Upload
    table: Table
    notes: list[str] = field(default_factory=list)
    edits: list[Edit] = field(default_factory=list)

    def plan(self) -> Plan:
        upload, table = self.upload, self.table
        table.frame = table.frame.fillna({"component": "", "point": "", "decision": "", "reason": ""})
        self.stored = Stored(match_equipment(upload, table))
        table.parsed = self.data = CmlData(upload, table, self.stored)
        if table.questions:
            return Plan()
        self.components, self.cmls = self.stored.components(), self.stored.cmls()
        self.campaigns, self.readings = self.stored.campaigns(), self.stored.readings()
        for step in (
            lambda: respell(upload, table, COMPONENT, self.components, "component"),
            lambda: Placing(upload, table, self.stored, self.components, self.cmls).place(),
            lambda: respell(upload, table, CML, self.cmls, "CML"),
            lambda: reject_repeats(table, _PLACED),
            self._check_service_dates,
            self._check_scale,
            self._check_nominal,
            self._compare_readings,
            self._compare_decisions,
            self.data.compare,
            self._note_retired,
        ):
            step()
            if table.questions or table.frame.empty:
                return Plan()
        return Plan(list(self._changes()), self.notes + self.data.notes, sorted(self.edits + self.data.edits))

    def _check_nominal(self) -> None:
        ask_if_only_nominal(self.table, self.upload.answers, self.data.stored_nominal_mm())

    def _note_retired(self) -> None:
        retired = self.cmls[self.cmls["retired_on"].notna()]
        if len(retired):
            frame = self.table.frame
            late = frame["date"] > pd.to_datetime(lookup(frame, retired, CML, "retired_on"))
            if names := [f"{tag} {cml}" for tag, cml in frame.loc[late, ["equipment", "cml"]].drop_duplicates().values]:
                self.notes.append(f"These CMLs were read after they were retired, and set no date: {some(names)}.")

    def _surveys(self, marked: pd.Series) -> str:
        surveys = self.table.frame.loc[marked, ["equipment", "date"]].drop_duplicates()
        return some(f"{tag} on {date:%Y-%m-%d}" for tag, date in surveys.itertuples(index=False))

    def _check_service_dates(self) -> None:
        frame = self.table.frame
        own = lookup(frame, self.components.astype({"since": "datetime64[us]"}), COMPONENT, "since")
        dates = np.array([item.in_service_on for item in self.stored.equipment], dtype="datetime64[us]")
        since = own.fillna(pd.Series(dates[frame["_equipment"]], frame.index))
        early = frame["date"] < since
        if not early.any():
            return
        text = (
            f"Some readings are dated before their equipment or component entered service: {self._surveys(early)}. "
            f"The first is in row {frame['row'][early].iloc[0]}; service began on {since[early].iloc[0]:%Y-%m-%d}. "
            "Are their dates right?"
        )
        choices = {"keep": "Yes, keep them", "reject": "No, treat those rows as problems"}
        if decide(self.upload, self.table, "before_service", text, choices, "keep") == "reject":
            self.table.reject(early, "", "The date is before the equipment or component entered service.")

    def _ratios(self) -> pd.Series:
        """For each row, how many times thicker its survey is than the last stored readings of the same CMLs."""
        frame = self.table.frame
        dated = self.readings.assign(date=lookup(self.readings, self.campaigns, ["campaign_id"], "date"))
        last = dated.sort_values("date").drop_duplicates("cml_id", keep="last")
        spots = pd.DataFrame({"cml_id": lookup(frame, self.cmls, CML, "cml_id").fillna(0).astype(int)})
        usual = frame["_equipment"].map(last.groupby("_equipment")["_mm"].median())
        own, rough = (
            (frame["thickness_mm"] / before).groupby([frame[name] for name in CAMPAIGN]).transform("median")
            for before in (lookup(spots, last, ["cml_id"], "_mm"), usual)
        )
        # New CMLs may be on a much thinner nozzle, so against other CMLs only a larger gap counts.
        return own.fillna(rough.where((rough > 2 * SUSPECT_RATIO) | (rough < 0.5 / SUSPECT_RATIO)))

    def _check_scale(self) -> None:
        if self.readings.empty:
            return
        ratios = self._ratios()
        for word, verb, power in (("thicker", "Divide", 1), ("thinner", "Multiply", -1)):
            times = ratios[self.table.frame.index] ** power
            odd = times > SUSPECT_RATIO
            if not odd.any():
                continue
            choices = {"keep": "The values are right", "reject": "Treat those rows as problems"}
            if times[odd].between(MM_AN_INCH / 1.3, MM_AN_INCH * 1.3).all():
                choices = {"convert": f"Inches and mm are mixed up: {verb.lower()} them by 25.4", **choices}
            text = f"Readings are about {times[odd].median():.0f} times {word} than the last ones stored"
            text += f": {self._surveys(odd)}. Is their unit wrong?"
            answer = decide(
                self.upload, self.table, f"scale:{word}", text, choices, "convert" if "convert" in choices else "reject"
            )
            if answer == "reject":
                self.table.reject(odd, "", f"Its survey is many times {word} than the last one stored.")
            elif answer == "convert":
                frame = self.table.frame
                frame.loc[odd, "thickness_mm"] = (frame.loc[odd, "thickness_mm"] / MM_AN_INCH**power).round(9)
                self.table.reject(frame["thickness_mm"] > MAX_THICKNESS_MM, "", "Once converted, it is too thick.")

    def _compare_readings(self) -> None:
        frame = self.table.frame
        keys = reading_keys(frame, self.cmls, self.campaigns)
        stored = keys.merge(self.readings, how="left", on=list(keys)).set_axis(frame.index)
        # A reading that someone has corrected is still the one that this file gave.
        same = stored[["_mm", "_first"]].sub(frame["thickness_mm"], axis=0).abs().le(SAME_WITHIN_MM).any(axis=1)
        differs = stored["_id"].notna() & ~same
        frame["_id"], frame["_action"] = stored["_id"], np.where(stored["_id"].isna(), "add", "skip")
        frame["_current"] = (stored["_mm"] - frame["thickness_mm"]).abs() <= SAME_WITHIN_MM
        if not differs.any():
            return
        row, old = frame[differs].iloc[0], stored.loc[differs, "_mm"].iloc[0]
        text = (
            f"Readings that are stored with another thickness: {differs.sum():,}. Row {row['row']} gives "
            f"{row['thickness_mm']:g} mm for CML {row['cml']} on {row['date']:%Y-%m-%d}, where {old:g} mm is stored. "
            "Which should stand?"
        )
        is_thinner = (frame["thickness_mm"] < stored["_mm"])[differs].mean() >= 0.5
        answer = decide(self.upload, self.table, "differing", text, WHOSE, "file" if is_thinner else "stored")
        if answer == "file":
            frame.loc[differs, "_action"] = "change"
            before, after = (values[differs][:MOST_EDITS] for values in (stored["_mm"], frame["thickness_mm"]))
            self._list("Thickness", before.map("{:g} mm".format), after.map("{:g} mm".format))
        else:
            self.notes.append(f"Readings whose stored thickness stands against the file's: {differs.sum():,}.")

    def _compare_decisions(self) -> None:
        """A blank decision changes nothing."""
        frame = self.table.frame
        has_decision = frame["decision"] != ""
        if not has_decision.any():
            return
        rows = frame[has_decision & frame["_current"]].astype({"_id": "int64"})
        stored = rows[["_id"]].merge(self.stored.decisions(), how="left", on="_id") if len(rows) else None
        if stored is not None:
            old = _verdicts(stored["_decision"], stored["_reason"]).set_axis(rows.index)
            new = _verdicts(rows["decision"], rows["reason"])
            self._settle_decisions(old[old != new], new[old != new])
        counts = frame.loc[(frame["_action"] != "skip") & has_decision, "decision"].value_counts()
        if len(counts):
            listed = ", ".join(f"{count:,} {decision}" for decision, count in sorted(counts.items()))
            self.notes.append(f"Decisions are imported, in the name of the person who commits the file: {listed}.")

    def _settle_decisions(self, old: pd.Series, new: pd.Series) -> None:
        if old.empty:
            return
        text = (
            f"Readings that are stored with another decision: {len(old):,}. Row {self.table.frame['row'][old.index[0]]}"
            f" gives {quoted(new.iloc[0])}, where {quoted(old.iloc[0])} is stored. Which should stand?"
        )
        if decide(self.upload, self.table, "decisions", text, WHOSE, "stored") == "file":
            self.table.frame.loc[old.index, "_action"] = "decide"
            self._list("Decision", old[:MOST_EDITS], new[:MOST_EDITS])
        else:
            self.notes.append(f"Readings whose stored decision stands against the file's: {len(old):,}.")

    def _list(self, label: str, old: pd.Series, new: pd.Series) -> None:
        for row, before, after in zip(self.table.frame.loc[old.index].to_dict("records"), old, new, strict=True):
            place = " / ".join(filter(None, (row[name] for name in ("equipment", "component", "cml", "point"))))
            self.edits.append(Edit(row["row"], f"{place}, {row['date']:%Y-%m-%d}", label, before, after))

    def _changes(self) -> Iterator[Change]:
        frame = self.table.frame
        of_action = frame["_action"].value_counts()
        counts = (int(of_action.reindex(actions).sum()) for actions in (["add"], REPLACING, ["skip"]))
        yield Change("readings", *counts)
        cmls = frame[CML].drop_duplicates()
        for what, distinct, stored in (
            ("campaigns", frame[CAMPAIGN].drop_duplicates(), self.campaigns),
            ("CMLs", cmls, self.cmls),
            ("components", cmls[COMPONENT].drop_duplicates(), self.components),
        ):
            added = len(absent_from(distinct, stored, list(distinct)))
            changed = len(self.data.changes.get(what, ()))
            yield Change(what, added, changed, len(distinct) - added - changed)
        items = [self.stored.equipment[position] for position in frame["_equipment"].unique()]
        new = [item.tag for item in items if not item.pk]
        yield Change("equipment", len(new), skipped=len(items) - len(new))
        if new:
            self.notes.append(f"New equipment: {some(new)}.")


def _verdicts(decisions: pd.Series, reasons: pd.Series) -> pd.Series:
    pairs = zip(decisions.fillna(""), reasons.fillna(""), strict=True)
    words = [f"{decision}: {' '.join(reason.split())}" if decision else "no decision" for decision, reason in pairs]
    return pd.Series(words, decisions.index)
