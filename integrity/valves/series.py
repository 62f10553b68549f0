"""The last steps of reading a history: from the chosen tags' rows to one row for each moment, in UTC."""

import numpy as np
import pandas as pd

from analytics.operating.inputs import RANGES
from integrity.uploads.reading import Question, Table, Unreadable
from integrity.uploads.reading.outcome import Answers
from integrity.uploads.reading.time_of_day import at_time
from integrity.uploads.reading.units import ATMOSPHERE_MPA
from integrity.valves import clocks, quality
from integrity.valves.variables import COLUMNS, UNREFERENCED

NAMES = [name for name, _ in COLUMNS.values()]


def finish(table: Table, answers: Answers, pressure_unit: str) -> None:
    if ", " in pressure_unit and set(pressure_unit.split(", ")) & set(UNREFERENCED):
        raise Unreadable("The pressures are in more than one unit. Export them in one.")
    if pressure_unit in UNREFERENCED:
        reference = answers.get("pressure_reference")
        if reference == "absolute":
            table.frame["pressure_mpa"] -= ATMOSPHERE_MPA
            table.frame["pressure_mpa"] = table.frame["pressure_mpa"].where(lambda at: at >= RANGES["pressure"][0])
            table.facts.append("The pressures are absolute: one standard atmosphere is taken off to give gauge.")
        elif reference != "gauge":
            text = f"Are the pressures gauge or absolute? The unit, {pressure_unit}, does not say."
            table.ask(Question("pressure_reference", text, (("gauge", "Gauge"), ("absolute", "Absolute")), "gauge"))
    _leave_out_poor(table, answers)
    zones = {
        field: clocks.ask_zone(table, answers, field)
        for field in ("time", "temperature_time")
        if table.column_of(field)
    }
    if table.questions:
        return
    if table.column_of("time_of_day"):
        table.reject(table.frame["time_of_day"].isna(), "time of day", "The time of day is missing.")
        table.frame = table.frame.assign(time=at_time(table.frame["time"], table.frame["time_of_day"]))
    if len(zones) > 1:
        _each_at_its_time(table, zones)
    else:
        table.reject(
            table.frame["time"].isna() & table.frame[NAMES].notna().any(axis=1), "time", "The time is missing."
        )
        table.frame = table.frame.dropna(subset="time")
        clocks.to_utc(table, zones["time"])
    _drop_empty(table)
    _settle_repeats(table, answers)


def _leave_out_poor(table: Table, answers: Answers) -> None:
    spoils = {"quality": NAMES, "more_quality": NAMES} | {
        f"{variable}_quality": [name] for variable, (name, _) in COLUMNS.items()
    }
    for field, names in spoils.items():
        if table.column_of(field):
            table.frame.loc[quality.is_poor(table, field, answers), names] = np.nan


def _each_at_its_time(table: Table, zones: dict[str, str]) -> None:
    """Each tag has a column of times, and one tag's may end before the other's."""
    frame, parts = table.frame, []
    for name, (field, zone) in zip(NAMES, zones.items(), strict=True):
        table.frame = frame[["tag", name, "row"]].assign(time=frame[field])
        table.reject(frame[field].isna() & frame[name].notna(), "time", "The time is missing.")
        table.frame = table.frame.dropna(subset="time")
        clocks.to_utc(table, zone)
        parts.append(table.frame)
    table.frame = pd.concat(parts, ignore_index=True)
    table.facts = [*dict.fromkeys(table.facts), "Each tag is read at its own times."]


def _drop_empty(table: Table) -> None:
    frame, names = table.frame, NAMES
    empty = frame[names].isna().all(axis=1)
    if len(table.frame) and empty.all():
        raise Unreadable("No row holds a pressure or a temperature that can be used. Check the columns and units.")
    if empty.any():
        table.facts.append(f"Rows with no usable reading are left out ({int(empty.sum()):,}).")
    for variable, (name, _) in COLUMNS.items():
        shares_rows = table.column_of(name) and not table.column_of("temperature_time") and frame["tag"].nunique() < 2
        if shares_rows and (missing := int(frame.loc[~empty, name].isna().sum())):
            table.facts.append(f"Some rows have no usable {variable} ({missing:,}).")
    table.facts.append("The rows below are in UTC, gauge pressure and °C.")
    table.frame = frame.loc[~empty, ["time", *names, "row"]]
    if not table.frame["time"].is_monotonic_increasing:
        table.frame = table.frame.sort_values("time", kind="stable")
        table.facts.append("The rows are put in order of time.")


def _settle_repeats(table: Table, answers: Answers) -> None:
    """Make one row of those that share a time. Where they disagree, the person decides."""
    frame, names = table.frame, NAMES
    shared = frame["time"].duplicated(keep=False)
    if not shared.any():
        return
    groups = frame[shared].groupby("time")
    spread = groups[names].transform("max") > groups[names].transform("min")
    clash = spread.any(axis=1).reindex(frame.index, fill_value=False)
    count, answer = frame["time"][clash].nunique(), answers.get("repeats")
    if count and answer == "leave-out":
        table.reject(clash, "time", "Another row has the same time and a different value.")
    elif count and answer == "average":
        table.facts.append(f"Repeated times with different values are averaged ({count:,}).")
    elif count:
        rows = " and ".join(map(str, frame["row"][frame["time"] == frame["time"][clash].iloc[0]].iloc[:2]))
        text = f"Some times ({count:,}) are repeated with different values, first in rows {rows}. What should be done?"
        table.ask(
            Question("repeats", text, (("average", "Average them"), ("leave-out", "Leave those rows out")), "average")
        )
    before = len(table.frame)
    merged = table.frame.groupby("time", as_index=False).agg({**dict.fromkeys(names, "mean"), "row": "first"})
    table.frame = pd.DataFrame(merged)
    table.facts += [f"Rows that share a time with an earlier one are merged with it ({before - len(merged):,})."] * (
        before > len(merged)
    )
