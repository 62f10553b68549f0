"""The tables that the two calculators read. Ages keep the unit that they are written in."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from integrity.uploads.reading import Choice, Date, Field, Kind, Layout, Number, Question, Table, Text, Unreadable
from integrity.uploads.reading.cells import as_text, quoted
from integrity.uploads.reading.layout import Context, Parsed
from integrity.uploads.reading.outcome import Answers
from integrity.uploads.reading.units import Dimension, Unit

_SPELLINGS = {
    "years": "y,yr,yrs,year",
    "months": "month,mo",
    "weeks": "week,wk",
    "days": "day,d",
    "hours": "h,hr,hrs,hour",
    "cycles": "cycle",
    "km": "kilometres,kilometers",
    "miles": "mi,mile",
}
TIME_UNITS = Dimension(tuple(Unit(name, name, 1, spellings) for name, spellings in _SPELLINGS.items()))
_UNIT_WORDS = r"years?|months?|weeks?|days?|hours?|hrs|cycles?|km|kilomet(re|er)s|miles"
_AGE = rf"((operating|running|service|run) )?(time|age|{_UNIT_WORDS})( in service)?|t|mileage|distance"
_HEADING_AGE = re.compile(r"(?:([a-z]+)[ =_]*)?(\d+(?:\.\d+)?)[ _]*\(?([a-z]*)\)?", re.I)
_ENDLESS = ("inf", "+inf", "infinity", "∞")


class Age(Kind):
    """A number that is never converted. The heading's unit is noted on the column."""

    dimension = TIME_UNITS

    def parse(self, cells: np.ndarray, context: Context) -> Parsed:
        named = re.search(rf"(?<![a-z])({_UNIT_WORDS})(?![a-z])", context.column.heading.lower())
        if unit := context.unit or (named and TIME_UNITS.find(named[0])):
            context.column.unit = unit.symbol
        if context.field.name == "upper":
            cells = np.array(["" if as_text(cell).lower() in _ENDLESS else cell for cell in cells], dtype=object)
        return Number(minimum=0).parse(cells, context)


@dataclass(frozen=True)
class Measure(Kind):
    """A number in any unit. With `or_words`, a column that holds no number at all is passed over."""

    or_words: bool = False

    def parse(self, cells: np.ndarray, context: Context) -> Parsed:
        bare = [cell.removesuffix("%").strip() if isinstance(cell, str) else cell for cell in cells]
        parsed = Number().parse(np.array(bare, dtype=object), context)
        return Parsed(parsed.values, {}) if self.or_words and np.isnan(parsed.values).all() else parsed


def _used(table: Table) -> dict[str, str]:
    """The heading of each field that the table has."""
    return {column.field: column.heading for column in table.columns if column.field}


def _time_unit(units: set[str]) -> str:
    if len(stated := sorted(units - {""})) > 1:
        raise Unreadable(f"The ages are in different units: {' and '.join(stated)}. Write them all in one.")
    return stated[0] if stated else ""


def _ask_about_others(table: Table, answers: Answers, roles: dict[str, str]) -> None:
    """A column passed over might mark the survivors, or count the units, and either changes every figure."""
    for column in table.columns:
        key = f"column:{column.heading}"
        if roles and column.samples and not column.field and answers.get(key) != "ignore":
            text = f"What does the column {quoted(column.heading)} hold ({', '.join(column.samples)})?"
            table.ask(Question(key, text, (*roles.items(), ("ignore", "Something else: leave it out"))))


def _finish_life(table: Table, answers: Answers) -> None:
    """Leaves `lower`, `upper`, `count` and `time_unit`."""
    used = _used(table)
    states = [name for name in ("status", "failed", "censored") if name in used]
    roles = {} if "count" in used else {"count": "The number of units in the row"}
    if not states and "upper" not in used:
        roles["status"] = "Whether the unit failed"
    _ask_about_others(table, answers, roles)
    if table.questions:
        return
    if {"time", "upper"} <= set(used) or not {"time", "upper"} & set(used):
        raise Unreadable("Give either one column of ages, or two headed Lower and Upper.")
    for name in [*states, *{"count"} & set(used)]:
        table.reject(table.frame[name].isna(), used[name], f"The {LIFE.by_name[name].label} is missing.")
    if states:
        table.reject(table.frame[states].nunique(axis=1) > 1, "", "The row says both failed and suspended.")
    frame = table.frame
    end, start = frame["upper" if "upper" in used else "time"], frame["lower"]
    alive = frame[states[0]] == "suspended" if states else end.isna()
    earliest = start.fillna(0 if "upper" in used else end)
    table.frame = frame.assign(
        lower=earliest.where(~alive, np.fmax(start, end)),
        upper=end.where(~alive),
        count=frame["count"].fillna(1),
        time_unit=_time_unit({column.unit for column in table.columns}),
        missing=end.isna() & (start.isna() | ~alive),
        reversed=start > end,
    )
    table.reject(table.frame["missing"], "", "The age is missing.")
    table.reject(table.frame["reversed"], "", "The interval ends before it starts.")
    table.frame = table.frame.loc[table.frame["count"] > 0, ["lower", "upper", "count", "time_unit", "row"]]


