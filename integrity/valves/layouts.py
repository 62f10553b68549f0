"""A historian's export: a column for each tag, or a row for each tag and time."""

import re
from dataclasses import replace
from typing import IO

from integrity.uploads.reading import Field, Harmless, Layout, Number, Table, Text, read
from integrity.uploads.reading.outcome import Answers
from integrity.uploads.reading.time_of_day import TimeOfDay
from integrity.valves import choosing, clocks, tags
from integrity.valves.variables import COLUMNS as COLUMNS
from integrity.valves.variables import DIMENSIONS as DIMENSIONS
from integrity.valves.variables import KELVIN_AT_0_C as KELVIN_AT_0_C
from integrity.valves.variables import LIMITS
from integrity.valves.variables import PRESSURE as PRESSURE
from integrity.valves.variables import UNREFERENCED as UNREFERENCED

TIME = Field(
    "time",
    "time",
    clocks.HistorianTime(future=True),
    (
        *("timestamp", "time stamp", "datetime", "date time", "date and time", "time utc", "timestamp utc", "date"),
        "ts",
        *("fecha y hora", "fecha hora", "data e hora", "data hora", "fecha", "zeitstempel", "zeit"),
        "horodatage",
    ),
    required=True,
)
TIME_OF_DAY = Field("time_of_day", "time of day", TimeOfDay())
TAG = Field("tag", "tag", Text(), tags.TAG_HEADINGS)
QUALITY = Field("quality", "quality", Text(), ("status",))
MORE_QUALITY = Field("more_quality", "second flag of quality", Text())
VALUE = Field("value", "value", Number(), ("val", "reading", "pv", "valor", "wert", "valeur"), lenient=True)
HARMLESS = (
    Harmless(
        "a tag's description or unit", (re.compile(r"(\w+ )?(description|descriptor|desc|units?|uom)"),), ("text",)
    ),
    Harmless("the state of the plant", ("mode", "shift", "operator", "batch", "product", "annotated")),
)


def _measure(variable: str, usual: tuple[float, float], *synonyms: str) -> Field:
    low, high = LIMITS[variable]
    number = Number(DIMENSIONS[variable], minimum=low, maximum=high, usual=usual)
    return Field(COLUMNS[variable][0], variable, number, (variable, *synonyms), lenient=True)


BY_COLUMN = Layout(
    "historian readings",
    (
        TIME,
        _measure("pressure", (0.1, 25), "press", "p", "inlet pressure", "presión", "pressão", "pression", "druck"),
        _measure("temperature", (-50, 600), "temp", "t", "temperatura", "temperatur"),
        *(TAG, QUALITY, MORE_QUALITY, TIME_OF_DAY),
        Field("pressure_quality", "pressure quality", Text()),
        Field("temperature_quality", "temperature quality", Text()),
        Field("temperature_time", "temperature's time", TIME.kind),
    ),
    one_of=(("pressure_mpa", "temperature_c"),),
    finish=choosing.finish_columns,
    claim=tags.claim_columns,
    harmless=HARMLESS,
    example=(
        ("Time (UTC)", "Pressure (barg)", "Temperature (°C)"),
        ("2024-03-01 00:00", 48.2, 176.5),
        ("2024-03-01 01:00", 48.9, 177.1),
        ("2024-03-01 02:00", 49.4, 177.8),
    ),
)
# One tag's times may end before the other's, so a row needs neither.
_TIME_PER_TAG = replace(
    BY_COLUMN, fields=(replace(TIME, required=False), *BY_COLUMN.fields[1:]), one_of=(("time",), *BY_COLUMN.one_of)
)
BY_ROW = Layout(
    "historian readings",
    (
        *(TIME, replace(TAG, required=True), VALUE),
        Field("unit", "unit", Text(), ("units", "uom", "eng units", "engunits", "unidad", "unidade", "einheit")),
        *(QUALITY, MORE_QUALITY, TIME_OF_DAY),
    ),
    one_of=(("value",),),
    finish=choosing.finish_rows,
    claim=tags.claim_rows,
    harmless=HARMLESS,
)


def read_history(file: IO[bytes], answers: Answers) -> Table:
    """The frame has `time` in UTC, in order and distinct. `parsed` holds each variable's tag."""
    table = read(file, BY_COLUMN, answers)
    has_variable = any(table.column_of(name) for name, _ in COLUMNS.values())
    if table.column_of("tag") and not has_variable:
        return read(file, BY_ROW, answers)
    if sum(column.profile.holds == "dates" for column in table.columns) > 1 and table.problems:
        return read(file, _TIME_PER_TAG, answers)
    if any(question.key == "field:pressure_mpa" for question in table.questions) and not has_variable:
        # The reader asks for one of the two, and knows nothing of tags.
        others = [question for question in table.questions if question.key != "field:pressure_mpa"]
        asked, table.questions = table.questions, list(others)
        choosing.ask_for_columns(table, answers)
        table.questions = table.questions if len(table.questions) > len(others) else asked
    return table
