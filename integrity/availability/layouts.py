"""The tables that availability reads: components, and logs of failures and repairs."""

import re

import pandas as pd

from analytics.availability import inputs
from integrity.uploads.reading import Field, Layout, Number, Table, Text, Timestamp, units
from integrity.uploads.reading.outcome import Answers

# How far two statements of one quantity in a row may differ, as a share.
AGREEMENT = 0.05

_NAMES = ("component", "component name", "name", "item", "block", "event", "basic event")
_TAGS = ("equipment", "equipment tag", "tag", "asset")
_RATE = r"(failure rate|fail rate|failure frequency|lambda|λ|rate|failures)"
_REPAIR = r"(mttr|(mean |average )?(repair time|time to repair|down ?time)|mdt|tau|τ|repair)"
_LOW, _HIGH = r"(lowest|shortest|low|lower|min|minimum)", r"(highest|longest|high|upper|max|maximum)"
_RATES = Number(units.PER_HOUR, above=0, maximum=inputs.MOST_RATE_PER_H)
_HOURS = Number(units.HOURS, above=0, maximum=inputs.MOST_HOURS)


def _end(name: str, label: str, kind: Number, end: str, what: str) -> Field:
    return Field(name, label, kind, (re.compile(f"{end} {what}|{what} {end}"),))


def _finish_components(table: Table, answers: Answers) -> None:
    """MTBF is taken as running time between failures, so the rate is its inverse."""
    frame = table.frame
    from_mtbf = 1 / frame["mtbf_h"]
    frame["failure_rate_per_h"] = frame["failure_rate_per_h"].fillna(from_mtbf)
    frame["spread"] /= 100
    table.frame = frame.drop(columns="mtbf_h")
    table.reject(
        (frame["failure_rate_per_h"] / from_mtbf - 1).abs() > AGREEMENT,
        "MTBF",
        "The failure rate is not 1 / MTBF. Correct one of them, or leave it blank.",
    )
    table.reject(table.frame["spread"] >= 1, "spread", "A spread must be below 100%.")


COMPONENTS = Layout(
    title="components",
    fields=(
        Field("component", "component", Text(), (*_NAMES, "tag", "equipment"), required=True),
        Field("failure_rate_per_h", "failure rate", _RATES, (re.compile(_RATE),)),
        Field(
            "mtbf_h",
            "MTBF",
            Number(units.HOURS, above=0),
            ("mtbf", "mttf", re.compile(r"(mean )?time (between failures?|to failure)")),
        ),
        Field("repair_time_h", "repair time", _HOURS, (re.compile(_REPAIR),)),
        Field("spread", "spread", Number(units.PERCENT, minimum=0), ("uncertainty", "tolerance")),
        _end("failure_rate_low_per_h", "lowest failure rate", _RATES, _LOW, _RATE),
        _end("failure_rate_high_per_h", "highest failure rate", _RATES, _HIGH, _RATE),
        _end("repair_time_low_h", "shortest repair time", _HOURS, _LOW, _REPAIR),
        _end("repair_time_high_h", "longest repair time", _HOURS, _HIGH, _REPAIR),
        Field("probability", "probability", Number(minimum=0, maximum=1), ("failure probability",)),
        Field("equipment", "equipment", Text(), _TAGS),
        Field("source", "source", Text(), ("data source", "reference")),
    ),
    one_of=(("failure_rate_per_h", "mtbf_h", "probability"), ("repair_time_h", "probability")),
    unique=("component",),
    finish=_finish_components,
    example=(
        ("Component", "Failure rate (1/y)", "MTBF (h)", "Repair time (h)", "Spread (%)"),
        ("Example pump A", 2.5, "", 16, 25),
        ("Example pump B", 2.5, "", 16, 25),
        ("Example cooler", "", 40000, 36, ""),
    ),
)


def _finish_outages(table: Table, answers: Answers) -> None:
    """Give each outage its length, and leave out those that cannot have happened."""
    frame = table.frame
    between = (frame["restored_at"] - frame["failed_at"]) / pd.Timedelta(hours=1)
    stated = frame["downtime_h"].fillna(between)
    # A date without a time of day places an outage only to within a day.
    whole_days = all((frame[end].dropna() == frame[end].dropna().dt.normalize()).all() for end in _ENDS)
    slack = AGREEMENT * stated + (24 if whole_days else 0.1)
    table.frame = frame.assign(downtime_h=stated).drop(columns="restored_at")
    for bad, message in (
        (stated.isna(), "It has neither a time of restoration nor a downtime."),
        (between < 0, "It was restored before it failed."),
        (stated == 0, "It took no time. Give the times of day, or the downtime."),
        ((stated - between).abs() > slack, "The downtime is not the time from failure to restoration."),
    ):
        table.reject(bad[table.frame.index], "downtime", message)
    ordered = table.frame.sort_values("failed_at", kind="stable")
    start = (ordered["failed_at"] - ordered["failed_at"].min()) / pd.Timedelta(hours=1)
    names = ordered["component"].str.casefold()
    busy_until = (start + ordered["downtime_h"]).groupby(names).cummax().groupby(names).shift()
    overlaps = start < busy_until - (24 if whole_days else 0.1)
    table.reject(overlaps[table.frame.index], "time of failure", "It is still down from an earlier failure.")


_ENDS = ("failed_at", "restored_at")
_WHEN = r"( (at|on|date|time|date time|date and time))?"

OUTAGES = Layout(
    title="failures and repairs",
    fields=(
        Field("component", "component", Text(), (*_NAMES[:5], *_TAGS), required=True, fill_down=True, from_title=True),
        Field(
            "failed_at",
            "time of failure",
            Timestamp(),
            (
                re.compile(rf"(failed|failure|breakdown|tripped|(outage|malfunction|failure) start){_WHEN}"),
                *("time of failure", "date of failure", "date failed", "down at", "down from"),
                re.compile(rf"(start|from){_WHEN}|date|date time|timestamp"),
            ),
            required=True,
        ),
        Field(
            "restored_at",
            "time of restoration",
            Timestamp(),
            (
                re.compile(rf"(restored|repaired|back in service|(outage|malfunction|failure|repair) end){_WHEN}"),
                *("time of restoration", "date repaired", "date restored", "repair date", "up at"),
                re.compile(rf"(end|to|until|finish){_WHEN}"),
            ),
        ),
        Field("downtime_h", "downtime", _HOURS, (re.compile(_REPAIR), "duration", "outage", "outage duration")),
    ),
    one_of=(("restored_at", "downtime_h"),),
    unique=("component", "failed_at"),
    finish=_finish_outages,
    example=(
        ("Component", "Failed at", "Restored at"),
        ("Example pump A", "2022-03-14 06:30", "2022-03-14 21:00"),
        ("Example pump B", "2022-11-20 13:10", "2022-11-21 09:40"),
        ("Example pump A", "2023-08-17 02:00", "2023-08-17 15:45"),
    ),
)