_FAILED = ("f", "fail", "failure", "fails", "broken", "leak", "leaked", "dead", "exact", "uncensored")
_SUSPENDED = (
    *("s", "c", "susp", "suspension", "censored", "right censored", "running", "still running", "survived"),
    *("survivor", "working", "in service", "ok", "alive", "not failed", "unfailed"),
)
_YES, _NO = ("yes", "y", "true", "1"), ("no", "n", "false", "0")
_NAME = (
    *("name", "id", "item", "serial", "tag", "defect", "feature", "anomaly", "specimen", "sample", "device"),
    *("component", "equipment", "asset", "cml", "pit", "location"),
)
_REMARK = Field("remark", "remark", Text(2000), ("remarks", "note", "notes", "comment", "comments", "description"))

LIFE = Layout(
    title="ages at failure",
    fields=(
        Field(
            "lower",
            "lower age",
            Age(),
            (re.compile(r"(lower|start|left)( (bound|age|time))?|from|interval start|last (inspected|good|working)"),),
        ),
        Field(
            "upper",
            "upper age",
            Age(),
            (re.compile(r"(upper|end|right)( (bound|age|time))?|to|interval end|found failed"),),
        ),
        Field(
            "time",
            "age",
            Age(),
            (
                re.compile(rf"({_AGE}) (to|at) (failure|f or s|removal)|failure (time|age)s?|ttf|state end time"),
                re.compile(rf"{_AGE}|times|ages|life|lives|lifetime|duration"),
            ),
        ),
        Field(
            "status",
            "state",
            Choice({"failed": _FAILED, "suspended": _SUSPENDED}),
            ("state", "f/s", "f or s", "state f or s", "failed/suspended", "outcome", "result", "type", "category"),
        ),
        Field(
            "failed",
            "failure mark",
            Choice({"failed": (*_FAILED, *_YES), "suspended": (*_SUSPENDED, *_NO)}),
            ("failure", "event", "observed"),
        ),
        Field(
            "censored",
            "suspension mark",
            Choice({"failed": (*_FAILED, *_NO), "suspended": (*_SUSPENDED, *_YES)}),
            ("suspended", "suspension", "survived", "right censored", "still running"),
        ),
        Field(
            "count",
            "count",
            Number(minimum=0, maximum=1e9, whole=True),
            ("quantity", "qty", "n", "number in state", "number of units", "frequency", "freq"),
        ),
        Field("unit", "name", Text(), _NAME),
        _REMARK,
    ),
    one_of=(("time", "upper"),),
    bare="time",
    finish=_finish_life,
    example=(("Age (years)", "State", "Count"), (6.5, "failed", 1), (9.2, "failed", 2), (12, "suspended", 14)),
)


def _age_in(heading: str) -> tuple[float, str] | None:
    """The age and its unit in `16.52`, `250 h` or `Year 5`. `Run 2` gives none."""
    found = _HEADING_AGE.fullmatch(heading)
    words = [word for word in (found[1], found[3]) if word and word.lower() not in ("age", "t")] if found else []
    units = [TIME_UNITS.find(word) for word in words]
    return (float(found[2]), "".join(unit.symbol for unit in units[:1] if unit)) if found and all(units) else None


def _finish_degradation(table: Table, answers: Answers) -> None:
    """Leaves one reading to a row: `unit`, `time` or `date`, `value`, `measure` and `time_unit`."""
    frame, used = table.frame, _used(table)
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
    long = long[long["value"].notna()].assign(time_unit=_time_unit(units))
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
        Field("unit", "name", Text(), _NAME, fill_down=True),
        Field("time", "age", Age(), (re.compile(rf"{_AGE}|(inspection|reading) (time|age)"),)),
        Field("date", "date", Date(), (re.compile(r"(inspection|reading|survey|run) date"),)),
        Field("value", "value", Measure(), ("reading", "measurement", "degradation")),
        _REMARK,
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
