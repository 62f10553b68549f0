"""A historian's export: a column for each tag, or a row for each tag and time."""

from dataclasses import replace
from typing import IO

import numpy as np
import pandas as pd

from analytics.operating.inputs import RANGES
from integrity.uploads.reading import Field, Layout, Number, Question, Table, Text, Unreadable, read, units
from integrity.uploads.reading.cells import quoted
from integrity.uploads.reading.naming import NONE
from integrity.uploads.reading.numbers import is_number
from integrity.uploads.reading.outcome import Answers
from integrity.uploads.reading.units import ATMOSPHERE_MPA, PSI_MPA, Dimension, Unit
from integrity.valves import clocks

KELVIN_AT_0_C = 273.15
MOST_TAGS = 500
UNREFERENCED = {"bar": 0.1, "psi": PSI_MPA, "kPa": 0.001, "MPa": 1.0, "Pa": 1e-6, "kg/cm2": 0.0980665}
# A unit that ends in neither g nor a leaves it open whether the pressure is gauge or absolute.
PRESSURE = Dimension(
    tuple(
        Unit(name + end, "MPa", size, f"{name} {end},{name}({end}),{name} ({end}),{name} {word}" if end else "", offset)
        for name, size in UNREFERENCED.items()
        for end, word, offset in (("", "", 0.0), ("g", "gauge", 0.0), ("a", "abs", -ATMOSPHERE_MPA))
    )
)
DIMENSIONS = {"pressure": PRESSURE, "temperature": units.TEMPERATURE}
# Each variable's column in the frame, and what turns that into the stored unit.
COLUMNS = {"pressure": ("pressure_mpa", 0.0), "temperature": ("temperature_c", KELVIN_AT_0_C)}
_LIMITS: dict[str, tuple[float, ...]] = {
    variable: tuple(limit - COLUMNS[variable][1] for limit in pair) for variable, pair in RANGES.items()
}

TIME = Field(
    "time",
    "time",
    clocks.HistorianTime(future=True),
    ("timestamp", "time stamp", "datetime", "date time", "date and time", "time utc", "timestamp utc", "date", "ts"),
    required=True,
)
TAG = Field("tag", "tag", Text(), ("tagname", "tag name", "point name", "item"))
QUALITY = Field("quality", "quality", Text(), ("status",))


def _measure(variable: str, *synonyms: str) -> Field:
    low, high = _LIMITS[variable]
    number = Number(DIMENSIONS[variable], minimum=low, maximum=high)
    return Field(COLUMNS[variable][0], variable, number, (variable, *synonyms), lenient=True)


def _finish_columns(table: Table, answers: Answers) -> None:
    if table.frame["tag"].replace("", None).nunique() > 1:
        raise Unreadable("The rows name more than one tag. Give each tag a column, or head the numbers “Value”.")
    unused = [each for each in table.columns if not each.field and any(map(is_number, each.samples))]
    offered = [(each.heading, f"{each.heading}: {', '.join(each.samples)}") for each in unused]
    offered = [pair for pair in offered if answers.get(f"column:{pair[0]}") != "ignore"]
    used = {column.field: column for column in table.columns}
    table.parsed = {variable: used[name].heading for variable, (name, _) in COLUMNS.items() if name in used}
    for variable, (name, _) in COLUMNS.items():
        if name not in used and offered and answers.get(f"field:{name}") != NONE:
            text = f"Which column holds the {variable}?"
            table.ask(Question(f"field:{name}", text, (*offered, (NONE, "None of these"))))
    _finish(table, answers, used["pressure_mpa"].unit if "pressure_mpa" in used else "")


def _finish_rows(table: Table, answers: Answers) -> None:
    frame, symbols, table.parsed = table.frame, {}, {}
    tags = list(frame["tag"].unique())
    for variable, (name, _) in COLUMNS.items():
        tag, frame[name] = answers.get(f"tag:{variable}", ""), np.nan
        if tag == NONE:
            continue
        if tag not in tags or tag in table.parsed.values():
            choices = (*((each, each) for each in tags[:MOST_TAGS]), (NONE, "None of these"))
            table.ask(Question(f"tag:{variable}", f"Which tag is the {variable}?", choices))
        elif unit := _unit_of_tag(table, answers, variable, tag):
            table.parsed[variable], symbols[variable] = tag, unit.symbol
            values = (frame["value"] * unit.factor + unit.offset).where(frame["tag"] == tag)
            frame[name] = values.where(values.between(*_LIMITS[variable]))
            table.facts.append(f"{quoted(tag)} is the {variable}, in {unit.symbol}.")
    table.frame = frame[frame["tag"].isin(table.parsed.values())].drop(columns=["value", "unit"])
    _finish(table, answers, symbols.get("pressure", ""))


