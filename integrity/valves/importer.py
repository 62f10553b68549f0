"""The upload of an operating history."""

import re
from collections.abc import Iterable
from functools import partial
from typing import IO, Any, NamedTuple

import numpy as np
import pandas as pd
from django.core.exceptions import ValidationError
from django.db import models

from integrity.accounts.locks import lock_in_order
from integrity.assets.models import Equipment
from integrity.uploads import targets
from integrity.uploads.kinds import Change, Plan, Refused, Target, UploadKind, register
from integrity.uploads.models import Upload
from integrity.uploads.reading import Table, units
from integrity.uploads.reading.outcome import Answers
from integrity.uploads.targets import Enquiry
from integrity.valves import store
from integrity.valves.layouts import BY_COLUMN, COLUMNS, read_history
from integrity.valves.models import Chunk, Device

_DEVICE_TAG = re.compile(r"(?<![A-Za-z])(?:PSV|PRV|SRV|PZV|TSV|RV|SV)[-_ ]?\d+[A-Z]?", re.IGNORECASE)


class Planned(NamedTuple):
    device: Device
    # Each variable's tag.
    tags: dict[str, str]


def _tag_in(enquiry: Enquiry) -> str:
    found = _DEVICE_TAG.search(" ".join([enquiry.file_name, *enquiry.titles]))
    return found[0].upper() if found else ""


def _draft(enquiry: Enquiry) -> Device:
    """Equipment that is no relief valve needs Weibull parameters of its own, and is added in the pages."""
    equipment = enquiry.equipment(Device, Equipment.Category.RELIEF_DEVICE, _tag_in(enquiry) or enquiry.file_name)
    device = Device(equipment=equipment)
    types = {value: str(label) for value, label in Device.Type.choices if value != Device.Type.OTHER}
    enquiry.fill(device, "type", "What type of valve is it?", Device.Type.CONVENTIONAL.value, types)
    services = {value: str(label) for value, label in Device.Service.choices}
    enquiry.fill(device, "service", "How much does its fluid foul or corrode, as in API 581?", choices=services)
    text = "What is its set pressure? Give the unit, as in 55 barg or 800 psig."
    enquiry.fill(device, "set_pressure_mpa", text, parse=partial(targets.amount, dimension=units.PRESSURE))
    if not equipment.in_service_on:
        text = f"When did it enter service? Write it as YYYY-MM-DD, or “{targets.UNKNOWN}” to record an overhaul later."
        enquiry.fill(equipment, "in_service_on", text, parse=targets.day_or_unknown)
    if not enquiry.table.questions:
        try:
            device.clean()
        except ValidationError as error:
            enquiry.ask("set_pressure", f"{error.messages[0]} What is its set pressure?")
    return device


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
    target = Target("device", Device, required=False, help_text="With none, you are asked, and may add one.")

    def read(self, file: IO[bytes], answers: Answers) -> Table:
        return read_history(file, answers)

    def plan(self, upload: Upload, table: Table) -> Plan:
        enquiry, plan = Enquiry(upload, table), Plan()
        device = targets.find(enquiry, _draft, _tag_in(enquiry))
        if device is None or table.questions:
            return plan
        table.parsed = planned = Planned(device, table.parsed)
        stored = device.histories.order_by("pk") if device.pk else ()
        histories: dict[str, Any] = {history.variable: history for history in stored}
        if device.pk is None:
            plan.changes.append(Change("relief devices", added=1))
            plan.notes.append(f"It becomes a new device, {device}, set at {device.set_pressure_mpa:.4g} MPa.")
        for variable, history in histories.items():
            if upload.step == Upload.Step.COMMIT:
                store.lock(history)
            index, times, values = _readings(table.frame, variable)
            clash = pd.Series(table.frame.index.isin(index[store.compare(history, times, values).conflicting]))
            why = f"A different {variable} is stored for this time. To replace it, remove that reading first."
            table.reject(clash.set_axis(table.frame.index), variable, why)
        for variable, tag in planned.tags.items():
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
        device, tags = table.parsed
        targets.attach(upload, device)
        for variable, tag in tags.items():
            _, times, values = _readings(table.frame, variable)
            if len(times):
                history, made = device.histories.get_or_create(variable=variable, defaults={"tag": tag[:200]})
                upload.receipt.setdefault("made", []).extend([history.pk] * made)
                new = store.compare(history, times, values).new
                store.add(history, times[new], values[new], upload)
        return [device]

    def undo(self, upload: Upload) -> None:
        histories = upload.target.histories
        # Both before either's analysis, as records are locked before their subject.
        for history in lock_in_order(histories.all()):
            if Chunk.objects.filter(history=history, upload=upload).delete()[0]:
                store.changed(history)
        histories.filter(pk__in=upload.receipt.get("made", []), chunks=None).delete()
        targets.release(upload)
