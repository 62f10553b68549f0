"""A table of degradation readings: long, or wide by unit or by age."""

import re

import pandas as pd

from integrity.pipelines.life.columns import (
    AGE_WORDS,
    NAME_WORDS,
    REMARK,
    TIME_UNITS,
    Age,
    Measure,
    headings_used,
    one_time_unit,
)
from integrity.uploads.reading import Date, Field, Layout, Question, Table, Text, Unreadable
from integrity.uploads.reading.cells import quoted
from integrity.uploads.reading.outcome import Answers

_HEADING_AGE = re.compile(r"(?:([a-z]+)[ =_]*)?(\d+(?:\.\d+)?)[ _]*\(?([a-z]*)\)?", re.I)


def _age_in(heading: str) -> tuple[float, str] | None:
    """The age and its unit in `16.52`, `250 h` or `Year 5`. `Run 2` gives none."""
    found = _HEADING_AGE.fullmatch(heading)
    words = [word for word in (found[1], found[3]) if word and word.lower() not in ("age", "t")] if found else []
    units = [TIME_UNITS.find(word) for word in words]
    return (float(found[2]), "".join(unit.symbol for unit in units[:1] if unit)) if found and all(units) else None


def _finish_degradation(table: Table, answers: Answers) -> None:
    """Leaves one reading to a row: `unit`, `time` or `date`, `value`, `measure` and `time_unit`."""
    frame, used = table.frame, headings_used(table)
    if frame.empty and table.problems:
        raise Unreadable(f"No row could be read. {table.problems[0]}")
    others = [name for name in frame.columns.drop("row") if name not in DEGRADATION.by_name]
    numeric = [name for name in others if frame[name].notna().any()]
    clock = next((name for name in ("time", "date") if name in used), None)
    units = {column.unit for column in table.columns if column.field == "time"}
    if clock:
        table.reject(frame[clock].isna(), used[clock], f"The {DEGRADATION.by_name[clock].label} is missing.")
    if "unit" in used:
        table.reject(table.frame["unit"].isna(), used["unit"], "The name is missing.")
    frame = table.frame
    if not clock:
        long, units = _ages_across(frame, numeric)
    elif "unit" not in used and others and frame[clock].duplicated().any() and answers.get("field:unit") != "none":
        choices = (*((used[name], used[name]) for name in others), ("none", "None of these"))
        return table.ask(Question("field:unit", "Some ages come twice. Which column names the unit?", choices))
    elif "unit" in used or ("value" in used and not numeric):
        if "value" not in used and len(numeric) != 1:
            if not numeric:
                raise Unreadable("No column holds the values that were read.")
            choices = tuple((used[name], used[name]) for name in numeric)
            return table.ask(Question("field:value", "Which column holds the values that were read?", choices))
        name = "value" if "value" in used else numeric[0]
        measure = "" if used[name].lower() == "value" else used[name]
        long = frame.assign(value=frame[name], measure=measure, unit=frame["unit"].fillna("Unit 1"))
    else:
        long = _stacked(frame, {name: {"unit": used[name]} for name in [*{"value"} & set(used), *numeric]})
    long = long[long["value"].notna()].assign(time_unit=one_time_unit(units))
    table.frame = long[["unit", "time", "date", "value", "measure", "time_unit", "row"]]
    return None


def _ages_across(frame: pd.DataFrame, headings: list[str]) -> tuple[pd.DataFrame, set[str]]:
    ages = {heading: age for heading in headings if (age := _age_in(heading))}
    if len(ages) < max(len(headings), 1):
        odd = [quoted(heading) for heading in headings if heading not in ages][:3]
        detail = f" These headings are not ages: {', '.join(odd)}." if odd else ""
        raise Unreadable(f"Add a column headed Age or Date, or head each column of values with its age.{detail}")
    if all(1950 <= age <= 2100 and unit in ("", "years") for age, unit in ages.values()):
        raise Unreadable("The headings look like calendar years. Head each column with the age at that reading.")
    long = _stacked(frame, {heading: {"time": age} for heading, (age, _) in ages.items()})
    return long, {unit for _, unit in ages.values()}


def _stacked(frame: pd.DataFrame, columns: dict[str, dict[str, str | float]]) -> pd.DataFrame:
    """Each column of values under the last, with what its heading says."""
    if not columns:
        raise Unreadable("No column holds the values that were read.")
    kept = frame[["unit", "time", "date", "row"]]
    parts = [kept.assign(value=frame[name], measure="", **said) for name, said in columns.items()]
    return pd.concat(parts, ignore_index=True)


DEGRADATION = Layout(
    title="degradation readings",
    fields=(
        Field("unit", "name", Text(), NAME_WORDS, fill_down=True),
        Field("time", "age", Age(), (re.compile(rf"{AGE_WORDS}|(inspection|reading) (time|age)"),)),
        Field("date", "date", Date(), (re.compile(r"(inspection|reading|survey|run) date"),)),
        Field("value", "value", Measure(), ("reading", "measurement", "degradation")),
        REMARK,
    ),
    one_of=(("time", "unit", "date"),),
    rest=Field("other", "value", Measure(or_words=True)),
    finish=_finish_degradation,
    example=(
        ("Defect", "Age (years)", "Depth (% of wall)"),
        *(("D1", age, depth) for age, depth in ((10, 12), (15, 19), (21, 25))),
        *(("D2", age, depth) for age, depth in ((10, 9), (15, 17), (21, 28))),
    ),
)