def _unit_of_tag(table: Table, answers: Answers, variable: str, tag: str) -> Unit | None:
    dimension, key = DIMENSIONS[variable], f"unit:{COLUMNS[variable][0]}"
    written = table.frame["unit"][table.frame["tag"] == tag].dropna().unique()
    stated = {dimension.find(text) for text in written if text}
    if len(stated) > 1:
        raise Unreadable(f"The rows of {quoted(tag)} give more than one unit. Export it in one.")
    unit = next(iter(stated), None) or dimension.find(answers.get(key) or answers.get("unit", ""))
    if unit is None:
        table.ask(Question(key, f"What unit is {quoted(tag)} in?", dimension.choices))
    return unit


def _finish(table: Table, answers: Answers, pressure_unit: str) -> None:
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
            table.ask(Question("pressure_reference", text, (("gauge", "Gauge"), ("absolute", "Absolute"))))
    zone = clocks.ask_zone(table, answers)
    if table.questions:
        return
    clocks.to_utc(table, zone)
    _drop_empty(table)
    _settle_repeats(table, answers)


def _drop_empty(table: Table) -> None:
    frame, names = table.frame, [name for name, _ in COLUMNS.values()]
    poor = [text for text in frame["quality"].dropna().unique() if not text.casefold().startswith(("good", "ok"))]
    poor = [text for text in poor if text and text != "192"]
    if flagged := int(frame["quality"].isin(poor).sum()):
        table.facts.append(f"Rows whose quality is not good, such as {quoted(poor[0])}, are left out ({flagged:,}).")
    frame = frame[~frame["quality"].isin(poor)]
    empty = frame[names].isna().all(axis=1)
    if len(table.frame) and empty.all():
        raise Unreadable("No row holds a pressure or a temperature that can be used. Check the columns and units.")
    if empty.any():
        table.facts.append(f"Rows with no usable reading are left out ({int(empty.sum()):,}).")
    for variable, (name, _) in COLUMNS.items():
        has_column = any(column.field == name for column in table.columns)
        if has_column and (missing := int(frame.loc[~empty, name].isna().sum())):
            table.facts.append(f"Some rows have no usable {variable} ({missing:,}).")
    table.facts.append("The rows below are in UTC, gauge pressure and °C.")
    table.frame = frame.loc[~empty, ["time", *names, "row"]]
    if not table.frame["time"].is_monotonic_increasing:
        table.frame = table.frame.sort_values("time", kind="stable")
        table.facts.append("The rows are put in order of time.")


def _settle_repeats(table: Table, answers: Answers) -> None:
    """Make one row of those that share a time. Where they disagree, the person decides."""
    frame, names = table.frame, [name for name, _ in COLUMNS.values()]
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
        table.ask(Question("repeats", text, (("average", "Average them"), ("leave-out", "Leave those rows out"))))
    before = len(table.frame)
    merged = table.frame.groupby("time", as_index=False).agg({**dict.fromkeys(names, "mean"), "row": "first"})
    table.frame = pd.DataFrame(merged)
    table.facts += [f"Rows that share a time with an earlier one are merged with it ({before - len(merged):,})."] * (
        before > len(merged)
    )


BY_COLUMN = Layout(
    "historian readings",
    (TIME, _measure("pressure", "press", "p", "inlet pressure"), _measure("temperature", "temp", "t"), TAG, QUALITY),
    one_of=(("pressure_mpa", "temperature_c"),),
    finish=_finish_columns,
    example=(
        ("Time (UTC)", "Pressure (barg)", "Temperature (°C)"),
        ("2024-03-01 00:00", 48.2, 176.5),
        ("2024-03-01 01:00", 48.9, 177.1),
        ("2024-03-01 02:00", 49.4, 177.8),
    ),
)
BY_ROW = Layout(
    "historian readings",
    (
        TIME,
        replace(TAG, required=True),
        Field("value", "value", Number(), ("val", "reading"), lenient=True),
        Field("unit", "unit", Text(), ("units", "uom", "eng units", "engunits")),
        QUALITY,
    ),
    one_of=(("value",),),
    finish=_finish_rows,
)


def read_history(file: IO[bytes], answers: Answers) -> Table:
    """The frame has `time` in UTC, in order and distinct. `parsed` holds each variable's tag."""
    table = read(file, BY_COLUMN, answers)
    fields = {column.field for column in table.columns}
    by_row = "tag" in fields and not fields & {name for name, _ in COLUMNS.values()}
    return read(file, BY_ROW, answers) if by_row else table
