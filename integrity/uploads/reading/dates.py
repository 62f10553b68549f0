"""Dates and timestamps in their usual spellings. Day or month first is proved by the column, or asked."""

import calendar
import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from .cells import Cells, as_text, quoted
from .layout import Context, Kind, Parsed, is_blank
from .outcome import Question
from .profile import Holds
from .words import plain

_MONTH_NAMES = (
    "january enero januar janvier janeiro januari gennaio",
    "february febrero februar fevrier fevereiro februari febbraio",
    "march marzo marz mars marco maart mrz mrt",
    "april abril avril aprile",
    "may mayo mai maio mei maggio",
    "june junio juni juin junho giugno",
    "july julio juli juillet julho luglio",
    "august agosto aout augustus",
    "september septiembre septembre setembro settembre",
    "october octubre oktober octobre outubro ottobre",
    "november noviembre novembre novembro",
    "december diciembre dezember decembre dezembro dicembre",
)
MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_FILLERS = {"st", "nd", "rd", "th", "of", "de", "del", "er", "年", "月", "日"} | {
    day[:length]
    for day in ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
    for length in (3, 9)
}
_TIME = re.compile(
    r"(?:T|,? +)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.? ?m\.?)?"
    r" ?(?:Z|UTC|GMT)?(?:([-+])(\d\d):?(\d\d)?)?$",
    re.I,
)
_ISO = re.compile(r"[12]\d{3}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?")
_SERIAL = re.compile(r"[1-7]\d{4}(?:[.,]\d+)?")
_EPOCH = re.compile(r"1\d{9}(?:\.\d+|\d{3})?")
_ORDERS = {
    **dict.fromkeys(("dmy", "day", "day-first", "dayfirst"), "dmy"),
    **dict.fromkeys(("mdy", "month", "month-first", "monthfirst"), "mdy"),
    "ymd": "ymd",
}
_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_MONTH_ONLY = re.compile(
    r"(?P<name>[^\W\d_]{3,10})\.?[-/ ,']+(?P<year>(?:19|20)?\d\d)"
    r"|(?P<number>\d\d?)[-/.](?P<long>(?:19|20)\d\d)|(?P<first>(?:19|20)\d\d)[-/](?P<last>\d\d?|[^\W\d_]{3,10})"
)
# Spreadsheets and databases write 1900, or the day before it, for a date that is not known.
EARLIEST = np.datetime64("1901-01-01")
_PLACEHOLDER = re.compile(r"(?<!\d)(?:1[0-8]\d\d|1900|000[01])(?![\d:])|^00:00:00$")


def readings_of(text: str, this_year: int) -> dict[str, dt.date]:
    """Each date that `text` could be, by order of its parts; under "" if it can only be one."""
    if compact := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)", text):
        parts = list(compact.groups())
    else:
        parts = [part for part in re.findall(r"[0-9]+|[^\W\d_]+", plain(text[:60])) if part not in _FILLERS]
    numbers = [part for part in parts if part.isascii() and part.isdigit()]
    if len(parts) != 3 or len(numbers) < 2:
        return {}
    if len(numbers) == 2:
        month = str(MONTHS.get(next(part for part in parts if part not in numbers), 0))
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        options = {"": (year, month, day)}
    elif len(parts[0]) == 4:
        options = {"": (parts[0], parts[1], parts[2])}
    else:
        first, second, third = parts
        options = {"dmy": (third, second, first), "mdy": (third, first, second)}
        if len(third) <= 2:
            options["ymd"] = (first, second, third)
    dates = {order: _date(*option, this_year) for order, option in options.items()}
    return {order: date for order, date in dates.items() if date}


def month_of(text: str, this_year: int) -> dt.date | None:
    """The first of the month that `Mar-21` or `03/2021` names."""
    found = _MONTH_ONLY.fullmatch(text)
    if not found:
        return None
    month = found["name"] or found["number"] or found["last"]
    number = month if month.isdigit() else str(MONTHS.get(plain(month), 0))
    return _date(found["year"] or found["long"] or found["first"], number, "1", this_year)


def is_date(text: str) -> bool:
    """Whether text is written as a date, or as a month. A spreadsheet's day number is not."""
    year = dt.date.today().year
    return bool(readings_of(_TIME.sub("", text[:60]), year) or month_of(text, year))


def _date(year: str, month: str, day: str, this_year: int) -> dt.date | None:
    number = int(year)
    if len(year) == 2:
        number += 2000 if 2000 + number <= this_year + 20 else 1900
    valid = (
        1900 <= number <= 2200 and 1 <= int(month) <= 12 and 1 <= int(day) <= calendar.monthrange(number, int(month))[1]
    )
    return dt.date(number, int(month), int(day)) if valid else None


