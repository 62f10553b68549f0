"""The tables that availability reads: components, and logs of failures and repairs."""

import re
from collections.abc import Sequence

import pandas as pd

from analytics.availability import inputs
from integrity.availability import log_columns, work_orders
from integrity.availability.log_columns import END, START
from integrity.uploads.reading import Column, Field, Harmless, Layout, Number, Table, Text, Timestamp, units
from integrity.uploads.reading.outcome import Answers, Status
from integrity.uploads.reading.time_of_day import Duration, TimeOfDay, at_time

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
    harmless=(
        Harmless(
            "a figure that the analysis works out", (re.compile(r"(un)?(availability|reliability)|importance|rank"),)
        ),
        Harmless("a cost", (re.compile(r"(.* )?(costs?|price)( .*)?"),)),
    ),
    example=(
        ("Component", "Failure rate (1/y)", "MTBF (h)", "Repair time (h)", "Spread (%)"),
        ("Example pump A", 2.5, "", 16, 25),
        ("Example pump B", 2.5, "", 16, 25),
        ("Example cooler", "", 40000, 36, ""),
    ),
)


def _finish_outages(table: Table, answers: Answers) -> None:
    work_orders.keep_failures(table, answers)
    work_orders.reject_blank_assets(table, answers)
    work_orders.part_by_place(table, answers)
    for column in table.columns:
        is_wordy = column.profile.holds == "text" and column.profile.share(_CODE.fullmatch) < 0.5
        if column.status == Status.WAITING and is_wordy:
            column.pass_over("remarks")
    if not table.questions:
        _join_times(table)
        _measure_outages(table)


def _join_times(table: Table) -> None:
    """A date and its time of day may be two columns, and one date may serve both times."""
    frame = table.frame
    lacking = pd.Series(False, frame.index)
    if table.column_of("restored_time") and not table.column_of("restored_at"):
        is_overnight = frame["restored_time"] < frame["failed_time"]
        days = frame["failed_at"] + pd.to_timedelta(is_overnight.astype(int), unit="D")
        frame["restored_at"] = days.where(frame["restored_time"].notna())
        table.facts.append("No column gives the day of restoration, so each outage is taken to last under a day.")
    for day, time in (("failed_at", "failed_time"), ("restored_at", "restored_time")):
        if table.column_of(time):
            lacking |= frame[day].notna() & frame[time].isna() & frame["downtime_h"].isna()
            frame[day] = at_time(frame[day], frame[time])
    table.frame = frame[["component", *_ENDS, "downtime_h", "row"]]
    table.reject(lacking, "time of day", "It has a date with no time of day, and no downtime.")


def _measure_outages(table: Table) -> None:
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
_CODE = re.compile(r"(?=.*\d)\S+")
_WHEN = r"( (at|on|d|date|time|date time|date and time))?"
_MALFUNCTION = (
    r"(outage|malfunction|malfunct|malfunctn|malfn|malf|failure|breakdown|down ?time|fault"
    r"|averia|avaria|falla|falha|parada|panne|storungs?)"
)
_DATE_OF = r"((date|time|fecha|data)( y hora| e hora| hora)? )?(of |de |do |da )?"


def _moment_of(what: str, side: str) -> re.Pattern[str]:
    """As in `Malfunct. start`, `Start of malfunction` and `Fecha de inicio de avería`."""
    return re.compile(rf"{_DATE_OF}({what} ?({side})|({side}) ((of|de|da|do) (la |the )?)?{what}){_WHEN}")


def _claim_log(columns: Sequence[Column], answers: Answers) -> dict[int, str]:
    return log_columns.claim_columns(columns, answers, OUTAGES.by_name)


def _of_order(name: str, label: str, *synonyms: str | re.Pattern[str]) -> Field:
    return Field(name, label, Text(max_length=100_000), synonyms, keeps_row=True)


