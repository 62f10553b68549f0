"""Thickness surveys, from a file's rows to readings."""

from typing import Any

import numpy as np
import pandas as pd
from django.db import models
from django.utils import timezone

from integrity.accounts.locks import lock_in_order
from integrity.analyses.queueing import refresh
from integrity.assets.models import Equipment
from integrity.thinning.models import Campaign, Cml, Component, Reading
from integrity.thinning.register.kind import Register
from integrity.thinning.survey import cml_data, replacing
from integrity.thinning.survey.comparison import REPLACING, Comparison
from integrity.thinning.survey.layout import READINGS
from integrity.thinning.survey.stored import CAMPAIGN, CML, COMPONENT, absent_from, lookup, reading_keys
from integrity.uploads import bulk, matching, saving, undoing
from integrity.uploads.kinds import Plan, Refused, Target, UploadKind, register
from integrity.uploads.models import Upload
from integrity.uploads.reading import Table


@register
class Readings(UploadKind):
    name = "readings"
    label = "Thickness survey"
    description = (
        "Wall thickness by CML and date: a row for each reading, or a column for each campaign or point. "
        "Its nominal and required walls are kept. Equipment, components and CMLs that are new are created."
    )
    layout = READINGS
    target = Target("equipment", Equipment, required=False, help_text="Needed only if the file does not name it.")

    def plan(self, upload: Upload, table: Table) -> Plan:
        return Plan() if table.frame.empty else Comparison(upload, table).plan()

    def commit(self, upload: Upload, table: Table) -> list[models.Model]:
        data: cml_data.CmlData = table.parsed
        frame, stored = table.frame, data.stored
        items = [stored.equipment[position] for position in frame["_equipment"].unique()]
        new = [item for item in items if not item.pk]
        for item in new:
            item.save()
        upload.receipt = {"new_equipment": [item.pk for item in new]}
        returned = matching.return_to_service(upload, items)
        added = frame[frame["_action"] == "add"]
        keys = self._add_places(upload, added, data)
        rows = keys.assign(thickness_mm=added["thickness_mm"], line=added["row"])
        rows = rows.join(added[[name for name in ("inspector", "instrument") if added[name].notna().any()]])
        noted = (added["reason"] != "").any()
        bulk.insert(Reading, rows.join(added[["decision", "reason"]]) if noted else rows, upload_id=upload.pk)
        if noted:
            decided = Reading.objects.filter(upload=upload).exclude(decision="")
            decided.update(decided_by=upload.requested_by, decided_at=timezone.now())
        replacing.replace(upload, frame[frame["_action"].isin(REPLACING)])
        altered = data.save()
        saving.report(0.9, "Queueing the analyses")
        positions = {*frame.loc[frame["_action"] != "skip", "_equipment"].unique(), *altered}
        touched = list(dict.fromkeys([*(stored.equipment[each] for each in sorted(positions)), *returned]))
        upload.receipt["equipment"] = [item.pk for item in touched]
        for item in touched:
            refresh(item)
        return items

    def _add_places(self, upload: Upload, rows: pd.DataFrame, data: cml_data.CmlData) -> pd.DataFrame:
        stored = data.stored
        ids = np.array([item.pk or 0 for item in stored.equipment])

        def add(model: Any, key: list[str], load: Any, given: pd.DataFrame, **columns: Any) -> pd.DataFrame:
            absent = absent_from(rows, load(), key)
            values = absent.merge(given, how="left", on=key).assign(**columns)
            bulk.insert(model, values[[*columns, *given.columns.difference(key)]])
            now, name = load(), model._meta.model_name
            upload.receipt[f"new_{name}s"] = lookup(absent, now, key, f"{name}_id").tolist()
            return now

        def owner(new: pd.DataFrame) -> np.ndarray:
            return ids[new["_equipment"]]

        def component(new: pd.DataFrame) -> pd.Series:
            return lookup(new, components, COMPONENT, "component_id")

        components = add(
            Component,
            COMPONENT,
            stored.components,
            data.of_components,
            equipment_id=owner,
            name=lambda new: new["component"],
        )
        cmls = add(Cml, CML, stored.cmls, data.of_cmls, component_id=component, name=lambda new: new["cml"])
        campaigns = add(
            Campaign, CAMPAIGN, stored.campaigns, data.of_campaigns(), equipment_id=owner, date=lambda new: new["date"]
        )
        return reading_keys(rows, cmls, campaigns)

    def undo(self, upload: Upload) -> None:
        receipt = upload.receipt
        standing = Upload.objects.filter(kind=self.name, committed_at__gt=upload.committed_at, undone_at=None)
        for pk, overrides in standing.values_list("pk", "receipt__overrides"):
            if upload.pk in overrides:
                raise Refused(f"Upload {pk} has since replaced some of its readings. Undo that one first.")
        for batch in bulk.batches(receipt["equipment"]):
            if Equipment.objects.filter(pk__in=batch).exclude(pk__in=upload.writable(Equipment)).exists():
                raise Refused("It needs the role of engineer for all the equipment that the file names.")
        replacing.restore(upload)
        cml_data.restore(upload)
        Reading.objects.filter(upload=upload).delete()
        for model in (Campaign, Cml, Component):
            undoing.delete_unused(upload, model, receipt[f"new_{model._meta.model_name}s"])
        # All at once and in order: some are deleted next, and the others refreshed.
        lock_in_order(Equipment(pk=pk) for pk in {*receipt["equipment"], *receipt["new_equipment"]})
        undoing.delete_unused_equipment(upload, receipt["new_equipment"])
        matching.retire_again(upload)
        for batch in bulk.batches(receipt["equipment"]):
            for item in Equipment.objects.filter(pk__in=batch).order_by("pk"):
                refresh(item)


# Second, as the kinds are listed in this order.
register(Register)