def _decide_order(texts: Sequence[str], options: Sequence[dict[str, dt.date]], context: Context) -> str:
    open_ = [(text, dates) for text, dates in zip(texts, options, strict=True) if dates and "" not in dates]
    if not open_:
        return ""
    order = _ORDERS.get(context.answers.get("date_order", "").lower())
    fitting = [order for order in ("dmy", "mdy") if all(order in dates for _, dates in open_)]
    # With dashes, `16-09-14` is as likely a shortened ISO date.
    if fitting and all("-" in text and dates.get("ymd", dt.date.max) <= context.today for text, dates in open_):
        fitting.append("ymd")
    if not order and fitting and all(len({dates[each] for each in fitting}) == 1 for _, dates in open_):
        order = fitting[0]
    if order:
        context.note(_NAMES[order])
        return order
    text, dates = max(open_, key=lambda item: len({item[1].get(each) for each in fitting or _NAMES} - {None}))
    choices = tuple(
        (order, name.capitalize() + (f": {dates[order].day} {dates[order]:%B %Y}" if order in dates else ""))
        for order, name in _NAMES.items()
        if any(order in dates for _, dates in open_)
    )
    parts = "the day, the month or the year" if "ymd" in dates else "the day or the month"
    why = "No date in the file settles it." if fitting else "The dates in the file do not agree."
    likeliest = "mdy" if context.us_units and "." not in text else "dmy"
    suggested = likeliest if likeliest in fitting else ""
    context.ask(Question("date_order", f"In the date {quoted(text)}, is {parts} first? {why}", choices, suggested))
    return "dmy"


def _seconds(time: re.Match[str], to_utc: bool) -> float:
    hours, minutes, seconds = int(time[1]), int(time[2]), float((time[3] or "0").replace(",", "."))
    if hours > (12 if time[4] else 23) or minutes > 59 or seconds >= 61:
        return np.nan
    if time[4]:
        hours = hours % 12 + 12 * (time[4] in "pP")
    offset = int(time[5] + "1") * (int(time[6]) * 60 + int(time[7] or 0)) if time[5] and to_utc else 0
    return (hours * 60 + minutes - offset) * 60 + seconds


def _moments(texts: list[str], context: Context, to_utc: bool) -> np.ndarray:
    """Split off the time of day, so that each day is parsed once."""
    days, seconds = [], np.zeros(len(texts))
    for index, text in enumerate(texts):
        if len(text) > 60:
            text = ""
        elif time := _TIME.search(text):
            text, seconds[index] = text[: time.start()], _seconds(time, to_utc)
            if time[5] and to_utc:
                context.note("converted to UTC")
        elif _SERIAL.fullmatch(text):
            text, seconds[index] = "1970-01-01", round((float(text.replace(",", ".")) - 25569) * 86400)
            context.note("spreadsheet day numbers, counted from 1900")
        elif _EPOCH.fullmatch(text):
            text, seconds[index] = "1970-01-01", float(text) / (1000 if float(text) > 1e11 else 1)
            context.note("Unix time")
        days.append(text)
    distinct = Cells.of(days)
    options = [readings_of(text, context.today.year) for text in distinct.values]
    order = _decide_order(list(distinct.values), options, context)
    dates = np.array([dates.get("") or dates.get(order) for dates in options], dtype="datetime64[D]")
    return dates[distinct.codes] + pd.to_timedelta(seconds, unit="s").round("us").to_numpy("timedelta64[us]")


def _complaint(text: str, value: np.datetime64) -> str:
    if value < EARLIEST or _PLACEHOLDER.search(text):
        return f"{quoted(text)} is in 1900 or before, as programs write a date that is not known."
    return f"{quoted(text)} is not a full date with a day, a month and a year."


@dataclass(frozen=True)
class Date(Kind):
    """A day; any time of day is dropped. Dates after today are problems unless `future` allows them."""

    future: bool = False
    # A month with no day is read as its first.
    months: bool = False
    precision = "D"
    accepts: ClassVar[tuple[Holds, ...]] = ("dates",)

    def parse(self, cells: np.ndarray, context: Context) -> Parsed:
        texts = np.array([as_text(cell) for cell in cells], dtype=object)
        iso = np.fromiter((bool(_ISO.fullmatch(text)) for text in texts), bool, len(texts))
        values = np.full(len(texts), np.datetime64("NaT"), dtype="datetime64[us]")
        values[iso] = pd.to_datetime(texts[iso], format="ISO8601", errors="coerce").to_numpy("datetime64[us]")
        if iso.any():
            context.note(_NAMES["ymd"])
        values[~iso] = _moments(list(texts[~iso]), context, to_utc=self.precision != "D")
        for index in np.flatnonzero(np.isnat(values)) if self.months else ():
            if month := month_of(texts[index], context.today.year):
                values[index] = month
                context.note("a month with no day is read as its first day")
        faults = {
            int(index): _complaint(texts[index], values[index])
            for index in np.flatnonzero(np.isnat(values) | (values < EARLIEST))
            if not is_blank(texts[index])
        }
        if not self.future:
            late = values.astype("datetime64[D]") > np.datetime64(context.today)
            faults |= {int(index): f"{quoted(texts[index])} is in the future." for index in np.flatnonzero(late)}
        return Parsed(values.astype(f"datetime64[{self.precision}]").astype("datetime64[us]"), faults)

    def resembles(self, text: str) -> bool:
        return bool(
            readings_of(_TIME.sub("", text[:60]), dt.date.today().year)
            or _SERIAL.fullmatch(text)
            or _EPOCH.fullmatch(text)
        )


class Timestamp(Date):
    """A date with its time of day. One that states its offset is converted to UTC."""

    precision = "us"
    accepts = ("dates", "times")
