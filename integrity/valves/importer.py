"""The upload of an operating history."""

from collections.abc import Iterable
from typing import IO, Any

import numpy as np
import pandas as pd
from django.db import models

from integrity.uploads.kinds import Change, Plan, Refused, Target, UploadKind, register
from integrity.uploads.models import Upload
from integrity.uploads.reading import Table
from integrity.uploads.reading.outcome import Answers
from integrity.valves import store
from integrity.valves.layouts import BY_COLUMN, COLUMNS, read_history
from integrity.valves.models import Chunk, Device


def _readings(frame: pd.DataFrame, variable: str) -> tuple[Any, Any, Any]:
    """The frame's index, times and stored values where the variable has a reading."""
    name, offset = COLUMNS[variable]
    present = frame[name].notna().to_numpy()
    times = frame["time"].to_numpy("datetime64[ms]").astype(np.int64)
    return frame.index[present], times[present], frame[name].to_numpy()[present] + offset


@register
class HistoryUpload(UploadKind):
    name = "history"
    label = "Operating history"
    description = "Pressure and temperature against time, as a plant historian exports them."
    layout = BY_COLUMN
    target = Target("device", Device, help_text="Add it under Relief devices first.")

    def read(self, file: IO[bytes], answers: Answers) -> Table:
        return read_history(file, answers)

    def plan(self, upload: Upload, table: Table) -> Plan:
        device, plan = upload.target, Plan()
        histories = {history.variable: history for history in device.histories.all()}
        for variable, history in histories.items():
            if upload.step == Upload.Step.COMMIT:
                store.lock(history)
            index, times, values = _readings(table.frame, variable)
            clash = pd.Series(table.frame.index.isin(index[store.compare(history, times, values).conflicting]))
            why = f"A different {variable} is stored for this time. To replace it, remove that reading first."
            table.reject(clash.set_axis(table.frame.index), variable, why)
        for variable, tag in table.parsed.items():
            _, times, values = _readings(table.frame, variable)
            history = histories.get(variable)
            added = int(store.compare(history, times, values).new.sum())
            try:
                store.check_room(history, added)
            except store.Full as error:
                raise Refused(str(error)) from error
            plan.changes.append(Change(f"{variable} readings", added=added, skipped=len(times) - added))
            if history and history.tag not in ("", tag) and added:
                plan.notes.append(f"The stored {variable} came from “{history.tag}”, and this is “{tag}”.")
        if device.set_pressure_mpa and table.frame["pressure_mpa"].dropna().gt(device.set_pressure_mpa).mean() > 0.5:
            plan.notes.append("Most of these pressures are above the set pressure. Check the column and its unit.")
        return plan

    def commit(self, upload: Upload, table: Table) -> Iterable[models.Model]:
        for variable, tag in table.parsed.items():
            _, times, values = _readings(table.frame, variable)
            if len(times):
                history, made = upload.target.histories.get_or_create(variable=variable, defaults={"tag": tag[:200]})
                upload.receipt.setdefault("made", []).extend([history.pk] * made)
                new = store.compare(history, times, values).new
                store.add(history, times[new], values[new], upload)
        return [upload.target]

    def undo(self, upload: Upload) -> None:
        histories = upload.target.histories
        for history in histories.all():
            store.lock(history)
            if Chunk.objects.filter(history=history, upload=upload).delete()[0]:
                store.changed(history)
        histories.filter(pk__in=upload.receipt.get("made", []), chunks=None).delete()