OUTAGES = Layout(
    title="failures and repairs",
    fields=(
        Field(
            "component",
            "component",
            Text(),
            (
                *_NAMES[:5],
                *_TAGS,
                *("assetnum", "equnr", "equip", "machine", "equipo", "equipamento", "activo", "ativo", "équipement"),
            ),
            required=True,
            fill_down=True,
            from_title=True,
        ),
        Field(
            "failed_at",
            "time of failure",
            Timestamp(),
            (
                re.compile(
                    rf"(failed|failure|fail|breakdown|tripped){_WHEN}|faildate|ausvn"
                    rf"|{_moment_of(_MALFUNCTION, START).pattern}"
                ),
                *("time of failure", "date of failure", "date failed", "down at", "down from"),
                re.compile(rf"(fecha|data) d[ea] (la )?{_MALFUNCTION}"),
                _moment_of("(actual|act|real)", START),
                re.compile(rf"{_DATE_OF}({START}){_WHEN}|date|date time|timestamp|fecha|data|datum"),
            ),
            required=True,
        ),
        Field(
            "restored_at",
            "time of restoration",
            Timestamp(),
            (
                re.compile(
                    rf"(restored|repaired|back in service|repair end){_WHEN}|ausbs"
                    rf"|{_moment_of(_MALFUNCTION, END).pattern}"
                ),
                *("time of restoration", "date repaired", "date restored", "repair date", "up at"),
                _moment_of("(actual|act|real)", END),
                re.compile(rf"{_DATE_OF}({END}){_WHEN}"),
            ),
        ),
        Field(
            "downtime_h",
            "downtime",
            Duration(units.HOURS, above=0, maximum=inputs.MOST_HOURS, usual=(0.5, 100)),
            (re.compile(_REPAIR), re.compile(r"(outage|breakdown) (duration|dur)"), "outage", "duration"),
        ),
        Field("failed_time", "hour of failure", TimeOfDay()),
        Field("restored_time", "hour of restoration", TimeOfDay()),
        _of_order(
            "work_type",
            "type of work",
            re.compile(
                r"(work|wo|work order|order|maint|maintenance|job) ?(type|class|category|kind)|auart|auftragsart"
            ),
            re.compile(r"(tipo|clase|classe) (de )?(orden|ordem|ot|os|trabajo|trabalho|mantenimiento|manutencao)"),
            re.compile(r"(type|kind) of (work|order|maintenance)"),
            re.compile(
                r"(notification|notifictn|notif|activity|maint activ|maintenance activity) type|qmart|meldungsart"
            ),
            re.compile(r"type|typ|tipo|kind"),
        ),
        _of_order("breakdown", "mark of a breakdown"),
        _of_order("planned", "mark of planned work"),
        _of_order("status", "order status", "wo status", "system status", "estado"),
        _of_order(
            "order",
            "order number",
            re.compile(
                r"(work ?order|wo|w o|order|notification|notifictn|notif|ticket|job|request)( (no|nr|number|id))?"
            ),
            *("wonum", "aufnr", "qmnum", "orden", "ordem", "aviso", "nota", "ot", "os", "auftrag", "meldung", "ref"),
            "id",
        ),
        _of_order(
            "summary",
            "summary",
            "description",
            "short text",
            "work description",
            "descripción",
            "descrição",
            "kurztext",
        ),
        _of_order(
            "place", "plant or site", "plant", "site", "siteid", "maint plant", "planta", "centro", "werk", "train"
        ),
    ),
    one_of=(("restored_at", "downtime_h", "restored_time"),),
    claim=_claim_log,
    harmless=log_columns.HARMLESS,
    suggest=log_columns.suggest,
    unique=("component", "failed_at"),
    finish=_finish_outages,
    example=(
        ("Component", "Failed at", "Restored at"),
        ("Example pump A", "2022-03-14 06:30", "2022-03-14 21:00"),
        ("Example pump B", "2022-11-20 13:10", "2022-11-21 09:40"),
        ("Example pump A", "2023-08-17 02:00", "2023-08-17 15:45"),
    ),
)
